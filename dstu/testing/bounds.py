"""Checks of a bound method, on each kind of table that it accepts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Quantity, Request, Side
from dstu.inference.estimands import parameter_quantity
from dstu.inference.selection import choose_estimator
from dstu.messages.notes import Log
from dstu.numerics.arrays import Floats
from dstu.runtime.registry import registry
from dstu.testing.checks import Check, NotApplicableError, agree, require
from dstu.testing.samples import (
    SEED,
    TABLES,
    Case,
    accepted,
    complete,
    draw,
    none_failed,
    repaired,
    some,
    to_failure,
    to_time,
)

_UNITS = 12
_LEVEL = 0.8
_STRATA = 40
_POOL = 100 * _STRATA


def _cases(method: BoundMethod) -> list[Case]:
    """One with every parameter free, one with the scale alone, and one with no failure: those that it accepts."""
    failing = [to_time, to_failure, complete, repaired]
    kinds = ((failing, True), (failing, False), ([none_failed], True))
    firsts = (next(accepted(method.objection, _UNITS, watches, [alone]), None) for watches, alone in kinds)
    return some(case for case in firsts if case)


def _quantities(problem: Problem) -> Sequence[Quantity]:
    """A parameter, and a function that no method can know by name."""
    life = Quantity("80% life", lambda points: np.log(problem.model.quantile(0.2, *problem.values(points))), np.exp)
    return [parameter_quantity(problem, problem.free[0]), life]


def _limits(method: BoundMethod, case: Case, confidence: float = _LEVEL) -> Floats:
    """The lower bounds and the upper ones, each for every quantity."""
    problem, log = replace(case.problem, confidence=confidence), Log()
    request = Request(choose_estimator(problem, None)[0].estimate(problem, log), SEED, log, laws=registry().own_laws())
    quantities = _quantities(problem)
    limits = [np.asarray(method.limits(request, quantities, side), float) for side in Side]
    require(all(each.shape == (len(quantities),) for each in limits), "limits must give one number for each quantity.")
    require(all(note.message for note in log.steps + log.warnings), "A step or warning is empty. Give it words.")
    require(~np.isnan(limits), f"For {case}, a bound is NaN. Give ±inf where the data give no bound.")
    return np.array(limits)


def order(method: BoundMethod) -> None:
    for case in _cases(method):
        lower, upper = _limits(method, case)
        require(lower < upper, f"For {case}, a lower bound is not below the upper one. Side.LOWER is −1, UPPER is 1.")
        require(np.isfinite(lower), f"For {case}, it gives no lower bound. Give one, or object to such data.")


def confidence(method: BoundMethod) -> None:
    for case in _cases(method):
        narrow, wide = _limits(method, case), _limits(method, case, 0.95)
        # With no failure an upper bound is infinite, or a convention.
        sides = 2 if case.problem.failures else 1
        widening = (np.array(Side)[:, None] * (wide - narrow))[:sides]
        require(
            (widening > 0) | np.isinf(wide[:sides]),
            f"For {case}, a 95% bound is no wider than the 80% one. Use request.confidence, as a one-sided level.",
        )


def reproducible(method: BoundMethod) -> None:
    for case in _cases(method):
        message = f"For {case}, one seed gives {{wanted}} and then {{found}}. Draw only from request.seed."
        agree(_limits(method, case), _limits(method, case), message, 1e-12)


def coverage(method: BoundMethod) -> None:
    case = next(accepted(method.objection, _UNITS, [complete, to_failure, to_time, repaired], [True]), None)
    if case is None:
        raise NotApplicableError("It accepts no table with failures in which only the scale is free.")
    problem, point = case.problem, case.problem.point(case.truth)
    pool = draw(problem.model, case.truth, (_POOL, _UNITS))
    # Samples spaced evenly in their score stand for the pool, so a few tell as much as many taken at random.
    nudged = problem.values(point + 1e-4 * np.eye(len(point))[problem.free[0]])
    scores = (problem.model.log_density(pool, *nudged) - problem.model.log_density(pool, *case.truth)).sum(axis=1)
    chosen = pool[np.argsort(scores)[_POOL // _STRATA // 2 :: _POOL // _STRATA]]
    watch = next(watch for watch, table in TABLES.items() if table == case.table)
    cases = [each for each in (case.seeing(watch(ages)) for ages in chosen) if not method.objection(each.problem)]
    require(bool(cases), f"It objects to every further sample like {case}. Object to kinds of data, not to values.")
    truth = np.array([quantity.working(point) for quantity in _quantities(problem)])
    limits = np.array([_limits(method, each) for each in cases])
    least = _LEVEL - (0.1 if method.holds_level else 0.2)
    for side, bounds in zip(Side, limits.transpose(1, 0, 2), strict=True):
        share = (side * (bounds - truth) >= 0).mean(axis=0).min()
        require(
            share >= least - 1e-9,
            f"For {case}, the {_LEVEL:.0%} {side.name.lower()} bound holds in {share:.0%} of samples. "
            "Widen it, and give it on the quantity's working scale.",
        )


CHECKS = (
    Check("order", "Each quantity gets a lower bound, and an upper one above it.", order),
    Check("confidence", "Bounds widen with the confidence.", confidence),
    Check("reproducible", "The same seed gives the same bounds.", reproducible),
    Check("coverage", "Bounds hold about as often as they claim.", coverage),
)
