"""Draws parameters by their likelihood, where they are too many for a grid.

It is Metropolis's method with many chains at once. Each step is a multiple of the difference between two other
chains (ter Braak, 2006), so the steps take on the shape of the likelihood with no tuning.
"""

from collections.abc import Callable

import numpy as np

from dstu.plugin import Floats, Problem

_CHAINS, _SETTLING, _KEPT, _THINNING = 200, 120, 12, 8
_WIDEST_SCALE, _WIDEST_SHAPE = 14.0, 2.5
"""How far from the maximum a chain may go, on the working scale."""
_FIRST_SCATTER = 0.05
_STEPS = (0.1, 1.2)
"""The least and the greatest multiple. Short steps follow a bent ridge, and long ones cross between peaks."""


def draw_points(
    problem: Problem, log_likelihood: Callable[[Floats], Floats], centre: Floats, rng: np.random.Generator
) -> Floats:
    """Points (n, p) around the maximum `centre`."""
    assert problem.maximum is not None
    free = list(problem.free)
    reach = [_WIDEST_SHAPE if _is_shape(problem, index) else _WIDEST_SCALE for index in free]

    def log_weight(points: Floats) -> Floats:
        inside = (np.abs(points - centre)[:, free] < reach).all(axis=1)
        weights = np.nan_to_num(log_likelihood(points) + _log_prior(problem, points), nan=-np.inf, posinf=-np.inf)
        return np.where(inside, weights, -np.inf)

    points = np.tile(centre, (_CHAINS, 1))
    scatter = np.minimum(np.abs(np.diag(problem.maximum.hessian)) ** -0.5, _FIRST_SCATTER)
    points[:, free] += scatter * (2 * rng.random((_CHAINS, len(free))) - 1)
    weights, kept = log_weight(points), []
    for step in range(_SETTLING + _KEPT * _THINNING):
        first, second = (rng.random((2, _CHAINS)) * _CHAINS).astype(np.intp)
        multiple = _STEPS[0] * (_STEPS[1] / _STEPS[0]) ** rng.random((_CHAINS, 1))
        tried = points + multiple * (points[first] - points[second])
        reached = log_weight(tried)
        taken = reached - weights > -rng.standard_exponential(_CHAINS)
        points, weights = np.where(taken[:, None], tried, points), np.where(taken, reached, weights)
        if step >= _SETTLING and step % _THINNING == 0:
            kept.append(points[np.isfinite(weights)])
    return np.vstack(kept)


def _is_shape(problem: Problem, index: int) -> bool:
    parameter = problem.parameters[index]
    return not parameter.scales_time and parameter.domain == "positive"


def _log_prior(problem: Problem, points: Floats) -> Floats:
    """Even in each share, and in each further time's share of itself and the first. Otherwise even as it is.

    A share or a threshold can vanish at no cost in likelihood, so a weight even in its logarithm would have no total.
    """
    free = [(index, problem.parameters[index]) for index in problem.free]
    times = [index for index, each in free if each.scales_time and each.domain == "positive"]
    logits = [points[:, index] for index, each in free if each.domain == "share"]
    logits += [points[:, index] - points[:, times[0]] for index in times[1:]]
    return sum((-np.logaddexp(0, each) - np.logaddexp(0, -each) for each in logits), np.zeros(len(points)))
