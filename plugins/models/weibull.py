"""The Weibull law: P(t) = exp(−(t/scale)^shape)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._hazard import log_cdf_of


class Weibull(Model):
    key = "weibull"
    title = "Weibull, whose hazard is a power of age"
    priority = 80
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical * (1 + 0.4 * spread), 1.2 / spread

    def mean(self, scale: Values, shape: Values, /) -> Values:
        return scale * np.exp(gammaln(1 + 1 / shape))

    def log_density(self, t: Values, scale: Values, shape: Values, /) -> Values:
        z = shape * np.log(t / scale)
        return np.log(shape / t) + z - np.exp(z)

    def log_cdf(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return log_cdf_of(shape * np.log(t / scale))

    def log_survival(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return -np.exp(shape * np.log(t / scale))

    def inverse_log_survival(self, log_p: Values, scale: Values, shape: Values, /) -> Values:
        return scale * np.exp(np.log(-log_p) / shape)

    def log_density_slopes(self, order: int, t: Values, scale: Values, shape: Values, /) -> Sequence[Values]:
        z = shape * np.log(t / scale)
        hazard = np.exp(z)
        excess = hazard - 1
        slopes = [np.log(shape / t) + z - hazard, shape * excess, 1 - z * excess]
        if order > 1:
            cross = excess + z * hazard
            slopes += [-shape * shape * hazard, shape * cross, -z * cross]
        return slopes

    def log_survival_slopes(self, order: int, t: Values, scale: Values, shape: Values, /) -> Sequence[Values]:
        z = shape * np.log(t / scale)
        hazard = np.exp(z)
        slopes = [-hazard, shape * hazard, -z * hazard]
        if order > 1:
            cross = hazard * (1 + z)
            slopes += [-shape * shape * hazard, shape * cross, -z * cross]
        return slopes


@hookimpl
def dstu_models() -> list[Model]:
    return [Weibull()]
