"""Availability from the mean time up and the mean time to restore, and any wait for a test."""

import math
from typing import Any

import numpy as np

from dstu.plugin import Context, Floats, Interval, Lives, Note, Study, listing, phrase

from .._hidden.unavailability import Repair
from .._hidden.untimed import tell_repair_time
from .means import TIME_BETWEEN_FAILURES, Mean, present_ages, restorations, time_to_restore, time_up
from .options import AvailabilityOptions
from .waiting import hidden_failures, with_waiting

ANSWER = Note(
    "availability",
    "With {confidence:percent} confidence, a unit is available at least {lower:lower-chance} of the time, and the "
    "mean time to restore it is at most {longest:upper} {unit}.",
)
AGED = Note(
    "availability-at-age",
    "Repairs have left the units as old as they were, so that is for the worst of them now, at ages up to "
    "{oldest:rough} {unit}.",
)
SET_ASIDE = Note("law-set-aside", "The law {model} fits these data badly, so the answer does not assume it.")
METHOD = Note(
    "availability-method",
    "Availability = mean life/(mean life + mean time to restore), in the steady state. The two bounds are each at "
    "{each:.2%}, so that both hold together at {confidence:percent}. The law of restoration is {model}.",
)
METHOD_AT_AGE = Note(
    "availability-method",
    "Availability = 1/(1 + rate of failure now × mean time to restore). The two bounds are each at {each:.2%}, so that "
    "both hold together at {confidence:percent}. The law of restoration is {model}.",
)
ABOUT = phrase("Availability is about {estimate:chance}. Times are in {unit}.")
NO_ESTIMATE = phrase("Availability has no estimate. Times are in {unit}.")
UNBOUNDED = Note(
    "availability",
    "These data leave the mean life or the mean time to restore without a bound, so they prove nothing about "
    "availability.",
)
NOT_TIMED = Note(
    "availability",
    "Most repairs are on record at the very time of their failure, so the record does not say how long units are "
    "down, and proves nothing about availability. Give the times to restore with --repairs FILE, or correct the dates.",
)
ONLY_THE_WAIT = Note(
    "no-repair-time",
    "Most repairs are on record at the very time of their failure, so only the wait for a test is counted. Give "
    "--repairs FILE.",
    severity="limits",
)


def availability(context: Context, options: AvailabilityOptions) -> Study:
    lives, asked = context.observed(), context.settings
    level = min(math.sqrt(asked.confidence), 0.9999)
    # Release 1 took every failure as evident, and every repair as a renewal.
    corrected = context.method_version > 1
    seen, ages = restorations(context, options), present_ages(context) if corrected else np.empty(0)
    up, times = time_up(context, ages, level), seen.times if corrected and isinstance(seen.times, Lives) else None
    is_timed = times is None or options.repairs is not None or tell_repair_time(times, context.log)
    down = time_to_restore(context, options, seen, level) if is_timed else Mean(Interval(None, None, None), [], "")
    repair = None if times is None else Repair.of(times, asked.confidence)
    more: dict[str, Any] = {"age": ages[-1]} if len(ages) else {}
    history = hidden_failures(context, options.tested_every, repair) if repair else None
    if repair and history:
        estimate, lower, said, values = with_waiting(context, history, repair, up, down, bool(len(ages)))
        answer, more = [said], more | values
        figures = {"estimate": estimate, "lower": lower}
        if not is_timed:
            context.log.warn(ONLY_THE_WAIT)
    elif is_timed:
        figures, answer = _without_waiting(context, up, down, ages, level)
    else:
        context.log.warn(*up.warnings)
        figures, answer = {"estimate": None, "lower": None}, [NOT_TIMED]
    name, title = ("mean_life", phrase("mean life"))
    if len(ages):
        name, title = (TIME_BETWEEN_FAILURES, phrase("time between failures now"))
    means = [
        {"name": name, "title": title, "count": lives.failures, **Interval.to_dict(up.figure)},
        {
            "name": "mean_time_to_restore",
            "title": phrase("mean time to restore"),
            "count": seen.times.failures,
            **Interval.to_dict(down.figure),
        },
    ]
    values = {"availability": figures, "confidence": asked.confidence, "unit": asked.unit, **more}
    return context.result(answer, [_layout(figures["estimate"], asked.unit)], **values, means=means)


def _without_waiting(
    context: Context, up: Mean, down: Mean, ages: Floats, level: float
) -> tuple[dict[str, float | None], list[Note]]:
    life, restore, confidence, unit = up.figure, down.figure, context.settings.confidence, context.settings.unit
    context.log.step((METHOD_AT_AGE if len(ages) else METHOD)(each=level, confidence=confidence, model=down.model))
    context.log.warn(*up.warnings, *down.warnings)
    lower = _share(life.lower, restore.upper)
    answer = [SET_ASIDE(model=key) for key in dict.fromkeys(each.model for each in (up, down) if each.set_aside)]
    answer.append(ANSWER(confidence=confidence, lower=lower, longest=restore.upper, unit=unit) if lower else UNBOUNDED)
    if lower and len(ages):
        answer.append(AGED(oldest=ages[-1], unit=unit))
    return {"estimate": _share(life.estimate, restore.estimate), "lower": lower}, answer


def _layout(estimate: float | None, unit: str) -> dict[str, Any]:
    return listing(
        "means",
        (ABOUT if estimate is not None else NO_ESTIMATE)(estimate=estimate, unit=unit),
        title=(phrase("name"), ""),
        count=(phrase("cases"), ""),
        estimate=(phrase("estimate"), "rough"),
        lower=(phrase("lower"), "lower"),
        upper=(phrase("upper"), "upper"),
    )


def _share(up: float | None, down: float | None) -> float | None:
    return None if up is None or down is None else up / (up + down)
