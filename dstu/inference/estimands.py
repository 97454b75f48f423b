"""What is to be estimated, each as a function of the parameters that any bound method can bound."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from inspect import signature
from typing import Any

import numpy as np

from dstu.core.at_ages import AtAge
from dstu.core.model import Model
from dstu.core.parameter import Domain
from dstu.core.problem import Problem
from dstu.core.protocols import Quantity
from dstu.messages.errors import unknown_key
from dstu.numerics.arrays import Floats, Values
from dstu.options.settings import Settings

Formula = Callable[[Model, Sequence[Values]], Values]

# Whatever its age and law, the hazard that a unit has yet to meet is exponential. In the logarithm of that
# hazard the integrand is smooth and dies away at both ends, where the trapezoid rule is as good as exact.
_STEP = 0.4
_HAZARDS = np.exp(np.arange(-14, 4.2, _STEP))
_WEIGHTS = _STEP * _HAZARDS * np.exp(-_HAZARDS)
_ROUNDING = 1e-9
_PARTS = np.append(0, np.geomspace(1e-5, 1, 48))
"""Of an interval in which the density falls fast. A sum over their starts errs a little on the safe side."""
_MOST_AGES = 6
"""A law's hazard turns at most once or twice, so the youngest, the oldest and a few between find the worst."""

_NATURAL: dict[Domain, Callable[[Values], Values]] = {
    "positive": np.exp,
    "share": lambda working: np.exp(-np.exp(-working)),
    "real": lambda working: working,
}


class _Plain(partial[Values]):
    """The formula of a life or a chance of a new unit. The mark is its own, so a copy with another formula has none."""


