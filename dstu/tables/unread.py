"""Asks about the columns that were not read, and would change the meaning of a table of lives if they were.

One message names every such column with all that it could be, so that settling one doubt never hides another.
"""

from collections.abc import Collection, Iterator

from dstu.messages.errors import InputError, sentences, words
from dstu.messages.notes import Note
from dstu.tables.options import IGNORE, option
from dstu.tables.suspects import AsRead, Suspect, numbers_in
from dstu.tables.table import Table
from dstu.tables.vocabulary import section

IGNORED = Note(
    "column-ignored",
    "The column {column} was not read. If it holds the count or the age at entry, give --column count={column} "
    "or --column entry={column}.",
)
_OWN_ROWS = words("give failures and survivors rows of their own, with the columns status and count")


def ask_about_unread(table: Table, read: AsRead, used: Collection[str | None]) -> None:
    """`used` has the keys of the columns that the caller reads for itself."""
    roles, ignores = section("headings", "lives"), table.options.ignores
    unread = [key for key, heading in table.headings.items() if key not in (*roles, *used) and not ignores(heading)]
    columns, lines = [Suspect(table, key, read) for key in unread], []
    for column in columns:
        if likely := list(_likely(column)):
            every = [*(each for _, each in likely), *_possible(column)]
            said = words(
                "{heading!r} {looks}. {advice:sentences} If it means something else, give {as_ignored}",
                heading=column.heading,
                looks=likely[0][0],
                advice=[each for place, each in enumerate(every) if each not in every[:place]],
                as_ignored=option(IGNORE, column.heading),
            )
            lines.append(said)
    if len(lines) == 1:
        raise InputError("{name}: the column {lines}", name=table.name, lines=lines[0])
    if lines:
        raise InputError(
            "{name} has columns that were not read, and may change its meaning:\n  {lines:indented}",
            name=table.name,
            lines=lines,
        )
    for column in columns:
        is_weight = "count_alone" in column.hints and column.numbers is not None and bool((column.numbers != 1).any())
        may_count = is_weight or (not column.is_labelled and column.could_group_rows())
        if may_count and column.key != read.by and _is_open(table, "count"):
            table.log.warn(IGNORED(column=column.heading))


def _is_open(table: Table, *roles: str) -> bool:
    """Whether neither a column nor an option has settled any of these roles."""
    return not any(role in table or role in table.options.column for role in roles)


def _likely(column: Suspect) -> Iterator[tuple[Note, Note]]:
    """What it looks like, each with what to do about that."""
    table, read, timed = column.table, column.read, "time" in column.table
    if column.key != read.by:
        if column.is_unusable():
            yield (
                words("has cells that the spreadsheet did not compute"),
                words("Correct them, or open the workbook and save it."),
            )
        if _is_open(table, "count", "inspected") and column.is_count():
            yield words("looks like a number of units"), _as_count(column)
        if not read.has_status and _is_open(table, "status") and column.is_status():
            yield words("looks like a status, and without one every life counts as a failure"), _as_status(column)
        if read.has_status and timed and column.is_kind_of_censoring():
            yield words("says that some failures came before their time"), words("If so, write those times as <T.")
        if (
            _is_open(table, "entry")
            or (timed and "entry" in table and "start" in column.hints and _is_open(table, "left"))
        ) and column.is_age("start"):
            yield words("looks like an earlier age of the same life"), _as_start(column)
        if timed and _is_open(table, "entry", "left", "right") and column.is_age("end"):
            yield words("looks like a later age of the same life"), _as_end(column)
    if _is_open(table, "unit") and column.is_unit():
        yield words("repeats its names, so a unit seems to have several rows"), _as_unit(column)


def _possible(column: Suspect) -> Iterator[Note]:
    """The other roles that its values allow, since the likeliest may be the wrong one."""
    if column.key != column.read.by and not column.hints & {"unit", "identifier", "kind_of_unit", "survival"}:
        if _is_open(column.table, "count", "inspected") and column.could_be_count():
            yield _as_count(column)
        if _is_open(column.table, "entry") and column.could_be_age("start"):
            yield _as_start(column)


def _as_status(column: Suspect) -> Note:
    if column.is_flag:
        said = [
            words("If yes or 1 marks a failure, give {as_status}.", as_status=option("status", column.heading)),
            words("If yes or 1 marks a survivor, give {as_censored}.", as_censored=option("censored", column.heading)),
        ]
        return sentences(*(reversed(said) if "survival" in column.hints else said))
    return words(
        "Give {as_status}, or add a column status with failed or censored.", as_status=option("status", column.heading)
    )


def _as_count(column: Suspect) -> Note:
    table, heading = column.table, column.heading
    if "survival" in column.hints:
        return words("If it counts survivors, {own_rows}.", own_rows=_OWN_ROWS)
    if "status" in column.hints:
        return words(
            "If it counts failures, {own_rows}. If they were found among units that were each inspected once, "
            "give {as_status} {as_inspected}.",
            own_rows=_OWN_ROWS,
            as_status=option("status", heading),
            as_inspected=option("inspected", "HEADING"),
        )
    advice = words("If each row stands for that many like lives, give {as_count}.", as_count=option("count", heading))
    if "status" in table and numbers_in(table, "status") is not None:
        failed = table.headings["status"]
        advice = sentences(
            advice,
            words(
                " If it is how many were inspected, of which {failed!r} had failed, give {as_inspected}.",
                failed=failed,
                as_inspected=option("inspected", heading),
            ),
        )
    return advice


def _as_start(column: Suspect) -> Note:
    table, heading, said = column.table, column.heading, []
    if "entry" not in table:
        said.append(words("If observation began at that age, give {as_entry}.", as_entry=option("entry", heading)))
    if not column.could_be_age("start"):
        said.append(words("The time must then be the age at the end, and not the time that was watched."))
    if "time" in table and "left" not in table:
        said.append(
            words("If each failure lies between it and the time, give {as_left}.", as_left=option("left", heading))
        )
    return sentences(*said)


def _as_end(column: Suspect) -> Note:
    time, heading = column.table.headings["time"], column.heading
    return words(
        "If each unit was watched from {time!r} to it, give {as_entry} {as_time}. If failures lie between "
        "the two, give {as_left} {as_right}.",
        time=time,
        as_entry=option("entry", time),
        as_time=option("time", heading),
        as_left=option("left", time),
        as_right=option("right", heading),
    )


def _as_unit(column: Suspect) -> Note:
    advice = words("If a unit has a row for each time that it was seen working, keep only its last.")
    if "time" not in column.table or "left" in column.table:
        return words("Each row must be a whole life, in ages since that life began. {advice}", advice=advice)
    histories = words("{as_unit} with --times cumulative or --times gaps", as_unit=option("unit", column.heading))
    return words(
        "If they are histories of repaired units, give {histories}. {advice}", histories=histories, advice=advice
    )
