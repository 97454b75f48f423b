"""The part of `Record` that takes in facts, lists them and corrects them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from dstu.core.question import Shared
from dstu.messages.errors import InputError, worded
from dstu.options.content import Content
from dstu.options.options import ignored, is_given
from dstu.options.signatures import takes
from dstu.options.values import built_in
from dstu.record.correcting import amending, voiding, whole_files
from dstu.record.correcting.following import with_components
from dstu.record.correcting.typed_values import OF_AN_EVENT, OF_AN_OBJECT, parsed
from dstu.record.facts import kept, listings, log_ends
from dstu.record.facts.kept import Kept
from dstu.record.facts.listings import Page, Rows
from dstu.record.facts.rules import parse_where
from dstu.record.facts.selection import select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.importing.importing import ImportOptions, import_tables
from dstu.record.importing.report import ImportReport
from dstu.record.importing.sheets import holds_of
from dstu.record.journal import journal
from dstu.record.journal.journal import KnownAt, Signature
from dstu.record.storage import schema
from dstu.record.storage.database import Database, Location, batches
from dstu.record.values import checked_text, moment, number_of
from dstu.runtime.garbage import collector_paused
from dstu.tables.mapping_text import read_mapping
from dstu.tables.options import OF_LOGS, ReadOptions, unused_by
from dstu.tables.reader import OTHER_SHEETS, Source, read_table, read_tables
from dstu.tables.roles import candidates
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, meanings

When = str | date


class Facts:
    def __init__(self, db: Location = None, *, author: str | None = None) -> None:
        self._database, self._author = Database(db), author
        with self._database.reading() as connection:
            self._database.check_schema(connection)

    def __str__(self) -> str:
        return str(self._database)

    def __repr__(self) -> str:
        return f"Record({str(self)!r})"

    def plants(self) -> list[str]:
        with self._database.reading() as connection:
            return list(Snapshot.at(connection).plants)

    @takes({name: ReadOptions.declared[name] for name in (*Shared.FILE, *OF_LOGS)})
    @collector_paused()
    def import_files(
        self,
        *files: "Source | Iterable[Source]",
        plant: str | None = None,
        source: str | None = None,
        through: str | date | None = None,
        reason: str | None = None,
        prefer: str | None = None,
        dry_run: bool = False,
        author: str | None = None,
        **reading: Any,
    ) -> list[ImportReport]:
        """Import registers and events from paths or DataFrames: all, or nothing.

        Only what the source has changed since the last import changes. Where that was also corrected by hand,
        `prefer` must say `record` or `file`. A `mapping` may be the name of one that the record keeps.

        Args:
            *files: Paths or DataFrames.
            plant: Whose rows these are, when the record has several plants.
            source: The system that the ids come from, when a plant has several.
            through: Up to when the log is complete.
            reason: Accept rows that have changed as corrections, for this reason.
            prefer: Which stands, where a changed field was also corrected by hand.
            dry_run: Show what would happen, and write nothing.
            author: Who makes the entry.
        """
        about: dict[str, Any] = {"plant": plant, "source": source, "through": through, "prefer": prefer}
        options = ImportOptions.of(self._signature(author, reason), dry_run=dry_run, **about)
        kept_mapping = self._kept_mapping(reading.get("mapping"))
        if kept_mapping:
            reading["mapping"] = read_mapping(kept_mapping.name, kept_mapping.text or "")
        how = ReadOptions.of(**reading)
        tables = [table for file in flat(files) for table in _for_the_record(read_tables(file, how))]
        if not tables:
            raise InputError("There is nothing to import. Give at least one file.")
        if kept_mapping:
            for table in tables:
                table.form["mapping"] = kept_mapping.name
        unused = ignored(_unused(tables, {"source": source, **reading}))
        with self._database.writing(keep=not dry_run) as connection:
            reports = import_tables(connection, tables, options)
        return [replace(first, warnings=[*first.warnings, *unused]) for first in reports[:1]] + reports[1:]

    def record(
        self,
        tag: str,
        kind: str,
        *,
        date: When,
        reading: float | str | None = None,
        mode: str | None = None,
        value: float | str | None = None,
        note: str | None = None,
        serial: str | None = None,
        count: int | str | None = None,
        cost: float | str | None = None,
        through: When | None = None,
        plant: str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> ImportReport:
        """Add one event. It is kept as an import of one row, and gets the same checks.

        The tag `*` gives an `unwatched-start` or `unwatched-end` to the whole plant.
        """
        cells = {"kind": kind, "date": date, "reading": reading, "mode": mode, "value": value, "note": note}
        cells |= {"serial": serial, "count": count, "cost": cost}
        values, until = parsed(cells, OF_AN_EVENT), None if through is None else moment(through, "--through")
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            owner, plant = amending.find_owner(snapshot, checked_text(tag, "The tag"), plant)
            if known := meanings("kinds").get(bare(values.get("kind", ""))):
                amending.check_fits_kind(values | {"object": owner, "kind": known})
            table = read_table(pd.DataFrame([{"tag": snapshot.tag_of(owner), **values}]))
            table.name = worded("The event")
            options = ImportOptions(self._signature(author, reason), plant, "", until, dry_run=False, typed=True)
            return import_tables(connection, [table], options)[0]

    def objects(
        self,
        *,
        where: str | Iterable[str] | Mapping[str, Any] | None = None,
        as_of: When | None = None,
        known_at: KnownAt = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> Rows:
        """The objects, by tag."""
        objects = schema.objects.c
        with self._database.reading() as connection:
            snapshot, until = Snapshot.at(connection, known_at), None if as_of is None else moment(as_of, "--as-of")
            if not (where := built_in(where)):
                return listings.objects(snapshot, [objects.commissioned <= until] if until else [], Page(limit, offset))
            found = sorted(select_positions(snapshot, parse_where(where)), key=lambda each: each.tag)
            numbers = [each.number for each in found if until is None or each.commissioned <= until][offset:][:limit]
            return [
                row
                for some in batches(numbers)
                for row in listings.objects(snapshot, [objects.object.in_(some)], Page())
            ]

    def events(
        self,
        tag: str | None = None,
        *,
        plant: str | None = None,
        as_of: When | None = None,
        known_at: KnownAt = None,
        versions: bool = False,
        limit: int | None = None,
        offset: int = 0,
    ) -> Rows:
        """The events of one object or of all, by date. With `versions`, superseded and void ones too."""
        events, until = schema.events.c, None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            snapshot, page = Snapshot.at(connection, known_at), Page(limit, offset)
            if tag is not None:
                number = amending.find_owner(snapshot, checked_text(tag, "The tag"), plant)[0]
                return listings.events(snapshot, [events.object == number], until, bool(versions), page)
            plants = list(snapshot.plants.values()) if plant is None else [snapshot.plant_number(plant)]
            return listings.events_of_plants(snapshot, plants, until, bool(versions), page)

    def find_objects(self, start: str, *, limit: int | None = None, offset: int = 0) -> Rows:
        """The objects whose tag begins with `start`, by tag."""
        tag, start = schema.objects.c.tag, checked_text(start, "The tag")
        with self._database.reading() as connection:
            within = [tag >= start, tag <= start + "\U0010ffff"]
            return listings.objects(Snapshot.at(connection), within, Page(limit, offset))

    def object_keys(self, *, most: int = 50) -> dict[str, list[str]]:
        """Each key that `where` can ask about, with the first values that it has had."""
        with self._database.reading() as connection:
            return listings.object_keys(Snapshot.at(connection), most)

    def numbered_events(self, numbers: Iterable[int], *, known_at: KnownAt = None, versions: bool = False) -> Rows:
        """The events with these numbers, as `events` gives them."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection, known_at)
            return [
                row
                for some in batches(sorted(set(built_in(list(numbers)))))
                for row in listings.events(snapshot, [schema.events.c.event.in_(some)], None, versions, Page())
            ]

    def source_file(self, entry: int | str) -> Content:
        """The file that an import kept, byte for byte."""
        number = _entry_number(entry)
        with self._database.reading() as connection:
            if 1 <= number <= journal.head(connection)[0]:
                found = journal.read(connection, number)[0]
                if found.kind == "import":
                    return Content(found.data["name"], journal.file_of(connection, number))
        raise InputError(
            "Entry {number} is no import, so it has no file. The journal lists the imports.", number=number
        )

    def correct(
        self,
        event: int | str | None = None,
        *,
        object: str | None = None,
        plant: str | None = None,
        void: bool = False,
        seen: int | str | None = None,
        reason: str,
        author: str | None = None,
        **values: Any,
    ) -> Written:
        """Supersede or void an event by its number, or an `object` by its tag. An empty value clears one.

        An event takes `tag`, `date`, `kind`, `mode`, `reading`, `value`, `note`, `serial`, `count` and `cost`. An
        object takes `tag`, `type`, `commissioned`, `observed_from`, `serial`, `retired` and `attribute`.

        `seen` is the `entry` of the version that you read. The values then count as changes to that version: what
        others have changed since stays, and a change to the same field is refused.
        """
        if (event is None) == (object is None):
            raise InputError("Give an event's number or --object TAG, and not both.")
        signature, changes = (
            self._justified(author, reason),
            parsed(built_in(values), OF_AN_EVENT if object is None else OF_AN_OBJECT),
        )
        if void and changes:
            raise InputError("--void takes no new values. Void the fact, or correct it.")
        changes |= {"void": True} if void else {}
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            then = entry_seen(snapshot, seen)
            if object is None:
                written = amending.correct_event(snapshot, _event_number(event), changes, signature, then)
                return _whatever_the_plant(written, plant)
            tag = checked_text(object, "--object")
            written = amending.correct_object(snapshot, tag, plant, changes, signature, then)
            return with_components(snapshot, written, signature)

    def void_import(
        self, entry: int | str, *, whole_file: bool = False, reason: str, author: str | None = None
    ) -> Written:
        """Undo a whole import. Its file may then be imported again.

        With `whole_file`, the file's other sheets go too, and the objects that were created for it.
        """
        void = whole_files.void_file if whole_file else voiding.void_import
        number, signature = _entry_number(entry), self._justified(author, reason)
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            return with_components(snapshot, void(snapshot, number, signature), signature)

    def unvoid(
        self,
        event: int | str | None = None,
        *,
        object: str | None = None,
        entry: int | str | None = None,
        whole_file: bool = False,
        plant: str | None = None,
        reason: str,
        author: str | None = None,
    ) -> Written:
        """Take back the voiding of an event by its number, or of an `object` by its tag.

        An `entry` is that of an import which is void, or any entry that voided something. With `whole_file`, all
        that came in with that import comes back.
        """
        if [event, object, entry].count(None) != 2:
            raise InputError("Give one of an event's number, --object TAG and --entry ENTRY.")
        if whole_file and entry is None:
            raise InputError("{option:option} needs the entry of an import.", option="whole_file")
        signature = self._justified(author, reason)
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            if object is not None:
                written = voiding.unvoid_object(snapshot, checked_text(object, "--object"), plant, signature)
                return with_components(snapshot, written, signature)
            if entry is not None:
                unvoid = whole_files.unvoid_file if whole_file else voiding.unvoid_entry
                written = unvoid(snapshot, _entry_number(entry), signature)
                return _whatever_the_plant(with_components(snapshot, written, signature), plant)
            return _whatever_the_plant(voiding.unvoid_event(snapshot, _event_number(event), signature), plant)

    def through(
        self, date: When, *, plant: str | None = None, reason: str | None = None, author: str | None = None
    ) -> Written:
        """Say that the log is complete up to a date, with or without new events. Moving it back needs a reason."""
        until, signature = moment(date, "The date"), self._signature(author, reason)
        with self._database.writing() as connection:
            return log_ends.state_end(Snapshot.at(connection), plant, until, signature)

    def complete_through(self) -> dict[str, str | None]:
        """By plant, the date up to which its log is said to be complete."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection)
            return {plant: log_ends.log_end(snapshot, plant).through for plant in snapshot.plants}

    def void_imports(self) -> list[int]:
        """The entries of the imports that are void."""
        with self._database.reading() as connection:
            return sorted(Snapshot.at(connection).void_imports)

    def log(self, *, known_at: KnownAt = None, limit: int | None = None, offset: int = 0) -> Rows:
        """The journal's entries, oldest first."""
        with self._database.reading() as connection:
            return listings.entries(Snapshot.at(connection, known_at), Page(limit, offset))

    def head(self) -> dict[str, Any]:
        """The number of `entries`, and the `head` digest."""
        with self._database.reading() as connection:
            return dict(zip(("entries", "head"), journal.head(connection), strict=True))

    def _kept_mapping(self, name: object) -> Kept | None:
        if not isinstance(name, str):
            return None
        with self._database.reading() as connection:
            found = kept.current(Snapshot.at(connection), "mapping").get(name)
        if found and os.path.isfile(name):  # noqa: PTH113
            raise InputError(
                "{name} is both a mapping that the record keeps and a file here. Write ./{name} for the file, or move "
                "the file away.",
                name=name,
            )
        return found

    def _signature(self, author: str | None, reason: str | None) -> Signature:
        return Signature.of(self._author if author is None else author, reason)

    def _justified(self, author: str | None, reason: str | None) -> Signature:
        if reason is None:
            raise InputError("This needs --reason TEXT: an auditor will ask why.")
        return self._signature(author, reason)


