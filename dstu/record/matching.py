"""Which rows of a file the record already has.

A row is compared with the version of each fact that was last imported, not with the current one, so that a fact
corrected or voided since then neither returns nor conflicts.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, and_, exists, select

from dstu.core.arrays import Bools, Ints
from dstu.record import schema
from dstu.record.database import MOST_PARAMETERS, batches
from dstu.record.sheets import Row, Sheet
from dstu.record.snapshot import Snapshot

# What is compared. An event's first three are its key when it has no id.
COMPARED = {
    "objects": ("type", "commissioned", "observed_from", "attributes"),
    "events": ("object", "date", "kind", "reading", "mode", "note", "value"),
}


class Known(NamedTuple):
    number: int
    entry: int
    source: str | None
    source_id: str | None
    content: Row


@dataclass
class Matches:
    fact: Ints
    """For each row of the sheet, the number of the fact that it is; 0 where it is new."""
    changed: dict[int, Known] = field(default_factory=dict)
    """By the row's index, the imported version that it differs from."""
    entries: set[int] = field(default_factory=set)
    """The earlier imports that share rows with this one."""
    taken: set[int] = field(default_factory=set)

    def pair(self, index: int, content: Row, known: Known) -> None:
        self.fact[index] = known.number
        self.taken.add(known.number)
        self.entries.add(known.entry)
        if content != known.content:
            self.changed[index] = known


def last_imported(facts: Table) -> ColumnElement[bool]:
    """Picks each fact's version from the latest import that has not been voided."""
    number, later, voided = facts.columns.keys()[0], facts.alias(), select(schema.voided_imports.c.voided)
    imported_again = exists().where(
        later.c[number] == facts.c[number],
        later.c.entry > facts.c.entry,
        later.c.source_row.is_not(None),
        later.c.entry.not_in(voided),
    )
    return and_(facts.c.source_row.is_not(None), facts.c.entry.not_in(voided), ~imported_again)


def repeated_rows(sheet: Sheet, rows: Ints) -> Bools:
    """Which of `rows` repeat an earlier one exactly. Two that differ under one tag or id are faults."""
    key = "tag" if sheet.holds == "objects" else "id"
    keys = pd.Series(sheet.columns[key][rows], dtype=object)
    suspects = np.flatnonzero(keys.duplicated(keep=False))
    cells = {name: sheet.columns[name][rows[suspects]] for name in (key, *COMPARED[sheet.holds])}
    if "attributes" in cells:
        cells["attributes"] = np.array([str(attributes) for attributes in cells["attributes"]], object)
    repeated, clashing = np.zeros(len(rows), bool), np.zeros(len(sheet.table), bool)
    repeated[suspects] = pd.DataFrame(cells, dtype=object).duplicated()
    clashing[rows] = (keys.duplicated() & keys.notna()).to_numpy() & ~repeated

    def cause(index: int) -> str:
        first = rows[np.argmax(keys == sheet.columns[key][index])]
        return f"row {sheet.table.rows[first]} has the same {key} and differs. Give each its own {key}, or remove one"

    sheet.table.reject(clashing, key, cause)
    return repeated


def same_day(sheet: Sheet, rows: Ints) -> Bools:
    """Which of `rows` follow another event of the same object, day and kind. The order of rows does not matter."""
    events = pd.DataFrame({name: sheet.columns[name][rows] for name in ("object", "kind", "date", "id", "note")})
    ordered = events.assign(day=events["date"].str[:10]).sort_values(["date", "id", "note"])
    return ordered.duplicated(["object", "kind", "day"]).sort_index().to_numpy()


def match_objects(snapshot: Snapshot, sheet: Sheet, rows: Ints, plant: int) -> Matches:
    """By the tag as it was last imported, or else as it has been corrected since."""
    matches, objects = Matches(np.zeros(len(sheet.table), np.intp)), schema.objects.c
    if snapshot.connection.scalar(select(objects.object).where(objects.plant == plant).limit(1)) is None:
        return matches
    query = select(objects.tag, objects.object, objects.entry, *objects[COMPARED["objects"]])
    versions = [snapshot.current(schema.objects) & objects.source_row.is_(None), last_imported(schema.objects)]
    for batch in _slices(rows):
        tags = sheet.columns["tag"][batch].tolist()
        known = {
            tag: Known(number, entry, None, None, (*content, json.loads(attributes)))
            for version in versions
            for tag, number, entry, *content, attributes in snapshot.connection.execute(
                query.where(objects.plant == plant, objects.tag.in_(tags), version)
            )
        }
        for index, tag, content in zip(batch.tolist(), tags, sheet.rows(batch, COMPARED["objects"]), strict=True):
            if tag in known:
                matches.pair(index, content, known[tag])
    return matches