@dataclass(frozen=True)
class Estimand:
    """Something to estimate and bound: one of the standard's indicators, or any function of the parameters.

    Args:
        name: Its key in a result.
        arguments: What it is of, such as `gamma` or `time`.
        formula: From a law and its parameters to the value on a working scale: the logarithm of a positive value,
            −log(−log P) of a share, or a real value itself.
        domain: `positive`, `share` or `real`.

    Example:
        >>> from dstu.plugin import Estimand
        >>> median = Estimand.of("median", lambda mu, nu: mu)
        >>> fit = dstu.fit("check-valves.csv", nu=0.5)
        >>> [round(each.estimate, -3) for each in fit.bound([median, Estimand.gamma_life(0.5)]).figures.indicators]
        [207000.0, 207000.0]
    """

    name: str
    arguments: Mapping[str, float]
    formula: Formula
    domain: Domain = "positive"
    is_of_law: bool = True
    """Whether it is a time or a chance of the law alone. If not, it has no unit, and gets every parameter."""
    from_age: float = 0.0
    """The age that the unit is known to have reached."""

    @classmethod
    def of(cls, name: str, function: Callable[..., Values], domain: Domain = "positive") -> "Estimand":
        """Any `function` of all the parameters, which it gets in order, as arrays."""
        if domain not in _NATURAL:
            raise unknown_key("domain", domain, _NATURAL)

        def formula(_: Model, theta: Sequence[Values]) -> Values:
            value = function(*theta) + np.zeros(np.shape(theta[0]))
            return value if domain == "real" else np.log(value) if domain == "positive" else -np.log(-np.log(value))

        return cls(name, {}, formula, domain, is_of_law=False)

    @classmethod
    def mean_life(cls) -> "Estimand":
        return cls("mean_life", {}, _Plain(lambda model, theta: np.log(model.mean(*theta))))

    @classmethod
    def gamma_life(cls, gamma: float) -> "Estimand":
        """The age that the share `gamma` of units reach."""

        def formula(model: Model, theta: Sequence[Values]) -> Values:
            return np.log(np.maximum(model.inverse_log_survival(np.log(gamma), *theta), 0))

        return cls("gamma_life", {"gamma": gamma}, _Plain(formula))

    @classmethod
    def reliability(cls, time: float) -> "Estimand":
        """P(t), the chance of lasting to an age."""
        return cls("reliability", {"time": time}, _Plain(_from_hazards, start=0.0, duration=time), "share")

    @classmethod
    def interval_reliability(cls, time: float, duration: float) -> "Estimand":
        """P(t, τ), the chance that a unit of some age lasts `duration` more."""
        formula = AtAge(partial(_from_hazards, duration=duration), time, (_from_hazards, duration))
        return cls("interval_reliability", {"time": time, "duration": duration}, formula, "share", from_age=time)

    @classmethod
    def failure_rate(cls, time: float) -> "Estimand":
        """λ(t), the hazard at an age."""
        return cls("failure_rate", {"time": time}, lambda model, theta: np.log(model.hazard(np.float64(time), *theta)))

    @classmethod
    def mean_residual_life(cls, age: float) -> "Estimand":
        formula = AtAge(_log_mean_left, age, _log_mean_left)
        return cls("mean_residual_life", {"age": age}, formula, from_age=age)

    @classmethod
    def gamma_residual_life(cls, age: float, gamma: float) -> "Estimand":
        """How much longer the share `gamma` of the units of some age last."""
        formula = AtAge(partial(_log_left, gamma=gamma), age, (_log_left, gamma))
        return cls("gamma_residual_life", {"age": age, "gamma": gamma}, formula, from_age=age)

    @classmethod
    def at_worst_age(cls, name: str, at: Callable[[float], "Estimand"], ages: Floats) -> "Estimand":
        """The least of what `at` gives for each of some ages."""
        ages = np.unique(ages)
        some = [at(age) for age in np.unique(np.quantile(ages, np.linspace(0, 1, _MOST_AGES), method="nearest"))]

        def formula(model: Model, theta: Sequence[Values]) -> Values:
            return reduce(np.minimum, [each.formula(model, theta) for each in some])

        return cls(name, {}, formula, some[0].domain, from_age=float(ages[-1]))

    @property
    def is_probability(self) -> bool:
        return self.domain == "share"

    def natural(self, working: Floats) -> Floats:
        return np.asarray(_NATURAL[self.domain](working))

    def key(self, series: int, shortcut: bool) -> Hashable | None:
        """The same for every estimand that is known to be this very function."""
        if isinstance(self.formula, AtAge):
            return self.formula.kind, series, shortcut, self.formula.age
        is_plain = isinstance(self.formula, _Plain)
        return (self.name, *self.arguments.values(), series, shortcut and series > 1) if is_plain else None

    def quantity(self, problem: Problem, series: int = 1, shortcut: bool = False) -> Quantity:
        """As a bound method sees it. For `series` units: exactly, or by the standard's `shortcut` if there is one."""
        key, is_plain = self.key(series, shortcut), isinstance(self.formula, _Plain)
        working: Callable[[Floats], Values] = partial(self._working, problem, series, shortcut, self.formula)
        if isinstance(own := self.formula, AtAge):
            at_any_age = partial(self._working, problem, series, shortcut, own.function)
            working = AtAge(at_any_age, own.age, (own.kind, series, shortcut))
        under = partial(self._under, series) if self.is_of_law else None
        return Quantity(self.name, working, _NATURAL[self.domain], under, self.from_age, key, is_plain)

    @np.errstate(all="ignore")
    def _working(
        self,
        problem: Problem,
        series: int,
        shortcut: bool,
        formula: Callable[..., Values],
        points: Floats,
        *age: Values,
    ) -> Values:
        model = problem.model
        if not self.is_of_law:
            return formula(model, problem.values(points), *age)
        theta = problem.values(points)[: len(model.parameters)]
        if series == 1:
            return formula(model, theta, *age)
        shortened = model.in_series(series, *theta) if shortcut else None
        return formula(InSeries(model, series), theta, *age) if shortened is None else formula(model, shortened, *age)

    @np.errstate(all="ignore")
    def _under(self, series: int, law: Model, theta: Sequence[Values]) -> Values:
        return self.formula(law if series == 1 else InSeries(law, series), theta)


