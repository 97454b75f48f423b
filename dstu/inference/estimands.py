"""The indicators of reliability, each as a function of the parameters that any bound method can bound."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dstu.core.model import Model
from dstu.core.problem import Problem
from dstu.core.protocols import Quantity
from dstu.inference.settings import DEFAULT_GAMMA, Settings
from dstu.numerics.arrays import Floats, Values

Formula = Callable[[Model, Sequence[Values]], Values]


@dataclass(frozen=True)
class Estimand:
    """An indicator that was asked for. A time works in its logarithm, a probability in −log(−log P)."""

    name: str
    arguments: Mapping[str, float]
    formula: Formula
    is_probability: bool = False

    def quantity(self, problem: Problem, series: int = 1, shortcut: bool = False) -> Quantity:
        """For `series` units: exactly, or by the standard's `shortcut` where the law has one."""
        model = problem.model
        system = model if series == 1 else InSeries(model, series)

        @np.errstate(all="ignore")
        def working(points: Floats) -> Values:
            theta = problem.values(points)
            shortened = model.in_series(series, *theta) if shortcut and series > 1 else None
            return self.formula(system, theta) if shortened is None else self.formula(model, shortened)

        return Quantity(self.name, working, _probability if self.is_probability else np.exp)


def _probability(working: Values) -> Values:
    return np.exp(-np.exp(-working))


def questions(settings: Settings) -> list[Estimand]:
    asked: list[dict[str, Any]] = [{"name": "mean_life"}, *settings.asked()]
    required = {key: value for key, value in (settings.require or {}).items() if key != "least"}
    if not settings.gamma and "gamma" not in required:
        asked.insert(1, {"name": "gamma_life", "gamma": DEFAULT_GAMMA})
    if required and required not in asked:
        asked.append(required)
    return [question(**each) for each in asked]


def question(name: str, **arguments: float) -> Estimand:
    makers: dict[str, Callable[..., Estimand]] = {
        each.__name__: each for each in (mean_life, gamma_life, reliability, interval_reliability)
    }
    return makers[name](**arguments)


def mean_life() -> Estimand:
    return Estimand("mean_life", {}, lambda model, theta: np.log(model.mean(*theta)))


def gamma_life(gamma: float) -> Estimand:
    def formula(model: Model, theta: Sequence[Values]) -> Values:
        return np.log(np.maximum(model.inverse_log_survival(np.log(gamma), *theta), 0))

    return Estimand("gamma_life", {"gamma": gamma}, formula)


def reliability(time: float) -> Estimand:
    def formula(model: Model, theta: Sequence[Values]) -> Values:
        return _from_hazards(model, theta, 0.0, time)

    return Estimand("reliability", {"time": time}, formula, is_probability=True)


def interval_reliability(time: float, duration: float) -> Estimand:
    def formula(model: Model, theta: Sequence[Values]) -> Values:
        return _from_hazards(model, theta, time, time + duration)

    return Estimand("interval_reliability", {"time": time, "duration": duration}, formula, is_probability=True)


def _from_hazards(model: Model, theta: Sequence[Values], start: float, end: float) -> Values:
    hazard = -model.log_survival(np.float64(end), *theta)
    if start:
        hazard = hazard + model.log_survival(np.float64(start), *theta)
    if np.all(hazard > 1e-200):
        return -np.log(hazard)
    # The hazard underflows; F at the end is then all of it, and its logarithm still tells points apart.
    return np.where(hazard > 1e-200, -np.log(hazard), -model.log_cdf(np.float64(end), *theta))


def parameter_quantity(problem: Problem, index: int) -> Quantity:
    parameter = problem.parameters[index]
    return Quantity(parameter.name, lambda points: points[..., index], parameter.natural)


class InSeries(Model):
    """The life of the first of several like units to fail."""

    def __init__(self, unit: Model, units: int) -> None:
        self.key, self.parameters, self._unit, self._units = unit.key, unit.parameters, unit, units

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        others = (self._units - 1) * self._unit.log_survival(t, *theta)
        return np.log(self._units) + self._unit.log_density(t, *theta) + others

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        return self._units * self._unit.log_survival(t, *theta)

    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        return self._unit.inverse_log_survival(log_p / self._units, *theta)

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return self._unit.guess(typical, spread)
