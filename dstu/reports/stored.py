"""The report on one stored result, for a regulator. Its figures are the stored ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, select

from dstu.messages.errors import DstuError
from dstu.messages.notes import Note, phrase, styled
from dstu.messages.translation import local_date
from dstu.record.facts.definition import Definition
from dstu.record.facts.described import settings_in_words
from dstu.record.facts.rules import GroupRules
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import origin
from dstu.record.journal import journal
from dstu.record.lives.derive import Life
from dstu.record.lives.life_table import LifeTable
from dstu.record.results import studies
from dstu.record.results.difference import difference
from dstu.record.results.documents import plugins_of
from dstu.record.results.explanation import why_it_changed
from dstu.record.results.group_studies import study_of
from dstu.record.results.stored import SIGNED, StoredAssessment
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import minute
from dstu.reports import sections
from dstu.reports.document import Document, Words
from dstu.reports.wording import for_a_reader
from dstu.results.study import Study

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

_MOST_FILES = 12
_KEEP = phrase("Keep this document. Given this digest, a verification shows that the record still holds all up to it.")
_MARKS = {"approved": phrase("approved"), "withdrawn": phrase("withdrawn")}


@for_a_reader()
def stored_report(connection: Connection, stored: StoredAssessment, pictures: Sequence["Picture"]) -> Document:
    kept, outcome, snapshot = stored.document, stored.outcome, Snapshot(connection, stored.known_at)
    title = phrase("Study of reliability") if stored.question is None else sections.ASSESSMENT_TITLE
    document = Document.titled(title, stored.title)
    if stored.alerts:
        document.text(sections.joined(stored.alerts), "alert")
    sections.conclusion(document, outcome, stored.answer_at_confidence if stored.question else None)
    if stored.question:
        _changes(document, connection, stored)
    _approval(document, stored)
    objects, settings = (_objects(snapshot, kept), _settings(stored)) if stored.group else ([], {})
    if isinstance(outcome, Study):
        sections.workings(document, replace(outcome, asked=study_of(kept).asked), objects, settings)
    else:
        lives = LifeTable(stored.group, stored.as_of, stored.known_at, [Life(**each) for each in kept["lives"]])
        sections.data(document, [*objects, *settings.values()], outcome, lives.to_lives())
        sections.calculation(document, outcome)
    sections.plots(document, pictures)
    _provenance(document, snapshot, kept)
    return document


def _objects(snapshot: Snapshot, kept: Mapping[str, Any]) -> sections.Pairs:
    positions = [
        each for some in batches(kept["objects"]) for each in snapshot.positions(schema.objects.c.object.in_(some))
    ]
    since = min(each.watched_from for each in positions)
    return [
        (phrase("Plant"), ", ".join(sorted({each.plant for each in positions}))),
        (phrase("Group"), kept["group"]),
        (phrase("Number of objects"), styled(len(positions))),
        (phrase("Period"), phrase("from {since} to {as_of}", since=since, as_of=kept["as_of"])),
    ]


def _settings(stored: StoredAssessment) -> sections.Settings:
    """For another study of a group, only the rules by which the group counts lives."""
    found: dict[str, tuple[Words, Words]] = dict(
        settings_in_words(Definition(**stored.document["definition"]), "clock")
    )
    # The conclusion says what was asked, in better words than the question's key.
    found.pop("question", None)
    if stored.question is None:
        return {name: each for name, each in found.items() if name in GroupRules.declared}
    if "require" in found and (required := stored.conclusion.requirement):
        found["require"] = (found["require"][0], required)
    return found


def _files(snapshot: Snapshot, objects: Sequence[int]) -> list[tuple[Words, Words]]:
    """The files that the objects and their events came from, the latest last."""
    entries: set[int] = set()
    for facts in (schema.objects, schema.events):
        for some in batches(objects):
            query = select(facts.c.entry).where(facts.c.object.in_(some), facts.c.entry + 0 <= snapshot.known_at)
            entries.update(snapshot.connection.scalars(query.distinct()))
    imports = schema.imports.c
    found = snapshot.connection.execute(
        select(imports.entry, imports.name, imports.digest)
        .where(snapshot.stands(imports.entry))
        .order_by(imports.entry)
    )
    files = [
        phrase("{name} (entry {entry:d}, SHA-256 {digest}…)", name=origin(name), entry=entry, digest=digest[:12])
        for entry, name, digest in found
        if entry in entries
    ]
    if len(files) > _MOST_FILES:
        files = [phrase("{count} earlier ones", count=len(files) - _MOST_FILES), *files[-_MOST_FILES:]]
    return [(phrase("Source files"), Note("", "{files:cases}")(files=files))] if files else []


def _changes(document: Document, connection: Connection, stored: StoredAssessment) -> None:
    document.heading(phrase("Why it changed"))
    if not (changed := stored.document["changes"]):
        document.text(phrase("This is the group's first assessment."))
        return
    names = [phrase("assessment {id:d}", id=each) for each in (changed["since"], stored.id)]
    document.table(["", *names], (list(map(styled, row)) for row in changed["words"]))
    try:
        earlier = studies.read(connection, changed["since"])
        if stored.compared_with is None:
            document.bullets(why_it_changed(connection, earlier, stored))
            return
        found = difference(connection, earlier, stored)
    except DstuError as error:
        document.text(phrase("The change cannot be explained. {error}", error=error.note))
        return
    document.bullets(found.why)
    for caption, headings, rows in found.tables():
        document.table(headings, rows, caption)
    document.text(sections.joined([*found.answer, *found.warnings]))


def _approval(document: Document, stored: StoredAssessment) -> None:
    document.heading(phrase("Approval"))
    document.text(stored.approval or phrase("This result has no approval in the record."))
    rows = [
        [_MARKS[each["mark"]], each["author"], local_date(minute(each["time"])), each["reason"] or phrase("none given")]
        for each in stored.marks
    ]
    document.table([phrase("Decision"), phrase("By whom"), phrase("When, UTC"), phrase("Reason")], rows)


def _provenance(document: Document, snapshot: Snapshot, kept: Mapping[str, Any]) -> None:
    last, head = journal.head(snapshot.connection)
    document.footer = f"{sections.HEAD(entry=last).message}: {head}"
    signed = SIGNED(known_at=kept["known_at"], entry=kept["entry"], author=kept["author"], time=minute(kept["time"]))
    about: list[tuple[Words, Words]] = [
        (phrase("Entry"), signed),
        *([(phrase("Reason"), kept["reason"])] if kept["reason"] else []),
        *_files(snapshot, kept["objects"]),
        (phrase("This entry's digest"), kept["digest"]),
        *([(phrase("Seed"), str(kept["seed"]))] if "seed" in kept else []),
        (sections.HEAD(entry=last), head),
        ("", _KEEP),
        (phrase("Written on"), local_date(date.today().isoformat())),
    ]
    sections.provenance(document, about, kept["software"], plugins_of(kept))
