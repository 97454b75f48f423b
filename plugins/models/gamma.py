"""The gamma law: f(t) = x^(shape − 1)·exp(−x)/(scale·Γ(shape)), x = t/scale."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln

from dstu.plugin import Model, Parameter, Values, hookimpl, invert

from ._gaussian import LOG_ROOT_TWO_PI
from ._hazard import log_complement
from ._inherited import is_unchanged

_LOG_UNDERFLOW = -600.0
_MOST_FAILED = 0.95
_TERMS = 24
"""A tail that underflows is so far out that its continued fraction needs no more."""


class Gamma(Model):
    key = "gamma"
    title = "gamma, for failure after a number of shocks"
    priority = 50
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical * spread**2 * (1 + spread**2 / 2), spread**-2

    def mean(self, scale: Values, shape: Values, /) -> Values:
        return scale * shape

    def log_density(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return _log_kernel(t / scale, shape) - np.log(t)

    def log_cdf(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return _log_tails(t / scale, shape, gammainc(shape, t / scale))[0]

    def log_survival(self, t: Values, scale: Values, shape: Values, /) -> Values:
        lower = gammainc(shape, t / scale)
        # Unless P is small, it loses no digits that matter as 1 − F.
        is_plain = np.asarray(lower).max(initial=0) < _MOST_FAILED
        return np.log1p(-lower) if is_plain else _log_tails(t / scale, shape, lower)[1]

    def scale_slopes(self, failed: bool, t: Values, scale: Values, shape: Values, /) -> Sequence[Values] | None:
        if not is_unchanged(self, Gamma):
            return None
        x = t / scale
        kernel = _log_kernel(x, shape)
        if failed:
            return kernel - np.log(t), x - shape, -x
        log_p = self.log_survival(t, scale, shape)
        rate = np.exp(kernel - log_p)
        return log_p, rate, rate * (x - shape - rate)

    def inverse_log_survival(self, log_p: Values, scale: Values, shape: Values, /) -> Values:
        log_p, shape = np.broadcast_arrays(log_p, shape)
        x = np.empty(log_p.shape)
        early, far = log_p > -np.log(2), (log_p < _LOG_UNDERFLOW) & np.isfinite(log_p)
        x[early] = gammaincinv(shape[early], -np.expm1(log_p[early]))
        x[~early] = gammainccinv(shape[~early], np.exp(log_p[~early]))
        if far.any():
            x[far] = invert(self, log_p[far], (1.0, shape[far]), shape[far] - log_p[far])
        return scale * x


@np.errstate(all="ignore")
def _log_kernel(x: Values, a: Values) -> Values:
    """log(x^a·exp(−x)/Γ(a)). For a large a, Stirling's series takes out the terms that would cancel."""
    aa = 1 / np.square(a)
    stirling = np.log(a) / 2 - LOG_ROOT_TWO_PI - (1 / 12 - aa * (1 / 360 - aa * (1 / 1260 - aa / 1680))) / a
    at_peak = np.where(a > 25, stirling, a * np.log(a) - a - gammaln(a))
    ratio = x / a
    return at_peak + a * (np.log(ratio) - (ratio - 1))


@np.errstate(all="ignore")
def _log_tails(x: Values, a: Values, lower: Values) -> tuple[Values, Values]:
    """log F and log P, both from whichever is the smaller. `lower` is F."""
    x, a = np.broadcast_arrays(x, a)
    late, small = np.asarray(lower > 0.5), np.array(np.log(lower))
    small[late] = np.log(gammaincc(a[late], x[late]))
    lost = (small < _LOG_UNDERFLOW) & (x > 0) & (x < np.inf)
    for rows, fraction in ((lost & late, _upper_fraction), (lost & ~late, _lower_fraction)):
        if rows.any():
            small[rows] = _log_kernel(x[rows], a[rows]) - np.log(fraction(x[rows], a[rows]))
    large = log_complement(small)
    return np.where(late, large, small), np.where(late, small, large)


def _upper_fraction(x: Values, a: Values) -> Values:
    """The kernel over P, by Legendre's continued fraction."""
    rest = 0.0
    for n in range(_TERMS, 0, -1):
        rest = n * (a - n) / (x - a + 2 * n + 1 + rest)
    return x - a + 1 + rest


def _lower_fraction(x: Values, a: Values) -> Values:
    """The kernel over F, by a continued fraction."""
    rest = 0.0
    for n in range(_TERMS, 0, -1):
        rest = n * x / (a - x + n + rest)
    return a - x + rest


@hookimpl
def dstu_models() -> list[Model]:
    return [Gamma()]
