"""The likelihood region of a law whose scale alone is searched, at nodes across its shapes.

Many laws and many problems go as one array, with a row for each pair.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, Ints, Model, Optimum, Problem, Quantity, Side, Stack, Totals

from ._intervals import ProfileIntervals, around, with_no_failure
from ._members import Span, scatter_at, shape_for

_NARROW = 3.5
"""The ratio of the greatest coefficient of variation to the least, in a range that few nodes can cover."""
_FEW_NODES, _MANY_NODES = 9, 17
_FEWEST_INSIDE, _MOST_ROUNDS = 6, 12
_NEAR_OPTIMUM = 0.04
"""In standard errors. A search that takes its last step from here leaves about 1e-5 in the log-likelihood."""
_NEAR_END = 0.08
"""As a share of the signed root. A last step from here leaves about 1e-5 of it."""
_MOST_BETWEEN = 0.05
"""The most that the log-likelihood is taken to rise between nodes."""
_DEEP = 0.3
"""Nodes stay where they are if each is inside the region by this share of its depth."""
_TIP, _NEAR_TIP = 1e-4, 0.15
"""In the log-likelihood: the depth that a tip is given, and how far outside it may have been placed."""
_DUST = 1e-12


class Anchors(NamedTuple):
    """For each problem, a point of P(t) that the data pin down whatever the law. Searches start from laws that pass
    through it. It is NaN where there is none."""

    ages: Floats
    log_ps: Floats
    problems: Sequence[Problem]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Anchors":
        first = problems[0]
        ages, log_ps = np.full(len(problems), np.nan), np.full(len(problems), np.nan)
        late = 0.8 * np.array([each.oldest or np.nan for each in problems])
        tops = {place: each.maximum.point for place, each in enumerate(problems) if each.oldest and each.maximum}
        if known := list(tops):
            theta = first.values(np.array(list(tops.values())))[: len(first.model.parameters)]
            ages[known] = np.minimum(late[known], first.model.quantile(0.5, *theta))
            log_ps[known] = first.model.log_survival(ages[known], *theta)
        elif not first.sample_size:
            ages = late
            log_ps = math.log1p(-first.confidence) / np.array([each.counts[0] or np.nan for each in problems])
        return cls(ages, np.where((log_ps < -1e-12) & (ages > 0), log_ps, np.nan), problems)

    def first_shapes(self, place: int, law: Model, drop: float) -> Span:
        """The shapes of a member to try first, on the working scale."""
        problem = self.problems[place]
        if np.isnan(self.log_ps[place]) or (values := problem.values_at_maximum) is None:
            return math.nan, math.nan
        shapes = (value for value, each in zip(values, problem.model.parameters, strict=False) if not each.scales_time)
        scatter = scatter_at(problem.model, tuple(shapes))
        reach = math.exp(2.5 * math.sqrt(drop / max(problem.sample_size, 1)))
        ends = math.log(shape_for(law, scatter / reach)), math.log(shape_for(law, scatter * reach))
        return min(ends), max(ends)


class Run(NamedTuple):
    """Like problems under one law."""

    problems: Sequence[Problem]
    """As they are to be checked and forecast from."""
    held: Sequence[Problem]
    """The same, with the shape in a range."""
    nodes: int
    tried: Floats | None = None
    """Where any shape is allowed, the two between which each problem's search begins."""

    @property
    def kind(self) -> Hashable:
        """Runs that are equal in this can go together."""
        first = self.held[0]
        return first.free, first.ranged, len(first.parameters), self.nodes


def nodes_for(held: Problem, scatter: Span | None) -> int:
    """How many go across its shapes, where the laws range over that `scatter`, or over any."""
    if held.ranged is None:
        return 1
    if isinstance(held.data, Totals):
        # A count says nothing of the shape, so the ends of its range are the worst, and its likelihood is dear.
        return 3
    return _FEW_NODES if scatter and scatter[1] <= _NARROW * scatter[0] else _MANY_NODES


class Outlines(NamedTuple):
    """The edges of some regions: the ends (regions, nodes) of the scale's interval at each node."""

    laws: Sequence[Problem]
    law: Ints
    """Each region's place among `laws`, in rising order."""
    nodes: Floats
    low: Floats
    high: Floats
    kept: Bools

    def part(self, rows: Ints) -> "Outlines":
        return Outlines(self.laws, self.law[rows], self.nodes[rows], self.low[rows], self.high[rows], self.kept[rows])

    def extremes(self, asked: Callable[[Problem], Sequence[Quantity]], side: Side) -> Floats:
        """The greatest (regions, quantities) of `side` times each quantity that is `asked` of each law."""
        found = [
            ProfileIntervals(
                law, self.nodes[own].reshape(-1, self.nodes.shape[-1]), self.low[own].ravel(), self.high[own].ravel()
            ).at_nodes(asked(law), side)
            for law, own in _runs(self.laws, self.law, 1)
        ]
        values = float(side) * np.concatenate(found, axis=1).reshape(-1, *self.kept.shape)
        return _peaks(np.where(self.kept, values, np.nan)).T


