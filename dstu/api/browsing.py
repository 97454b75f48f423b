"""The part of `Record` by which a reader finds facts, and follows them through their versions."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dstu.api.facts import Facts, When
from dstu.messages.errors import InputError, unknown_key
from dstu.record.correcting import amending
from dstu.record.correcting.typed_values import OF_AN_OBJECT, parsed
from dstu.record.facts import listings, searching
from dstu.record.facts.kinds import KINDS
from dstu.record.facts.listings import Page, Rows
from dstu.record.facts.searching import EventFilter
from dstu.record.facts.snapshot import Snapshot
from dstu.record.importing.importing import ImportOptions, import_tables
from dstu.record.importing.report import ImportReport
from dstu.record.journal.journal import KnownAt
from dstu.record.storage import schema
from dstu.record.values import checked_text, moment
from dstu.tables.reader import read_table


class Browsing(Facts):
    def search_objects(self, part: str, *, limit: int | None = None, offset: int = 0) -> Rows:
        """The objects whose tag holds `part`, in any case, and in Latin or Cyrillic letters that look alike."""
        with self._database.reading() as connection:
            return searching.objects_by_part(Snapshot.at(connection), checked_text(part, "--tag"), Page(limit, offset))

    def search_events(
        self,
        *,
        tag: str | None = None,
        object: int | None = None,
        plant: str | None = None,
        kind: str | None = None,
        since: When | None = None,
        until: When | None = None,
        entry: int | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> Rows:
        """Events, the newest first. `tag` is any part of one, and `object` is a number.

        With `entry`, they are the versions which that entry wrote.
        """
        if kind not in (None, *KINDS):
            raise unknown_key("kind of event", str(kind), KINDS)
        first, last = (when and moment(when, name) for when, name in ((since, "--since"), (until, "--until")))
        part = None if tag is None else checked_text(tag, "--tag")
        asked = EventFilter(part, object, plant, kind, first or None, last or None, entry)
        with self._database.reading() as connection:
            return searching.newest_events(Snapshot.at(connection), asked, Page(limit, offset))

    def object_number(self, tag: str, *, plant: str | None = None, known_at: KnownAt = None) -> int | None:
        """That of the object which has this tag, or else last had it. It outlasts any renaming or voiding."""
        with self._database.reading() as connection:
            return searching.object_once_called(Snapshot.at(connection, known_at), checked_text(tag, "--tag"), plant)

    def object_versions(self, number: int) -> Rows:
        """Every version of one object, the newest first."""
        with self._database.reading() as connection:
            return listings.object_versions(Snapshot.at(connection), number)

    def event_versions(self, number: int) -> Rows:
        """Every version of one event, the newest first, even if its object is void."""
        with self._database.reading() as connection:
            query = listings.events_query(Snapshot.at(connection), versions=True, of_void_objects=True)
            query = query.where(schema.events.c.event == number).order_by(None).order_by(schema.events.c.entry.desc())
            return [row._asdict() for row in connection.execute(query)]

    def entry(self, number: int) -> dict[str, Any] | None:
        """One row of `log`, with its files and facts checked too. `undone_in` is the entry that voided an import."""
        with self._database.reading() as connection:
            return listings.checked_entry(Snapshot.at(connection), number)

    def add_object(
        self,
        tag: str,
        *,
        type: str,
        commissioned: When,
        observed_from: When | None = None,
        serial: str | None = None,
        attribute: Mapping[str, str] | None = None,
        plant: str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> ImportReport:
        """Add one object. It is kept as an import of one row, and gets the same checks."""
        cells = {"tag": tag, "type": type, "commissioned": commissioned, "observed_from": observed_from}
        row = parsed(cells | {"serial": serial, "attribute": attribute or None}, OF_AN_OBJECT)
        row = row.pop("attribute", {}) | {name: value for name, value in row.items() if value is not None}
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            if plant is None and len(snapshot.plants) > 1:
                raise InputError("The record has several plants. Say whose object it is, with --plant.")
            plant = plant or next(iter(snapshot.plants))
            if amending.object_numbers(snapshot, row["tag"], plant):
                raise InputError("{plant} already has the object {tag}. Give another --tag.", plant=plant, tag=tag)
            table = read_table(pd.DataFrame([row]))
            table.name = row["tag"]
            options = ImportOptions(self._signature(author, reason), plant, "", None, dry_run=False, typed=True)
            return import_tables(connection, [table], options)[0]
