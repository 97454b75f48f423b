"""A table as it was read, and typed columns that report each bad cell by the row that the user sees."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, time, timedelta
from typing import Any, TypeVar

import numpy as np

from dstu.messages.errors import InputError, worded, words
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.tables import dates, numerals
from dstu.tables.cells import Cells, Objects, as_cells
from dstu.tables.dates import Moments, Readings
from dstu.tables.options import ReadOptions
from dstu.tables.spreadsheets.sheet import NOT_COMPUTED, is_unusable
from dstu.tables.vocabulary import bare, meanings

T = TypeVar("T")

MOST_FAULTS_SHOWN = 20
_AGES = ("time", "left", "right", "entry")
# R writes NA and Inf, SAS a point, and Minitab a star.
_OPEN_ENDS = ("", "na", "nan", ".", "*", "inf", "+inf", "-inf", "infinity", "-infinity", "∞")
BAD_ROW = "bad-row"

LEFT_OUT = Note("rows-left-out", "Rows left out ({why}: {count}): {rows}.")
SKIPPED = Note(
    "bad-rows-skipped",
    "Bad rows were left out, as asked. If they are failures, the answer is too good: {faults:sentences}",
    severity="limits",
)
SHORT_YEARS = Note(
    "two-digit-years", "The column {column} has years of two digits. They were read as lying from {first} to {last}."
)
SWAPPED = Note(
    "mixed-dates",
    "In the column {column}, some dates are text and the rest all have a day of 12 or less. The spreadsheet may "
    "have swapped their day and month: check them.",
)


def omission(reason: str) -> Note:
    """A key of `Table.left_out`, in words."""
    if reason.startswith("kind "):
        return phrase("kind {name}", name=reason.removeprefix("kind "))
    return phrase("{omission}", omission=reason)


def listed(rows: Sequence[int]) -> list[str] | Note:
    shown = [str(row) for row in sorted(rows)[:MOST_FAULTS_SHOWN]]
    return shown if len(rows) == len(shown) else phrase("{some} and more", some=shown)


class BadRows(InputError):  # noqa: N818
    def __init__(self, message: Note, rows: Ints, lines: list[Note]) -> None:
        super().__init__(message)
        self.rows, self.lines = rows, lines


@dataclass
class Table:
    """Cells under folded headings. Readers note faults as they go, and `raise_faults` lists them all at once."""

    name: str
    columns: dict[str, Cells | Floats]
    rows: Ints
    """The number of each row as a spreadsheet shows it."""
    headings: dict[str, str]
    """Each column's heading as the user wrote it."""
    options: ReadOptions = field(default_factory=ReadOptions)
    content: bytes | None = None
    """The file's bytes; None for a DataFrame."""
    form: dict[str, Any] = field(default_factory=dict)
    """All that was found or decided about how the file is written."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the rows that were left out, by reason."""
    log: Log = field(default_factory=Log)
    overflows: Bools | None = None
    """The rows that have more cells than there are headings."""
    padded: frozenset[str] = frozenset()
    """The cells of a workbook that are numbers, shown with leading zeros."""
    objects: Objects | None = None
    """Where the rows are a record's objects, the name of each."""
    _faults: list[tuple[int, Note]] = field(default_factory=list, init=False)
    _faulty: dict[str, Bools] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    @property
    def warnings(self) -> list[Note]:
        notes = [
            LEFT_OUT(reason=why, why=omission(why), count=len(rows), rows=listed(rows))
            for why, rows in self.left_out.items()
        ]
        return [*notes, *self.log.warnings]

    def take(self, indices: Ints) -> "Table":
        columns = {
            key: each.take(indices) if isinstance(each, Cells) else each[indices] for key, each in self.columns.items()
        }
        overflows = None if self.overflows is None else self.overflows[indices]
        return replace(self, columns=columns, rows=self.rows[indices], overflows=overflows).copy()

    def copy(self) -> "Table":
        """One with no faults noted, which can be read again."""
        return replace(self, left_out=dict(self.left_out), log=Log(warnings=list(self.log.warnings)))

    def leave_out_numbers(self, reason: str, rows: Sequence[int]) -> None:
        if rows:
            self.left_out[reason] = [*self.left_out.get(reason, ()), *rows]

    def without(self, rows: Mapping[str, Bools]) -> "Table":
        """Leaves rows out, each for the first reason that it has."""
        kept, table = np.ones(len(self), bool), self.copy()
        for reason, chosen in rows.items():
            table.leave_out_numbers(reason, self.rows[chosen & kept].tolist())
            kept &= ~chosen
        return table if kept.all() else table.take(np.flatnonzero(kept))

    def settled(self, read: Callable[["Table"], T]) -> T:
        """`read` of this table, without its bad rows if the user asked for that."""
        table = self
        while True:
            try:
                return read(table.copy())
            except BadRows as error:
                bad = np.isin(table.rows, error.rows)
                if not self.options.skip_bad_rows or bad.all():
                    raise
                table = table.without({BAD_ROW: bad})
                table.log.warn(SKIPPED(faults=error.lines))

    def cells(self, column: str) -> Cells:
        if column not in self:
            return Cells(np.zeros(len(self), np.intp), np.array([""], object))
        return as_cells(self.columns[column])

    def text(self, column: str) -> Objects:
        """Tidy text, empty for an empty cell or an absent column."""
        return self.cells(column).text

    def missing(self, column: str) -> Bools:
        """Cells that are empty, or hold another tool's mark for the open end of an interval."""
        cells = self.columns[column]
        return (
            cells.where(lambda text: text.casefold() in _OPEN_ENDS) if isinstance(cells, Cells) else ~np.isfinite(cells)
        )

    def numbers(self, column: str, empty: float | None = None, whole: bool = False) -> Floats:
        """Finite numbers. An empty cell takes the value `empty`, and is a fault if that is None."""
        if column not in self and empty is not None:
            return np.full(len(self), empty, float)
        cells = self.columns[column]
        if isinstance(cells, Cells):
            values, blank = self._parsed(column, cells, whole), cells.blank
        else:
            values, blank = cells, np.isnan(cells)
        if (finite := np.isfinite(values)).all():
            return values
        self.reject_unusable(column)
        self.reject(~blank & ~finite, column, "{cell} is not a number. Write it like 37000 or 0.5")
        if empty is None:
            self.reject(blank, column, "the cell is empty. Fill it in")
        return values if empty is None else np.where(blank, empty, values)

    def _unit_in(self, column: str, cells: Cells) -> str | None:
        """The unit that may be taken off a column's numbers. Nothing is converted, so all ages must share it."""
        written, on_all = numerals.written_unit(cells.values.tolist())
        if column not in _AGES:
            return written if on_all else None
        if (
            "sheet" in self.form
            and (timed := np.array([isinstance(each, time | timedelta) for each in cells.values])).any()
        ):
            mixed = self.form.setdefault("unit", "h") != "h"
            self.reject(
                timed[cells.codes] & mixed,
                column,
                "the cell is formatted as hours, and the heading names another unit. Make it a plain number",
            )
        unit = written and meanings("units")[bare(written)]
        if unit and on_all:
            self.form.setdefault("unit", unit)
        named = self.form.get("unit", "h")
        return written if unit == named or {unit, named} == {"h", "год"} else None

    def _parsed(self, column: str, cells: Cells, whole: bool) -> Floats:
        found = numerals.readings(cells.values.tolist(), self._unit_in(column, cells))
        found = found.whole() if whole else found
        votes, mark = found.votes(), self.options.decimal
        if mark is None and not any(votes.values()) and (doubt := found.ambiguous()) is not None:
            # Where commas part the cells, a point is a decimal point.
            if self.form.get("separator") != "," or any("," in each for each in cells.texts):
                raise InputError(
                    "{place}: {cell!r} may be {point:,.10g} or {comma:,.10g}. Give --decimal point for the first, or "
                    "--decimal comma.",
                    place=self._place(column, cells, doubt),
                    cell=cells.texts[doubt],
                    point=found.point[doubt],
                    comma=found.comma[doubt],
                )
        elif mark is None and all(votes.values()) and self.options.skip_bad_rows:
            raise InputError(
                "{name}: {heading!r} has both decimal marks. Give --decimal point or --decimal comma.",
                name=self.name,
                heading=self.headings[column],
            )
        mark = mark or max(votes, key=votes.__getitem__)
        values, other = (found.point, found.comma) if mark == "point" else (found.comma, found.point)
        if votes[mark] or found.ambiguous() is not None:
            self.form["decimal"] = mark
        cause = (
            "{cell} is no number where the decimal mark is a point, as in this column. Write all one way"
            if mark == "point"
            else "{cell} is no number where the decimal mark is a comma, as in this column. Write all one way"
        )
        self.reject((np.isnan(values) & ~np.isnan(other))[cells.codes], column, cause)
        return values[cells.codes]

    def dates(self, column: str, optional: bool = False) -> Moments:
        """Moments to the second on the plant's wall clock; NaT for an empty cell that is `optional`."""
        cells = self.cells(column)
        found = dates.readings(cells.values.tolist(), self.form.get("epoch", 1900))
        moments: Moments = found.by_order[self._order(column, cells, found)]
        if len(unread := np.flatnonzero(np.isnat(moments))) > 1:
            self.reject_unusable(column)
        blank, otherwise = np.zeros((2, len(moments)), bool)
        blank[unread] = [dates.NO_DATE.fullmatch(text) is not None for text in cells.texts[unread]]
        otherwise[unread] = ~np.isnat(found.by_order[:, unread]).all(axis=0)
        self.reject(
            otherwise[cells.codes], column, "{cell} has its day and month in another order than the rest. Correct it"
        )
        self.reject(
            (~blank & np.isnat(moments))[cells.codes],
            column,
            "{cell} is not a date. Write it like 2024-06-01 or 2024-06-01 14:30",
        )
        if not optional:
            self.reject(blank[cells.codes], column, "the date is empty. Fill it in")
        self._doubt_dates(column, cells, found, moments[~np.isnat(moments)])
        return moments[cells.codes]

    def _order(self, column: str, cells: Cells, found: Readings) -> int:
        orders = [dates.ORDERS.index(self.options.dates)] if self.options.dates else found.best_orders()
        if found.dotted and 0 in orders:
            orders = [0]
        # Two-digit years come first only where nothing else can be meant.
        orders = [each for each in orders if each < 2 or "-" in "".join(cells.texts[:50])] or orders
        if self.form.get("dates") in [dates.ORDERS[each] for each in orders]:
            orders = [dates.ORDERS.index(self.form["dates"])]
        if (doubt := found.ambiguous(orders)) is not None:
            choices = [Note("", f"--dates {dates.ORDERS[each]}") for each in orders]
            raise InputError(
                "{place}: {cell!r} can be read with the day or the month first, and no other date settles it. Give "
                "{choices:or}.",
                place=self._place(column, cells, doubt),
                cell=cells.texts[doubt],
                choices=choices,
            )
        if found.ambiguous(range(len(dates.ORDERS))) is not None and len(orders) == 1:
            self.form["dates"] = dates.ORDERS[orders[0]]
        return orders[0]

    def _doubt_dates(self, column: str, cells: Cells, found: Readings, moments: Moments) -> None:
        if found.short_years and len(moments):
            first, last = (str(each)[:4] for each in (moments.min(), moments.max()))
            self.log.warn(SHORT_YEARS(column=self.headings[column], first=first, last=last))
        if not found.dotted and "sheet" in self.form:
            days = [each.day for each in cells.values if isinstance(each, date)]
            if days and max(days) <= 12:
                self.log.warn(SWAPPED(column=self.headings[column]))

    def _place(self, column: str, cells: Cells, value: int) -> str:
        return worded("{name}, {cell}", name=self.name, cell=self._cell(int(np.argmax(cells.codes == value)), column))

    def _cell(self, index: int, column: str) -> str:
        if self.objects is not None:
            return worded("object {tag}, attribute {column!r}", tag=self.objects[index], column=column)
        if not column:
            return worded("row {row}", row=self.rows[index])
        return worded("row {row}, column {heading!r}", row=self.rows[index], heading=self.headings.get(column, column))

    def reject(self, bad: Bools, column: str, cause: Note | str | Callable[[int], Note | str]) -> None:
        """Note a fault in each cell of `column` where `bad`, unless it has one. `{cell}` in `cause` is the cell."""
        if not bad.any():
            return
        already, cells = self._faulty.get(column, np.zeros(len(self), bool)), self.cells(column)
        fresh = bad & ~already & ~self._faulty.get("", np.zeros(len(self), bool))
        self._faulty[column] = already | fresh
        for index in np.flatnonzero(fresh)[:MOST_FAULTS_SHOWN].tolist():
            cell = repr(cells.at(index)[:60])
            said = cause if isinstance(cause, Note | str) else cause(index)
            why = said if isinstance(said, Note) else words(said)
            why = replace(why, template=why.template.replace("{{cell}}", "{cell}"), values={**why.values, "cell": cell})
            place = self._cell(index, column)
            stop = "" if isinstance(said, str) and said.endswith((".", "?")) else "."
            self._faults.append((index, words("{place}: {why}{stop}", place=place, why=why, stop=stop)))

    def reject_unusable(self, column: str) -> None:
        """A cell that a spreadsheet could not compute is no text, and no empty cell."""
        if isinstance(cells := self.columns.get(column), Cells) and (bad := cells.where(is_unusable)).any():
            unsaved = "it is a formula with no saved value. Open the workbook in a spreadsheet, and save it"
            self.reject(cells.where(NOT_COMPUTED.__eq__), column, unsaved)
            self.reject(bad, column, "{cell} is a spreadsheet's error. Correct the cell")

    def begin(self) -> None:
        """The checks that every table needs, whatever it holds."""
        if not len(self):
            why = words(" {notes:sentences}", notes=self.warnings) if self.warnings else ""
            raise InputError(
                "{name} has no rows of data. Add at least one under the headings.{why}", name=self.name, why=why
            )
        if self.overflows is not None:
            cause = words(
                "there are more cells than the {count} headings. Quote any cell that holds the separator",
                count=len(self.headings),
            )
            self.reject(self.overflows, "", cause)

    @property
    def faulty(self) -> Bools:
        """The rows in which a fault has been noted."""
        found: Bools = np.any([np.zeros(len(self), bool), *self._faulty.values()], axis=0)
        return found

    def raise_faults(self, most: int = MOST_FAULTS_SHOWN) -> None:
        if not self._faults:
            return
        total = sum(int(bad.sum()) for bad in self._faulty.values())
        lines = [line for _, line in sorted(self._faults, key=lambda fault: fault[0])[:most]]
        if total > len(lines):
            lines.append(words("and {count:,} more.", count=total - len(lines)))
        # --skip-bad-rows is not advised, since rows are seldom bad at random: they are often the failures.
        template = "{name}, {lines}" if total == 1 else "{name} has {total:,} bad cells:\n  {lines:indented}"
        said = words(template, name=self.name, total=total, lines=lines)
        raise BadRows(said, self.rows[self.faulty], lines)
