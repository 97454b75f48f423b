"""Which facts of the record the rows of a file are.

A row is looked for first as each fact was last imported, so that one corrected or voided since then does not return.
Then it is looked for as the fact now is, since the source may have made the same correction.
"""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, select

from dstu.messages.errors import worded
from dstu.numerics.arrays import Bools, Ints
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import FIELDS, Histories, content_of
from dstu.record.importing.sheets import Row, Sheet
from dstu.record.storage import schema
from dstu.record.storage.database import MOST_PARAMETERS, batches

Families = Mapping[int, int]
"""For each object of a machine that has components, a number that they all share."""


class Known(NamedTuple):
    """A fact that some import in force has brought, as one source sees it."""

    number: int
    entry: int
    """The last such import, of this source if there is one."""
    is_own: bool
    """Whether this source has held it. An event that was typed is every source's."""
    source_id: str | None
    imported: Row
    now: Row
    void: bool = False
    typed: bool = False
    earlier: Sequence[Row] = ()
    """As this source had it before that."""
    absorbed: bool = False
    """Whether that import voided it, since its row had become a part of another's."""


_ATTRIBUTES = 2 + FIELDS["objects"].index("attributes")
"""Their place in an object's row, after its number and its entry."""
_KEY = 3
_WITHOUT_ADDED = FIELDS["events"].index("serial")
"""The fields of format 1, by which a row is still known when its export gains serial numbers or costs."""
_NOTE = FIELDS["events"].index("note")


def _whole(content: Row, families: Families) -> Row:
    return content


def _of_format_1(content: Row, families: Families) -> Row:
    return content[:_WITHOUT_ADDED]


def _key(content: Row, families: Families) -> Row:
    return content[:_KEY]


def _key_on_machine(content: Row, families: Families) -> Row:
    return families.get(content[0], content[0]), *content[1:_KEY]


def _text_on_machine(content: Row, families: Families) -> Row:
    return *_key_on_machine(content, families), content[_NOTE]


def _as_imported(known: Known) -> Sequence[Row]:
    return () if known.typed else [known.imported]


Way = tuple[Callable[[Row, Families], Row], Callable[[Known], Sequence[Row]]]
# The ways in which a row with no known id is paired, the surest first: by which fields, and against what.
# Whole rows pair first, so that of two defects on one day neither is taken for a change to the other.
_SURE_WAYS: list[Way] = [
    (_whole, _as_imported),
    (_whole, lambda known: () if known.void else [known.now]),
    (_of_format_1, _as_imported),
]
_WAYS_BY_KEY: list[Way] = [
    (_key, _as_imported),
    (_key, lambda known: [known.now]),
    (_key, lambda known: [known.imported, *known.earlier]),
]
# Other words may have sorted the same row into another component of its machine.
_BY_TEXT: Way = (_text_on_machine, _as_imported)
_BY_MACHINE: Way = (_key_on_machine, _as_imported)


@dataclass
class Matches:
    fact: Ints
    """For each row of the sheet, the number of its fact: 0 for a new one, and -1 for one that is merely known."""
    differing: list[int] = field(default_factory=list)
    """The rows that are not as they were last imported."""
    void: list[int] = field(default_factory=list)
    """The rows whose facts are void."""
    entries: set[int] = field(default_factory=set)
    """The earlier imports that share rows with this one."""
    taken: set[int] = field(default_factory=set)
    absorbed: list[int] = field(default_factory=list)
    """The rows that are left out as a part of another, and whose events are still in force."""

    def pair(self, index: int, known: Known, differs: bool) -> None:
        self.fact[index] = known.number
        self.taken.add(known.number)
        self.entries.add(known.entry)
        if differs or known.absorbed:
            self.differing.append(index)
        if known.void and not known.absorbed:
            self.void.append(index)


def repeated_rows(sheet: Sheet, rows: Ints) -> Bools:
    """Which of `rows` repeat an earlier one exactly. Two that differ under one tag or id are faults."""
    key = "tag" if sheet.holds == "objects" else "id"
    keys = pd.Series(sheet.columns[key][rows], dtype=object)
    suspects = np.flatnonzero(keys.duplicated(keep=False))
    if sheet.holds == "events":
        # In a log with no ids every row is a suspect, but few share their object and date.
        when = pd.DataFrame({name: sheet.columns[name][rows[suspects]] for name in ("object", "date")}, dtype=object)
        suspects = suspects[when.duplicated(keep=False)]
    cells = {name: sheet.columns[name][rows[suspects]] for name in (key, *FIELDS[sheet.holds])}
    if "attributes" in cells:
        cells["attributes"] = np.array([str(attributes) for attributes in cells["attributes"]], object)
    repeated, clashing = np.zeros(len(rows), bool), np.zeros(len(sheet.table), bool)
    repeated[suspects] = pd.DataFrame(cells, dtype=object).duplicated()
    clashing[rows] = (keys.duplicated() & keys.notna()).to_numpy() & ~repeated

    def cause(index: int) -> str:
        first = rows[np.argmax(keys == sheet.columns[key][index])]
        return worded(
            "row {row} has the same {key} and differs. Give each its own {key}, or remove one",
            row=sheet.table.rows[first],
            key=key,
        )

    sheet.table.reject(clashing, key, cause)
    return repeated


