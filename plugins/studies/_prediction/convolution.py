"""The chance of each number of failures in a period, computed and not drawn.

Under one law the units fail independently, so the generating function of their total is the product of their own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Ints, Model

_NEGLIGIBLE = 1e-6
"""The most chance, or expected failures, that any one shortcut leaves out."""
_CELLS = (3, 12, 48)
"""The period is cut into so many cells for the renewals. Each cut errs about a sixteenth as much as the one before."""
_AGREEMENT = 0.02
"""How far two cuts may differ in the failures expected, in standard deviations of the count."""
_STEEP, _FEW_STEEP = 0.15, 0.002
"""Where so many new units fail within one cell, two cuts may agree by chance. Such laws must have little weight."""
_MOST_FAILURES_EACH = 12
_DEVIATIONS, _SKEW = 6, 8
"""Counts are followed to so many standard deviations above the mean, and so many more for a small count's long tail."""
_MOST_HAZARDS, _MOST_WAVES = 1_000_000, 30_000_000
"""Beyond so many values of the law, or of generating functions, a simulation is quicker."""
_BLOCK = 1 << 14
"""So many complex numbers stay in the processor's cache."""


class Cohorts(NamedTuple):
    """`units` of each of some `ages`, which run for `times` more."""

    ages: Floats
    times: Floats
    units: Ints
    renewed: bool


@np.errstate(all="ignore")
def chances_of_counts(model: Model, theta: Sequence[Floats], weights: Floats, cohorts: Cohorts) -> Floats | None:
    """For each row of `weights` (mixtures, laws), which sums to 1, the chances of 0, 1, 2, … failures.

    None where the failures are too many, or the renewals too frequent.
    """
    kept = _all_but_negligible(weights.max(axis=0))
    columns, weights = [each[kept, None] for each in theta], weights[:, kept]
    at_ends = model.cumulative_hazard(np.append(cohorts.ages, cohorts.ages + cohorts.times), *columns)
    passed, reached = np.split(at_ends, 2, axis=1)
    tails = _failing(passed, reached)[..., None]
    if cohorts.renewed:
        later = _renewals(model, columns, weights.max(axis=0), cohorts, passed, tails[..., 0])
        if later is None:
            return None
        tails = np.concatenate([tails, later], axis=-1)
    return _of_total(tails, cohorts.units, weights)


def _all_but_negligible(shares: Floats) -> Ints:
    order = shares.argsort()
    return order[shares[order].cumsum() > _NEGLIGIBLE]


def _failing(passed: Floats, reached: Floats) -> Floats:
    """The chance of failing between two cumulative hazards. It is certain once both are infinite."""
    return np.maximum(np.fmin(-np.expm1(passed - reached), 1), 0)


def _renewals(
    model: Model, columns: Sequence[Floats], weights: Floats, cohorts: Cohorts, passed: Floats, first: Floats
) -> Floats | None:
    """The chances (laws, cohorts, k) that a position has at least 2, 3, … failures."""
    longest, expected = cohorts.times.max(), first @ cohorts.units
    laws = _all_but_negligible(weights * expected * model.cdf(longest, *columns)[:, 0])
    if not len(laws):
        return np.zeros((*first.shape, 0))
    columns, weights, before = [each[laws] for each in columns], weights[laws], None
    for cells in _CELLS:
        if len(laws) * cells * max(len(cohorts.ages), cells) > _MOST_HAZARDS:
            break
        left = np.linspace(0, longest, cells + 1)
        ages = cohorts.ages[:, None] + np.maximum(cohorts.times[:, None] - left[1:], 0)
        by_then = _failing(passed[laws, :, None], model.cumulative_hazard(ages, *(each[..., None] for each in columns)))
        # The first failure, by the time that it leaves for others.
        leaving = -np.diff(by_then, prepend=first[laws, :, None])
        failed = model.cdf(left, *columns)
        of_new = _failures_of_new(failed, weights[:, None] * (cohorts.units @ leaving))
        if of_new is None:
            break
        tails = leaving @ of_new
        more = tails.sum(axis=-1)
        if before is not None and weights @ (np.diff(failed).max(axis=1) > _STEEP) < _FEW_STEEP:
            deviation = np.sqrt(1 + expected[laws] + more @ cohorts.units)
            if weights @ (np.abs(more - before) @ cohorts.units / deviation) < _AGREEMENT:
                found = np.zeros((*first.shape, tails.shape[-1]))
                found[laws] = tails
                return found
        before = more
    return None


def _failures_of_new(failed: Floats, started: Floats) -> Floats | None:
    """The chances (laws, cells, k) that a new unit and its successors fail at least 1, 2, … times in a cell's time.

    `failed` is F at the cells' edges, and `started` how many new units are expected to have each cell's time left.
    """
    cells = np.arange(started.shape[1])
    steps, lags = np.diff(failed), cells[:, None] - cells
    onward, found = np.where(lags >= 0, steps[:, lags], 0), []
    for _ in range(_MOST_FAILURES_EACH):
        found.append(within := (failed[:, 1:] + failed[:, :-1]) / 2)
        if (started * within).sum() < _NEGLIGIBLE:
            return np.stack(found, axis=-1)
        failed = np.hstack([np.zeros((len(steps), 1)), (onward @ within[..., None])[..., 0]])
    return None


def _of_total(tails: Floats, units: Ints, weights: Floats) -> Floats | None:
    """From the chances (laws, cohorts, k) that one position has at least 1, 2, … failures."""
    orders = np.arange(tails.shape[-1])
    means = tails.sum(axis=-1)
    variance = np.maximum(tails @ (2 * orders + 1.0) - means * means, 0) @ units
    reach = (means @ units + _DEVIATIONS * np.sqrt(variance)).max() + _SKEW
    size = 1 + int(min(reach, len(orders) * units.sum()))
    if means.size * size / 2 > _MOST_WAVES:
        return None
    roots = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)
    # With tails for chances, a position's generating function is 1 + Σ tail·(z − 1)·z^k.
    waves = ((roots - 1) * roots ** orders[:, None]).view(float)
    total, step = np.ones((len(tails), len(roots)), complex), max(_BLOCK // (len(tails) * len(roots)), 1)
    by_cohort = np.ascontiguousarray(tails.transpose(1, 0, 2))
    for start in range(0, len(units), step):
        some, counts = by_cohort[start : start + step], units[start : start + step]
        own = 1 + some.reshape(-1, len(orders)).dot(waves).view(complex).reshape(len(some), *total.shape)
        if (several := counts != 1).any():
            own[several] **= counts[several, None, None]
        total *= own.prod(axis=0)
    return np.maximum(np.fft.irfft(weights @ total, size), 0)
