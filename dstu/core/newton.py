"""A safeguarded Newton method that climbs many functions at once, and knows when there is no summit."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.slopes import Slopes

_MOST_ROUNDS = 400
_LONGEST_STEP = 2.0
_FURTHEST = 40.0


class Summit(NamedTuple):
    """Where each climb ended. Unless `found`, the point is no estimate and the value only nears the supremum."""

    point: Floats
    value: Floats
    hessian: Floats
    found: Bools


def _newton_step(slopes: Slopes) -> tuple[Floats, Floats, Bools]:
    """The step uphill, the gain that it promises, and whether the function is clearly concave."""
    curvatures, axes = np.linalg.eigh(-slopes.hessian)
    floor = slopes.noise * np.maximum(1 + np.abs(slopes.value), curvatures[:, -1])
    along = np.einsum("nij,ni->nj", axes, slopes.gradient)
    moves = along / np.maximum(np.abs(curvatures), 1e-3 * floor[:, None])
    moves = np.clip(moves, -_LONGEST_STEP, _LONGEST_STEP)
    return np.einsum("nij,nj->ni", axes, moves), (moves * along).sum(axis=1), curvatures[:, 0] > floor


@np.errstate(all="ignore")
def maximise(objective: Callable[[Floats, Ints], Slopes], start: Floats, free: Sequence[int]) -> Summit:
    """Climb from each row of `start` in the `free` coordinates.

    `objective(points, rows)` gives second-order slopes for the climbs that are still under way. A summit counts as
    found only where the Newton step vanishes and the function is concave. On a ridge that rises for ever the gain
    vanishes but the step does not, and that tells the two apart.
    """
    size, columns = len(start), list(free)
    points, values = start.copy(), np.full(size, -np.inf)
    hessians, found = np.zeros((size, len(free), len(free))), np.zeros(size, bool)
    steps, gains, concave = np.zeros((size, len(free))), np.full(size, np.inf), np.zeros(size, bool)
    rows = np.arange(size)
    for _ in range(_MOST_ROUNDS):
        trials = points[rows]
        trials[:, columns] += steps[rows]
        slopes = objective(trials, rows)
        dust = 1e-13 * (1 + np.abs(slopes.value))
        better = np.isfinite(slopes.value + slopes.hessian.sum(axis=(1, 2))) & (slopes.value + dust >= values[rows])
        moved = rows[better]
        steps[rows[~better]] /= 3
        points[moved], values[moved], hessians[moved] = trials[better], slopes.value[better], slopes.hessian[better]
        steps[moved], gains[moved], concave[moved] = _newton_step(
            Slopes(values[moved], slopes.gradient[better], hessians[moved], slopes.noise)
        )
        length, gain = np.abs(steps[rows]).max(axis=1), gains[rows]
        stuck = length < 1e-12
        arrived = concave[rows] & ((better & (length < 1e-6) & (gain < 1e-9)) | (stuck & (gain < 1e-7)))
        flat = ~concave[rows] & (gain < 1e-10 + dust)
        gone = np.abs(points[rows] - start[rows]).max(axis=1) > _FURTHEST
        found[rows[arrived]] = True
        rows = rows[~(arrived | stuck | flat | gone)]
        if not len(rows):
            break
    points[:, columns] += np.where(found[:, None], steps, 0)
    return Summit(points, values, hessians, found)
