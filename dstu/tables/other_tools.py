"""Recognises how R, Weibull++, Minitab and SAS lay out two ages in a row, and says which column is which."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.provenance.method import method
from dstu.tables.options import IGNORE, headings_in, option
from dstu.tables.roles import candidates
from dstu.tables.spreadsheets.sheet import is_unusable
from dstu.tables.status import has_codes_of_r, meaning
from dstu.tables.suspects import numbers_in
from dstu.tables.table import Table
from dstu.tables.vocabulary import is_listed, split_unit

AS_ENTRY = Note(
    "layout-recognised",
    "As in R, {first} was read as the age at which observation began, and {second} as the age at which it ended.",
)
AS_INTERVAL = Note("layout-recognised", "Each failure was read as lying between {first} and {second}.")
_AGES = ("time", "left", "right", "entry")


def with_layout(table: Table) -> Table:
    """The table with a pair of ages named, as `--column` would name them. What the user has named stays."""
    if len(table.headings) < 2 or method().version == 1:
        return table
    table = _without_false_roles(table)
    if any(table.options.column.get(role) for role in _AGES):
        return table
    seconds = _headed(table, "second")
    roles = candidates(table, "lives") if seconds else {}
    if len(seconds) != 1 or roles.keys() & {"left", "right", "entry"}:
        return table
    # Beside a plain time, only R's own `time2` is surely the other end.
    firsts = roles["time"] if "time" in roles else _headed(table, "first")
    if len(firsts) != 1 or (
        "time" in roles and not (_is(table, firsts[0], "entering") and _is(table, seconds[0], "leaving"))
    ):
        return table
    first, second = firsts[0], seconds[0]
    about = {"first": table.headings[first], "second": table.headings[second]}
    if _is_interval(table, first, second, next(iter(roles.get("status", roles.get("censored", ()))), None)):
        note, named = AS_INTERVAL, {"left": about["first"], "right": about["second"]}
    else:
        note, named = AS_ENTRY, {"entry": about["first"], "time": about["second"]}
    table = _with_named(table, named)
    table.log.warn(note(**about))
    return table


def _with_named(table: Table, named: Mapping[str, Any]) -> Table:
    return replace(table, options=table.options.replace(column={**table.options.column, **named})).copy()


def _without_false_roles(table: Table) -> Table:
    """Beside a time, a `last inspection` may hold dates, and `inspected` may only say yes or no."""
    roles, false = candidates(table, "lives"), []
    for role in sorted(roles.keys() & {"left", "right", "inspected"} - table.options.column.keys()):
        numbers = numbers_in(table, key := roles[role][0])
        if role == "inspected":
            is_false = numbers is None or np.nanmax(numbers) <= 1 or bool(roles.keys() & {"count", "left"})
        else:
            is_false = numbers is None and "time" in roles
        if is_false and not table.cells(key).where(is_unusable).any():
            false.append(table.headings[key])
    return (
        _with_named(table, {IGNORE: [*headings_in(table.options.column.get(IGNORE, [])), *false]}) if false else table
    )


def _is(table: Table, key: str, words: str) -> bool:
    return is_listed(split_unit(table.headings[key])[0], "pairs", words)


def _headed(table: Table, words: str) -> list[str]:
    return [
        key
        for key in table.headings
        if _is(table, key, words) and (not len(table) or numbers_in(table, key) is not None)
    ]


def _is_interval(table: Table, first: str, second: str, status: str | None) -> bool:
    """Whether the two ages hold a failure between them. If not, they are an entry and an end."""
    starts, ends = table.text(first), table.text(second)
    # No life is watched from an unknown age, to an unknown one, or for no time.
    open_ended = bool((starts == ends).any() or table.missing(second).any())
    if not len(table):
        return True
    if status is None:
        if open_ended or table.missing(first).any():
            return True
    elif has_codes_of_r(table, status) or {"left", "interval"} & set(map(meaning, table.cells(status).texts)):
        return True
    elif _is(table, first, "entering") and _is(table, second, "leaving") and not open_ended:
        return False
    one, other = table.headings[first], table.headings[second]
    raise InputError(
        "{name} has two ages in a row, {one!r} and {other!r}. If failures lie between them, give {as_left} "
        "{as_right}. If each unit was watched from the first age to the second, give {as_entry} {as_time}. "
        "If they are readings of a clock and no ages, add a column time with their difference.",
        name=table.name,
        one=one,
        other=other,
        as_left=option("left", one),
        as_right=option("right", other),
        as_entry=option("entry", one),
        as_time=option("time", other),
    )
