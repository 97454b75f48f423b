"""Reads a table as lives, whichever of the three forms it has."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.errors import InputError, unknown_key
from dstu.core.lives import Lives
from dstu.core.notes import Log, Note
from dstu.tables.histories import read_histories
from dstu.tables.reader import fold
from dstu.tables.status import read_status
from dstu.tables.table import Table

MOST_COUNT = 10**9

ALL_FAILED = Note("all-failed", "The table has no status column, so all {units} lives were taken as failures.")


@dataclass(frozen=True)
class Reading:
    """Lives, the row of the table that each came from, and what to beware of."""

    table: Table
    lives: Lives
    rows: Ints
    warnings: list[Note]

    def split(self, column: str) -> Iterator[tuple[str, Lives]]:
        """The lives for each value of a column, in the order of the values."""
        if fold(column) not in self.table:
            raise unknown_key(f"column in {self.table.name} headed", column, self.table.headings.values())
        labels = self.table.text(fold(column))
        self.table.reject(labels == "", fold(column), "the cell is empty, so the row is in no group. Fill it in")
        self.table.raise_faults()
        codes, names = pd.factorize(labels[self.rows])
        order = np.argsort(codes, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        for name, rows in sorted(zip(names, members, strict=True), key=lambda group: _natural_order(group[0])):
            yield name, self.lives.take(rows)


def _natural_order(label: str) -> tuple[float, str]:
    return (float(label) if label.removeprefix("-").replace(".", "", 1).isdecimal() else np.inf), label


def read_lives(table: Table, failed: str | None = None, times: str | None = None, by: str | None = None) -> Reading:
    """`failed` is the status that means a failure; `times` says whether a unit's times are cumulative or gaps."""
    log, rows = Log(), np.arange(len(table))
    if "left" in table and "right" in table:
        if "time" in table:
            raise InputError(f"{table.name} has both 'time' and 'left', 'right'. Keep one form, and rename the other.")
        if failed or times:
            raise InputError(f"{table.name} has 'left' and 'right', so --failed and --times do not apply.")
        return Reading(table, _intervals(table), rows, [])
    if "time" not in table:
        raise InputError(
            f"{table.name} has no column 'time', nor 'left' and 'right'. Its headings are "
            f"{', '.join(map(repr, list(table.headings.values())[:12]))}. Rename the column of lives to 'time'."
        )
    status = read_status(table, failed)
    if status is None and "value" in table and "unit" in table:
        raise InputError(f"{table.name} holds measurements ('value'), not lives. Add a 'status' column if it does.")
    time, count, entry = table.numbers("time"), _counts(table), _entries(table)
    table.reject(time < 0, "time", "{cell} is negative. A time must be above 0")
    histories = read_histories(table, time, status, times, by and fold(by), log)
    if histories is None:
        failures = np.ones(len(table), bool) if status is None else status.failed
        lives = _exact(table, time, failures, count, entry)
    else:
        lives, rows = histories
    if status is None:
        log.warn(ALL_FAILED(units=lives.units))
    return Reading(table, lives, rows, log.warnings)


def _counts(table: Table) -> Floats:
    if "count" not in table:
        return np.ones(len(table))
    count = table.numbers("count")
    whole = (count >= 1) & (count <= MOST_COUNT) & (count == np.round(count))
    table.reject(~whole, "count", f"{{cell}} is no count. Give a whole number from 1 to {MOST_COUNT:,}")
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
    left, right = table.numbers("left"), table.numbers("right", empty=np.inf)
    count, entry = _counts(table), _entries(table)
    table.reject(left < 0, "left", "{cell} is negative. An age must be 0 or more")
    table.reject(right < left, "right", "{cell} is below 'left'. Swap them, or leave it empty for a survivor")
    found = (left < right) & np.isfinite(right)
    table.reject((left == 0) & ~found, "left", "a time must be above 0. Remove the row, or give the time that it ran")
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
