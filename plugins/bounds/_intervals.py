"""Bounds where at most one parameter is free. It has an interval at each of some nodes across the range of ν."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dstu.plugin import Floats, InputError, Note, Optimum, Problem, Quantity, Request, Side, find_root

from .._no_failure import where_survival_is

RANGE_NODES = 17
_ALONG = np.linspace(0, 1, 33)
_OPEN_END = 25.0
"""How far, on the working scale, an end that does not exist is followed."""

EXACT = Note(
    "exact-bound",
    "With no failure the {bounds} bound is the exact one: all units survive with a chance of 1 − q. "
    "There is no upper bound.",
)
WORST_CASE = Note("worst-nu", "Each {bounds} bound is the worst across the whole range of ν.")
WORST_SHAPE = Note("worst-nu", "Each {bounds} bound is the worst across the whole range of {name}.")


@dataclass(frozen=True)
class ProfileIntervals:
    """For each node of the range, a point, and the two ends of the free parameter's interval there."""

    problem: Problem
    nodes: Floats
    low: Floats
    high: Floats

    def values(self, quantity: Quantity) -> Floats:
        """The quantity at each node, from the low end to the high one. It need not be monotone in between."""
        if not self.problem.free:
            return np.array(quantity.working(self.nodes))[:, None]
        (free,) = self.problem.free
        centre = self.nodes[:, free]
        low = np.where(np.isfinite(self.low), self.low, centre - _OPEN_END)
        # With no failure and a wide scatter, the low end itself can lie far above the node.
        high = np.where(np.isfinite(self.high), self.high, np.maximum(centre + _OPEN_END, low + _OPEN_END / 2))
        points = np.repeat(self.nodes[:, None], len(_ALONG), axis=1)
        # With one end open, the points crowd towards the other, where a quantity can still turn.
        along = np.where(np.isinf(self.high)[:, None], _ALONG**3, _ALONG)
        points[..., free] = low[:, None] + along * (high - low)[:, None]
        values = np.array(quantity.working(points), float)
        for end, last, inner in ((self.low, 0, 1), (self.high, -1, -2)):
            # A quantity that is still moving at an open end has no bound there.
            move = values[:, last] - values[:, inner]
            values[:, last] = np.where(
                np.isinf(end) & (np.abs(move) > 1e-3), np.copysign(np.inf, move), values[:, last]
            )
        return values

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        return [float(side * np.fmax.reduce(side * self.values(each), axis=None)) for each in quantities]


def profile_intervals(request: Request, root: float, key: str) -> ProfileIntervals:
    """The points where the signed root of the likelihood ratio is within ±`root`; exact with no failure."""
    problem = request.problem
    if problem.ranged is not None:
        ranged = problem.parameters[problem.ranged]
        is_shape = problem.priors[ranged.name].learnt_from and not ranged.takes_prior
        request.log.step(WORST_SHAPE(bounds=key, name=ranged.name) if is_shape else WORST_CASE(bounds=key))
    if problem.free and not problem.sample_size:
        request.log.step(EXACT(bounds=key))
    if ("intervals", root) not in request.memo:
        request.memo["intervals", root] = _solve(problem, root)
    intervals: ProfileIntervals = request.memo["intervals", root]
    return intervals


def _solve(problem: Problem, root: float) -> ProfileIntervals:
    start = problem.starts[0] if problem.maximum is None else problem.maximum.point
    nodes = problem.across_range(start, RANGE_NODES)
    if not problem.free:
        return ProfileIntervals(problem, nodes, np.empty(0), np.empty(0))
    if not problem.sample_size:
        return with_no_failure(problem, nodes)
    optima = problem.climb(nodes)
    if not np.isfinite(optima.value).all():
        raise InputError(
            "The law {key} gives these data no chance at all. Try another law or ν.", key=problem.model.key
        )
    return around(problem, optima, np.full(len(nodes), root), start)


def with_no_failure(problem: Problem, nodes: Floats) -> ProfileIntervals:
    low = where_survival_is(problem, nodes, 1 - problem.confidence)[:, problem.free[0]]
    return ProfileIntervals(problem, nodes, low, np.full(len(low), np.inf))


def around(problem: Problem, optima: Optimum, roots: Floats, start: Floats) -> ProfileIntervals:
    """Around each node's optimum, the interval in which the signed root is within that node's of `roots`."""
    (free,) = problem.free
    # Where the search ran off, the supremum still sets the level, and that end of the interval is open.
    centre, top, root = np.tile(optima.point, (2, 1)), np.tile(optima.value, 2), np.tile(roots, 2)
    sides = np.repeat([-1.0, 1.0], len(roots))
    error = np.tile(np.clip(np.abs(optima.hessian[:, 0, 0]) ** -0.5, 0, 1), 2)
    points = centre.copy()

    def excess(x: Floats) -> Floats:
        points[:, free] = x
        drop = np.maximum(top - problem.log_likelihood(points), 0)
        gap: Floats = np.sign(x - centre[:, free]) * np.sqrt(2 * drop) - sides * root
        return gap

    ends = find_root(excess, centre[:, free] + sides * root * error, 1 / error, within=1e-7, reach=60)
    points[:, free] = np.where(np.isfinite(ends), ends + sides * 1e-6, centre[:, free])
    if np.isnan(problem.log_likelihood(points)).any():
        raise InputError(
            "The law {key} gives no number for values of {name} that these data allow, so there are no bounds. "
            "Run `dstu plugins check {key}`.",
            key=problem.model.key,
            name=problem.parameters[free].name,
        )
    low, high = ends.reshape(2, -1)
    optima.point[:, free] = np.where(optima.found, optima.point[:, free], start[free])
    return ProfileIntervals(problem, optima.point, low, high)
