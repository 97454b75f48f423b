"""A sheet as any format gives it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from dstu.messages.errors import InputError, unknown_key
from dstu.tables import limits

_ROW_AS_CELLS = 8
NOT_COMPUTED = "#(a formula with no saved value)"
"""It stands in the cell, as an error such as #N/A does, since an empty cell can mean a survivor."""
_ERROR = re.compile(r"#(N/A|Н/Д|#+|[^\W\d][\w/]*[!?]|GETTING_DATA)|Err:\d{3}")


def is_unusable(cell: str) -> bool:
    """Whether a spreadsheet failed to give the cell a value, in a workbook or in text that was saved from one."""
    return cell[:1] in ("#", "E") and (cell == NOT_COMPUTED or _ERROR.fullmatch(cell) is not None)


@dataclass
class Sheet:
    name: str
    form: dict[str, Any]
    rows: list[list[Any]] = field(default_factory=list)
    """From the first, and of any length. An empty cell is ""."""
    hidden: list[int] = field(default_factory=list)
    padded: set[str] = field(default_factory=set)
    """The numbers that their format shows with leading zeros, as shown."""

    def put(self, row: int, column: int, value: Any) -> None:
        self.rows += ([] for _ in range(row + 1 - len(self.rows)))
        cells = self.rows[row]
        cells += [""] * (column + 1 - len(cells))
        cells[column] = value

    def at(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def pad(self, row: int, column: int, digits: int) -> None:
        """A tag such as 00042 is often a number with a format."""
        value = self.at(row, column)
        if type(value) in (int, float) and 0 <= value < 10 ** (min(digits, 16) - 1) and value == int(value):
            self.padded.add(shown := f"{int(value):0{digits}d}")
            self.put(row, column, shown)

    def merge(self, spans: Iterable[tuple[int, int, int, int]]) -> None:
        """Each span has a first and a last row, and a first and a last column. A cell holds for each of its rows.

        Across, only a number holds, and only for a pair: both ends of an interval. Text across columns is a title.
        """
        for top, bottom, left, right in spans:
            if (value := self.at(top, left)) != "":
                columns = (left, right) if right == left + 1 and type(value) in (int, float) else (left,)
                for row, column in product(range(top, min(bottom + 1, len(self.rows))), columns):
                    self.put(row, column, value)


@dataclass
class Extent:
    """How far a sheet's filled cells reach. A table needs room for every empty cell within that too."""

    place: str
    filled: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    def add(self, row: int, column: int, count: int = 1) -> None:
        self.filled += count
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column >= self.rightmost[1]:
            self.rightmost = row, column

    def check(self) -> None:
        rows, columns = self.lowest[0] + 1, self.rightmost[1] + 1
        # An empty row takes as much room as a few cells.
        if limits.is_sparse(rows * (columns + _ROW_AS_CELLS), self.filled) or columns > limits.COLUMNS:
            cells = list(dict.fromkeys(cell_name(*each) for each in (self.lowest, self.rightmost)))
            raise InputError(
                "{place} reaches as far as {cells:and}: {rows:,} rows by {columns:,} columns, with only {filled:,} "
                "cells filled. Delete what lies outside the table, or copy the table to a new sheet.",
                place=self.place,
                cells=cells,
                rows=rows,
                columns=columns,
                filled=self.filled,
            )
        limits.check(self.place, rows * columns, limits.SHEET_CELLS, "cells")


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def chosen(wanted: str | None, names: Sequence[str], visible: Sequence[str]) -> Sequence[str]:
    """The sheet of that name or number, else every visible one."""
    if wanted is None:
        return visible
    by_key = {str(place): each for place, each in enumerate(names, 1)}
    by_key |= {each.casefold().strip(): each for each in names}
    if wanted.casefold().strip() not in by_key:
        raise unknown_key("sheet", wanted, names)
    return [by_key[wanted.casefold().strip()]]


def digits_of(number_format: str) -> int:
    """The width to which a format such as 00000 pads a whole number; 0 for any other."""
    first = number_format.partition(";")[0]
    return len(first) if len(first) > 1 and not first.strip("0") else 0


def local(tag: str) -> str:
    """An XML name without its namespace."""
    return tag.rpartition("}")[2]
