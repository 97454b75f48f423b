"""Serial numbers in the record: where else some units have served, and which numbers may be one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from sqlalchemy import select

from dstu.messages.notes import Note
from dstu.record.facts.kinds import Event, Position
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import Moment, some
from dstu.tables.vocabulary import skeleton

LOOK_ALIKE = Note(
    "serials-look-alike",
    "Serial numbers that differ only in alphabet, letter case, spaces or zeros count as different units. If they are "
    "one unit, correct them, or it will look younger than it is. Cases ({count}): {cases}.",
    severity="limits",
)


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


def every_serial(snapshot: Snapshot) -> set[str]:
    queries = (
        select(facts.c.serial).where(facts.c.serial.is_not(None), snapshot.current(facts))
        for facts in (schema.objects, schema.events)
    )
    return {serial for query in queries for serial in snapshot.connection.scalars(query)}


def look_alikes(serials: set[str], others: Iterable[str] = ()) -> Iterator[Note]:
    """A warning if any of `serials` may be another spelling of one of them, or of one of the `others`."""
    by_look: dict[str, set[str]] = {}
    for serial in {*serials, *others}:
        # A spreadsheet drops a number's leading zeros, and may part its thousands or give it a decimal.
        look = skeleton(serial.removesuffix(".0").replace(",", "")).lstrip("0")
        by_look.setdefault(look, set()).add(serial)
    if cases := sorted(" / ".join(sorted(alike)) for alike in by_look.values() if len(alike) > 1 and alike & serials):
        yield LOOK_ALIKE(count=len(cases), cases=some(cases))
