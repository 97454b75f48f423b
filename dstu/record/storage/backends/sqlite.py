"""A record in one file."""

import os
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import Connection, NullPool, create_engine

from dstu.messages.errors import InputError, RecordError, worded
from dstu.record.storage.backends.waiting import WaitingConnection

_ADVICE = {
    "SQLITE_NOTADB": worded("It is not a dstu record. Check --db."),
    "SQLITE_CANTOPEN": worded("Check that its folder exists and that you may write there."),
    "SQLITE_READONLY": worded("Nothing was changed. Ask for the right to write to the file and its folder."),
    "SQLITE_FULL": worded("Nothing was changed. Free some space on the disk."),
    "SQLITE_IOERR": worded("Nothing was changed. Check the disk and its free space."),
    "SQLITE_CORRUPT": worded("The file is damaged. Go back to a backup."),
}
# 64 MiB keeps a large record's indexes in memory, to write or check them. A reading of many results would only fill it.
_LARGE_CACHE, _SMALL_CACHE = "PRAGMA cache_size = -65536", "PRAGMA cache_size = -8192"


class SQLite:
    def __init__(self, path: Path, create: bool) -> None:
        self.path, self._new = path, not path.exists()
        if not create and not path.is_file():
            raise RecordError(
                "There is no record at {path}. Start one with `dstu init --plant NAME`, or point to yours with --db "
                "or DSTU_DB.",
                path=path,
            )
        # The empty authority keeps a Windows share's server in the path, where SQLite wants it.
        posix = path.as_posix() if path.as_posix().startswith("/") else f"/{path.as_posix()}"
        self._uri = f"file://{quote(os.fsencode(posix), safe='/:')}?mode={'rwc' if create else 'rw'}"
        self.engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)

    def __str__(self) -> str:
        return str(self.path)

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._uri, uri=True, timeout=0, isolation_level=None, factory=WaitingConnection)
        try:
            # With a rollback journal, only this makes a commit outlast a power cut.
            connection.cursor().execute("PRAGMA synchronous = EXTRA")
        except BaseException:
            connection.close()
            raise
        return connection

    def lock(self, connection: Connection) -> None:
        connection.exec_driver_sql(_LARGE_CACHE)
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def begin_reading(self, connection: Connection) -> None:
        """Each statement stands alone, so that a long read never holds up a writer."""
        connection.exec_driver_sql(_SMALL_CACHE)

    def freeze(self, connection: Connection) -> None:
        connection.exec_driver_sql(_LARGE_CACHE)
        connection.exec_driver_sql("BEGIN")

    def check_new(self, connection: Connection) -> None:
        """A file holds any text."""

    def explain(self, error: BaseException) -> str:
        code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
        if code == "SQLITE_BUSY":
            return worded(
                "another program has held it for a long time. Nothing was changed. Try again when that has ended."
            )
        return worded("{cause}. {advice}", cause=error, advice=_ADVICE.get(code, worded("Nothing was changed.")))

    def damage(self, connection: Connection) -> list[str]:
        found = connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars()
        return [worded("The file is damaged: {line}.", line=line) for line in found if line != "ok"]

    def guarded(self, connection: Connection) -> set[str]:
        tables = connection.exec_driver_sql("SELECT tbl_name FROM sqlite_master WHERE type = 'trigger'").scalars()
        return {name for name, triggers in Counter(tables).items() if triggers >= 3}

    def copy_to(self, file: Path) -> None:
        if file.exists():
            raise InputError("{file} exists already. Give another name.", file=file)
        try:
            with closing(self._connect()) as source, closing(sqlite3.connect(file)) as copy:
                source.backup(copy)
        except sqlite3.Error as error:
            with suppress(OSError):
                file.unlink()
            raise RecordError("Cannot write the backup {file}: {cause}", file=file, cause=self.explain(error)) from None

    def discard_if_new(self) -> None:
        with suppress(OSError):
            if self._new and not self.path.stat().st_size:
                self.path.unlink()