def one_a_day(sheet: Sheet, rows: Ints) -> tuple[Sheet, Bools]:
    """Which of `rows` follow another event of the same object, day and kind, and the sheet with their costs on that.

    The order of rows does not matter.
    """
    events = pd.DataFrame({name: sheet.columns[name][rows] for name in ("object", "kind", "date", "id", "note")})
    ordered = events.assign(day=events["date"].str[:10]).sort_values(["date", "id", "note"])
    again = ordered.duplicated(["object", "kind", "day"]).sort_index().to_numpy()
    days = ordered.groupby(["object", "kind", "day"], sort=False).ngroup().sort_index().to_numpy()
    costs, further = sheet.columns["cost"].copy(), defaultdict(list)
    for day, cost in zip(days[again].tolist(), costs[rows[again]].tolist(), strict=True):
        if cost is not None:
            further[day].append(cost)
    for index, day in zip(rows[~again].tolist(), days[~again].tolist(), strict=True):
        if day in further:
            # Rounding drops the dust of binary fractions.
            costs[index] = round(math.fsum([costs[index] or 0.0, *further[day]]), 8) + 0.0
    return replace(sheet, columns={**sheet.columns, "cost": costs}), again


def match_objects(histories: Histories, sheet: Sheet, rows: Ints, plant: int) -> Matches:
    """By the tag as it was last imported, or else as it has been corrected since."""
    matches, objects = Matches(np.zeros(len(sheet.table), np.intp)), schema.objects.c
    if histories.snapshot.connection.scalar(select(objects.object).where(objects.plant == plant).limit(1)) is None:
        return matches
    tags = sheet.columns["tag"][rows].tolist()
    found = [
        known
        for some in batches(tags)
        for known in _known(histories, "", objects.plant == plant, objects.tag.in_(some))
    ]
    by_tag = _by_tag(found, set(tags))
    for batch in _slices(rows):
        for index, content in zip(batch.tolist(), sheet.rows(batch, FIELDS["objects"]), strict=True):
            if known := by_tag.get(content[0]):
                matches.pair(index, known, content != known.imported)
    return matches


def _by_tag(found: Sequence[Known], tags: set[str]) -> dict[str, Known]:
    """An object whose tag was corrected goes by the old one, until the file has the new one for it."""
    found = sorted(found, key=lambda each: not each.void)
    by_old = {each.imported[0]: each for each in found}

    def has_caught_up(known: Known) -> bool:
        old, new = known.imported[0], known.now[0]
        rival = by_old.get(new)
        # After a swap, both tags are in a file that has not changed.
        is_free = (
            rival is None
            or (rival.void and old not in tags)
            or (rival.now[0] not in (new, old) and rival.now[0] in tags)
        )
        return old != new and new in tags and is_free

    moved = {each.now[0]: each for each in found if has_caught_up(each)}
    return {tag: each for tag, each in by_old.items() if moved.get(each.now[0]) != each} | moved


def match_typed(snapshot: Snapshot, sheet: Sheet) -> Matches:
    """One event typed by hand is new, unless the record now holds the very same."""
    events, (content,) = schema.events.c, sheet.rows(np.arange(1), FIELDS["events"])
    alike = (events[name] == value for name, value in zip(FIELDS["events"], content, strict=True))
    same = snapshot.connection.scalar(select(events.event).where(snapshot.current(schema.events), *alike).limit(1))
    return Matches(np.array([same or 0], np.intp))


def match_events(
    histories: Histories, sheet: Sheet, rows: Ints, plant: int, source: str, families: Families
) -> Matches:
    """By id where the record has that id from this source, and otherwise by tag, date and kind."""
    matches, events = Matches(np.zeros(len(sheet.table), np.intp)), schema.events.c
    if histories.snapshot.connection.scalar(select(events.event).where(events.plant == plant).limit(1)) is None:
        return matches
    ways = [*_SURE_WAYS, _BY_TEXT, *_WAYS_BY_KEY, _BY_MACHINE] if families else [*_SURE_WAYS, *_WAYS_BY_KEY]
    _match(histories, sheet, rows, plant, source, matches, families, ways)
    return matches


def match_left_out(
    histories: Histories, sheet: Sheet, rows: Ints, plant: int, source: str, families: Families, matches: Matches
) -> None:
    """Finds the events of `rows` that other words have put with another row of the same component and day."""
    found = Matches(np.zeros(len(sheet.table), np.intp), taken=set(matches.taken))

    def in_force(known: Known) -> Sequence[Row]:
        return () if known.void else _as_imported(known)

    _match(histories, sheet, rows, plant, source, found, families, [(_text_on_machine, in_force)])
    for index in np.flatnonzero(found.fact).tolist():
        number = int(found.fact[index])
        if number not in matches.taken and not histories.of([number])[number][-1].cells["void"]:
            matches.fact[index] = number
            matches.taken.add(number)
            matches.absorbed.append(index)


