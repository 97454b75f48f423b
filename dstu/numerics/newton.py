"""A safeguarded Newton method that climbs many functions at once, and knows when there is no optimum."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.numerics.derivatives import Slopes

_MOST_ROUNDS, _EASY_ROUNDS = 400, 12
_LONGEST_STEP = 2.0
_FURTHEST = 40.0
_FIRM = 100.0
"""Just beside a level ridge the least curvature is of the size of the slope. At an optimum it is far greater."""


class Optimum(NamedTuple):
    """Where each climb ended. Unless `found`, the point is no estimate and the value only nears the supremum."""

    point: Floats
    value: Floats
    hessian: Floats
    found: Bools


def _newton_step(slopes: Slopes) -> tuple[Floats, Floats, Bools, Bools]:
    """The step uphill, the gain that it promises, whether the function is clearly concave, and whether firmly so."""
    curvatures, axes = np.linalg.eigh(-slopes.hessian)
    floor = slopes.noise * np.maximum(1 + np.abs(slopes.value), curvatures[:, -1])
    along = np.einsum("nij,ni->nj", axes, slopes.gradient)
    moves = along / np.maximum(np.abs(curvatures), 1e-3 * floor[:, None])
    moves = np.clip(moves, -_LONGEST_STEP, _LONGEST_STEP)
    firm = curvatures[:, 0] > _FIRM * np.abs(along).max(axis=1)
    return np.einsum("nij,nj->ni", axes, moves), (moves * along).sum(axis=1), curvatures[:, 0] > floor, firm


def _unguarded_search(objective: Callable[[Floats, Ints], Slopes], start: Floats, free: list[int]) -> Optimum | None:
    """One climb that needs no safeguard, in plain floats, since arrays of two cost more than they save."""
    point, height, row = start.copy(), -math.inf, np.zeros(1, np.intp)
    for _ in range(_EASY_ROUNDS):
        slopes = objective(point, row)
        value, gradient, hessian = float(slopes.value[0]), slopes.gradient[0].tolist(), (-slopes.hessian[0]).tolist()
        a, b, c = (*hessian[0], hessian[1][1]) if len(free) == 2 else (hessian[0][0], 0.0, hessian[0][0])
        g, h, determinant = gradient[0], gradient[1] if len(free) == 2 else 0.0, a * c - b * b
        clearly_concave = a > 0 and determinant > 10 * slopes.noise * (a + c) * max(1 + abs(value), a + c)
        if not (clearly_concave and value + 1e-13 * (1 + abs(value)) >= height):
            return None
        x, y, height = (c * g - b * h) / determinant, (a * h - b * g) / determinant, value
        if not abs(x) + abs(y) < _LONGEST_STEP:
            return None
        point[0, free] += (x, y)[: len(free)]
        if max(abs(x), abs(y)) < 1e-6 and x * g + y * h < 1e-9 and determinant > _FIRM * (a + c) * math.hypot(g, h):
            return Optimum(point, slopes.value, slopes.hessian, np.ones(1, bool))
    return None


@np.errstate(all="ignore")
def maximise(objective: Callable[[Floats, Ints], Slopes], start: Floats, free: Sequence[int]) -> Optimum:
    """Climb from each row of `start` in the `free` coordinates.

    `objective(points, rows)` gives second-order slopes for the climbs that are still under way. An optimum counts as
    found only where the Newton step vanishes and the function is concave. On a ridge that rises for ever the gain
    vanishes but the step does not, and that tells the two apart.
    """
    if len(start) == 1 and len(free) <= 2 and (optimum := _unguarded_search(objective, start, list(free))):
        return optimum
    size, columns = len(start), list(free)
    points, values = start.copy(), np.full(size, -np.inf)
    hessians, found = np.zeros((size, len(free), len(free))), np.zeros(size, bool)
    steps, gains, concave = np.zeros((size, len(free))), np.full(size, np.inf), np.zeros(size, bool)
    rows, firm = np.arange(size), np.zeros(size, bool)
    for _ in range(_MOST_ROUNDS):
        trials = points[rows]
        trials[:, columns] += steps[rows]
        slopes = objective(trials, rows)
        dust = 1e-13 * (1 + np.abs(slopes.value))
        better = np.isfinite(slopes.value + slopes.hessian.sum(axis=(1, 2))) & (slopes.value + dust >= values[rows])
        moved = rows[better]
        steps[rows[~better]] /= 3
        points[moved], values[moved], hessians[moved] = trials[better], slopes.value[better], slopes.hessian[better]
        steps[moved], gains[moved], concave[moved], firm[moved] = _newton_step(
            Slopes(values[moved], slopes.gradient[better], hessians[moved], slopes.noise)
        )
        length, gain = np.abs(steps[rows]).max(axis=1), gains[rows]
        stuck = length < 1e-12
        arrived = concave[rows] & ((better & firm[rows] & (length < 1e-6) & (gain < 1e-9)) | (stuck & (gain < 1e-7)))
        flat = ~concave[rows] & (gain < 1e-10 + dust)
        gone = np.abs(points[rows] - start[rows]).max(axis=1) > _FURTHEST
        found[rows[arrived]] = True
        rows = rows[~(arrived | stuck | flat | gone)]
        if not len(rows):
            break
    points[:, columns] += np.where(found[:, None], steps, 0)
    return Optimum(points, values, hessians, found)