def _runs(laws: Sequence[Problem], rows: Ints, size: int) -> Iterator[tuple[Problem, slice]]:
    """The laws that have any of `rows`, which rise, if each has `size` rows in all."""
    cuts = rows.searchsorted(size * np.arange(len(laws) + 1)).tolist()
    return ((law, slice(start, end)) for law, start, end in zip(laws, cuts, cuts[1:], strict=False) if start < end)


def _peaks(values: Floats) -> Floats:
    """The greatest along the last axis. Where it falls between nodes, a parabola through the nearest three finds it."""
    best: Floats = np.fmax.reduce(values, axis=-1)
    if values.shape[-1] < _FEW_NODES:
        return best
    before, here, after = values[..., :-2], values[..., 1:-1], values[..., 2:]
    slope, bend = (after - before) / 2, before + after - 2 * here
    is_peak = (here >= before) & (here >= after)
    # An end has no node beyond it, so its neighbour's parabola serves.
    is_peak[..., 0] |= slope[..., 0] < 0
    is_peak[..., -1] |= slope[..., -1] > 0
    tops = np.where(is_peak & (np.abs(slope) < -bend) & np.isfinite(bend), here - slope * slope / (2 * bend), np.nan)
    return np.fmax(best, np.fmax.reduce(tops, axis=-1))


