"""Bounds where at most one parameter is free. It has an interval at each of some nodes across the range of ν."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from dstu.plugin import (
    Bools,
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

    def values(self, quantities: Sequence[Quantity], only: Side | None = None) -> Floats:
        """Each quantity at each node, from the low end to the high one. It need not be monotone in between.

        With `only`, at just the last two points on that side.
        """
        if not self.problem.free:
            return working_values(quantities, self.nodes[None])[..., None]
        (free,), steps = self.problem.free, _ALONG if only is None else _ALONG[:2] if only < 0 else _ALONG[-2:]
        centre = self.nodes[:, free]
        low = np.where(np.isfinite(self.low), self.low, centre - _OPEN_END)
        # With no failure and a wide scatter, the low end itself can lie far above the node.
        high = np.where(np.isfinite(self.high), self.high, np.maximum(centre + _OPEN_END, low + _OPEN_END / 2))
        points = np.repeat(self.nodes[:, None], len(steps), axis=1)
        # With one end open, the points crowd towards the other, where a quantity can still turn.
        along = np.where(np.isinf(self.high)[:, None], steps**3, steps)
        points[..., free] = low[:, None] + along * (high - low)[:, None]
        values = working_values(quantities, points[None])
        for side in Side if only is None else [only]:
            end, last, inner = (self.low, 0, 1) if side is Side.LOWER else (self.high, -1, -2)
            # A quantity that is still moving at an open end has no bound there.
            move = values[..., last] - values[..., inner]
            values[..., last] = np.where(
                np.isinf(end) & (np.abs(move) > 1e-3), np.copysign(np.inf, move), values[..., last]
            )
        return values

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        return list(_extreme(side).reduce(self.at_nodes(quantities, side), axis=1).tolist())

    @staticmethod
    def limits_of(every: "Sequence[ProfileIntervals]", quantities: Sequence[Quantity], side: Side) -> list[list[float]]:
        """The limits of like problems, with one call for each quantity."""
        if len(every) < 2:
            return [each.limits(quantities, side) for each in every]
        columns = (np.concatenate([getattr(each, name) for each in every]) for name in ("nodes", "low", "high"))
        found = ProfileIntervals(every[0].problem, *columns).at_nodes(quantities, side)
        return list(
            _extreme(side).reduce(found.reshape(len(quantities), len(every), len(every[0].nodes)), 2).T.tolist()
        )

    def at_nodes(self, quantities: Sequence[Quantity], side: Side) -> Floats:
        """Each quantity's extreme at each node."""
        rising = [each.rises_with_scale and self._frees_scale for each in quantities]
        end = self.low if side is Side.LOWER else self.high
        if not any(rising):
            return np.asarray(_extreme(side).reduce(self.values(quantities), axis=-1))
        if not all(rising):
            found = np.empty((len(quantities), len(self.nodes)))
            for chosen in (rising, [not each for each in rising]):
                found[chosen] = self.at_nodes(list(compress(quantities, chosen)), side)
            return found
        if np.isfinite(end).all():
            points = self.nodes.copy()
            points[:, 0] = end
            return working_values(quantities, points[None])
        return np.asarray(_extreme(side).reduce(self.values(quantities, side), axis=-1))

    @cached_property
    def _frees_scale(self) -> bool:
        first, *rest = self.problem.parameters
        return self.problem.free == (0,) and first.scales_time and not any(each.scales_time for each in rest)

    def split(self, problems: Sequence[Problem]) -> "list[ProfileIntervals]":
        """An equal share of the nodes for each problem."""
        columns = (each.reshape(len(problems), -1, *each.shape[1:]) for each in (self.nodes, self.low, self.high))
        return list(map(ProfileIntervals, problems, *columns))


def _extreme(side: Side) -> np.ufunc:
    return np.fmin if side is Side.LOWER else np.fmax


class SharedIntervals(NamedTuple):
    """A problem's intervals, and the way to those of its peers."""

    problem: Problem
    own: ProfileIntervals
    of_peer: Callable[[Problem], ProfileIntervals | None]
    key: Hashable

    def limits(self, quantities: Sequence[Quantity], side: Side) -> list[float]:
        def work(problems: Sequence[Problem]) -> list[list[float]]:
            every = [self.own if each is self.problem else self.of_peer(each) for each in problems]
            found = iter(ProfileIntervals.limits_of(list(filter(None, every)), quantities, side))
            return [next(found) if each else [] for each in every]

        keys = [each.key for each in quantities]
        return self.problem.jointly(work, None if None in keys else (self.key, side, *keys))


