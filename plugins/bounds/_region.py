"""One likelihood region over several laws: every law, shape and scale within a drop of the best of all."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Optimum, Prior, Problem, Quantity, Side, Totals, Values

from .._poisson import poisson_root
from ._intervals import RANGE_NODES, ProfileIntervals, around, with_no_failure
from ._members import ANY_SCATTER, MEMBERS, Span, scatter_at, shape_for, shapes_of, under
from ._profile import Profile
from ._slices import Slices, can_slice, edge_margin

_SURFACE_NODES = 5
_FEWEST_INSIDE, _MOST_ROUNDS = 6, 12
_CROWDED = (1 - np.cos(np.linspace(0, np.pi, RANGE_NODES))) / 2
_TIP, _NEAR = 1e-4, 0.05
_MOST_MARGIN = 0.6


def drop_for(problem: Problem, shape_is_free: bool) -> float:
    """How far the log-likelihood may fall: as far as at the exact bound of a Poisson count, and by a margin more.

    A wrong law can fit better than the true one by chance, the more so the more the failures tell of the shape. The
    margin allows for that. It was set by simulation, as about the least that holds 90% for the constant hazard.
    """
    failures, units = problem.sample_size, problem.counts[0] or problem.sample_size
    if not failures:
        return -math.log1p(-problem.confidence)
    margin = _MOST_MARGIN if shape_is_free else min(0.1 + 0.04 * failures + 0.9 * failures / units, _MOST_MARGIN)
    return (poisson_root(failures, problem.confidence) + max(margin, edge_margin(problem))) ** 2 / 2


class Anchor(NamedTuple):
    """A point of P(t) that the data pin down, whatever the law. Searches start from laws that pass through it."""

    age: float
    log_p: float
    scatter: float

    @classmethod
    def of(cls, problem: Problem) -> "Anchor | None":
        if problem.oldest is None or (values := problem.values_at_maximum) is None:
            return None
        theta = values[: len(problem.model.parameters)]
        age = min(0.8 * problem.oldest, float(problem.model.quantile(0.5, *theta)))
        log_p = float(problem.model.log_survival(np.float64(age), *theta))
        shapes = [value for value, each in zip(theta, problem.model.parameters, strict=True) if not each.scales_time]
        return cls(age, log_p, scatter_at(problem.model, shapes)) if log_p < -1e-12 else None


class Sheet:
    """A law with its scale alone free, at nodes across the shapes that the data allow.

    Args:
        problem: The problem as it is to be checked and forecast from.
        held: The same, with the shape in a range.
        drop: The nodes close in on the shapes whose log-likelihood is within this of the law's best.
        anchor: Where the searches for the scale start.
        first: The shapes to try first, on the working scale. By default the whole range.
    """

    def __init__(
        self, problem: Problem, held: Problem, drop: float, anchor: Anchor | None, first: Span | None = None
    ) -> None:
        self.problem, self._held, self._anchor, self._start = problem, held, anchor, held.starts[0]
        self._intervals: dict[float, ProfileIntervals] = {}
        # A count says nothing of the shape, so the ends of its range are the worst, and its likelihood is dear.
        self._nodes = held.across_range(self._start, 3 if isinstance(held.data, Totals) else RANGE_NODES)
        self._optima = self._close_in(drop, first) if held.sample_size else None
        self.top = 0.0 if self._optima is None else float(np.fmax.reduce(self._optima.value, initial=-np.inf))

    def _close_in(self, drop: float, first: Span | None) -> Optimum:
        shape, count = self._held.ranged, len(self._nodes)
        if shape is None or count < RANGE_NODES:
            return self._climb(self._nodes)
        least, most = self._nodes[[0, -1], shape].tolist()
        low, high = np.clip(first, least, most).tolist() if first and least < sum(first) / 2 < most else (least, most)
        for _ in range(_MOST_ROUNDS):
            nodes = self._nodes.copy()
            nodes[:, shape] = shapes = np.linspace(low, high, count)
            optima = self._climb(nodes)
            inside = np.flatnonzero(optima.value > np.fmax.reduce(optima.value) - drop)
            if not len(inside):
                break
            # The next range ends at the first nodes outside, or further off where there was none.
            beyond = np.array([max(2 * low - high, least), *shapes, min(2 * high - low, most)])
            wanted = beyond[inside[0]], beyond[inside[-1] + 2]
            if len(inside) >= _FEWEST_INSIDE and low <= wanted[0] and wanted[1] <= high:
                break
            low, high = wanted
        return optima

    def _climb(self, nodes: Floats) -> Optimum:
        held, nodes = self._held, nodes.copy()
        if self._anchor and held.free == (0,) and len(held.parameters) == 2:
            reached = held.model.inverse_log_survival(self._anchor.log_p, 1.0, held.values(nodes)[1])
            scales = np.log(self._anchor.age / reached)
            nodes[:, 0] = np.where(np.isfinite(scales), scales, self._start[0])
        return held.climb(nodes)

    def limits(self, level: float, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if level not in self._intervals:
            self._intervals[level] = self._down_to(level)
        return self._intervals[level].limits(quantities, side)

    def _down_to(self, level: float) -> ProfileIntervals:
        if (optima := self._optima) is None:
            return with_no_failure(self._held, self._nodes)
        inside = np.flatnonzero(optima.value > level)
        if len(inside) < len(optima.value) == RANGE_NODES:
            # Towards its tips the region narrows fast, so the nodes move there, and crowd as Chebyshev's do.
            roots, edge = np.sqrt(self.top - np.nan_to_num(optima.value, nan=-np.inf)), math.sqrt(self.top - level)
            ends = [
                end + step * (edge - roots[end]) / (roots[end + step] - roots[end])
                if 0 <= end + step < len(roots)
                else end
                for end, step in ((inside[0], -1), (inside[-1], 1))
            ]
            places = ends[0] + (ends[1] - ends[0]) * _CROWDED
            optima = self._held.climb(
                np.transpose([np.interp(places, np.arange(len(roots)), each) for each in optima.point.T])
            )
        # A tip that was placed a little outside still counts, as a point.
        above = np.maximum(optima.value - level, _TIP)
        kept = optima.value > level - _NEAR * (self.top - level)
        return around(self._held, Optimum._make(each[kept] for each in optima), np.sqrt(2 * above[kept]), self._start)


class Surface:
    """A law with several parameters free, and a maximum."""

    def __init__(self, problem: Problem) -> None:
        assert problem.maximum is not None
        self.problem, self.top = problem, problem.maximum.value

    def limits(self, level: float, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        roots = np.full(len(quantities), math.sqrt(2 * (self.top - level)))
        return list(Profile(self.problem, quantities, side).extremes(roots).limits)


Part = Sheet | Surface | Slices


def parts_of(problem: Problem, drop: float, anchor: Anchor | None) -> Iterator[Part]:
    """None where several parameters are free and the likelihood has no maximum."""
    model = problem.model
    if can_slice(problem):
        yield Slices(problem)
    elif len(problem.free) == 1:
        yield Sheet(problem, problem.roughly(), drop, anchor)
    elif model.key in MEMBERS and len(problem.parameters) == 2:
        # Nodes follow a ridge as readily as they do a peak, and few failures often leave one.
        reach = math.exp(2.5 * math.sqrt(drop / max(problem.sample_size, 1)))
        first = anchor and np.log([shape_for(model, anchor.scatter * each) for each in (1 / reach, reach)])
        held = under(problem, model, shapes_of(model, ANY_SCATTER)).roughly()
        yield Sheet(problem, held, drop, anchor, None if first is None else (first.min(), first.max()))
    elif problem.ranged is not None:
        name = problem.parameters[problem.ranged].name
        for value in np.geomspace(problem.priors[name].low, problem.priors[name].high, _SURFACE_NODES).tolist():
            yield from parts_of(problem.holding(name, Prior.exactly(value)), drop, anchor)
    elif (rough := problem.roughly()).maximum is not None:
        yield Surface(rough)


def worst(parts: Sequence[tuple[Part, float]], quantities: Sequence[Quantity], side: Side) -> Floats:
    """Each quantity's extreme over the parts, each down to its level."""
    found = [part.limits(level, [_under(each, part.problem) for each in quantities], side) for part, level in parts]
    extremes: Floats = side * np.fmax.reduce(side * np.array(found))
    return extremes


def _under(quantity: Quantity, problem: Problem) -> Quantity:
    def working(points: Floats) -> Values:
        assert quantity.under is not None
        return quantity.under(problem.model, problem.values(points)[: len(problem.model.parameters)])

    return replace(quantity, working=working)