class Sheets:
    """Each row's nodes close in on the shapes at which the likelihood is within that problem's drop of its best."""

    def __init__(self, runs: Sequence[Run], drops: Floats, anchors: Anchors) -> None:
        self._laws, self._held = [run.held[0] for run in runs], [each for run in runs for each in run.held]
        first, size, count = self._laws[0], len(drops), runs[0].nodes
        self._stack = Stack.joined([run.held[0].stacked(run.held) for run in runs], [size] * len(runs))
        self._anchors, self._size, every = anchors, size, np.arange(len(self._held))
        self._is_anchored = first.free == (0,) and len(first.parameters) == 2
        self._nodes = np.repeat(
            [law.across_range(law.as_starts([[1.0] * len(law.parameters)])[0], count) for law in self._laws],
            size,
            axis=0,
        )
        self._nodes[..., 0] = np.log(anchors.ages)[every % size, None]
        unranged = [place for place in range(len(first.parameters)) if place != first.ranged]
        for row in every[np.isnan(anchors.log_ps[every % size]) | (not self._is_anchored)].tolist():
            self._nodes[row][:, unranged] = self._held[row].starts[0, unranged]
        self._optima, self.tops = None, np.zeros(len(every))
        if first.sample_size:
            tried = None if runs[0].tried is None else np.concatenate([run.tried for run in runs])
            self._optima = self._close_in(drops[every % size], tried) if count >= _FEW_NODES else self._climb(every)
            self.tops = np.fmax.reduce(self._optima.value, axis=1, initial=-np.inf)
            if count == _FEW_NODES:
                # Only in a narrow range. A wide one can hold a plateau, which a parabola would overshoot.
                self.tops = np.fmin(_peaks(self._optima.value), self.tops + _MOST_BETWEEN)

    def _starts(self, rows: Ints) -> Floats:
        points, own = self._nodes[rows], rows % self._size
        ages, log_ps = self._anchors.ages[own, None], self._anchors.log_ps[own, None]
        if self._is_anchored and not np.isnan(log_ps).all():
            reached = [
                law.model.inverse_log_survival(np.fmin(log_ps[some], -1e-12), 1.0, law.values(points[some])[1])
                for law, some in _runs(self._laws, rows, self._size)
            ]
            scales = np.log(ages / np.concatenate(reached))
            points[..., 0] = np.where(np.isfinite(scales + log_ps), scales, points[..., 0])
        return points

    def _climb(self, rows: Ints, starts: Floats | None = None) -> Optimum:
        points = self._starts(rows) if starts is None else starts
        found = self._stack.climb(points.reshape(-1, points.shape[-1]), rows.repeat(points.shape[1]), _NEAR_OPTIMUM)
        return Optimum._make(each.reshape(*points.shape[:2], *each.shape[1:]) for each in found)

    def _close_in(self, drops: Floats, tried: Floats | None) -> Optimum:
        """Moves the nodes, until each row's span those inside its region."""
        shapes = self._nodes[..., self._laws[0].ranged]
        count, rows, optima = shapes.shape[1], np.arange(len(shapes)), None
        spans, least, most = shapes[:, [0, -1]], shapes[:, :1].copy(), shapes[:, -1:].copy()
        if tried is not None:
            middles = tried.mean(axis=1, keepdims=True)
            spans = np.where((least < middles) & (middles < most), np.clip(tried, least, most), spans)
        for _ in range(_MOST_ROUNDS):
            low, high = spans[:, :1], spans[:, 1:]
            shapes[rows] = own = low + (high - low) * (np.arange(count) / (count - 1))
            found = self._climb(rows)
            if optima is None:
                optima = found
            else:
                _put(optima, rows, found)
            inside = found.value > (np.fmax.reduce(found.value, axis=1) - drops[rows])[:, None]
            # The next range ends at the first nodes outside, or further off where there was none.
            beyond = np.hstack([np.maximum(2 * low - high, least[rows]), own, np.minimum(2 * high - low, most[rows])])
            ends = np.array([inside.argmax(axis=1), count + 1 - inside[:, ::-1].argmax(axis=1)]).T
            wanted, within = beyond[np.arange(len(rows))[:, None], ends], inside.sum(axis=1)
            is_wider = (wanted[:, 0] < spans[:, 0] - _DUST) | (wanted[:, 1] > spans[:, 1] + _DUST)
            again = (within > 0) & ((within < _FEWEST_INSIDE) | is_wider)
            rows, spans = rows[again], wanted[again]
            if not len(rows):
                break
        assert optima is not None
        return optima

    def down_to(self, rows: Ints, levels: Floats) -> Outlines:
        """For each of `rows`, in rising order, the region above its level of the log-likelihood."""
        first, count = self._laws[0], self._nodes.shape[1]
        shape, owners = (len(rows), count), rows.repeat(count)
        if self._optima is None:
            found = with_no_failure(first, self._stack, self._starts(rows).reshape(len(owners), -1), owners)
            kept = np.ones(shape, bool)
        else:
            optima, tops, levels = self._optima.part(rows), self.tops[rows, None], levels[:, None]
            inside = optima.value >= np.fmin(levels, np.fmax.reduce(optima.value, axis=1, keepdims=True))
            # A tip just beyond the range narrows the region as fast as one within it.
            is_wide = (optima.value - levels > _DEEP * np.abs(tops - levels)).all(axis=1)
            if count >= _FEW_NODES and len(cut := np.flatnonzero(~is_wide)):
                starts = _towards_tips(optima.part(cut), inside[cut], tops[cut], levels[cut])
                _put(optima, cut, self._climb(rows[cut], starts))
            # A tip that was placed a little outside still counts, as a point. The best node stands in for any other.
            kept, best = optima.value > levels - _NEAR_TIP, np.fmax(optima.value, -np.inf).argmax(1)
            taken = np.arange(len(rows)).repeat(count), np.where(kept, np.arange(count), best[:, None]).ravel()
            optima = Optimum._make(each[taken] for each in optima)
            roots = np.sqrt(2 * np.maximum(optima.value - levels.repeat(count), _TIP))
            fallbacks = self._nodes[:, count // 2, first.free[0]]
            found = around(self._held, self._stack, optima, owners, roots, fallbacks, _NEAR_END)
        ends = found.low.reshape(shape), found.high.reshape(shape)
        return Outlines(self._laws, rows // self._size, found.nodes.reshape(*shape, -1), *ends, kept)


def _put(optima: Optimum, rows: Ints, found: Optimum) -> None:
    for every, some in zip(optima, found, strict=True):
        every[rows] = some


def _towards_tips(optima: Optimum, inside: Bools, tops: Floats, levels: Floats) -> Floats:
    """Towards its tips the region narrows fast, so the nodes move there, and crowd as Chebyshev's do."""
    rows, last = np.arange(len(inside))[:, None], inside.shape[1] - 1
    ends, outwards = np.array([inside.argmax(axis=1), last - inside[:, ::-1].argmax(axis=1)]).T, np.array([-1, 1])
    # On this scale a parabola follows both a peak and a steep fall. A node past each end continues the last one's.
    falls = np.log1p(tops - np.fmax(optima.value, -np.inf))
    past = 3 * (falls[:, [0, -1]] - falls[:, [1, -2]]) + falls[:, [2, -3]]
    falls = np.hstack([past[:, :1], falls, past[:, 1:]])
    before, here, after = (falls[rows, ends + 1 + step * outwards] for step in (-1, 0, 1))
    slope, bend, left = (after - before) / 2, before + after - 2 * here, np.log1p(tops - levels) - here
    shares = 2 * left / (slope + np.sqrt(slope * slope + 2 * bend * left))
    tips = ends + np.where(ends == [0, last], 0, outwards * np.fmin(np.fmax(shares, 0), 1))
    places = tips[:, :1] + (tips[:, 1:] - tips[:, :1]) * (1 - np.cos(np.arange(last + 1) * (np.pi / last))) / 2
    below = np.minimum(places.astype(np.intp), last - 1)
    first, second = optima.point[rows, below], optima.point[rows, below + 1]
    points: Floats = first + (places - below)[..., None] * (second - first)
    return points
