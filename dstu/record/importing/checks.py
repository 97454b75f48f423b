"""What is doubtful in an import."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import exists, select

from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Ints
from dstu.record.facts.kinds import COMPONENT, FAILURES, Event, is_after_retirement
from dstu.record.facts.serials import every_serial, look_alikes
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import Histories
from dstu.record.importing.matching import Matches
from dstu.record.importing.sheets import Sheet
from dstu.record.importing.sorting import UNSORTED
from dstu.record.importing.stints import OPEN
from dstu.record.importing.tag_lookup import Register
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import DAY, Moment, horizon, seconds, some
from dstu.tables import tags as tag_doubts
from dstu.tables.word_lists import Sorting

REPEATED_ROWS = Note(
    "repeated-rows", "Rows that repeat an earlier row in every column that is read are left out ({count}): {rows}."
)
IGNORED_COLUMNS = Note(
    "ignored-columns",
    "These columns are kept only in the stored file: {columns}. "
    "Events have tag, date, kind, reading, mode, note, value, serial, count, cost and id.",
)
NEAR_MISS = Note(
    "near-miss-column",
    "The column {column} is only an attribute. If it says when reliable records begin, head it observed_from; "
    "otherwise the years before them count as free of failures.",
)
BEFORE_COMMISSIONING = Note(
    "before-commissioning",
    "Events are dated before their object's commissioning, and its lives cannot be derived until one of the two "
    "dates is corrected. Rows ({count}): {rows}.",
)
AFTER_RETIREMENT = Note(
    "after-retirement",
    "Events are dated after their object's retirement, and its lives cannot be derived until one of the two dates is "
    "corrected. Rows ({count}): {rows}.",
)
FUTURE_DATE = Note("future-date", "Events are dated in the future. Check the year. Rows ({count}): {rows}.")
FUTURE_START = Note("future-date", "Objects begin in the future, and give no life until then. Rows ({count}): {rows}.")
FUTURE_THROUGH = Note(
    "future-date",
    "--through {through} is in the future, so it has no effect: time that nobody watched is no survival. "
    "Give the right date with `dstu through`.",
)
AFTER_THROUGH = Note(
    "after-through",
    "Events later than --through {through} are stored, but not counted until `dstu through` moves that date. "
    "Rows ({count}): {rows}.",
)
DUPLICATE_FAILURE = Note(
    "duplicate-failure", "A failure of one tag is reported twice within a day, and may be one ({count}): {cases}."
)
FORMER_TAGS = Note("former-tags", "These objects have been renamed or voided, and their events follow them: {tags}.")
TAKEN_OVER = Note(
    "tags-taken-over",
    "Corrections have moved these tags from one object to another: {tags}. Their rows went to the objects that have "
    "the tags now. If the file still uses the old tags, void this import.",
)
CREATED = Note(
    "objects-created",
    "There is no register of these objects, so they were created from the log ({count}): {tags}. Each is taken as new "
    "on {since}, and in service ever since. If some came later or have gone, that invents time without failures, and "
    "lives look too long: give --watch first-to-last. Better, import a register.",
)
WATCHED = Note(
    "objects-created",
    "There is no register of these objects, so they were created from the log ({count}): {tags}. Each is taken as new "
    "at its first event, and watched until its last. Units with no events are missing, which makes lives look "
    "shorter: import a register if you can.",
)
OF_STINTS = Note(
    "objects-created",
    "There is no register of these objects, so they were created from the stints ({count}): {tags}. Each unit is "
    "taken as new at its first stint.",
)
BEFORE_STINTS = Note(
    "time-before-stints",
    "By the register, these objects were in service before their first stint, or all their stints were left out "
    "({count}): {tags}. That time counts as a unit's service with no failure, so lives may look too long. Give each an "
    "observed_from, or keep it out of your groups.",
    severity="limits",
)
VOID_ROWS = Note(
    "void-rows", "Rows of facts that were voided stay void, until `dstu unvoid` takes that back ({count}): {cases}."
)
OLDER_COPY = Note(
    "older-copy", "Entry {entry:d} has this very file, so its changes put back what later imports had corrected."
)
EARLIER_THROUGH = Note(
    "through-ignored",
    "--through {through} has no effect, since the log is complete through {last}. To move that date back, give "
    "`dstu through` a reason.",
)
RETIRED = Note(
    "near-miss-column",
    "The column {column} is only an attribute, so its units count as running. If it has the dates of retirement, "
    "head it retired.",
)
VANISHED = Note(
    "vanished-rows",
    "Rows of an earlier copy of this export are missing from it ({count}): {cases}. They stay in the record. If one "
    "was wrong, or has come again under another date, void it with `dstu correct --void`.",
)
COSTS_ADDED = Note(
    "same-day-costs",
    "The cost of each row that is left out as of the same day was added to the event that is kept ({count}). Those "
    "with no cost added nothing ({missing}).",
)
SORTED_OTHERWISE = Note(
    "sorted-by-other-words",
    "Events that this file lacks stay as an earlier mapping sorted them ({count}). To sort them by these words, import "
    "their files again with this mapping and a --reason. They are in the entries {entries}.",
    severity="limits",
)


def about_rows(note: Note, sheet: Sheet, rows: Ints, **values: Any) -> list[Note]:
    return [note(count=len(rows), rows=some(sheet.table.rows[rows].tolist()), **values)] if len(rows) else []


def row_warnings(sheet: Sheet, added: Ints, register: Register, through: Moment | None) -> Iterator[Note]:
    tomorrow = horizon()
    if through is not None and through > tomorrow:
        yield FUTURE_THROUGH(through=through)
    if serials := set(sheet.columns["serial"][added].tolist()) - {None}:
        yield from look_alikes(serials, every_serial(register.snapshot))
    if sheet.holds == "objects":
        yield from tag_doubts.doubts(sheet.columns["tag"][added].tolist(), register.tags if len(added) else ())
        yield from about_rows(FUTURE_START, sheet, added[sheet.columns["commissioned"][added] > tomorrow])
        ended = (name for name in sheet.other_columns if re.search("decommiss|retire|remov|вивед|вывод|демонт", name))
        yield from (RETIRED(column=sheet.table.headings[name]) for name in ended)
        if "observed_from" not in sheet.table:
            for name in get_close_matches("observed_from", sheet.other_columns, cutoff=0.7):
                yield NEAR_MISS(column=sheet.table.headings[name])
        return
    if register.former:
        yield FORMER_TAGS(tags=some(register.former))
    if taken := register.taken_over(set(sheet.columns["tag"][added].tolist())):
        yield TAKEN_OVER(tags=some(taken))
    if sheet.other_columns and not sheet.table.options.column:
        yield IGNORED_COLUMNS(columns=[sheet.table.headings[name] for name in sheet.other_columns])
    dates = sheet.columns["date"][added]
    yield from _outside_service(sheet, added[~sheet.of_whole_plant[added]], register)
    yield from about_rows(FUTURE_DATE, sheet, added[dates > tomorrow])
    if through is not None:
        yield from about_rows(AFTER_THROUGH, sheet, added[dates > through], through=through)


def _outside_service(sheet: Sheet, rows: Ints, register: Register) -> Iterator[Note]:
    dates, owners = sheet.columns["date"][rows], [register.found[tag] for tag in sheet.columns["tag"][rows].tolist()]
    commissioned = np.array([owner.commissioned for owner in owners], object)
    yield from about_rows(BEFORE_COMMISSIONING, sheet, rows[dates < commissioned])
    if any(owner.retired for owner in register.found.values()):
        late = [is_after_retirement(date, owner.retired) for date, owner in zip(dates.tolist(), owners, strict=True)]
        yield from about_rows(AFTER_RETIREMENT, sheet, rows[np.array(late, bool)])


def costs_added(sheet: Sheet, rows: Ints) -> list[Note]:
    count = sum(cost is not None for cost in sheet.columns["cost"][rows].tolist())
    return [COSTS_ADDED(count=count, missing=len(rows) - count)] if count else []


def sorted_otherwise(
    histories: Histories, sheet: Sheet, entries: set[int], objects: set[int], present: set[int]
) -> list[Note]:
    """Of the events of these `objects`, last imported in those `entries`, that the sheet's words sort otherwise."""
    events, snapshot, stale = schema.events.c, histories.snapshot, list[int]()
    query = select(*events["event", "entry", "object", "kind", "mode", "note"]).where(snapshot.current(schema.events))
    fresh = {name: Sorting(each.lists) for name, each in sheet.sortings.items()}
    for batch in batches(sorted(objects)) if entries else ():
        positions = snapshot.positions(schema.objects.c.object.in_(batch))
        components = {each.number: each.attributes.get(COMPONENT) for each in positions}
        for row in snapshot.connection.execute(query.where(events.object.in_(batch), events.note.is_not(None))).all():
            if row.entry in entries and row.event not in present:
                now = {name: sorting.sort([row.note])[0] for name, sorting in fresh.items()}
                is_moved = "components" in now and (now["components"] or UNSORTED) != components.get(row.object)
                is_renamed = row.kind in FAILURES and now.get("modes", row.mode) != row.mode
                stale += [row.entry] * (is_moved or is_renamed)
    return [SORTED_OTHERWISE(count=len(stale), entries=some(sorted(set(stale))))] if stale else []


