"""Reads the journal as stored, checking each link. It trusts nothing that it has not hashed."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import Connection, Select, bindparam, select

from dstu.messages.errors import worded
from dstu.record.journal.canonical import FORMATS_READ, NO_DIGEST, Entry, chained
from dstu.record.storage import schema
from dstu.record.storage.database import among, raw

_PAGE = 500


class Link(NamedTuple):
    number: int
    body: bytes
    digest: str
    fault: str | None
    """Why it cannot be trusted, if so."""
    parsed: tuple[Entry, list[dict[str, str]]] | None = None

    def opened(self) -> tuple[Entry, list[dict[str, str]]]:
        """Its entry, and the list of its parts. Only for one with no fault."""
        assert self.parsed is not None
        return self.parsed


def links(connection: Connection, first: int = 1, end: int = schema.ANY_ENTRY) -> Iterator[Link]:
    """Each entry from `first` to `end`, with a faulty link in place of any run of missing ones."""
    previous: str | None = NO_DIGEST if first == 1 else None
    last, after = first - 1, max(first - 2, 0)
    while last < end and (rows := connection.execute(_page(), {"after": after, "end": end}).all()):
        for number, body, digest in rows:
            if number >= first:
                body, follows = _bytes(body), number == last + 1
                if not follows:
                    yield Link(last + 1, b"", "", "it is missing from the journal")
                yield checked(number, body, digest, previous if follows else None)
            after = last = number
            previous = _usable(digest) or (None if number < first else "")


def links_of(connection: Connection, numbers: Select[Any] | Sequence[int]) -> Iterator[Link]:
    """Those of the entries that are there, in order, by one query."""
    journal, before = schema.journal.c, schema.journal.alias()
    query = select(*map(raw, journal), raw(before.c.digest)).outerjoin(before, before.c.entry == journal.entry - 1)
    wanted = journal.entry.in_(numbers) if isinstance(numbers, Select) else among(journal.entry, numbers)
    rows: Sequence[Any] = connection.execute(query.where(wanted).order_by(journal.entry)).all()
    for number, body, digest, previous in rows:
        yield checked(number, _bytes(body), digest, NO_DIGEST if number == 1 else _usable(previous))


def parts_listed(connection: Connection, number: int) -> list[dict[str, str]] | None:
    """None if the entry cannot be trusted."""
    link = next(links(connection, number, number), None)
    return None if link is None or link.fault else link.opened()[1]


@cache
def _page() -> Select[Any, Any, Any]:
    journal = schema.journal.c
    query = select(*map(raw, journal)).where(journal.entry > bindparam("after"), journal.entry <= bindparam("end"))
    return query.order_by(journal.entry).limit(_PAGE)


def _bytes(body: Any) -> Any:
    return bytes(body) if isinstance(body, memoryview) else body


def _usable(digest: Any) -> str | None:
    return digest if isinstance(digest, str) and digest.isascii() else None


def checked(number: int, body: Any, digest: Any, previous: str | None) -> Link:
    if not isinstance(body, bytes) or (previous is not None and chained(previous, body) != digest):
        return Link(number, body, digest, "its digest does not follow from its bytes and the digest before it")
    try:
        entry, parts = _parse(body)
        sound = entry.entry == number and all({"kind", "sha256"} <= part.keys() for part in parts)
    except (msgspec.DecodeError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return Link(number, body, digest, "its bytes are no entry of a format that this dstu knows")
    if not sound:
        return Link(number, body, digest, worded("its bytes are those of entry {entry}", entry=entry.entry))
    return Link(number, body, digest, None, (entry, parts))


def _parse(body: bytes) -> tuple[Entry, list[dict[str, str]]]:
    stored = msgspec.json.decode(body)
    if stored.pop("format") not in FORMATS_READ:
        raise ValueError("another format")
    parts = stored.pop("parts")
    return Entry(**stored), parts
