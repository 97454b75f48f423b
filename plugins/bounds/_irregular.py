"""Finds the problems whose bounds a simulation cannot correct, and gives safe ones in their place.

The correction assumes that the ages which a law allows do not depend on its parameters. With a threshold they do:
simulated tables are then impossible at the bound, and the correction is whatever the seed makes it.
"""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Note, Problem, Quantity, Side

from .._poisson import poisson_root
from ._profile import Profile

_AGES = np.geomspace(1e-6, 1e3, 4000)
_UNDERFLOW = -100.0
"""A log-density that is lower than this next to where it vanishes has only run out of digits."""
_NUDGE = 0.05

THRESHOLD = Note(
    "calibration-fallback",
    "The law {model} has a threshold that is estimated, so a simulation cannot calibrate its bounds. Those in "
    "their place are likelihood bounds, widened as for a count of so many failures.",
    severity="limits",
)


def has_moving_threshold(problem: Problem) -> bool:
    if problem.maximum is None or problem.oldest is None:
        return False
    top, count = problem.maximum.point, len(problem.model.parameters)
    points = np.vstack([top, top + _NUDGE * np.eye(len(top))[list(problem.free)]])
    theta = [np.asarray(each)[:, None] for each in problem.values(points)[:count]]
    if np.isfinite(problem.model.log_density(problem.oldest * _AGES[[0, -1]], *theta)).all():
        return False
    densities = problem.model.log_density(problem.oldest * _AGES, *theta) + np.log(problem.oldest * _AGES)
    possible = densities > -np.inf
    beside = np.fmax(densities[:, :-1], densities[:, 1:])
    edges = (possible[:, :-1] != possible[:, 1:]) & (beside > _UNDERFLOW)
    return bool(edges[0].any() and (edges != edges[0]).any())


def safe_limits(problem: Problem, quantities: Sequence[Quantity], side: Side) -> list[float]:
    roots = np.full(len(quantities), poisson_root(problem.sample_size, problem.confidence))
    return list(Profile(problem, quantities, side).extremes(roots).limits)
