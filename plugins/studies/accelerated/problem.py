"""Lives at several stresses as one problem: one shape, and a scale whose logarithm is linear in the stress."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from dstu.plugin import (
    Batch,
    Floats,
    Ints,
    LifeProblem,
    Lives,
    Model,
    Note,
    Parameter,
    Plan,
    Prior,
    Problem,
    Samples,
    Slopes,
)

from .stresses import Relation, carried

_LEVEL = 0.01


_FEWEST_TO_CHECK = 5


BEYOND = Note(
    "stress-extrapolation",
    "Failures were seen only from {low} to {high}. The bounds assume that the relation and the way of failing "
    "stay the same as far as {service:given}.",
    severity="limits",
)


LENGTHENS = Note(
    "stress-lengthens-life", "In these data a higher stress gives a longer life. Check the column.", severity="limits"
)


CONTRADICTED = Note(
    "slope-contradicted",
    "The failures at the several stresses contradict {name} = {value:given}, and point to {found:rough}. "
    "Check the value, or leave it out of --fix to fit it.",
    severity="blocks",
)
DISAGREE = Note(
    "levels-disagree",
    "The stresses do not share one shape and this relation. The way of failing may change between them.",
    severity="blocks",
)
CARRIED = Note("", "With every age carried to service: {note}")
SCHEME = Note("scheme", "Simulations repeat the test at each stress, with the same units and ages.")


class Level(NamedTuple):
    stress: float
    lives: Lives
    plan: Plan


class StressedLives(NamedTuple):
    relation: Relation
    levels: Sequence[Level]

    @property
    def units(self) -> int:
        return sum(each.lives.units for each in self.levels)

    @property
    def failures(self) -> int:
        return sum(each.lives.failures for each in self.levels)


def to_level(law: Model, severity: float) -> Floats:
    """The matrix from a point in service to the law's own point where life is exp(−slope·severity) times as long."""
    return np.column_stack([np.eye(len(law.parameters)), [-severity * each.scales_time for each in law.parameters]])


@dataclass(frozen=True)
class StressSamples(Samples):
    levels: Sequence[tuple[Floats, Batch]]
    """For each stress, its matrix `to_level` and its lives."""
    size: int = 1

    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        parts = []
        for matrix, batch in self.levels:
            own, chain = batch.slopes(points @ matrix.T, range(len(matrix)), order), matrix[:, list(free)]
            parts.append(Slopes(own.value, own.gradient @ chain, chain.T @ own.hessian @ chain, own.noise))
        return reduce(Slopes.plus, parts)

    def take(self, tables: Ints) -> "StressSamples":
        return replace(self, size=len(tables), levels=[(matrix, batch.take(tables)) for matrix, batch in self.levels])

    def failures(self) -> Floats:
        counts: Floats = np.sum([batch.failures() for _, batch in self.levels], axis=0)
        return counts


