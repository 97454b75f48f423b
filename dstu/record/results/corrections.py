"""Finds what has come to light since an assessment: corrections of its facts, and failures entered late."""

import json
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

from sqlalchemy import ColumnElement, Executable, Integer, Select, Table, and_, bindparam, or_, select

from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, NO_EFFECT, WATCHED, Position
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.register import Register
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import ATTRIBUTE, Histories
from dstu.record.merging import Cells, differing
from dstu.record.results.elsewhere import other_holders, plants_of
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import Moment
from dstu.studies.group_questions import LIFE

_FEW_EVENTS = 500
_EVENTS_A_QUERY = 100
"""So many take as long to read as one more query takes."""


def corrections_since(now: Snapshot, stored: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each with `fact` (`object` or `event`), its `number`, and the `entry` and `reason` of the correction.

    `now` is at ANY_ENTRY, and serves one reading, since its memo then holds what is new.
    It `matters` if the fact now differs from what was assessed in something that lives depend on.
    """
    found: list[dict[str, Any]] = []
    objects, events = _corrected(now.then(stored["known_at"]))
    if not objects.rows and not events.rows:
        return found
    sources = _sources(now, stored, with_plants=events.has_whole_plants)
    for fact, later in (("object", _objects(objects, stored, sources)), ("event", _events(events, stored, sources))):
        if not (reasons := {(number, entry): reason for number, entry, reason in later}):
            continue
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


class _Corrected:
    """The later versions of one sort of fact, found by each object to which they belong or belonged."""

    def __init__(self, then: Snapshot, facts: Table) -> None:
        self._now = then.then(schema.ANY_ENTRY)
        self.rows = then.connection.execute(_later_versions(facts), {"known_at": then.known_at}).all()
        self.by_object: dict[int, list[Any]] = {}
        for row in self.rows:
            for number in {row.object, row.known_object}:
                self.by_object.setdefault(number, []).append(row)
        self.has_whole_plants = min(self.by_object, default=0) < 0

    def of(self, objects: set[int]) -> list[Any]:
        return [row for number in objects for row in self.by_object.get(number, ())]

    @cached_property
    def register(self) -> Register:
        """Of objects. Each has the place of its row for a number, since one object may have several."""
        return Register(map(self._position, range(len(self.rows)), self.rows))

    def _position(self, place: int, row: Any) -> Position:
        plant, attributes = self._now.plant_name(row.plant), json.loads(row.attributes)
        return Position(place, plant, row.tag, row.type, "", None, attributes, row.serial, row.retired)


def _corrected(then: Snapshot) -> tuple[_Corrected, _Corrected]:
    return then.once("corrected", lambda: (_Corrected(then, schema.objects), _Corrected(then, schema.events)))


def _sources(now: Snapshot, stored: Mapping[str, Any], with_plants: bool) -> set[int]:
    """The objects whose facts it rests on, or would now rest on."""
    holders = [*other_holders(now.then(stored["known_at"]), stored), *other_holders(now, stored)]
    plants = plants_of(now, stored) if with_plants else ()
    return {*stored["objects"], *plants, *(position.number for position in holders)}


def _objects(corrected: _Corrected, stored: Mapping[str, Any], sources: set[int]) -> Iterator[tuple[int, int, str]]:
    meeting = corrected.register.meeting(stored["definition"]["where"]) if stored["definition"] else []
    for row in [*corrected.of(sources), *(corrected.rows[each.number] for each in meeting)]:
        yield row.object, row.entry, row.reason


def _events(corrected: _Corrected, stored: Mapping[str, Any], sources: set[int]) -> Iterator[tuple[int, int, str]]:
    # A meter may have been interpolated towards a reading after the as-of date.
    any_date = not stored["definition"] or stored["definition"]["clock"] == "meter"
    for row in corrected.of(sources):
        versions = [(row.known_object, row.known_date), (row.object, row.date)]
        if any(number in sources and (any_date or date <= stored["as_of"]) for number, date in versions):
            yield row.event, row.entry, row.reason


def failures_entered_late(now: Snapshot, stored: Mapping[str, Any], results: int) -> list[int]:
    """The numbers of the failures that a stored result would have counted, had they been entered in time.

    `results` counts those being read that share its `known_at`. The more, the more later events are worth listing.
    """
    then = now.then(stored["known_at"])
    later = then.once("later failures", lambda: _later_failures(then, _FEW_EVENTS + results * _EVENTS_A_QUERY))
    suspects, as_of = stored["objects"], stored["as_of"]
    if later is not None:
        suspects = [each for each in later.keys() & suspects if not as_of or later[each] <= as_of] if later else []
    if not suspects:
        return []
    query = then.once(("late failures", stored["as_of"]), lambda: _late_failures(then, stored["as_of"]))
    found = (now.connection.execute(query, {"objects": batch}) for batch in batches(sorted(set(suspects))))
    definition = Definition(**stored["definition"] or {})
    return sorted(row.event for batch in found for row in batch if definition.counts_mode(row.mode))


def _late_failures(then: Snapshot, as_of: Moment | None) -> Executable:
    events = schema.events.c
    return select(events.event, events.mode).where(
        then.then(schema.ANY_ENTRY).current(schema.events),
        events.event + 0 > then.last_number(schema.events),
        events.date <= as_of if as_of else _within_logs(then),
        events.kind.in_(FAILURES),
        events.object.in_(bindparam("objects", expanding=True)),
    )


def _within_logs(then: Snapshot) -> ColumnElement[bool]:
    """A study of several groups has no one date: each was taken to the end of its log."""
    events = schema.events.c
    ends = {number: log_end(then, name).end or "" for name, number in then.plants.items()}
    return or_(*((events.plant == number) & (events.date <= end) for number, end in ends.items()))


def _later_failures(then: Snapshot, most: int) -> dict[int, Moment] | None:
    """For each object, the earliest date of those written since. None if that would take reading `most` events."""
    events = schema.events.c
    query = select(events.date, events.object, events.kind).where(events.entry > then.known_at).limit(most)
    if len(rows := then.connection.execute(query).all()) == most:
        return None
    failures = sorted(((date, number) for date, number, kind in rows if kind in FAILURES), reverse=True)
    return {number: date for date, number in failures}
