"""The entries that one file made in one import: its sheets, its plants, and the objects created for it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import select

from dstu.messages.notes import phrase
from dstu.record.correcting import voiding
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.journal import journal
from dstu.record.journal.journal import Signature
from dstu.record.storage import schema


class Imported(NamedTuple):
    entry: int
    name: str
    voided_in: int | None


def entries_with(snapshot: Snapshot, entry: int) -> list[Imported]:
    """In the order in which they were written. There are none if the entry is no import."""
    imports, connection, found = schema.imports.c, snapshot.connection, []
    if connection.scalar(select(imports.entry).where(imports.entry == entry)) is None:
        return []
    own = journal.read(connection, entry)[0].data.get("batch")
    first, last = (own["first"], snapshot.known_at) if own else (entry, entry)
    query = select(imports.entry, imports.name).where(imports.entry.between(first, last))
    for row in connection.execute(query.order_by(imports.entry)).all():
        batch = journal.read(connection, row.entry)[0].data.get("batch")
        if own and (batch or {}).get("first") != first:
            break
        if batch == own:
            found.append(Imported(row.entry, row.name, snapshot.voided_in(row.entry)))
    return found


def void_file(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    """The last entry goes first, since events must go before their objects."""
    entries = [each.entry for each in reversed(entries_with(snapshot, entry)) if each.voided_in is None]
    return _in_turn(voiding.void_import, snapshot, entries or [entry], signature)


def unvoid_file(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    """From the entry of any of its imports, or from one that voided any of them."""
    data = journal.read(snapshot.connection, entry)[0].data if 1 <= entry <= snapshot.known_at else {}
    entries = [each.entry for each in entries_with(snapshot, data.get("import", entry)) if each.voided_in]
    return _in_turn(voiding.unvoid_entry, snapshot, entries or [entry], signature)


def _in_turn(
    act: Callable[[Snapshot, int, Signature], Written], snapshot: Snapshot, entries: Sequence[int], signature: Signature
) -> Written:
    done = [act(Snapshot.at(snapshot.connection), entry, signature) for entry in entries]
    if len(done) == 1:
        return done[0]
    said = phrase("{some:cases}", some=[each.said for each in done])
    return replace(done[0], said=said, warnings=[note for each in done for note in each.warnings])
