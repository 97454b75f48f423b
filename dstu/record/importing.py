"""Imports: each file becomes one entry for each plant that it adds to, and all of them one transaction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from dstu.core.arrays import Ints
from dstu.core.errors import InputError, unknown_key
from dstu.core.notes import Note
from dstu.record import import_checks, journal, schema
from dstu.record.canonical import PART_ROWS, Part, sha256, split, to_bytes
from dstu.record.database import batches
from dstu.record.facts import FAILURES, Position
from dstu.record.import_report import ImportReport
from dstu.record.journal import Signature
from dstu.record.matching import (
    COMPARED,
    Matches,
    last_imported,
    match_events,
    match_objects,
    match_typed,
    repeated_rows,
)
from dstu.record.projection import FACT_COLUMNS
from dstu.record.sheets import Sheet
from dstu.record.snapshot import Snapshot
from dstu.record.values import Moment, some


@dataclass(frozen=True)
class ImportOptions:
    signature: Signature
    plant: str | None
    source: str
    through: Moment | None
    dry_run: bool
    typed: bool = False
    """Whether the one row was typed by hand, and so is no part of any export."""


def import_sheets(connection: Connection, sheets: Sequence[Sheet], options: ImportOptions) -> list[ImportReport]:
    """Registers go first, since events need their objects."""
    reports = []
    for sheet in sorted(sheets, key=lambda sheet: sheet.holds != "objects"):
        for plant, rows in _rows_by_plant(Snapshot.at(connection), sheet, options.plant):
            reports.append(_Import(Snapshot.at(connection), sheet, plant, rows, options).run())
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
        table.raise_faults()
    elif not (column == named).any():
        raise InputError(f"No row of {table.name} has {named!r} under 'plant'. Check --plant, or rename that column.")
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
    positions: dict[str, Position] = field(default_factory=dict)
    former_tags: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        table = self.sheet.table
        self.connection, self.plant_number = self.before.connection, self.before.plants[self.plant]
        self.facts = schema.metadata.tables[self.sheet.holds]
        self.origin = "typed" if self.options.typed else "dataframe" if table.content is None else "file"
        self.name = {"typed": "(typed)", "dataframe": "(DataFrame)"}.get(self.origin) or PurePath(table.name).name
        self.content = _as_csv(self.sheet) if table.content is None else table.content
        self.digest = sha256(self.content)

    def run(self) -> ImportReport:
        if self.sheet.holds == "events":
            self._find_objects()
        repeats = repeated_rows(self.sheet, self.rows)
        self.sheet.table.raise_faults()
        kept, repeated = self.rows[~repeats], self.rows[repeats]
        matches, series, vanished = self._match(kept)
        added = kept[(matches.fact[kept] == 0) | np.isin(kept, list(matches.changed))]
        left_out = {"repeated-row": len(repeated), "other-plant": len(self.sheet.table) - len(self.rows)}
        report = ImportReport(
            file=self.name,
            digest=self.digest,
            plant=self.plant,
            holds=self.sheet.holds,
            read=len(self.sheet.table),
            added=len(added),
            corrected=len(matches.changed),
            known=len(kept) - len(added),
            left_out={reason: count for reason, count in left_out.items() if count},
            vanished=vanished,
            through=self.options.through,
            dry_run=self.options.dry_run,
        )
        notes = list(import_checks.row_warnings(self.sheet, added, repeated, self.positions, self.options.through))
        if self.former_tags:
            notes.append(import_checks.FORMER_TAGS(tags=some(self.former_tags)))
        if vanished:
            notes.append(import_checks.vanished_warning(self.before, self.sheet.holds, vanished))
        if not len(added) and (self.options.through or "") <= (self.before.complete_through(self.plant) or ""):
            return replace(report, warnings=notes)
        entry = self._write(report, matches, added, series)
        notes += self._duplicate_failures(entry, matches, added)
        return replace(report, entry=None if self.options.dry_run else entry, warnings=notes)

    def _find_objects(self) -> None:
        objects, table = schema.objects.c, self.sheet.table
        codes, tags = pd.factorize(self.sheet.columns["tag"][self.rows])
        for batch in batches(tags.tolist()):
            found = self.before.positions(objects.plant == self.plant_number, objects.tag.in_(batch))
            self.positions |= {position.tag: position._replace(attributes={}) for position in found}
        self._find_former([tag for tag in tags.tolist() if tag not in self.positions])
        numbers = np.full(len(table), None, object)
        numbers[self.rows] = np.array([getattr(self.positions.get(tag), "number", 0) for tag in tags], object)[codes]
        self.sheet = replace(self.sheet, columns={**self.sheet.columns, "object": numbers})
        table.reject(numbers == 0, "tag", "the plant's register has no {cell}. Correct it, or import its object first")
        table.raise_faults()

    def _find_former(self, tags: list[str]) -> None:
        """An export goes on using the tag of an object that has since been renamed or voided."""
        objects = schema.objects.c
        query = select(objects.tag, objects.object, objects.commissioned).where(objects.plant == self.plant_number)
        for batch in batches([] if self.options.typed else tags):
            for tag, number, since in self.connection.execute(
                query.where(objects.tag.in_(batch), last_imported(schema.objects))
            ):
                self.positions[tag] = Position(number, self.plant, tag, "", since, None, {})
                self.former_tags.append(tag)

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
        if self.options.signature.reason is None and any(row.digest == self.digest for row in earlier):
            # A file that the record already holds adds nothing, even if a later copy has corrected it.
            matches.changed.clear()
            if self.connection.scalar(select(schema.voided_imports.c.entry).limit(1)) is None:
                matches.fact[matches.fact == 0] = -1
            return matches, min(series, default=None), []
        if matches.changed and self.options.signature.reason is None:
            raise import_checks.conflict_error(self.before, self.sheet, matches)
        vanished = import_checks.vanished_facts(self.before, self.sheet.holds, series, matches.taken)
        return matches, min(series, default=None), vanished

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
            "reading": {"from": self.origin, "options": {}},
            "rows": {name: getattr(report, name) for name in ("read", "added", "corrected", "known", "left_out")},
        }
        parts = chain(split("file", self.content), self._fact_parts(matches, added))
        return journal.append(self.connection, self.options.signature, "import", data, parts)

    def _fact_parts(self, matches: Matches, added: Ints) -> Iterator[Part]:
        holds = self.sheet.holds
        names = ("tag" if holds == "objects" else "id", *COMPARED[holds])
        origin: list[Any] = [self.plant_number] if holds == "objects" else [self.plant_number, self.options.source]
        for start in range(0, len(added), PART_ROWS):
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
