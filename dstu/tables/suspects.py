"""What a column that was not read could be, judged by its heading and its values together."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.tables import numerals
from dstu.tables.cells import Cells, factorized
from dstu.tables.spreadsheets.sheet import is_unusable
from dstu.tables.status import WORDS, meaning
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, hints_in, is_listed, unit_of

_SAMPLE = 2000
_FEW_VALUES = 3
_FLAGS = ({"1", "2"}, {"-1", "1"}, {"-1", "0"}, {"0", "1", "2"}, {"t", "f"}, {"pass", "fail"})
_TICKS = set("xх+*✓")
_NOTHING = re.compile(r"none|n/?a|[-–—]|немає|нет")
_LABELS = frozenset({"other", "unit", "identifier", "kind_of_unit", "description"})


def numbers_in(table: Table, key: str) -> Floats | None:
    """NaN for a cell that is no number. None for a column that is empty, or mostly text."""
    cells = table.columns[key]
    if not isinstance(cells, Cells):
        return cells if np.isfinite(cells).any() else None
    # A long column of text is told by a sample, since reading all of it as numbers is slow.
    for step in dict.fromkeys((len(cells.values) // _SAMPLE + 1, 1)):
        values = cells.values[::step].tolist()
        found = numerals.readings(values, numerals.written_unit(values)[0])
        numbers = np.where(np.isnan(found.point), found.comma, found.point)
        if not np.isfinite(numbers).any():
            return None
    numbers = numbers[cells.codes]
    return numbers if 2 * np.isfinite(numbers).sum() > np.count_nonzero(~table.missing(key)) else None


@dataclass
class AsRead:
    """Each row as it would be read without the other columns."""

    age: Floats
    failed: Bools
    has_status: bool
    by: str | None = None
    """The key of the column that parts the rows into groups."""
    is_grouped: bool = False
    """Whether the rows are intervals that follow one another, as those of a table of counts do."""

    @cached_property
    def has_like_rows(self) -> bool:
        return len(np.unique(np.where(self.failed, self.age, -self.age))) < len(self.age)


class Suspect:
    """A `could_be_` method asks only whether the values allow a role, and an `is_` one whether it is likely."""

    def __init__(self, table: Table, key: str, read: AsRead) -> None:
        self.table, self.key, self.read, self.heading = table, key, read, table.headings[key]
        mistyped = get_close_matches(bare(self.heading), ("count", "entry", "status"), cutoff=0.8)
        self.hints = hints_in(self.heading) | {"start" if each == "entry" else each for each in mistyped}
        self.is_labelled = bool(self.hints & _LABELS)

    @cached_property
    def numbers(self) -> Floats | None:
        """None also for a column that only numbers the rows."""
        found = numbers_in(self.table, self.key)
        numbered = found is not None and len(found) > 2 and found[0] in (0, 1) and (np.diff(found) == 1).all()
        return None if numbered and not self.hints & {"start", "count"} else found

    @cached_property
    def texts(self) -> set[str]:
        """The distinct cells, or of very many only the first."""
        cells = self.table.columns[self.key]
        if not isinstance(cells, Cells):
            return {"" if np.isnan(each) else f"{each:g}" for each in np.unique(cells)[:_SAMPLE].tolist()}
        return {text.casefold() for text in cells.texts[np.unique(cells.codes)[:_SAMPLE]].tolist()}

    @property
    def is_flag(self) -> bool:
        return {meaning(text) for text in self.texts - {""}} <= {"yes", "no"}

    def is_unusable(self) -> bool:
        """Whether its heading says that it matters, and a spreadsheet has left it without values to judge by."""
        cells = self.table.columns[self.key]
        matters = bool(self.hints & {"start", "end", "count", "count_alone", "status"}) and not self.is_labelled
        return matters and isinstance(cells, Cells) and bool(cells.where(is_unusable).any())

    def is_status(self) -> bool:
        texts, has_blanks = self.texts - {""}, "" in self.texts
        said = {meaning(text) for text in texts}
        if not texts or (said <= {"failed", "exact"} and not has_blanks):
            return False
        if any(map(_means_a_survivor, texts)) or said == {"yes", "no"}:
            return True
        if has_blanks and self.hints & {"status", "end"}:
            return True
        if "description" in self.hints and self.hints <= {"description", "status"}:
            if has_blanks or any(map(_NOTHING.fullmatch, texts)):
                return True
        elif self.hints & {"status", "survival"} and not self.is_labelled:
            return has_blanks or len(texts) <= _FEW_VALUES
        if "other" in self.hints or len(self.texts) < 2:
            return False
        return "" not in said or texts in _FLAGS or texts <= _TICKS

    def is_kind_of_censoring(self) -> bool:
        """Whether it says, beside a status, that some failures came before their time."""
        if {"left", "interval"} & set(map(meaning, self.texts)):
            return "status" in self.hints or {"exact", "censored"} <= set(map(meaning, self.texts))
        return self.is_flag and {"start", "status"} <= self.hints and "yes" in set(map(meaning, self.texts))

    def _share_in_order(self, side: str) -> float:
        """Of the rows, those in which it comes before (`start`) or after (`end`) the age that was read."""
        if self.numbers is None or self.is_flag:
            return 0
        known = np.isfinite(self.numbers) & (self.read.age > 0)
        own, ages = self.numbers[known], self.read.age[known]
        if not own.any() or own.min() < 0 or (own == ages).all():
            return 0
        return float(np.mean(own <= ages if side == "start" else own >= ages))

    def could_be_age(self, side: str) -> bool:
        return self._share_in_order(side) == 1

    def is_age(self, side: str) -> bool:
        if self.numbers is None or (self.is_labelled and not {side, "age"} <= self.hints):
            return False
        if side in self.hints:
            # An age at the start may stand beside a duration, which is then the shorter.
            beside_duration = {side, "age"} <= self.hints and np.nanmax(self.numbers) > 0
            return self._share_in_order(side) > 0.5 or bool(side == "start" and beside_duration)
        other_clock = unit_of(self.heading) not in (None, self.table.form.get("unit", "h"))
        if self.hints & {"count", "count_alone", "start", "end"} or other_clock or not self.could_be_age(side):
            return False
        if "age" in self.hints and side == "start":
            return True
        # A temperature is below every age by chance of scale. An age keeps its order row by row, where the two overlap.
        low, high, ages = np.nanmin(self.numbers), np.nanmax(self.numbers), self.read.age
        if side == "end":
            return bool(low < high and low <= np.nanmax(ages))
        return bool(low < high and high >= min(np.nanmin(ages), np.nanmedian(ages) * (0.1 if low == 0 else 0.5)))

    def could_be_count(self) -> bool:
        if self.numbers is None:
            return False
        own = self.numbers[np.isfinite(self.numbers)]
        return bool((own >= 0).all() and (own == np.round(own)).all() and own.max() > 1)

    def could_group_rows(self) -> bool:
        """A table of counts never has two rows alike."""
        return self.could_be_count() and not self.read.has_like_rows

    def is_count(self) -> bool:
        if self.numbers is None:
            return False
        if self.hints & {"count", "count_alone"}:
            is_weight = bare(self.heading) in ("weight", "weights", "wt", "wts") and self.read.has_status
            return self.could_be_count() or (is_weight and bool(np.nanmin(self.numbers) < 1))
        if self.hints or not self.could_be_count() or not (failed := self.read.failed).any():
            return False
        # Grouped lives have small counts for the failures, often 1, and large ones for the survivors.
        own = np.nan_to_num(self.numbers, nan=1)
        if self.read.has_like_rows:
            return bool(not failed.all() and own[~failed].min() >= 3 * own[failed].max() > 0)
        is_code = own.min() == 0 or set(np.unique(own).tolist()) == set(range(1, min(int(own.max()), 20) + 1))
        mostly_ones = np.mean(own[failed] == 1) >= 0.5 and not is_code
        many_survive = not failed.all() and own[~failed].max() >= max(2 * own[failed].max(), 5)
        return bool(self.read.is_grouped or mostly_ones or many_survive)

    def is_unit(self) -> bool:
        """Whether it names units that have several rows."""
        table, read, cells = self.table, self.read, self.table.cells(self.key)
        named, units = ~cells.blank & np.isfinite(read.age), cells.codes
        if read.by not in (None, self.key):
            units = factorized(units + len(table) * table.cells(read.by or "").codes)[0]
        if not named.any() or np.bincount(units[named]).max() < 2:
            return False
        rows = _Rows(np.unique(units[named], return_inverse=True)[1], read.age[named], ~read.failed[named])
        if "entry" in table and rows.follow_on(table.numbers("entry", 0)[named]):
            return False
        one_a_row = "count" not in table or not (table.numbers("count", 1) != 1).any()
        whole = one_a_row and bool(named.all()) and rows.each_end_once()
        names_units = "unit" in self.hints or ("identifier" in self.hints and "other" not in self.hints)
        if self.key == read.by:
            return whole and (names_units or "kind_of_unit" in self.hints)
        if names_units:
            return True
        if "kind_of_unit" in self.hints and "other" not in self.hints:
            return one_a_row and (rows.survivors.max() <= 1 or rows.are_snapshots())
        return whole and len(rows.survivors) > 1 and (rows.survivors == 1).mean() > 0.5 and not self._is_worded()

    def _is_worded(self) -> bool:
        return all(meaning(text) in (*WORDS, "yes", "no") for text in self.texts)


def _means_a_survivor(text: str) -> bool:
    return len(text) > 2 and (meaning(text) == "censored" or is_listed(text, "doubtful", "survivor"))


class _Rows:
    """Rows, each with the number of the unit that it would belong to."""

    def __init__(self, units: Ints, age: Floats, running: Bools) -> None:
        self.units, self.age, self.running = units, age, running
        self.survivors = np.bincount(units, running)

    def each_end_once(self) -> bool:
        """Whether every unit with several rows has one survivor's, and that is its oldest."""
        oldest = np.zeros(len(self.survivors))
        np.maximum.at(oldest, self.units, self.age)
        ends_last = np.bincount(self.units, self.running & (self.age == oldest[self.units])) == 1
        return bool(((self.survivors == 1) & ends_last)[np.bincount(self.units) > 1].all())

    def are_snapshots(self) -> bool:
        """Whether each unit is seen older and older, and fails only in its last row."""
        order = np.argsort(self.units, kind="stable")
        same = np.diff(self.units[order]) == 0
        return bool((np.diff(self.age[order]) > 0)[same].all() and self.running[order][:-1][same].all())

    def follow_on(self, entry: Floats) -> bool:
        """Whether each unit's rows cover ages one after another. Such pieces have the likelihood of separate lives."""
        order = np.lexsort((self.age, self.units))
        same = np.diff(self.units[order]) == 0
        return bool((entry[order][1:][same] >= self.age[order][:-1][same]).all())


def units_follow_on(table: Table) -> bool:
    """Whether the column `unit` only names the pieces of R's counting form."""
    units = np.unique(table.cells("unit").codes, return_inverse=True)[1]
    return _Rows(units, table.numbers("time"), np.zeros(len(table), bool)).follow_on(table.numbers("entry", 0))
