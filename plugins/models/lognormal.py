"""The lognormal law: F(t) = Φ(z), z = log(t/median)/σ."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._gaussian import LOG_ROOT_TWO_PI, normal_tail_slopes


class Lognormal(Model):
    key = "lognormal"
    title = "lognormal, for damage that grows in proportion to itself"
    priority = 70
    parameters = (Parameter("median", scales_time=True), Parameter("sigma"))
    alternative = "weibull"

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical, spread

    def mean(self, median: Values, sigma: Values, /) -> Values:
        return median * np.exp(sigma * sigma / 2)

    def log_density(self, t: Values, median: Values, sigma: Values, /) -> Values:
        z = np.log(t / median) / sigma
        return -np.log(sigma * t) - z * z / 2 - LOG_ROOT_TWO_PI

    def log_cdf(self, t: Values, median: Values, sigma: Values, /) -> Values:
        return log_ndtr(np.log(t / median) / sigma)

    def log_survival(self, t: Values, median: Values, sigma: Values, /) -> Values:
        return log_ndtr(-np.log(t / median) / sigma)

    def inverse_log_survival(self, log_p: Values, median: Values, sigma: Values, /) -> Values:
        return median * np.exp(-sigma * ndtri_exp(log_p))

    def log_density_slopes(self, order: int, t: Values, median: Values, sigma: Values, /) -> Sequence[Values]:
        z = np.log(t / median) / sigma
        zz = z * z
        slopes = [-np.log(sigma * t) - zz / 2 - LOG_ROOT_TWO_PI, z / sigma, zz - 1]
        if order > 1:
            slopes += [np.broadcast_to(-1 / (sigma * sigma), np.shape(z)), -2 * slopes[1], -2 * zz]
        return slopes

    def log_survival_slopes(self, order: int, t: Values, median: Values, sigma: Values, /) -> Sequence[Values]:
        z = np.log(t / median) / sigma
        log_p, rate, bend = normal_tail_slopes(z)
        slopes = [log_p, rate / sigma, rate * z]
        if order > 1:
            cross = bend * z - rate
            slopes += [bend / (sigma * sigma), cross / sigma, cross * z]
        return slopes


@hookimpl
def dstu_models() -> list[Model]:
    return [Lognormal()]
