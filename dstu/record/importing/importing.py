"""Imports: each file becomes one entry for each plant that it adds to, and all of them one transaction."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from dstu.messages.errors import InputError, unknown_key
from dstu.messages.notes import Log, Note, plain
from dstu.numerics.arrays import Bools, Ints
from dstu.record.facts import versions
from dstu.record.facts.kinds import FAILURES, WATCHED, WHOLE_PLANT, whole_plant
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import TYPED
from dstu.record.facts.versions import FIELDS, Histories
from dstu.record.importing import changes as import_changes
from dstu.record.importing import checks as import_checks
from dstu.record.importing.added_columns import ROLES, EarlierFiles, kinds_now_read
from dstu.record.importing.changes import PREFERENCES, Change
from dstu.record.importing.components import REASON, Machines
from dstu.record.importing.matching import (
    Matches,
    match_events,
    match_left_out,
    match_objects,
    match_typed,
    one_a_day,
    repeated_rows,
    with_relatives,
)
from dstu.record.importing.report import ImportReport
from dstu.record.importing.sheets import Sheet, holds_of, read_sheet
from dstu.record.importing.sorting import SORTED
from dstu.record.importing.tag_lookup import Register, as_the_record_has_them
from dstu.record.journal import journal
from dstu.record.journal.canonical import PART_ROWS, Part, sha256, split
from dstu.record.journal.journal import Signature
from dstu.record.storage import schema
from dstu.record.values import Moment, checked_name, checked_text, moment, some
from dstu.runtime.progress import tracked
from dstu.tables.cells import Objects, objects
from dstu.tables.reader import read_table
from dstu.tables.table import Table
from dstu.tables.tags import twins_among
from dstu.tables.vocabulary import fold

_ORIGINS = {"typed": TYPED, "dataframe": "(DataFrame)", "created": "(created from a log)"}


@dataclass(frozen=True)
class ImportOptions:
    signature: Signature
    plant: str | None
    source: str
    through: Moment | None
    dry_run: bool
    prefer: str | None = None
    """`record` or `file`: which stands where both have changed one field."""
    typed: bool = False
    """Whether the one row was typed by hand, and so is no part of any export."""
    batch: Mapping[str, int] | None = None
    """What the entries of one file share: the `first` entry of the whole import, and the `file`'s place in it."""

    @classmethod
    def of(
        cls,
        signature: Signature,
        *,
        dry_run: bool,
        plant: str | None = None,
        source: str | None = None,
        through: str | date | None = None,
        prefer: str | None = None,
    ) -> "ImportOptions":
        """From values as a user gives them."""
        if prefer not in (None, *PREFERENCES):
            raise unknown_key("--prefer", str(prefer), PREFERENCES)
        return cls(
            signature,
            None if plant is None else checked_text(plant, "--plant"),
            "" if source is None else checked_name(source, "--source"),
            None if through is None else moment(through, "--through"),
            dry_run,
            prefer,
        )


def import_tables(connection: Connection, tables: Sequence[Table], options: ImportOptions) -> list[ImportReport]:
    """Registers go first, since events need their objects."""
    reports, given, first = [], options, journal.head(connection)[0] + 1
    # The sheets of a workbook share its bytes.
    files = list(dict.fromkeys(table.content or id(table) for table in tables))
    for holds, table in sorted(((holds_of(table), table) for table in tables), key=lambda pair: pair[0] != "objects"):
        batch = {"first": first, "file": files.index(table.content or id(table)) + 1}
        options = replace(given, batch=given.batch or batch)
        said: dict[str, list[Note]] = {}
        if holds == "events" and table.options.components:
            for plant, made in _components_for(connection, table, options):
                said[plant] = made.warnings
                reports += import_components(connection, replace(made, log=Log()), plant, options)
        elif holds == "events" and (table.options.observed_from or table.options.watch):
            reports += _create_objects(connection, table, options)
        for each in table.settled(partial(_prepared, Snapshot.at(connection), holds, options)):
            report = replace(each, before=Snapshot.at(connection)).run()
            reports.append(replace(report, warnings=[*said.get(each.plant, ()), *report.warnings]))
            if holds == "objects" and table.form["format"] != "created":
                tags = set(each.sheet.columns["tag"][each.rows].tolist())
                following = Machines(Snapshot.at(connection), each.plant).after_register(tags)
                reports += [] if following is None else import_components(connection, following, each.plant, options)
    return reports