class OwnFunction:
    """A user's function of the parameters. If its arguments bear their names, in any order, it gets them by name."""

    def __init__(self, function: Callable[..., Values], names: Sequence[str], domain: Domain) -> None:
        self._function, self._domain, self._order = function, domain, list(range(len(names)))
        self.left_domain = False
        with suppress(TypeError, ValueError):
            if sorted(arguments := list(signature(function).parameters)) == sorted(names):
                self._order = [names.index(name) for name in arguments]

    def __call__(self, *theta: Values) -> Values:
        value = self._function(*(theta[place] for place in self._order))
        if self._domain != "real":
            self.left_domain |= bool(np.any(value < 0) or (self._domain == "share" and np.any(value > 1)))
        return value


def asked_for(settings: Settings) -> tuple[list[Estimand], int]:
    """An assessment's indicators, and the place of the one that leads: the required one, else the first asked for."""
    asked: list[dict[str, Any]] = [{"name": "mean_life"}, *settings.asked()]
    required, lead = {key: value for key, value in (settings.require or {}).items() if key != "least"}, 1
    if "gamma" not in settings.given and "gamma" not in required:
        lead += len(asked) > 1
        asked.insert(1, {"name": "gamma_life", "gamma": settings.gamma[0]})
    if required:
        asked += [] if required in asked else [required]
        lead = asked.index(required)
    return [getattr(Estimand, each.pop("name"))(**each) for each in asked], lead


def _left_after(model: Model, age: Values, hazard: Values, theta: Sequence[Values]) -> Values:
    reached = model.inverse_log_survival(-model.cumulative_hazard(age, *theta) - hazard, *theta)
    return np.maximum(reached - age, 0)


def _log_left(model: Model, theta: Sequence[Values], age: Values, gamma: float) -> Values:
    return np.log(_left_after(model, age, -np.log(gamma), theta))


def _log_mean_left(model: Model, theta: Sequence[Values], age: Values) -> Values:
    if (exact := model.mean_residual(np.asarray(age, float), *theta)) is not None:
        return np.log(np.maximum(exact, 0))
    left = _left_after(model, np.asarray(age)[..., None], _HAZARDS, [np.asarray(each)[..., None] for each in theta])
    return np.where(np.isinf(model.mean(*theta)), np.inf, np.log(left @ _WEIGHTS))


def _from_hazards(model: Model, theta: Sequence[Values], start: Values, duration: float) -> Values:
    before = model.cumulative_hazard(start, *theta) if np.count_nonzero(start) else 0.0
    end = np.float64(duration) + start
    hazard = -model.log_survival(end, *theta) - before
    if np.all(hazard > np.maximum(1e-200, _ROUNDING * before)):
        return -np.log(hazard)
    # The hazard underflows; F at the end is then all of it, and its logarithm still tells points apart.
    found = np.where(hazard > 1e-200, -np.log(hazard), -model.log_cdf(end, *theta))
    # Where failures have died away it is lost in the subtraction instead, and F is that of earlier ages.
    if np.any(is_lost := (before > 1e-200) & (hazard <= _ROUNDING * before)):
        ages, widths = np.asarray(start)[..., None] + duration * _PARTS[:-1], duration * np.diff(_PARTS)
        logs = model.log_density(ages, *(np.asarray(each)[..., None] for each in theta)) + np.log(widths)
        found = np.where(is_lost, -np.logaddexp.reduce(logs, axis=-1) - before, found)
    return found


def parameter_quantity(problem: Problem, index: int) -> Quantity:
    parameter = problem.parameters[index]
    return Quantity(
        parameter.name, lambda points: points[..., index], parameter.natural, key=index, rises_with_scale=True
    )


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
