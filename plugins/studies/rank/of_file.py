"""The entries of a table: of lives, of the histories of repaired units, or of each unit's totals."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dstu.plugin import Context, Described, Floats, InputError, Ints, Lives, Log, Note, Run, Table

from .._prediction.failures import horizon_of
from .._repairs import reading
from .._repairs.history import History, Repair
from .entries import MODE, Entry, Item
from .options import RankOptions

_AMOUNTS = ("cost", "downtime")
_MOST_FAILURES, _MOST_UNITS = 1e12, 200_000

MAY_BE_TOTAL = Note(
    "may-be-total",
    "The last row counts as a unit, and is the sum of the rest. If it is a total, remove it: it doubles the data.",
    severity="limits",
)
UNREAD = Note("column-ignored", "These columns were not read: {columns}.")
TOO_MANY = Note("too-many-units", "A row of over {most} units gets no trend and no failures ahead.")


def of_file(context: Context, options: RankOptions) -> list[Entry]:
    table = context.table()
    if context.has_column(table, "total_time"):
        return _of_totals(context, table, options)
    has_ages = any(context.has_column(table, role, "lives") for role in ("time", "left", "entry"))
    if not has_ages and context.has_column(table, "date", "events"):
        raise InputError(
            "{name} has dates and no ages. If it is a log of events, import it, define a group and rank that.",
            name=table.name,
        )
    return _of_lives(context, table, options)


def _of_totals(context: Context, table: Table, options: RankOptions) -> list[Entry]:
    if horizon_of(context.data, options):
        raise InputError(
            "Totals do not say which units are in service, so they give no failures ahead. Leave out --horizon."
        )
    if (options.by or "").casefold() == MODE:
        raise InputError("Modes share their units' time, which totals do not show. Give lives, with a column mode.")
    context.ignore("failed", "times", "repair")
    needed = ("total_time", "failures", *["unit"] * (options.by is None))
    found, columns, unread = context.read(partial(_totals, options.by), *needed, table=table)
    (labels, owners), time, failures = found, columns["total_time"], columns["failures"]
    context.log.warn(*[UNREAD(columns=unread)] * bool(unread))
    if len(time) > 2 and all(np.isclose(each[:-1].sum(), each[-1], rtol=1e-9) for each in (time, failures)):
        context.log.warn(MAY_BE_TOTAL)
    items = _items(failures, columns["cost"], columns["downtime"])
    return [
        Entry(label, [items[row] for row in rows.tolist() if row in items], float(time[rows].sum()), context)
        for label, rows in zip(labels, _rows_of_each(owners, len(labels)), strict=True)
    ]


def _totals(by: str | None, table: Table) -> tuple[tuple[list[str], Ints], dict[str, Floats], list[str]]:
    time, failures = table.numbers("total_time"), table.numbers("failures", whole=True)
    table.reject(time <= 0, "total_time", "{cell} is not above 0. Give the time that the unit ran")
    is_count = (failures >= 0) & (failures <= _MOST_FAILURES) & (failures % 1 == 0)
    table.reject(~is_count & ~np.isnan(failures), "failures", "{cell} is no count. Give a whole number, or 0")
    columns = {"total_time": time, "failures": failures, **{role: table.numbers(role, np.nan) for role in _AMOUNTS}}
    table.reject(columns["downtime"] < 0, "downtime", "{cell} is below 0. Correct it")
    key = "unit" if by is None else _key(table, by)
    table.reject_unusable(key)
    table.reject(table.text(key) == "", key, "the cell is empty, so the row is in no group. Fill it in")
    labels, owners = np.unique(table.text(key).astype(str), return_inverse=True)
    unread = [heading for each, heading in table.headings.items() if each not in (*columns, key, "unit")]
    return (labels.tolist(), owners), columns, unread


def _key(table: Table, heading: str) -> str:
    for key, written in table.headings.items():
        if heading.strip().casefold() in (key, written.casefold()):
            return key
    raise InputError(
        "{name} has no column {heading!r}. Give --by one of these: {headings}.",
        name=table.name,
        heading=heading,
        headings=list(table.headings.values())[:12],
    )


def _of_lives(context: Context, table: Table, options: RankOptions) -> list[Entry]:
    by_mode, horizon = (options.by or "").casefold() == MODE, horizon_of(context.data, options)
    found = context.described(
        by=None if by_mode else options.by, of_failures=MODE if by_mode else None, amounts=_AMOUNTS, table=table
    )
    lives = found.lives
    labels, owners = found.groups(MODE if by_mode else options.by) if options.by else _units(found)
    costs, downtimes = found.amounts("cost"), found.amounts("downtime")
    items = _items(np.where(lives.failed, lives.count, 0), costs, downtimes)
    exposure = lives.count * (np.where(lives.failed, (lives.left + lives.right) / 2, lives.left) - lives.entry)
    kind = options.repair or (None if reading.keeps_ages(lives) else "minimal")
    entries = []
    for place, rows in enumerate(_rows_of_each(owners, len(labels))):
        watched = slice(None) if by_mode else rows
        history = partial(_history, lives, rows, by_mode, kind, options.repair)
        is_small = lives.count[watched].sum() <= _MOST_UNITS
        context.log.warn(*[TOO_MANY(most=_MOST_UNITS)] * (not is_small))
        own, time = [items[row] for row in rows.tolist() if row in items], float(exposure[watched].sum())
        entry = Entry(labels[place], own, time, context, history if is_small else None, horizon=horizon)
        entries.append(replace(entry, is_compared=bool(entry.name)))
    return entries


def _units(found: Described) -> tuple[list[str], Ints]:
    if found.lives.position is not None:
        names = found.lives.position
    elif "unit" in found.table:
        names = found.table.text("unit")[found.rows].astype(str)
    else:
        raise InputError(
            "{name} names no units to rank. Give --by with one of its columns: {headings}.",
            name=found.table.name,
            headings=list(found.table.headings.values())[:12],
        )
    labels, owners = np.unique(names, return_inverse=True)
    return labels.tolist(), owners


def _rows_of_each(owners: Ints, count: int) -> list[Ints]:
    """A row whose owner is -1 is nobody's."""
    order = np.argsort(owners, kind="stable")
    return np.split(order, np.searchsorted(owners[order], np.arange(count)))[1:]


