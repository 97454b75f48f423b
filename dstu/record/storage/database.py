"""Finding the record, connecting to it and locking it. What differs between databases is in `backends`."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Integer,
    Table,
    bindparam,
    cast,
    column,
    inspect,
    select,
    table,
    type_coerce,
)
from sqlalchemy.exc import DBAPIError
from sqlalchemy.types import NullType

from dstu.messages.errors import RecordError, words
from dstu.record.storage import schema
from dstu.record.storage.backends import backend_at

Location: TypeAlias = str | os.PathLike[str] | None
T = TypeVar("T")

DEFAULT_FILE = "dstu.sqlite"
# Before 3.32, SQLite takes 999 parameters in one statement. The rest are for a query's other conditions.
MOST_PARAMETERS = 900
_MANY_ROWS = 100


class Database:
    """Holds no connection between transactions, so a file can be moved or copied and nothing needs closing."""

    def __init__(self, location: Location, create: bool = False) -> None:
        self.backend = backend_at(os.fspath(location or os.environ.get("DSTU_DB") or DEFAULT_FILE), create)

    def __str__(self) -> str:
        return str(self.backend)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Takes no lock: rows never change, so reads that name a `known_at` agree with each other."""
        with self._explained("read"), self.backend.engine.connect() as connection:
            self.backend.begin_reading(connection)
            yield connection

    @contextmanager
    def frozen(self) -> Iterator[Connection]:
        """Sees whole tables as they were at one moment."""
        with self._explained("read"), self.backend.engine.connect() as connection:
            self.backend.freeze(connection)
            yield connection

    @contextmanager
    def writing(self, keep: bool = True) -> Iterator[Connection]:
        """One transaction, which holds the writer's lock from its start so that the chain cannot fork."""
        with self._explained("write to"), self.backend.engine.connect() as connection:
            self.backend.lock(connection)
            yield connection
            if keep:
                connection.commit()

    @contextmanager
    def creating(self) -> Iterator[Connection]:
        """Writing, with the tables made if the database is quite empty. Someone else's database is left alone."""
        try:
            with self.writing() as connection:
                if not inspect(connection).get_table_names():
                    from dstu.record.storage.migrate import migrate

                    self.backend.check_new(connection)
                    migrate(connection)
                self.check_schema(connection)
                yield connection
        except BaseException:
            self.backend.discard_if_new()
            raise

    def revision(self, connection: Connection) -> str:
        if not inspect(connection).has_table(schema.VERSION_TABLE):
            raise RecordError("{self} is not a dstu record. Check --db, or start a record with `dstu init`.", self=self)
        found = str(connection.scalar(select(column("version_num")).select_from(table(schema.VERSION_TABLE))))
        if found > schema.REVISION:
            raise RecordError(
                "{self} has format {found}, and this dstu knows only up to {revision}. Install a newer dstu.",
                self=self,
                found=found,
                revision=schema.REVISION,
            )
        return found

    def check_schema(self, connection: Connection) -> None:
        if (found := self.revision(connection)) != schema.REVISION:
            raise RecordError(
                "{self} has the older format {found}. `dstu upgrade` backs it up and brings it up to date.",
                self=self,
                found=found,
            )

    def damage(self, connection: Connection) -> list[str]:
        """What the database itself finds wrong, such as an index that disagrees with its table."""
        return self.backend.damage(connection)

    def unguarded(self, connection: Connection) -> list[str]:
        return sorted(schema.metadata.tables.keys() - self.backend.guarded(connection))

    @contextmanager
    def _explained(self, action: str) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            explained = RecordError(
                "Cannot {action} {self}: {cause}",
                action=words(action),
                self=self,
                cause=self.backend.explain(error.orig or error),
            )
            try:
                raise explained from None
            finally:
                # The driver's own error may hold a password, and `from None` only hides it.
                explained.__context__ = None


def raw(stored: Column[Any], connection: Connection | None = None) -> ColumnElement[Any]:
    """A column as the database holds it, with no conversion that could hide an edit. True and false are 1 and 0."""
    if isinstance(stored.type, Boolean) and connection is not None and connection.dialect.supports_native_boolean:
        return cast(stored, Integer)
    return type_coerce(stored, NullType())


def among(stored: ColumnElement[T], values: Iterable[T]) -> ColumnElement[bool]:
    """`in_` for many plain values, each of which it would otherwise examine."""
    return stored.in_(bindparam(None, list(values), stored.type, expanding=True))


def insert_rows(connection: Connection, into: Table, rows: Sequence[Sequence[Any]]) -> None:
    """Rows in the order of the table's columns, passed straight to the driver."""
    names, style = tuple(into.c.keys()), connection.dialect.paramstyle
    if len(rows) >= _MANY_ROWS:
        # SQLite's driver takes longer over a None than over a value, and most columns of most logs are empty.
        columns = zip(names, zip(*rows, strict=True), strict=True)
        filled = {name: cells for name, cells in columns if cells[0] is not None or cells.count(None) < len(rows)}
        names, cells = tuple(filled), tuple(chain.from_iterable(zip(*filled.values(), strict=True)))
        # A statement opens every index anew, so each takes many rows.
        count = min(MOST_PARAMETERS // len(names), _MANY_ROWS)
        whole = len(rows) // count * count * len(names)
        connection.exec_driver_sql(_insert(into, names, style, count), list(batches(cells[:whole], count * len(names))))
        rows = list(batches(cells[whole:], len(names)))
    if rows:
        connection.exec_driver_sql(_insert(into, names, style, 1), list(rows))


@cache
def _insert(into: Table, names: tuple[str, ...], paramstyle: str, count: int) -> str:
    # A failure undoes the whole transaction, so SQLite need not be ready to undo each statement by itself.
    insert, mark = ("INSERT OR FAIL", "?") if paramstyle == "qmark" else ("INSERT", "%s")
    quoted, row = ", ".join(f'"{name}"' for name in names), f"({', '.join([mark] * len(names))})"
    return f"{insert} INTO {into.name} ({quoted}) VALUES {', '.join([row] * count)}"


def batches(items: Sequence[T], size: int = MOST_PARAMETERS) -> Iterator[Sequence[T]]:
    return (items[start : start + size] for start in range(0, len(items), size))
