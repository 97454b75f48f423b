"""Bounds where at most one parameter is free. It has an interval at each of some nodes across the range of ν."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress

import numpy as np

from dstu.plugin import (
    Floats,
    InputError,
    Ints,
    Note,
    Optimum,
    Problem,
    Quantity,
    Request,
    Side,
    Stack,
    find_root,
    working_values,
)

from .._no_failure import where_each_survives

RANGE_NODES = 17
_ALONG = np.linspace(0, 1, 33)
_OPEN_END = 25.0
"""How far, on the working scale, an end that does not exist is followed."""
_HALLEY_STEPS, _HALLEY_WITHIN = 4, 0.01
"""A last step from this near the root leaves an error of about the cube."""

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

    def values(self, quantities: Sequence[Quantity]) -> Floats:
        """Each quantity at each node, from the low end to the high one. It need not be monotone in between."""
        if not self.problem.free:
            return working_values(quantities, self.nodes[None])[..., None]
        (free,) = self.problem.free
        centre = self.nodes[:, free]
        low = np.where(np.isfinite(self.low), self.low, centre - _OPEN_END)
        # With no failure and a wide scatter, the low end itself can lie far above the node.
        high = np.where(np.isfinite(self.high), self.high, np.maximum(centre + _OPEN_END, low + _OPEN_END / 2))
        points = np.repeat(self.nodes[:, None], len(_ALONG), axis=1)
        # With one end open, the points crowd towards the other, where a quantity can still turn.
        along = np.where(np.isinf(self.high)[:, None], _ALONG**3, _ALONG)
        points[..., free] = low[:, None] + along * (high - low)[:, None]
        values = working_values(quantities, points[None])
        for end, last, inner in ((self.low, 0, 1), (self.high, -1, -2)):
            # A quantity that is still moving at an open end has no bound there.
            move = values[..., last] - values[..., inner]
            values[..., last] = np.where(
                np.isinf(end) & (np.abs(move) > 1e-3), np.copysign(np.inf, move), values[..., last]
            )
        return values

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        extreme = np.fmin if side is Side.LOWER else np.fmax
        return list(extreme.reduce(self.at_nodes(quantities, side), axis=1).tolist())

    def at_nodes(self, quantities: Sequence[Quantity], side: Side) -> Floats:
        """Each quantity's extreme at each node."""
        points = self._at_ends[side]
        rising = [each.rises_with_scale and points is not None for each in quantities]
        if points is not None and all(rising):
            return working_values(quantities, points[None])
        found, at_end = np.empty((len(quantities), len(self.nodes))), np.array(rising, bool)
        if points is not None:
            found[at_end] = working_values(list(compress(quantities, at_end)), points[None])
        found[~at_end] = side * np.fmax.reduce(side * self.values(list(compress(quantities, ~at_end))), axis=-1)
        return found

    @cached_property
    def _at_ends(self) -> dict[Side, Floats | None]:
        """The points at each end, where the free parameter is a law's scale and that end is nowhere open."""
        first, *rest = self.problem.parameters
        is_scale = self.problem.free == (0,) and first.scales_time and not any(each.scales_time for each in rest)
        return {
            side: np.concatenate([end[:, None], self.nodes[:, 1:]], axis=1)
            if is_scale and np.isfinite(end).all()
            else None
            for side, end in zip(Side, (self.low, self.high), strict=True)
        }


def limits_of_each(every: Sequence[ProfileIntervals], quantities: Sequence[Quantity], side: Side) -> Floats:
    """The limits (problems, quantities) of like problems, with one call for each quantity."""
    joined, starts = every[0], [0]
    if len(every) > 1:
        columns = (np.concatenate([getattr(each, name) for each in every]) for name in ("nodes", "low", "high"))
        joined = ProfileIntervals(joined.problem, *columns)
        starts = np.cumsum([0, *(len(each.nodes) for each in every[:-1])]).tolist()
    limits: Floats = (
        (np.fmin if side is Side.LOWER else np.fmax).reduceat(joined.at_nodes(quantities, side), starts, axis=1).T
    )
    return limits


def profile_intervals(request: Request, root: float, key: str) -> ProfileIntervals:
    """The points where the signed root of the likelihood ratio is within ±`root`; exact with no failure."""
    problem = request.problem
    if problem.ranged is not None:
        ranged = problem.parameters[problem.ranged]
        is_shape = problem.priors[ranged.name].learnt_from and not ranged.takes_prior
        request.log.step(WORST_SHAPE(bounds=key, name=ranged.name) if is_shape else WORST_CASE(bounds=key))
    if problem.free and not problem.sample_size:
        request.log.step(EXACT(bounds=key))
    return likelihood_intervals(request, root)


def likelihood_intervals(request: Request, root: float) -> ProfileIntervals:
    if ("intervals", root) not in request.memo:
        request.memo["intervals", root] = shared_intervals(request.problem, root)
    intervals: ProfileIntervals = request.memo["intervals", root]
    return intervals


def shared_intervals(problem: Problem, root: float) -> ProfileIntervals:
    return problem.jointly(partial(_solve, root=root), ("intervals", root))


def _solve(problems: Sequence[Problem], root: float) -> list[ProfileIntervals]:
    first = problems[0]
    starts = np.array([each.starts[0] if each.maximum is None else each.maximum.point for each in problems])
    nodes = across_ranges(first, starts, RANGE_NODES)
    if not first.free:
        return [ProfileIntervals(first, nodes[0], np.empty(0), np.empty(0))]
    if not first.sample_size:
        return with_no_failure(problems, nodes)
    owners = np.repeat(np.arange(len(problems)), nodes.shape[1])
    optima = first.stacked(problems).climb(nodes.reshape(len(owners), -1), owners)
    if not np.isfinite(optima.value).all():
        raise InputError("The law {key} gives these data no chance at all. Try another law or ν.", key=first.model.key)
    return around(problems, optima, owners, np.full(len(owners), root), starts[:, first.free[0]])


