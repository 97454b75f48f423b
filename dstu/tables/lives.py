"""Reads a table as lives, whichever of the three forms it has."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

import numpy as np

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.errors import InputError, unknown_key
from dstu.core.lives import Lives
from dstu.core.notes import Note
from dstu.tables import limits, tags
from dstu.tables.cells import Cells, objects
from dstu.tables.histories import read_histories
from dstu.tables.roles import column_headed, in_form
from dstu.tables.status import read_status
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, is_listed, section, unit_of

ALL_FAILED = Note("all-failed", "The table has no status column, so all {units} lives were taken as failures.")
MAY_BE_TOTAL = Note(
    "may-be-total", "Row {row:d} counts as a life, and is the sum of the rest. If it is a total, remove it."
)
IGNORED = Note(
    "column-ignored",
    "The column {column} was not read. If it holds the count or the age at entry, give --column count={column} "
    "or --column entry={column}.",
)


@dataclass(frozen=True)
class Reading:
    """Lives, and the row of the table that each came from."""

    table: Table
    lives: Lives
    rows: Ints

    @property
    def warnings(self) -> list[Note]:
        return self.table.warnings

    @property
    def unit(self) -> str | None:
        """The unit of time that the table itself names."""
        return self.table.form.get("unit")

    def groups(self, column: str) -> tuple[list[str], Ints]:
        """The values of a column in order, and the place among them of each life's."""
        cells = self.table.cells(_key_of(self.table, column))
        names = sorted(set(cells.texts[np.unique(cells.codes)].tolist()), key=_natural_order)
        places = {name: place for place, name in enumerate(names)}
        return names, np.array([places.get(text, -1) for text in cells.texts.tolist()])[cells.codes[self.rows]]


def _key_of(table: Table, heading: str) -> str:
    if (key := column_headed(table, heading)) is None:
        raise unknown_key(f"column in {table.name} headed", heading, table.headings.values())
    return key


def _natural_order(label: str) -> tuple[float, str]:
    return (float(label) if label.removeprefix("-").replace(".", "", 1).isdecimal() else np.inf), label


def read_lives(table: Table, by: str | None = None) -> Reading:
    """`by` is a column that parts the lives into groups."""
    return table.settled(lambda each: _read(in_form(each, "lives"), by))


def _read(table: Table, by: str | None) -> Reading:
    in_intervals, rows = "left" in table and "right" in table, np.arange(len(table))
    if not in_intervals and "time" not in table:
        raise InputError(
            f"{table.name} has no column 'time', nor 'left' and 'right'. Its headings are "
            f"{', '.join(map(repr, list(table.headings.values())[:12]))}. Name the lives with --column time=HEADING."
        )
    table.begin()
    _survey(table)
    if by is not None:
        cells = table.cells(by := _key_of(table, by))
        table.reject(cells.blank, by, "the cell is empty, so the row is in no group. Fill it in")
        table.log.warnings += tags.doubts(filter(None, cells.texts))
    if in_intervals:
        if "time" in table:
            raise InputError(f"{table.name} has both 'time' and 'left', 'right'. Set one aside, as with --column time=")
        if table.options.failed or table.options.times:
            raise InputError(f"{table.name} has 'left' and 'right', so --failed and --times do not apply.")
        return Reading(table, _intervals(table), rows)
    status = read_status(table)
    if status is None and "value" in table and "unit" in table:
        raise InputError(f"{table.name} holds measurements ('value'), not lives. `dstu degradation` reads those.")
    time, count, entry = table.numbers("time"), _counts(table), _entries(table)
    table.reject(time < 0, "time", "{cell} is negative. A time must be above 0")
    histories = read_histories(table, time, status, by)
    if histories is None:
        failures = np.ones(len(table), bool) if status is None else status.failed
        lives = _exact(table, time, failures, count, entry)
    else:
        lives, rows = histories
    if status is None:
        table.log.warn(ALL_FAILED(units=lives.units))
        if len(time) > 3 and abs(time[:-1].sum() - time[-1]) < 1e-9 * time[-1]:
            table.log.warn(MAY_BE_TOTAL(row=int(table.rows[-1])))
    return Reading(table, lives, rows)


