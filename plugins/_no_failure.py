"""With no failure the likelihood is the chance of just that, which gives an exact bound."""

import numpy as np

from dstu.plugin import Floats, Ints, Problem, Stack, Values, find_root

_REACH = 40


def where_survival_is(problem: Problem, points: Floats, chance: Values) -> Floats:
    """`points` with the one free parameter, a scale, moved to where all units survive with this `chance`.

    The scale is 0 where they do so at any scale, which late entry allows.
    """
    return where_each_survives(problem.stacked([problem]), problem.free[0], points, np.zeros(len(points), int), chance)


def where_each_survives(stack: Stack, scale: int, points: Floats, owners: Ints, chance: Values) -> Floats:
    """The same for the problems of a stack."""
    moved, wanted = points.copy(), np.log(-np.log(chance))

    def excess(x: Floats) -> Floats | tuple[Floats, Floats]:
        moved[:, scale] = x
        slopes = stack.slopes(moved, owners, int(stack.is_cheap))
        gap = wanted - np.log(np.maximum(-slopes.value, 0))
        return (gap, -slopes.gradient[:, 0] / slopes.value) if stack.is_cheap else gap

    # Newton's last step leaves about the square of its error.
    within = 1e-6 if stack.is_cheap else 1e-11
    found = find_root(excess, points[:, scale].copy(), 3.0, within=within, reach=_REACH)
    if (beyond := np.isposinf(found)).any():
        # Under a very wide scatter, many survivors need a vast scale.
        further = find_root(excess, points[:, scale] + _REACH * beyond, 3.0, within=within, reach=600)
        found = np.where(beyond, further, found)
    moved[:, scale] = found
    return moved