def across_ranges(problem: Problem, points: Floats, count: int) -> Floats:
    """Each of `points` (n, p) at nodes across the range: (n, nodes, p)."""
    across = problem.across_range(points[0], count)
    nodes = np.repeat(points[:, None], len(across), axis=1)
    if (ranged := problem.ranged) is not None:
        nodes[..., ranged] = across[:, ranged]
    return nodes


def with_no_failure(problems: Sequence[Problem], nodes: Floats) -> list[ProfileIntervals]:
    """`nodes` are (problems, nodes, p)."""
    first = problems[0]
    found = where_each_survives(problems, nodes.reshape(-1, nodes.shape[-1]), 1 - first.confidence)
    lows, high = found[:, first.free[0]].reshape(len(problems), -1), np.full(nodes.shape[1], np.inf)
    return [ProfileIntervals(*each, high) for each in zip(problems, nodes, lows, strict=True)]


def around(
    problems: Sequence[Problem], optima: Optimum, owners: Ints, roots: Floats, fallbacks: Floats
) -> list[ProfileIntervals]:
    """Around each node's optimum, the interval in which the signed root is within that node's of `roots`.

    `owners` says whose each node is. A node with no optimum gets its problem's of `fallbacks` in place of one.
    """
    (free,), twice = problems[0].free, np.repeat(np.arange(len(roots)), 2)
    # Where the search ran off, the supremum still sets the level, and that end of the interval is open.
    search = _Ends(problems[0].stacked(problems), free, optima.part(twice), owners[twice], roots[twice])
    ends = search.by_halley()
    if len(hard := np.flatnonzero(np.isnan(ends))):
        ends[hard] = search.by_bracketing(hard)
        if search.breaks_down(hard, ends[hard]):
            raise InputError(
                "The law {key} gives no number for values of {name} that these data allow, so there are no bounds. "
                "Run `dstu plugins check {key}`.",
                key=problems[0].model.key,
                name=problems[0].parameters[free].name,
            )
    nodes = optima.point.copy()
    nodes[:, free] = np.where(optima.found, nodes[:, free], fallbacks[owners])
    low, high, firsts = ends[::2], ends[1::2], owners.searchsorted(np.arange(len(problems) + 1)).tolist()
    parts = map(slice, firsts, firsts[1:])
    return [ProfileIntervals(each, nodes[own], low[own], high[own]) for each, own in zip(problems, parts, strict=True)]


class _Ends:
    """The searches for the two ends of many intervals. The rows are a low and a high end in turn."""

    def __init__(self, stack: Stack, free: int, optima: Optimum, owners: Ints, roots: Floats) -> None:
        self._stack, self._free, self._optima, self._owners = stack, free, optima, owners
        self._centres, self._wanted = optima.point[:, free], roots.copy()
        self._wanted[::2] *= -1
        self._errors = np.minimum(np.abs(optima.hessian[:, 0, 0]) ** -0.5, 1)

    def _at(self, rows: Ints, x: Floats) -> Floats:
        points = self._optima.point[rows]
        points[:, self._free] = x
        return points

    def by_halley(self) -> Floats:
        """The signed root is nearly straight, so two steps usually arrive. NaN where they do not."""
        ends = np.full(len(self._wanted), np.nan)
        rows = np.flatnonzero(self._optima.found & self._stack.is_cheap)
        x = (self._centres + self._wanted * self._errors)[rows]
        for _ in range(_HALLEY_STEPS):
            if not len(rows):
                break
            wanted, slopes = self._wanted[rows], self._stack.slopes(self._at(rows, x), self._owners[rows], 2)
            root = np.copysign(np.sqrt(2 * (self._optima.value[rows] - slopes.value)), wanted)
            slope = -slopes.gradient[:, 0] / root
            bend, gap = -(slopes.hessian[:, 0, 0] + slope * slope) / root, root - wanted
            step = gap / np.maximum(slope - gap * bend / (2 * slope), slope / 2)
            x = x - step
            sound = (slope > 0) & (np.abs(step) < 1) & ((x - self._centres[rows]) * wanted > 0)
            arrived = sound & (np.abs(gap) < _HALLEY_WITHIN * np.abs(wanted)) & (np.abs(step) < _HALLEY_WITHIN)
            ends[rows[arrived]] = x[arrived]
            rows, x = rows[sound ^ arrived], x[sound ^ arrived]
        return ends

    def by_bracketing(self, rows: Ints) -> Floats:
        centres, wanted, errors = self._centres[rows], self._wanted[rows], self._errors[rows]

        def excess(x: Floats) -> Floats:
            drop = self._optima.value[rows] - self._stack.slopes(self._at(rows, x), self._owners[rows]).value
            gap: Floats = np.sign(x - centres) * np.sqrt(2 * np.maximum(drop, 0)) - wanted
            return gap

        return find_root(excess, centres + wanted * errors, 1 / errors, within=1e-7, reach=60)

    def breaks_down(self, rows: Ints, ends: Floats) -> bool:
        """Whether a search ended only because the law gives no number beyond."""
        beyond = np.where(np.isfinite(ends), ends + np.copysign(1e-6, self._wanted[rows]), self._centres[rows])
        return bool(np.isnan(self._stack.slopes(self._at(rows, beyond), self._owners[rows]).value).any())