def _components_for(connection: Connection, table: Table, options: ImportOptions) -> Iterator[tuple[str, Table]]:
    sheet = _checked_log(connection, table, options)
    for plant, rows in _rows_by_plant(Snapshot.at(connection), sheet, options.plant):
        if (made := Machines(Snapshot.at(connection), plant).for_log(sheet, rows)) is not None:
            yield plant, made


def import_components(connection: Connection, made: Table, plant: str, options: ImportOptions) -> list[ImportReport]:
    """They only follow their machines, so a change needs no reason of the user's, and no change needs no report."""
    signature = replace(options.signature, reason=options.signature.reason or REASON)
    reports = import_tables(connection, [made], replace(options, plant=plant, through=None, signature=signature))
    return [report for report in reports if report.added]


def _sheet(snapshot: Snapshot, table: Table, holds: str, options: ImportOptions) -> Sheet:
    plants = [number for name, number in snapshot.plants.items() if options.plant in (None, name) and not options.typed]
    earlier = [EarlierFiles(snapshot, plant, holds) for plant in plants]
    return as_the_record_has_them(snapshot, read_sheet(table, holds, earlier))


def _prepared(snapshot: Snapshot, holds: str, options: ImportOptions, table: Table) -> list["_Import"]:
    """Every check that can fault a row comes before anything is written."""
    sheet = _sheet(snapshot, table, holds, options)
    registers = {
        plant: Register(snapshot, snapshot.plants[plant]) for plant, _ in _rows_by_plant(snapshot, sheet, options.plant)
    }
    if holds == "events":
        numbers = np.full(len(sheet.table), None, object)
        for plant, rows in _rows_by_plant(snapshot, sheet, options.plant):
            numbers[rows] = _object_numbers(sheet, rows, registers[plant])
        sheet = replace(sheet, columns={**sheet.columns, "object": numbers})
    sheet.table.raise_faults()
    sheet = sheet.with_implied_events()
    headings = list(table.headings.values())
    imports = [
        _Import(
            snapshot, sheet, plant, rows, options, registers[plant], repeated_rows(sheet, rows), not place, headings
        )
        for place, (plant, rows) in enumerate(_rows_by_plant(snapshot, sheet, options.plant))
    ]
    sheet.table.raise_faults()
    return imports


def _object_numbers(sheet: Sheet, rows: Ints, register: Register) -> Objects:
    codes, distinct = pd.factorize(sheet.columns["tag"][rows])
    register.look_up(distinct.tolist(), sheet.table.options.padded_tags)
    numbers = objects([*(register.found.get(tag, (0,))[0] for tag in distinct), None])[codes]
    numbers[sheet.of_whole_plant[rows]] = whole_plant(register.plant)
    unknown = np.zeros(len(sheet.table), bool)
    unknown[rows] = numbers == 0
    sheet.table.reject(unknown, "tag", lambda index: register.why_unknown(sheet.columns["tag"][index]))
    return numbers


def _checked_log(connection: Connection, table: Table, options: ImportOptions) -> Sheet:
    def checked(each: Table) -> Sheet:
        sheet = _sheet(Snapshot.at(connection), each, "events", options)
        sheet.table.raise_faults()
        return sheet

    return table.settled(checked)


def _create_objects(connection: Connection, table: Table, options: ImportOptions) -> list[ImportReport]:
    """Those that the log names and the register lacks. A tag that only looks new is left to be reported."""
    snapshot, sheet, reports = Snapshot.at(connection), _checked_log(connection, table, options), []
    for plant, rows in _rows_by_plant(snapshot, sheet, options.plant):
        register, named = (
            Register(snapshot, snapshot.plants[plant]),
            sorted(set(sheet.columns["tag"][rows].tolist()) - {WHOLE_PLANT}),
        )
        register.look_up(named, table.options.padded_tags)
        doubles = {tag for alike in twins_among(named) for tag in alike[1:]}
        if new := [
            tag for tag in named if tag not in register.found and tag not in doubles and not register.twin_of(tag)
        ]:
            made = _register_of(new, sheet, rows)
            reports += import_tables(connection, [made], replace(options, plant=plant, through=None))
    return reports


def _register_of(tags: list[str], log: Sheet, rows: Ints) -> Table:
    options = log.table.options
    columns: dict[str, Any] = {"tag": tags, "type": options.type or "unknown"}
    if options.observed_from:
        columns["commissioned"] = since = moment(options.observed_from, "--observed-from")
        note = import_checks.CREATED(count=len(tags), since=since, tags=some(tags))
    else:
        first: dict[str, Moment] = dict(sorted(log.rows(rows, ("tag", "date")), reverse=True))
        columns["commissioned"] = [first[tag] for tag in tags]
        # Stints say for themselves when a position was empty, and whether it still runs.
        columns |= {} if log.lists_stints else {WATCHED: options.watch}
        note = (import_checks.OF_STINTS if log.lists_stints else import_checks.WATCHED)(
            count=len(tags), tags=some(tags)
        )
    register = read_table(pd.DataFrame(columns))
    register.form["format"] = "created"
    register.log.warn(note)
    return register


