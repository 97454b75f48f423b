"""A table read as a register or as events: checked columns in the form in which the record keeps them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dstu.core.arrays import Bools, Floats, Ints
from dstu.core.errors import InputError, unknown_key
from dstu.record.facts import KINDS
from dstu.record.values import shortest, storable
from dstu.tables.table import Table

Cells: TypeAlias = NDArray[np.object_]
Row: TypeAlias = tuple[Any, ...]

REQUIRED = {"objects": ("tag", "type", "commissioned"), "events": ("tag", "date", "kind")}
OPTIONAL = {"objects": ("plant", "observed_from"), "events": ("plant", "id", "reading", "mode", "note", "value")}


@dataclass(frozen=True)
class Sheet:
    table: Table
    holds: str
    """`objects` or `events`."""
    columns: Mapping[str, Cells]
    """None stands for an empty cell."""

    def rows(self, indices: Ints, names: Sequence[str]) -> list[Row]:
        return list(zip(*(self.columns[name][indices].tolist() for name in names), strict=True))

    @property
    def other_columns(self) -> list[str]:
        return _other_columns(self.table, self.holds)


def read_sheet(table: Table) -> Sheet:
    holds = _holds(table)
    columns = {"plant": _text(table, "plant", "plant" in table), "tag": _text(table, "tag", True)}
    columns |= _object_columns(table) if holds == "objects" else _event_columns(table)
    table.raise_faults()
    return Sheet(table, holds, columns)


def _holds(table: Table) -> str:
    missing = {holds: [name for name in names if name not in table] for holds, names in REQUIRED.items()}
    if not any(missing.values()):
        raise InputError(
            f"{table.name} has the columns of both a register and a log of events. "
            "Remove or rename `commissioned` if it holds events, or `date` if it is a register."
        )
    nearest = min(missing, key=lambda holds: len(missing[holds]))
    if missing[nearest]:
        raise InputError(
            f"{table.name} has no column {' or '.join(map(repr, missing[nearest]))}. A register needs tag, type and "
            f"commissioned; events need tag, date and kind. Its columns are: {', '.join(table.headings.values())}."
        )
    return nearest


def _other_columns(table: Table, holds: str) -> list[str]:
    return [name for name in table.headings if name not in REQUIRED[holds] + OPTIONAL[holds]]


def _object_columns(table: Table) -> dict[str, Cells]:
    others = {name: _text(table, name) for name in _other_columns(table, "objects")}
    if not all(map(storable, others)):
        raise InputError(f"A heading of {table.name} holds a character that is not text. Save it as 'CSV UTF-8'.")
    attributes = np.empty(len(table), object)
    attributes[:] = [
        {name: cells[index] for name, cells in others.items() if cells[index] is not None}
        for index in range(len(table))
    ]
    return {
        "type": _text(table, "type", True),
        "commissioned": _moments(table, "commissioned"),
        "observed_from": _moments(table, "observed_from", optional=True),
        "attributes": attributes,
    }


def _event_columns(table: Table) -> dict[str, Cells]:
    kinds = _kinds(table)
    reading, value = table.numbers("reading", np.nan), table.numbers("value", np.nan)
    table.reject(reading < 0, "reading", "{cell} is below 0, which no meter shows. Correct it")
    unread = ((kinds == "reading") | (kinds == "meter-change")) & np.isnan(reading)
    table.reject(unread, "reading", "a reading or a meter-change needs the meter's reading. Fill it in")
    table.reject((kinds == "measurement") & np.isnan(value), "value", "a measurement needs its value. Fill it in")
    return {
        "date": _moments(table, "date"),
        "kind": kinds,
        "reading": _numbers(reading),
        "value": _numbers(value),
        **{name: _text(table, name) for name in ("id", "mode", "note")},
    }


def _kinds(table: Table) -> Cells:
    written = table.text("kind")
    codes, distinct = pd.factorize(written)
    folded = ["-".join(kind.casefold().replace("_", " ").split()) for kind in distinct]
    unknown: Bools = np.array([kind not in KINDS for kind in folded])[codes]
    table.reject(unknown, "kind", lambda index: str(unknown_key("kind of event", written[index][:60], KINDS)))
    return np.array(folded, object)[codes]


def _text(table: Table, column: str, required: bool = False) -> Cells:
    cells = table.text(column)
    if not storable("".join(cells.tolist())):
        table.reject(
            np.array([not storable(cell) for cell in cells]), column, "{cell} holds a character that is not text"
        )
    blank = cells == ""
    if required:
        table.reject(blank, column, "the cell is empty. Fill it in, or remove the row")
    return np.where(blank, np.array(None), cells)


def _moments(table: Table, column: str, optional: bool = False) -> Cells:
    distinct, codes = np.unique(table.dates(column, optional), return_inverse=True)
    texts = [None if iso == "NaT" else shortest(iso) for iso in np.datetime_as_string(distinct, "s").tolist()]
    moments: Cells = np.array(texts, object)[codes]
    table.reject(np.array([iso is not None and iso < "0001" for iso in texts])[codes], column, "{cell} has no year")
    return moments


def _numbers(values: Floats) -> Cells:
    cells, given = np.full(len(values), None, object), ~np.isnan(values)
    # Adding 0 turns -0.0, which SQLite does not keep, into 0.0.
    cells[given] = (values[given] + 0.0).tolist()
    return cells