class StressProblem(Problem):
    """The law's parameters are those in service, and the slope of the relation is one more."""

    data: StressedLives

    @property
    def parameters(self) -> Sequence[Parameter]:
        return (*self.model.parameters, Parameter(self.data.relation.slope, "real"))

    @cached_property
    def levels(self) -> list[tuple[float, LifeProblem]]:
        """Each stress's severity, which is 0 in service, and its lives under the plain law."""
        return [
            (float(self.data.relation.severity(stress)), self._plain(lives, plan))
            for stress, lives, plan in self.data.levels
        ]

    def _plain(self, lives: Lives, plan: Plan) -> LifeProblem:
        free = tuple(index for index in self.free if index < len(self.model.parameters))
        return LifeProblem(self.model, lives, plan, self.priors, free)

    @cached_property
    def _samples(self) -> StressSamples:
        return StressSamples([(to_level(self.model, x), each.batch) for x, each in self.levels])

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self._samples.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        """A line through the logarithms of the failures' ages, which censoring flattens, and a steeper one."""
        failing = [(x, each.data) for x, each in self.levels if each.failures]
        x, weight = np.transpose([(x, lives.failures) for x, lives in failing])
        y = np.array([np.average(lives.typical_logs, weights=lives.count) for _, lives in failing])
        centre, height = np.average(x, weights=weight), np.average(y, weights=weight)
        slope = -np.polyfit(x - centre, y, 1, w=np.sqrt(weight))[0] if len(x) > 1 else 0.0
        held = self.priors.get(self.data.relation.slope)
        slopes = (held.value, held.value) if held else (slope, 1.5 * slope)
        return [
            (*self.model.guess(float(np.exp(height + more + steep * centre)), spread), steep)
            for steep, more, spread in zip(slopes, (0.0, 0.7), (0.5, 1.0), strict=True)
        ]

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Samples]:
        seeds = np.random.SeedSequence(seed).generate_state(len(self.levels)).tolist()
        levels = [
            (to_level(self.model, x), each.simulator(own, size))
            for (x, each), own in zip(self.levels, seeds, strict=True)
        ]
        return lambda point: StressSamples([(matrix, simulate(matrix @ point)) for matrix, simulate in levels], size)

    @property
    def scheme_note(self) -> Note:
        return SCHEME

    def describe(self, unit: str) -> Note | None:
        return self._in_service.describe(unit) if self._in_service else None

    @property
    def oldest(self) -> float | None:
        return self._in_service.oldest if self._in_service else None

    def checks(self, unit: str) -> Iterator[Note]:
        if self.maximum is None or self._in_service is None:
            return
        yield from (note.within(CARRIED) for note in self._in_service.checks(unit))
        yield from self.doubts()

    def doubts(self, held: float | None = None) -> Iterator[Note]:
        """What the stresses say against the relation, and against a slope that the user has `held`."""
        if self.agreement is not None and self.agreement < _LEVEL:
            yield DISAGREE
        slope = float(self._top[0][-1])
        if held is not None and self._chance_of(held) < _LEVEL:
            yield CONTRADICTED(name=self.data.relation.slope, value=held, found=slope)
        # Whoever holds a negative slope expects just this.
        if slope < 0 and (held is None or held >= 0):
            yield replace(LENGTHENS, severity="blocks") if self._chance_of(0.0) / 2 < _LEVEL else LENGTHENS
        failing, service = [each.stress for each in self.data.levels if each.lives.failures], self.data.relation.service
        if not failing[0] <= service <= failing[-1]:
            yield BEYOND(low=failing[0], high=failing[-1], service=service)

    @cached_property
    def _top(self) -> tuple[Floats, float]:
        """The best point and its log-likelihood. With no maximum, the highest that a search reaches."""
        if (point := self.best_point) is not None:
            return point, float(self.log_likelihood(point))
        ends = self.climb(self.starts)
        best = int(np.argmax(np.nan_to_num(ends.value, nan=-np.inf)))
        return ends.point[best], float(ends.value[best])

    def _chance_of(self, slope: float) -> float:
        """The p-value of a slope, by the likelihood ratio."""
        held = self.holding(self.data.relation.slope, Prior.exactly(slope))
        ratio = max(2 * (self._top[1] - held._top[1]), 0.0)
        shapes = sum(not self.parameters[index].scales_time for index in held.free)
        if not shapes:
            return float(chdtrc(1, ratio))
        # A shape from few failures makes χ² reject far too often. This F is exact for complete lognormal lives.
        freedom = self.failures - (len(self.free) - shapes)
        return float(fdtrc(1, freedom, freedom * np.expm1(ratio / self.failures))) if freedom > 0 else 1.0

    @cached_property
    def _in_service(self) -> LifeProblem | None:
        """If the model is right, all the lives are one sample of the law once they are carried to service."""
        if (point := self.best_point) is None:
            return None
        tables = [carried(each.data, float(np.exp(point[-1] * x))) for x, each in self.levels]
        parts = {column.name: [getattr(each, column.name) for each in tables] for column in fields(Lives)}
        columns = {name: np.concatenate(own) for name, own in parts.items() if own[0] is not None}
        plans = [each.plan for each in self.data.levels]
        return self._plain(Lives(**columns), next((each for each in plans if each.repairs), plans[0]))

    @cached_property
    def agreement(self) -> float | None:
        """The p-value of the likelihood ratio against a law of its own at each stress that has enough failures."""
        pairs = zip(self.data.levels, self.levels, strict=True)
        tops = [
            (level, each.maximum.value)
            for level, (_, each) in pairs
            if each.failures >= _FEWEST_TO_CHECK and each.maximum
        ]
        if (freedom := len(tops) * (len(self.free) - 1) - len(self.free)) <= 0:
            return None
        joint = replace(self, data=self.data._replace(levels=[level for level, _ in tops])).maximum
        return joint and float(chdtrc(freedom, max(2 * (sum(value for _, value in tops) - joint.value), 0)))
