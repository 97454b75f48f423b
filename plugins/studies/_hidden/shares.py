"""The share of trials that fail: its exact bounds, and whether it is the same for every unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, chdtrc, gammaln

from dstu.plugin import Floats, Ints, Values, generator

LEVEL = 0.05
"""Units count as different below this p-value."""

_MOST_TABLES, _FEWEST_TABLES, _MOST_CELLS = 9999, 199, 10_000_000
_MOST_DEALT = 10_000
"""With more failures than this, χ² is accurate and dealing them out is slow."""
_TIE = 1e-7


def upper_share(failures: Values, trials: Values, confidence: float) -> Floats:
    """Clopper and Pearson's one-sided bound."""
    passed = np.subtract(trials, failures)
    return np.where(passed > 0, betaincinv(np.add(failures, 1), np.where(passed > 0, passed, 1), confidence), 1.0)


def lower_share(failures: Values, trials: Values, confidence: float) -> Floats:
    bound = betaincinv(np.maximum(failures, 1), np.subtract(trials, failures) + 1, 1 - confidence)
    return np.where(np.greater(failures, 0), bound, 0.0)


class Likeness(NamedTuple):
    p_value: float | None
    """None with fewer than two units."""
    worst: int | None
    """If the units differ, the place of the one that is most surely bad."""


def likeness(failures: Floats, trials: Floats, seed: int) -> Likeness:
    tried = trials > 0
    if tried.sum() < 2:
        return Likeness(None, None)
    p_value = _p_value(failures[tried], trials[tried], seed)
    # The highest estimate may be one failure in one trial, and the highest upper bound a unit that was hardly tried.
    worst = int(np.argmax(lower_share(failures, trials, 1 - LEVEL)))
    return Likeness(p_value, worst if p_value < LEVEL else None)


def _p_value(failures: Floats, trials: Floats, seed: int) -> float:
    """Fisher's exact test for any number of units, by simulation.

    If the units are alike, the failures seen are as likely to fall on any of the trials, whatever their chance. So the
    test holds its level however few they are.
    """
    total, everything = float(failures.sum()), float(trials.sum())
    if total > everything / 2:
        failures, total = trials - failures, everything - total
    if total == 0:
        return 1.0
    if total > _MOST_DEALT:
        expected = trials * total / everything
        pearson = np.sum((failures - expected) ** 2 / expected) / (1 - total / everything)
        return float(chdtrc(len(trials) - 1, pearson))
    tables = int(np.clip(_MOST_CELLS // len(trials), _FEWEST_TABLES, _MOST_TABLES))
    rng, left, ways = generator(seed), np.full(tables, round(total)), np.zeros(tables)
    # Sorted, so that the order of a file's rows cannot move the result.
    for own in np.sort(trials):
        dealt = _hypergeometric(rng.random(tables), left, own, everything)
        ways += _log_ways(own, dealt)
        left, everything = left - dealt, everything - own
    as_rare = ways <= _log_ways(trials, failures).sum() + _TIE * (1 + np.abs(ways))
    return float(1 + as_rare.sum()) / (1 + tables)


def _log_ways(trials: Values, failures: Values | Ints) -> Floats:
    """Minus infinity where there is no way."""
    possible = np.greater_equal(failures, 0) & np.less_equal(failures, trials)
    ways = gammaln(np.add(trials, 1)) - gammaln(np.add(failures, 1)) - gammaln(np.subtract(trials, failures) + 1)
    return np.where(possible, ways, -np.inf)


def _hypergeometric(shares: Floats, left: Ints, own: float, everything: float) -> Ints:
    """How many of `left` failures among `everything` fall on `own` trials, at each of the uniform `shares`."""
    totals, row = np.unique(left, return_inverse=True)
    least, most = totals[[0, -1]] * own / everything
    margin = 10 * (1 + np.sqrt(most))
    counts = np.arange(int(max(least - margin, 0)), int(min(most + margin, own)) + 1)
    ways = _log_ways(own, counts) + _log_ways(everything - own, totals[:, None] - counts)
    reached = np.cumsum(np.exp(ways - ways.max(axis=1, keepdims=True)), axis=1)
    # Each row's distribution function is lifted above the one before, so that one search serves all.
    ladder = reached / reached[:, -1:] + 2 * np.arange(len(totals))[:, None]
    places = np.searchsorted(ladder.ravel(), shares + 2 * row, side="right") - row * len(counts)
    return np.asarray(counts[np.minimum(places, len(counts) - 1)])
