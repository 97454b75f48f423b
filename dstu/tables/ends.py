"""How each row's life ended, as an interval of ages: from one time, from two, or from counts at an inspection."""

from typing import NamedTuple

import numpy as np

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats, Ints
from dstu.tables import limits
from dstu.tables.cells import Cells, objects
from dstu.tables.options import IGNORE, option
from dstu.tables.status import Status, has_codes_of_r, read_status
from dstu.tables.suspects import numbers_in
from dstu.tables.table import Table
from dstu.tables.vocabulary import is_listed, split_unit

INSPECTED_ONCE = Note(
    "layout-recognised", "Each row was read as {column} units that were inspected once, of which {failed} had failed."
)
_YEARS = (1950, 2100)
_AT_ONCE = "a failure needs an age above 0. If it failed at once, write <T, with the least age T that could be told"


class Ages(NamedTuple):
    """The columns of `Lives`, not yet checked."""

    left: Floats
    right: Floats
    units: Floats
    entry: Floats


def counts(table: Table, column: str) -> Floats:
    count = table.numbers(column, whole=True)
    whole = (count >= 0) & (count <= limits.COUNT) & (count == np.round(count))
    table.reject(~whole, column, phrase("{cell} is no count. Give a whole number up to {most}", most=limits.COUNT))
    return count


def exact(table: Table, time: Floats, status: Status | None, count: Floats, entry: Floats) -> Ages:
    failed = np.ones(len(table), bool) if status is None else status.failed
    if (unwatched := entry >= time).any():
        table.reject(failed & (time == 0) & (count > 0), "time", _AT_ONCE)
        late = unwatched & (time > 0) & (failed | (entry > time))
        table.reject(late, "entry", "{cell} is not below the time. Both are ages since new")
        table.reject((time == 0) & (entry > 0), "entry", "{cell} is above the time. Both are ages since new")
    if status is None:
        return Ages(time, time, count, entry)
    table.reject(status.between, "time", "an interval needs two ages. Give the table the columns left and right")
    left = np.where(status.by_then, entry, time) if status.by_then.any() else time
    return Ages(left, np.maximum(time, np.array([np.inf, -np.inf])[failed.view(np.uint8)]), count, entry)


def _take_open_ends(table: Table, column: str) -> Floats:
    """NaN where an interval has no such end. Other tools' marks for that are taken off the table's column."""
    cells, missing = table.columns[column], table.missing(column)
    endless = ("inf", "+inf", "infinity", "∞") if column == "left" else ("-inf", "-infinity")
    wrong = (
        cells.where(lambda text: text.casefold() in endless) if isinstance(cells, Cells) else cells == float(endless[0])
    )
    table.reject(wrong, column, "{cell} cannot be this end of an interval. Check the order of the columns")
    if isinstance(cells, Cells):
        values = cells.values.copy()
        values[cells.codes[missing]] = ""
        table.columns[column] = Cells(cells.codes, objects(values.tolist()))
    else:
        table.columns[column] = np.where(missing, np.nan, cells)
    return table.numbers(column, empty=np.nan)


def intervals(table: Table, entry: Floats) -> tuple[Floats, Floats]:
    """Each row's `left` and `right`. A failure with no left end came at any time since observation began."""
    _check_columns(table)
    last = "right" if "right" in table else "time"
    status = None if table.options.column.get("status") == "" else read_status(table)
    left, right = _take_open_ends(table, "left"), _take_open_ends(table, last)
    if last == "time":
        left, right = _since_last_inspection(table, left, right, status)
    elif status is not None:
        left, right = _as_said(table, left, right, status)
    table.reject(np.isnan(left) & np.isnan(right), "left", "the row has no age. Fill it in")
    left, right = np.nan_to_num(left), np.where(np.isnan(right), np.inf, right)
    table.reject(left < 0, "left", "{cell} is negative. An age must be 0 or more")
    table.reject(
        right < left, last, phrase("{cell} is below {heading}. Check both", heading=repr(table.headings["left"]))
    )
    table.reject(right == 0, last, "a failure needs an age above 0. Give the least age that could be told")
    left = np.where((left == 0) & (entry < right) & (right < np.inf), entry, left)
    unseen = (entry > left) | ((entry == left) & (left == right))
    table.reject(
        unseen & (entry > 0),
        "entry",
        phrase("{cell} is not below {heading}. Both are ages since new", heading=repr(table.headings["left"])),
    )
    return left, right


def _check_columns(table: Table) -> None:
    if table.options.times:
        raise InputError("{name} has intervals of age, so --times does not apply.", name=table.name)
    if "time" in table and "right" in table:
        time, right = table.headings["time"], table.headings["right"]
        if "left" in table:
            raise InputError(
                "{name} has both {time!r} and the intervals {left!r}, {right!r}. To read the intervals, give {as_time}",
                name=table.name,
                time=time,
                left=table.headings["left"],
                right=right,
                as_time=option("time"),
            )
        raise InputError(
            "{name} has two ages in a row, {time!r} and {right!r}. If failures lie between them, give {as_left}. "
            "If {right!r} means something else, give {as_ignored}",
            name=table.name,
            time=time,
            right=right,
            as_left=option("left", time),
            as_ignored=option(IGNORE, right),
        )


