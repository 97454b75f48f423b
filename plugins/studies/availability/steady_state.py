"""Availability in the steady state, from the mean life and the mean time to restore."""

import math

from dstu.plugin import (
    Context,
    Data,
    Estimand,
    Fit,
    GroupData,
    Indicator,
    InputError,
    Interval,
    Note,
    Settings,
    Study,
    listing,
    phrase,
)

from .options import AvailabilityOptions

ANSWER = Note(
    "availability",
    "With {confidence:percent} confidence, a unit is available at least {lower:lower-chance} of the time, and the "
    "mean time to restore it is at most {longest:upper} {unit}.",
)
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


def availability(context: Context, options: AvailabilityOptions) -> Study:
    lives, log, asked = context.observed(), context.log, context.settings
    level = min(math.sqrt(asked.confidence), 0.9999)
    times, own, doubts = _restorations(context, options)
    # A catalogue of wear says nothing of how repairs scatter, so their own ν serves wherever there is one.
    own = own.replace(confidence=level, seed=asked.seed, no_check=asked.no_check, free_nu=times.failures > 2)
    up, down = Fit(lives, asked.replace(confidence=level)), Fit(times, own, doubts, by_likelihood=True)
    (life, of_lives), (restore, of_repairs) = _mean(up), _mean(down)
    estimate, lower = _share(life.estimate, restore.estimate), _share(life.lower, restore.upper)
    log.step(METHOD(each=level, confidence=asked.confidence, model=down.problem.model.key))
    log.warn(*of_lives, *(note.within(OF_REPAIRS) for note in of_repairs))
    answer = (
        ANSWER(confidence=asked.confidence, lower=lower, longest=restore.upper, unit=asked.unit) if lower else UNBOUNDED
    )
    means = [
        {"name": "mean_life", "title": phrase("mean life"), "count": lives.failures, **Interval.to_dict(life)},
        {
            "name": "mean_time_to_restore",
            "title": phrase("mean time to restore"),
            "count": times.failures,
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
    return context.result([answer], [layout], **values, means=means)


def _restorations(context: Context, options: AvailabilityOptions) -> tuple[Data, Settings, list[Note]]:
    """The times to restore, the settings for their law, and the warnings from reading them."""
    group, unit = context.data, context.settings.unit
    if options.repairs is not None:
        part = context.part(options.repairs, column=context.dismissed or None)
    elif isinstance(group, GroupData):
        part = context.part(group.restorations(), unit="h")
        if not group.follows_calendar():
            context.log.warn(TWO_CLOCKS)
    else:
        raise InputError("A table of lives has no times to restore. Give them with --repairs FILE, or use a group.")
    times = part.observed()
    if (theirs := part.settings.given.get("unit", unit)) != unit:
        raise InputError(
            "Lives are in {unit} and times to restore in {theirs}. Availability needs one unit: use a group with the "
            "calendar clock, or give both tables in the same unit.",
            unit=unit,
            theirs=theirs,
        )
    # A table of times to restore needs no status.
    doubts = [note for note in part.log.warnings if note.code != "all-failed"]
    return times, Settings(model=options.restore_model or context.law().key, unit=unit), doubts


def _mean(fit: Fit) -> tuple[Indicator, list[Note]]:
    """The mean, with bounds that claim no more than the cross-check's, and all that bears on it."""
    bounded = fit.bound()
    mean = bounded.widest(0)
    doubts = fit.under_any_law(Estimand.mean_life(), mean.lower or 0.0)[1]
    return mean, [*fit.warnings, *bounded.warnings, *bounded.compared.warnings, *doubts]


def _share(up: float | None, down: float | None) -> float | None:
    return None if up is None or down is None else up / (up + down)
