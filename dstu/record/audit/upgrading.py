"""Brings an older record up to date: a backup first, then one transaction."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from dstu.messages.errors import DstuError, RecordError
from dstu.messages.notes import Note, phrase
from dstu.record.audit import archive
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import currency
from dstu.record.groups.groups import all_groups
from dstu.record.storage import schema
from dstu.record.storage.backends.sqlite import SQLite
from dstu.record.storage.database import Database, Location
from dstu.record.storage.migrate import migrate
from dstu.record.values import some

WHAT_IFS = Note(
    "what-if",
    "The last assessment of some groups is dated far from the log's end, so it is now a what-if and not the group's "
    "answer ({count}): {groups}. `dstu status` shows what each now rests on.",
)


@dataclass(frozen=True)
class Upgrade:
    db: str
    previous: str
    format: str
    backup: str | None = None
    warnings: tuple[Note, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"warnings": [note.to_dict() for note in self.warnings]}

    def __str__(self) -> str:
        if self.backup is None:
            return phrase("{db} has the latest format, {format}. Nothing was changed.", **vars(self)).message
        return phrase("{db} went from format {previous} to {format}. Its backup is {backup}.", **vars(self)).message


def upgrade(db: Location = None, *, backup: str | os.PathLike[str] | None = None) -> Upgrade:
    """Back up an older record, and bring it up to date.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        backup: Where the backup goes. A file's is a copy of it. A server's is an archive, which `restore` reads in
            the old release too.

    Example:
        >>> _ = dstu.init("current.sqlite", plant="North")
        >>> dstu.upgrade("current.sqlite").backup is None
        True
    """
    database = Database(db)
    with database.writing() as connection:
        previous = database.revision(connection)
        if previous == schema.REVISION:
            return Upgrade(str(database), previous, previous)
        label = f"{previous}.{datetime.now(UTC):%Y%m%dT%H%M%S%f}"
        if isinstance(database.backend, SQLite):
            file = Path(backup or f"{database}.{label}.backup")
            database.backend.copy_to(file)
        else:
            file = Path(backup or f"dstu.{label}.archive.txt")
            archive.export(connection, file)
        try:
            migrate(connection)
        except Exception as error:
            cause = error if isinstance(error, DstuError) else str(getattr(error, "orig", error)).partition("\n")[0]
            raise RecordError(
                "The upgrade failed: {cause}. {database} is as it was, and its backup is {file}.",
                cause=cause,
                database=database,
                file=file,
            ) from None
    with database.reading() as connection:
        return Upgrade(str(database), previous, schema.REVISION, str(file), tuple(_what_ifs(Snapshot.at(connection))))


def _what_ifs(snapshot: Snapshot) -> Iterator[Note]:
    every = ((group.name, currency.assessments(snapshot, group.key, all=False)) for group in all_groups(snapshot))
    if names := [name for name, made in every if made and made[-1].what_if]:
        yield WHAT_IFS(count=len(names), groups=some(names))
