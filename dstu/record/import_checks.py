"""What is doubtful in an import, and its conflicts with earlier ones."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

import numpy as np
from sqlalchemy import select

from dstu.core.arrays import Ints
from dstu.core.errors import InputError
from dstu.core.notes import Note, phrase
from dstu.core.text import text_table
from dstu.record import schema
from dstu.record.facts import FAILURES, Event
from dstu.record.matching import COMPARED, Matches, last_imported
from dstu.record.sheets import Row, Sheet
from dstu.record.snapshot import Snapshot
from dstu.record.tag_lookup import Register
from dstu.record.values import DAY, Moment, seconds, some
from dstu.tables import tags as tag_doubts
from dstu.tables.table import MOST_FAULTS_SHOWN

REPEATED_ROWS = Note(
    "repeated-rows", "Rows that repeat an earlier row in every column that is read are left out ({count}): {rows}."
)
IGNORED_COLUMNS = Note(
    "ignored-columns",
    "These columns are kept only in the stored file: {columns}. "
    "Events have tag, date, kind, reading, mode, note, value and id.",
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
FUTURE_DATE = Note("future-date", "Events are dated in the future. Check the year. Rows ({count}): {rows}.")
FUTURE_THROUGH = Note("future-date", "--through {through} is in the future. Time that nobody watched is no survival.")
AFTER_THROUGH = Note(
    "after-through",
    "Events later than --through {through} are stored, but count only with a later --as-of. Rows ({count}): {rows}.",
)
DUPLICATE_FAILURE = Note(
    "duplicate-failure", "A failure of one tag is reported twice within a day, and may be one ({count}): {cases}."
)
FORMER_TAGS = Note("former-tags", "These objects have been renamed or voided, and their events follow them: {tags}.")
CREATED = Note(
    "objects-created",
    "Objects were created from the log, and are taken as new on {since} ({count}): {tags}. Units that never appear "
    "in the log are missing, which makes lives look shorter: import a register if you can.",
)
EARLIER_THROUGH = Note(
    "through-ignored",
    "--through {through} has no effect, since the log is complete through {last}. If that is wrong, void the import "
    "that gave it.",
)
RETIRED = Note(
    "near-miss-column",
    "The column {column} is only an attribute. A unit counts as running until the log has its removal.",
)
VANISHED = Note(
    "vanished-rows",
    "Rows of an earlier copy of this export are missing from it. They stay in the record ({count}): {cases}.",
)


def row_warnings(
    sheet: Sheet, added: Ints, repeated: Ints, register: Register, through: Moment | None
) -> Iterator[Note]:
    def about(note: Note, rows: Ints, **values: Any) -> list[Note]:
        return [note(count=len(rows), rows=some(sheet.table.rows[rows].tolist()), **values)] if len(rows) else []

    # A day's grace, since the plant's wall clock may be ahead of this computer's.
    tomorrow = f"{datetime.now() + timedelta(days=1):%Y-%m-%d %H:%M}"
    yield from about(REPEATED_ROWS, repeated)
    if through is not None and through > tomorrow:
        yield FUTURE_THROUGH(through=through)
    if sheet.holds == "objects":
        yield from tag_doubts.doubts(sheet.columns["tag"][added].tolist(), register.tags if len(added) else ())
        ended = (name for name in sheet.other_columns if re.search("decommiss|retire|remov|вивед|вывод|демонт", name))
        yield from (RETIRED(column=sheet.table.headings[name]) for name in ended)
        if "observed_from" not in sheet.table:
            for name in get_close_matches("observed_from", sheet.other_columns, cutoff=0.7):
                yield NEAR_MISS(column=sheet.table.headings[name])
        return
    if register.former:
        yield FORMER_TAGS(tags=some(register.former))
    if sheet.other_columns and not sheet.table.options.column:
        yield IGNORED_COLUMNS(columns=[sheet.table.headings[name] for name in sheet.other_columns])
    dates = sheet.columns["date"][added]
    commissioned = np.array([register.found[tag][1] for tag in sheet.columns["tag"][added].tolist()], object)
    yield from about(BEFORE_COMMISSIONING, added[dates < commissioned])
    yield from about(FUTURE_DATE, added[dates > tomorrow])
    if through is not None:
        yield from about(AFTER_THROUGH, added[dates > through], through=through)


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


def vanished_facts(snapshot: Snapshot, holds: str, series: set[int], present: set[int]) -> list[int]:
    """The facts that earlier copies of a cumulative export held, and this one does not."""
    facts, imports = schema.metadata.tables[holds], schema.imports.c
    copies = select(imports.entry).where(imports.series.in_(series))
    query = select(facts.c[0]).where(facts.c.entry.in_(copies), last_imported(facts))
    return sorted(number for number in snapshot.connection.scalars(query) if number not in present)


def vanished_warning(snapshot: Snapshot, holds: str, vanished: list[int]) -> Note:
    objects, events = schema.objects.c, schema.events.c

    def said(number: int) -> Note | str:
        of_object, event = number, None
        if holds == "events":
            query = select(events.object, events.kind, events.date).where(events.event == number)
            of_object, kind, date = snapshot.connection.execute(query.order_by(events.entry.desc()).limit(1)).one()
            event = Event(number, date, kind)
        tags = select(objects.tag).where(objects.object == of_object).order_by(objects.entry.desc())
        tag = str(snapshot.connection.scalar(tags))
        return tag if event is None else phrase("{tag}, {case}", tag=tag, case=event.in_words)

    return VANISHED(count=len(vanished), cases=some(vanished, said))


def conflict_error(snapshot: Snapshot, sheet: Sheet, matches: Matches) -> InputError:
    lines = []
    for index, known in sorted(matches.changed.items())[:MOST_FAULTS_SHOWN]:
        before = _cells(snapshot, sheet.holds, known.content)
        after = _cells(snapshot, sheet.holds, sheet.rows(np.array([index]), COMPARED[sheet.holds])[0])
        fact = sheet.columns["tag"][index] + (f", event {known.number}" if sheet.holds == "events" else "")
        lines += [
            [str(sheet.table.rows[index]), fact, column, before.get(column, "(empty)"), after.get(column, "(empty)")]
            for column in before | after
            if before.get(column) != after.get(column)
        ]
    count = len(matches.changed)
    return InputError(
        f"{sheet.table.name} conflicts with the record: {count:,} {'row has' if count == 1 else 'rows have'} "
        "changed since the last import.\n"
        + text_table(["Row", "Fact", "Column", "In the record", "In the file"], lines)
        + "\nNothing was imported. To accept the changes as corrections, give --reason TEXT."
        + (" If the ids are another system's, give --source NAME." if "id" in sheet.table else "")
    )


def _cells(snapshot: Snapshot, holds: str, content: Row) -> dict[str, str]:
    cells = dict(zip(COMPARED[holds], content, strict=True))
    if holds == "objects":
        cells |= cells.pop("attributes")
    else:
        cells["tag"] = next((p.tag for p in snapshot.positions(schema.objects.c.object == cells.pop("object"))), None)
    return {
        name: f"{cell:.15g}" if isinstance(cell, float) else cell for name, cell in cells.items() if cell is not None
    }