def profile_intervals(request: Request, root: float, key: str) -> SharedIntervals:
    """The points where the signed root of the likelihood ratio is within ±`root`; exact with no failure."""
    problem = request.problem
    if problem.ranged is not None:
        ranged = problem.parameters[problem.ranged]
        is_shape = problem.priors[ranged.name].learnt_from and not ranged.takes_prior
        request.log.step(WORST_SHAPE(bounds=key, name=ranged.name) if is_shape else WORST_CASE(bounds=key))
    if problem.free and not problem.sample_size:
        request.log.step(EXACT(bounds=key))
    own = likelihood_intervals(request, root)
    return SharedIntervals(problem, own, partial(shared_intervals, root=root), ("intervals", root))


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
    stack, owners = first.stacked(problems), np.repeat(np.arange(len(problems)), nodes.shape[1])
    points = nodes.reshape(len(owners), -1)
    if not first.sample_size:
        return with_no_failure(first, stack, points, owners).split(problems)
    optima = stack.climb(points, owners)
    if not np.isfinite(optima.value).all():
        raise InputError("The law {key} gives these data no chance at all. Try another law or ν.", key=first.model.key)
    return around(problems, stack, optima, owners, np.full(len(owners), root), starts[:, first.free[0]]).split(problems)


def across_ranges(problem: Problem, points: Floats, count: int) -> Floats:
    """Each of `points` (n, p) at nodes across the range: (n, nodes, p)."""
    across = problem.across_range(points[0], count)
    nodes = np.repeat(points[:, None], len(across), axis=1)
    if (ranged := problem.ranged) is not None:
        nodes[..., ranged] = across[:, ranged]
    return nodes


def with_no_failure(like: Problem, stack: Stack, nodes: Floats, owners: Ints) -> ProfileIntervals:
    (free,) = like.free
    low = where_each_survives(stack, free, nodes, owners, 1 - like.confidence)[:, free]
    return ProfileIntervals(like, nodes, low, np.full(len(low), np.inf))


def around(
    problems: Sequence[Problem],
    stack: Stack,
    optima: Optimum,
    owners: Ints,
    roots: Floats,
    fallbacks: Floats,
    within: float = _HALLEY_WITHIN,
) -> ProfileIntervals:
    """Around each node's optimum, the interval in which the signed root is that node's of `roots`, or less.

    `owners` says whose each node is. A node with no optimum gets its problem's of `fallbacks` in place of one.
    The last step may start `within` that share of the root.
    """
    (free,), twice = problems[0].free, np.repeat(np.arange(len(roots)), 2)
    # Where the search ran off, the supremum still sets the level, and that end of the interval is open.
    search = _Ends(stack, free, optima.part(twice), owners[twice], roots[twice])
    ends = search.by_halley(within)
    if len(hard := np.flatnonzero(np.isnan(ends))):
        ends[hard] = search.by_bracketing(hard)
        if len(broken := hard[search.breaks_down(hard, ends[hard])]):
            problem = problems[owners[broken[0] // 2]]
            raise InputError(
                "The law {key} gives no number for values of {name} that these data allow, so there are no bounds. "
                "Run `dstu plugins check {key}`.",
                key=problem.model.key,
                name=problem.parameters[free].name,
            )
    nodes = optima.point.copy()
    nodes[:, free] = np.where(optima.found, nodes[:, free], fallbacks[owners])
    return ProfileIntervals(problems[0], nodes, ends[::2], ends[1::2])


class _Ends:
    """The searches for the two ends of many intervals. The rows are a low and a high end in turn."""

    def __init__(self, stack: Stack, free: int, optima: Optimum, owners: Ints, roots: Floats) -> None:
        self._stack, self._free, self._optima, self._owners = stack, free, optima, owners
        self._centres, self._wanted = optima.point[:, free], roots.copy()
        self._wanted[::2] *= -1
        self._errors = np.minimum(np.abs(optima.hessian[:, 0, 0]) ** -0.5, 1)
        self._met_nan = np.zeros(len(roots), bool)

    def _at(self, rows: Ints, x: Floats) -> Floats:
        points = self._optima.point[rows]
        points[:, self._free] = x
        return points

    def by_halley(self, within: float) -> Floats:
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
            arrived = sound & (np.abs(gap) < within * np.abs(wanted)) & (np.abs(step) < within)
            ends[rows[arrived]] = x[arrived]
            rows, x = rows[sound ^ arrived], x[sound ^ arrived]
        return ends

    def by_bracketing(self, rows: Ints) -> Floats:
        centres, wanted, errors = self._centres[rows], self._wanted[rows], self._errors[rows]
        tried, values = np.full((2, len(rows)), np.nan)

        def excess(x: Floats) -> Floats:
            # A search that has ended stays where it is.
            if len(moved := np.flatnonzero(x != tried)):
                at = self._at(rows[moved], x[moved])
                tried[moved], values[moved] = x[moved], self._stack.slopes(at, self._owners[rows[moved]]).value
            self._met_nan[rows] |= np.isnan(values)
            drop = self._optima.value[rows] - values
            gap: Floats = np.sign(x - centres) * np.sqrt(2 * np.maximum(drop, 0)) - wanted
            return gap

        return find_root(excess, centres + wanted * errors, 1 / errors, within=1e-7, reach=60)

    def breaks_down(self, rows: Ints, ends: Floats) -> Bools:
        """Whether each search ended only because the law gives no number beyond."""
        if not self._met_nan[rows].any():
            return np.zeros(len(rows), bool)
        beyond = np.where(np.isfinite(ends), ends + np.copysign(1e-6, self._wanted[rows]), self._centres[rows])
        return np.isnan(self._stack.slopes(self._at(rows, beyond), self._owners[rows]).value)
