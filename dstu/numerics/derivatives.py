"""A function's values and derivatives at many points, and finite differences for those without formulas."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dstu.numerics.arrays import Floats

_STEP = 1e-4
FORMULA_NOISE = 1e-11
DIFFERENCE_NOISE = 2e-7


class Slopes(NamedTuple):
    """Shapes (n,), (n, k) and (n, k, k), for n points and k parameters. Orders not asked for are zero."""

    value: Floats
    gradient: Floats
    hessian: Floats
    noise: float = FORMULA_NOISE
    """The relative size below which a curvature cannot be told from rounding."""

    def plus(self, other: "Slopes") -> "Slopes":
        return Slopes(
            self.value + other.value,
            self.gradient + other.gradient,
            self.hessian + other.hessian,
            max(self.noise, other.noise),
        )


@cache
def _stencil(size: int, free: tuple[int, ...], order: int) -> Floats:
    axes = np.eye(size)[list(free) if order else []]
    diagonals = [first + second for first, second in combinations(axes, 2)] if order > 1 else []
    return _STEP * np.array([np.zeros(size), *(sign * move for move in [*axes, *diagonals] for sign in (1, -1))])


def differentiate(function: Callable[[Floats], Floats], points: Floats, free: Sequence[int], order: int) -> Slopes:
    """Central differences in the `free` coordinates. `function` maps points (s, n, p) to values (s, n)."""
    values = function(points + _stencil(points.shape[-1], tuple(free), order)[:, None])
    centre, ahead, behind = values[0], values[1::2], values[2::2]
    k = len(free)
    gradient, hessian = np.zeros((len(centre), k)), np.zeros((len(centre), k, k))
    if order > 0:
        gradient = (ahead[:k] - behind[:k]).T / (2 * _STEP)
    if order > 1:
        bends = (ahead - centre + (behind - centre)) / _STEP**2
        hessian[:, range(k), range(k)] = bends[:k].T
        for bend, (i, j) in zip(bends[k:], combinations(range(k), 2), strict=True):
            hessian[:, i, j] = hessian[:, j, i] = (bend - bends[i] - bends[j]) / 2
    return Slopes(centre, gradient, hessian, DIFFERENCE_NOISE)
