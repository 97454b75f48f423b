"""A table as it was read, and typed columns that report each bad cell by the row that the user sees."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.errors import InputError

MOST_FAULTS_SHOWN = 20

_ISO_MOMENT = r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?"


@dataclass
class Table:
    """Cells under folded headings. Readers note faults as they go, and `raise_faults` lists them all at once."""

    name: str
    cells: pd.DataFrame
    rows: Ints
    """The number of each row as a spreadsheet shows it."""
    headings: Mapping[str, str]
    """Each folded heading as the user wrote it."""
    content: bytes | None = None
    """The file's bytes; None for a DataFrame."""
    _faults: list[tuple[int, str]] = field(default_factory=list)
    _faulty: dict[str, Bools] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.headings

    def first_of(self, columns: Iterable[str]) -> str | None:
        return next((column for column in columns if column in self), None)

    def text(self, column: str) -> NDArray[np.object_]:
        """Stripped text, empty for an empty cell or an absent column."""
        if column not in self:
            return np.full(len(self), "", object)
        codes, distinct = pd.factorize(self.cells[column])
        return np.array([*map(_as_text, distinct), ""], object)[codes]

    def numbers(self, column: str, empty: float | None = None) -> Floats:
        """Finite numbers. An empty cell takes the value `empty`, and is a fault if that is None."""
        if column not in self and empty is not None:
            return np.full(len(self), empty, float)
        cells = self.cells[column]
        if cells.dtype.kind in "iuf":
            values = cells.to_numpy(float, copy=True, na_value=np.nan)
            blank = np.isnan(values)
        else:
            codes, distinct = pd.factorize(self.text(column))
            values = np.array([_as_number(cell) for cell in distinct], float)[codes]
            blank = (distinct == "")[codes]
        self.reject(~blank & ~np.isfinite(values), column, "{cell} is not a number. Write it like 37000 or 0.5")
        if empty is None:
            self.reject(blank, column, "the cell is empty. Fill it in, or remove the row")
        else:
            values[blank] = empty
        return values

    def dates(self, column: str, optional: bool = False) -> NDArray[np.datetime64]:
        """Moments to the second on the plant's wall clock; NaT for an empty cell that is `optional`."""
        codes, distinct = pd.factorize(self.text(column))
        text = pd.Series(distinct, dtype=object)
        parsed = pd.to_datetime(text.where(text.str.fullmatch(_ISO_MOMENT)), format="ISO8601", errors="coerce")
        moments: NDArray[np.datetime64] = parsed.to_numpy("datetime64[s]")[codes]
        blank = (distinct == "")[codes]
        self.reject(
            ~blank & np.isnat(moments), column, "{cell} is not a date. Write it like 2024-06-01 or 2024-06-01 14:30"
        )
        if not optional:
            self.reject(blank, column, "the date is empty. Fill it in, or remove the row")
        return moments

    def reject(self, bad: Bools, column: str, cause: str | Callable[[int], str]) -> None:
        """Note a fault in each cell of `column` where `bad`, unless it has one. `{cell}` in `cause` is the cell."""
        if not bad.any():
            return
        already = self._faulty.get(column, np.zeros(len(self), bool))
        self._faulty[column] = already | bad
        for index in np.flatnonzero(bad & ~already)[:MOST_FAULTS_SHOWN].tolist():
            cell = _as_text(self.cells[column].iloc[index]) if column in self else ""
            why = cause(index) if callable(cause) else cause.replace("{cell}", repr(cell[:60]))
            place = f"row {self.rows[index]}, column {self.headings.get(column, column)!r}"
            self._faults.append((index, f"{place}: {why.removesuffix('.')}" + ("" if why.endswith("?") else ".")))

    def raise_faults(self) -> None:
        if not self._faults:
            return
        total = sum(int(bad.sum()) for bad in self._faulty.values())
        lines = [line for _, line in sorted(self._faults, key=lambda fault: fault[0])[:MOST_FAULTS_SHOWN]]
        if total == 1:
            raise InputError(f"{self.name}, {lines[0]}")
        if total > len(lines):
            lines.append(f"and {total - len(lines):,} more.")
        raise InputError("\n  ".join([f"{self.name} has {total:,} bad cells:", *lines]))


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell):
        return ""
    if isinstance(cell, float | np.floating) and float(cell).is_integer():
        return str(int(cell))
    return str(cell)


def _as_number(text: str) -> float:
    try:
        return np.nan if "_" in text else float(text)
    except ValueError:
        return np.nan