def time_before_stints(snapshot: Snapshot, sheet: Sheet, rows: Ints, plant: str) -> Iterator[Note]:
    """Of the objects that a list of stints names, and that had no event before it."""
    first = {each.stint.tag: OPEN for each in sheet.contradictions if each.stint.plant in (None, plant)}
    first |= sorted(sheet.rows(rows, ("tag", "date")), reverse=True)
    objects, events = schema.objects.c, schema.events.c
    has_events = exists().where(events.object == objects.object, snapshot.current(schema.events))
    positions = snapshot.positions(objects.plant == snapshot.plants[plant], ~has_events)
    if tags := sorted(each.tag for each in positions if each.watched_from < first.get(each.tag, "")):
        yield BEFORE_STINTS(count=len(tags), tags=some(tags))


def void_rows(sheet: Sheet, matches: Matches) -> Iterator[Note]:
    def said(index: int) -> Note | str:
        tag = str(sheet.columns["tag"][index])
        return tag if sheet.holds == "objects" else phrase("{tag}, event {event:d}", tag=tag, event=matches.fact[index])

    if matches.void:
        yield VOID_ROWS(count=len(matches.void), cases=some(sorted(matches.void), said))


def duplicate_failures(snapshot: Snapshot, tags: Mapping[int, str], added: set[int]) -> Iterator[Note]:
    """`tags` are the objects whose failures `added` have just been written."""
    failures = snapshot.events(sorted(tags), schema.events.c.kind.in_(FAILURES))
    cases = [
        (tags[number], first, second)
        for number, own in sorted(failures.items())
        for first, second in pairwise(own)
        if (first.number in added or second.number in added) and seconds(second.date) - seconds(first.date) <= DAY
    ]
    if cases:
        yield DUPLICATE_FAILURE(count=len(cases), cases=some(cases, _pair))


