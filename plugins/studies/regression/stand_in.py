"""A problem with another likelihood, which has the same profile near the top and is easier to follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dstu.plugin import Floats, Parameter, Problem, Slopes

Likelihood = Callable[[Floats, Sequence[int], int], Slopes]
"""From points, the free parameters and the order of the derivatives."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StandIn(Problem):
    real: Problem
    likelihood: Likelihood

    @classmethod
    def of(cls, real: Problem, likelihood: Likelihood) -> "StandIn":
        assert real.maximum is not None
        problem = cls(
            real.model, real.data, None, real.priors, real.free, real.confidence, real=real, likelihood=likelihood
        )
        problem.remember(real.maximum._replace(hessian=problem.slopes(real.maximum.point[None], 2).hessian[0]))
        return problem

    @property
    def parameters(self) -> Sequence[Parameter]:
        return self.real.parameters

    def guesses(self) -> Sequence[Sequence[float]]:
        return [self.real.values_at_maximum or []]

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.likelihood(points, self.free, order)


def bowl(centres: Floats, curvature: Floats, height: float = 0.0) -> Likelihood:
    """A quadratic that is `height` at its centre. `curvature` is its Hessian in all the parameters."""

    def slopes(points: Floats, free: Sequence[int], order: int) -> Slopes:
        gradient = (points - centres) @ curvature
        value = height + ((points - centres) * gradient).sum(axis=1) / 2
        return Slopes(value, gradient[:, list(free)], np.tile(curvature[np.ix_(free, free)], (len(points), 1, 1)))

    return slopes


def moved(problem: Problem, point: Floats, height: float) -> Likelihood:
    """The likelihood of a problem with the same free parameters, moved so that its maximum is `height` at `point`."""
    assert problem.maximum is not None
    shift, rise = problem.maximum.point - point, height - problem.maximum.value

    def slopes(points: Floats, free: Sequence[int], order: int) -> Slopes:
        found = problem.slopes(points + shift, order)
        return found._replace(value=found.value + rise)

    return slopes
