"""What estimators and bound methods work on: named parameters, a batched log-likelihood and a simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Data
from dstu.core.model import Model
from dstu.core.parameter import Parameter, Prior
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.derivatives import Slopes
from dstu.numerics.newton import Optimum, maximise

if TYPE_CHECKING:
    from dstu.core.protocols import Plan

FEW_FAILURES = 6
"""With no more failures than this, the standard takes ν from the catalogue."""

Simulator = Callable[[Floats], Batch]
"""From a point to tables simulated there, with the same random numbers at nearby points."""

ScoreTest = Callable[[Floats, int], tuple[float, Floats]]
"""From a point and a parameter to the score of the data and the scores of simulated data."""


class Maximum(NamedTuple):
    """The likelihood's maximum: its point on the working scale, its value and its Hessian in the free parameters."""

    point: Floats
    value: float
    hessian: Floats


@dataclass(frozen=True, eq=False)
class Problem(ABC):
    """Data, a law and a plan. Each parameter is free, or held at a prior that is one value or a range.

    A *point* is an array of all the parameters on their working scale (see `Parameter.working`).
    """

    model: Model
    data: Data
    plan: "Plan"
    priors: Mapping[str, Prior]
    """What is known beforehand. A free parameter may have a prior too, to fall back on."""
    free: tuple[int, ...]
    confidence: float = 0.9
    """The one-sided level that was asked for. With no failure, even the standard's estimate depends on it."""

    @abstractmethod
    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        """The log-likelihood at `points` (n, p), with derivatives in the free parameters up to `order`."""

    @abstractmethod
    def guesses(self) -> Sequence[Sequence[float]]:
        """Values to start a search from."""

    @abstractmethod
    def simulator(self, seed: int, size: int) -> Simulator:
        """Simulates the same scheme of observation `size` times."""

    @property
    @abstractmethod
    def scheme_note(self) -> Note:
        """What the simulator takes the scheme to have been."""

    @property
    def no_likelihood(self) -> str | None:
        """Why these data have no likelihood, if so."""
        return None

    @property
    def pivotal(self) -> bool:
        """Whether the scheme has no fixed age in it, so that simulations at one scale serve for every scale."""
        return False

    @property
    def parameters(self) -> Sequence[Parameter]:
        return self.model.parameters

    @property
    def failures(self) -> int:
        return self.data.failures

    def is_free(self, name: str) -> bool:
        return any(self.parameters[index].name == name for index in self.free)

    def values(self, points: Floats) -> list[Values]:
        """The parameters' own values at `points` (..., p), ready to pass to the model."""
        return [parameter.natural(points[..., index]) for index, parameter in enumerate(self.parameters)]

    def point(self, values: Sequence[float] | Floats) -> Floats:
        return np.array([each.working(value) for each, value in zip(self.parameters, values, strict=True)], float)

    def log_likelihood(self, points: Floats) -> Floats:
        """The log-likelihood at `points` (..., p)."""
        return self.slopes(points.reshape(-1, points.shape[-1])).value.reshape(points.shape[:-1])

    def holding(self, name: str, prior: Prior | None = None) -> Self:
        """This problem with one parameter held, at its own prior unless another is given."""
        if prior is None and not self.is_free(name):
            return self
        free = tuple(index for index in self.free if self.parameters[index].name != name)
        return replace(self, priors={**self.priors, name: prior or self.priors[name]}, free=free)

    @cached_property
    def starts(self) -> Floats:
        return self.as_starts(self.guesses())

    def as_starts(self, guesses: Sequence[Sequence[float]]) -> Floats:
        """The guesses as points, with each held parameter at its prior."""
        points = self.point(np.array(guesses, float).T).T.copy()
        for index, parameter in enumerate(self.parameters):
            if index not in self.free:
                points[:, index] = parameter.working(self.priors[parameter.name].value)
        return points

    @property
    def ranged(self) -> int | None:
        """The held parameter that is known only as a range, if there is one."""
        held = (index for index in range(len(self.parameters)) if index not in self.free)
        return next((index for index in held if self.priors[self.parameters[index].name].ranged), None)

    def across_range(self, point: Floats, nodes: int) -> Floats:
        """`point` at `nodes` values across the ranged parameter's range, or alone if there is none."""
        if self.ranged is None:
            return point[None].copy()
        parameter = self.parameters[self.ranged]
        prior = self.priors[parameter.name]
        points = np.tile(point, (nodes, 1))
        points[:, self.ranged] = np.linspace(parameter.working(prior.low), parameter.working(prior.high), nodes)
        return points

    def climb(self, starts: Floats) -> Optimum:
        """Maximise the likelihood over the free parameters, from each of `starts` (n, p)."""
        if not self.free:
            values = self.log_likelihood(starts)
            return Optimum(starts, values, np.zeros((len(starts), 0, 0)), np.isfinite(values))
        return maximise(lambda points, _: self.slopes(points, 2), starts, self.free)

    @cached_property
    def maximum(self) -> Maximum | None:
        """The maximum of the likelihood, or None if it has none at finite parameters."""
        if self.no_likelihood or (self.free and not self.failures):
            return None
        optima = self.climb(self.starts)
        best = int(np.argmax(np.where(optima.found, optima.value, -np.inf)))
        # A climb that found no optimum and yet ended higher shows that the best optimum is only a local one.
        if not optima.found[best] or optima.value.max() > optima.value[best] + 1e-7:
            return None
        return Maximum(optima.point[best], float(optima.value[best]), optima.hessian[best])

    def pooled(self) -> Self:
        """Nearly the same problem, with far fewer rows if it has very many. Simulation needs no more exactness."""
        return self

    def remember(self, maximum: Maximum) -> None:
        """Take a maximum that was found elsewhere, among those of many problems."""
        vars(self)["maximum"] = maximum

    def score_test(self, seed: int, size: int) -> ScoreTest:
        simulate = self.simulator(seed, size)

        def scores(point: Floats, parameter: int) -> tuple[float, Floats]:
            observed = self.slopes(point[None], 1).gradient[0, self.free.index(parameter)]
            return observed, simulate(point).slopes(point[None], [parameter], 1).gradient[:, 0]

        return scores
