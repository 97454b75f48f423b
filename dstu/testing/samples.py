"""Simulated tables of lives with a known truth, and the problems that they make."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dstu.core.lives import Lives
from dstu.core.model import Model
from dstu.core.parameter import Prior
from dstu.core.problem import Problem
from dstu.inference.selection import choose_plan
from dstu.messages.notes import Log
from dstu.numerics.arrays import Floats
from dstu.numerics.draws import generator
from dstu.problems.lives import LifeProblem
from dstu.runtime.registry import registry
from dstu.testing.checks import BrokenError

SEED = 2860
TYPICAL = 1000.0

Watch = Callable[[Floats], Lives]
"""From the ages at which units would fail to what is seen of them."""


def complete(ages: Floats) -> Lives:
    return Lives.from_times(ages)


def to_time(ages: Floats) -> Lives:
    return Lives.from_times(np.minimum(ages, TYPICAL), ages <= TYPICAL)


def to_failure(ages: Floats) -> Lives:
    stop = np.sort(ages)[len(ages) // 2]
    return Lives.from_times(np.minimum(ages, stop), ages <= stop)


def staggered(ages: Floats) -> Lives:
    stops = TYPICAL * np.linspace(0.3, 2, len(ages))
    return Lives.from_times(np.minimum(ages, stops), ages <= stops)


def repaired(ages: Floats) -> Lives:
    """Four units that take the lives in turn, and run equally long."""
    gaps = ages.reshape(4, -1)
    ends = gaps.cumsum(axis=1)
    stop, starts = 0.99 * ends[:, -1].min(), ends - gaps
    unit, order = np.nonzero(starts < stop)
    failed = ends[unit, order] <= stop
    left = np.where(failed, gaps[unit, order], stop - starts[unit, order])
    return Lives.of(left, np.where(failed, left, np.inf), position=unit, sequence=order, after_repair=order > 0)


def none_failed(ages: Floats) -> Lives:
    return Lives.from_times(np.full(len(ages), TYPICAL / 4), False)


TABLES: dict[Watch, str] = {
    complete: "a complete sample",
    to_time: "a test stopped at a set time",
    to_failure: "a test stopped at a failure",
    staggered: "units censored at various ages",
    repaired: "histories of repaired units",
    none_failed: "units of which none failed",
}


@dataclass(frozen=True)
class Case:
    """A problem, and the parameters that its data were drawn with."""

    problem: LifeProblem
    truth: Sequence[float]
    table: str

    @classmethod
    def of(cls, law: Model, truth: Sequence[float], lives: Lives, free: Sequence[int], table: str) -> "Case":
        known = (
            (each.name, Prior.exactly(value))
            for index, (each, value) in enumerate(zip(law.parameters, truth, strict=True))
            if each.takes_prior or index not in free
        )
        return cls(LifeProblem(law, lives, choose_plan(lives, None, Log()), dict(known), tuple(free)), truth, table)

    def __str__(self) -> str:
        free = " and ".join(self.problem.parameters[index].name for index in self.problem.free)
        return f"{self.table} from {describe(self.problem.model, self.truth)}, with {free} free"

    def seeing(self, lives: Lives) -> "Case":
        return replace(self, problem=replace(self.problem, data=lives))

    def in_unit(self, factor: float) -> "Case":
        """The same with every time multiplied by `factor`."""
        law, lives = self.problem.model, self.problem.data
        lives = replace(lives, left=lives.left * factor, right=lives.right * factor)
        return Case.of(law, rescaled(law, self.truth, factor), lives, self.problem.free, self.table)


def describe(law: Model, theta: Sequence[float]) -> str:
    values = (f"{each.name} = {value:.4g}" for each, value in zip(law.parameters, theta, strict=True))
    return f"{law.key} at {', '.join(values)}"


def rescaled(law: Model, theta: Sequence[float], factor: float) -> list[float]:
    return [value * factor if each.scales_time else value for each, value in zip(law.parameters, theta, strict=True)]


def draw(law: Model, theta: Sequence[float], size: int | tuple[int, ...]) -> Floats:
    return np.asarray(law.sample(generator(SEED), size, *theta), float)


def accepted(
    objection: Callable[[Problem], str | None], units: int, watches: Sequence[Watch], scale_only: Sequence[bool]
) -> Iterator[Case]:
    """For each way of watching and each choice of free parameters, a case under the first law that is accepted."""
    laws: list[Model] = registry().defaults("model")
    laws += [each.provided for each in registry().installed if each.kind == "model" and each.provided not in laws]
    # These tables need every unit to fail in the end.
    laws = [law for law in laws if not law.never_failing(*law.guess(TYPICAL, 0.5))]
    for watch in watches:
        for alone in scale_only:
            for law in laws:
                truth = law.guess(TYPICAL, 0.5)
                scales = [index for index, each in enumerate(law.parameters) if each.scales_time]
                free = (scales[:1] or [0]) if alone else range(len(truth))
                if watch is none_failed and not (alone and scales):
                    continue
                case = Case.of(law, truth, watch(draw(law, truth, units)), free, TABLES[watch])
                if not objection(case.problem):
                    yield case
                    break


def some(cases: Iterator[Case]) -> list[Case]:
    """A plugin that refuses everything has shown nothing, and so does not pass."""
    if found := list(cases):
        return found
    raise BrokenError("It objects to every table tried, under every law. Make objection return None where it applies.")
