"""A normal variable with mean a > 0 and deviation 1, given that it is above 0. Each tail keeps its own digits.

Slopes are in log x and log a: the value, the gradient, and at order 2 the Hessian's upper triangle.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from dstu.plugin import Model, Values, method_version

from ._gaussian import LOG_ROOT_TWO_PI, normal_tail_slopes
from ._hazard import log_complement
from ._inherited import is_unchanged

_SLIVER = 0.05
_FAR = 30.0
"""Not far beyond this many deviations, Φ underflows."""


def log_height(x: Values, a: Values) -> Values:
    """The log-density at x."""
    return -((x - a) ** 2) / 2 - LOG_ROOT_TWO_PI - log_ndtr(a)


def _log_sliver(x: Values, a: Values) -> Values:
    """The mass below a small x, by a series about x/2. A difference of two Φ would cancel."""
    xx, mm = x * x, (a - x / 2) ** 2
    series = xx * ((mm - 1) / 24 + xx * (mm * mm - 6 * mm + 3) / 1920)
    return np.log(x) + log_height(x / 2, a) + np.log1p(series)


@np.errstate(all="ignore")
def log_above(x: Values, a: Values) -> Values:
    direct, small = log_ndtr(a - x) - log_ndtr(a), x * (1 + a) < _SLIVER
    return np.where(small, log_complement(_log_sliver(x, a)), direct) if np.any(small) else direct


@np.errstate(all="ignore")
def log_below(x: Values, a: Values) -> Values:
    tail, cut = ndtr(-np.abs(x - a)), ndtr(-a)
    found = np.where(x < a, np.log((tail - cut) / (1 - cut)), np.log1p(tail / (cut - 1)))
    if np.any(far := a - x > _FAR):
        uncut = log_ndtr(x - a)
        found = np.where(far, uncut + log_complement(log_ndtr(-a) - uncut), found)
    small = x * (1 + a) < _SLIVER
    return np.where(small, _log_sliver(x, a), found) if np.any(small) else found


def has_formulas(law: Model, original: type[Model]) -> bool:
    """Release 1 took differences, which miss the top of a narrow ridge. Its results must replay."""
    return method_version() > 1 and is_unchanged(law, original)


def _kept_slopes(a: Values) -> tuple[Values, Values, Values]:
    """log Φ(a), of the mass that the cut leaves, with its two derivatives."""
    kept = ndtr(a)
    slope = a * np.exp(-a * a / 2 - LOG_ROOT_TWO_PI) / kept
    return np.log(kept), slope, slope * (1 - a * a - slope)


def log_height_slopes(order: int, t: Values, x: Values, a: Values) -> list[Values]:
    """Of the log-density of an age `t` to which x is in direct or inverse proportion."""
    z, (kept, kept_slope, kept_bend) = x - a, _kept_slopes(a)
    slopes = [np.log(x / t) - z * z / 2 - LOG_ROOT_TWO_PI - kept, 1 - z * x, z * a - kept_slope]
    if order > 1:
        slopes += [-x * (z + x), a * x, a * (z - a) - kept_bend]
    return slopes


def log_above_slopes(order: int, x: Values, a: Values) -> list[Values]:
    (uncut, rate, bend), (kept, kept_slope, kept_bend) = normal_tail_slopes(x - a), _kept_slopes(a)
    slopes = [uncut - kept, -rate * x, rate * a - kept_slope]
    if order > 1:
        slopes += [x * (bend * x - rate), -bend * a * x, a * (rate + bend * a) - kept_bend]
    return slopes


@np.errstate(all="ignore")
def log_below_slopes(order: int, x: Values, a: Values) -> list[Values]:
    z, below, (kept, kept_slope, kept_bend) = x - a, log_below(x, a), _kept_slopes(a)
    at_x, at_cut = (np.exp(-each * each / 2 - LOG_ROOT_TWO_PI - kept - below) for each in (z, a))
    # The two heights are nearly equal for a small x, so their difference comes from the logarithm of their ratio.
    gap = x * (x / 2 - a)
    by_x, by_a = x * at_x, a * np.where(gap < 0, at_x, -at_cut) * np.expm1(-np.abs(gap))
    slopes = [below, by_x, by_a - kept_slope]
    if order > 1:
        twice_by_a = by_a * (1 - a * a - by_a) - a * a * by_x
        slopes += [by_x * (1 - z * x - by_x), by_x * (z * a - by_a), twice_by_a - kept_bend]
    return slopes


@np.errstate(all="ignore")
def cut_at(below: Values, above: Values, a: Values) -> Values:
    """The x with these logarithms of the mass below and above it."""
    early = a + ndtri_exp(np.logaddexp(below + log_ndtr(a), log_ndtr(-a)))
    late = a - ndtri_exp(above + log_ndtr(a))
    y = np.exp(below - log_height(0.0, a))
    sliver = y * (1 - a * y / 2 + (2 * a * a + 1) * y * y / 6)
    return np.where(y * (1 + a) < 1e-4, sliver, np.where(below < above, early, late))
