"""An SQLite connection that waits for locks in Python. SQLite's own wait is in C, where Ctrl-C is not heard."""

import sqlite3
from collections.abc import Callable
from time import monotonic, sleep
from typing import Any, Self, TypeVar

T = TypeVar("T")

WAIT_SECONDS = 900


def _when_free(attempt: Callable[..., T], *arguments: Any) -> T:
    deadline, pause = monotonic() + WAIT_SECONDS, 0.001
    while True:
        try:
            return attempt(*arguments)
        except sqlite3.OperationalError as error:
            if not getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY") or monotonic() >= deadline:
                raise
        sleep(pause)
        pause = min(2 * pause, 0.05)


class _Cursor(sqlite3.Cursor):
    # Only a read, BEGIN or COMMIT can be refused, and each is safe to repeat: writes come after BEGIN IMMEDIATE.
    def execute(self, sql: str, parameters: Any = (), /) -> Self:
        return _when_free(super().execute, sql, parameters)


class WaitingConnection(sqlite3.Connection):
    def cursor(self, factory: Any = _Cursor) -> Any:
        return super().cursor(factory)

    def commit(self) -> None:
        _when_free(super().commit)
