"""DN, the non-monotone diffusion law (inverse Gaussian): F(t) = Φ(a) + exp(2/ν²)·Φ(−c), c = (t + μ)/(ν√(μt)).

With Mills' ratio R, the second term is φ(a)·R(c), which cannot overflow. So F = φ(a)·(R(−a) + R(c)) below μ,
and P = φ(a)·(R(a) − R(c)) above it.
"""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np
from scipy.special import ndtri_exp

from dstu.plugin import Model, Note, Values, hookimpl, invert

from ._diffusion import Diffusion, deviates, k_factor
from ._gaussian import LOG_ROOT_TWO_PI, mills
from ._inherited import is_unchanged

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class DN(Diffusion):
    key = "dn"
    title = "non-monotone diffusion (inverse Gaussian), for electrical and electronic plant"
    priority = 90
    paths = "any"
    formulas = MappingProxyType(
        {
            "law": "A.1",
            "reliability": "A.1",
            "interval_reliability": "5",
            "mle-complete": "A.10, A.11",
            "mle": "A.10, A.11",
            "quantile-single": "A.12, A.33",
            "quantile-multiple": "A.12, 39",
            "total-time": "A.38",
            "scale-bounds": "A.13, A.15, A.17, A.19",
            "shape-bounds": "16, 18, 20, 22",
            "indicator-bounds": "A.21–A.32",
            "zero-failure-lower": "A.35",
            "zero-failure-estimate": "A.36",
            "zero-failure-upper": "A.37",
        }
    )

    def mean(self, mu: Values, nu: Values, /) -> Values:
        return mu + 0 * nu

    def mean_residual(self, t: Values, mu: Values, nu: Values, /) -> Values | None:
        """The lives beyond t make up μ·(Φ(−a) + φ(a)·R(c)) of the mean."""
        if not is_unchanged(self, DN):
            return None
        a, _, far, tail_ratio, log_tail = _tail(t, mu, nu)
        rate = np.where(a < 0, 1 / np.expm1(-log_tail), 1) / tail_ratio  # φ(a)/P
        return np.where(np.greater(t, 0), mu - t + 2 * mu * far * rate, mu)

    def worked(self, name: str, arguments: Mapping[str, float], value: float, theta: Sequence[float]) -> Note | None:
        mu, nu = theta
        if name == "mean_life":
            return Note("", "μ")
        if name == "gamma_life":
            return Note("", "μ·x(F, ν) = {mu}·x({both:cases}) = {mu}·{x}")(
                mu=mu, both=[1 - arguments["gamma"], nu], x=value / mu
            )
        if name == "reliability":
            a, b = deviates(arguments["time"], mu, nu)
            formula = "Φ((μ − t)/(ν√(μt))) − exp(2/ν²)·Φ(−(t + μ)/(ν√(μt))) = Φ({z}) − exp({power})·Φ({far})"
            return Note("", formula)(z=-a, power=2 / nu**2, far=-2 * b)
        return super().worked(name, arguments, value, theta)

    def by_moments(self, mean: float, variance: float) -> Sequence[float]:
        return mean, math.sqrt(variance) / mean

    def log_density(self, t: Values, mu: Values, nu: Values, /) -> Values:
        a, _ = deviates(t, mu, nu)
        return np.log(np.sqrt(mu / t) / (nu * t)) - a * a / 2 - LOG_ROOT_TWO_PI

    def log_cdf(self, t: Values, mu: Values, nu: Values, /) -> Values:
        a, _, _, _, log_tail = _tail(t, mu, nu)
        return np.where(a < 0, log_tail, np.log1p(-np.exp(log_tail)))

    def log_survival(self, t: Values, mu: Values, nu: Values, /) -> Values:
        a, _, _, _, log_tail = _tail(t, mu, nu)
        return _log_survival(a, log_tail)

    def log_survival_and_slope(self, t: Values, mu: Values, nu: Values, /) -> tuple[Values, Values]:
        a, _, _, tail_ratio, log_tail = _tail(t, mu, nu)
        log_p = _log_survival(a, log_tail)
        return log_p, np.exp(log_tail - log_p) * np.sqrt(mu / t) / (-nu * tail_ratio)

    def inverse_log_survival(self, log_p: Values, mu: Values, nu: Values, /) -> Values:
        # DN's quantile lies a little below DM's, by a shift of the deviate that fades in the tails.
        u = -ndtri_exp(log_p)
        return invert(self, log_p, (mu, nu), mu * k_factor(u - nu / np.sqrt(4 + nu * nu * (1 + u * u)), nu))

    def log_density_slopes(self, order: int, t: Values, mu: Values, nu: Values, /) -> Sequence[Values]:
        a, b = deviates(t, mu, nu)
        aa, ab = a * a, a * b
        slopes = [np.log(np.sqrt(mu / t) / (nu * t)) - aa / 2 - LOG_ROOT_TWO_PI, ab + 0.5, aa - 1]
        if order > 1:
            slopes += [-b * b - aa / 4, -2 * ab, -2 * aa]
        return slopes

    def scale_slopes(self, failed: bool, t: Values, mu: Values, nu: Values, /) -> Sequence[Values] | None:
        if failed or not is_unchanged(self, DN):
            return None
        a, b, _, tail_ratio, log_tail = _tail(t, mu, nu)
        log_p = _log_survival(a, log_tail)
        by_mu = np.exp(log_tail - log_p) * np.sqrt(mu / t) / (nu * tail_ratio)
        return log_p, by_mu, by_mu * (0.5 + a * b - by_mu)

    def log_survival_slopes(self, order: int, t: Values, mu: Values, nu: Values, /) -> Sequence[Values]:
        a, b, far, tail_ratio, log_tail = _tail(t, mu, nu)
        tail, early = np.exp(log_tail), a < 0
        rate = np.where(early, tail / (1 - tail), 1) / tail_ratio  # φ(a)/P
        by_mu = rate * np.sqrt(mu / t) / nu
        pull = 4 / (nu * nu)
        by_nu = pull * rate * far - 2 * by_mu
        slopes = [np.where(early, np.log1p(-tail), log_tail), by_mu, by_nu]
        if order > 1:
            cross = by_mu * (a * a - 1)
            slopes += [
                by_mu * (0.5 + a * b - by_mu),
                cross - by_mu * by_nu,
                pull * rate * (2 * b - (2 + pull) * far) - 2 * cross - by_nu * by_nu,
            ]
        return slopes


