"""Finds what the data tell of, demands or tests or both, and lets one figure lead."""

from typing import Any

from dstu.plugin import Conclusion, Context, GroupData, InputError, Lives, Note, Side, Study, Totals, phrase

from .._hidden.analysis import history_of, stated_totals
from .._hidden.history import History, found_at_tests, lists_passed_tests
from . import counts as counting
from .common_cause import found_together
from .counts import Counts
from .on_demand import on_demand
from .options import ON_DEMAND, UNAVAILABILITY, StandbyOptions
from .parts import Part
from .testing import unavailability

_OF_TESTS = ("tested_every", "repair_time", "test_interval", "keep")
_ABSENT: dict[str, Any] = {
    "on_demand": None,
    "unavailability": None,
    "longest_interval": None,
    "demands": [],
    "tests": [],
    "by_interval": [],
}

NOTHING = Note(
    "standby",
    "The group has no test or demand to count, so nothing is known of its readiness. Import events of the kinds "
    "inspection and found-failed, or demand and failed-demand.",
)
NEVER_ADDED = Note(
    "counted-apart",
    "The chance of failing on demand counts demands alone, and the unavailability counts tests and the time between "
    "them. One failure may be in both, so do not add them.",
)
NOT_BY_CALENDAR = Note(
    "not-by-calendar",
    "There is no unavailability: a unit on standby fails by the calendar, and this group counts the time in "
    "operation. Use a group with --clock calendar.",
    severity="limits",
)


def standby(context: Context, options: StandbyOptions) -> Study:
    group = context.data if isinstance(context.data, GroupData) else None
    counts, history = _of_group(context, options, group) if group else _of_file(context, options)
    parts: dict[str, Part] = {}
    if counts and counts.demands is not None:
        parts[ON_DEMAND] = on_demand(context, counts.names, counts.demands, counts.failures, options.prior_beta)
    if history:
        parts[UNAVAILABILITY] = unavailability(context, options, history)
    context.ignore(*(() if ON_DEMAND in parts else ["prior_beta"]), *(() if history else _OF_TESTS))
    if len(parts) > 1:
        context.log.step(NEVER_ADDED)
    values = _ABSENT | {key: each for part in parts.values() for key, each in part.values.items()}
    values |= {
        "p_value": (values["on_demand"] or values["unavailability"] or {}).get("p_value"),
        "common_cause": found_together(group, context.log) if group else [],
        "confidence": context.settings.confidence,
        "unit": context.settings.unit,
    }
    if not parts:
        unknown = Conclusion(phrase("unavailability"), Side.UPPER, None, is_probability=True, required=options.require)
        return context.result([NOTHING], **values, leads=None, conclusion=unknown)
    leads = _leading(parts, options.decide_by)
    ordered = [parts.pop(leads), *parts.values()]
    claims = [sorted(part.claims, key=lambda claim: -claim.upper) for part in ordered]
    answer = [
        sentence
        for part, own in zip(ordered, claims, strict=True)
        for sentence in (*(claim.sentence for claim in own), *part.remarks)
    ]
    label, estimate, upper, _ = claims[0][0]
    conclusion = Conclusion(label, Side.UPPER, upper, estimate, is_probability=True, required=options.require)
    return context.result(answer, [part.layout for part in ordered], **values, leads=leads, conclusion=conclusion)


def _leading(parts: dict[str, Part], chosen: str | None) -> str:
    if chosen is not None and chosen not in parts:
        raise InputError("These data give no figure for --decide-by {chosen}. Leave it out.", chosen=chosen)
    return chosen or max(parts, key=lambda name: max(claim.upper for claim in parts[name].claims))


def _of_group(context: Context, options: StandbyOptions, group: GroupData) -> tuple[Counts | None, History | None]:
    lives = context.lives()
    if group.follows_calendar():
        return counting.of_group(group), history_of(context, options.tested_every)
    if options.tested_every or lists_passed_tests(lives) or found_at_tests(lives).any():
        context.log.warn(NOT_BY_CALENDAR)
    return counting.of_group(group), None


def _of_file(context: Context, options: StandbyOptions) -> tuple[Counts | None, History | None]:
    if not context.has_data:
        raise InputError("Give a table with the columns unit, demands and failures, or a group.")
    counts, history, interval = None, None, options.tested_every
    if context.data is not None and not isinstance(context.data, Lives | Totals):
        table = context.table()
        if any(context.has_column(table, role) for role in ("demands", "total_time")):
            counts = counting.of_table(context, table)
        elif context.has_column(table, "failures") and not context.has_column(table, "time", like="lives"):
            # The reader then says which column is missing, and how to name it.
            counts = counting.of_table(context, table)
        else:
            context.lives(table)
    if counts is None:
        history = history_of(context, interval)
    elif counts.total_time is not None and interval:
        history = stated_totals(context, counts.names, counts.total_time, counts.failures, interval)
    if history is None and (counts is None or counts.demands is None):
        raise InputError(
            "These data do not say how often the units were tested. Give --tested-every, or a table with the columns "
            "unit, demands and failures."
        )
    return counts, history
