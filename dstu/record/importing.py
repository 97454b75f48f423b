"""Imports: each file becomes one entry for each plant that it adds to, and all of them one transaction."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from dstu.core.arrays import Bools, Ints
from dstu.core.errors import InputError, unknown_key
from dstu.core.notes import Note, plain
from dstu.core.progress import tracked
from dstu.record import import_checks, journal, schema
from dstu.record.canonical import PART_ROWS, Part, sha256, split, to_bytes
from dstu.record.facts import FAILURES
from dstu.record.import_report import ImportReport
from dstu.record.journal import Signature
from dstu.record.matching import COMPARED, Matches, match_events, match_objects, match_typed, repeated_rows, same_day
from dstu.record.projection import FACT_COLUMNS
from dstu.record.sheets import Sheet, holds_of, read_sheet
from dstu.record.snapshot import Snapshot
from dstu.record.tag_lookup import Register
from dstu.record.values import Moment, moment, some
from dstu.tables.cells import Objects, objects
from dstu.tables.reader import read_table
from dstu.tables.table import Table
from dstu.tables.tags import twins_among

_ORIGINS = {"typed": "(typed)", "dataframe": "(DataFrame)", "created": "(created from a log)"}


@dataclass(frozen=True)
class ImportOptions:
    signature: Signature
    plant: str | None
    source: str
    through: Moment | None
    dry_run: bool
    typed: bool = False
    """Whether the one row was typed by hand, and so is no part of any export."""


def import_tables(connection: Connection, tables: Sequence[Table], options: ImportOptions) -> list[ImportReport]:
    """Registers go first, since events need their objects."""
    reports = []
    for holds, table in sorted(((holds_of(table), table) for table in tables), key=lambda pair: pair[0] != "objects"):
        if holds == "events" and table.options.observed_from:
            reports += _create_objects(connection, table, options)
        for each in table.settled(partial(_prepared, Snapshot.at(connection), holds, options)):
            reports.append(replace(each, before=Snapshot.at(connection)).run())
    return reports


def _prepared(snapshot: Snapshot, holds: str, options: ImportOptions, table: Table) -> list["_Import"]:
    """Every check that can fault a row comes before anything is written."""
    sheet = read_sheet(table, holds)
    registers = {
        plant: Register(snapshot, snapshot.plants[plant]) for plant, _ in _rows_by_plant(snapshot, sheet, options.plant)
    }
    if holds == "events":
        numbers = np.full(len(sheet.table), None, object)
        for plant, rows in _rows_by_plant(snapshot, sheet, options.plant):
            numbers[rows] = _object_numbers(sheet, rows, registers[plant])
        sheet = replace(sheet, columns={**sheet.columns, "object": numbers})
    sheet.table.raise_faults()
    sheet = sheet.with_restorations()
    imports = [
        _Import(snapshot, sheet, plant, rows, options, registers[plant], repeated_rows(sheet, rows))
        for plant, rows in _rows_by_plant(snapshot, sheet, options.plant)
    ]
    sheet.table.raise_faults()
    return imports


def _object_numbers(sheet: Sheet, rows: Ints, register: Register) -> Objects:
    codes, distinct = pd.factorize(sheet.columns["tag"][rows])
    register.look_up(distinct.tolist(), sheet.table.options.padded_tags)
    numbers = objects([*(register.found.get(tag, (0,))[0] for tag in distinct), None])[codes]
    unknown = np.zeros(len(sheet.table), bool)
    unknown[rows] = numbers == 0
    sheet.table.reject(unknown, "tag", lambda index: register.why_unknown(sheet.columns["tag"][index]))
    return numbers


def _create_objects(connection: Connection, table: Table, options: ImportOptions) -> list[ImportReport]:
    """Those that the log names and the register lacks. A tag that only looks new is left to be reported."""

    def checked(each: Table) -> Sheet:
        sheet = read_sheet(each, "events")
        sheet.table.raise_faults()
        return sheet

    snapshot, sheet, reports = Snapshot.at(connection), table.settled(checked), []
    since = moment(table.options.observed_from or "", "--observed-from")
    for plant, rows in _rows_by_plant(snapshot, sheet, options.plant):
        register, named = Register(snapshot, snapshot.plants[plant]), sorted(set(sheet.columns["tag"][rows].tolist()))
        register.look_up(named, table.options.padded_tags)
        doubles = {tag for alike in twins_among(named) for tag in alike[1:]}
        if new := [
            tag for tag in named if tag not in register.found and tag not in doubles and not register.twin_of(tag)
        ]:
            made = read_table(
                pd.DataFrame({"tag": new, "type": table.options.type or "unknown", "commissioned": since})
            )
            made.form["format"] = "created"
            made.log.warn(import_checks.CREATED(count=len(new), since=since, tags=some(new)))
            reports += import_tables(connection, [made], replace(options, plant=plant, through=None))
    return reports


def _rows_by_plant(snapshot: Snapshot, sheet: Sheet, named: str | None) -> list[tuple[str, Ints]]:
    plants, table, column = snapshot.plants, sheet.table, sheet.columns["plant"]
    if named is not None and named not in plants:
        raise InputError(f"{unknown_key('plant', named, plants)} `dstu init --plant NAME` adds one.")
    if "plant" not in table:
        if named is None and len(plants) > 1:
            raise InputError(f"The record has several plants. Say whose {table.name} is: --plant {'|'.join(plants)}.")
        return [(named or next(iter(plants)), np.arange(len(table)))]
    if named is None:
        unknown = ~pd.Series(column).isin(list(plants)).to_numpy()
        table.reject(unknown, "plant", "the record has no plant {cell}. Add it with `dstu init --plant NAME`")
    elif not (column == named).any():
        raise InputError(f"No row of {table.name} has {named!r} under 'plant'. Check --plant, or give --column plant=")
    found = [(name, np.flatnonzero(column == name)) for name in plants if named in (None, name)]
    return [(name, rows) for name, rows in found if len(rows)]


@dataclass
class _Import:
    """One sheet's rows of one plant."""

    before: Snapshot
    sheet: Sheet
    plant: str
    rows: Ints
    options: ImportOptions
    register: Register
    repeats: Bools

    def __post_init__(self) -> None:
        table = self.sheet.table
        self.connection, self.plant_number = self.before.connection, self.before.plants[self.plant]
        self.facts = schema.metadata.tables[self.sheet.holds]
        origin = "typed" if self.options.typed else table.form["format"] if table.content is None else "file"
        self.name = _ORIGINS.get(origin) or re.split(r"[/\\](?![^[]*\]$)", table.name)[-1]
        self.reading = plain({"from": origin, "options": table.options.to_dict(), "found": table.form})

    @cached_property
    def content(self) -> bytes:
        return _as_csv(self.sheet) if self.sheet.table.content is None else self.sheet.table.content

    @cached_property
    def digest(self) -> str:
        return sha256(self.content)

    def run(self) -> ImportReport:
        sheet, table, own = self.sheet, self.sheet.table, ~self.sheet.implied
        kept, repeated = self.rows[~self.repeats], self.rows[self.repeats & own[self.rows]]
        again = (
            same_day(sheet, kept) if table.options.one_a_day and sheet.holds == "events" else np.zeros(len(kept), bool)
        )
        table.leave_out_numbers("same-day", table.rows[kept[again & own[kept]]].tolist())
        kept = kept[~again]
        matches, series, vanished = self._match(kept)
        added = kept[(matches.fact[kept] == 0) | np.isin(kept, list(matches.changed))]
        left_out = {reason: len(rows) for reason, rows in table.left_out.items()}
        left_out |= {"repeated-row": len(repeated), "other-plant": int(own.sum() - own[self.rows].sum())}
        report = ImportReport(
            file=self.name,
            digest=self.digest,
            plant=self.plant,
            holds=sheet.holds,
            read=int(own[kept].sum()) + sum(left_out.values()),
            added=int(own[added].sum()),
            corrected=len(matches.changed),
            known=int(own[kept].sum() - own[added].sum()),
            left_out={reason: count for reason, count in left_out.items() if count},
            restorations=int(sheet.implied[added].sum()),
            vanished=vanished,
            through=self.options.through,
            dry_run=self.options.dry_run,
        )
        notes = [
            *table.warnings,
            *import_checks.row_warnings(sheet, added, repeated, self.register, self.options.through),
        ]
        table.left_out.pop("same-day", None)
        complete = self.before.complete_through(self.plant)
        if self.options.through and complete and self.options.through < complete:
            notes.append(import_checks.EARLIER_THROUGH(through=self.options.through, last=complete))
        if vanished:
            notes.append(import_checks.vanished_warning(self.before, sheet.holds, vanished))
        if not len(added) and (self.options.through or "") <= (complete or ""):
            return replace(report, warnings=notes)
        entry = self._write(report, matches, added, series)
        notes += self._duplicate_failures(entry, matches, added)
        return replace(report, entry=None if self.options.dry_run else entry, warnings=notes)

    def _match(self, rows: Ints) -> tuple[Matches, int | None, list[int]]:
        """The facts that the rows are, the cumulative export that they continue, and what has vanished from it."""
        if self.options.typed:
            return match_typed(self.before, self.sheet), None, []
        if self.sheet.holds == "objects":
            matches = match_objects(self.before, self.sheet, rows, self.plant_number)
        else:
            matches = match_events(self.connection, self.sheet, rows, self.plant_number, self.options.source)
        imports = schema.imports.c
        alike = select(imports.entry, imports.series, imports.digest).where(
            imports.plant == self.plant_number, imports.source == self.options.source, self.before.stands(imports.entry)
        )
        earlier = self.connection.execute(alike).all()
        series = {row.series for row in earlier if row.entry in matches.entries}
        if (
            any(self._is_this_file(row.entry) for row in earlier if row.digest == self.digest)
            and self.options.signature.reason is None
        ):
            # A file that the record already holds adds nothing, even if a later copy has corrected it.
            matches.changed.clear()
            if self.connection.scalar(select(schema.voided_imports.c.entry).limit(1)) is None:
                matches.fact[matches.fact == 0] = -1
            return matches, min(series, default=None), []
        if matches.changed and self.options.signature.reason is None:
            raise import_checks.conflict_error(self.before, self.sheet, matches)
        vanished = import_checks.vanished_facts(self.before, self.sheet.holds, series, matches.taken)
        return matches, min(series, default=None), vanished

    def _is_this_file(self, entry: int) -> bool:
        """The same bytes give other rows under another mapping, or from another sheet."""
        earlier = journal.read(self.connection, entry)[0].data["reading"]
        then, now = earlier["found"], self.reading["found"]
        if then.get("sheet") == now.get("sheet") and any(then.get(key) != now.get(key) for key in ("dates", "decimal")):
            raise InputError(
                f"Entry {entry} has {self.name}, read with another order of dates or decimal mark. "
                f"If that was wrong, first run: dstu void-import {entry} --reason TEXT"
            )
        return bool(earlier == self.reading)

    def _write(self, report: ImportReport, matches: Matches, added: Ints, series: int | None) -> int:
        new = added[matches.fact[added] == 0]
        last = self.connection.scalar(select(func.max(self.facts.c[0]))) or 0
        matches.fact[new] = np.arange(last + 1, last + 1 + len(new))
        data = {
            "plant": self.plant_number,
            "source": self.options.source,
            "holds": self.sheet.holds,
            "name": self.name.encode("utf-8", "replace").decode("utf-8"),
            "digest": self.digest,
            "through": self.options.through,
            "series": series or self.before.known_at + 1,
            "reading": self.reading,
            "rows": {
                name: getattr(report, name)
                for name in ("read", "added", "corrected", "known", "left_out", "restorations")
            },
        }
        parts = chain(split("file", self.content), self._fact_parts(matches, added))
        return journal.append(self.connection, self.options.signature, "import", data, parts)

    def _fact_parts(self, matches: Matches, added: Ints) -> Iterator[Part]:
        holds = self.sheet.holds
        names = ("tag" if holds == "objects" else "id", *COMPARED[holds])
        origin: list[Any] = [self.plant_number] if holds == "objects" else [self.plant_number, self.options.source]
        starts = range(0, len(added), PART_ROWS)
        for start in tracked(starts, "Importing", len(starts)):
            batch = added[start : start + PART_ROWS]
            numbers, source_rows = matches.fact[batch].tolist(), self.sheet.table.rows[batch].tolist()
            superseded = self._latest_entries(
                [matches.changed[i].number for i in batch.tolist() if i in matches.changed]
            )
            rows = [
                (number, superseded.get(number), False, source_row, *origin, *content)
                for number, source_row, content in zip(numbers, source_rows, self.sheet.rows(batch, names), strict=True)
            ]
            yield Part(holds, to_bytes({"columns": FACT_COLUMNS[holds], "rows": rows}))

    def _latest_entries(self, numbers: list[int]) -> dict[int, int]:
        number = self.facts.c[0]
        query = select(number, func.max(self.facts.c.entry)).where(number.in_(numbers)).group_by(number)
        return {row[0]: row[1] for row in self.connection.execute(query)}

    def _duplicate_failures(self, entry: int, matches: Matches, added: Ints) -> Iterator[Note]:
        if self.sheet.holds == "events":
            failures = added[np.isin(self.sheet.columns["kind"][added], FAILURES)]
            tags: dict[int, str] = dict(self.sheet.rows(failures, ("object", "tag")))
            numbers = set(matches.fact[failures].tolist())
            yield from import_checks.duplicate_failures(Snapshot(self.connection, entry), tags, numbers)


def _as_csv(sheet: Sheet) -> bytes:
    """What is stored of a DataFrame, which has no bytes of its own."""
    text = pd.DataFrame({heading: sheet.table.text(name) for name, heading in sheet.table.headings.items()})
    return text.to_csv(index=False, lineterminator="\n").encode("utf-8", "replace")
