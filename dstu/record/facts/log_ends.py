"""Up to when a plant's log is complete, and how far its events reach."""

from typing import NamedTuple

from sqlalchemy import select

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.provenance.method import method
from dstu.record.facts.kinds import FAILURES
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written, write
from dstu.record.journal.journal import Signature
from dstu.record.storage import schema
from dstu.record.values import Moment, horizon

LATER_FAILURES = Note(
    "events-after-as-of",
    "The log also has failures after {through}: {failures}. A date with no time means the start of that day.",
)

_END_OF_TIME = "9999-12-31 23:59:59"


class LogEnd(NamedTuple):
    """A date that lay in the future when it was entered is no part of this: nobody watched that time."""

    through: Moment | None
    latest_event: Moment | None
    stated_in: int
    """The entry of the last `dstu through`, or 0."""

    @property
    def end(self) -> Moment | None:
        return self.through or self.latest_event

    @property
    def reach(self) -> Moment:
        return max(self.through or "", self.latest_event or "")


def log_end(snapshot: Snapshot, plant: str) -> LogEnd:
    return snapshot.once(("end of log", plant), lambda: _log_end(snapshot, snapshot.plants[plant]))


def _log_end(snapshot: Snapshot, plant: int) -> LogEnd:
    connection, ends, imports, entries = snapshot.connection, schema.log_ends.c, schema.imports.c, schema.entries.c
    stated = select(ends.entry, ends.through).where(ends.plant == plant, ends.entry <= snapshot.known_at)
    stated_in, through = connection.execute(stated.order_by(ends.entry.desc()).limit(1)).first() or (0, None)
    imported = (
        select(imports.through, entries.time)
        .where(imports.plant == plant, imports.through > (through or ""), entries.entry == imports.entry)
        .where(imports.entry.between(stated_in, snapshot.known_at), snapshot.stands(imports.entry))
        .order_by(imports.through.desc())
    )
    with connection.execute(imported) as rows:
        through = next((row.through for row in rows if row.through <= _horizon(row.time)), through)
    until = _horizon(connection.scalar(select(entries.time).where(entries.entry == snapshot.known_at)))
    events = schema.events.c
    latest = select(events.date).where(events.plant == plant, events.date <= until, snapshot.current(schema.events))
    return LogEnd(through, connection.scalar(latest.order_by(events.date.desc()).limit(1)), stated_in)


def _horizon(time: str | None) -> Moment:
    return _END_OF_TIME if method().version == 1 else horizon(time)


def state_end(snapshot: Snapshot, plant: str | None, through: Moment, signature: Signature) -> Written:
    if plant is None and len(snapshot.plants) > 1:
        raise InputError(
            "The record has several plants. Say whose log it is: --plant {listed}.", listed="|".join(snapshot.plants)
        )
    number = snapshot.plant_number(plant := plant or next(iter(snapshot.plants)))
    if through > horizon():
        raise InputError(
            "{through} is in the future, and nobody has watched that time. Give today's date at most.", through=through
        )
    was = log_end(snapshot, plant).through
    if was and through < was and signature.reason is None:
        raise InputError(
            "The log of {plant} is complete through {was}. To move that date back, give --reason TEXT.",
            plant=plant,
            was=was,
        )
    events = schema.events.c
    later = select(events.event).where(events.plant == number, events.date > through, events.kind.in_(FAILURES))
    failures = len(snapshot.connection.scalars(later.where(snapshot.current(schema.events))).all())
    notes = [LATER_FAILURES(through=through, failures=failures)] if failures else []
    data = {"plant": number, "name": plant, "through": through, "was": was}
    return write(snapshot.connection, signature, "through", data, warnings=notes)
