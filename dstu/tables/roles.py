"""Says which column is which, and leaves out the rows that a mapping names."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note
from dstu.tables.cells import Cells, objects
from dstu.tables.options import headings_in
from dstu.tables.table import Table
from dstu.tables.vocabulary import bare, fold, role_of, section, split_unit

UNUSED = " (unused)"
"""Ends the key of a column that has a role's name, and does not play it."""

NO_COLUMN = Note(
    "rule-not-applied", "The mapping leaves out rows as {reason} by the column {column}, which this table lacks."
)


def column_headed(table: Table, heading: str) -> str | None:
    """The key of the first column with this heading."""
    if fold(heading) in table.headings and "#" in heading:
        return fold(heading)
    for same in (fold, bare):
        for key, written in table.headings.items():
            if same(written) == same(heading) != "":
                return key
    return None


def _roles(form: str | None, own: Collection[str]) -> Collection[str]:
    return {*(section("headings", form) if form else ()), *own}


def candidates(table: Table, form: str | None, own: Collection[str] = ()) -> dict[str, list[str]]:
    """For each role of a form of table, and each of a study's `own`, the columns that could play it."""
    named, roles = table.options.column, _roles(form, own)
    found = {role: _named(table, role, each) for role, each in named.items() if role in roles}
    taken = {key for keys in found.values() for key in keys}
    for key, heading in table.headings.items():
        role = form and role_of(heading, form)
        role = role or next((each for each in own if bare(each) in (bare(heading), split_unit(heading)[0])), None)
        if (
            role
            and key not in taken
            and not table.options.ignores(heading)
            and (role not in named or (isinstance(named[role], list) and not _named(table, role, named[role])))
        ):
            found.setdefault(role, []).append(key)
    return {role: keys for role, keys in found.items() if keys}


def _named(table: Table, role: str, named: Any) -> list[str]:
    keys = [column_headed(table, heading) for heading in headings_in(named)]
    if isinstance(named, list):
        return [key for key in keys if key][:1]
    if named and None in keys:
        missing = headings_in(named)[keys.index(None)]
        raise unknown_key(
            words("column for the {role} in {name} headed", role=role, name=table.name),
            missing,
            table.headings.values(),
        )
    return [key for key in keys if key]


def in_form(table: Table, form: str | None, own: Collection[str] = (), without: Collection[str] = ()) -> Table:
    """The table with each recognised column under its role's name, but for the roles that it is to do `without`."""
    roles, columns, headings, used = _roles(form, own), {}, {}, set()
    for role, keys in candidates(table, form, own).items():
        if role in without:
            continue
        if isinstance(table.options.column.get(role), Mapping):
            parts = zip(*map(table.text, keys), strict=True)
            columns[role] = Cells.of(objects(["/".join(each) if all(each) else "" for each in parts]))
        else:
            keys = [one_of(table, role, keys)]
            columns[role] = table.columns[keys[0]]  # type: ignore[assignment]
        headings[role] = " + ".join(table.headings[key] for key in keys)
        used.update(keys)
    for key in table.columns:
        if key not in used:
            kept = key + UNUSED if key in roles else key
            columns[kept], headings[kept] = table.columns[key], table.headings[key]  # type: ignore[assignment]
    return replace(table, columns=dict(columns), headings=headings)


def one_of(table: Table, role: str, keys: list[str]) -> str:
    exact = [key for key in keys if bare(table.headings[key]) == bare(role)]
    if len(exact or keys) == 1 or role == "note":
        return (exact or keys)[0]
    raise InputError(
        "{name} has more than one column that could be the {role}: {listed}. Name one with --column {role}=HEADING.",
        name=table.name,
        role=role,
        listed=", ".join(repr(table.headings[key]) for key in keys),
    )


def filtered(table: Table) -> Table:
    chosen: dict[str, Any] = {}
    for rule in table.options.leave_out:
        key = next(filter(None, (column_headed(table, each) for each in headings_in(rule["column"]))), None)
        reason = str(rule["reason"])
        if key is None:
            table.log.warn(NO_COLUMN(reason=reason, column=headings_in(rule["column"])[0]))
            continue
        words, cells = [fold(each) for each in headings_in(rule.get("equals", rule.get("contains")))], table.cells(key)
        hits = [
            fold(text) in words if "equals" in rule else any(word in fold(text) for word in words)
            for text in cells.texts
        ]
        chosen[reason] = np.array(hits)[cells.codes] | chosen.get(reason, False)
    return table.without(chosen) if chosen else table
