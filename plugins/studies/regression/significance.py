"""Tests of no effect, for one slope and for a whole category. Where ν has a range, each is the worst across it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dstu.plugin import Floats, Optimum, Prior, Side

from .problem import Regression

_RANGE_NODES = 5
"""As many as the bounds have, so that a test and a bound agree."""


class Tests:
    def __init__(self, problem: Regression) -> None:
        problem = problem if problem.rough.maximum is None else problem.rough
        assert problem.maximum is not None
        self._problem, self._top = problem, problem.maximum

    def of_slope(self, place: int) -> float:
        """The two-sided p-value: twice the tail at which a bound reaches 0."""
        problem, slopes = self._problem, self._tops.point[:, self._problem.first_slope + place]
        if slopes.min() < 0 < slopes.max():
            return 1.0
        root = problem.scatter.narrowed(float(np.sqrt(self._ratio([place]))))
        return min(2 * problem.split(place, Side.LOWER if slopes[0] > 0 else Side.UPPER).tail(root), 1.0)

    def of_category(self, covariate: int) -> float:
        """The p-value of one life at all its levels, of which there are three or more."""
        problem, design = self._problem, self._problem.data
        places = design.places(covariate)
        units = np.bincount(design.values[:, covariate].astype(np.intp), design.in_cells())
        # Bartlett's correction, as for exponential lives. A deviance is at its largest where one failure is expected.
        expected = np.maximum(problem.failures * units / units.sum(), 1.0)
        excess = ((1 / expected).sum() - 1 / problem.failures) / (6 * len(places))
        # Counts are coarser than lives, and need up to half as much again.
        excess *= 1 + (1 - design.lives.count @ design.lives.exact / design.units) / 2
        return problem.chance_of(self._ratio(places) / (1 + excess), len(places), problem.spent)

    @cached_property
    def _tops(self) -> Optimum:
        problem, top = self._problem, self._top
        if problem.ranged is None:
            return Optimum(top.point[None], np.array([top.value]), top.hessian[None], np.ones(1, bool))
        shape = problem.parameters[problem.ranged]
        prior, starts = problem.priors[shape.name], np.tile(top.point, (_RANGE_NODES, 1))
        starts[:, problem.ranged] = shape.working(np.linspace(prior.low, prior.high, _RANGE_NODES))
        return problem.climb(starts)

    def _ratio(self, places: Sequence[int]) -> float:
        """Twice the log-likelihood that is lost with these slopes at 0."""
        problem = self._problem
        if problem.is_normal and problem.ranged is None:
            indices = [problem.first_slope + place for place in places]
            rows = [problem.free.index(index) for index in indices]
            slopes, covariance = self._top.point[indices], np.linalg.inv(-self._top.hessian)[np.ix_(rows, rows)]
            return float(slopes @ np.linalg.solve(covariance, slopes))
        held = problem
        for place in places:
            held = held.holding(problem.data.slopes[place].name, Prior.exactly(0.0))
        # The search starts from the fit itself, and from the problem's own guesses, since the fit may be far off.
        fitted = self._tops.point.copy()
        fitted[:, [problem.first_slope + place for place in places]] = 0
        guesses = np.repeat(held.starts, len(fitted), axis=0)
        if problem.ranged is not None:
            guesses[:, problem.ranged] = np.tile(fitted[:, problem.ranged], len(held.starts))
        reached: Floats = held.climb(np.vstack([fitted, guesses])).value.reshape(-1, len(fitted))
        return max(2 * float(np.min(self._tops.value - np.fmax.reduce(reached))), 0.0)
