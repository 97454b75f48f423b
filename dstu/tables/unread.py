"""Asks about a column that was not read, and would change the meaning of a table of lives if it were.

A column is judged by its heading and by its values. An option such as `--column count=` dismisses a doubt.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.errors import InputError
from dstu.core.method import method
from dstu.core.notes import Note
from dstu.tables import numerals
from dstu.tables.cells import Cells, factorized
from dstu.tables.status import WORDS, meaning
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, hints_in, section, unit_of

IGNORED = Note(
    "column-ignored",
    "The column {column} was not read. If it holds the count or the age at entry, give --column count={column} "
    "or --column entry={column}.",
)
_SAMPLE = 2000
_OF_A_RECORD = ("tag", "sequence", "window", "inspections", "after_repair")


def option(role: str, heading: str = "") -> str:
    """As it is typed in a shell."""
    named = f"{role}={heading}"
    return f"--column {named}" if all(each.isalnum() or each in "=_-" for each in named) else f'--column "{named}"'


def is_from_a_record(table: Table) -> bool:
    """Whether it is the output of `dstu lives`, which also says how each life was watched."""
    return all(column in table for column in _OF_A_RECORD)


def _sample(table: Table) -> Ints:
    return np.arange(0, len(table), max(len(table) // _SAMPLE, 1))


def _numbers(table: Table, key: str) -> Floats | None:
    """Some rows' numbers, with NaN for any other cell. None for a column that is mostly text."""
    cells, rows = table.columns[key], _sample(table)
    if not isinstance(cells, Cells):
        return cells[rows]
    values = cells.values[cells.codes[rows]].tolist()
    found = numerals.readings(values, numerals.written_unit(values)[0])
    numbers = np.where(np.isnan(found.point), found.comma, found.point)
    return numbers if 2 * np.isfinite(numbers).sum() > np.count_nonzero(~table.missing(key)[rows]) else None


def is_numeric(table: Table, key: str) -> bool:
    return _numbers(table, key) is not None


@dataclass
class AsRead:
    """Each row as it would be read without the other columns."""

    age: Floats
    failed: Bools
    has_status: bool
    by: str | None = None
    """The key of the column that parts the rows into groups."""


def ask_about_unread(table: Table, read: AsRead, used: Collection[str | None]) -> None:
    """`used` has the keys of the columns that the caller reads for itself."""
    # A result that release 1 stored is made again from what release 1 read.
    if is_from_a_record(table) or method().version == 1:
        return
    roles = section("headings", "lives")
    columns = [_Column(table, key, read) for key in table.headings if key not in roles and key not in used]
    for column in columns:
        for doubt in column.doubts():
            raise InputError(f"{table.name}: the column {column.heading!r} {doubt}")
    for column in columns:
        if column.key != read.by and column.is_open("count") and column.could_be_counts() and not column.hints:
            table.log.warn(IGNORED(column=column.heading))