def _match(
    histories: Histories,
    sheet: Sheet,
    rows: Ints,
    plant: int,
    source: str,
    matches: Matches,
    families: Families,
    ways: Sequence[Way],
) -> None:
    events = schema.events.c
    for batch in _slices(rows[pd.notna(sheet.columns["id"][rows])]):
        ids = sheet.columns["id"][batch].tolist()
        found = _known(histories, source, events.plant == plant, events.source == source, events.source_id.in_(ids))
        by_id = {known.source_id: known for known in found if known.is_own}
        for index, id_, content in zip(batch.tolist(), ids, sheet.rows(batch, FIELDS["events"]), strict=True):
            if known := by_id.get(id_):
                matches.pair(index, known, content != known.imported)
    rest = rows[matches.fact[rows] == 0]
    owners = sheet.columns["object"][rest]
    for batch in _whole_objects(rest, np.array([families.get(n, n) for n in owners] if families else owners, np.intp)):
        _match_by_key(histories, sheet, batch, source, matches, families, ways)


def with_relatives(objects: set[int], families: Families) -> set[int]:
    machines = {families[number] for number in objects if number in families}
    return objects | {number for number, machine in families.items() if machine in machines}


def _match_by_key(
    histories: Histories,
    sheet: Sheet,
    rows: Ints,
    source: str,
    matches: Matches,
    families: Families,
    ways: Sequence[Way],
) -> None:
    objects = sorted(with_relatives(set(sheet.columns["object"][rows].tolist()), families))
    found = (_known(histories, source, schema.events.c.object.in_(some)) for some in batches(objects))
    candidates = sorted(chain.from_iterable(found), key=lambda known: (known.void, known.number))
    ids, contents = sheet.columns["id"][rows].tolist(), sheet.rows(rows, FIELDS["events"])
    unpaired = list(zip(rows.tolist(), ids, contents, strict=True))
    for key, wanted in ways:
        free = defaultdict(list)
        for known in candidates if unpaired else ():
            for content in wanted(known) if known.is_own or key is _whole else ():
                free[key(content, families)].append(known)
        for index, id_, content in unpaired:
            for known in free.get(key(content, families), ()):
                # Two different ids are two events, however alike.
                if known.number not in matches.taken and None in (id_, known.source_id):
                    is_new_id = id_ not in (None, known.source_id)
                    matches.pair(index, known, is_new_id or (known.is_own and content != known.imported))
                    break
        unpaired = [each for each in unpaired if not matches.fact[each[0]]]


def _known(histories: Histories, source: str, *conditions: ColumnElement[bool]) -> list[Known]:
    """The facts of which any version meets the conditions."""
    holds, facts, found, amended = histories.holds, histories.facts.c, [], set()
    origin = ("source", "source_id") if holds == "events" else ()
    query = select(facts[0], facts.entry, *facts[(*origin, *FIELDS[holds])]).where(*conditions)
    rows: Sequence[Any] = histories.snapshot.connection.execute(query).all()
    for row in rows:
        if row[0] in histories.amended or row[1] in histories.typed:
            amended.add(row[0])
        elif origin:
            found.append(Known(row[0], row[1], row[2] == source, row[3], content := row[4:], content))
        else:
            content = (*row[2:_ATTRIBUTES], json.loads(row[_ATTRIBUTES]), *row[_ATTRIBUTES + 1 :])
            found.append(Known(row[0], row[1], True, None, content, content))
    for number, versions in histories.of(amended).items():
        own, cells = histories.last_from(versions, source), versions[-1].cells
        if (last := own or histories.last_imported(versions)) and last.row:
            before = [each for each in versions if each.entry < last.entry and each.origin == last.origin]
            earlier = [content_of(holds, each.row) for each in before if each.row]
            about = number, last.entry, own is not None, last.origin[2] if origin else None
            contents = content_of(holds, last.row), content_of(holds, cells)
            is_typed, is_absorbed = last.entry in histories.typed, cells["void"] and last.row["void"]
            found.append(Known(*about, *contents, cells["void"], is_typed, earlier, is_absorbed))
    return sorted(found, key=lambda known: known.number)


def _slices(rows: Ints) -> Iterator[Ints]:
    return (rows[start : start + MOST_PARAMETERS] for start in range(0, len(rows), MOST_PARAMETERS))


def _whole_objects(rows: Ints, objects: Ints) -> Sequence[Ints]:
    """`rows` in batches that never divide an object's rows."""
    order = np.argsort(objects, kind="stable")
    cuts = np.unique(np.searchsorted(objects[order], objects[order][::MOST_PARAMETERS]))
    return [batch for batch in np.split(rows[order], cuts) if len(batch)]
