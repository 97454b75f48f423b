"""Reads a table as lives, whichever form it has."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dstu.core.lives import Lives
from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Ints
from dstu.provenance.method import method
from dstu.tables import ends
from dstu.tables.described import Described, check_filled, key_of
from dstu.tables.histories import read_histories
from dstu.tables.other_tools import with_layout
from dstu.tables.roles import in_form
from dstu.tables.status import read_status
from dstu.tables.suspects import AsRead
from dstu.tables.table import Table
from dstu.tables.unread import ask_about_unread
from dstu.tables.vocabulary import unit_of

ALL_FAILED = Note("all-failed", "The table has no status column, so all {units} lives were taken as failures.")
MAY_BE_TOTAL = Note(
    "may-be-total", "Row {row:d} counts as a life, and is the sum of the rest. If it is a total, remove it."
)
NO_UNITS, NO_TIME = "count-of-0", "never-watched"


def read_lives(table: Table, by: str | None = None, also: Sequence[str] = ()) -> Described:
    """`by` is a column that parts the lives into groups, and `also` those that the caller reads for itself."""
    return with_layout(table).settled(lambda each: _read(in_form(each, "lives"), by, also))


def _read(table: Table, by: str | None, also: Sequence[str]) -> Described:
    if "time" not in table and not ("left" in table and "right" in table):
        raise InputError(
            "{name} has no column 'time', nor 'left' and 'right'. Its headings are {listed}. Name the lives with "
            "--column time=HEADING.",
            name=table.name,
            listed=", ".join(map(repr, list(table.headings.values())[:12])),
        )
    table.begin()
    _note_unit(table)
    if by is not None:
        check_filled(table, [by])
        by = key_of(table, by)
    # A result that release 1 stored is made again from what release 1 read.
    as_release_1 = method().version == 1

    def ask(read: AsRead) -> None:
        if not (as_release_1 or _is_from_a_record(table)):
            ask_about_unread(table, read, [key_of(table, heading) for heading in also])

    if "inspected" in table and not as_release_1:
        lives, rows = ends.inspected_once(table, _entries(table))
        ask(AsRead(table.numbers("time"), np.ones(len(table), bool), True, by))
        return _reading(table, lives, rows)
    if ("left" in table and "right" in table) or (table.columns.keys() & {"left", "right"} and not as_release_1):
        entry = _entries(table)
        left, right = ends.intervals(table, entry)
        follow = len(left) > 2 and bool((left[1:] == right[:-1]).all())
        ask(AsRead(np.where(np.isinf(right), left, right), np.isfinite(right), True, by, follow))
        return _reading(table, ends.Ages(left, right, _counts(table), entry), np.arange(len(table)))
    status = read_status(table)
    if status is None and "value" in table and "unit" in table:
        raise InputError(
            "{name} holds measurements ('value'), not lives. `dstu degradation` reads those. If that column says "
            "which units failed, give --column status=value.",
            name=table.name,
        )
    time, count, entry = table.numbers("time"), _counts(table), _entries(table)
    table.reject(time < 0, "time", "{cell} is negative. A time must be above 0")
    ask(AsRead(time, np.ones(len(table), bool) if status is None else status.failed, status is not None, by))
    if (histories := read_histories(table, time, status, by)) is None:
        reading = _reading(table, ends.exact(table, time, status, count, entry), np.arange(len(table)))
    else:
        reading = Described(table, *histories)
    if status is None:
        table.log.warn(ALL_FAILED(units=reading.lives.units))
        if len(time) > 3 and abs(time[:-1].sum() - time[-1]) < 1e-9 * time[-1]:
            table.log.warn(MAY_BE_TOTAL(row=int(table.rows[-1])))
    return reading


def _is_from_a_record(table: Table) -> bool:
    """Whether it is the output of `dstu lives`, which also says how each life was watched."""
    return all(column in table for column in ("tag", "sequence", "window", "inspections", "after_repair"))


def _note_unit(table: Table) -> None:
    ages = [table.headings[role] for role in ("time", "left", "right", "entry") if role in table]
    units = set(filter(None, map(unit_of, ages)))
    if len(units) > 1:
        raise InputError(
            "{name} has ages in different units: {listed}. Use one.", name=table.name, listed=", ".join(map(repr, ages))
        )
    if units:
        table.form.setdefault("unit", units.pop())


def _counts(table: Table) -> Floats:
    return ends.counts(table, "count") if "count" in table else np.ones(len(table))


def _entries(table: Table) -> Floats:
    entry = table.numbers("entry", empty=0)
    table.reject(entry < 0, "entry", "{cell} is negative. Give the age at which observation began, or 0")
    return entry


def _reading(table: Table, ages: ends.Ages, rows: Ints) -> Described:
    """Rows that tell nothing are left out, and counted: those of no units, and survivors that were never watched."""
    watched = _how_watched(table) if _is_from_a_record(table) else {}
    table.raise_faults()
    empty, unwatched = ages.units == 0, (ages.left == ages.entry) & (ages.right == np.inf)
    if not (empty.any() or unwatched.any()):
        return Described(table, Lives.of(*ages, **watched), rows)
    kept = np.flatnonzero(~(empty | unwatched))
    for reason, chosen in {NO_UNITS: empty, NO_TIME: unwatched & ~empty}.items():
        table.leave_out_numbers(reason, table.rows[np.setdiff1d(rows[chosen], rows[kept])].tolist())
    if not len(kept):
        raise InputError(
            "{name} has no unit that was watched for any time. Check its times and counts.", name=table.name
        )
    watched = {name: [column[row] for row in kept] for name, column in watched.items()}
    return Described(table, Lives.of(*(column[kept] for column in ages), **watched), rows[kept])


def _how_watched(table: Table) -> dict[str, Any]:
    inspections = [_ages(text) for text in table.text("inspections")]
    table.reject(np.isnan([sum(ages) for ages in inspections]), "inspections", "{cell} is not ages between spaces")
    return {
        "position": table.text("tag"),
        "sequence": table.numbers("sequence"),
        "window": table.numbers("window", empty=np.nan),
        "after_repair": table.numbers("after_repair", empty=0) != 0,
        "inspections": inspections,
    }


def _ages(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return [np.nan]
