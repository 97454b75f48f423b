"""Bounds that hold whichever of several laws is true, and where none of them fits, those that need no law."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dstu.plugin import (
    BoundMethod,
    InputError,
    LifeProblem,
    Model,
    Note,
    Problem,
    Quantity,
    Request,
    Side,
    blocking,
    hookimpl,
    judge_fit,
    lives_to_test,
)

from . import _no_law
from ._members import MEMBERS, Span, members, scatter_of
from ._region import Part, Regions, drop_for, parts_of
from ._sheets import Anchors

_LEVEL = 0.01

IN_RANGE = Note(
    "any-law-members",
    "The any-law bounds range over the laws {laws}, each with a coefficient of variation from {low:rough2} to "
    "{high:rough2}, and over Weibull shapes as far as 1, the constant hazard.",
)
AS_HELD = Note(
    "any-law-members",
    "The any-law bounds range over the laws {laws}, each with the held shape's coefficient of variation, "
    "{scatter:rough2}, and over Weibull shapes as far as 1, the constant hazard.",
)
ANY_SHAPE = Note("any-law-members", "The any-law bounds range over the laws {laws}, each with any shape.")
REGION = Note(
    "any-law-region",
    "Each is the worst over every law, shape and scale whose log-likelihood is within {drop:rough} of the best. "
    "That leaves {kept}.",
)
EXACT = Note(
    "any-law-region",
    "Each is the worst over every law, shape and scale at which all units survive with a chance of 1 − q.",
)
NO_LAW_FITS = Note(
    "no-law-fits",
    "None of the laws {laws} fits these data. The any-law bounds therefore assume no law, and prove nothing beyond "
    "the age of {oldest}.",
    severity="limits",
)
NO_BOUND = Note("no-law-fits", "There is no any-law bound either: {cause}.", severity="blocks")


class AnyLaw(BoundMethod):
    key = "any-law"
    title = "the worst over all the usual laws that the data allow"
    priority = 5
    holds_level = True
    spans_laws = True

    def objection(self, problem: Problem) -> str | None:
        if not problem.takes_any_law:
            return "these data have a likelihood under one kind of law only"
        if not any(each.scales_time and problem.is_free(each.name) for each in problem.model.parameters):
            return "it needs a law whose scale is free"
        return problem.no_likelihood

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if self.key not in request.memo:
            request.memo[self.key] = Region(request)
        region: Region = request.memo[self.key]
        limits = dict[int, float]()
        for of_any, bound in ((True, region.of_any_law), (False, region.of_own_law)):
            if chosen := {place: each for place, each in enumerate(quantities) if (each.under is not None) == of_any}:
                limits.update(zip(chosen, bound(list(chosen.values()), side), strict=True))
        return [limits[place] for place in range(len(quantities))]


class Parts(NamedTuple):
    """A problem's two regions, among those of its peers."""

    drop: float
    laws: Sequence[str]
    allowed: Sequence[Problem]
    """Under each law that the region takes in, the best first."""
    regions: Regions
    place: int
    """Of the region under any law. Next is its own law's, with the same drop: a parameter has no meaning in another."""
    has_own: bool


def _parts(posed: Sequence[Problem], solved: Sequence[Problem], laws: Mapping[str, Model]) -> list[Parts]:
    """Of like problems, as each was posed and as it was solved."""
    first, scatter = posed[0], scatter_of(posed[0])
    is_free = scatter is None
    drops, anchors = np.array([drop_for(each, is_free) for each in posed]), Anchors.of(solved)
    families = parts_of(list(members(posed, laws)), scatter, drops, anchors)
    if not all(families):
        raise InputError("The likelihood has no maximum under any of the laws {laws}.", laws=list(MEMBERS))
    owns = [[part for part in family if part.problem is each] for family, each in zip(families, posed, strict=True)]
    if not all(owns):
        owns = [own or other for own, other in zip(owns, parts_of([solved], scatter, drops, anchors), strict=True)]
    is_member = first.model.key in MEMBERS and (is_free or not first.is_free(first.parameters[1].name))
    # A shape that is fitted to a few failures can make any likelihood look poor, so it does not set the level.
    # Nor does a threshold or a defective share, whose promise of no early or no late failure would then pass for
    # a claim of all the usual laws.
    sets_level = first.tells_nu and not any(each.closed for each in first.parameters)
    levelled, keys = list[list[tuple[Part, float]]](), []
    for family, own, drop in zip(families, owns, drops.tolist(), strict=True):
        named = [] if is_member else own
        best = max(part.top for part in [*family, *named * sets_level])
        ranked = sorted([*family, *named], key=lambda part: -part.top)
        kept = [(part, max(best, part.top) - drop) for part in ranked if part.top > best - drop]
        level = max((part.top for part in own), default=np.inf) - drop
        keys.append(list(dict.fromkeys(part.problem.model.key for part in [*family, *named])))
        levelled += [kept, [(part, level) for part in own if part.top > level]]
    regions = Regions(levelled)
    return [
        Parts(drop, tried, [part.problem for part, _ in levelled[place]], regions, place, bool(levelled[place + 1]))
        for drop, tried, place in zip(drops.tolist(), keys, range(0, len(levelled), 2), strict=True)
    ]


