"""Reads the histories of repaired units as the gaps between their failures."""

import numpy as np

from dstu.core.lives import Lives, resolution
from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note
from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.tables import tags
from dstu.tables.cells import factorized
from dstu.tables.status import Status
from dstu.tables.suspects import units_follow_on
from dstu.tables.table import Table

ZERO_GAPS = Note(
    "zero-gaps",
    "{count} failures share their time with the one before. They count, as gaps shorter than the data's "
    "resolution of {resolution}. Check that they are not one failure reported twice.",
)
NO_ENDS = Note(
    "no-end-rows",
    "The histories of {count} units stop at a failure. Any time that they ran afterwards is missing, which makes "
    "the life look shorter. Add a row with the status 'end' for each.",
)


def read_histories(table: Table, time: Floats, status: Status | None, by: str | None) -> tuple[Lives, Ints] | None:
    """The gaps and the row of each, or None if the table is not one of histories."""
    times, log = table.options.times, table.log
    has_ends = status is not None and bool(status.end.any())
    if "unit" not in table:
        if times or has_ends:
            cause = words("--times" if times else "The status 'end'")
            raise InputError(
                "{cause} is for histories of repaired units, but {name} has no column 'unit'. Give --column "
                "unit=HEADING.",
                cause=cause,
                name=table.name,
            )
        return None
    names = table.text("unit")
    units = factorized(names)[0]
    if by is not None and by in table:
        units = factorized(units + len(table) * factorized(table.text(by))[0])[0]
    if not (times or has_ends):
        if units.max() + 1 == len(table) or ("entry" in table and units_follow_on(table)):
            return None
        raise InputError(
            "{name} repeats a unit but has no 'end' rows, so its times could be cumulative or gaps between "
            "failures. Give --times cumulative or --times gaps, or --column unit= if that column names no unit.",
            name=table.name,
        )
    log.warnings += tags.doubts(names)
    if status is not None:
        table.reject(status.by_then | status.between, "time", "a history needs the time of each failure. Give it")
    failed = np.ones(len(table), bool) if status is None else status.failed
    _check(table, time, units, failed, cumulative=times != "gaps")
    rows = np.lexsort((~failed, units) if times == "gaps" else (~failed, time, units))
    firsts = np.append(True, np.diff(units[rows]) != 0)
    gaps = time[rows] if times == "gaps" else np.where(firsts, time[rows], np.diff(time[rows], prepend=0))
    if unfinished := int(failed[rows][np.append(firsts[1:], True)].sum()):
        log.warn(NO_ENDS(count=unfinished))

    kept = failed[rows] | (gaps > 0)
    rows, gaps = rows[kept], gaps[kept]
    right = np.where(failed[rows], gaps, np.inf)
    if ties := int((gaps == 0).sum()):
        step = resolution(time)
        right[gaps == 0] = step
        log.warn(ZERO_GAPS(count=ties, resolution=step))
    # Every life is marked: the table's form says that the units are repaired, even if none has failed yet.
    return Lives.of(gaps, right, position=names[rows], sequence=np.arange(len(rows)), after_repair=True), rows


def _check(table: Table, time: Floats, units: Ints, failed: Bools, cumulative: bool) -> None:
    table.reject_unusable("unit")
    table.reject(table.text("unit") == "", "unit", "the cell is empty. Name the unit")
    table.reject(table.numbers("count", 1) != 1, "count", "a history has one event a row. Repeat the row instead")
    table.reject(table.numbers("entry", 0) != 0, "entry", "a history is watched from new. Use a record for late entry")
    ends = np.bincount(units, ~failed)
    table.reject(~failed & (ends[units] > 1), "unit", "{cell} has more than one row that ends it. Keep one")
    total = np.bincount(units, time)[units]
    table.reject((time == 0) & (cumulative | (total == 0)), "time", "a time must be above 0. Give the time that it ran")
    if cumulative:
        end = np.full(len(ends), np.inf)
        end[units[~failed]] = time[~failed]
        table.reject(
            failed & (time > end[units]),
            "time",
            words(
                "{cell} is after this unit's end. Times must be cumulative; if they are gaps, give --times gaps",
                cell="",
            ),
        )
    table.raise_faults()
