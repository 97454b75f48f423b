"""Reads the journal as stored, checking each link. It trusts nothing that it has not hashed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from dstu.record import schema
from dstu.record.canonical import FORMAT, NO_DIGEST, Entry, chained
from dstu.record.database import raw

_PAGE = 500


@dataclass(frozen=True)
class Link:
    number: int
    body: bytes
    digest: str
    fault: str | None
    """Why it cannot be trusted, if so."""


def links(connection: Connection) -> Iterator[Link]:
    """Each entry in order, with a faulty link in place of any run of missing ones."""
    journal, last, previous = schema.journal.c, 0, NO_DIGEST
    query = select(*map(raw, journal)).order_by(journal.entry).limit(_PAGE)
    rows = connection.execute(query.where(journal.entry > 0)).all()
    while rows:
        for number, body, digest in rows:
            body, follows = bytes(body) if isinstance(body, memoryview) else body, number == last + 1
            if not follows:
                yield Link(last + 1, b"", "", "it is missing from the journal")
            yield Link(number, body, digest, fault_in(number, body, digest, previous if follows else None))
            last, previous = number, digest if isinstance(digest, str) and digest.isascii() else ""
        rows = connection.execute(query.where(journal.entry > last)).all()


def fault_in(number: int, body: Any, digest: Any, previous: str | None) -> str | None:
    if not isinstance(body, bytes) or (previous is not None and chained(previous, body) != digest):
        return "its digest does not follow from its bytes and the digest before it"
    try:
        entry, parts = parse(body)
        sound = entry.entry == number and all({"kind", "sha256"} <= part.keys() for part in parts)
    except (ValueError, TypeError, KeyError, AttributeError):
        return "its bytes are no entry of a format that this dstu knows"
    return None if sound else f"its bytes are those of entry {entry.entry}"


def parse(body: bytes) -> tuple[Entry, list[dict[str, str]]]:
    """An entry, and the list of its parts."""
    stored = json.loads(body)
    if stored.pop("format") != FORMAT:
        raise ValueError("another format")
    parts = stored.pop("parts")
    return Entry(**stored), parts