def match_typed(snapshot: Snapshot, sheet: Sheet) -> Matches:
    """One event typed by hand is new, unless the record now holds the very same."""
    events, (content,) = schema.events.c, sheet.rows(np.arange(1), COMPARED["events"])
    alike = (events[name] == value for name, value in zip(COMPARED["events"], content, strict=True))
    same = snapshot.connection.scalar(select(events.event).where(snapshot.current(schema.events), *alike).limit(1))
    return Matches(np.array([same or 0], np.intp))


def match_events(connection: Connection, sheet: Sheet, rows: Ints, plant: int, source: str) -> Matches:
    """By id where the record has that id from this source, and otherwise by tag, date and kind."""
    matches, events = Matches(np.zeros(len(sheet.table), np.intp)), schema.events.c
    if connection.scalar(select(events.event).where(events.plant == plant).limit(1)) is None:
        return matches
    for batch in _slices(rows[pd.notna(sheet.columns["id"][rows])]):
        ids = sheet.columns["id"][batch].tolist()
        found = _known(connection, events.plant == plant, events.source == source, events.source_id.in_(ids))
        by_id = {known.source_id: known for known in found}
        for index, id_, content in zip(batch.tolist(), ids, sheet.rows(batch, COMPARED["events"]), strict=True):
            if id_ in by_id:
                matches.pair(index, content, by_id[id_])
    rest = rows[matches.fact[rows] == 0]
    for batch in _whole_objects(rest, sheet.columns["object"][rest].astype(np.intp)):
        _match_by_key(connection, sheet, batch, source, matches)
    return matches


def _match_by_key(connection: Connection, sheet: Sheet, rows: Ints, source: str, matches: Matches) -> None:
    objects = sorted(set(sheet.columns["object"][rows].tolist()))
    candidates = [known for some in batches(objects) for known in _known(connection, schema.events.c.object.in_(some))]
    ids, contents = sheet.columns["id"][rows].tolist(), sheet.rows(rows, COMPARED["events"])

    def pair_by(key: Callable[[Row], Hashable], any_source: bool) -> None:
        free = defaultdict(list)
        for known in candidates:
            if any_source or known.source == source:
                free[key(known.content)].append(known)
        for index, id_, content in zip(rows.tolist(), ids, contents, strict=True):
            if not matches.fact[index]:
                for known in free.get(key(content), ()):
                    # Two different ids are two events, however alike.
                    if known.number not in matches.taken and None in (id_, known.source_id):
                        matches.pair(index, content, known)
                        break

    # Equal rows pair first, so that of two defects on one day neither is taken for a change to the other.
    pair_by(lambda content: content, any_source=True)
    pair_by(lambda content: content[:3], any_source=False)


def _known(connection: Connection, *conditions: ColumnElement[bool]) -> list[Known]:
    events = schema.events.c
    query = select(*events["event", "entry", "source", "source_id"], *events[COMPARED["events"]])
    rows = connection.execute(query.where(last_imported(schema.events), *conditions))
    return sorted((Known(row[0], row[1], row[2], row[3], row[4:]) for row in rows), key=lambda known: known.number)


def _slices(rows: Ints) -> Iterator[Ints]:
    return (rows[start : start + MOST_PARAMETERS] for start in range(0, len(rows), MOST_PARAMETERS))


def _whole_objects(rows: Ints, objects: Ints) -> Sequence[Ints]:
    """`rows` in batches that never divide an object's rows."""
    order = np.argsort(objects, kind="stable")
    cuts = np.unique(np.searchsorted(objects[order], objects[order][::MOST_PARAMETERS]))
    return [batch for batch in np.split(rows[order], cuts) if len(batch)]
