"""Finds what has come to light since an assessment: corrections of its facts, and failures entered late."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import pairwise
from typing import Any

from sqlalchemy import ColumnElement, Connection, Integer, Select, Table, and_, bindparam, or_, select

from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, NO_EFFECT, WATCHED, Position
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.selection import meets
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import ATTRIBUTE, Histories
from dstu.record.merging import Cells, differing
from dstu.record.results.elsewhere import other_holders, plants_of
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.studies.group_questions import LIFE

_FEW_EVENTS = 500


def corrections_since(connection: Connection, stored: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each with `fact` (`object` or `event`), its `number`, and the `entry` and `reason` of the correction.

    It `matters` if the fact now differs from what was assessed in something that lives depend on.
    """
    found, now = [], Snapshot(connection, schema.ANY_ENTRY)
    sources = cache(partial(_sources, now, stored))
    for fact, later in (("object", _objects(now, stored, sources)), ("event", _events(now, stored, sources))):
        reasons = {(number, entry): reason for number, entry, reason in later}
        for number, versions in Histories(now, f"{fact}s").of({number for number, _ in reasons}).items():
            known = [each for each in versions if each.entry <= stored["known_at"]][-1]
            matters = _matters(known.cells, versions[-1].cells, stored["definition"] or {}, stored["as_of"])
            found += [
                {"entry": new.entry, "fact": fact, "number": number, "reason": reasons[number, new.entry]}
                | {"matters": matters}
                for old, new in pairwise(versions)
                if (number, new.entry) in reasons and differing(old.cells, new.cells)
            ]
    return sorted(found, key=lambda each: (each["entry"], each["fact"], each["number"]))


def _matters(then: Cells, now: Cells, definition: Mapping[str, Any], as_of: str | None) -> bool:
    if definition.get("question", LIFE) != LIFE and "kind" in then:
        # A study may read anything of an event but its words.
        return bool(set(differing(then, now)) - {"note"})
    is_read = definition.get("clock") == "meter" and {then.get("reading"), now.get("reading")} != {None}
    if {then.get("kind"), now.get("kind")} <= {*NO_EFFECT} and not is_read:
        return False
    fields = {"void", "object", "date", "kind", "commissioned", "observed_from", ATTRIBUTE + WATCHED}
    fields |= {"mode"} if definition.get("mode") else set()
    fields |= {"reading"} if definition.get("clock") == "meter" else set()
    fields |= {"serial"} if definition.get("follow") == "serial" else set()
    # An object that is retired after the as-of date was in service up to it, as it was assessed.
    fields |= {"retired" for each in (then, now) if each.get("retired") and each["retired"] <= (as_of or "")}
    return not fields.isdisjoint(differing(then, now))


@cache
def _later_versions(facts: Table) -> Select[Any]:
    """Versions newer than `known_at` of facts that existed then, beside the version that was known."""
    number, first, known = facts.columns.keys()[0], facts.alias(), facts.alias("known")
    known_at = bindparam("known_at", type_=Integer)
    was_known = [known.c[name].label(f"known_{name}") for name in ("object", "date") if name in known.c]
    return (
        select(facts, schema.entries.c.reason, *was_known)
        .select_from(first)
        .join(known, and_(known.c[number] == first.c[number], known.c.entry == first.c.supersedes))
        .join(facts, and_(facts.c[number] == first.c[number], facts.c.entry >= first.c.entry))
        .join(schema.entries, schema.entries.c.entry == facts.c.entry)
        # Adding 0 keeps the planner on the index of corrections, which are few, and off that of all later facts.
        .where(first.c.supersedes.between(1, known_at), first.c.entry + 0 > known_at)
    )


def _sources(now: Snapshot, stored: Mapping[str, Any]) -> set[int]:
    """The objects whose facts it rests on, or would now rest on."""
    holders = [*other_holders(now.then(stored["known_at"]), stored), *other_holders(now, stored)]
    return {*stored["objects"], *plants_of(now, stored), *(position.number for position in holders)}


def _objects(
    snapshot: Snapshot, stored: Mapping[str, Any], sources: Callable[[], set[int]]
) -> Iterator[tuple[int, int, str]]:
    for row in snapshot.connection.execute(_later_versions(schema.objects), {"known_at": stored["known_at"]}).all():
        plant, attributes = snapshot.plant_name(row.plant), json.loads(row.attributes)
        now = Position(row.object, plant, row.tag, row.type, "", None, attributes, row.serial, row.retired)
        if row.object in sources() or (stored["definition"] and meets(now, stored["definition"]["where"])):
            yield row.object, row.entry, row.reason


def _events(
    snapshot: Snapshot, stored: Mapping[str, Any], sources: Callable[[], set[int]]
) -> Iterator[tuple[int, int, str]]:
    # A meter may have been interpolated towards a reading after the as-of date.
    any_date = not stored["definition"] or stored["definition"]["clock"] == "meter"
    for row in snapshot.connection.execute(_later_versions(schema.events), {"known_at": stored["known_at"]}).all():
        versions = [(row.known_object, row.known_date), (row.object, row.date)]
        if any(number in sources() and (any_date or date <= stored["as_of"]) for number, date in versions):
            yield row.event, row.entry, row.reason


def failures_entered_late(connection: Connection, stored: Mapping[str, Any]) -> list[int]:
    """The numbers of the failures that a stored result would have counted, had they been entered in time."""
    if not stored["objects"]:
        return []
    events, members = schema.events.c, set(stored["objects"])
    later = connection.execute(_later_events(), {"known_at": stored["known_at"]}).scalars().all()
    suspects = members if len(later) == _FEW_EVENTS else members.intersection(later)
    if not suspects:
        return []
    then = Snapshot(connection, stored["known_at"])
    query = select(events.event, events.mode).where(
        Snapshot(connection, schema.ANY_ENTRY).current(schema.events),
        events.event + 0 > then.last_number(schema.events),
        events.date <= stored["as_of"] if stored["as_of"] else _within_logs(then),
        events.kind.in_(FAILURES),
    )
    found = (connection.execute(query.where(events.object.in_(batch))) for batch in batches(sorted(suspects)))
    definition = Definition(**stored["definition"] or {})
    return sorted(number for batch in found for number, mode in batch if definition.counts_mode(mode))


def _within_logs(then: Snapshot) -> ColumnElement[bool]:
    """A study of several groups has no one date: each was taken to the end of its log."""
    events = schema.events.c
    ends = {number: log_end(then, name).end or "" for name, number in then.plants.items()}
    return or_(*((events.plant == number) & (events.date <= end) for number, end in ends.items()))


@cache
def _later_events() -> Select[Any]:
    events = schema.events.c
    return select(events.object).where(events.entry > bindparam("known_at", type_=Integer)).limit(_FEW_EVENTS)
