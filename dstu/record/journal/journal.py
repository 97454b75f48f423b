"""The append-only, hash-chained journal: the only way by which anything enters the record."""

import getpass
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any, TypeAlias

from sqlalchemy import Connection, Select, bindparam, func, select

from dstu.messages.errors import InputError, RecordError
from dstu.messages.notes import Note
from dstu.record.journal import chain
from dstu.record.journal import parts as storing
from dstu.record.journal.canonical import FORMAT, NO_DIGEST, Entry, Part, chained, sha256, to_bytes
from dstu.record.journal.projection import project
from dstu.record.storage import schema
from dstu.record.storage.database import insert_rows
from dstu.record.values import checked_text, minute, utc_text, year_first

KnownAt: TypeAlias = int | str | date | None
Content: TypeAlias = tuple[Mapping[str, Any], Iterable[Part]]
"""An entry's data and its parts."""

_CLOCKS_DIFFER_BY = timedelta(minutes=1)
# Every entry that is written needs these, and building one takes longer than running it.
_LAST = select(*schema.journal.c["entry", "digest"]).order_by(schema.journal.c.entry.desc()).limit(1)
_TIMES = (
    select(schema.entries.c.time)
    .where(schema.entries.c.entry.between(bindparam("first"), bindparam("last")))
    .order_by(schema.entries.c.entry)
)

CLOCK_BEHIND = Note(
    "clock-behind",
    "Entry {entry:d} is dated {time} UTC, and the entry before it {last}, so one computer's clock was wrong. "
    "Check it. Near these entries, give --known-at a number and not a time.",
)
DAMAGED = Note("entry-damaged", "Entry {entry:d} has been changed or damaged outside dstu. Go back to a backup.")


class DamagedEntry(RecordError):  # noqa: N818
    def __init__(self, entry: int) -> None:
        super().__init__(DAMAGED(entry=entry))
        self.entry = entry


@dataclass(frozen=True)
class Signature:
    """Who says that they made a change, and why."""

    author: str
    reason: str | None

    @classmethod
    def of(cls, author: str | None, reason: str | None = None) -> "Signature":
        author = (os.environ.get("DSTU_AUTHOR") or _login()) if author is None else author
        return cls(checked_text(author, "--author"), None if reason is None else checked_text(reason, "--reason"))


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        raise InputError("Your login is not known. Say who you are with --author or DSTU_AUTHOR.") from None


def head(connection: Connection) -> tuple[int, str]:
    """The last entry's number and digest."""
    last = connection.execute(_LAST).first()
    return (0, NO_DIGEST) if last is None else (last.entry, last.digest)


def append(
    connection: Connection,
    signature: Signature,
    kind: str,
    data: Mapping[str, Any],
    parts: Iterable[Part] = (),
    time: str | None = None,
) -> int:
    """Add one entry and its projections, inside `Database.writing`. Returns the entry's number.

    A seal gives the `time` that it has signed.
    """
    return append_each(connection, signature, kind, [(data, parts)], time)[0]


def append_each(
    connection: Connection, signature: Signature, kind: str, contents: Iterable[Content], time: str | None = None
) -> range:
    """The same for several entries of one kind."""
    last, digest = head(connection)
    first = last + 1
    for data, parts in contents:
        last, when = last + 1, time or utc_text(datetime.now(UTC))
        # The tables are filled from what the bytes say, never from the objects that the bytes were made of.
        entry = Entry(last, when, signature.author, signature.reason, kind, json.loads(to_bytes(data)))
        digest = _insert(connection, entry, parts, digest)
    return range(first, last + 1)


def _insert(connection: Connection, entry: Entry, parts: Iterable[Part], previous: str) -> str:
    """Returns its digest."""
    listed: list[dict[str, str]] = []

    def stored_parts() -> Iterator[Part]:
        for part in storing.write(connection, entry, parts):
            listed.append({"kind": part.kind, "sha256": sha256(part.body)})
            yield part

    for table, rows in project(entry, stored_parts()):
        insert_rows(connection, table, rows)
    body = to_bytes({"format": FORMAT, **vars(entry), "parts": listed})
    insert_rows(connection, schema.journal, [(entry.entry, body, digest := chained(previous, body))])
    return digest


def clock_warnings(connection: Connection, entry: int) -> list[Note]:
    """Of an entry that has just been written."""
    times = connection.scalars(_TIMES, {"first": entry - 1, "last": entry}).all()
    return [clock_behind(entry, *times)] if len(times) == 2 and is_behind(*times) else []


def is_behind(previous: str, time: str) -> bool:
    try:
        return datetime.fromisoformat(time) < datetime.fromisoformat(previous) - _CLOCKS_DIFFER_BY
    except (TypeError, ValueError):
        return False


def clock_behind(entry: int, previous: str, time: str) -> Note:
    return CLOCK_BEHIND(entry=entry, time=minute(time), last=minute(previous))


def read(connection: Connection, number: int) -> tuple[Entry, Iterator[Part]]:
    """An entry, checked against its digest, and its parts one at a time, each checked against the entry."""
    entry = next(chain.links(connection, number, number), None)
    if entry is None or entry.fault:
        raise DamagedEntry(number)
    found, listed = entry.opened()
    return found, (part for part, _ in parts_as_stored(connection, number, listed))


def parts_as_stored(
    connection: Connection, number: int, listed: Sequence[Mapping[str, str]]
) -> Iterator[tuple[Part, storing.Stored]]:
    try:
        yield from storing.read(connection, number, listed)
    except storing.DamagedPartError as error:
        raise DamagedEntry(error.entry) from None


def file_of(connection: Connection, number: int) -> bytes:
    """What an import kept, byte for byte."""
    return b"".join(part.body for part in read(connection, number)[1] if part.kind == storing.FILE)


def sound_entries(connection: Connection, numbers: Select[Any]) -> list[Entry]:
    """Those of the entries that are not damaged, in order."""
    return [link.opened()[0] for link in chain.links_of(connection, numbers) if not link.fault]


def resolve(connection: Connection, known_at: KnownAt) -> int:
    """The last entry known at an entry's number or a time (UTC unless it has a zone); None means now."""
    last, _ = head(connection)
    if known_at is None:
        return last
    text = str(known_at).strip()
    if text.isdecimal():
        if len(text) > 18 or not 1 <= int(text) <= last:
            raise InputError(
                "--known-at: there is no entry {text}. The record has entries 1 to {last}.", text=text, last=last
            )
        return int(text)
    try:
        time = utc_text(datetime.fromisoformat(year_first(text)))
    except (ValueError, OverflowError):
        raise InputError(
            "--known-at: {text!r} is no entry's number and no time. Write it like 12 or 2024-06-01 14:30 (UTC).",
            text=text,
        ) from None
    # An entry from a clock that was behind must not bring in all those before it.
    later = connection.scalar(select(func.min(schema.entries.c.entry)).where(schema.entries.c.time > time))
    if not (entry := last if later is None else later - 1):
        raise InputError("--known-at: the record did not exist at {text} (UTC). Give a later time.", text=text)
    return int(entry)
