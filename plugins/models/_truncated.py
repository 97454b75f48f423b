"""A normal variable with mean a > 0 and deviation 1, given that it is above 0. Each tail keeps its own digits."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from dstu.plugin import Values

from ._gaussian import LOG_ROOT_TWO_PI
from ._hazard import log_complement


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
    direct, small = log_ndtr(a - x) - log_ndtr(a), x * (1 + a) < 0.05
    return np.where(small, log_complement(_log_sliver(x, a)), direct) if np.any(small) else direct


@np.errstate(all="ignore")
def log_below(x: Values, a: Values) -> Values:
    uncut = log_ndtr(x - a)
    early = uncut + log_complement(log_ndtr(-a) - uncut) - log_ndtr(a)
    return np.where(x * (1 + a) < 0.05, _log_sliver(x, a), np.where(x < a, early, log_complement(log_above(x, a))))


@np.errstate(all="ignore")
def cut_at(below: Values, above: Values, a: Values) -> Values:
    """The x with these logarithms of the mass below and above it."""
    early = a + ndtri_exp(np.logaddexp(below + log_ndtr(a), log_ndtr(-a)))
    late = a - ndtri_exp(above + log_ndtr(a))
    y = np.exp(below - log_height(0.0, a))
    sliver = y * (1 - a * y / 2 + (2 * a * a + 1) * y * y / 6)
    return np.where(y * (1 + a) < 1e-4, sliver, np.where(below < above, early, late))
