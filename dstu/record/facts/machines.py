"""Machines whose components are the objects. A component is watched for as long as its machine is."""

from collections.abc import Mapping, Sequence

from sqlalchemy import ColumnElement, func, select

from dstu.record.facts.kinds import CREATED_AS, Position
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import Moment


def components_in(snapshot: Snapshot, plant: str) -> dict[str, list[Position]]:
    """By the name of their machine."""
    keys, objects, found = schema.object_keys.c, schema.objects.c, dict[str, list[Position]]()
    marked = objects.object.in_(select(keys.object).where(keys.name == CREATED_AS))
    for position in snapshot.positions(marked, objects.plant + 0 == snapshot.plants[plant]):
        if position.machine is not None:
            found.setdefault(position.machine, []).append(position)
    return found


def spans_of(
    snapshot: Snapshot, components: Mapping[str, Sequence[Position]], *conditions: ColumnElement[bool]
) -> dict[str, tuple[Moment, Moment]]:
    """The dates of each machine's first event and its last, if it has any."""
    events, dates = schema.events.c, dict[str, list[Moment]]()
    machines = {position.number: machine for machine, own in components.items() for position in own}
    query = select(events.object, func.min(events.date), func.max(events.date)).where(snapshot.current(schema.events))
    query = query.where(*conditions)
    for batch in batches(sorted(machines)):
        for number, *ends in snapshot.connection.execute(query.where(events.object.in_(batch)).group_by(events.object)):
            dates.setdefault(machines[number], []).extend(ends)
    return {machine: (min(own), max(own)) for machine, own in dates.items()}


def machine_spans(snapshot: Snapshot, plant: str, last_event: int | None = None) -> dict[str, tuple[Moment, Moment]]:
    """Of all the plant's machines, by the events up to that number."""
    known = [] if last_event is None else [schema.events.c.event <= last_event]
    return snapshot.once(
        ("machines", plant, last_event), lambda: spans_of(snapshot, components_in(snapshot, plant), *known)
    )


def with_their_machines(
    snapshot: Snapshot, positions: Sequence[Position], last_event: int | None = None
) -> list[Position]:
    """Each component that is known by events alone is given the date of its machine's last, up to that number."""

    def completed(position: Position) -> Position:
        if position.machine is None or not position.known_by_events_alone:
            return position
        spans = machine_spans(snapshot, position.plant, last_event)
        return position._replace(machine_seen=spans[position.machine][1] if position.machine in spans else "")

    return list(map(completed, positions))
