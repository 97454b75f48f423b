"""The likelihood region of a law with a closed parameter, such as a threshold or a share of units that can fail.

Such a region runs into the ends of that parameter's range, and is far from an ellipse. So it is not searched from
the maximum, but cut into slices: at nodes of the closed parameter, then of the shape, the scale has an interval.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, LifeProblem, Note, Optimum, Parameter, Prior, Problem, Quantity, Request, Side

from ._intervals import around

_ACROSS = (1 - np.cos(np.linspace(0, np.pi, 17)))[:, None] / 2
"""Nodes between the tips of a slice. They crowd at the tips, where it narrows fast."""
_FIRST_STEP, _LONGEST_STEP, _GROWTH = 0.4, 0.5, 1.25
"""Steps along the shape: the first as a share of the distance to the tip of an ellipse, and the longest as it is."""
_OPEN_SHAPE, _OPEN_SCALE = 8.0, 60.0
"""How far, on the working scale, an end that does not exist is followed."""
_MOST_STEPS = 40
_TIP, _NEAR = 1e-6, 0.2
_STILL_MOVING = 1e-3
_THRESHOLD_MARGIN, _SHARE_MARGIN = 0.8, 0.5
"""Added to the signed root. Each was set by simulation, so that the bounds of young ages hold 90% too."""

SLICED = Note(
    "sliced-bounds",
    "Each {bounds} bound is the worst over all parameters whose log-likelihood is within {drop:rough} of the "
    "estimate's, up to the ends of the range of {name}.",
)
NOT_SLICED = Note(
    "edge-not-searched",
    "For these data, the bounds are sought only near the estimate of {name}, and are not known to hold their level. "
    "Hold it with --fix {name}=VALUE for bounds that do.",
    severity="limits",
)


class Outline(NamedTuple):
    """Points on the edge of a region. Where it has no edge, pairs of points that lead outwards."""

    points: Floats
    near: Floats
    far: Floats


def can_slice(problem: Problem) -> bool:
    sliceable = isinstance(problem, LifeProblem) and problem.edge is not None and problem.ranged is None
    return sliceable and len(problem.free) <= 3 and problem.maximum is not None


def doubt_edges(request: Request) -> None:
    """For a problem that cannot be sliced."""
    for parameter in _closed(request.problem):
        request.log.warn(NOT_SLICED(name=parameter.name))


def edge_margin(problem: Problem) -> float:
    """0 where no closed parameter is free."""
    return max((_SHARE_MARGIN if each.domain == "share" else _THRESHOLD_MARGIN for each in _closed(problem)), default=0)


def _closed(problem: Problem) -> list[Parameter]:
    return [each for each in problem.parameters if each.closed and problem.is_free(each.name)]


def sliced_limits(request: Request, root: float, key: str, quantities: Sequence[Quantity], side: Side) -> list[float]:
    """The bounds at which the signed root of the likelihood ratio is `root`."""
    if "slices" not in request.memo:
        request.memo["slices"] = Slices(request.problem)
    slices: Slices = request.memo["slices"]
    request.log.step(SLICED(bounds=key, drop=root**2 / 2, name=slices.name))
    return slices.limits(slices.top - root**2 / 2, quantities, side)


class Slices:
    def __init__(self, problem: Problem) -> None:
        rough = problem.roughly()
        rough = rough if rough.maximum is not None else problem
        assert isinstance(rough, LifeProblem)
        assert rough.edge is not None
        assert rough.maximum is not None
        self.problem, self.top, self._edge = problem, rough.maximum.value, rough.edge
        self.name = problem.parameters[rough.edge.place].name
        self._outlines: dict[float, Outline] = {}

    @np.errstate(all="ignore")
    def limits(self, level: float, quantities: Sequence[Quantity], side: Side) -> list[float]:
        if level not in self._outlines:
            self._outlines[level] = self._outline(min(level, self.top - _TIP))
        return [side * _extreme(self._outlines[level], each, side) for each in quantities]

    def _outline(self, level: float) -> Outline:
        held, centres = self._edge.held, self._edge.above(level)
        near = far = centres.point[:0]
        if not held.free:
            return Outline(centres.point, near, far)
        scale, *others = sorted(held.free, key=lambda place: not held.parameters[place].scales_time)
        for shape in others:
            inner = held.holding(held.parameters[shape].name, Prior.exactly(1.0))
            starts, near, far = _across_shapes(inner, centres, shape, held.free.index(shape), level)
            held, centres = inner, inner.climb(starts)
        # A tip that was placed a little outside still counts, as a point.
        centres = Optimum._make(each[centres.value > level - _NEAR] for each in centres)
        roots = np.sqrt(2 * np.maximum(centres.value - level, _TIP))
        middle = centres.point.copy()
        owners = np.zeros(len(roots), np.intp)
        intervals = around([held], held.stacked([held]), centres, owners, roots, middle[:1, held.free[0]])
        ends, reached = np.tile(middle, (2, 1)), np.append(intervals.low, intervals.high)
        is_open, outwards = np.isinf(reached), np.sign(reached)
        ends[:, scale] = np.where(is_open, ends[:, scale] + outwards * _OPEN_SCALE, reached)
        before = ends[is_open]
        before[:, scale] -= outwards[is_open]
        return Outline(np.vstack([middle, ends]), np.vstack([near, before]), np.vstack([far, ends[is_open]]))


def _across_shapes(
    inner: Problem, centres: Optimum, shape: int, axis: int, level: float
) -> tuple[Floats, Floats, Floats]:
    """Starts across the shapes that each slice allows, and the last two points of each path that found no tip."""
    paths, is_open = _to_the_tips(inner, centres, shape, axis, level)
    count, starts = len(centres.point), []
    for down, up in zip(paths[:count], paths[count:], strict=True):
        path = np.array([*down[:0:-1], *up])
        shapes = path[0, shape] + _ACROSS[:, 0] * (path[-1, shape] - path[0, shape])
        starts.append(np.transpose([np.interp(shapes, path[:, shape], column) for column in path.T]))
    last = np.array([path[-2:] for path in paths])[is_open]
    return np.vstack(starts), last[:, 0], last[:, 1]


def _to_the_tips(
    inner: Problem, centres: Optimum, shape: int, axis: int, level: float
) -> tuple[list[list[Floats]], Bools]:
    """Follow each slice's ridge to smaller shapes and then to greater, until the likelihood falls to `level`."""
    points, tops = np.tile(centres.point, (2, 1)), np.tile(centres.value, 2)
    covariances = np.tile(np.linalg.pinv(-centres.hessian)[:, axis], (2, 1))
    variances, edges = np.abs(covariances[:, axis]), np.sqrt(tops - level)
    steps = np.clip(_FIRST_STEP * edges * np.sqrt(2 * variances), _TIP, _LONGEST_STEP)
    steps[: len(centres.point)] *= -1
    # How the point moves with the shape: at first as on an ellipse, and then as it did in the last step.
    pace = np.zeros_like(points)
    pace[:, sorted([*inner.free, shape])] = np.nan_to_num(covariances / covariances[:, [axis]])
    pace[:, shape] = 1
    paths, roots, is_open = [[each] for each in points.copy()], np.zeros(len(points)), np.ones(len(points), bool)
    rows = np.arange(len(points))
    for _ in range(_MOST_STEPS):
        there = inner.climb(points[rows] + steps[rows, None] * pace[rows])
        reached = np.sqrt(np.maximum(tops[rows] - there.value, 0))
        crossed = ~(reached < edges[rows])
        # The root of the drop is nearly straight in the shape. Where the likelihood vanished, the whole step is kept.
        part = np.where(crossed & np.isfinite(reached), (edges - roots)[rows] / (reached - roots[rows]), 1)
        moves = there.point - points[rows]
        points[rows] += part[:, None] * moves
        pace[rows], roots[rows], is_open[rows] = moves / steps[rows, None], reached, ~crossed
        steps = np.clip(steps * _GROWTH, -_LONGEST_STEP, _LONGEST_STEP)
        for row in rows.tolist():
            paths[row].append(points[row].copy())
        far = np.abs(points[rows, shape] - centres.point[rows % len(centres.point), shape]) > _OPEN_SHAPE
        if not len(rows := rows[~(crossed | far)]):
            break
    return paths, is_open


def _extreme(outline: Outline, quantity: Quantity, side: Side) -> float:
    """The greatest of `side` times the quantity. One that is still growing at an open end has none."""
    best = float(np.fmax.reduce(side * np.asarray(quantity.working(outline.points))))
    if len(outline.far):
        near, far = (side * np.asarray(quantity.working(each)) for each in (outline.near, outline.far))
        if np.any((far - near > _STILL_MOVING) & (2 * far - near > best)):
            return np.inf
    return np.inf if np.isnan(best) else best
