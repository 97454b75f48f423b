"""The two means that availability rests on: of the time up between failures, and of the time to restore."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import (
    Context,
    Data,
    Estimand,
    Fit,
    Floats,
    GroupData,
    InputError,
    Interval,
    Lives,
    Model,
    Note,
    Settings,
    Values,
)

from .._hidden.unavailability import Repair
from .options import AvailabilityOptions

TIME_BETWEEN_FAILURES = "time_between_failures"
_AHEAD = 1e-3
"""The rate at an age is the mean over this share of it more. Bounds that assume no law have no density."""

TWO_CLOCKS = Note(
    "two-clocks",
    "Lives count only the time in operation, and restorations count calendar hours. So this is the share of the "
    "two together that a unit runs, and time on standby counts for nothing.",
)
OF_REPAIRS = Note("restoration", "Times to restore: {note}")
PLAIN_MEAN = Note(
    "restoration-without-law",
    "The law {model} cannot be fitted to the times to restore, so their plain mean is used, with a χ² bound.",
)


class Mean(NamedTuple):
    figure: Interval
    warnings: Sequence[Note]
    model: str
    set_aside: bool = False
    """Whether the law fits badly, and the figure does without it."""


class Restorations(NamedTuple):
    times: Data
    settings: Settings
    doubts: Sequence[Note]


def present_ages(context: Context) -> Floats:
    """The ages of the running units, if repairs have left units as old as they were. Otherwise empty."""
    lives = context.observed()
    if not isinstance(lives, Lives) or not len(lives.kept_ages):
        return np.empty(0)
    running = context.data.in_service() if isinstance(context.data, GroupData) else []
    return np.unique([each.age for each in running if each.age > 0] or lives.kept_ages)


def _between_failures(age: float) -> Estimand:
    """One over the rate of failure at an age."""

    def formula(model: Model, theta: Sequence[Values]) -> Values:
        hazard = model.log_survival(age, *theta) - model.log_survival(age * (1 + _AHEAD), *theta)
        return np.log(age * _AHEAD / hazard)

    return Estimand(TIME_BETWEEN_FAILURES, {}, formula, from_age=age)


def time_up(context: Context, ages: Floats, level: float) -> Mean:
    estimand = (
        Estimand.at_worst_age(TIME_BETWEEN_FAILURES, _between_failures, ages) if len(ages) else Estimand.mean_life()
    )
    return _mean(context, estimand, context.observed(), context.settings.replace(confidence=level))


def restorations(context: Context, options: AvailabilityOptions) -> Restorations:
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
    return Restorations(times, Settings(model=options.restore_model or context.law().key, unit=unit), doubts)


def time_to_restore(context: Context, options: AvailabilityOptions, seen: Restorations, level: float) -> Mean:
    (times, own, doubts), asked = seen, context.settings
    # A catalogue of wear says nothing of how repairs scatter, so their own ν serves wherever there is one.
    own = own.replace(confidence=level, seed=asked.seed, no_check=asked.no_check, free_nu=times.failures > 2)
    try:
        mean = _mean(context, Estimand.mean_life(), times, own, warnings=doubts, by_likelihood=True)
    except InputError:
        # The lives' law was only a default, and repairs that all took one time fit none with a free shape.
        if options.restore_model or not isinstance(times, Lives) or not times.failures:
            raise
        repair = Repair.of(times, level)
        mean = Mean(Interval(repair.mean, None, repair.upper), [*doubts, PLAIN_MEAN(model=own.model)], "exponential")
    return mean._replace(warnings=[note.within(OF_REPAIRS) for note in mean.warnings])


def _mean(context: Context, estimand: Estimand, data: Data, settings: Settings, **how: Any) -> Mean:
    """With bounds that claim no more than the cross-check's; or the any-law ones, where the law fits badly."""
    fit = Fit(data, settings, **how)
    if fit.blocked and not settings.no_check and context.method_version > 1:
        # Some data have no any-law bounds, and the figure then stays blocked.
        with suppress(InputError):
            spanning = Fit(data, settings.replace(rely_on="any-law"), **how)
            fit = fit if spanning.blocked else spanning
    bounded = fit.bound([estimand] if estimand.from_age else None)
    mean = bounded.widest(0)
    doubts = fit.under_any_law(estimand, mean.lower or 0.0)[1]
    warnings = [*fit.warnings, *bounded.warnings, *bounded.compared.warnings, *doubts]
    if set_aside := fit.sets_law_aside and not fit.blocked and context.method_version > 1:
        mean = replace(mean, estimate=_by_best_law(fit, estimand))
    return Mean(mean, warnings, fit.problem.model.key, set_aside)


def _by_best_law(fit: Fit, estimand: Estimand) -> float | None:
    best = next(iter(fit.plausible), None)
    if best is None or best.best_point is None:
        return None
    return float(np.exp(estimand.quantity(best).working(best.best_point)))
