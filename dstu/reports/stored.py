"""Reports from the record: on one stored result, from its stored values, or on the whole plant."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, select

from dstu.messages.notes import Note, phrase, styled
from dstu.messages.translation import local_date
from dstu.provenance.software import software
from dstu.record.facts.definition import Definition
from dstu.record.facts.snapshot import Snapshot
from dstu.record.journal import journal
from dstu.record.lives.derive import Life
from dstu.record.lives.life_table import LifeTable
from dstu.record.results.documents import plugins_of
from dstu.record.results.group_studies import study_of
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import SIGNED, StoredAssessment
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import minute
from dstu.reports import sections
from dstu.reports.document import Document, Words
from dstu.results.study import Study

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

_MOST_FILES = 12
_HEAD = phrase("The record's head, at entry {entry:d}")
_KEEP = phrase("Keep this document: `dstu verify --head DIGEST` shows that the record still holds all up to its head.")


def stored_report(connection: Connection, stored: StoredAssessment, pictures: Sequence["Picture"]) -> Document:
    kept, outcome = stored.document, stored.outcome
    title = phrase("Study of reliability") if stored.question is None else sections.ASSESSMENT_TITLE
    document = Document.titled(title, stored.title)
    if stored.alerts:
        document.text(" ".join(note.message for note in stored.alerts), "alert")
    if isinstance(outcome, Study):
        objects = _objects(Snapshot(connection, stored.known_at), kept) if stored.question else []
        sections.study(document, replace(outcome, asked=study_of(kept).asked), objects)
    else:
        lives = LifeTable(stored.group, stored.as_of, stored.known_at, [Life(**each) for each in kept["lives"]])
        sections.conclusion(document, outcome)
        sections.data(document, _objects(Snapshot(connection, stored.known_at), kept), outcome, lives.to_lives())
        sections.calculation(document, outcome)
    if stored.question:
        _changes(document, stored)
    sections.plots(document, pictures)
    about: list[tuple[Words, Words]] = [
        (
            phrase("Entry"),
            SIGNED(known_at=stored.known_at, entry=kept["entry"], author=kept["author"], time=minute(kept["time"])),
        ),
        *([(phrase("Reason"), kept["reason"])] if kept["reason"] else []),
        *([(phrase("Approval"), stored.approval)] if stored.approval else []),
        *(_files(Snapshot(connection, stored.known_at), kept["objects"])),
        (phrase("This entry's digest"), kept["digest"]),
        *([(phrase("Seed"), str(kept["seed"]))] if "seed" in kept else []),
    ]
    _provenance(document, connection, about, kept["software"], plugins_of(kept))
    return document


def _objects(snapshot: Snapshot, kept: Mapping[str, Any]) -> sections.Pairs:
    positions = [
        each for some in batches(kept["objects"]) for each in snapshot.positions(schema.objects.c.object.in_(some))
    ]
    since = min(each.watched_from for each in positions)
    return [
        (phrase("Plant"), ", ".join(sorted({each.plant for each in positions}))),
        (phrase("Group"), " ".join([f"{kept['group']}:", *Definition(**kept["definition"]).options().values()])),
        (phrase("Objects"), styled(len(positions))),
        (phrase("Period"), phrase("from {since} to {as_of}", since=since, as_of=kept["as_of"])),
    ]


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
        phrase("{name} (entry {entry:d}, SHA-256 {digest}…)", name=name, entry=entry, digest=digest[:12])
        for entry, name, digest in found
        if entry in entries
    ]
    if len(files) > _MOST_FILES:
        files = [phrase("{count} earlier ones", count=len(files) - _MOST_FILES), *files[-_MOST_FILES:]]
    return [(phrase("Source files"), Note("", "{files:cases}")(files=files))] if files else []


def _changes(document: Document, stored: StoredAssessment) -> None:
    document.heading(phrase("Changes since the last assessment"))
    if not (changed := stored.document["changes"]):
        document.text(phrase("This is the group's first assessment."))
        return
    earlier = changed["since"]
    names = [phrase("assessment {id:d}", id=each) for each in (earlier, stored.id)]
    document.table(["", *names], (list(map(styled, row)) for row in changed["words"]))
    if stored.compared_with is None:
        return
    document.text(
        phrase(
            "`dstu diff {first:d} {second:d}` shares the change out among its causes.", first=earlier, second=stored.id
        ),
        "small",
    )


def _provenance(
    document: Document,
    connection: Connection,
    about: sections.Pairs,
    software: Mapping[str, str],
    plugins: Sequence[Mapping[str, str]],
) -> None:
    last, head = journal.head(connection)
    document.footer = f"{_HEAD(entry=last).message}: {head}"
    made: sections.Pairs = [
        (_HEAD(entry=last), head),
        ("", _KEEP),
        (phrase("Written on"), local_date(date.today().isoformat())),
    ]
    sections.provenance(document, [*about, *made], software, plugins)


def plant_report(connection: Connection, standings: Sequence[Standing]) -> Document:
    document = Document.titled(phrase("State of the plant's equipment"), ", ".join(Snapshot.at(connection).plants))
    verdicts = [each.verdict for each in standings]
    summary = phrase(
        "Groups: {count}. Requirement shown: {shown}; not shown: {not_shown}; cannot be assessed: {unknown}. "
        "Out of date: {stale}.",
        count=len(standings),
        shown=verdicts.count("shown"),
        not_shown=verdicts.count("not-shown"),
        unknown=verdicts.count("cannot-be-assessed"),
        stale=sum(each.out_of_date for each in standings),
    )
    document.heading(phrase("Conclusion"))
    document.text(summary, "answer")
    headings = [phrase("Group"), phrase("As of"), phrase("Answer"), phrase("Verdict"), phrase("State")]
    document.table(headings, map(_standing, standings))
    _provenance(document, connection, [], software(), [])
    return document


def _standing(standing: Standing) -> list[Words]:
    last, state = standing.assessment, standing.state
    if last is None:
        return [standing.group, "", "", "", state]
    verdict = (standing.verdict and last.verdict_reason) or last.verdict_in_words
    when = phrase("{as_of} (assessment {id:d})", as_of=last.as_of, id=last.id)
    return [standing.group, when, last.answer_at_confidence, verdict, state]
