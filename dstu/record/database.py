"""Finding the record, connecting to it and locking it. All that differs between databases is here."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar
from urllib.parse import quote

from sqlalchemy import Connection, Engine, NullPool, Table, column, create_engine, inspect, make_url, select, table
from sqlalchemy.exc import ArgumentError, DBAPIError

from dstu.core.errors import InputError, RecordError
from dstu.record.schema import REVISION, VERSION_TABLE

Location: TypeAlias = str | os.PathLike[str] | None
T = TypeVar("T")

DEFAULT_FILE = "dstu.sqlite"
WAIT_SECONDS = 900
# Well under every database's limit on the parameters of one statement.
MOST_PARAMETERS = 10_000

_ADVICE = {
    "SQLITE_NOTADB": "It is not a dstu record. Check --db.",
    "SQLITE_CANTOPEN": "Check that its folder exists and that you may write there.",
    "SQLITE_READONLY": "Nothing was changed. Ask for the right to write to the file and its folder.",
    "SQLITE_FULL": "Nothing was changed. Free some space on the disk.",
    "SQLITE_BUSY": "Nothing was changed. Another program has held it for a long time; try again when that has ended.",
    "SQLITE_CORRUPT": "The file is damaged. Go back to a backup.",
}


class Database:
    """Holds no connection between transactions, so the file can be moved or copied and needs no closing."""

    def __init__(self, location: Location, create: bool = False) -> None:
        self.path = _path(os.fspath(location or os.environ.get("DSTU_DB") or DEFAULT_FILE))
        if not create and not self.path.is_file():
            raise RecordError(
                f"There is no record at {self.path}. Start one with `dstu init --plant NAME`, "
                "or point to yours with --db or DSTU_DB."
            )
        self._engine = _sqlite_engine(self.path, create)

    def __str__(self) -> str:
        return str(self.path)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Takes no lock: rows never change, so reads that name a `known_at` agree with each other."""
        with self._explained("read"), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, keep: bool = True) -> Iterator[Connection]:
        """One transaction, which holds the writer's lock from its start so that the chain cannot fork."""
        with self._explained("write to"), self._engine.connect() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            if keep:
                connection.commit()

    def check_schema(self, connection: Connection) -> None:
        if not inspect(connection).has_table(VERSION_TABLE):
            raise RecordError(f"{self} is not a dstu record. Check --db, or start a record with `dstu init`.")
        revision = connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))
        if revision != REVISION:
            raise RecordError(
                f"{self} has format {revision}, and this dstu knows only {REVISION}. Install a newer dstu."
            )

    def ensure_schema(self, connection: Connection) -> None:
        """Create the tables if the database is quite empty. Someone else's database is left alone."""
        if not inspect(connection).get_table_names():
            from dstu.record.migrate import migrate

            migrate(connection)
        self.check_schema(connection)

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
            advice = _ADVICE.get(code, "Nothing was changed.")
            raise RecordError(f"Cannot {action} {self}: {error.orig}. {advice}") from error


def _path(location: str) -> Path:
    if "://" not in location:
        return Path(location).absolute()
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        # The URL is not repeated, since it may hold a password.
        raise InputError("A record is an SQLite file. Give --db a path, or a URL like sqlite:///plant.sqlite.")
    return Path(str(url.database)).absolute()


def _sqlite_engine(path: Path, create: bool) -> Engine:
    # The empty authority keeps a Windows share's server in the path, where SQLite wants it.
    posix = path.as_posix() if path.as_posix().startswith("/") else f"/{path.as_posix()}"
    uri = f"file://{quote(os.fsencode(posix), safe='/:')}?mode={'rwc' if create else 'rw'}"

    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(uri, uri=True, timeout=WAIT_SECONDS, isolation_level=None)
        # Up to 64 MiB of cache keeps the indexes of a large import in memory.
        connection.execute("PRAGMA cache_size = -65536")
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


def insert_rows(connection: Connection, into: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Rows in the order of the table's columns, passed straight to the driver where it takes tuples."""
    if not rows:
        return
    statement = into.insert().compile(connection)
    if statement.positional:
        connection.exec_driver_sql(str(statement), list(rows))
    else:
        connection.execute(into.insert(), [dict(zip(into.columns.keys(), row, strict=True)) for row in rows])


def batches(items: Sequence[T], size: int = MOST_PARAMETERS) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