def _pair(case: tuple[str, Event, Event]) -> Note:
    tag, first, second = case
    return phrase("{tag}, {first} and {second}", tag=tag, first=first.in_words, second=second.in_words)


def vanished_facts(histories: Histories, series: set[int], present: set[int]) -> list[int]:
    """The facts in force that earlier copies of a cumulative export held, and this one does not."""
    snapshot, facts, imports = histories.snapshot, histories.facts.c, schema.imports.c
    missing, copies = set[int](), set[int]()
    for batch in batches(sorted(series)):
        entries = select(imports.entry).where(imports.series.in_(batch), snapshot.stands(imports.entry))
        copies.update(snapshot.connection.scalars(entries))
        missing.update(snapshot.connection.scalars(select(facts[0]).where(facts.entry.in_(entries))))
    missing -= present
    for number, versions in histories.of(missing & histories.amended).items():
        if versions[-1].cells["void"] or getattr(histories.last_imported(versions), "entry", None) not in copies:
            missing.remove(number)
    return sorted(missing)


def vanished_warning(histories: Histories, vanished: list[int]) -> Note:
    def said(number: int) -> Note | str:
        cells = histories.of([number])[number][-1].cells
        if histories.holds == "objects":
            return str(cells["tag"])
        event = Event(number, cells["date"], cells["kind"])
        return phrase("{tag}, {case}", tag=histories.snapshot.tag_of(cells["object"]), case=event.in_words)

    return VANISHED(count=len(vanished), cases=some(vanished, said))