def _survey(table: Table) -> None:
    """Note the unit that the headings name, and any column that may matter and is not read."""
    ages = [table.headings[role] for role in ("time", "left", "right", "entry") if role in table]
    units = set(filter(None, map(unit_of, ages)))
    if len(units) > 1:
        raise InputError(f"{table.name} has ages in different units: {', '.join(map(repr, ages))}. Use one.")
    if units:
        table.form.setdefault("unit", units.pop())
    unread = [role for role in ("count", "entry") if role not in table and role not in table.options.column]
    for key, heading in table.headings.items():
        if (
            unread
            and "sequence" not in table
            and key not in section("headings", "lives")
            and _may_be(heading, tuple(unread))
        ):
            table.log.warn(IGNORED(column=heading))


@lru_cache(maxsize=256)
def _may_be(heading: str, roles: tuple[str, ...]) -> bool:
    return any(is_listed(word, "doubtful", "columns") for word in bare(heading).split()) or bool(
        get_close_matches(bare(heading), roles, cutoff=0.8)
    )


def _counts(table: Table) -> Floats:
    if "count" not in table:
        return np.ones(len(table))
    count = table.numbers("count", whole=True)
    whole = (count >= 1) & (count <= limits.COUNT) & (count == np.round(count))
    table.reject(~whole, "count", f"{{cell}} is no count. Give a whole number from 1 to {limits.COUNT:,}")
    return count


def _entries(table: Table) -> Floats:
    entry = table.numbers("entry", empty=0)
    table.reject(entry < 0, "entry", "{cell} is negative. Give the age at which observation began, or 0")
    return entry


def _exact(table: Table, time: Floats, failed: Bools, count: Floats, entry: Floats) -> Lives:
    table.reject(time == 0, "time", "a time must be above 0. Remove the row, or give the time that it ran")
    table.reject((entry >= time) & (time > 0), "entry", "{cell} is not below the time. Both are ages since new")
    table.raise_faults()
    return Lives.from_times(time, failed, count, entry)


def _intervals(table: Table) -> Lives:
    if isinstance(cells := table.columns["right"], Cells):
        endless = [
            each if str(each).casefold() not in ("inf", "infinity", "∞", "na", "nan") else "" for each in cells.values
        ]
        table.columns["right"] = Cells(cells.codes, objects(endless))
    else:
        table.columns["right"] = np.where(cells == np.inf, np.nan, cells)
    left, right = table.numbers("left"), table.numbers("right", empty=np.inf)
    count, entry = _counts(table), _entries(table)
    table.reject(left < 0, "left", "{cell} is negative. An age must be 0 or more")
    table.reject(right < left, "right", "{cell} is below 'left'. Swap them, or leave it empty for a survivor")
    found = (left < right) & np.isfinite(right)
    table.reject((left == 0) & ~found, "left", "a time must be above 0. Remove the row, or give the time that it ran")
    if table.options.column.get("status") != "" and (status := read_status(table)) is not None:
        cause = "{cell} contradicts 'right', which only a survivor lacks. Correct one, or give --column status="
        table.reject(status.failed != np.isfinite(right), "status" if "status" in table else "censored", cause)
    unseen = (entry > left) | ((entry == left) & ~found)
    table.reject(unseen & (entry > 0), "entry", "{cell} is not below 'left'. Both are ages since new")
    if not all(column in table for column in ("tag", "sequence", "window", "inspections", "after_repair")):
        table.raise_faults()
        return Lives.of(left, right, count, entry)
    # This is a record's own life table, which also says how each life was watched.
    sequence, window = table.numbers("sequence"), table.numbers("window", empty=np.nan)
    after_repair = table.numbers("after_repair", empty=0) != 0
    inspections = [_ages(text) for text in table.text("inspections")]
    table.reject(np.isnan([sum(ages) for ages in inspections]), "inspections", "{cell} is not ages between spaces")
    table.raise_faults()
    return Lives.of(
        left,
        right,
        count,
        entry,
        position=table.text("tag"),
        sequence=sequence,
        window=window,
        after_repair=after_repair,
        inspections=inspections,
    )


def _ages(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return [np.nan]
