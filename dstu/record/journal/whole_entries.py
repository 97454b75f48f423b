"""Reads many small entries with their parts in a few queries, and checks each as `journal.read` does."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from dstu.record.journal import chain, journal
from dstu.record.journal.canonical import Entry, sha256
from dstu.record.journal.journal import DamagedEntry
from dstu.record.storage import schema
from dstu.record.storage.database import among, batches, raw


class Whole(NamedTuple):
    entry: Entry
    digest: str
    content: bytes
    """Its parts, joined."""


def sound_among(connection: Connection, numbers: Sequence[int]) -> dict[int, Whole]:
    """By number. One that is missing or damaged is left out."""
    return {whole.entry.entry: whole for some in batches(numbers) for whole in _sound(connection, some)}


def _sound(connection: Connection, numbers: Sequence[int]) -> Iterator[Whole]:
    parts = schema.journal_parts.c
    query = select(parts.entry, parts.part, raw(parts.body)).where(among(parts.entry, numbers))
    stored = {(number, place): body for number, place, body in connection.execute(query).all()}
    for link in chain.links_of(connection, numbers):
        if link.fault:
            continue
        entry, listed = link.opened()
        bodies = [stored.get((link.number, place)) for place in range(1, len(listed) + 1)]
        plain = [
            body
            for body, about in zip(bodies, listed, strict=True)
            if isinstance(body, bytes) and sha256(body) == about["sha256"]
        ]
        try:
            # A part that is not stored as it is may yet be stored in another way.
            found = plain if plain == bodies else [part.body for part in journal.read(connection, link.number)[1]]
        except DamagedEntry:
            continue
        yield Whole(entry, link.digest, b"".join(found))
