"""Which facts of the record the rows of a file are.

A row is looked for first as each fact was last imported, so that one corrected or voided since then does not return.
Then it is looked for as the fact now is, since the source may have made the same correction.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, select

from dstu.core.arrays import Bools, Ints
from dstu.core.errors import InputError
from dstu.record import schema
from dstu.record.database import MOST_PARAMETERS, batches
from dstu.record.sheets import Row, Sheet
from dstu.record.snapshot import Snapshot
from dstu.record.versions import FIELDS, Histories, content_of


class Known(NamedTuple):
    """A fact that some import in force has brought."""

    number: int
    entry: int
    """The last such import."""
    source: str | None
    """None for an object, and for an event that was typed, which any source's export may come to hold."""
    source_id: str | None
    imported: Row
    now: Row
    void: bool = False


@dataclass
class Matches:
    fact: Ints
    """For each row of the sheet, the number of the fact that it is; 0 where it is new."""
    differing: list[int] = field(default_factory=list)
    """The rows that are not as they were last imported."""
    void: list[int] = field(default_factory=list)
    """The rows whose facts are void."""
    entries: set[int] = field(default_factory=set)
    """The earlier imports that share rows with this one."""
    taken: set[int] = field(default_factory=set)

    def pair(self, index: int, known: Known, differs: bool) -> None:
        self.fact[index] = known.number
        self.taken.add(known.number)
        self.entries.add(known.entry)
        if differs:
            self.differing.append(index)
        if known.void:
            self.void.append(index)


def repeated_rows(sheet: Sheet, rows: Ints) -> Bools:
    """Which of `rows` repeat an earlier one exactly. Two that differ under one tag or id are faults."""
    key = "tag" if sheet.holds == "objects" else "id"
    keys = pd.Series(sheet.columns[key][rows], dtype=object)
    suspects = np.flatnonzero(keys.duplicated(keep=False))
    cells = {name: sheet.columns[name][rows[suspects]] for name in (key, *FIELDS[sheet.holds])}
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


def match_objects(histories: Histories, sheet: Sheet, rows: Ints, plant: int) -> Matches:
    """By the tag as it was last imported, or else as it has been corrected since."""
    matches, objects = Matches(np.zeros(len(sheet.table), np.intp)), schema.objects.c
    if histories.snapshot.connection.scalar(select(objects.object).where(objects.plant == plant).limit(1)) is None:
        return matches
    for batch in _slices(rows):
        tags = sheet.columns["tag"][batch].tolist()
        found = sorted(_known(histories, objects.plant == plant, objects.tag.in_(tags)), key=lambda each: not each.void)
        by_tag = {each.now[0]: each for each in found} | {each.imported[0]: each for each in found}
        for index, content in zip(batch.tolist(), sheet.rows(batch, FIELDS["objects"]), strict=True):
            if known := by_tag.get(content[0]):
                if known.number in matches.taken:
                    raise InputError(
                        f"{sheet.table.name} has both {known.imported[0]!r} and {known.now[0]!r}. They are one object, "
                        "whose tag was corrected. Remove one of the two rows, or correct the tag back."
                    )
                matches.pair(index, known, content != known.imported)
    return matches


def match_typed(snapshot: Snapshot, sheet: Sheet) -> Matches:
    """One event typed by hand is new, unless the record now holds the very same."""
    events, (content,) = schema.events.c, sheet.rows(np.arange(1), FIELDS["events"])
    alike = (events[name] == value for name, value in zip(FIELDS["events"], content, strict=True))
    same = snapshot.connection.scalar(select(events.event).where(snapshot.current(schema.events), *alike).limit(1))
    return Matches(np.array([same or 0], np.intp))


