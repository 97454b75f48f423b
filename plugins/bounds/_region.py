"""One likelihood region over several laws: every law, shape and scale within a drop of the best of all."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Ints, Prior, Problem, Quantity, Side, Values

from .._poisson import poisson_root
from ._members import ANY_SCATTER, MEMBERS, Span, shapes_of, under
from ._profile import Profile
from ._sheets import Anchors, Outlines, Run, Sheets, nodes_for
from ._slices import Slices, can_slice, edge_margin

_SURFACE_NODES = 5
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


class Sheet(NamedTuple):
    """A law with its scale alone free, or with a shape too that nodes can follow."""

    problem: Problem
    top: float
    sheets: Sheets
    row: int


class Surface:
    """A law with several parameters free, and a maximum."""

    def __init__(self, problem: Problem) -> None:
        assert problem.maximum is not None
        self.problem, self.top = problem, problem.maximum.value

    def limits(self, level: float, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        roots = np.full(len(quantities), math.sqrt(2 * (self.top - level)))
        return list(Profile(self.problem, quantities, side).extremes(roots).limits)


Part = Sheet | Surface | Slices


def parts_of(
    laws: Sequence[Sequence[Problem]], scatter: Span | None, drops: Floats, anchors: Anchors
) -> list[list[Part]]:
    """For each of some like problems, which `laws` gives under each law in turn, its parts under them all.

    A law gives none where several parameters are free and the likelihood has no maximum.
    """
    pieces = [piece for problems in laws for piece in _pieces(problems, scatter, drops, anchors)]
    found = {place: piece for place, piece in enumerate(pieces) if not isinstance(piece, Run)}
    alike: dict[Hashable, dict[int, Run]] = {}
    for place, piece in enumerate(pieces):
        if isinstance(piece, Run):
            alike.setdefault(piece.kind, {})[place] = piece
    for runs in alike.values():
        sheets = Sheets(list(runs.values()), drops, anchors)
        tops = sheets.tops.tolist()
        for law, (place, run) in enumerate(runs.items()):
            found[place] = [
                Sheet(each, tops[row], sheets, row) for row, each in enumerate(run.problems, law * len(drops))
            ]
    return [list(filter(None, own)) for own in zip(*map(found.__getitem__, sorted(found)), strict=True)]


def _pieces(
    problems: Sequence[Problem], scatter: Span | None, drops: Floats, anchors: Anchors
) -> Iterator[Run | list[Part | None]]:
    first, model = problems[0], problems[0].model
    if can_slice(first):
        yield [Slices(each) for each in problems]
    elif len(first.free) == 1:
        yield Run(problems, [each.roughly() for each in problems], nodes_for(first, scatter))
    elif model.key in MEMBERS and len(first.parameters) == 2:
        # Nodes follow a ridge as readily as they do a peak, and few failures often leave one.
        tried = np.array([anchors.first_shapes(place, model, drop) for place, drop in enumerate(drops.tolist())])
        held = [each.roughly() for each in under(problems, model, shapes_of(model, ANY_SCATTER))]
        yield Run(problems, held, nodes_for(held[0], None), tried)
    elif first.ranged is not None:
        name = first.parameters[first.ranged].name
        for at in np.geomspace(first.priors[name].low, first.priors[name].high, _SURFACE_NODES).tolist():
            yield from _pieces([each.holding(name, Prior.exactly(at)) for each in problems], scatter, drops, anchors)
    else:
        yield [Surface(rough) if (rough := each.roughly()).maximum else None for each in problems]


class Regions:
    """Each region is some parts, each down to a level of its own."""

    def __init__(self, regions: Sequence[Sequence[tuple[Part, float]]]) -> None:
        self._others: list[list[tuple[Surface | Slices, float]]] = [[] for _ in regions]
        wanted: dict[Sheets, list[tuple[int, int, float]]] = {}
        for place, parts in enumerate(regions):
            for part, level in parts:
                if isinstance(part, Sheet):
                    wanted.setdefault(part.sheets, []).append((part.row, place, level))
                else:
                    self._others[place].append((part, level))
        self._outlines: list[tuple[Ints, Outlines]] = []
        for sheets, own in wanted.items():
            rows, places, levels = map(np.array, zip(*sorted(own), strict=True))
            self._outlines.append((places, sheets.down_to(rows, levels)))

    def worst(self, places: list[int], quantities: Sequence[Quantity], side: Side, any_law: bool) -> Floats:
        """For the regions at `places`, each quantity's extreme over their parts. NaN where one has no part."""
        found, sign = np.full((len(places), len(quantities)), np.nan), float(side)
        among = np.full(len(self._others), -1)
        among[places] = range(len(places))

        def asked(problem: Problem) -> Sequence[Quantity]:
            return [_under(each, problem) for each in quantities] if any_law else quantities

        for row, place in enumerate(places):
            for part, level in self._others[place]:
                found[row] = np.fmax(found[row], sign * np.array(part.limits(level, asked(part.problem), side)))
        for owners, outlines in self._outlines:
            if len(chosen := np.flatnonzero(among[owners] >= 0)):
                np.fmax.at(found, among[owners[chosen]], outlines.part(chosen).extremes(asked, side))
        extremes: Floats = sign * found
        return extremes


def _under(quantity: Quantity, problem: Problem) -> Quantity:
    def working(points: Floats) -> Values:
        assert quantity.under is not None
        return quantity.under(problem.model, problem.values(points)[: len(problem.model.parameters)])

    return Quantity(quantity.name, working, quantity.natural, rises_with_scale=quantity.rises_with_scale)
