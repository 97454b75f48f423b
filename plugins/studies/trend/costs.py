"""What to say of overhauls, from a ratio of costs or the costs on record."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dstu.plugin import Context, GroupData, Note, rows_of

from .._repairs.overhaul import best_overhaul
from .._repairs.problem import FEWEST_FAILURES, RepairProblem
from .._repairs.significance import Tested
from .options import TrendOptions
from .present import WELL_PAST

_FAILURES = ("failure", "found-failed")

BEST = Note(
    "overhaul-interval",
    "Overhauling every {interval:rough} {unit} costs least, where a failure costs {cost_ratio:rough} overhauls and an "
    "overhaul takes away {restores:percent} of the age.",
)
UNPROVED = Note(
    "overhaul-not-established",
    "It is not established that the rate rises with age, so no overhaul interval is advised. The best fit alone would "
    "give {interval:rough} {unit}.",
)
NONE_PAYS = Note("no-overhaul-interval", "No overhaul interval pays: the rate does not rise enough with age.")
RESTORES_NOTHING = Note(
    "no-overhaul-interval",
    "No overhaul interval pays: in this group an overhaul restores nothing. If a planned one would, give --restores.",
)
TOO_FEW = Note("no-overhaul-interval", "The failures are too few to tell whether overhauls would pay.")
BASIS = Note(
    "overhaul-basis",
    "The cost is (1 + R·N)/T, where N failures are expected in an interval T once the ages have settled into their "
    "cycle. It is for the best fit, and has no bounds.",
)
FROM_RECORD = Note(
    "overhaul-costs",
    "On record, a failure and its repair cost {failure:rough} on average, and an overhaul {overhaul:rough}.",
)
BEYOND = Note(
    "extrapolation",
    "With that interval a unit reaches the age of {age:rough} {unit}, and none was seen beyond {oldest:rough} {unit}. "
    "The interval rests on the shape of the law {model}, not on the data.",
    severity="limits",
)


def overhaul(
    context: Context, options: TrendOptions, problem: RepairProblem, ageing: Tested, answer: list[Note]
) -> dict[str, Any] | None:
    """`ageing` is the test of whether the rate rises with age."""
    log, unit, group = context.log, context.settings.unit, context.data
    ratio = options.cost_ratio or _ratio_on_record(context)
    if ratio is None:
        context.ignore("restores")
        return None
    restores = options.restores or _restores(group)
    found: dict[str, Any] = {"cost_ratio": ratio, "restores": restores, "interval": None, "cost": None, "curve": []}
    known, theta = problem.at_q(), problem.values_at_maximum
    shape_given = len(known.free) < 2 and known.ranged is None
    found["established"] = shape_given or ageing.outcome == "rising"
    if not restores or theta is None or problem.assumed or (problem.failures < FEWEST_FAILURES and not shape_given):
        answer.append(TOO_FEW if restores else RESTORES_NOTHING)
        return found
    repair = known.data.ahead
    best = best_overhaul(known.model, theta[: len(known.parameters)], repair, restores, ratio, context.settings.seed)
    log.step(BASIS)
    found |= {"interval": best.interval, "cost": best.least}
    found["curve"] = rows_of({"interval": best.intervals, "cost": best.costs})
    answer.append(
        NONE_PAYS
        if best.interval is None
        else (BEST if found["established"] else UNPROVED)(
            interval=best.interval, unit=unit, cost_ratio=ratio, restores=restores
        )
    )
    reached = repair.q * (best.interval or 0) / restores
    if found["established"] and not repair.renewed and reached > WELL_PAST * known.oldest:
        log.warn(BEYOND(age=reached, oldest=known.oldest, unit=unit, model=known.model.key))
    return found


def _restores(data: object) -> float:
    """A group that has had no overhaul, and does not say what one restores, is taken as a file is."""
    if not isinstance(data, GroupData):
        return 1.0
    return data.overhaul_restores() or float(not data.events("overhaul"))


def _ratio_on_record(context: Context) -> float | None:
    group = context.data
    if not isinstance(group, GroupData):
        return None

    failure = _mean(_costs_of_failures(group))
    planned = _mean([each.cost for each in group.events("overhaul") if each.cost is not None])
    if not (failure and planned):
        return None
    context.log.step(FROM_RECORD(failure=failure, overhaul=planned))
    return failure / planned


def _costs_of_failures(group: GroupData) -> list[float]:
    """A log may book the cost on the failure, on its repair or on both. A failure with neither is left out."""
    costs: list[list[float]] = []
    unrepaired: dict[str, list[float]] = {}
    for event in group.events(*_FAILURES, "repair", "minimal-repair"):
        own = None if event.kind in _FAILURES else unrepaired.pop(event.tag, None)
        if own is None:
            costs.append(own := [])
        if event.kind in _FAILURES:
            unrepaired[event.tag] = own
        own += [] if event.cost is None else [event.cost]
    return [sum(own) for own in costs if own]


def _mean(costs: Sequence[float]) -> float:
    return float(np.mean(costs)) if costs else 0.0
