"""How each sheet of an upload is read: from what the record remembers, with the user's choices over that.

A sheet's fields are named `NAME:PLACE`, so that no choice reaches another sheet.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import dstu
from dstu.api.inspection import inspected
from dstu.messages.notes import Note, phrase
from dstu.options.content import Content
from dstu.record.importing.columns import unknown_kinds
from dstu.record.importing.sheets import REQUIRED
from dstu.record.journal.canonical import sha256
from dstu.tables.options import IGNORE, ReadOptions, headings_in
from dstu.tables.reader import sheet_readers
from dstu.tables.roles import candidates, in_form
from dstu.tables.table import Table
from dstu.tables.vocabulary import fold
from dstu.web.ways_to_read import Way, Ways

NOT_READ = "-"
_CHOSEN = ("encoding", "separator", "decimal", "dates", "kind", "other_kinds", "observed_from", "watch", "type")
_SWITCHES = ("skip_bad_rows", "one_a_day", "padded_tags")
_OF_NEW_OBJECTS = ("observed_from", "watch")
_MOST_WORDS = 40


@dataclass
class Sheet:
    place: int
    name: str
    way: Way
    use: str
    """`yes` or `no`, where the user has said whether to import it."""
    table: Table | None = None
    error: dstu.InputError | None = None
    has_better_sibling: bool = False
    words: dict[str, str] = field(default_factory=dict)
    """The words whose meaning the user has chosen on this page."""

    @cached_property
    def names_objects(self) -> bool:
        if self.table is None:
            return False
        with suppress(dstu.InputError):
            return "tag" in candidates(self.table, "events")
        return True

    @property
    def is_blank(self) -> bool:
        return self.table is not None and not len(self.table) and not self.table.left_out

    @property
    def is_used(self) -> bool:
        return self.use == "yes" if self.use else self.names_objects or not self.has_better_sibling

    def fresh(self) -> Table:
        """A copy to read, since reading notes what it finds in the table."""
        assert self.table is not None
        return replace(self.table.copy(), form=dict(self.table.form))

    @cached_property
    def _nearest(self) -> tuple[dict[str, list[str]], list[str]]:
        """As a log or a register, whichever is nearer: the columns of each role, and the roles that it lacks."""
        if (table := self.table) is None or self.error:
            return {}, []
        given = [role for role in ("kind", "type") if getattr(table.options, role)]
        found = {form: candidates(table, form) for form in ("events", "objects")}
        both = [(own, [role for role in REQUIRED[form] if role not in (*given, *own)]) for form, own in found.items()]
        return min(both, key=lambda pair: len(pair[1]))

    @property
    def lacking(self) -> list[str]:
        return self._nearest[1]

    @property
    def columns(self) -> list[dict[str, Any]]:
        if (table := self.table) is None:
            return []
        roles = {key: role for role, keys in self._nearest[0].items() for key in keys}
        return [
            {"heading": heading, "role": roles.get(key), "example": next(filter(None, table.text(key)[:100]), "")[:40]}
            for key, heading in table.headings.items()
        ]

    @property
    def first_rows(self) -> list[dict[str, Any]]:
        if not self.is_settled:
            return []
        reading = inspected(self.fresh(), {})
        return list(reading["first_rows"]) if reading["holds"] in REQUIRED else []

    @cached_property
    def unknown(self) -> list[str]:
        with suppress(dstu.InputError):
            if self.table and {"kind", "date"} <= candidates(self.table, "events").keys():
                return unknown_kinds(in_form(self.fresh(), "events"))[:_MOST_WORDS]
        return []

    @property
    def is_settled(self) -> bool:
        return not (self.error or self.lacking or self.unknown)

    @property
    def left_out_because(self) -> Note:
        if self.use:
            return phrase("This sheet will not be imported, as you chose.")
        return phrase("This sheet will not be imported: no column of tags was found. To import it, choose that column.")


def sheets(files: Sequence[Content], typed: Mapping[str, str], ways: Ways) -> list[Sheet]:
    found, count = list[Sheet](), 0
    for file in files:
        readers, digest = sheet_readers(file).items(), sha256(file.content)
        own = [_sheet(place, *each, digest, typed, ways) for place, each in enumerate(readers, count + 1)]
        if not own:
            raise dstu.InputError(
                "{name} is empty. It needs a row of headings and at least one row of data.", name=file.name
            )
        for sheet in own:
            sheet.has_better_sibling = any(other.names_objects for other in own if not other.is_blank)
        # A template's sheets that were not filled in are no fault.
        found += [sheet for sheet in own if not sheet.is_blank] or own[:1]
        count += len(own)
    return found


def _sheet(
    place: int, name: str, read: Callable[[ReadOptions], Table], digest: str, typed: Mapping[str, str], ways: Ways
) -> Sheet:
    way = ways.chosen(typed.get(f"way:{place}", ""), digest) or ways.recognised(read, digest)
    sheet = Sheet(place, name, way, typed.get(f"use:{place}", ""), words=_under(typed, f"word:{place}:"))
    try:
        sheet.table = read(ReadOptions.of(_options(way.options, typed, place)))
        if way.mapping:
            sheet.table.form["mapping"] = way.mapping
        for form in REQUIRED:
            candidates(sheet.table, form)
    except dstu.InputError as error:
        sheet.error = error
    return sheet


def _options(base: Mapping[str, Any], typed: Mapping[str, str], place: int) -> dict[str, Any]:
    chosen: dict[str, Any] = {name: text for name in _CHOSEN if (text := typed.get(f"{name}:{place}", "").strip())}
    chosen |= {name: said == "yes" for name in _SWITCHES if (said := typed.get(f"{name}:{place}"))}
    replaced = _OF_NEW_OBJECTS if chosen.keys() & set(_OF_NEW_OBJECTS) else ()
    options = {name: value for name, value in base.items() if name not in replaced} | chosen
    options["kinds"] = {**base.get("kinds", {}), **_under(typed, f"word:{place}:")}
    options["column"] = _columns(base.get("column", {}), _under(typed, f"role:{place}:"))
    return {name: value for name, value in options.items() if value != NOT_READ}


def _columns(base: Mapping[str, Any], chosen: Mapping[str, str]) -> dict[str, Any]:
    """A heading that is given a role loses the one that it had."""
    moved, named = set(map(fold, chosen)), dict[str, Any]()
    for role, each in base.items():
        if len(rest := [name for name in headings_in(each) if fold(name) not in moved]) == len(headings_in(each)):
            named[role] = each
        elif rest and isinstance(each, list):
            named[role] = rest
    if unread := [heading for heading, role in chosen.items() if role == NOT_READ]:
        named[IGNORE] = [*headings_in(named.get(IGNORE, [])), *unread]
    roles = [role for role in chosen.values() if role != NOT_READ]
    for heading, role in chosen.items():
        if roles.count(role) > 1:
            both = [name for name in chosen if chosen[name] == role]
            raise dstu.InputError("The columns {headings} are given the same role. Give it to one.", headings=both)
        if role != NOT_READ:
            named[role] = heading
    return named


def _under(typed: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): value for name, value in typed.items() if name.startswith(prefix) and value}
