"""A record on a server that several plants and engineers share."""

import logging
import os

from sqlalchemy import URL, Connection, NullPool, create_engine
from sqlalchemy.exc import ArgumentError

from dstu.messages.errors import InputError, RecordError, worded

_LOCK = int.from_bytes(b"dstu")

_ADVICE = {
    "25006": worded("Nothing was changed. The server or this account is read-only."),
    "42501": worded("Nothing was changed. Ask the server's administrator for the right to do this."),
    "53100": worded("Nothing was changed. Free some space on the server's disk."),
}
_LOST = worded("Check the URL, and that the server is running. An entry is whole or absent: `dstu log` shows which.")
_BAD_OPTION = worded(
    "The URL has an option after its ? that cannot be used. Check it, and write any & in a password as %26."
)

# Otherwise Python prints the driver's remarks on a lost connection ahead of our message.
logging.getLogger("psycopg").addHandler(logging.NullHandler())


class PostgreSQL:
    def __init__(self, url: URL) -> None:
        self._url, options = url, {"client_encoding": "utf8"}
        if "connect_timeout" not in url.query and "PGCONNECT_TIMEOUT" not in os.environ:
            options["connect_timeout"] = "15"
        url = url.set(drivername="postgresql+psycopg").update_query_dict(options)
        try:
            # PgBouncer may give each transaction another session, which lacks the statements prepared in the last.
            self.engine = create_engine(url, poolclass=NullPool, connect_args={"prepare_threshold": None})
        except (ArgumentError, ValueError):
            raise InputError(_BAD_OPTION) from None
        except ImportError:
            raise RecordError('PostgreSQL needs an extra. In a clone of dstu: pip install ".[postgresql]"') from None

    def __str__(self) -> str:
        url = self._url
        return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))

    def lock(self, connection: Connection) -> None:
        # Each later statement must see what the last holder of the lock committed.
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        self.begin_reading(connection)
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_LOCK})")

    def begin_reading(self, connection: Connection) -> None:
        # A server may be set to round the numbers that it sends. LOCAL leaves a pooled session as it was.
        connection.exec_driver_sql("SET LOCAL extra_float_digits = 3")

    def freeze(self, connection: Connection) -> None:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        self.begin_reading(connection)

    def check_new(self, connection: Connection) -> None:
        if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
            raise RecordError(
                "{self} has the encoding {encoding}, which cannot hold every text. Nothing was changed. Make the "
                "database with: CREATE DATABASE NAME ENCODING 'UTF8' TEMPLATE template0",
                self=self,
                encoding=encoding,
            )

    def explain(self, error: BaseException) -> str:
        state, cause = getattr(error, "sqlstate", None), str(error).strip().partition("\n")[0]
        if "invalid connection option" in cause:
            return _BAD_OPTION
        for secret in filter(None, [self._url.password, *self._url.normalized_query.get("password", ())]):
            cause = cause.replace(str(secret), "***")
        cause = " ".join(cause.split()).removesuffix(".")
        if "password" in cause and state is None:
            return worded("{cause}. Check the user and the password, in the URL or PGPASSWORD.", cause=cause)
        lost = state is None or state[:2] in ("08", "57")
        advice = _LOST if lost else _ADVICE.get(str(state), worded("Nothing was changed."))
        return worded("{cause}. {advice}", cause=cause, advice=advice)

    def damage(self, connection: Connection) -> list[str]:
        return []

    def guarded(self, connection: Connection) -> set[str]:
        query = "SELECT tgrelid::regclass::text FROM pg_trigger WHERE NOT tgisinternal AND tgenabled <> 'D'"
        return set(connection.exec_driver_sql(query).scalars())

    def discard_if_new(self) -> None:
        """A transaction that fails takes its new tables with it."""
