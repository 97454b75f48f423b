"""The life of a unit that fails by whichever of several independent modes comes first."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Model, Values

_REACH = 60.0
"""Times are sought this far either side of the ages seen, in their logarithm."""
_GRID = np.linspace(0, 1, 65)
_FIRST_AND_LAST = np.array([1e-9, 60.0])
"""Integrals over a whole life run between the times at which the unit has met these hazards."""
_NARROW = 0.5
_FAT_TAIL = 1e-5


class Member(NamedTuple):
    """One mode's law, with its parameters."""

    model: Model
    theta: Sequence[Values]

    def hazard(self, start: float, times: Values) -> Floats:
        """The hazard that a unit of the age `start` meets in each of `times` more."""
        met = -self.model.log_survival(np.asarray(start + times, float), *self.theta)
        if start:
            met = met + self.model.log_survival(np.float64(start), *self.theta)
        # Where P underflows at both ages, the unit has no chance.
        return np.where(np.isnan(met), np.inf, np.maximum(met, 0))


@dataclass(frozen=True)
class Target:
    """An indicator, counted from the age `start`: the chance of lasting for `time`, a γ-percent life, or the mean."""

    start: float = 0.0
    time: float | None = None
    gamma: float | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, float]) -> "Target":
        if "duration" in arguments:
            return cls(arguments["time"], arguments["duration"])
        return cls(0.0, arguments.get("time"), arguments.get("gamma"))


@dataclass(frozen=True)
class Series:
    """Modes in series. `near` is any age of the order of those seen."""

    members: Sequence[Member]
    near: float
    units: int = 1
    """The life is that of the first of so many like units to fail."""

    def hazard(self, start: float, times: Values) -> Floats:
        return self.units * sum((each.hazard(start, times) for each in self.members), np.zeros(np.shape(times)))

    def value(self, target: Target) -> float:
        """For the mean of a tail too heavy to have one, this is finite and too low: see `has_mean`."""
        if target.time is not None:
            return math.exp(-float(self.hazard(target.start, target.time)))
        if target.gamma is not None:
            return float(self.times_at(target.start, np.array([-math.log(target.gamma)]))[0])
        times = self.whole_life(target.start)
        return float(times[0] + np.trapezoid(times * np.exp(-self.hazard(target.start, times)), np.log(times)))

    def has_mean(self, start: float) -> bool:
        last = self.whole_life(start)[-1]
        return bool(last * np.exp(-self.hazard(start, last)) < _FAT_TAIL * self.value(Target(start)))

    def times_at(self, start: float, hazards: Floats, rounds: int = 4) -> Floats:
        """The times in which these hazards are met, or the ends of the reach. Each round narrows a bracket 64-fold."""
        low, width = np.full(len(hazards), math.log(self.near) - _REACH), 2 * _REACH
        for _ in range(rounds):
            met = self.hazard(start, np.exp(low[:, None] + width * _GRID))
            last_below = np.clip((met < hazards[:, None]).sum(axis=1) - 1, 0, len(_GRID) - 2)
            low, width = low + width * _GRID[last_below], width * _GRID[1]
        before, after = (met[np.arange(len(hazards)), last_below + step] for step in (0, 1))
        part = np.clip(np.nan_to_num((hazards - before) / (after - before)), 0, 1)
        times: Floats = np.exp(low + width * part)
        return times

    def whole_life(self, start: float, nodes: int = 1000, hazards: Floats = _FIRST_AND_LAST) -> Floats:
        """Times that span the rest of a unit's life, evenly in their logarithm."""
        first, last = np.log(self.times_at(start, hazards, rounds=2))
        # Rough ends will do, unless the law has very little scatter.
        if last - first < _NARROW:
            first, last = np.log(self.times_at(start, hazards))
        return np.exp(np.linspace(first, last, nodes))

    def failed_by_mode(self, start: float, times: Floats) -> Floats:
        """For each mode, the chance of failing by it within each of some rising `times`, which must lie close."""
        met = self.units * np.minimum([each.hazard(start, times) for each in self.members], 1e290)
        rises = np.diff(met, prepend=0.0)
        parts = np.divide(rises, total := rises.sum(axis=0), out=np.zeros_like(rises), where=total > 0)
        failing = np.diff(-np.expm1(-met.sum(axis=0)), prepend=0.0)
        return np.cumsum(parts * failing, axis=1)

    def shares(self, start: float = 0.0, time: float = math.inf) -> Floats:
        """Each mode's share of the failures expected within `time`. NaN if none is expected."""
        times = self.whole_life(start, 4000)
        if time < times[-1]:
            times = np.geomspace(min(times[0], time / 10), time, len(times))
        failed = self.failed_by_mode(start, times)[:, -1]
        shares: Floats = failed / failed.sum()
        return shares
