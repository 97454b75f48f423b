"""One likelihood region over several laws: every law, shape and scale within a drop of the best of all."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, Ints, Model, Optimum, Prior, Problem, Quantity, Side, Totals, Values

from .._poisson import poisson_root
from ._intervals import RANGE_NODES, ProfileIntervals, across_ranges, around, limits_of_each, with_no_failure
from ._members import ANY_SCATTER, MEMBERS, Span, scatter_at, shape_for, shapes_of, under
from ._profile import Profile
from ._slices import Slices, can_slice, edge_margin

_SURFACE_NODES = 5
_FEWEST_INSIDE, _MOST_ROUNDS = 6, 12
_CROWDED = (1 - np.cos(np.linspace(0, np.pi, RANGE_NODES))) / 2
_EVEN = np.linspace(0, 1, RANGE_NODES)
_ROUGHLY = 0.04
"""In standard errors. A search that takes its last step from here leaves about 1e-5 in the log-likelihood."""
_DUST = 1e-12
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


class Anchors(NamedTuple):
    """For each problem, a point of P(t) that the data pin down whatever the law. Searches start from laws that pass
    through it. It is NaN where there is none."""

    ages: Floats
    log_ps: Floats
    problems: Sequence[Problem]

    @classmethod
    def of(cls, problems: Sequence[Problem]) -> "Anchors":
        first = problems[0]
        ages, log_ps = np.full((2, len(problems)), np.nan)
        tops = {place: each.maximum.point for place, each in enumerate(problems) if each.oldest and each.maximum}
        if known := list(tops):
            theta = first.values(np.array(list(tops.values())))[: len(first.model.parameters)]
            oldest = np.array([problems[place].oldest for place in known], float)
            ages[known] = np.minimum(0.8 * oldest, first.model.quantile(0.5, *theta))
            log_ps[known] = first.model.log_survival(ages[known], *theta)
        return cls(ages, np.where(log_ps < -1e-12, log_ps, np.nan), problems)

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


@dataclass(eq=False)
class Sheet:
    """A law with its scale alone free, at nodes across the shapes that the data allow."""

    problem: Problem
    """As it is to be checked and forecast from."""
    held: Problem
    """The same, with the shape in a range."""
    nodes: Floats
    """Where the searches began."""
    optima: Optimum | None
    top: float
    intervals: dict[float, ProfileIntervals] = field(default_factory=dict)
    """Down to each level that has been asked for."""


def _sheets(
    problems: Sequence[Problem], held: Sequence[Problem], drops: Floats, anchors: Anchors, tried: Floats | None = None
) -> list[Sheet]:
    """The nodes close in on the shapes within `drops` of the law's best. They first span `tried`, if it is given."""
    first = held[0]
    is_anchored = ~np.isnan(anchors.log_ps) & (first.free == (0,) and len(first.parameters) == 2)
    starts = np.repeat(first.as_starts([[1.0] * len(first.parameters)]), len(held), axis=0)
    starts[:, 0] = np.log(anchors.ages)
    for place in np.flatnonzero(~is_anchored).tolist():
        starts[place] = held[place].starts[0]
    # A count says nothing of the shape, so the ends of its range are the worst, and its likelihood is dear.
    nodes = across_ranges(first, starts, 3 if isinstance(first.data, Totals) else RANGE_NODES)
    if not first.sample_size:
        return [Sheet(*each, None, 0.0) for each in zip(problems, held, nodes, strict=True)]
    stack, count = first.stacked(held), nodes.shape[1]

    def climb(owners: Ints) -> Optimum:
        points, which = nodes[owners].reshape(-1, nodes.shape[-1]), np.repeat(owners, count)
        if is_anchored[owners].any():
            reached = first.model.inverse_log_survival(
                np.fmin(anchors.log_ps[which], -1e-12), 1.0, first.values(points)[1]
            )
            scales = np.log(anchors.ages[which] / reached)
            points[:, 0] = np.where(is_anchored[which] & np.isfinite(scales), scales, points[:, 0])
        found = stack.climb(points, which, _ROUGHLY)
        return Optimum._make(each.reshape(len(owners), count, *each.shape[1:]) for each in found)

    is_ranged = first.ranged is not None and count == RANGE_NODES
    optima = _close_in(climb, nodes[..., first.ranged], drops, tried) if is_ranged else climb(np.arange(len(held)))
    tops = np.fmax.reduce(optima.value, axis=1, initial=-np.inf).tolist()
    return list(map(Sheet, problems, held, nodes, map(Optimum, *optima), tops))


