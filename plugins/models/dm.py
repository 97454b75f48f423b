"""DM, the monotone diffusion law (Birnbaum–Saunders): F(t) = Φ(a), a = (t − μ)/(ν√(μt))."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from dstu.plugin import Model, Note, Values, hookimpl

from ._diffusion import Diffusion, deviates, k_factor
from ._gaussian import LOG_ROOT_TWO_PI, mills, normal_tail_slopes
from ._inherited import is_unchanged


class DM(Diffusion):
    key = "dm"
    title = "monotone diffusion (Birnbaum–Saunders), for mechanical and thermal plant"
    priority = 100
    paths = "monotone"
    formulas = MappingProxyType(
        {
            "law": "1",
            "reliability": "1",
            "mean_life": "3",
            "gamma_life": "4",
            "interval_reliability": "5",
            "mle-complete": "7, 8",
            "moments": "9, 10",
            "mle": "11, 12",
            "quantile-single": "13, 38",
            "quantile-multiple": "13, 39",
            "total-time": "14",
            "scale-bounds": "15, 17, 19, 21",
            "shape-bounds": "16, 18, 20, 22",
            "indicator-bounds": "23–34",
            "zero-failure-lower": "42",
            "zero-failure-estimate": "43",
            "zero-failure-upper": "44",
        }
    )

    def mean(self, mu: Values, nu: Values, /) -> Values:
        return mu * (1 + nu**2 / 2)

    def mean_residual(self, t: Values, mu: Values, nu: Values, /) -> Values | None:
        if not is_unchanged(self, DM):
            return None
        a, b = deviates(t, mu, nu)
        # The mean of the lives beyond t, from the moments of the normal tail beyond a.
        return self.mean(mu, nu) - t + nu * (np.sqrt(mu * t) + mu * nu / 2 * mills(2 * b)) / mills(a)

    def worked(self, name: str, arguments: Mapping[str, float], value: float, theta: Sequence[float]) -> Note | None:
        mu, nu = theta
        if name == "mean_life":
            return Note("", "μ(1 + ν²/2) = {mu}·(1 + {nu}²/2)")(mu=mu, nu=nu)
        if name == "gamma_life":
            u = float(ndtri(1 - arguments["gamma"]))
            return Note("", "μ·K(U, ν) = {mu}·K({both:cases}) = {mu}·{x}")(mu=mu, both=[u, nu], x=value / mu)
        if name == "reliability":
            return Note("", "Φ((μ − t)/(ν√(μt))) = Φ({z})")(z=-deviates(arguments["time"], mu, nu)[0])
        return super().worked(name, arguments, value, theta)

    def by_moments(self, mean: float, variance: float) -> Sequence[float] | None:
        ratio = variance / mean**2
        if ratio >= 5:
            return None
        root = math.sqrt(1 + 3 * ratio)
        # 3·ratio/(root + 1) is root − 1, without the cancellation.
        return mean * (5 - ratio) / (4 + root), math.sqrt(2 * (3 * ratio / (root + 1) + ratio) / (5 - ratio))

    def log_density(self, t: Values, mu: Values, nu: Values, /) -> Values:
        a, b = deviates(t, mu, nu)
        return np.log(b / t) - a * a / 2 - LOG_ROOT_TWO_PI

    def log_cdf(self, t: Values, mu: Values, nu: Values, /) -> Values:
        return log_ndtr(deviates(t, mu, nu)[0])

    def log_survival(self, t: Values, mu: Values, nu: Values, /) -> Values:
        return log_ndtr(-deviates(t, mu, nu)[0])

    def inverse_log_survival(self, log_p: Values, mu: Values, nu: Values, /) -> Values:
        return mu * k_factor(-ndtri_exp(log_p), nu)

    def log_density_slopes(self, order: int, t: Values, mu: Values, nu: Values, /) -> Sequence[Values]:
        a, b = deviates(t, mu, nu)
        aa, ab, tilt = a * a, a * b, a / (4 * b)
        slopes = [np.log(b / t) - aa / 2 - LOG_ROOT_TWO_PI, ab - tilt, aa - 1]
        if order > 1:
            slopes += [(1 - aa) / 4 - tilt * tilt - b * b, -2 * ab, -2 * aa]
        return slopes

    def log_survival_slopes(self, order: int, t: Values, mu: Values, nu: Values, /) -> Sequence[Values]:
        a, b = deviates(t, mu, nu)
        log_p, rate, bend = normal_tail_slopes(a)
        slopes = [log_p, rate * b, rate * a]
        if order > 1:
            cross = bend * a - rate
            slopes += [bend * b * b - slopes[2] / 4, cross * b, cross * a]
        return slopes


@hookimpl
def dstu_models() -> list[Model]:
    return [DM()]
