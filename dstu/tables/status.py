"""Reads the column that says whether a life ended in a failure."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dstu.core.arrays import Bools
from dstu.core.errors import InputError
from dstu.tables.table import Table

_HEADINGS = ("status", "event", "failed", "censored")
_WORDS = {"failed": "failed", "censored": "censored", "end": "end"}
_YES, _NO = {"1", "1.0", "true"}, {"0", "0.0", "false"}


class Status(NamedTuple):
    column: str
    failed: Bools
    end: Bools
    """Rows that close the history of a repaired unit."""


def read_status(table: Table, failed_value: str | None) -> Status | None:
    columns = [heading for heading in _HEADINGS if heading in table]
    if not columns:
        if failed_value is not None:
            raise InputError(f"--failed names a status, but {table.name} has no column 'status'.")
        return None
    column = columns[0]
    codes, written = pd.factorize(table.text(column))
    values = [text.casefold() for text in written]
    meanings = _as_named(table, column, values, failed_value) if failed_value else _by_habit(table, column, values)
    kinds = np.array(meanings)
    table.reject(np.equal(written, "")[codes], column, "the cell is empty. Write failed or censored")
    table.reject((kinds == "")[codes], column, "{cell} is no status. Write failed or censored, or give --failed VALUE")
    return Status(column, (kinds == "failed")[codes], (kinds == "end")[codes])


def _by_habit(table: Table, column: str, values: list[str]) -> list[str]:
    filled = set(values) - {""}
    if all(value.lstrip("-").replace(".", "", 1).isdecimal() for value in filled) and not filled <= _YES | _NO:
        raise InputError(
            f"{table.name}, column {table.headings[column]!r}: the values {', '.join(sorted(filled)[:6])} could be "
            "read more than one way. Say which one means a failure with --failed VALUE."
        )
    yes, no = ("censored", "failed") if column == "censored" else ("failed", "censored")
    return [yes if value in _YES else no if value in _NO else _WORDS.get(value, "") for value in values]


def _as_named(table: Table, column: str, values: list[str], failed_value: str) -> list[str]:
    wanted = failed_value.strip().casefold()
    others = sorted(set(values) - {wanted, "", *_WORDS})
    if wanted not in values or len(others) > 1:
        raise InputError(
            f"{table.name}, column {table.headings[column]!r}: --failed {failed_value} needs that value and at most "
            f"one other, but the column has {', '.join(sorted(set(values) - {''})[:8])}."
        )
    return ["failed" if value == wanted else _WORDS.get(value, "censored") for value in values]