def match_events(histories: Histories, sheet: Sheet, rows: Ints, plant: int, source: str) -> Matches:
    """By id where the record has that id from this source, and otherwise by tag, date and kind."""
    matches, events = Matches(np.zeros(len(sheet.table), np.intp)), schema.events.c
    if histories.snapshot.connection.scalar(select(events.event).where(events.plant == plant).limit(1)) is None:
        return matches
    for batch in _slices(rows[pd.notna(sheet.columns["id"][rows])]):
        ids = sheet.columns["id"][batch].tolist()
        found = _known(histories, events.plant == plant, events.source == source, events.source_id.in_(ids))
        by_id = {known.source_id: known for known in found}
        for index, id_, content in zip(batch.tolist(), ids, sheet.rows(batch, FIELDS["events"]), strict=True):
            if known := by_id.get(id_):
                matches.pair(index, known, content != known.imported)
    rest = rows[matches.fact[rows] == 0]
    for batch in _whole_objects(rest, sheet.columns["object"][rest].astype(np.intp)):
        _match_by_key(histories, sheet, batch, source, matches)
    return matches


def _match_by_key(histories: Histories, sheet: Sheet, rows: Ints, source: str, matches: Matches) -> None:
    objects = sorted(set(sheet.columns["object"][rows].tolist()))
    candidates = [known for some in batches(objects) for known in _known(histories, schema.events.c.object.in_(some))]
    own = [known for known in candidates if known.source in (source, None)]
    ids, contents = sheet.columns["id"][rows].tolist(), sheet.rows(rows, FIELDS["events"])
    unpaired = list(zip(rows.tolist(), ids, contents, strict=True))

    def pair_by(key: Callable[[Known], Hashable], length: int | None, among: Sequence[Known]) -> None:
        free = defaultdict(list)
        for known in among if unpaired else ():
            free[key(known)].append(known)
        for index, id_, content in unpaired:
            for known in free.get(content[:length], ()):
                # Two different ids are two events, however alike.
                if known.number not in matches.taken and None in (id_, known.source_id):
                    news = content != known.imported or id_ not in (None, known.source_id)
                    matches.pair(index, known, news and known.source in (source, None))
                    break
        unpaired[:] = [each for each in unpaired if not matches.fact[each[0]]]

    # Equal rows pair first, so that of two defects on one day neither is taken for a change to the other.
    pair_by(lambda known: known.imported, None, candidates)
    pair_by(lambda known: known.now, None, candidates)
    pair_by(lambda known: known.imported[:3], 3, own)
    pair_by(lambda known: known.now[:3], 3, own)


def _known(histories: Histories, *conditions: ColumnElement[bool]) -> list[Known]:
    """The facts of which any version meets the conditions."""
    holds, facts, found, amended = histories.holds, histories.facts.c, [], set()
    origin = ("source", "source_id") if holds == "events" else ()
    query = select(facts[0], facts.entry, *facts[(*origin, *FIELDS[holds])]).where(*conditions)
    rows: Sequence[Any] = histories.snapshot.connection.execute(query).all()
    for row in rows:
        if row[0] in histories.amended or row[1] in histories.typed:
            amended.add(row[0])
        elif origin:
            found.append(Known(row[0], row[1], row[2], row[3], content := row[4:], content))
        else:
            found.append(Known(row[0], row[1], None, None, content := (*row[2:-1], json.loads(row[-1])), content))
    for number, versions in histories.of(amended).items():
        if (last := histories.last_imported(versions)) and last.row:
            source, source_id = last.origin[1:] if origin and last.entry not in histories.typed else (None, None)
            contents = content_of(holds, last.row), content_of(holds, versions[-1].cells)
            found.append(Known(number, last.entry, source, source_id, *contents, versions[-1].cells["void"]))
    return sorted(found, key=lambda known: known.number)


def _slices(rows: Ints) -> Iterator[Ints]:
    return (rows[start : start + MOST_PARAMETERS] for start in range(0, len(rows), MOST_PARAMETERS))


def _whole_objects(rows: Ints, objects: Ints) -> Sequence[Ints]:
    """`rows` in batches that never divide an object's rows."""
    order = np.argsort(objects, kind="stable")
    cuts = np.unique(np.searchsorted(objects[order], objects[order][::MOST_PARAMETERS]))
    return [batch for batch in np.split(rows[order], cuts) if len(batch)]
