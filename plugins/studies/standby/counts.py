"""Each unit's failures, in so many demands or so much time, from a table or a group's events."""

from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import Context, Floats, GroupData, InputError, Note, Table

from .._hidden.history import summed

_MOST = 1e12
"""Beyond this, a count's factorial keeps too few digits to compare units."""

SUMMED = Note("rows-summed", "Rows of one unit were added together: {rows:d} rows give {units:d} units.")
UNREAD = Note("column-ignored", "These columns were not read: {columns}.")
MAY_BE_TOTAL = Note(
    "may-be-total",
    "The last row counts as a unit, and is the sum of the rest. If it is a total, remove it: it doubles the data.",
    severity="limits",
)


class Counts(NamedTuple):
    names: list[str]
    failures: Floats
    demands: Floats | None
    total_time: Floats | None = None


def of_group(group: GroupData) -> Counts | None:
    events = [each for each in group.events("demand", "failed-demand") if each.count]
    if not events:
        return None
    names, owner = np.unique([each.tag for each in events], return_inverse=True)
    count = np.array([each.count for each in events], float)
    failed = np.array([each.kind == "failed-demand" for each in events])
    return Counts(names.tolist(), summed(owner, count * failed), summed(owner, count))


def of_table(context: Context, table: Table) -> Counts:
    exposure = "total_time" if context.has_column(table, "total_time") else "demands"
    labels, columns, unread = context.read(_columns, exposure, "failures", table=table)
    context.ignore("failed", "times")
    if unread:
        context.log.warn(UNREAD(columns=unread))
    if len(labels) > 2 and all(np.isclose(each[:-1].sum(), each[-1], rtol=1e-9) for each in columns.values()):
        context.log.warn(MAY_BE_TOTAL)
    names, owner = np.unique(labels, return_inverse=True)
    if len(names) < len(labels):
        context.log.step(SUMMED(rows=len(labels), units=len(names)))
    sums = {role: summed(owner, each) for role, each in columns.items()}
    if "demands" in sums and not sums["demands"].any():
        raise InputError("The table holds no demand, so it tells nothing. Check its column of demands.")
    return Counts(names.tolist(), sums["failures"], sums.get("demands"), sums.get("total_time"))


def _columns(table: Table) -> tuple[Any, dict[str, Floats], list[str]]:
    columns = {role: _count(table, role) for role in ("demands", "failures") if role in table}
    if "demands" in columns:
        too_many = (columns["failures"] > columns["demands"]) & (columns["demands"] >= 0)
        table.reject(too_many, "failures", "{cell} is more than the demands. Count the failed ones among the demands")
    if "total_time" in table:
        columns["total_time"] = time = table.numbers("total_time")
        table.reject(time <= 0, "total_time", "{cell} is not above 0. Give the unit's time on standby")
    unread = [heading for key, heading in table.headings.items() if key not in (*columns, "unit")]
    if "unit" not in table:
        return np.full(len(table), ""), columns, unread
    table.reject_unusable("unit")
    table.reject(table.text("unit") == "", "unit", "the cell is empty. Name the unit")
    return table.text("unit").astype(str), columns, unread


def _count(table: Table, role: str) -> Floats:
    values = table.numbers(role, whole=True)
    table.reject(values < 0, role, "{cell} is below 0. Correct it")
    table.reject((values > 0) & (values % 1 > 0), role, "{cell} is not a whole number. Give a count")
    table.reject(values > _MOST, role, "{cell} is too large for a count. Correct it")
    return values