class _Column:
    def __init__(self, table: Table, key: str, read: AsRead) -> None:
        self.table, self.key, self.read, self.heading = table, key, read, table.headings[key]
        mistyped = get_close_matches(bare(self.heading), ("count", "entry", "status"), cutoff=0.8)
        self.hints = hints_in(self.heading) | {"start" if each == "entry" else each for each in mistyped}

    @cached_property
    def numbers(self) -> Floats | None:
        """None also for a column that only numbers the rows."""
        found, rows = _numbers(self.table, self.key), _sample(self.table)
        numbered = found is not None and len(rows) > 2 and found[0] in (0, 1) and (found - found[0] == rows).all()
        return None if numbered and not self.hints & {"start", "count"} else found

    def is_open(self, *roles: str) -> bool:
        """Whether neither a column nor an option has settled any of these roles."""
        return not any(role in self.table or role in self.table.options.column for role in roles)

    def doubts(self) -> Iterator[str]:
        heading, timed, is_group = self.heading, "time" in self.table, self.key == self.read.by
        counts = not is_group and self.is_open("count", "inspected") and self._is_count()
        if not self.read.has_status and self.is_open("status") and not (is_group or counts) and self._is_status():
            yield (
                f"looks like a status, and without one every life counts as a failure. Give "
                f"{option('status', heading)}, or add a column status with failed or censored. If every unit did fail, "
                f"give {option('status')}"
            )
        if not is_group and self.is_open("entry") and self._is_beside_the_age("start"):
            interval = f" If each failure lies between it and the time, give {option('left', heading)}." * (
                timed and "left" not in self.table
            )
            yield (
                f"looks like an earlier age of the same life. If observation began at that age, give "
                f"{option('entry', heading)}.{interval} If it means something else, give {option('entry')}"
            )
        if not is_group and timed and self.is_open("entry", "left", "right") and self._is_beside_the_age("end"):
            time = self.table.headings["time"]
            yield (
                f"looks like a later age of the same life. If each unit was watched from {time!r} to it, give "
                f"{option('entry', time)} {option('time', heading)}. If failures lie between the two, give "
                f"{option('left', time)} {option('right', heading)}. If it means something else, give {option('right')}"
            )
        if counts:
            yield self._about_counts()
        if timed and self.is_open("unit", "left") and self._is_unit():
            yield (
                f"repeats its names, so a unit seems to have several rows. If they are histories of repaired units, "
                f"give {option('unit', heading)} with --times cumulative or --times gaps. If each row is a whole life "
                f"by itself, give {option('unit')}"
            )

    def _about_counts(self) -> str:
        ignore = f"If it means something else, give {option('count')}"
        if "status" in self.hints and not self.read.has_status:
            return (
                "looks like a count of failures or survivors. Give failures and survivors rows of their own, with the "
                f"columns status and count. If units were each inspected once, give {option('status', 'FAILED')} "
                f"{option('inspected', 'INSPECTED')}, with those two headings. {ignore}"
            )
        inspected = ""
        if "status" in self.table and is_numeric(self.table, "status"):
            failed = self.table.headings["status"]
            inspected = (
                f" If it is how many were inspected, of which {failed!r} had failed, give "
                f"{option('inspected', self.heading)}."
            )
        return (
            f"looks like a number of units. If each row stands for that many like lives, give "
            f"{option('count', self.heading)}.{inspected} {ignore}"
        )

    def _is_status(self) -> bool:
        cells = self.table.cells(self.key)
        filled = cells.texts[
            np.unique(cells.codes[_sample(self.table)] if len(cells.values) > _SAMPLE else cells.codes)
        ]
        texts = set(filled.tolist()) - {""}
        said, has_blanks = {meaning(text) for text in texts}, bool(cells.blank.any())
        if not texts or (said <= {"failed", "exact"} and not has_blanks):
            return False
        if said <= set(WORDS) or any(len(text) > 2 and meaning(text) == "censored" for text in texts):
            return True
        if "status" in self.hints:
            return has_blanks or (len(texts) <= 3 and not {"mode", "cause"} & set(bare(self.heading).split()))
        if "other" in self.hints or len(texts) + has_blanks < 2:
            return False
        return "" not in said or texts in ({"1", "2"}, {"-1", "1"}, {"-1", "0"}) or texts <= set("xXхХ+*✓")

    def _is_beside_the_age(self, side: str) -> bool:
        """Whether it is an age that comes before (`start`) or after (`end`) the one that was read."""
        if self.numbers is None:
            return False
        ages = self.read.age[_sample(self.table)]
        known = np.isfinite(self.numbers) & (ages > 0)
        own, ages = self.numbers[known], ages[known]
        in_order = own <= ages if side == "start" else own >= ages
        if not own.any() or own.min() < 0 or (own == ages).all():
            return False
        if side in self.hints:
            return bool(in_order.mean() > 0.5)
        other_clock = unit_of(self.heading) not in (None, self.table.form.get("unit", "h"))
        if self.hints or other_clock or not in_order.all() or own.min() == own.max() or {*own} == {0, 1}:
            return False
        # A temperature is below every age by chance of scale. An age keeps its order row by row, where the two overlap.
        if side == "end":
            return bool(own.min() <= ages.max())
        return bool(own.max() >= ages.min() or own.max() >= np.median(ages) * (0.1 if own.min() == 0 else 0.5))

    def _are_whole(self) -> Floats | None:
        own = self.numbers
        is_whole = own is not None and (own >= 0).all() and (own == np.round(own)).all() and (own != 1).any()
        return own if is_whole else None

    def could_be_counts(self) -> bool:
        """Whole numbers in a table that never has two rows alike, as a grouped one."""
        rows = _sample(self.table)
        keys = np.where(self.read.failed, self.read.age, -self.read.age)[rows]
        own = self._are_whole()
        return own is not None and bool(own.max() > 2) and len(np.unique(keys)) == len(keys)

    def _is_count(self) -> bool:
        if (own := self._are_whole()) is None:
            return False
        if "count" in self.hints:
            # `Serial number` and `Batch no` name things, and a weight of 0 or 1 alone is a status.
            named = self.hints & {"unit", "kind_of_unit", "other"} and not {"of", "size"} & {
                *bare(self.heading).split()
            }
            return not named and (own.max() > 1 or self.read.has_status)
        failed = self.read.failed[_sample(self.table)]
        if self.hints or not self.could_be_counts() or not failed.any():
            return False
        # Grouped lives have small counts for the failures, often 1, and large ones for the survivors.
        ones = np.mean(own[failed] == 1) >= 0.5 and set(own.tolist()) != set(range(1, int(own.max()) + 1))
        return bool(ones or (not failed.all() and own[~failed].max() >= 3 * np.median(own[failed])))

    def _is_unit(self) -> bool:
        table, read, cells = self.table, self.read, self.table.cells(self.key)
        if len(cells.values) > len(table) and len(np.unique(cells.codes)) == len(table):
            return False
        named, units = ~cells.blank, cells.codes
        if read.by not in (None, self.key):
            units = factorized(units + len(table) * table.cells(read.by or "").codes)[0]
        units = np.unique(units[named], return_inverse=True)[1]
        repeated = np.bincount(units) > 1
        if not repeated.any() or "other" in self.hints:
            return False
        age, running = read.age[named], ~read.failed[named]
        if "entry" in table and _follow_on(units, table.numbers("entry", 0)[named], age):
            return False
        survivors, oldest = np.bincount(units, running), np.zeros(len(repeated))
        np.maximum.at(oldest, units, age)
        ends_last = (survivors == 1) & (np.bincount(units, running & (age == oldest[units])) == 1)
        grouped = "count" in table and (table.numbers("count", 1) != 1).any()
        like_histories = not grouped and named.all() and ends_last[repeated].all()
        if self.key == read.by:
            return bool(like_histories and self.hints & {"unit", "kind_of_unit"})
        if "unit" in self.hints:
            return True
        if "kind_of_unit" in self.hints:
            return not grouped and bool((survivors[repeated] <= 1).all())
        is_flag = all(meaning(text) for text in cells.texts[:4] if text)
        return bool(like_histories and len(repeated) > 1 and (survivors == 1).mean() > 0.5 and not is_flag)


def _follow_on(units: Ints, entry: Floats, age: Floats) -> bool:
    """Whether each unit's rows cover ages one after another. Such pieces have the likelihood of separate lives."""
    order = np.lexsort((age, units))
    same = np.diff(units[order]) == 0
    return bool((entry[order][1:][same] >= age[order][:-1][same]).all())