class Region:
    def __init__(self, request: Request) -> None:
        self._problem = posed = request.posed or request.problem
        self._laws, self._is_shared = request.laws, posed is request.problem
        self._parts = self._parts_of(posed) if self._is_shared else _parts([posed], [request.problem], self._laws)[0]
        drop, laws, failures = self._parts.drop, self._parts.laws, posed.sample_size
        request.log.step(_about_members(laws, scatter_of(posed)))
        allowed = self._parts.allowed
        rejected = blocking(request.problem.checks("")) if request.rejected is None else request.rejected
        others = [each for each in allowed if each is not request.problem]
        best_fitting = _best_fitting(others) if rejected else allowed[0]
        self._fits = best_fitting is not None
        self._objection = None if self._fits else _no_law.objection(posed)
        if best_fitting is not None:
            request.plausible[:] = sorted(allowed, key=lambda each: each is not best_fitting)
            kept = list(dict.fromkeys(each.model.key for each in request.plausible))
            request.log.step(REGION(drop=drop, kept=kept) if failures else EXACT)
        else:
            request.log.warn(
                NO_BOUND(cause=self._objection) if self._objection else NO_LAW_FITS(laws=laws, oldest=posed.oldest)
            )

    def of_any_law(self, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if self._fits:
            return self._worst(quantities, side, any_law=True)
        if self._objection or side is Side.UPPER:
            return [side * np.inf] * len(quantities)
        return _no_law.lower_limits(self._problem.data, self._problem.confidence, quantities)

    def of_own_law(self, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        return (
            self._worst(quantities, side, any_law=False) if self._parts.has_own else [side * np.inf] * len(quantities)
        )

    def _parts_of(self, problem: Problem) -> Parts:
        return problem.jointly(lambda problems: _parts(problems, problems, self._laws), AnyLaw.key)

    def _worst(self, quantities: Sequence[Quantity], side: Side, any_law: bool) -> list[float]:
        def work(problems: Sequence[Problem]) -> list[list[float]]:
            every = [self._parts if each is self._problem else self._parts_of(each) for each in problems]
            found = []
            for regions, own in groupby(every, lambda each: each.regions):
                found += regions.worst([each.place + (not any_law) for each in own], quantities, side, any_law).tolist()
            return found

        keys = [each.key for each in quantities]
        return self._problem.jointly(work, (AnyLaw.key, side, *keys) if self._is_shared and None not in keys else None)


def _about_members(laws: Sequence[str], scatter: Span | None) -> Note:
    if scatter is None:
        return ANY_SHAPE(laws=laws)
    low, high = scatter
    return AS_HELD(laws=laws, scatter=low) if low == high else IN_RANGE(laws=laws, low=low, high=high)


def _best_fitting(ranked: Sequence[Problem]) -> Problem | None:
    """A law that is picked because another failed must pass the stronger test too, if failures are enough."""
    # On a ridge a law has no parameters to check, or to use.
    peaked = (each for each in ranked if each.roughly().maximum is not None)
    best = next((each for each in peaked if not blocking(each.checks(""))), None)
    if not (isinstance(best, LifeProblem) and best.tells_nu):
        return best
    # With a seed of its own, so that the user's cannot tip it.
    chance = judge_fit(replace(best, data=lives_to_test(best.data)), seed=0, level=_LEVEL).p_value
    return best if chance is None or chance >= _LEVEL else None


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [AnyLaw()]
