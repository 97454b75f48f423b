"""Finds where else the units of some positions have served."""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import select

from dstu.record.facts.kinds import Event, Position
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import Moment


def arrivals(position: Position, events: Sequence[Event]) -> Iterator[tuple[str, Moment, Event | None]]:
    """Each serial number that has come into a position, with its date and its replacement, if it came by one."""
    if position.serial:
        yield position.serial, position.commissioned, None
    for event in events:
        if event.serial and event.kind == "replacement":
            yield event.serial, event.date, event


def holders_elsewhere(
    snapshot: Snapshot,
    positions: Sequence[Position],
    events: Mapping[int, Sequence[Event]],
    until: Moment | None = None,
) -> list[Position]:
    """The other objects, of any plant, that have held a unit with one of these positions' serial numbers."""
    serials = {serial for each in positions for serial, _, _ in arrivals(each, events.get(each.number, ()))}
    if not serials:
        return []
    objects, logged, numbers = schema.objects.c, schema.events.c, set[int]()
    registered = select(objects.object).where(snapshot.current(schema.objects))
    brought_in = select(logged.object).where(snapshot.current(schema.events), logged.kind == "replacement")
    if until is not None:
        registered, brought_in = registered.where(objects.commissioned <= until), brought_in.where(logged.date <= until)
    for batch in batches(sorted(serials)):
        numbers.update(snapshot.connection.scalars(registered.where(objects.serial.in_(batch))))
        numbers.update(snapshot.connection.scalars(brought_in.where(logged.serial.in_(batch))))
    others = sorted(numbers - {each.number for each in positions})
    found = [position for batch in batches(others) for position in snapshot.positions(objects.object.in_(batch))]
    return sorted(found, key=lambda position: (position.plant, position.tag))
