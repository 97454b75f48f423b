"""The alpha law: F(t) = Φ(shape − scale/t)/Φ(shape), the life of a unit whose rate of wear is normal and above 0."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._hazard import log_complement
from ._truncated import cut_at, has_formulas, log_above, log_below, log_below_slopes, log_height, log_height_slopes


class Alpha(Model):
    key = "alpha"
    title = "alpha, for wear at a steady rate that differs between units"
    priority = 20
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))
    alternative = "weibull"

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical / spread, 1 / spread

    def mean(self, scale: Values, shape: Values, /) -> Values:
        """P(t) falls only as 1/t, so there is no mean."""
        return np.full(np.broadcast(scale, shape).shape, np.inf)[()]

    def log_density(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return log_height(scale / t, shape) + np.log(scale) - 2 * np.log(t)

    def log_cdf(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return log_above(scale / t, shape)

    def log_survival(self, t: Values, scale: Values, shape: Values, /) -> Values:
        return log_below(scale / t, shape)

    def inverse_log_survival(self, log_p: Values, scale: Values, shape: Values, /) -> Values:
        return scale / cut_at(log_p, log_complement(log_p), shape)

    def log_density_slopes(self, order: int, t: Values, scale: Values, shape: Values, /) -> Sequence[Values] | None:
        return log_height_slopes(order, t, scale / t, shape) if has_formulas(self, Alpha) else None

    def log_survival_slopes(self, order: int, t: Values, scale: Values, shape: Values, /) -> Sequence[Values] | None:
        return log_below_slopes(order, scale / t, shape) if has_formulas(self, Alpha) else None


@hookimpl
def dstu_models() -> list[Model]:
    return [Alpha()]
