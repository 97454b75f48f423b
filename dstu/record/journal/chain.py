"""Reads the journal as stored, checking each link. It trusts nothing that it has not hashed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from dstu.messages.errors import worded
from dstu.record.journal.canonical import FORMATS_READ, NO_DIGEST, Entry, chained
from dstu.record.storage import schema
from dstu.record.storage.database import raw

_PAGE = 500


@dataclass(frozen=True)
class Link:
    number: int
    body: bytes
    digest: str
    fault: str | None
    """Why it cannot be trusted, if so."""


def links(connection: Connection, first: int = 1, end: int = schema.ANY_ENTRY) -> Iterator[Link]:
    """Each entry from `first` to `end`, with a faulty link in place of any run of missing ones."""
    journal, last = schema.journal.c, first - 1
    previous: str | None = NO_DIGEST
    if first > 1:
        previous = _usable(connection.scalar(select(raw(journal.digest)).where(journal.entry == last)))
    query = select(*map(raw, journal)).where(journal.entry <= end).order_by(journal.entry).limit(_PAGE)
    while last < end and (rows := connection.execute(query.where(journal.entry > last)).all()):
        for number, body, digest in rows:
            body, follows = bytes(body) if isinstance(body, memoryview) else body, number == last + 1
            if not follows:
                yield Link(last + 1, b"", "", "it is missing from the journal")
            yield Link(number, body, digest, fault_in(number, body, digest, previous if follows else None))
            last, previous = number, _usable(digest) or ""


def _usable(digest: Any) -> str | None:
    return digest if isinstance(digest, str) and digest.isascii() else None


def fault_in(number: int, body: Any, digest: Any, previous: str | None) -> str | None:
    if not isinstance(body, bytes) or (previous is not None and chained(previous, body) != digest):
        return "its digest does not follow from its bytes and the digest before it"
    try:
        entry, parts = parse(body)
        sound = entry.entry == number and all({"kind", "sha256"} <= part.keys() for part in parts)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return "its bytes are no entry of a format that this dstu knows"
    return None if sound else worded("its bytes are those of entry {entry}", entry=entry.entry)


def parse(body: bytes) -> tuple[Entry, list[dict[str, str]]]:
    """An entry, and the list of its parts."""
    stored = json.loads(body)
    if stored.pop("format") not in FORMATS_READ:
        raise ValueError("another format")
    parts = stored.pop("parts")
    return Entry(**stored), parts
