"""A function's values and derivatives at many points, and finite differences for those without formulas."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dstu.numerics.arrays import Floats

_STEP = 1e-4
"""About the fourth root of a float's precision, where a second difference's truncation and rounding errors balance."""
FORMULA_NOISE = 1e-11
"""A Hessian from formulas has only the rounding error of a long sum, with some cancellation."""
DIFFERENCE_NOISE = 2e-7
"""A second difference divides the rounding error of its values by the square of the step."""


class Slopes(NamedTuple):
    """A function's values and derivatives at n points, in k coordinates. Orders that were not asked for are zero.

    Args:
        value: The values (n,).
        gradient: The first derivatives (n, k).
        hessian: The second derivatives (n, k, k).
        noise: The relative size below which a curvature cannot be told from rounding. The default suits formulas.

    Example:
        The function −x² at x = 3, added to itself:

        >>> from dstu.plugin import Slopes
        >>> parabola = Slopes(np.array([-9.0]), np.array([[-6.0]]), np.array([[[-2.0]]]))
        >>> parabola.plus(parabola).gradient.tolist()
        [[-12.0]]
    """

    value: Floats
    gradient: Floats
    hessian: Floats
    noise: float = FORMULA_NOISE

    def plus(self, other: "Slopes") -> "Slopes":
        """The derivatives of the sum of two functions, which is as noisy as the noisier."""
        return Slopes(
            self.value + other.value,
            self.gradient + other.gradient,
            self.hessian + other.hessian,
            max(self.noise, other.noise),
        )


@cache
def _stencil(size: int, free: tuple[int, ...], order: int) -> Floats:
    """The offsets to evaluate: none, then ahead and behind on each free axis, then on each diagonal of two axes."""
    axes = np.eye(size)[list(free) if order else []]
    diagonals = [first + second for first, second in combinations(axes, 2)] if order > 1 else []
    return _STEP * np.array([np.zeros(size), *(sign * move for move in [*axes, *diagonals] for sign in (1, -1))])


def differentiate(function: Callable[[Floats], Floats], points: Floats, free: Sequence[int], order: int) -> Slopes:
    """Take a function's derivatives by central differences, in one call of it.

    Args:
        function: From points (s, n, p) to values (s, n), where s counts the offsets around each point.
        points: Where to differentiate (n, p). The step is 1e-4, so the coordinates should be on a scale near 1.
        free: The indices of the k coordinates to differentiate in.
        order: 0 for the values alone, 1 for the gradients too, 2 for the Hessians too.

    Returns:
        The values (n,), gradients (n, k) and Hessians (n, k, k). Orders above `order` are zero.

    Example:
        The function x²y at (3, 2):

        >>> from dstu.plugin import differentiate
        >>> slopes = differentiate(lambda p: p[..., 0] ** 2 * p[..., 1], np.array([[3.0, 2.0]]), [0, 1], order=2)
        >>> slopes.value.tolist(), slopes.gradient.round(4).tolist(), float(slopes.hessian[0, 0, 1].round(4))
        ([18.0], [[12.0, 9.0]], 6.0)
    """
    values = function(points + _stencil(points.shape[-1], tuple(free), order)[:, None])
    centre, ahead, behind = values[0], values[1::2], values[2::2]
    k = len(free)
    gradient, hessian = np.zeros((len(centre), k)), np.zeros((len(centre), k, k))
    if order > 0:
        gradient = (ahead[:k] - behind[:k]).T / (2 * _STEP)
    if order > 1:
        second = (ahead - centre + (behind - centre)) / _STEP**2
        hessian[:, range(k), range(k)] = second[:k].T
        # Along a diagonal the second difference is H_ii + 2 H_ij + H_jj.
        for diagonal, (i, j) in zip(second[k:], combinations(range(k), 2), strict=True):
            hessian[:, i, j] = hessian[:, j, i] = (diagonal - second[i] - second[j]) / 2
    return Slopes(centre, gradient, hessian, DIFFERENCE_NOISE)
