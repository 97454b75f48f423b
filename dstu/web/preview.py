"""How an uploaded file is read, sheet by sheet, and the choices by which a user settles it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dstu
from dstu.options.content import Content
from dstu.record.importing.sheets import REQUIRED
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_tables
from dstu.tables.roles import candidates
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, meanings, role_of
from dstu.tables.workbooks import is_workbook, workbook_grids
from dstu.web import words

NOT_READ = "-"
_MOST_WORDS = 40


class Sheet(NamedTuple):
    name: str
    reading: dstu.Study
    unknown_kinds: list[str]
    lacking: list[str]


def sheets(file: Content, options: Mapping[str, Any]) -> list[Sheet]:
    found = []
    for table in read_tables(file, ReadOptions.of(**options)):
        reading = dstu.inspect(file, **{**options, "sheet": table.form.get("sheet")})
        found.append(Sheet(table.name, reading, _unknown_kinds(table), _lacking(table)))
    return found


def _lacking(table: Table) -> list[str]:
    """The columns that would make it a log or a register, whichever is nearer."""
    given = [role for role in ("kind", "type") if getattr(table.options, role)]
    missing = [
        [words.field(role) for role in REQUIRED[form] if role not in (*given, *candidates(table, form))]
        for form in ("events", "objects")
    ]
    return min(missing, key=len)


def _unknown_kinds(table: Table) -> list[str]:
    roles = candidates(table, "events")
    if not {"kind", "date"} <= roles.keys():
        return []
    known = {*meanings("kinds"), *map(bare, table.options.kinds), ""}
    return [word for word in dict.fromkeys(table.text(roles["kind"][0])) if bare(word) not in known][:_MOST_WORDS]


def sheet_names(files: Sequence[Content]) -> list[str]:
    """One sheet can be chosen only from a single workbook."""
    if len(files) != 1 or not is_workbook(files[0].content):
        return []
    try:
        return [str(grid.form["sheet"]) for grid in workbook_grids(files[0].content, files[0].name, None)]
    except dstu.InputError:
        return []


def columns(typed: Mapping[str, str]) -> dict[str, Any]:
    """From fields named `role:SHEET:HEADING`. A role gets a list of headings, since each sheet has its own."""
    chosen = [(name.split(":", 2)[-1], role) for name, role in typed.items() if name.startswith("role:") and role]
    named: dict[str, list[str]] = {}
    for heading, role in chosen:
        if role != NOT_READ:
            named.setdefault(role, []).append(heading)
    unread = [role_of(heading, form) for heading, role in chosen if role == NOT_READ for form in ("objects", "events")]
    return {**dict.fromkeys(filter(None, unread), ""), **named}


def kinds(typed: Mapping[str, str]) -> dict[str, str]:
    return {name.removeprefix("word:"): kind for name, kind in typed.items() if name.startswith("word:") and kind}
