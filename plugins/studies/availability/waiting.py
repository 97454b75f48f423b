"""Availability where a failed unit waits for a test before anyone repairs it."""

from dataclasses import replace
from typing import Any, NamedTuple

from dstu.plugin import Context, GroupData, Lives, Note, phrase

from .._hidden import history as histories
from .._hidden.analysis import analyse, failures_at_demands, history_of
from .._hidden.history import History
from .._hidden.unavailability import Repair, Unavailability
from .means import Mean

_MUCH_WORSE = 1.25

ANSWER = Note(
    "availability",
    "With {confidence:percent} confidence, {subject} is available at least {lower:lower-chance} of the time. That "
    "counts the time for which a failed unit waits for its test, made about every {interval:rough} {unit}.",
)
METHOD = Note(
    "availability-method",
    "Availability is 1 less the unavailability of `dstu standby`, over the time watched. It does not rest on the means "
    "of the law {model}.",
)
AT_PRESENT_AGES = Note(
    "availability-method",
    "Repairs have left the units as old as they were, so the bound is that of the law {model} at their present ages, "
    "which is below the one for the time watched.",
)
BY_THE_LAW = Note(
    "worse-in-steady-state",
    "That is for the time watched. The law {model} allows for wear to come, and by it the bound in the steady state "
    "falls to {lower:lower-chance}.",
    severity="limits",
)
MAY_HIDE = Note(
    "failures-may-hide",
    "No test has found a unit failed, so no wait for a test is counted. If failures can stay hidden, the bound falls "
    "to {lower:lower-chance}. See `dstu standby`.",
    severity="limits",
)
WAIT_UNKNOWN = Note(
    "wait-not-counted",
    "Some failures came to light only at a demand, and no test is on record. The time for which they lay hidden is not "
    "counted, so availability is lower than this. Give --tested-every, or see `dstu standby`.",
    severity="blocks",
)
NOT_FAILURES = Note(
    "failed-demands-not-counted",
    "Failed demands that have no failure on record that day ({count:d}) are not counted. See `dstu standby`.",
    severity="limits",
)


class Waiting(NamedTuple):
    estimate: float | None
    lower: float
    answer: Note
    values: dict[str, Any]


def hidden_failures(context: Context, tested_every: float | None, repair: Repair) -> History | None:
    """The tests, if a failed unit has to wait for one. Where it only may have to, the log says so."""
    lives, group = context.observed(), context.data if isinstance(context.data, GroupData) else None
    at_demands = bool(group and failures_at_demands(group))
    if group:
        failed = {(each.tag, each.date[:10]) for each in group.events("failure", "found-failed")}
        if unmatched := [each for each in group.events("failed-demand") if (each.tag, each.date[:10]) not in failed]:
            context.log.warn(NOT_FAILURES(count=sum(each.count for each in unmatched)))
    if not isinstance(lives, Lives):
        return history_of(context, tested_every)
    if tested_every or at_demands or not lives.failures or histories.found_at_tests(lives).any():
        history = history_of(context, tested_every)
        context.log.warn(*([WAIT_UNKNOWN] if history is None and at_demands else []))
        return history
    if histories.lists_passed_tests(lives):
        if_hidden = Unavailability(histories.as_recorded(lives), repair, context.settings.confidence)
        context.log.warn(MAY_HIDE(lower=1 - if_hidden.at().upper))
    return None


def with_waiting(context: Context, history: History, repair: Repair, up: Mean, down: Mean, ageing: bool) -> Waiting:
    """`ageing` says that `up` is for the units' present ages."""
    log, found = context.log, analyse(context, history, repair)
    model, interval = found.deciding, found.deciding.history.schedule.interval
    estimate, lower = (1 - share for share in model.at())
    failures = history.found.sum() + history.evident.sum()
    wait = interval / 2 * (history.found.sum() / failures if failures else 1)
    by_law = _by_the_law(up, down, wait)
    if by_law and ageing and by_law[1] < lower:
        log.step(AT_PRESENT_AGES(model=up.model))
        log.warn(*up.warnings, *down.warnings)
        estimate, lower = by_law
    else:
        log.step(METHOD(model=up.model))
        log.warn(*(_about_the_means(note) for note in (*up.warnings, *down.warnings)))
        if by_law and 1 - by_law[1] > _MUCH_WORSE * (1 - lower):
            log.warn(BY_THE_LAW(model=up.model, lower=by_law[1]))
    worst = model.history.names[0] if model is found.of_worst else None
    subject = phrase("a unit") if worst is None else phrase("the worst unit, {name},", name=worst)
    said = ANSWER(
        confidence=model.confidence, subject=subject, lower=lower, interval=interval, unit=context.settings.unit
    )
    return Waiting(estimate, lower, said, {"test_interval": interval, "worst": worst})


def _by_the_law(up: Mean, down: Mean, wait: float) -> tuple[float, float] | None:
    """The estimate and the lower bound from the two means, if they stand."""
    life, restore = up.figure, down.figure
    if any(note.severity == "blocks" for note in up.warnings):
        return None
    if not (life.estimate and life.lower and restore.estimate and restore.upper):
        return None
    return life.estimate / (life.estimate + wait + restore.estimate), life.lower / (life.lower + wait + restore.upper)


def _about_the_means(note: Note) -> Note:
    """A doubt about a law bears on its mean, and not on this answer. Rows that were skipped bear on both."""
    return note if note.code == "bad-rows-skipped" else replace(note, severity="notes")
