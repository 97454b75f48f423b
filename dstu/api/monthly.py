"""What the pages ask of a record in the monthly round, beyond its public methods."""

from collections.abc import Sequence
from typing import Any

from dstu.api.facts import Facts
from dstu.messages.errors import InputError
from dstu.record.correcting.whole_files import Imported, entries_with
from dstu.record.facts.log_ends import LogEnd, log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.importing.earlier_readings import EarlierReading, earlier_readings
from dstu.record.importing.importing import ImportOptions, import_tables
from dstu.record.importing.report import ImportReport
from dstu.record.journal.canonical import sha256, to_bytes
from dstu.record.journal.journal import Signature
from dstu.runtime.garbage import collector_paused
from dstu.tables.table import Table

_NOT_PROMISED = ("entry", "dry_run", "warnings", "through")


class Round:
    def __init__(self, record: Facts) -> None:
        self._database = record._database

    def earlier_readings(self) -> list[EarlierReading]:
        with self._database.reading() as connection:
            return earlier_readings(Snapshot.at(connection))

    def log_ends(self) -> dict[str, LogEnd]:
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection)
            return {plant: log_end(snapshot, plant) for plant in snapshot.plants}

    def entries_with(self, entry: int) -> list[Imported]:
        with self._database.reading() as connection:
            return entries_with(Snapshot.at(connection), entry)

    @collector_paused()
    def imported(
        self, tables: Sequence[Table], signature: Signature, reviewed: str | None, **about: Any
    ) -> tuple[list[ImportReport], str]:
        """The reports, and a digest of what they promise. Only with that digest as `reviewed` is anything stored."""
        options = ImportOptions.of(signature, dry_run=reviewed is None, **about)
        with self._database.writing(keep=not options.dry_run) as connection:
            reports = import_tables(connection, tables, options)
            promise = _promise(tables, options, reports)
            if reviewed not in (None, promise):
                raise NotAsReviewedError(
                    "Nothing was stored, since the choices or the record have changed after the review. Check what "
                    "the import will do now."
                )
        return reports, promise


class NotAsReviewedError(InputError):
    """The import would do something else than its review showed."""


def _promise(tables: Sequence[Table], options: ImportOptions, reports: Sequence[ImportReport]) -> str:
    done = [{key: value for key, value in each.to_dict().items() if key not in _NOT_PROMISED} for each in reports]
    how = [table.options.to_dict() for table in tables]
    return sha256(to_bytes({"done": done, "how": how, "source": options.source, "prefer": options.prefer}))
