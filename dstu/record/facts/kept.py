"""Named documents that the record keeps, such as mappings. Each version is an entry of the journal."""

from dataclasses import dataclass

from sqlalchemy import select

from dstu.messages.errors import InputError
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written, write
from dstu.record.journal import journal
from dstu.record.journal.journal import Signature
from dstu.record.storage import schema
from dstu.record.values import storable

KINDS = ("mapping", "catalogue")
MOST_CHARACTERS = 200_000
NONE_SEEN = 0
"""As `seen`: the writer believes that the name is free."""


@dataclass(frozen=True)
class Kept:
    """One version of a document. Its `text` is None in the version that drops it."""

    kind: str
    name: str
    text: str | None
    version: int
    entry: int
    time: str
    author: str
    reason: str | None


def versions(snapshot: Snapshot, kind: str) -> list[Kept]:
    """Every version of every document of one kind, oldest first."""
    return [each for each in snapshot.once("kept", lambda: _read(snapshot)) if each.kind == kind]


def current(snapshot: Snapshot, kind: str) -> dict[str, Kept]:
    """The latest version of each document that has not been dropped, by name."""
    latest = {each.name: each for each in versions(snapshot, kind)}
    return {name: each for name, each in sorted(latest.items()) if each.text is not None}


def keep(snapshot: Snapshot, kind: str, name: str, text: str, seen: int | None, signature: Signature) -> Written:
    text = text.replace("\r\n", "\n")
    if not text.strip() or not storable(text) or len(text) > MOST_CHARACTERS:
        raise InputError("{name} must be plain text of 1 to {most:,} characters.", name=name, most=MOST_CHARACTERS)
    latest = _latest(snapshot, kind, name, seen)
    if latest and latest.text == text:
        raise InputError("{name} is already kept just so. Nothing was changed.", name=name)
    return _write(snapshot, kind, name, text, latest, signature)


def drop(snapshot: Snapshot, kind: str, name: str, seen: int | None, signature: Signature) -> Written:
    latest = _latest(snapshot, kind, name, seen)
    if latest is None or latest.text is None:
        raise InputError("The record keeps nothing under the name {name}.", name=name)
    return _write(snapshot, kind, name, None, latest, signature)


def _latest(snapshot: Snapshot, kind: str, name: str, seen: int | None) -> Kept | None:
    """The version that a new one follows, which must be the one that its writer saw."""
    latest = next((each for each in reversed(versions(snapshot, kind)) if each.name == name), None)
    if latest is None or seen in (None, latest.entry) or (seen == NONE_SEEN and latest.text is None):
        return latest
    if seen == NONE_SEEN:
        raise InputError("The name {name} is taken. Choose another, or edit what is kept under it.", name=name)
    raise InputError(
        "{author} changed {name} in entry {entry:d}, after you had opened it. Nothing was saved. "
        "Open it again, and make your change there.",
        author=latest.author,
        name=name,
        entry=latest.entry,
    )


def _write(
    snapshot: Snapshot, kind: str, name: str, text: str | None, latest: Kept | None, signature: Signature
) -> Written:
    data = {"holds": kind, "name": name, "version": latest.version + 1 if latest else 1, "text": text}
    return write(snapshot.connection, signature, "kept", data)


def _read(snapshot: Snapshot) -> list[Kept]:
    entries, found = schema.entries.c, []
    query = select(entries.entry).where(entries.kind == "kept", entries.entry <= snapshot.known_at)
    for number in snapshot.connection.scalars(query.order_by(entries.entry)).all():
        entry = journal.read(snapshot.connection, number)[0]
        kind, name, text, version = (entry.data[key] for key in ("holds", "name", "text", "version"))
        found.append(Kept(kind, name, text, version, number, entry.time, entry.author, entry.reason))
    return found
