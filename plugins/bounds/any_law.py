"""Bounds that hold whichever of several laws is true, and where none of them fits, those that need no law."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from dstu.plugin import (
    BoundMethod,
    InputError,
    LifeProblem,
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
from ._region import Anchor, drop_for, parts_of, worst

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
        limits = np.full(len(quantities), side * np.inf)
        of_any = np.array([each.under is not None for each in quantities])
        for chosen, bound in ((of_any, region.of_any_law), (~of_any, region.of_own_law)):
            if chosen.any():
                limits[chosen] = bound([quantities[place] for place in np.flatnonzero(chosen).tolist()], side)
        return list(limits)


class Region:
    def __init__(self, request: Request) -> None:
        self._problem = posed = request.posed or request.problem
        scatter, failures = scatter_of(posed), posed.sample_size
        self._drop = drop_for(posed, scatter is None)
        parts = partial(parts_of, drop=self._drop, anchor=Anchor.of(request.problem))
        family = [part for each in members(posed, request.laws) for part in parts(each)]
        if not family:
            raise InputError("The likelihood has no maximum under any of the laws {laws}.", laws=list(MEMBERS))
        is_member = posed.model.key in MEMBERS and (scatter is None or not posed.is_free(posed.parameters[1].name))
        self._own = [part for part in family if part.problem is posed] or list(parts(request.problem))
        named = [] if is_member else self._own
        # A shape that is fitted to a few failures can make any likelihood look poor, so it does not set the level.
        # Nor does a threshold or a defective share, whose promise of no early or no late failure would then pass for
        # a claim of all the usual laws.
        sets_level = posed.tells_nu and not any(each.closed for each in posed.parameters)
        best = max(part.top for part in [*family, *named * sets_level])
        ranked = sorted([*family, *named], key=lambda part: -part.top)
        self._kept = [(part, max(best, part.top) - self._drop) for part in ranked if part.top > best - self._drop]
        laws = list(dict.fromkeys(part.problem.model.key for part in [*family, *named]))
        request.log.step(_about_members(laws, scatter))
        allowed = [part.problem for part, _ in self._kept]
        rejected = blocking(request.problem.checks("")) if request.rejected is None else request.rejected
        others = [each for each in allowed if each is not request.problem]
        best_fitting = _best_fitting(others) if rejected else allowed[0]
        self._fits = best_fitting is not None
        self._objection = None if self._fits else _no_law.objection(posed)
        if best_fitting is not None:
            request.plausible[:] = sorted(allowed, key=lambda each: each is not best_fitting)
            kept = list(dict.fromkeys(each.model.key for each in request.plausible))
            request.log.step(REGION(drop=self._drop, kept=kept) if failures else EXACT)
        else:
            request.log.warn(
                NO_BOUND(cause=self._objection) if self._objection else NO_LAW_FITS(laws=laws, oldest=posed.oldest)
            )

    def of_any_law(self, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if self._fits:
            return list(worst(self._kept, quantities, side))
        if self._objection or side is Side.UPPER:
            return [side * np.inf] * len(quantities)
        return _no_law.lower_limits(self._problem.data, self._problem.confidence, quantities)

    def of_own_law(self, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        """A parameter has no meaning under another law, so it gets its own law's region, with the same drop."""
        level = max((part.top for part in self._own), default=np.inf) - self._drop
        found = [part.limits(level, quantities, side) for part in self._own if part.top > level]
        return list(side * np.fmax.reduce(side * np.array(found))) if found else [side * np.inf] * len(quantities)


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
    chance = judge_fit(replace(best, data=lives_to_test(best.data)), seed=0).p_value
    return best if chance is None or chance >= _LEVEL else None


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [AnyLaw()]
