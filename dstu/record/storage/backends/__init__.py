"""All that differs between databases."""

import re
from pathlib import Path
from typing import Protocol

from sqlalchemy import Connection, Engine, make_url
from sqlalchemy.exc import ArgumentError

from dstu.messages.errors import InputError
from dstu.record.storage.backends.postgresql import PostgreSQL
from dstu.record.storage.backends.sqlite import SQLite

# Mistyped URLs too, which as a path would be shown with their password. A drive's name has only one letter.
_NO_PATH = re.compile(r"://|password=|^[^/\\:]{2,}:.*@", re.IGNORECASE)


class Backend(Protocol):
    """Its `str` says where the record is, and holds no password."""

    engine: Engine

    def lock(self, connection: Connection) -> None:
        """Wait to be the only writer, until the transaction ends."""

    def begin_reading(self, connection: Connection) -> None: ...

    def freeze(self, connection: Connection) -> None: ...

    def check_new(self, connection: Connection) -> None:
        """Refuse an empty database that could not hold a record whole."""

    def explain(self, error: BaseException) -> str:
        """The cause and the fix."""

    def damage(self, connection: Connection) -> list[str]: ...

    def guarded(self, connection: Connection) -> set[str]:
        """The tables whose triggers are in place."""

    def discard_if_new(self) -> None:
        """Leave nothing behind of a record that could not be started."""


def backend_at(location: str, create: bool) -> Backend:
    # No error here repeats the location, since it may hold a password.
    if not _NO_PATH.search(location):
        return SQLite(Path(location).absolute(), create)
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        url = None
    if url is not None and url.get_backend_name() in ("postgresql", "postgres"):
        # A stray @ makes the rest of a password into the name of a host.
        if location.count("@") > 1 or "@" in location.partition("password=")[2]:
            raise InputError("The URL cannot be read. Write any @ in its user or password as %40, or use PGPASSWORD.")
        return PostgreSQL(url)
    if url is None or url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError("Give --db the path of an SQLite file, or a URL like postgresql://USER@HOST/DATABASE.")
    return SQLite(Path(str(url.database)).absolute(), create)
