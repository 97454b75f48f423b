"""How earlier exports were read, so that the next copy of one can be read the same way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import select

from dstu.record.facts.snapshot import Snapshot
from dstu.record.importing.added_columns import headings_of
from dstu.record.journal import journal
from dstu.record.journal.canonical import Entry
from dstu.record.storage import schema
from dstu.tables.vocabulary import fold

_OF_ONE_FILE = ("sheet", "skip_bad_rows")
"""To drop bad rows is a choice about the rows that someone has looked at, and never about next month's."""
_FOUND = ("dates", "decimal")


@dataclass(frozen=True)
class EarlierReading:
    entry: int
    name: str
    time: str
    digest: str
    source: str
    headings: frozenset[str]
    given: Mapping[str, Any]
    found: Mapping[str, Any]

    @property
    def mapping(self) -> str | None:
        """The name of the kept mapping that it began from."""
        return self.found.get("mapping")

    def options(self, digest: str) -> dict[str, Any]:
        """For the file with this digest. A short export may not show the order of its dates, as a longer one did."""
        found = {name: self.found[name] for name in _FOUND if name in self.found and digest != self.digest}
        return found | {name: value for name, value in self.given.items() if name not in _OF_ONE_FILE}


def folded(headings: Iterable[str]) -> frozenset[str]:
    return frozenset(map(fold, headings))


def earlier_readings(snapshot: Snapshot) -> list[EarlierReading]:
    """The latest import in force of each kind of export, newest first. Its headings and its sheet tell the kind."""
    imports, latest, old_series = schema.imports.c, dict[object, EarlierReading](), set[int]()
    query = select(imports.entry).where(imports.entry <= snapshot.known_at, snapshot.stands(imports.entry))
    # Names in brackets are those of rows that came from no file, of which there may be thousands.
    for entry in reversed(journal.sound_entries(snapshot.connection, query.where(~imports.name.like("(%)")))):
        if entry.data["reading"]["from"] != "file" or entry.data["series"] in old_series:
            continue
        if "headings" not in entry.data:
            # Its file must be read again, so the earlier copies are spared that.
            old_series.add(entry.data["series"])
        reading = _reading_of(snapshot, entry)
        latest.setdefault((reading.headings, reading.found.get("sheet")), reading)
    return list(latest.values())


def _reading_of(snapshot: Snapshot, entry: Entry) -> EarlierReading:
    data = entry.data
    return EarlierReading(
        entry=entry.entry,
        name=data["name"],
        time=entry.time,
        digest=data["digest"],
        source=data["source"],
        headings=folded(data.get("headings") or headings_of(snapshot, entry)),
        given=data["reading"]["options"],
        found=data["reading"]["found"],
    )
