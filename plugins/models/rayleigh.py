"""The Rayleigh law: P(t) = exp(−t²/(2·mode²))."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._hazard import log_cdf_of


class Rayleigh(Model):
    key = "rayleigh"
    title = "Rayleigh, whose hazard grows in proportion to age"
    priority = 30
    parameters = (Parameter("mode", scales_time=True),)

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return (typical,)

    def mean(self, mode: Values, /) -> Values:
        return mode * np.sqrt(np.pi / 2)

    def log_density(self, t: Values, mode: Values, /) -> Values:
        return np.log(t / mode) - np.log(mode) - (t / mode) ** 2 / 2

    def log_cdf(self, t: Values, mode: Values, /) -> Values:
        return log_cdf_of(2 * np.log(t / mode) - np.log(2))

    def log_survival(self, t: Values, mode: Values, /) -> Values:
        return -((t / mode) ** 2) / 2

    def inverse_log_survival(self, log_p: Values, mode: Values, /) -> Values:
        return mode * np.sqrt(-2 * log_p)

    def log_density_slopes(self, order: int, t: Values, mode: Values, /) -> Sequence[Values]:
        square = (t / mode) ** 2
        return [self.log_density(t, mode), square - 2, -2 * square][: order + 1]

    def log_survival_slopes(self, order: int, t: Values, mode: Values, /) -> Sequence[Values]:
        square = (t / mode) ** 2
        return [-square / 2, square, -2 * square][: order + 1]


@hookimpl
def dstu_models() -> list[Model]:
    return [Rayleigh()]
