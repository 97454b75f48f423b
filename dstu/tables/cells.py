"""A column of cells, kept as its distinct values so that each is parsed once."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dstu.messages.errors import worded
from dstu.numerics.arrays import Bools, Floats, Ints
from dstu.tables import limits
from dstu.tables.vocabulary import tidy

Objects = NDArray[np.object_]

_FEW, _VERY_FEW = 100_000, 500


def objects(values: Sequence[Any]) -> Objects:
    return np.fromiter(values, object, len(values))


def factorized(cells: Any) -> tuple[Ints, list[Any]]:
    """Each cell's place among the distinct values, and those values. A missing one has the place -1."""
    # A small file is read in less time than pandas takes to load. Its cells are never missing, and nor are flags.
    is_small_file = "pandas" not in sys.modules and cells.dtype == object and len(cells) < _FEW
    if is_small_file or (len(cells) < _VERY_FEW and cells.dtype == bool):
        places: dict[Any, int] = {}
        return np.array([places.setdefault(each, len(places)) for each in cells.tolist()], np.intp), list(places)
    import pandas as pd

    codes, distinct = pd.factorize(cells)
    return codes, distinct.tolist()


def as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating):
        return (
            ""
            if np.isnan(cell)
            else str(int(cell))
            if float(cell).is_integer() and abs(float(cell)) < 1e21
            else str(cell)
        )
    if isinstance(cell, date | time | timedelta):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)


def _tidied(values: list[Any]) -> Iterable[Any]:
    if set(map(type, values)) == {str}:
        joined = "".join(values)
        # One look at a million ids or dates shows that they can need no more than stripping.
        if joined.isascii() and "=" not in joined and "'" not in joined:
            return map(str.strip, values)
    return (tidy(each) if isinstance(each, str) else each for each in values)


@dataclass(frozen=True, eq=False)
class Cells:
    """Text as tidy `str`; a workbook's or a DataFrame's numbers and dates as they are; an empty cell as ""."""

    codes: Ints
    values: Objects

    @classmethod
    def of(cls, cells: Any) -> "Cells":
        codes, distinct = factorized(cells)
        return cls(codes, objects([*_tidied(distinct), ""]))

    def within_length(self, name: str) -> "Cells":
        """`name` is the table's, for the error."""
        lengths = np.fromiter((len(each) if isinstance(each, str) else 0 for each in self.values), np.intp)
        if lengths.max() > limits.CELL_LENGTH:
            place = worded("{name}, row {row}: a cell", name=name, row=np.argmax(lengths[self.codes]) + 1)
            limits.check(place, int(lengths.max()), limits.CELL_LENGTH, "characters")
        return self

    def __len__(self) -> int:
        return len(self.codes)

    def at(self, index: int) -> str:
        return as_text(self.values[self.codes[index]])

    def take(self, rows: Ints) -> "Cells":
        """Values that no row has any more are emptied, so that they decide nothing."""
        codes, used = self.codes[rows], np.zeros(len(self.values), bool)
        used[codes] = True
        return Cells(codes, np.where(used, self.values, ""))

    @cached_property
    def texts(self) -> Objects:
        return objects([each if type(each) is str else as_text(each) for each in self.values.tolist()])

    @property
    def text(self) -> Objects:
        return self.texts[self.codes]

    @property
    def blank(self) -> Bools:
        return np.equal(self.texts, "")[self.codes]

    def where(self, test: Callable[[str], Any]) -> Bools:
        return np.fromiter(map(bool, map(test, self.texts.tolist())), bool, len(self.texts))[self.codes]


def as_cells(column: Cells | Floats) -> Cells:
    return column if isinstance(column, Cells) else Cells.of(column)


@dataclass
class Grid:
    """A sheet or a file as it lies, before anything is known of its headings. Row 1 is first."""

    columns: list[Cells]
    form: dict[str, Any]
    """What it was found to be: its format, and its encoding, separator or sheet."""
    hidden: Sequence[int] = ()
    """The rows that a spreadsheet does not show, from 0."""
    padded: frozenset[str] = frozenset()
    """The cells that are numbers, shown with leading zeros."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column.at(index) for column in self.columns]
