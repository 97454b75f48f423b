"""P(t) with no law: Kaplan–Meier's estimate and Turnbull's."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from dstu.core.lives import Lives
from dstu.numerics.arrays import Floats, Ints
from dstu.simulation.censoring import weight_below

_MOST_ROUNDS = 20_000
_SETTLED = 1e-10


class KaplanMeier(NamedTuple):
    """One value for each distinct age, just after the failures at that age."""

    time: Floats
    at_risk: Floats
    failures: Floats
    estimate: Floats
    standard_error: Floats
    lower: Floats
    upper: Floats
    lower_before: Floats
    """The lower bound just before these failures. It holds back to the age before."""


@np.errstate(all="ignore")
def kaplan_meier(lives: Lives, confidence: float, most: int | None = None) -> KaplanMeier:
    """The bounds are beta products (Fay, Brittain and Proschan, 2013), which are the binomial's without censoring.

    `most` thins the ages that are returned.
    """
    lives = lives.tied()
    ages, which = np.unique(lives.left, return_inverse=True)
    ended, failed = (np.bincount(which, weights).astype(float) for weights in (lives.count, lives.count * lives.failed))
    at_risk = weight_below(lives.entry, lives.count, ages, inclusive=False) - (np.cumsum(ended) - ended)
    left = at_risk - failed
    estimate = np.cumprod(left / at_risk)
    error = np.where(estimate > 0, estimate * np.sqrt(np.cumsum(failed / (at_risk * left))), 0)
    # The logarithms of the product's mean, and of its second moment over its squared mean.
    mean = np.cumsum(np.log1p(-failed / (at_risk + 1)))
    excess = np.cumsum(np.log1p(failed / ((left + 1) * (at_risk + 2))))
    kept = thinned(len(ages), most)
    # Each lower bound allows for one more failure: here among those at risk, below among those that are left.
    before = _one_more(np.append(0, mean[:-1])[kept], np.append(0, excess[:-1])[kept], at_risk[kept], confidence)
    before = np.where(np.append(1, estimate[:-1])[kept] > 0, before, 0)
    mean, excess, left = mean[kept], excess[kept], left[kept]
    upper = np.where(excess > 0, _beta_quantile(mean, excess, confidence), 1)
    lower = np.where(estimate[kept] > 0, _one_more(mean, excess, left, confidence), 0)
    return KaplanMeier(ages[kept], at_risk[kept], failed[kept], estimate[kept], error[kept], lower, upper, before)


def _one_more(mean: Floats, excess: Floats, units: Floats, confidence: float) -> Floats:
    return _beta_quantile(mean - np.log1p(1 / units), excess + np.log1p(1 / (units * (units + 2))), 1 - confidence)


def thinned(size: int, most: int | None) -> Ints:
    """Up to about `most` places, with every one kept near the start, where failures are few."""
    if most is None or size <= most:
        return np.arange(size)
    places = np.append(np.linspace(1, size, most // 2), np.geomspace(1, size, most // 2))
    return np.unique(np.round(places).astype(np.intp)) - 1


def _beta_quantile(log_mean: Floats, log_excess: Floats, level: float) -> Floats:
    mean, rest = np.exp(log_mean), -np.expm1(log_mean)
    size = rest / (mean * np.expm1(log_excess)) - 1
    return np.asarray(betaincinv(mean * size, rest * size, level))


class Turnbull(NamedTuple):
    """The intervals that can hold failures, and P just after each."""

    left: Floats
    right: Floats
    estimate: Floats
    settled: bool


@np.errstate(all="ignore")
def turnbull(lives: Lives) -> Turnbull:
    """By the EM method on each interval's hazard, in which late entry needs no special care."""
    lives = lives.tied()
    # An exact failure is an interval that opens just before its age.
    opens = np.where(lives.exact, np.nextafter(lives.left, 0), lives.left)
    starts, ends = (
        np.unique(opens),
        np.unique(np.append(lives.right, [*lives.entry[lives.entry > opens.min()], np.inf])),
    )
    closing = ends[np.searchsorted(ends, starts, "right")]
    innermost = closing <= np.append(starts[1:], np.inf)
    left, right = starts[innermost], closing[innermost]
    size, failed = len(left), lives.failed
    entered, first = np.searchsorted(left, lives.entry), np.searchsorted(left, opens)
    past = np.searchsorted(right, lives.right, "right")

    def over(start: Ints, stop: Ints, weights: Floats) -> Floats:
        """For each interval, the total weight of the lives whose span holds it."""
        steps = np.bincount(start, weights, size + 1) - np.bincount(stop, weights, size + 1)
        return np.maximum(np.cumsum(steps)[:-1], 0)

    known_at_risk = over(entered, first, lives.count)
    first, past, count = first[failed], past[failed], lives.count[failed]

    def improved(hazard: Floats) -> Floats:
        survival = np.append(1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-12)))
        pull = count / (survival[first] - survival[past])
        reaching = survival[:-1] * over(first, past, pull)
        at_risk = known_at_risk + reaching - over(first, past, pull * survival[past])
        return np.asarray(np.nan_to_num(hazard * reaching / at_risk)).clip(0, 1)

    hazard, settled = 1 / (size + 1 - np.arange(size)), False
    for _ in range(min(_MOST_ROUNDS, 200 + 100_000_000 // len(lives))):
        hazard, before = improved(hazard), hazard
        if settled := bool(np.abs(hazard - before).max() < _SETTLED):
            break
    finite = np.isfinite(right)
    left = np.where(np.nextafter(left, np.inf) == right, right, left)
    return Turnbull(left[finite], right[finite], np.cumprod(1 - hazard)[finite], settled)
