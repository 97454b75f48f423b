"""The exponential law: P(t) = exp(−t/mean)."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._hazard import log_cdf_of


class Exponential(Model):
    key = "exponential"
    title = "exponential, for units that do not age"
    priority = 60
    parameters = (Parameter("mean", scales_time=True),)
    memoryless = True

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return (typical,)

    def mean(self, mean: Values, /) -> Values:
        return mean

    def log_density(self, t: Values, mean: Values, /) -> Values:
        return -np.log(mean) - t / mean

    def log_cdf(self, t: Values, mean: Values, /) -> Values:
        return log_cdf_of(np.log(t / mean))

    def log_survival(self, t: Values, mean: Values, /) -> Values:
        return -t / mean

    def inverse_log_survival(self, log_p: Values, mean: Values, /) -> Values:
        return -mean * log_p

    def log_density_slopes(self, order: int, t: Values, mean: Values, /) -> Sequence[Values]:
        hazard = t / mean
        return [-np.log(mean) - hazard, hazard - 1, -hazard][: order + 1]

    def log_survival_slopes(self, order: int, t: Values, mean: Values, /) -> Sequence[Values]:
        hazard = t / mean
        return [-hazard, hazard, -hazard][: order + 1]


@hookimpl
def dstu_models() -> list[Model]:
    return [Exponential()]
