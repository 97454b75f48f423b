"""The time to restore a failed unit, and the share of time for which a unit is up."""

import math
from dataclasses import replace
from typing import Any

from dstu.api.assessing import Given, observe, split_options
from dstu.inference.pipeline import assess_data
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.results.assessment import Assessment, Indicator, Interval
from dstu.results.study import Study, listing
from dstu.studies.group_data import GroupData
from dstu.tables.options import dismissals

ANSWER = Note(
    "availability",
    "With {confidence:percent} confidence, a unit is available at least {lower:lower-chance} of the time, and the "
    "mean time to restore it is at most {longest:upper} {unit}.",
)
POOR_FIT = Note("poor-fit", "A law fits these data badly, so do not rely on these figures.", severity="blocks")
METHOD = Note(
    "availability-method",
    "Availability = mean life/(mean life + mean time to restore), in the steady state. The two bounds are each at "
    "{each:.2%}, so that both hold together at {confidence:percent}. The law of restoration is {model}.",
)
ABOUT = phrase("Availability is about {estimate:chance}. Times are in {unit}.")
NO_ESTIMATE = phrase("Availability has no estimate. Times are in {unit}.")
TWO_CLOCKS = Note(
    "two-clocks",
    "Lives count only the time in operation, and restorations count calendar hours. So this is the share of the "
    "two together that a unit runs, and time on standby counts for nothing.",
)
OF_REPAIRS = Note("restoration", "Times to restore: {note}")
UNBOUNDED = Note(
    "availability",
    "These data leave the mean life or the mean time to restore without a bound, so they prove nothing about "
    "availability.",
)


def availability(
    data: Given = None, *, repairs: Given = None, restore_model: str | None = None, **options: Any
) -> Study:
    """From a group, or from a table of lives and a table of `repairs`: times to restore, in the same unit."""
    about_data, settings = split_options(options)
    lives, settings, warnings = observe(data, about_data, settings)
    if repairs is None and not isinstance(data, GroupData):
        raise InputError("A table of lives has no times to restore. Give them with --repairs FILE, or use a group.")
    asked = settings.resolved()
    assert asked.confidence is not None
    level = min(math.sqrt(asked.confidence), 0.9999)
    own = Settings(model=restore_model or asked.model, confidence=level, seed=asked.seed, no_check=asked.no_check)
    if repairs is None and isinstance(data, GroupData):
        times, own, doubts = observe(data.restorations(), {}, own)
    else:
        times, own, doubts = observe(repairs, {"column": dismissals(options)}, own)
    if (own.unit or ("h" if repairs is None else asked.unit)) != asked.unit:
        raise InputError(
            "Lives are in {unit} and times to restore in {other_unit}. Availability needs one unit: use a group "
            "with the calendar clock, or give both tables in the same unit.",
            unit=asked.unit,
            other_unit=own.unit or "h",
        )
    # A catalogue of wear says nothing of how repairs scatter, so their own ν serves wherever there is one.
    own = replace(own, unit=asked.unit, free_nu=times.failures > 2)
    up = assess_data(lives, replace(asked, confidence=level, require=None, series=None), warnings)
    down = assess_data(times, own, doubts, by_likelihood=True)
    life, restore = _widest(up), _widest(down)
    estimate, lower = _share(life.estimate, restore.estimate), _share(life.lower, restore.upper)
    log = Log([METHOD(each=level, confidence=asked.confidence, model=down.model)])
    log.warnings += [note for note in up.warnings if note.code != "large-relative-error"]
    log.warnings += [
        replace(OF_REPAIRS(note=note), code=note.code)
        for note in down.warnings
        if note.code not in ("large-relative-error", "all-failed")
    ]
    if repairs is None and isinstance(data, GroupData) and not data.follows_calendar():
        log.warn(TWO_CLOCKS)
    answer = [POOR_FIT] if up.has_warning("poor-fit") or down.has_warning("poor-fit") else []
    answer.append(
        ANSWER(confidence=asked.confidence, lower=lower, longest=restore.upper, unit=asked.unit) if lower else UNBOUNDED
    )
    means = [
        {"name": "mean_life", "title": phrase("mean life"), "count": up.failures, **Interval.to_dict(life)},
        {
            "name": "mean_time_to_restore",
            "title": phrase("mean time to restore"),
            "count": down.failures,
            **Interval.to_dict(restore),
        },
    ]
    layout = listing(
        "means",
        (ABOUT if estimate is not None else NO_ESTIMATE)(estimate=estimate, unit=asked.unit),
        title=(phrase("name"), ""),
        count=(phrase("cases"), ""),
        estimate=(phrase("estimate"), "rough"),
        lower=(phrase("lower"), "lower"),
        upper=(phrase("upper"), "upper"),
    )
    values = {
        "availability": {"estimate": estimate, "lower": lower},
        "confidence": asked.confidence,
        "unit": asked.unit,
    }
    return Study.of("availability", answer, log, [layout], **values, means=means)


def _widest(result: Assessment) -> Indicator:
    """The mean, with bounds that claim no more than the cross-check's."""
    uppers = [each.indicators[0].upper for each in (result, result.cross_check) if each]
    return replace(result.defensible(0), upper=None if None in uppers else max(filter(None, uppers)))


def _share(up: float | None, down: float | None) -> float | None:
    return None if up is None or down is None else up / (up + down)
