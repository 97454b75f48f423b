"""How much of its age a repair leaves to a unit: the estimate of q and its bounds, from its profile likelihood."""

import numpy as np
from scipy.special import stdtrit

from dstu.plugin import Floats, Prior, Problem

# After many failures, even a small share of the age is long beside one run. So the nodes crowd towards 0.
_NODES = np.concatenate([[0], np.geomspace(1e-4, 0.07, 11), np.linspace(0.1, 1, 19)])
_ZOOMS, _ZOOM_NODES = 5, 17
_UPPER_TAIL = 1 / 3
"""A small q and a steep law can mimic chance, so q tends to come out low. With the whole tail, 90% would be 80%."""
_LEVEL = 1e-9
"""Log-likelihoods that differ by less are equal."""


def likely_q(problem: Problem) -> Prior:
    """`problem` has q as its last parameter, and holds it."""
    starts = np.repeat(problem.starts, len(_NODES), axis=0)
    starts[:, -1] = np.tile(_NODES, len(problem.starts))
    optima = problem.climb(starts)
    reached = np.nan_to_num(optima.value, nan=-np.inf).reshape(-1, len(_NODES))
    best = reached.argmax(axis=0) * len(_NODES) + np.arange(len(_NODES))
    points, values = optima.point[best], optima.value[best]
    fitted = len(problem.free) + 1
    # With no more failures than parameters, some q fits them almost exactly, whatever the truth.
    if np.ptp(values) < _LEVEL or problem.failures <= fitted:
        return Prior(1.0, 0.0, 1.0)
    nodes, profile = [_NODES], [values]
    for _ in range(_ZOOMS):
        top = int(np.argmax(values))
        before, after = points[[max(top - 1, 0), min(top + 1, len(points) - 1)], -1]
        starts = np.tile(points[top], (_ZOOM_NODES, 1))
        starts[:, -1] = np.linspace(before, after, _ZOOM_NODES)
        points, values, *_ = problem.climb(starts)
        nodes.append(points[:, -1])
        profile.append(values)
    order = np.argsort(np.concatenate(nodes))
    q, roots = np.concatenate(nodes)[order], np.sqrt(2 * (np.max(np.concatenate(profile)) - np.concatenate(profile)))
    tail, roots = min(1 - problem.confidence, 0.5), roots[order]
    low = _end(q, roots, _greatest_root(problem.failures, fitted, tail))
    high = _end(q[::-1], roots[::-1], _greatest_root(problem.failures, fitted, tail * _UPPER_TAIL))
    estimate = float(points[np.argmax(values), -1])
    return Prior(estimate, min(low, estimate), max(high, estimate))


def _greatest_root(failures: int, fitted: int, tail: float) -> float:
    """The signed root at Student's bound in a regression on so many points. It allows for fitting so few."""
    spare = failures - fitted
    return float(np.sqrt(failures * np.log1p(stdtrit(spare, 1 - tail) ** 2 / spare)))


def _end(q: Floats, roots: Floats, most: float) -> float:
    """The first q whose root is within `most`, so that the bounds take in every peak."""
    first = int(np.argmax(roots <= most))
    if not first:
        return float(q[0])
    return float(np.interp(most, roots[[first, first - 1]], q[[first, first - 1]]))