def _whatever_the_plant(written: Written, plant: str | None) -> Written:
    """Events and entries are numbered through the whole record."""
    return replace(written, warnings=[*written.warnings, *ignored(["plant"] * (plant is not None))])


def _unused(tables: list[Table], given: Mapping[str, Any]) -> list[str]:
    """The options that mean nothing for any of the tables. A mapping serves many exports, so its own do not count."""

    def of(table: Table) -> tuple[str, ...]:
        if (holds := holds_of(table)) == "objects":
            return (*unused_by(table.form, holds), "source")
        creates_objects = table.options.observed_from or table.options.watch
        return (*unused_by(table.form, holds), *([] if creates_objects else ["type"]))

    return [name for name, value in given.items() if is_given(value) and all(name in of(each) for each in tables)]


def _entry_number(given: object) -> int:
    return number_of(given, "entry's number", "dstu log")


def _event_number(given: object) -> int:
    return number_of(given, "event's number", "dstu events")


def entry_seen(snapshot: Snapshot, seen: int | str | None) -> int | None:
    if seen is not None and not 1 <= _entry_number(seen) <= snapshot.known_at:
        raise InputError(
            "--seen: there is no entry {seen}. The record has entries 1 to {known_at}.",
            seen=seen,
            known_at=snapshot.known_at,
        )
    return None if seen is None else int(seen)


def _for_the_record(tables: list[Table]) -> list[Table]:
    """Of a workbook's sheets, those that name objects. A table of lives beside them is for `assess`."""
    tagged = [table for table in tables if "tag" in candidates(table, "events")] or tables
    if others := [table.form["sheet"] for table in tables if not any(table is each for each in tagged)]:
        tagged[0].log.warn(OTHER_SHEETS(sheets=others))
    return tagged


def flat(arguments: Iterable[Any]) -> list[Any]:
    """Lets a caller write f(a, b) or f([a, b])."""
    single = (str, bytes, os.PathLike, pd.DataFrame, Content)
    return [
        item
        for given in arguments
        for item in (given if isinstance(given, Iterable) and not isinstance(given, single) else [given])
    ]
