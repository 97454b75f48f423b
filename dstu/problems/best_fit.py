"""The law that fits best among those that the settings allow."""

from dataclasses import replace

import numpy as np

from dstu.core.problem import Problem
from dstu.numerics.arrays import Floats


def with_prior_nu(problem: Problem) -> Problem:
    """The problem with ν held at its prior, if it has one."""
    for parameter in problem.parameters:
        if parameter.takes_prior and parameter.name in problem.priors:
            return problem.holding(parameter.name)
    return problem


def values_at_maximum(problem: Problem) -> list[float] | None:
    return None if problem.maximum is None else [float(each) for each in problem.values(problem.maximum.point)]


def best_point(problem: Problem) -> Floats | None:
    """The maximum of the likelihood, with a parameter that is known as a range at its best value in that range."""
    if problem.maximum is None:
        problem = with_prior_nu(problem)
    if problem.maximum is None or problem.ranged is None:
        return None if problem.maximum is None else problem.maximum.point
    index, middle = problem.ranged, problem.maximum
    released = replace(problem, free=tuple(sorted((*problem.free, index))))
    rises = released.slopes(middle.point[None], 1).gradient[0, released.free.index(index)] > 0
    ends = problem.across_range(middle.point, 2)
    end = problem.climb(ends[[int(rises)]])
    found = [(middle.value, middle.point), *zip(end.value[end.found], end.point[end.found], strict=True)]
    if (released.slopes(end.point, 1).gradient[0, released.free.index(index)] > 0) != rises:
        # The slope changes sign on the way to that end, so the optimum lies inside the range.
        inside = released.climb(middle.point[None])
        if inside.found[0] and ends[0, index] <= inside.point[0, index] <= ends[1, index]:
            found.append((inside.value[0], inside.point[0]))
    return found[int(np.argmax([value for value, _ in found]))][1]
