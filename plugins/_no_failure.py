"""With no failure the likelihood is the chance of just that, which gives an exact bound."""

import numpy as np

from dstu.plugin import Floats, Problem, Values, find_root

_REACH = 40


def where_survival_is(problem: Problem, points: Floats, chance: Values) -> Floats:
    """`points` with the one free parameter, a scale, moved to where all units survive with this `chance`.

    The scale is 0 where they do so at any scale, which late entry allows.
    """
    (scale,) = problem.free
    moved = points.copy()

    def excess(x: Floats) -> Floats:
        moved[:, scale] = x
        gap: Floats = np.log(-np.log(chance)) - np.log(np.maximum(-problem.log_likelihood(moved), 0))
        return gap

    found = find_root(excess, points[:, scale].copy(), 3.0, reach=_REACH)
    if (beyond := np.isposinf(found)).any():
        # Under a very wide scatter, many survivors need a vast scale.
        found = np.where(beyond, find_root(excess, points[:, scale] + _REACH * beyond, 3.0, reach=600), found)
    moved[:, scale] = found
    return moved
