"""Shows how a file would be read, and changes nothing."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from dstu.api.sorted_words import shown
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase, plain
from dstu.options.options import ignored, is_given
from dstu.options.signatures import takes
from dstu.options.values import built_in
from dstu.record.importing.sheets import REQUIRED, Sheet, holds_of, read_sheet
from dstu.results.study import Study, listing, rows_of
from dstu.tables.lives import read_lives
from dstu.tables.options import FORMS, ReadOptions, unused_by
from dstu.tables.other_tools import with_layout
from dstu.tables.reader import Source, read_table
from dstu.tables.roles import candidates
from dstu.tables.table import Table
from dstu.tables.word_lists import Sorting

_SHOWN = 10
_KEPT = {
    "objects": (*REQUIRED["objects"], "observed_from", "retired", "serial"),
    "events": (*REQUIRED["events"], "reading", "mode", "value", "serial", "count", "cost", "note", "id"),
}

READ = {
    "lives": Note("read", "{name} is read as a table of lives. Rows: {rows}."),
    "measurements": Note("read", "{name} is read as measurements. Rows: {rows}."),
    "objects": Note("read", "{name} is read as a register. Rows: {rows}."),
    "events": Note("read", "{name} is read as a log of events. Rows: {rows}."),
}
UNREAD = Note("not-read", "{name} cannot be read as it is.")


@takes(ReadOptions.declared)
def inspect(data: Source, **options: Any) -> Study:
    """Show how a file would be read: its format, each column's role and the first rows.

    Args:
        data: A path or a DataFrame.

    Returns:
        A study. Whatever would stop the reading is under its key `error`.

    Example:
        >>> dstu.inspect("plant/objects.csv")["holds"]
        'objects'
    """
    return inspected(read_table(data, ReadOptions.of(**options)), options)


def inspected(table: Table, options: Mapping[str, Any]) -> Study:
    """`inspect`, of a table that has been read. `options` are those that the user gave."""
    # The reading itself reports a layout that it cannot settle.
    with suppress(InputError):
        table = with_layout(table) if "date" not in candidates(table, "events") else table
    holds, error = _likeliest(table), None
    first: list[dict[str, Any]] = []
    sortings: Mapping[str, Sorting] = {}
    roles = {key: role for role, keys in candidates(table, holds).items() for key in keys}
    columns = [
        {"heading": heading, "role": roles.get(key), "example": next(filter(None, table.text(key)[:100]), "")[:40]}
        for key, heading in table.headings.items()
    ]
    try:
        holds, table, first, sortings = table.settled(lambda each: _read(each, holds))
    except InputError as fault:
        error = fault.note.worded
    layout = [
        listing(
            "columns",
            phrase("Columns"),
            heading=(phrase("heading"), ""),
            role=(phrase("read as"), ""),
            example=(phrase("example"), ""),
        ),
        listing(
            "first_rows",
            phrase("First rows, as read"),
            **{key: (phrase("{name}", name=key), "given") for key in next(iter(first), ())},
        ),
    ]
    found = [
        phrase("{field} {value}", field=key.replace("_", " "), value=repr(value)) for key, value in table.form.items()
    ]
    # Only an import creates the objects that a log names.
    unused = (*unused_by(table.form, holds), *(("observed_from", "watch", "type") if holds == "events" else ()))
    words = shown(sortings)
    others = [note for note in table.warnings if note not in words.answer]
    log = Log([Note("form", "Found: {found}.")(found=found)], others)
    log.warn(*ignored(name for name in unused if is_given(built_in(options.get(name)))))
    answer = (UNREAD if error else READ[holds])(name=table.name, rows=len(table))
    values = {"holds": holds, **table.form, "rows": len(table), "left_out": table.left_out, "error": error}
    tables = {"columns": columns, "first_rows": first, **words.tables}
    return Study.of("inspect", [answer, *words.answer], log, [*layout, *words.layout], **values, **tables)


def _likeliest(table: Table) -> str:
    def merit(form: str) -> tuple[bool, int]:
        found = candidates(table, form)
        whole = (
            "time" in found or {"left", "right"} <= found.keys()
            if form == "lives"
            else {*REQUIRED[form]} <= found.keys()
        )
        return whole and (form != "lives" or "date" not in candidates(table, "events") or "status" in found), len(found)

    return max(reversed(FORMS), key=merit)


def _read(table: Table, form: str) -> tuple[str, Table, list[dict[str, Any]], Mapping[str, Sorting]]:
    if form != "lives":
        sheet: Sheet = read_sheet(table, holds_of(table))
        sheet.table.raise_faults()
        whole = sheet.with_implied_events()
        rows = np.argsort(whole.table.rows, kind="stable")[:_SHOWN]
        cells = {name: whole.columns[name][rows] for name in _KEPT[sheet.holds] if any(whole.columns[name][rows])}
        return sheet.holds, sheet.table, rows_of({"row": whole.table.rows[rows], **cells}), sheet.sortings
    if {"unit", "value"} <= candidates(table, form).keys() and "status" not in candidates(table, form):
        return "measurements", table, [], {}
    reading = read_lives(table)
    cells = {name: getattr(reading.lives, name)[:_SHOWN] for name in ("entry", "left", "right", "count")}
    return form, reading.table, plain(rows_of({"row": reading.table.rows[reading.rows[:_SHOWN]], **cells})), {}
