"""The columns and kinds that format 2 added. Release 1 kept such a column as an attribute, or ignored it."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import select

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.options.content import Content
from dstu.record.facts.kinds import DEMANDS, GAPS
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import TYPED
from dstu.record.importing.columns import LEAVE_OUT
from dstu.record.journal import journal
from dstu.record.journal.canonical import Entry
from dstu.record.storage import schema
from dstu.tables.options import ReadOptions, option
from dstu.tables.reader import read_tables
from dstu.tables.roles import candidates, in_form
from dstu.tables.table import Table
from dstu.tables.vocabulary import fold

ROLES = {"objects": ("serial", "retired"), "events": ("serial", "cost")}
"""A count is no such role: it is read only for demands, which release 1 did not have."""
_ADDED_KINDS = frozenset(("overhaul", *DEMANDS, *GAPS))

AS_BEFORE = Note(
    "column-as-before",
    "The column {column} has no effect, as in the files that were imported before the upgrade. To make it count, "
    "import the file once with {reading} and a --reason. To be rid of this warning instead, give {leaving}.",
)
KINDS_NOW_READ = Note(
    "kinds-now-read",
    "Before the upgrade, this plant's imports left out rows of the kind {kinds}. They are now added ({count}), and may "
    'change the lives of its groups. In the mapping\'s [kinds], give each such word its kind, or "leave-out" to go on '
    "without them. To take these rows back, void this import.",
    severity="limits",
)
NO_COSTS = Note("column-not-read", "The column {column} is not read as costs. {error}")
NO_DATES = Note(
    "column-not-read",
    "The column {column} holds no dates, so it is only an attribute, and retires nothing. Give the date of each "
    "retirement, or import a removal.",
)


class EarlierFiles:
    """What one plant's imports of registers, or of events, say of their columns."""

    def __init__(self, snapshot: Snapshot, plant: int, holds: str) -> None:
        self._snapshot, self._plant, self._holds = snapshot, plant, holds

    def has_read(self, role: str, heading: str) -> bool:
        return any(entry.data.get("columns", {}).get(role) == fold(heading) for entry in self._entries)

    def read_otherwise(self, options: Mapping[str, Any], names: Collection[str]) -> set[int]:
        """The entries in which any of the options with these `names` had another value."""
        then = {entry.entry: entry.data["reading"]["options"] for entry in self._entries}
        return {entry for entry, own in then.items() if any(own.get(name) != options.get(name) for name in names)}

    @property
    def left_out_other_kinds_in_release_1(self) -> bool:
        old = (entry.data["reading"]["options"] for entry in self._entries if "columns" not in entry.data)
        return any(options.get("other_kinds") == LEAVE_OUT for options in old)

    @cached_property
    def headings_of_release_1(self) -> set[str]:
        """Folded. Its entries do not list them, so the last copy of each export is read again."""
        last = {entry.data["series"]: entry for entry in self._entries if "columns" not in entry.data}
        return {fold(heading) for entry in last.values() for heading in headings_of(self._snapshot, entry)}

    @cached_property
    def _entries(self) -> list[Entry]:
        imports, snapshot = schema.imports.c, self._snapshot
        query = select(imports.entry).where(imports.plant == self._plant, imports.holds == self._holds)
        query = query.where(imports.name != TYPED, snapshot.stands(imports.entry))
        return journal.sound_entries(snapshot.connection, query)


def headings_of(snapshot: Snapshot, entry: Entry) -> Iterator[str]:
    """Those of an import's file, which is read again for them."""
    reading: Mapping[str, Any] = entry.data["reading"]
    # A DataFrame was stored as plain CSV.
    options = {**reading["options"], "sheet": reading["found"].get("sheet")} if reading["from"] == "file" else {}
    with suppress(InputError, journal.DamagedEntry):
        file = Content(entry.data["name"], journal.file_of(snapshot.connection, entry.entry))
        for table in read_tables(file, ReadOptions.of(**options)):
            yield from table.headings.values()


class AddedColumns(NamedTuple):
    unread: dict[str, list[str]]
    """The roles that are left unfilled, each with the keys of the columns that might have played it."""
    also_attributes: list[str]
    """The keys of a register's columns that are read, and stay the attributes that groups may ask about."""


def added_columns(table: Table, holds: str, earlier: Collection[EarlierFiles]) -> AddedColumns:
    """A column that the user has named is always read. Each that is not gives a warning in the table's log."""
    found, added = candidates(table, holds), AddedColumns({}, [])
    for role in filter(found.__contains__, ROLES[holds]):
        heading = table.headings[found[role][0]]
        had_it = [plant for plant in earlier if not plant.headings_of_release_1.isdisjoint(found[role])]
        if role in table.options.column:
            doubt = None
        elif not all(plant.has_read(role, heading) for plant in had_it):
            doubt = AS_BEFORE(column=heading, reading=option(role, heading), leaving=option(role))
        else:
            doubt = _not_of_its_kind(table, holds, role, heading)
        if doubt is not None:
            added.unread[role] = found[role]
            table.log.warn(doubt)
        elif had_it and holds == "objects":
            added.also_attributes.extend(found[role])
    return added


def kinds_now_read(options: ReadOptions, kinds: Collection[str], earlier: EarlierFiles) -> Iterator[Note]:
    """A warning if some of the added rows' `kinds` are ones that an unchanged mapping used to leave out."""
    if options.other_kinds != LEAVE_OUT:
        return
    named = {part for kind in (*options.kinds.values(), options.kind or "") for part in kind.split("+")}
    unasked = [kind for kind in kinds if kind in _ADDED_KINDS and kind not in named]
    if unasked and earlier.left_out_other_kinds_in_release_1:
        yield KINDS_NOW_READ(kinds=sorted(set(unasked)), count=len(unasked))


def _not_of_its_kind(table: Table, holds: str, role: str, heading: str) -> Note | None:
    """Exports have had such headings over other things, and a cost that cannot be read is no reason to refuse a log."""
    if role == "serial":
        return None
    others = [each for each in ROLES[holds] if each != role]
    try:
        trial = in_form(replace(table.copy(), form=dict(table.form)), holds, without=others)
        if role == "retired":
            is_undated = np.isnat(trial.dates(role, optional=True)).all()
            return NO_DATES(column=heading) if is_undated and trial.faulty.any() else None
        trial.numbers(role, np.nan)
        trial.raise_faults(most=1)
    except InputError as error:
        return NO_COSTS(column=heading, error=error.note) if role == "cost" else None
    return None
