"""Reads what says whether a life ended in a failure: a column, or a mark such as 130000+."""

import re
from typing import NamedTuple

import numpy as np

from dstu.core.arrays import Bools
from dstu.core.errors import InputError
from dstu.tables.cells import Cells, objects
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, fold, is_listed, meanings

_SURVIVOR = re.compile(r"(?:>=?|≥)\s*(.+)|(.+?)\s*\+")
_WORDS = ("failed", "censored", "end")


class Status(NamedTuple):
    failed: Bools
    end: Bools
    """Rows that close the history of a repaired unit."""


def read_status(table: Table) -> Status | None:
    marked = _take_marks(table)
    found = [_column(table, column) for column in ("status", "censored") if column in table]
    if not found and "time" not in table:
        return None
    if not found:
        _check_none(table)
        return None if marked is None else Status(~marked, np.zeros(len(table), bool))
    if len(found) > 1:
        table.reject(found[0].failed != found[1].failed, "censored", "{cell} contradicts the status. Correct one")
    if marked is not None:
        table.reject(marked & found[0].failed, "time", "it is marked as a survivor's, but its status is failed")
    return found[0]


def _take_marks(table: Table) -> Bools | None:
    """Which times are marked as survivors'. The marks are taken off the table's column."""
    cells = table.columns.get("time")
    if not isinstance(cells, Cells):
        return None
    found = [
        _SURVIVOR.fullmatch(each) if isinstance(each, str) and not each.isdigit() else None for each in cells.values
    ]
    if not any(found):
        return None
    values = [(mark[1] or mark[2]) if mark else each for mark, each in zip(found, cells.values, strict=True)]
    table.columns = table.columns | {"time": Cells(cells.codes, objects(values))}
    return np.array([mark is not None for mark in found])[cells.codes]


def _meaning(text: str) -> str:
    # Bare words lose their signs, and -1 is not 1.
    return "" if re.match(r"[-−]\s*\d", text) else meanings("statuses").get(bare(text), "")


def _check_none(table: Table) -> None:
    if table.options.failed is not None:
        raise InputError(f"--failed names a status, but {table.name} has no such column. Give --column status=HEADING.")
    for key, cells in table.columns.items() if table.options.column.get("status") != "" else ():
        if isinstance(cells, Cells) and key != "unit" and len(cells.values) < 12:
            said = {_meaning(text) for text in cells.texts if text}
            if "censored" in said and said <= set(_WORDS):
                raise InputError(
                    f"{table.name} has no column 'status', but {table.headings[key]!r} looks like one. "
                    f"Give --column status={table.headings[key]}, or --column status= if all units failed."
                )


def _column(table: Table, column: str) -> Status:
    numbers = table.columns[column]
    if (
        not isinstance(numbers, Cells)
        and table.options.failed is None
        and ((ones := numbers == 1) | (numbers == 0)).all()
    ):
        one_fails = _by_habit(table, column, ["0", "1"])[1] == "failed"
        return Status(ones if one_fails else ~ones, np.zeros(len(table), bool))
    cells = table.cells(column)
    texts = cells.texts.tolist()
    kinds = np.array(
        _by_habit(table, column, texts) if table.options.failed is None else _as_named(table, column, texts)
    )
    if (unknown := (kinds == "")[cells.codes]).any():
        table.reject(cells.blank, column, "the cell is empty. Write failed or censored")
        table.reject(unknown, column, "{cell} is no status. Write failed or censored, or give --failed VALUE")
    return Status((kinds == "failed")[cells.codes], (kinds == "end")[cells.codes])


def _by_habit(table: Table, column: str, texts: list[str]) -> list[str]:
    said, filled = [_meaning(text) for text in texts], sorted(set(texts) - {""})
    coded = all(re.fullmatch(r"-?[\d.,]+", text) for text in filled) and not all(map(_meaning, filled))
    if coded or ({"yes", "no"} & set(said) and is_listed(table.headings[column], "doubtful", "status")):
        table.raise_faults()
        raise InputError(
            f"{table.name}, column {table.headings[column]!r}: the values {', '.join(filled[:6])} could be "
            "read more than one way. Say which one means a failure with --failed VALUE."
        )
    yes, no = ("censored", "failed") if column == "censored" else ("failed", "censored")
    return [{"yes": yes, "no": no}.get(each, each) for each in said]


def _as_named(table: Table, column: str, texts: list[str]) -> list[str]:
    wanted, values = fold(table.options.failed), [fold(text) for text in texts]
    others = {value for value in values if value not in (wanted, "") and _meaning(value) not in _WORDS}
    if (wanted not in values and not wanted.isdecimal()) or len(others) > 1:
        raise InputError(
            f"{table.name}, column {table.headings[column]!r}: --failed {table.options.failed} needs that value and "
            f"at most one other, but the column has {', '.join(sorted(set(values) - {''})[:8])}."
        )
    # Where survivors have a word of their own, any other word is a slip.
    other = "" if any(_meaning(value) == "censored" for value in values if value != wanted) else "censored"
    return ["failed" if each == wanted else other if each in others else _meaning(each) for each in values]
