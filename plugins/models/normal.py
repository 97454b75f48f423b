"""The normal law, cut off at age 0: P(t) = Φ((1 − t/mode)/cv)/Φ(1/cv)."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Model, Parameter, Values, hookimpl

from ._hazard import log_complement
from ._truncated import cut_at, has_formulas, log_above, log_above_slopes, log_below, log_height, log_height_slopes


class Normal(Model):
    key = "normal"
    title = "normal, cut off at age 0, for steady wear"
    priority = 40
    # With σ = cv·mode the mode stays a true scale when cv is held, which calibration and totals rely on.
    parameters = (Parameter("mode", scales_time=True), Parameter("cv"))

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return typical, spread

    def mean(self, mode: Values, cv: Values, /) -> Values:
        return mode * (1 + cv * np.exp(log_height(0.0, 1 / cv)))

    def log_density(self, t: Values, mode: Values, cv: Values, /) -> Values:
        return log_height(t / (mode * cv), 1 / cv) - np.log(mode * cv)

    def log_cdf(self, t: Values, mode: Values, cv: Values, /) -> Values:
        return log_below(t / (mode * cv), 1 / cv)

    def log_survival(self, t: Values, mode: Values, cv: Values, /) -> Values:
        return log_above(t / (mode * cv), 1 / cv)

    def inverse_log_survival(self, log_p: Values, mode: Values, cv: Values, /) -> Values:
        return mode * cv * cut_at(log_complement(log_p), log_p, 1 / cv)

    def log_density_slopes(self, order: int, t: Values, mode: Values, cv: Values, /) -> Sequence[Values] | None:
        return (
            _in_parameters(*log_height_slopes(order, t, t / (mode * cv), 1 / cv))
            if has_formulas(self, Normal)
            else None
        )

    def log_survival_slopes(self, order: int, t: Values, mode: Values, cv: Values, /) -> Sequence[Values] | None:
        return _in_parameters(*log_above_slopes(order, t / (mode * cv), 1 / cv)) if has_formulas(self, Normal) else None


def _in_parameters(value: Values, by_x: Values, by_a: Values, *bends: Values) -> list[Values]:
    """From slopes in log x and log a, where x = t/(mode·cv) and a = 1/cv."""
    slopes = [value, -by_x, -by_x - by_a]
    if bends:
        xx, xa, aa = bends
        slopes += [xx, xx + xa, xx + 2 * xa + aa]
    return slopes


@hookimpl
def dstu_models() -> list[Model]:
    return [Normal()]