def _items(failures: Floats, costs: Floats, downtimes: Floats) -> dict[int, Item]:
    """By the row. A cost in a row with no failure is that of other work."""

    def known(value: Any) -> float | None:
        return None if np.isnan(value) else float(value)

    items = {}
    for row in np.flatnonzero((failures > 0) | (np.nan_to_num(costs) != 0)).tolist():
        kind, count = ("failure", int(failures[row])) if failures[row] else ("other-work", 1)
        items[row] = Item(row, kind, count, known(costs[row]), known(downtimes[row]))
    return items


def _history(lives: Lives, rows: Ints, by_mode: bool, kind: str | None, named: str | None, log: Log) -> History:
    ended = lives.failed if by_mode else lives.failed[rows]
    if by_mode:
        right = np.full(len(lives), np.inf)
        right[rows] = lives.right[rows]
        lives = replace(lives, right=right)
    else:
        lives = lives.take(rows)
    if reading.has_histories(lives):
        return reading.of_lives(lives, kind, log)
    runs: list[Run] = []
    for row in np.repeat(np.arange(len(lives)), lives.count.astype(np.intp)).tolist():
        entry, left, end, name = (
            float(lives.entry[row]),
            float(lives.left[row]),
            float(lives.right[row]),
            str(len(runs)),
        )
        began, failed = "watched" if entry else "new", end < np.inf
        runs.append(Run(name, began, entry, entry, left, end if failed else None, None, not ended[row], name))
    history = reading.of_runs(runs, named, 0.0, log)
    # As in a forecast, a unit of such a table is replaced when it fails.
    return history if named else replace(history, repair=Repair(0.0), is_named=True)
