"""Reads a table of counts or of hazards by age."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.api.assessing import table_from
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats
from dstu.options import values as read
from dstu.tables.reader import Source
from dstu.tables.roles import in_form
from dstu.tables.table import Table
from dstu.tables.vocabulary import unit_of

_OWN_ROLES = ("failures", "hazard")

UNREAD = Note(
    "column-ignored", "These columns were not read: {columns}. For units that were removed, give a table of lives."
)


def open_table(source: Source, about: dict[str, Any]) -> Table:
    """As any table is read, but `--column` may also name the roles that only these tables have."""
    named = read.assignments(about.get("column", {}), "column", "ROLE=HEADING")
    own = {role: named.pop(role) for role in _OWN_ROLES if role in named}
    table = table_from(source, {**about, "column": named})
    return replace(table, options=replace(table.options, column={**table.options.column, **own}))


def has_column(table: Table, role: str) -> bool:
    return role in in_form(table, "tabulated")


def by_age(table: Table, role: str, log: Log) -> tuple[Floats, Floats, str | None]:
    """Rising ages, the column `role`, and the unit that the heading of the ages names."""

    def columns(raw: Table) -> tuple[Floats, Floats, str | None]:
        found, counts = in_form(raw, "tabulated"), role == "failures"
        if missing := [each for each in ("time", role) if each not in found]:
            raise InputError(
                "{name} has no column {missing!r}. Give --column {missing}=HEADING.",
                name=found.name,
                missing=missing[0],
            )
        found.begin()
        time, values = found.numbers("time"), found.numbers(role, whole=counts)
        found.reject(time < 0, "time", "{cell} is below 0. Correct it")
        found.reject(np.append(False, np.diff(time) <= 0), "time", "{cell} is not above the age before. Sort the rows")
        found.reject(values < 0, role, "{cell} is below 0. Correct it")
        if counts:
            found.reject(values % 1 > 0, role, "{cell} is not a whole number. Give a count")
            found.reject((time == 0) & (values > 0), "time", "no step ends at 0. Give the end of each step")
        found.raise_faults()
        if not time[-1] > 0:
            raise InputError("{name} has no age above 0. Add a row.", name=found.name)
        log.warnings += found.warnings
        if unread := [heading for key, heading in found.headings.items() if key not in ("time", role)]:
            log.warn(UNREAD(columns=unread))
        return time, values, unit_of(found.headings["time"])

    return table.settled(columns)
