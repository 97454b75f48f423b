"""The mean cumulative function: failures per position up to each age, whatever a repair does to a unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, Lives, thinned

_MOST_AGES = 1000
_BLOCK = 2000


class MeanCumulative(NamedTuple):
    time: Floats
    at_risk: Floats
    estimate: Floats
    standard_error: Floats
    lower: Floats
    upper: Floats


@np.errstate(all="ignore")
def mean_cumulative(lives: Lives, confidence: float) -> MeanCumulative:
    """Nelson's estimate with the variance of Lawless and Nadeau (1995), which does not take failures as Poisson."""
    lives = lives.canonical()
    assert lives.position is not None
    heads = np.append(True, lives.position[1:] != lives.position[:-1])
    unit, firsts = np.cumsum(heads) - 1, np.flatnonzero(heads)
    # A failure known only to an interval counts at the interval's start, so a gap of zero adds no time.
    total = np.cumsum(lives.left - lives.entry)
    start = lives.entry[firsts]
    reached = total - np.append(0, total)[firsts][unit] + start[unit]
    # Sums of gaps pick up rounding, which must not part two failures of one age.
    reached = np.array([float(f"{age:.11g}") for age in reached.tolist()])
    end = np.maximum.reduceat(reached, firsts)
    ages, which, failures = np.unique(reached[lives.failed], return_inverse=True, return_counts=True)
    at_risk = (np.searchsorted(np.sort(start), ages, "right") - np.searchsorted(np.sort(end), ages)).astype(float)
    kept = thinned(len(ages), _MOST_AGES)
    estimate, shared = np.cumsum(failures / at_risk)[kept], np.append(0, np.cumsum(failures / at_risk**2))
    since, until = np.searchsorted(ages, start), np.searchsorted(ages, end, "right")
    owner, variance = unit[lives.failed], np.zeros(len(kept))
    for low in range(0, len(firsts), _BLOCK):
        block, own = slice(low, low + _BLOCK), (owner >= low) & (owner < low + _BLOCK)
        jumps = np.zeros((len(since[block]), len(kept)))
        np.add.at(jumps, (owner[own] - low, np.searchsorted(kept, which[own])), 1 / at_risk[which[own]])
        watched = shared[np.clip(kept + 1, since[block, None], until[block, None])] - shared[since[block, None]]
        variance += ((jumps.cumsum(axis=1) - watched) ** 2).sum(axis=0)
    # One position, or positions that all failed alike, say nothing of the scatter.
    error = np.where(variance > 1e-20, np.sqrt(variance), np.nan)
    factor = np.exp(ndtri(confidence) * error / estimate)
    return MeanCumulative(ages[kept], at_risk[kept], estimate, error, estimate / factor, estimate * factor)