def _close_in(climb: Callable[[Ints], Optimum], shapes: Floats, drops: Floats, tried: Floats | None) -> Optimum:
    """Moves `shapes` (problems, nodes) in place, until each problem's nodes span those inside its region."""
    least, most = shapes[0, [0, -1]].tolist()
    spans, rows, optima = shapes[:, [0, -1]], np.arange(len(shapes)), None
    if tried is not None:
        middles = tried.mean(axis=1, keepdims=True)
        spans = np.where((least < middles) & (middles < most), np.clip(tried, least, most), spans)
    for _ in range(_MOST_ROUNDS):
        low, high = spans[:, :1], spans[:, 1:]
        shapes[rows] = own = low + (high - low) * _EVEN
        found = climb(rows)
        if optima is None:
            optima = found
        for every, some in zip(optima, found, strict=True):
            every[rows] = some
        inside = found.value > (np.fmax.reduce(found.value, axis=1) - drops[rows])[:, None]
        # The next range ends at the first nodes outside, or further off where there was none.
        beyond = np.concatenate([np.maximum(2 * low - high, least), own, np.minimum(2 * high - low, most)], axis=1)
        ends = np.array([inside.argmax(axis=1), RANGE_NODES + 1 - inside[:, ::-1].argmax(axis=1)]).T
        wanted, within = beyond[np.arange(len(rows))[:, None], ends], inside.sum(axis=1)
        is_wider = (wanted[:, 0] < spans[:, 0] - _DUST) | (wanted[:, 1] > spans[:, 1] + _DUST)
        again = (within > 0) & ((within < _FEWEST_INSIDE) | is_wider)
        rows, spans = rows[again], wanted[again]
        if not len(rows):
            break
    assert optima is not None
    return optima