def _log_survival(a: Values, log_tail: Values) -> Values:
    return np.where(a < 0, np.log1p(-np.exp(log_tail)), log_tail)


def _tail(t: Values, mu: Values, nu: Values) -> tuple[Values, Values, Values, Values, Values]:
    """a, b, R(c), the tail beyond t over φ(a), and that tail's logarithm. The tail is F below μ and P above."""
    a, b = deviates(t, mu, nu)
    near, far = mills(np.abs(a)), mills(2 * b)
    ratio = np.where(a < 0, near + far, near - far)
    cancelled = ratio < 0.004 * near
    if np.count_nonzero(cancelled):
        # R(a) − R(c) is the integral of 1 − zR(z) from a to c, which has no such cancellation.
        half = np.broadcast_to(np.sqrt(mu / t) / nu, ratio.shape)[cancelled]
        z = np.asarray(a)[cancelled][:, None] + half[:, None] * (1 + _NODES)
        w = 1 / (z * z)
        series = w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w))))
        ratio[cancelled] = half * (np.where(z > 60, series, 1 - z * mills(z)) @ _WEIGHTS)
    return a, b, far, ratio, np.log(ratio) - a * a / 2 - LOG_ROOT_TWO_PI


@hookimpl
def dstu_models() -> list[Model]:
    return [DN()]
