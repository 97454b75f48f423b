"""Reads what says how a life ended: a column, or a mark such as 130000+."""

import re
from typing import NamedTuple

import numpy as np

from dstu.messages.errors import InputError, words
from dstu.numerics.arrays import Bools, Ints
from dstu.tables.cells import Cells, objects
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, fold, is_listed, meanings

_MARKS = {"censored": re.compile(r"(?:>=?|≥)\s*(.+)|(.+?)\s*\+"), "left": re.compile(r"(?:<=?|≤)\s*(.+)|(.*\d)\s*-")}
_PADDED = re.compile(r"^0+(?=\d$)")
_FAILED = ("failed", "exact", "left", "interval")
WORDS = (*_FAILED, "censored", "end")
_CODES_OF_R = {"0": "censored", "1": "exact", "2": "left", "3": "interval", "": ""}


class Status(NamedTuple):
    failed: Bools
    end: Bools
    """Rows that close the history of a repaired unit."""
    exact: Bools
    """Failures that are said to be at their very age."""
    by_then: Bools
    """Failures at some time before their age: left-censored."""
    between: Bools
    """Failures that are said to lie between two ages."""

    @classmethod
    def of(cls, kinds: list[str], codes: Ints) -> "Status":
        words = np.array(kinds)
        others = ((words == each)[codes] for each in ("end", "exact", "left", "interval"))
        return cls(np.array([each in _FAILED for each in kinds], bool)[codes], *others)


def read_status(table: Table) -> Status | None:
    marked = _take_marks(table)
    found = [_column(table, column) for column in ("status", "censored") if column in table]
    if not found:
        if table.options.failed is not None:
            raise InputError(
                "--failed names a status, but {name} has no such column. Give --column status=HEADING.", name=table.name
            )
        return marked
    if len(found) > 1:
        table.reject(found[0].failed != found[1].failed, "censored", "{cell} contradicts the status. Correct one")
    if marked is None:
        return found[0]
    table.reject(~marked.failed & found[0].failed, "time", "it is marked as a survivor's, but its status is failed")
    table.reject(marked.by_then & ~found[0].failed, "time", "it is marked as a failure's, but its status is not")
    return found[0]._replace(by_then=found[0].by_then | marked.by_then)


def _take_marks(table: Table) -> Status | None:
    """What the marks on the times say. They are taken off the table's column."""
    cells = table.columns.get("time")
    if not isinstance(cells, Cells):
        return None
    values, kinds = cells.values.tolist(), ["failed"] * len(cells.values)
    for place, value in enumerate(values):
        if isinstance(value, str) and value and not (value[0].isdigit() and value[-1].isdigit()):
            for kind, mark in _MARKS.items():
                if found := mark.fullmatch(value):
                    values[place], kinds[place] = found[1] or found[2], kind
    if set(kinds) == {"failed"}:
        return None
    table.columns = table.columns | {"time": Cells(cells.codes, objects(values))}
    return Status.of(kinds, cells.codes)


def meaning(text: str) -> str:
    # Bare words lose their signs, and -1 is not 1.
    return "" if re.match(r"[-−]\s*\d|#", text) else meanings("statuses").get(bare(_PADDED.sub("", text)), "")


def has_codes_of_r(table: Table, column: str) -> bool:
    """R's codes for interval data, where they are not just 0 and 1, or R's other pair, 1 and 2."""
    texts = set(table.cells(column).texts.tolist())
    return ("3" in texts or {"0", "2"} <= texts) and texts <= _CODES_OF_R.keys() and table.options.failed is None


def _column(table: Table, column: str) -> Status:
    numbers = table.columns[column]
    if (
        not isinstance(numbers, Cells)
        and table.options.failed is None
        and ((ones := numbers == 1) | (numbers == 0)).all()
    ):
        one_fails, nowhere = _by_habit(table, column, ["0", "1"])[1] == "failed", np.zeros(len(table), bool)
        return Status(ones if one_fails else ~ones, nowhere, nowhere, nowhere, nowhere)
    cells = table.cells(column)
    texts = cells.texts.tolist()
    if "right" in table and column == "status" and has_codes_of_r(table, column):
        kinds = [_CODES_OF_R[text] for text in texts]
    else:
        kinds = _by_habit(table, column, texts) if table.options.failed is None else _as_named(table, column, texts)
    table.reject_unusable(column)
    if (unknown := (np.array(kinds) == "")[cells.codes]).any():
        table.reject(cells.blank, column, "the cell is empty. Write failed or censored")
        table.reject(
            unknown, column, words("{cell} is no status. Write failed or censored, or give --failed VALUE", cell="")
        )
    return Status.of(kinds, cells.codes)


def _by_habit(table: Table, column: str, texts: list[str]) -> list[str]:
    said, filled = [meaning(text) for text in texts], sorted(set(texts) - {""})
    coded = all(re.fullmatch(r"-?[\d.,]+", text) for text in filled) and not all(map(meaning, filled))
    if coded or ({"yes", "no"} & set(said) and is_listed(table.headings[column], "doubtful", "status")):
        table.raise_faults()
        place = words(
            "{name}, column {heading!r}: the values {some}",
            name=table.name,
            heading=table.headings[column],
            some=", ".join(filled[:6]),
        )
        if len(filled) > 2 or (coded and not set(filled) <= {"-1", "0", "1", "2"}):
            advice = words("If they are codes, give --failed VALUE. " if len(filled) <= 2 else "")
            raise InputError(
                "{place} are no statuses. {advice}If they count failures among units that were each inspected once, "
                "name the number inspected with --column inspected=HEADING. Otherwise write failed or censored "
                "there, and give failures and survivors rows of their own, with a column count.",
                place=place,
                advice=advice,
            )
        raise InputError(
            "{place} could be read more than one way. If they are codes and not counts, say which one means a "
            "failure with --failed VALUE.",
            place=place,
        )
    yes, no = ("censored", "failed") if column == "censored" else ("failed", "censored")
    return [{"yes": yes, "no": no}.get(each, each) for each in said]


def _as_named(table: Table, column: str, texts: list[str]) -> list[str]:
    wanted, values = fold(table.options.failed), [fold(text) for text in texts]
    others = {value for value in values if value not in (wanted, "") and meaning(value) not in WORDS}
    if (wanted not in values and not wanted.isdecimal()) or len(others) > 1:
        raise InputError(
            "{name}, column {heading!r}: --failed {failed} needs that value and at most one other, but the "
            "column has {listed}.",
            name=table.name,
            heading=table.headings[column],
            failed=table.options.failed,
            listed=", ".join(sorted(set(values) - {""})[:8]),
        )
    # Where survivors have a word of their own, any other word is a slip.
    other = "" if any(meaning(value) == "censored" for value in values if value != wanted) else "censored"
    return ["failed" if each == wanted else other if each in others else meaning(each) for each in values]
