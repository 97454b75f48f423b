"""Shares out the change between two assessments by making one change at a time. The steps add up to the whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.record.facts.machines import with_their_machines
from dstu.record.facts.snapshot import Snapshot
from dstu.record.lives.population import Population, population_behind
from dstu.record.results.changes import changes
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema
from dstu.results.study import Study

T = TypeVar("T")
Figures = dict[str, float | None]
Path = list[tuple[str, Figures]]
"""The figures after each cause."""

_DUST = 1e-9


CAUSES = {
    "software": phrase("software"),
    "corrections": phrase("corrections"),
    "time": phrase("new time in service"),
    "events": phrase("new events"),
    "settings": phrase("settings"),
    "formula": phrase("change of formula"),
    "unexplained": phrase("unexplained"),
}


OTHER_GROUPS = Note("groups-differ", "These assessments are of different groups: {first} and {second}.")
JUDGEMENTS = {
    "better": Note("better", "That is better."),
    "worse": Note("worse", "That is worse."),
    "same": Note("same", "That is no change."),
}


MOVED_BACK = Note(
    "not-comparable", "The as-of date goes back, from {then} to {now}, so the change says nothing of the equipment."
)
WHAT_IF = Note("not-comparable", "One of the two is a what-if, so the change says nothing of the equipment.")
ONLY_SOFTWARE = Note("not-comparable", "Only the software moves the bound, which says nothing of the equipment.")
ORDER = Note(
    "order-of-steps",
    "Each step makes one more change and assesses again. Another order would share out the same total differently.",
)
MERGED = Note("step-merged", "The {cause} cannot be assessed alone, so the next step includes that change. {error}")
STUCK = Note("not-recomputed", "The assessments cannot be made again, so the change is not explained. {error}")


def change(before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return after - before if abs(after - before) > _DUST * abs(before) else 0.0


def judgement(gain: float | None) -> str | None:
    return None if gain is None else "better" if gain > 0 else "worse" if gain < 0 else "same"


class Stage(NamedTuple):
    cause: str
    population: Population
    document: Mapping[str, Any]
    """The assessment whose settings apply."""


def stages(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> list[Stage]:
    then, now = Snapshot(connection, first.known_at), Snapshot(connection, second.known_at)
    everything = population_behind(now, first.document)
    last_event = then.last_number(schema.events)
    corrected = everything.known_up_to(then.last_number(schema.objects), last_event)
    corrected = replace(corrected, positions=with_their_machines(now, corrected.positions, last_event))
    return [
        Stage("software", population_behind(then, first.document), first.document),
        Stage("corrections", corrected, first.document),
        Stage("time", corrected.aged_to(second.as_of), first.document),
        Stage("events", replace(everything, as_of=second.as_of), first.document),
        Stage("settings", population_behind(now, second.document), second.document),
    ]


def assessed_in_turn(every: Sequence[Stage], assess: Callable[[Stage], T], log: Log) -> Iterator[tuple[Stage, T]]:
    """A stage in between that has no answer is merged with the next."""
    for stage in every:
        try:
            result = assess(stage)
        except InputError as error:
            if stage is every[0] or stage is every[-1]:
                raise
            log.warn(MERGED(cause=CAUSES[stage.cause], error=error.note))
        else:
            yield stage, result


def steps_of(start: Figures, path: Path) -> list[dict[str, Any]]:
    """One row a cause. Where a figure does not exist at some step, its change falls to the next that has it."""
    rows: dict[str, dict[str, Any]] = {}
    last = dict(start)
    for cause, figures in path:
        row = rows.setdefault(cause, {"cause": cause, "title": CAUSES[cause], **dict.fromkeys(start)})
        for name in start:
            if (moved := change(last[name], figures[name])) is not None:
                row[name], last[name] = (row[name] or 0.0) + moved, figures[name]
    return list(rows.values())


def total_of(start: Figures, end: Figures) -> Figures:
    return {name: change(start[name], end[name]) for name in start}


def why_not_comparable(
    first: StoredAssessment, second: StoredAssessment, steps: Sequence[Mapping[str, Any]]
) -> Note | None:
    if second.as_of < first.as_of or "what-if" in (first.state.role, second.state.role):
        return (MOVED_BACK if second.as_of < first.as_of else WHAT_IF)(then=first.as_of, now=second.as_of)
    return ONLY_SOFTWARE if [step["cause"] for step in steps if step["deciding"]] == ["software"] else None


def diff_study(
    ends: Sequence[tuple[StoredAssessment, Figures]],
    answer: Sequence[Note],
    log: Log,
    layout: Mapping[str, Any],
    **values: Any,
) -> Study:
    """`ends` are the two assessments, each with its figures."""
    (first, start), (second, end) = ends
    if first.group != second.group:
        log.warnings.insert(0, OTHER_GROUPS(first=first.group, second=second.group))
    if since := [note for note in second.warnings if note.code != "superseded"]:
        said = Note(since[0].code, "{title}. {warnings:sentences}", severity="limits")
        log.warn(said(title=second.title, warnings=since))
    return Study.of(
        "diff",
        answer,
        Log([ORDER], log.warnings),
        [layout],
        **{"from": {"id": first.id, **start}, "to": {"id": second.id, **end}},
        **values,
        total=total_of(start, end),
        differs=changes(first.document, second.document),
    )
