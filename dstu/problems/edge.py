"""The likelihood along a closed parameter, such as a threshold, with the others at their best.

Newton's method alone cannot fit one. The best value is often at the closed end, where no slope vanishes, and towards
the other end the likelihood may rise for ever. With that parameter held, each problem is an ordinary one.
"""

from functools import cached_property

import numpy as np

from dstu.core.model import EdgeStarts
from dstu.core.parameter import Prior
from dstu.core.problem import Maximum, Problem
from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.numerics.newton import Optimum

_LEVEL = 1e-7
"""Log-likelihoods that differ by less are equal, and the one nearer the closed end is taken."""
_ZOOMS, _ZOOM_PARTS = 8, 4
_NARROWINGS, _PARTS = 6, 4
_FEWEST_INSIDE = 12


class EdgeProfile:
    """The profile likelihood of the parameter at `place`. Its nodes run from the closed end inwards.

    Args:
        problem: The problem, with that parameter free.
        place: Its place among the parameters.
        starts: The law's first guesses along it.
    """

    def __init__(self, problem: Problem, place: int, starts: EdgeStarts) -> None:
        self.place, self._problem, self._starts = place, problem, starts
        self._parameter = problem.parameters[place]
        # Each search starts from a point that has its own value, so this one is never read.
        self.held = problem.holding(self._parameter.name, Prior.exactly(starts.guesses[0][place]))

    @property
    def maximum(self) -> Maximum | None:
        """The highest peak, which may be at the closed end; or else the best point at the law's fallback."""
        return self._summit[0]

    @property
    def peaked(self) -> bool:
        """Whether `maximum` is a peak, and not the fallback."""
        return self._summit[1]

    @property
    def is_regular(self) -> bool:
        """Whether every slope vanishes at `maximum`."""
        return self._summit[2]

    def holding(self, point: Floats) -> Problem:
        """The problem with the closed parameter held at its value in `point`, from which a search starts."""
        held = self._problem.holding(self._parameter.name, Prior.exactly(float(self._natural(point))))
        best = held.climb(point[None])
        if best.found[0]:
            held.remember(Maximum(best.point[0], float(best.value[0]), best.hessian[0]))
        return held

    def above(self, level: float) -> Optimum:
        """Nodes across all the values whose profile is above `level`. They crowd where it crosses that."""
        assert self.maximum is not None
        nodes = self._joined(self._nodes, self.maximum.point[None])
        for _ in range(_NARROWINGS):
            inside = nodes.value > level
            few = np.count_nonzero(inside) < _FEWEST_INSIDE
            cells = (inside[:-1] != inside[1:]) | (inside[:-1] & few)
            if cells.any():
                nodes = self._joined(nodes, self._within(nodes.point[:-1][cells], nodes.point[1:][cells], _PARTS))
        return _rows(nodes, nodes.value > level)

    @cached_property
    def _nodes(self) -> Optimum:
        return self.held.climb(self._problem.as_starts(self._starts.guesses))

    @cached_property
    def _summit(self) -> tuple[Maximum | None, bool, bool]:
        with np.errstate(all="ignore"):
            return self._search()

    def _search(self) -> tuple[Maximum | None, bool, bool]:
        nodes = self._nodes
        rises = np.diff(nodes.value) > _LEVEL
        peaks = np.flatnonzero(rises[:-1] & ~rises[1:]) + 1
        peak = int(peaks[np.argmax(nodes.value[peaks])]) if len(peaks) else None
        inner = None if peak is None else self._peak_near(peak)
        if inner is not None and (rises[0] or inner[0].value[0] > nodes.value[0]):
            return self._as_maximum(*inner), True, inner[1]
        end = _rows(nodes, slice(1))
        if rises[-1] and self._starts.fallback is not None:
            fallback = self._at(self._starts.fallback)
            if rises[0] or fallback.value[0] > end.value[0] + _LEVEL:
                return self._as_maximum(fallback, False), False, False
        return None if rises[0] else self._as_maximum(end, False), True, False

    def _peak_near(self, node: int) -> tuple[Optimum, bool]:
        """The peak between a node's neighbours, and whether Newton's method could settle on it."""
        around = _rows(self._nodes, slice(node - 1, node + 2))
        free = self._problem.climb(around.point[1:2])
        ends = np.sort(around.point[[0, 2], self.place])
        if free.found[0] and ends[0] < free.point[0, self.place] < ends[1]:
            return free, True
        # A survivor's age can put a corner in the profile.
        for _ in range(_ZOOMS):
            around = self._joined(around, self._within(around.point[:-1], around.point[1:], _ZOOM_PARTS))
            best = 1 + int(np.argmax(around.value[1:-1]))
            around = _rows(around, slice(best - 1, best + 2))
        return _rows(around, slice(1, 2)), False

    def _at(self, value: float) -> Optimum:
        points = self._nodes.point
        start = points[[np.argmin(np.abs(self._natural(points) - value))]]
        start[:, self.place] = self._parameter.working(value)
        return self.held.climb(start)

    def _as_maximum(self, best: Optimum, is_regular: bool) -> Maximum | None:
        if not best.found[0]:
            return None
        hessian = best.hessian[0]
        if not is_regular:
            # The curvature in the closed parameter means nothing here, and no method should divide by it.
            others = np.flatnonzero(np.array(self._problem.free) != self.place)
            hessian = -np.eye(len(self._problem.free))
            hessian[np.ix_(others, others)] = best.hessian[0]
        return Maximum(best.point[0], float(best.value[0]), hessian)

    def _natural(self, points: Floats) -> Floats:
        return np.asarray(self._parameter.natural(points[..., self.place]))

    def _within(self, first: Floats, last: Floats, parts: int) -> Floats:
        """Starts that divide each cell evenly in the parameter's own value, since its working scale has no end."""
        shares = np.arange(1, parts)[:, None] / parts
        points = first + shares[..., None] * (last - first)
        values = self._natural(first) + shares * (self._natural(last) - self._natural(first))
        points[..., self.place] = self._parameter.working(values)
        return points.reshape(-1, first.shape[-1])

    def _joined(self, nodes: Optimum, starts: Floats) -> Optimum:
        joined = Optimum._make(map(np.concatenate, zip(nodes, self.held.climb(starts), strict=True)))
        distance = np.abs(self._natural(joined.point) - self._natural(self._nodes.point[0]))
        return _rows(joined, np.argsort(distance, kind="stable"))


def _rows(optima: Optimum, rows: slice | Bools | Ints) -> Optimum:
    return Optimum._make(each[rows] for each in optima)