def _as_said(table: Table, left: Floats, right: Floats, status: Status) -> tuple[Floats, Floats]:
    """A status may say that a row's one age, written once or twice, is a survivor's or a failure's latest."""
    column = "status" if "status" in table else "censored"
    if has_codes_of_r(table, column):
        right = np.where(status.between, right, np.nan)
    single = np.isnan(left) | np.isnan(right) | (left == right)
    age, from_new = np.fmax(left, right), np.isnan(left) | (left == 0)
    said_of_one = ~status.failed | status.exact | status.by_then
    contradicts = np.where(said_of_one, ~single & ~(status.by_then & from_new), np.isnan(right))
    contradicts |= status.between & (left == right)
    first, second = table.headings["left"], table.headings["right"]
    cause = words(
        "{cell} does not agree with {first!r} and {second!r}. Correct the row. If each unit was watched from the "
        "first age to the second, give {as_entry} {as_time}",
        cell="",
        first=first,
        second=second,
        as_entry=option("entry", first),
        as_time=option("time", second),
    )
    table.reject(contradicts, column, cause)
    left = np.where(said_of_one, np.where(status.by_then, 0, age), left)
    return left, np.where(said_of_one, np.where(status.failed, age, np.nan), right)


def _since_last_inspection(table: Table, left: Floats, time: Floats, status: Status | None) -> tuple[Floats, Floats]:
    """Weibull++ gives each row a time, and a failure also the age at which it was last seen working."""
    first, named = table.headings["left"], "left" in table.options.column
    failed = np.ones(len(table), bool) if status is None else status.failed
    survivors_agree = status is not None and not (left < time)[~failed].any() and not failed.all()
    are_years = bool(((left >= _YEARS[0]) & (left <= _YEARS[1]) & (left % 1 == 0))[np.isfinite(left)].all())
    if not (named or survivors_agree or (is_listed(split_unit(first)[0], "pairs", "inspection") and not are_years)):
        raise InputError(
            "{name} has two ages in a row, {first!r} and {time!r}. If failures lie between them, give {as_left}. "
            "If observation began at the first, give {as_entry}. If it means something else, give {as_ignored}",
            name=table.name,
            first=first,
            time=table.headings["time"],
            as_left=option("left", first),
            as_entry=option("entry", first),
            as_ignored=option(IGNORE, first),
        )
    if status is None and "status" not in table.options.column:
        raise InputError(
            "{name} has {first!r} and a time, and nothing says which units failed. Name that column with "
            "{as_status}. If every unit did fail, give {other_as_status}",
            name=table.name,
            first=first,
            as_status=option("status", "HEADING"),
            other_as_status=option("status"),
        )
    if status is not None:
        left = np.where(status.by_then, 0, np.where(status.exact, time, left))
    table.reject(np.isnan(time), "time", "the cell is empty. Fill it in")
    cause = "the cell is empty. Write 0 if the unit was never seen working, or its time if the failure was seen"
    table.reject(failed & np.isnan(left), "left", cause)
    table.reject(left > time, "left", "{cell} is above the time. Both are ages since new")
    return np.where(failed, left, time), np.where(failed, time, np.nan)


def inspected_once(table: Table, entry: Floats) -> tuple[Ages, Ints]:
    """Rows of units that each had one inspection, at `time`, with the number that were found failed."""
    headed = (key for key, name in table.headings.items() if is_listed(name, "pairs", "found"))
    column = "status" if "status" in table else next(headed, None)
    heading = table.headings["inspected"]
    if (
        column is None
        or "time" not in table
        or numbers_in(table, column) is None
        or table.columns.keys() & {"left", "count"}
    ):
        raise InputError(
            "{name} has {heading!r}, which needs a time and the number found failed, and no count. Name that "
            "number with {as_status}. If {heading!r} is the age at the last inspection, give {as_left}. If it "
            "means something else, give {as_ignored}",
            name=table.name,
            heading=heading,
            as_status=option("status", "HEADING"),
            as_left=option("left", heading),
            as_ignored=option(IGNORE, heading),
        )
    time, units, failures = table.numbers("time"), counts(table, "inspected"), counts(table, column)
    table.reject((time <= entry) & (failures > 0), "time", "a failure needs an age above 0, and above any entry")
    table.reject(time < entry, "time", "{cell} is negative, or below the entry")
    table.reject(failures > units, column, phrase("{cell} is more than {heading}. Check both", heading=repr(heading)))
    table.raise_faults()
    if "inspected" not in table.options.column:
        _check_counts_are_meant(table, time, units, failures)
    table.log.warn(INSPECTED_ONCE(column=heading, failed=table.headings[column]))
    rows = np.repeat(np.arange(len(table)), 2)
    pairs = ((entry, time), (time, np.full(len(time), np.inf)), (failures, units - failures), (entry, entry))
    return Ages(*(np.column_stack(pair).ravel() for pair in pairs)), rows


def _check_counts_are_meant(table: Table, time: Floats, units: Floats, failures: Floats) -> None:
    heading, order = table.headings["inspected"], np.argsort(time)
    if failures.max() <= 1:
        raise InputError(
            "{name}: if {heading!r} is how many units were inspected at that time, each only once, give "
            "{as_inspected}. If it is the age at the last inspection, give {as_left}. If it means something "
            "else, give {as_ignored}",
            name=table.name,
            heading=heading,
            as_inspected=option("inspected", heading),
            as_left=option("left", heading),
            as_ignored=option(IGNORE, heading),
        )
    # The same units, seen again and again, would be counted once for each inspection.
    units, failures = units[order], failures[order]
    dwindling = (units[1:] <= (units - failures)[:-1]).all()
    if len(time) > 1 and (dwindling or ((units == units[0]).all() and (np.diff(failures) >= 0).all())):
        raise InputError(
            "{name}: the rows could be the same units, inspected again and again. If so, write each failure as "
            "lying between two inspections, in the columns left, right and count, with a row for the survivors. "
            "If each row is of other units, inspected once, give {as_inspected}",
            name=table.name,
            as_inspected=option("inspected", heading),
        )