def _rows_by_plant(snapshot: Snapshot, sheet: Sheet, named: str | None) -> list[tuple[str, Ints]]:
    plants, table, column = snapshot.plants, sheet.table, sheet.columns["plant"]
    if named is not None and named not in plants:
        raise InputError("{unknown} `dstu init --plant NAME` adds one.", unknown=unknown_key("plant", named, plants))
    if "plant" not in table:
        if named is None and len(plants) > 1:
            raise InputError(
                "The record has several plants. Say whose {name} is: --plant {listed}.",
                name=table.name,
                listed="|".join(plants),
            )
        return [(named or next(iter(plants)), np.arange(len(table)))]
    if named is None:
        unknown = ~pd.Series(column).isin(list(plants)).to_numpy()
        table.reject(unknown, "plant", "the record has no plant {cell}. Add it with `dstu init --plant NAME`")
    elif not (column == named).any():
        raise InputError(
            "No row of {name} has {named!r} under 'plant'. Check --plant, or give --column plant=",
            name=table.name,
            named=named,
        )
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
    leads: bool
    """Whether it is the sheet's first, which reports what concerns the whole file."""
    headings: Sequence[str]
    """As the file has them. The next copy of the export is known by them."""

    def __post_init__(self) -> None:
        table = self.sheet.table
        self.connection, self.plant_number = self.before.connection, self.before.plants[self.plant]
        self.histories = Histories(self.before, self.sheet.holds)
        origin = "typed" if self.options.typed else table.form["format"] if table.content is None else "file"
        self.name = _ORIGINS.get(origin) or re.split(r"[/\\](?![^[]*\]$)", table.name)[-1]
        self.reading = plain({"from": origin, "options": table.options.to_dict(), "found": table.form})

    @property
    def added_columns(self) -> dict[str, str]:
        """The folded heading that is read for each role of format 2."""
        headings = self.sheet.table.headings
        return {role: fold(headings[role]) for role in ROLES[self.sheet.holds] if role in headings}

    @cached_property
    def content(self) -> bytes:
        return _as_csv(self.sheet) if self.sheet.table.content is None else self.sheet.table.content

    @cached_property
    def digest(self) -> str:
        return sha256(self.content)

    def run(self) -> ImportReport:
        rows, left_out, notes = self._rows_read()
        sheet, options, own = self.sheet, self.options, ~self.sheet.implied
        matches = self._match(rows)
        series, copy_of = self._earlier_copies(matches)
        changes, vanished = self._changes(matches, series, copy_of)
        is_added = matches.fact == 0
        is_added[[index for index, change in changes.items() if change.fields]] = True
        added = rows[is_added[rows]]
        implied = int((sheet.implied & (matches.fact == 0))[added].sum())
        report = ImportReport(
            file=self.name,
            digest=self.digest,
            plant=self.plant,
            holds=sheet.holds,
            read=int(own[rows].sum()) + sum(left_out.values()),
            added=int(own[added].sum()),
            corrected=int((own & (matches.fact != 0))[added].sum()),
            known=int(own[rows].sum() - own[added].sum()),
            left_out=left_out,
            restorations=0 if sheet.lists_stints else implied,
            vanished=vanished,
            through=options.through,
            dry_run=options.dry_run,
            changes=import_changes.listed(self.before, sheet, changes),
            stint_ends=implied if sheet.lists_stints else 0,
            contradictions=[each.to_dict() for each in sheet.contradictions if self.leads],
        )
        notes += import_checks.row_warnings(sheet, added, self.register, options.through)
        if sheet.holds == "events":
            earlier = EarlierFiles(self.before, self.plant_number, sheet.holds)
            notes += kinds_now_read(sheet.table.options, sheet.columns["kind"][added].tolist(), earlier)
            if self.machines.components:
                notes += self.machines.doubt_events_of(set(sheet.columns["tag"][added].tolist()))
        if sheet.lists_stints:
            notes += import_checks.time_before_stints(self.before, sheet, rows, self.plant)
        notes += import_checks.void_rows(sheet, matches)
        notes += import_changes.warnings(sheet, changes, options.prefer)
        if copy_of and report.changes:
            notes.append(import_checks.OLDER_COPY(entry=copy_of))
        if sheet.sortings:
            notes += self._sorted_otherwise({*matches.taken, *vanished})
        if vanished:
            notes.append(import_checks.vanished_warning(self.histories, vanished))
        complete = log_end(self.before, self.plant).through or ""
        if options.through and options.through < complete:
            notes.append(import_checks.EARLIER_THROUGH(through=options.through, last=complete))
        if not len(added) and not changes and (options.through or "") <= complete:
            return replace(report, warnings=notes)
        is_written = np.zeros(len(is_added), bool)
        is_written[added] = is_written[list(changes)] = True
        entry = self._write(report, matches, np.flatnonzero(is_written), changes, series)
        notes += [*self._duplicate_failures(entry, matches, added), *journal.clock_warnings(self.connection, entry)]
        return replace(report, entry=None if options.dry_run else entry, warnings=notes)

    def _rows_read(self) -> tuple[Ints, dict[str, int], list[Note]]:
        """The rows to import, how many were left out for each reason, and the warnings of the reading."""
        sheet, own = self.sheet, ~self.sheet.implied
        table = sheet.table.copy() if self.leads else replace(sheet.table, left_out={}, log=Log())
        rows, repeated = self.rows[~self.repeats], self.rows[self.repeats & own[self.rows]]
        if table.options.one_a_day and sheet.holds == "events":
            self.sheet, again = one_a_day(sheet, rows)
            table.log.warn(*import_checks.costs_added(sheet, rows[again & own[rows]]))
            table.leave_out_numbers("same-day", table.rows[rows[again & own[rows]]].tolist())
            rows = rows[~again]
        left_out = {reason: len(numbers) for reason, numbers in table.left_out.items()} | {
            "repeated-row": len(repeated)
        }
        # With no plant named, the other plants' rows are imported too.
        if self.options.plant is not None:
            left_out["other-plant"] = int(own.sum() - own[self.rows].sum())
        notes = [*table.warnings, *import_checks.about_rows(import_checks.REPEATED_ROWS, sheet, repeated)]
        return rows, {reason: count for reason, count in left_out.items() if count}, notes

    def _match(self, rows: Ints) -> Matches:
        if self.options.typed and self.sheet.holds == "objects":
            return Matches(np.zeros(1, np.intp))
        if self.options.typed:
            return match_typed(self.before, self.sheet)
        if self.sheet.holds == "objects":
            return match_objects(self.histories, self.sheet, rows, self.plant_number)
        about = self.plant_number, self.options.source, self.families
        matches = match_events(self.histories, self.sheet, rows, *about)
        if self.families and matches.taken:
            match_left_out(self.histories, self.sheet, np.setdiff1d(self.rows, rows), *about, matches)
        return matches

    @cached_property
    def machines(self) -> Machines:
        return Machines(self.before, self.plant)

    @cached_property
    def families(self) -> dict[int, int]:
        return self.machines.families()

    def _sorted_otherwise(self, present: set[int]) -> list[Note]:
        """Of the events of this file's machines that it lacks, and that other lists of words have sorted."""
        objects = with_relatives(set(self.sheet.columns["object"][self.rows].tolist()), self.families)
        earlier = EarlierFiles(self.before, self.plant_number, "events")
        entries = earlier.read_otherwise(self.reading["options"], self.sheet.sortings)
        return import_checks.sorted_otherwise(self.histories, self.sheet, entries, objects, present)

    def _earlier_copies(self, matches: Matches) -> tuple[set[int], int | None]:
        """The cumulative exports that this one continues, and the entry that holds this very file, if any does."""
        if self.options.typed:
            return set(), None
        imports = schema.imports.c
        alike = select(imports.entry, imports.series, imports.digest).where(
            imports.plant == self.plant_number, imports.source == self.options.source, self.before.stands(imports.entry)
        )
        earlier = self.connection.execute(alike.order_by(imports.entry)).all()
        same = (row.entry for row in earlier if row.digest == self.digest and self._is_this_file(row.entry))
        copy_of = next(same, None)
        if copy_of and (self.sheet.sortings or self.families):
            # To go back to an earlier list of words is a change, and no mere copy.
            files = EarlierFiles(self.before, self.plant_number, self.sheet.holds)
            resorted = files.read_otherwise(self.reading["options"], SORTED) & matches.entries
            copy_of = None if max(resorted, default=0) > copy_of else copy_of
        return {row.series for row in earlier if row.entry in matches.entries}, copy_of

    def _changes(self, matches: Matches, series: set[int], copy_of: int | None) -> tuple[dict[int, Change], list[int]]:
        """What the source has changed, and the facts that have vanished from it."""
        reason, prefer = self.options.signature.reason, self.options.prefer
        if copy_of and reason is None and not self._lost_rows_since(copy_of):
            # A file that the record already holds adds nothing, even if a later copy has corrected it.
            matches.fact[matches.fact == 0] = -1
            return {}, []
        changes = import_changes.changes_of(self.histories, self.sheet, matches, self.options.source, prefer)
        changes = dict(sorted((changes | import_changes.absorbed(self.histories, matches)).items()))
        import_changes.check_settled(self.before, self.sheet, changes, reason, prefer)
        is_derived = self.sheet.table.form.get("of") == "components"
        return changes, [] if is_derived else import_checks.vanished_facts(self.histories, series, matches.taken)

    def _lost_rows_since(self, entry: int) -> bool:
        """Whether an earlier import, which may have brought some of that one's rows, has been voided since."""
        marks, imports = schema.import_marks.c, schema.imports.c
        query = select(imports.entry).where(
            imports.entry == marks.import_entry, marks.entry > entry, imports.entry < entry
        )
        query = query.where(imports.plant == self.plant_number, imports.holds == self.sheet.holds)
        return not self.before.void_imports.isdisjoint(self.connection.scalars(query))

    def _is_this_file(self, entry: int) -> bool:
        """The same bytes give other rows under another mapping, or from another sheet."""
        earlier = journal.read(self.connection, entry)[0].data
        then, now = earlier["reading"]["found"], self.reading["found"]
        # A column that is read only now may be the first to have a decimal mark or an order of dates.
        is_wider = self.added_columns != earlier.get("columns", {})
        forms = [key for key in ("dates", "decimal") if not is_wider or (key in then and key in now)]
        if then.get("sheet") == now.get("sheet") and any(then.get(key) != now.get(key) for key in forms):
            raise InputError(
                "Entry {entry} has {name}, read with another order of dates or decimal mark. If that was wrong, "
                "first run: dstu void-import {entry} --reason TEXT",
                entry=entry,
                name=self.name,
            )
        return bool(earlier["reading"] == self.reading) and not is_wider

    def _write(
        self, report: ImportReport, matches: Matches, rows: Ints, changes: Mapping[int, Change], series: set[int]
    ) -> int:
        new = rows[matches.fact[rows] == 0]
        last = self.connection.scalar(select(func.max(self.histories.facts.c[0]))) or 0
        matches.fact[new] = np.arange(last + 1, last + 1 + len(new))
        data = {
            "plant": self.plant_number,
            "source": self.options.source,
            "holds": self.sheet.holds,
            "name": self.name.encode("utf-8", "replace").decode("utf-8"),
            "digest": self.digest,
            "through": self.options.through,
            "series": min(series, default=self.before.known_at + 1),
            "prefer": self.options.prefer,
            "reading": self.reading,
            "columns": self.added_columns,
            "headings": [each.encode("utf-8", "replace").decode("utf-8") for each in self.headings],
            "batch": self.options.batch,
            "rows": {
                name: getattr(report, name)
                for name in ("read", "added", "corrected", "known", "left_out", "restorations")
            },
        }
        parts = chain(split("file", self.content), self._fact_parts(matches, rows, changes))
        return journal.append(self.connection, self.options.signature, "import", data, parts)

    def _fact_parts(self, matches: Matches, indices: Ints, changes: Mapping[int, Change]) -> Iterator[Part]:
        holds = self.sheet.holds
        names = FIELDS[holds] if holds == "objects" else ("id", *FIELDS[holds])
        origin: list[Any] = [self.plant_number] if holds == "objects" else [self.plant_number, self.options.source]
        starts = range(0, len(indices), PART_ROWS)
        for start in tracked(starts, "Importing", len(starts)):
            batch = indices[start : start + PART_ROWS]
            numbers, source_rows = matches.fact[batch].tolist(), self.sheet.table.rows[batch].tolist()
            rows = [
                (number, None, False, source_row, *origin, *content)
                for number, source_row, content in zip(numbers, source_rows, self.sheet.rows(batch, names), strict=True)
            ]
            changed = {place: changes[index] for place, index in enumerate(batch.tolist()) if index in changes}
            for place, change in changed.items():
                rows[place] = versions.as_row(holds, change.new, source_rows[place])
            yield versions.part(holds, rows, {each.new.number: each.kept for each in changed.values() if each.kept})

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
