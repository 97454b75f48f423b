"""Reads a table of counts or of hazards by age."""

import numpy as np

from dstu.plugin import Context, Floats, InputError, Note, Table

UNREAD = Note(
    "column-ignored", "These columns were not read: {columns}. For units that were removed, give a table of lives."
)


def by_age(context: Context, role: str, table: Table | None = None) -> tuple[Floats, Floats]:
    """Rising ages, and the column `role`."""

    def columns(found: Table) -> tuple[Floats, Floats, list[str]]:
        counts = role == "failures"
        time, values = found.numbers("time"), found.numbers(role, whole=counts)
        found.reject(time < 0, "time", "{cell} is below 0. Correct it")
        found.reject(np.append(False, np.diff(time) <= 0), "time", "{cell} is not above the age before. Sort the rows")
        found.reject(values < 0, role, "{cell} is below 0. Correct it")
        if counts:
            found.reject(values % 1 > 0, role, "{cell} is not a whole number. Give a count")
            found.reject((time == 0) & (values > 0), "time", "no step ends at 0. Give the end of each step")
        return time, values, [heading for key, heading in found.headings.items() if key not in ("time", role)]

    time, values, unread = context.read(columns, "time", role, table=table, like="tabulated")
    if not time[-1] > 0:
        raise InputError("The table has no age above 0. Add a row.")
    if unread:
        context.log.warn(UNREAD(columns=unread))
    return time, values
