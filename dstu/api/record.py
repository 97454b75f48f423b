"""The record in Python. Each command is one method of `Record`, with the same option names."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from dstu.api.approving import Approving
from dstu.api.browsing import Browsing
from dstu.api.grouping import Grouping
from dstu.api.keeping import Keeping
from dstu.api.proving import Proving
from dstu.messages.notes import Note, phrase
from dstu.record.audit import archive
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import write
from dstu.record.journal.journal import Signature
from dstu.record.storage.database import Database, Location
from dstu.record.values import checked_text

__all__ = ["Record", "init", "open", "restore"]


def init(db: Location = None, *, plant: str, author: str | None = None) -> "Record":
    """Start a record, or add a plant to one. A plant that is already there is left as it is.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        plant: The plant's name.
        author: Who signs what is written. Default: DSTU_AUTHOR, else the login.

    Example:
        >>> dstu.init("new.sqlite", plant="North").plants()
        ['North']
    """
    add_plant(db, plant=plant, author=author)
    return Record(db, author=author)


class PlantAdded(NamedTuple):
    is_new: bool
    said: Note
    warnings: Sequence[Note] = ()


def add_plant(db: Location, *, plant: str, author: str | None) -> PlantAdded:
    """`init`, which also says what happened."""
    name, signature = checked_text(plant, "--plant"), Signature.of(author)
    with Database(db, create=True).creating() as connection:
        if name in (plants := Snapshot.at(connection).plants):
            return PlantAdded(False, phrase("The record already has the plant {name}. Nothing was changed.", name=name))
        written = write(connection, signature, "plant", {"plant": len(plants) + 1, "name": name})
    return PlantAdded(True, written.in_words, written.warnings)


def restore(file: str | os.PathLike[str], db: Location = None, *, author: str | None = None) -> "Record":
    """Make a new record from an archive that `Record.export` wrote.

    Args:
        file: The archive.
        db: A new path, or the URL of an empty database.
        author: Who signs what is written to it later.

    Example:
        >>> _ = dstu.init("old.sqlite", plant="North").export("old.txt")
        >>> dstu.restore("old.txt", "copy.sqlite").verify().ok
        True
    """
    archive.restore(Database(db, create=True), file)
    return Record(db, author=author)


def open(db: Location = None, *, author: str | None = None) -> "Record":
    """Open a record.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        author: Who signs what is written. Default: DSTU_AUTHOR, else the login.

    Example:
        >>> _ = dstu.init("north.sqlite", plant="North")
        >>> dstu.open("north.sqlite").plants()
        ['North']
    """
    return Record(db, author=author)


class Record(Approving, Browsing, Grouping, Keeping, Proving):
    """A plant's record. It holds no connection open, so there is nothing to close.

    Example:
        >>> record = dstu.init("plant.sqlite", plant="North")
        >>> _ = record.import_files("plant/objects.csv", "plant/events-2023.csv", through="2024-01-01")
        >>> _ = record.set_group("valves", where={"type": "check-valve"}, equipment="valve")
        >>> record.reassess("valves")[0].as_of
        '2024-01-01'
    """
