"""The figures of a unit with some modes of failure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dstu.plugin import Estimand, Indicator, Interval, Lives, Side

from .bounds import bound
from .fitting import Mode
from .series import Series, Target

_MOST_AGES = 6


@dataclass(frozen=True)
class Whole:
    modes: Sequence[Mode]
    lives: Lives
    unit: str
    in_series: int = 1

    def without(self, names: Sequence[str]) -> "Whole":
        return replace(self, modes=[each for each in self.modes if each.name not in names])

    @property
    def series(self) -> Series:
        """As estimated. Its members are the modes that have been seen."""
        return Series([found for each in self.modes if (found := each.estimate)], self.lives.oldest, self.in_series)

    @property
    def log_likelihood(self) -> float:
        return sum(each.log_likelihood for each in self.modes) + self.modes[0].shared

    def estimate(self, target: Target) -> float | None:
        series = self.series
        if not series.members:
            return None
        if target.time is not None:
            return series.value(target)
        # Under a law with a share that never fails, the unit may have no such life.
        never = target.gamma and series.hazard(target.start, 1e25 * series.near) < -np.log(target.gamma)
        return None if never or not (target.gamma or series.has_mean(target.start)) else series.value(target)

    def bound(self, target: Target, side: Side) -> float | None:
        return bound([each.region for each in self.modes], target, side, self.in_series)

    def indicator(self, asked: Estimand) -> Indicator:
        target = Target.of(asked.arguments)
        lower, upper = self.bound(target, Side.LOWER), self.bound(target, Side.UPPER)
        return Indicator(self.estimate(target), lower, upper, asked.name, asked.arguments, unit=self.unit)

    def at_present_ages(self, target: Target) -> tuple[Target, Interval] | None:
        """Where repairs have left units as old as they were: the same figure from now on, for the worst of them."""
        if not len(ages := self.lives.kept_ages):
            return None
        some = np.unique(np.quantile(ages, np.linspace(0, 1, _MOST_AGES), method="nearest"))
        lowers = {(aged := replace(target, start=age)): self.bound(aged, Side.LOWER) for age in some.tolist()}
        worst = min(lowers, key=lambda each: lowers[each] or 0.0)
        return worst, Interval(self.estimate(worst), lowers[worst], None)


def parameters_of(mode: Mode) -> dict[str, Interval]:
    """Each parameter's estimate, and its extremes where the mode spends all of its allowance."""
    problem, found = mode.problem, {}
    estimates = problem.values_at_maximum
    for place, parameter in enumerate(problem.parameters):
        if place in problem.free:
            lower, upper = (mode.region.extreme(place, side) for side in (Side.LOWER, Side.UPPER))
            found[parameter.name] = Interval(estimates[place] if estimates else None, lower, upper)
        else:
            prior = problem.priors[parameter.name]
            found[parameter.name] = Interval(prior.value, prior.low, prior.high)
    return found
