"""What is left to a unit that has reached an age."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Estimand, Model, Values

# Whatever its age and law, the hazard that a unit has yet to meet is exponential. In the logarithm of that
# hazard the integrand is smooth and dies away at both ends, where the trapezoid rule is as good as exact.
_STEP = 0.4
_HAZARDS = np.exp(np.arange(-14, 4.2, _STEP))
_WEIGHTS = _STEP * _HAZARDS * np.exp(-_HAZARDS)


def _left_after(model: Model, age: float, hazard: Values, theta: Sequence[Values]) -> Values:
    reached = model.inverse_log_survival(-model.cumulative_hazard(age, *theta) - hazard, *theta)
    return np.maximum(reached - age, 0)


def mean_residual_life(age: float) -> Estimand:
    def formula(model: Model, theta: Sequence[Values]) -> Values:
        left = _left_after(model, age, _HAZARDS, [np.asarray(each)[..., None] for each in theta])
        return np.where(np.isinf(model.mean(*theta)), np.inf, np.log(left @ _WEIGHTS))

    return Estimand("mean_residual_life", {"age": age}, formula, from_age=age)


def gamma_residual_life(age: float, gamma: float) -> Estimand:
    def formula(model: Model, theta: Sequence[Values]) -> Values:
        return np.log(_left_after(model, age, -np.log(gamma), theta))

    return Estimand("gamma_residual_life", {"age": age, "gamma": gamma}, formula, from_age=age)
