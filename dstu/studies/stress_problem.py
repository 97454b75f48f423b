"""Lives at several stresses as one problem: one shape, and a scale whose logarithm is linear in the stress."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.model import Model
from dstu.core.parameter import Parameter
from dstu.core.problem import Problem, Simulator
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints, Values
from dstu.numerics.derivatives import Slopes
from dstu.problems.lives import LifeProblem, typical_logs

SCHEME = Note("scheme", "Simulations repeat the test at each stress, with the same units and ages.")


class InService(Model):
    """A law at the service stress, with the slope of the relation as one more parameter."""

    def __init__(self, law: Model, slope: str) -> None:
        self.key, self.title, self.law = law.key, law.title, law
        self.parameters = (*law.parameters, Parameter(slope, "real"))

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        return self.law.log_density(t, *theta[:-1])

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        return self.law.log_survival(t, *theta[:-1])

    def log_cdf(self, t: Values, /, *theta: Values) -> Values:
        return self.law.log_cdf(t, *theta[:-1])

    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        return self.law.inverse_log_survival(log_p, *theta[:-1])

    def mean(self, /, *theta: Values) -> Values:
        return self.law.mean(*theta[:-1])

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return (*self.law.guess(typical, spread), 0.0)


def to_level(law: Model, severity: float) -> Floats:
    """The matrix from a point in service to the law's own point where life is exp(−slope·severity) times as long."""
    return np.column_stack([np.eye(len(law.parameters)), [-severity * each.scales_time for each in law.parameters]])


@dataclass(frozen=True)
class StressBatch(Batch):
    levels: Sequence[tuple[Floats, Batch]] = ()

    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        parts = []
        for matrix, batch in self.levels:
            own, chain = batch.slopes(points @ matrix.T, range(len(matrix)), order), matrix[:, list(free)]
            parts.append(Slopes(own.value, own.gradient @ chain, chain.T @ own.hessian @ chain, own.noise))
        return reduce(Slopes.plus, parts)

    def take(self, tables: Ints) -> "StressBatch":
        return replace(self, size=len(tables), levels=[(matrix, batch.take(tables)) for matrix, batch in self.levels])

    def failures(self) -> Floats:
        counts: Floats = np.sum([batch.failures() for _, batch in self.levels], axis=0)
        return counts


@dataclass(frozen=True, eq=False, kw_only=True)
class StressProblem(Problem):
    levels: Sequence[tuple[float, LifeProblem]]
    """Each stress's severity, which is 0 in service, and its lives under the plain law."""

    @cached_property
    def batch(self) -> StressBatch:
        return StressBatch(self.model, (), 1, [(to_level(each.model, x), each.batch) for x, each in self.levels])

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.batch.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        """A line through the logarithms of the failures' ages, which censoring flattens, and a steeper one."""
        failing = [(x, each.data) for x, each in self.levels if each.failures]
        x, weight = np.transpose([(x, lives.failures) for x, lives in failing])
        y = np.array([np.average(typical_logs(lives), weights=lives.count) for _, lives in failing])
        centre, height = np.average(x, weights=weight), np.average(y, weights=weight)
        slope = -np.polyfit(x - centre, y, 1, w=np.sqrt(weight))[0] if len(x) > 1 else 0.0
        return [
            (*self.model.guess(float(np.exp(height + more + steep * centre)), spread)[:-1], steep)
            for steep, more, spread in ((slope, 0.0, 0.5), (1.5 * slope, 0.7, 1.0))
        ]

    def simulator(self, seed: int, size: int) -> Simulator:
        seeds = np.random.SeedSequence(seed).generate_state(len(self.levels)).tolist()
        levels = [
            (to_level(each.model, x), each.simulator(own, size))
            for (x, each), own in zip(self.levels, seeds, strict=True)
        ]
        return lambda point: StressBatch(self.model, (), size, [(m, simulate(m @ point)) for m, simulate in levels])

    @property
    def scheme_note(self) -> Note:
        return SCHEME