def _down_to(sheets: Sequence[Sheet], levels: Floats) -> list[ProfileIntervals]:
    held = [each.held for each in sheets]
    nodes = np.array([each.nodes for each in sheets])
    if not held[0].sample_size:
        return with_no_failure(held, nodes)
    optima = Optimum._make(map(np.array, zip(*(each.optima or () for each in sheets), strict=True)))
    tops, levels, count = np.array([each.top for each in sheets])[:, None], levels[:, None], nodes.shape[1]
    inside = optima.value > levels
    if count == RANGE_NODES and len(cut := np.flatnonzero(~inside.all(axis=1))):
        points = _towards_tips(optima.part(cut), inside[cut], tops[cut], levels[cut])
        found = held[0].stacked(held).climb(points, np.repeat(cut, count), _ROUGHLY)
        for every, some in zip(optima, found, strict=True):
            every[cut] = some.reshape(len(cut), *every.shape[1:])
    # A tip that was placed a little outside still counts, as a point.
    kept = optima.value > levels - _NEAR * (tops - levels)
    roots = np.sqrt(2 * np.maximum(optima.value - levels, _TIP)[kept])
    return around(held, optima.part(kept), kept.nonzero()[0], roots, nodes[:, count // 2, held[0].free[0]])


def _towards_tips(optima: Optimum, inside: Bools, tops: Floats, levels: Floats) -> Floats:
    """Towards its tips the region narrows fast, so the nodes move there, and crowd as Chebyshev's do."""
    rows, last = np.arange(len(inside))[:, None], RANGE_NODES - 1
    roots, edge = np.sqrt(tops - np.fmax(optima.value, -np.inf)), np.sqrt(tops - levels)
    ends = np.array([inside.argmax(axis=1), last - inside[:, ::-1].argmax(axis=1)]).T
    outside = np.clip(ends + np.array([-1, 1]), 0, last)
    shares = (edge - roots[rows, ends]) / (roots[rows, outside] - roots[rows, ends])
    tips = np.where(outside == ends, ends, ends + (outside - ends) * shares)
    places = tips[:, :1] + (tips[:, 1:] - tips[:, :1]) * _CROWDED
    below = np.minimum(places.astype(np.intp), last - 1)
    before, after = optima.point[rows, below], optima.point[rows, below + 1]
    points: Floats = before + (places - below)[..., None] * (after - before)
    return points.reshape(-1, points.shape[-1])


class Surface:
    """A law with several parameters free, and a maximum."""

    def __init__(self, problem: Problem) -> None:
        assert problem.maximum is not None
        self.problem, self.top = problem, problem.maximum.value

    def limits(self, level: float, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        roots = np.full(len(quantities), math.sqrt(2 * (self.top - level)))
        return list(Profile(self.problem, quantities, side).extremes(roots).limits)


Part = Sheet | Surface | Slices


def parts_of(problems: Sequence[Problem], drops: Floats, anchors: Anchors) -> list[list[Part]]:
    """For each of some like problems. None where several parameters are free and the likelihood has no maximum."""
    first, model = problems[0], problems[0].model
    if can_slice(first):
        return [[Slices(each)] for each in problems]
    if len(first.free) == 1:
        return [[each] for each in _sheets(problems, [each.roughly() for each in problems], drops, anchors)]
    if model.key in MEMBERS and len(first.parameters) == 2:
        # Nodes follow a ridge as readily as they do a peak, and few failures often leave one.
        tried = np.array([anchors.first_shapes(place, model, drop) for place, drop in enumerate(drops.tolist())])
        held = [each.roughly() for each in under(problems, model, shapes_of(model, ANY_SCATTER))]
        return [[each] for each in _sheets(problems, held, drops, anchors, tried)]
    if first.ranged is not None:
        name = first.parameters[first.ranged].name
        values = np.geomspace(first.priors[name].low, first.priors[name].high, _SURFACE_NODES).tolist()
        found = [
            parts_of([each.holding(name, Prior.exactly(at)) for each in problems], drops, anchors) for at in values
        ]
        return [list(chain(*own)) for own in zip(*found, strict=True)]
    return [[Surface(rough)] if (rough := each.roughly()).maximum else [] for each in problems]


def worst(
    regions: Sequence[Sequence[tuple[Part, float]]], quantities: Sequence[Quantity], side: Side, any_law: bool = True
) -> Floats:
    """For each region, each quantity's extreme over its parts, each down to its level. NaN where it has no part."""
    found, sign = np.full((len(regions), len(quantities)), np.nan), float(side)
    alike: dict[Hashable, list[tuple[int, Sheet, float]]] = {}

    def asked(problem: Problem) -> Sequence[Quantity]:
        return [_under(each, problem) for each in quantities] if any_law else quantities

    for place, parts in enumerate(regions):
        for part, level in parts:
            if isinstance(part, Sheet):
                # Sheets of one law, in one range, came from one stack.
                kind = id(part.held.model), *part.held.priors.values()
                alike.setdefault(kind if len(regions) > 1 else part, []).append((place, part, level))
            else:
                found[place] = np.fmax(found[place], sign * np.array(part.limits(level, asked(part.problem), side)))
    for own in alike.values():
        if new := [(sheet, level) for _, sheet, level in own if level not in sheet.intervals]:
            made = _down_to([sheet for sheet, _ in new], np.array([level for _, level in new]))
            for (sheet, level), intervals in zip(new, made, strict=True):
                sheet.intervals[level] = intervals
        limits = limits_of_each([sheet.intervals[level] for _, sheet, level in own], asked(own[0][1].problem), side)
        np.fmax.at(found, [place for place, _, _ in own], sign * limits)
    extremes: Floats = sign * found
    return extremes


def _under(quantity: Quantity, problem: Problem) -> Quantity:
    def working(points: Floats) -> Values:
        assert quantity.under is not None
        return quantity.under(problem.model, problem.values(points)[: len(problem.model.parameters)])

    return Quantity(quantity.name, working, quantity.natural, rises_with_scale=quantity.rises_with_scale)
