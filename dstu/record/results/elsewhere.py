"""What a stored result rests on outside its own objects: a plant's gaps, its units' other service, their machines."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import func, select

from dstu.record.facts.kinds import NO_EFFECT, Event, Position, whole_plant
from dstu.record.facts.machines import with_their_machines
from dstu.record.facts.register import Where
from dstu.record.facts.selection import select_positions
from dstu.record.facts.serials import holders_elsewhere
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.studies.group_questions import LIFE

Stored = Mapping[str, Any]


def plants_of(snapshot: Snapshot, stored: Stored) -> set[int]:
    """The numbers under which the gaps of its objects' whole plants are kept."""
    objects = schema.objects.c
    queries = (
        select(objects.plant).where(objects.object.in_(batch)).distinct() for batch in batches(stored["objects"])
    )
    return {whole_plant(plant) for query in queries for plant in snapshot.connection.scalars(query)}


def other_holders(snapshot: Snapshot, stored: Stored) -> list[Position]:
    """The objects outside a group that follows serial numbers, in which its units had served by its as-of date."""
    if (stored["definition"] or {}).get("follow") != "serial":
        return []
    objects, events, numbers = schema.objects.c, schema.events.c, stored["objects"]
    own = [position for batch in batches(numbers) for position in snapshot.positions(objects.object.in_(batch))]
    arrived = snapshot.events(numbers, events.kind == "replacement", events.date <= stored["as_of"])
    return holders_elsewhere(snapshot, own, arrived, stored["as_of"])


def changed_elsewhere(snapshot: Snapshot, stored: Stored) -> list[str]:
    """The tags of those other objects whose history is not what it was, or which were not known then."""
    if stored["definition"].get("follow") != "serial" or not _has_facts_since(snapshot, stored["known_at"]):
        return []
    then, now = (_histories(each, stored) for each in (snapshot.then(stored["known_at"]), snapshot))
    return sorted(snapshot.tag_of(number) for number in {*then, *now} if then.get(number) != now.get(number))


def watched_otherwise(
    snapshot: Snapshot, stored: Stored, where: Where, sorts: Sequence[Position]
) -> tuple[list[str], list[str]]:
    """The tags of its components whose machine's log now ends earlier within its period, and of those where later."""
    if not _has_facts_since(snapshot, stored["known_at"]) or not any(map(_follows_its_machine, sorts)):
        return [], []
    own = set(stored["objects"])
    components = [
        each for each in select_positions(snapshot, where) if _follows_its_machine(each) and each.number in own
    ]

    def ends(when: Snapshot) -> list[str]:
        return [min(each.machine_seen, stored["as_of"]) for each in with_their_machines(when, components)]

    both = list(zip(components, ends(snapshot.then(stored["known_at"])), ends(snapshot), strict=True))
    return [each.tag for each, then, now in both if now < then], [each.tag for each, then, now in both if now > then]


def _follows_its_machine(position: Position) -> bool:
    return position.known_by_events_alone and bool(position.machine)


def _has_facts_since(snapshot: Snapshot, known_at: int) -> bool:
    def last_entry() -> int:
        queries = (select(func.max(facts.c.entry)) for facts in (schema.objects, schema.events))
        return max(snapshot.connection.scalar(query) or 0 for query in queries)

    return snapshot.once("last entry of facts", last_entry) > known_at


def _histories(snapshot: Snapshot, stored: Stored) -> dict[int, tuple[Any, ...]]:
    """For each other holder, all that an age or a path of measurements may take from it."""
    definition, as_of = stored["definition"], stored["as_of"]

    def counts(event: Event) -> bool:
        if event.reading is not None and definition["clock"] == "meter":
            return True
        is_of_study = event.kind == "measurement" and definition.get("question", LIFE) != LIFE
        return event.date <= as_of and (is_of_study or event.kind not in (*NO_EFFECT, "inspection", "reading"))

    holders = other_holders(snapshot, stored)
    events = snapshot.events([position.number for position in holders])
    return {
        position.number: (
            (position.commissioned, position.serial, min(position.retired or as_of, as_of)),
            [event._replace(mode=None, cost=None) for event in events.get(position.number, ()) if counts(event)],
        )
        for position in holders
    }
