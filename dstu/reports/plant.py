"""The report on the plant, for a manager. It keeps to three pages, and says what it has no room for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from dstu.messages.errors import DstuError
from dstu.messages.notes import Note, by_severity, phrase
from dstu.provenance.software import software
from dstu.record.facts.snapshot import Snapshot
from dstu.record.journal import journal
from dstu.record.journal.journal import DamagedEntry
from dstu.record.results import staleness, studies
from dstu.record.results.group_studies import sections_of
from dstu.record.results.staleness import Standing
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema
from dstu.reports import sections
from dstu.reports.document import DRAFT, Document, Words, said
from dstu.results.section import Section
from dstu.results.study import Study
from dstu.runtime.registry import registry

# The room for each list, in letters.
_FOR_GROUPS, _FOR_NAMES, _FOR_STUDIES, _FOR_DOUBTS = 2700, 200, 1100, 1200
_MOST_GROUPS, _MOST_STUDIES, _LEADING_SENTENCES = 12, 5, 2

_WARNED = phrase("Warnings to read before relying on it: {count}.")


class Need(NamedTuple):
    state: Note
    action: Note


# The most pressing first.
_NEEDS = (
    NOT_SHOWN := Need(phrase("Requirement not shown"), phrase("Decide: replace, inspect, or gather more data.")),
    FALLEN := Need(phrase("Verdict no longer stands"), phrase("Review what has changed, and reassess.")),
    UNKNOWN := Need(phrase("Cannot be assessed"), phrase("Have an engineer review the data and the model.")),
    NEVER := Need(phrase("No assessment"), phrase("Assess it.")),
    STALE := Need(phrase("Out of date"), phrase("Reassess it.")),
    UNAPPROVED := Need(phrase("Not approved"), phrase("Review and approve it.")),
    NOTHING := Need(phrase("Approved and up to date"), phrase("No action.")),
)


def plant_report(snapshot: Snapshot, standings: Sequence[Standing]) -> Document:
    document = Document.titled(phrase("State of the plant's equipment"), ", ".join(snapshot.plants))
    document.is_brief = True
    last, head = journal.head(snapshot.connection)
    document.footer = f"{said(sections.HEAD(entry=last))}: {head}"
    written = phrase("Written on {date} by dstu {version}.", date=date.today().isoformat(), version=software()["dstu"])
    document.text(sections.joined([written, DRAFT]), "small")
    _actions(document, standings)
    parts, missing = _parts(snapshot) if standings else ([], [])
    for part in parts:
        _part(document, part)
    _stored_studies(document, snapshot)
    _doubts(document, [*missing, *(note for part in parts for note in part.warnings)])
    return document


def need_of(standing: Standing) -> Need:
    last = standing.assessment
    if last is None:
        return NEVER
    if standing.verdict == "not-shown":
        return NOT_SHOWN
    if last.mark == "withdrawn" or (last.verdict and not standing.verdict and standing.out_of_date):
        return FALLEN
    if standing.verdict == "cannot-be-assessed":
        return UNKNOWN
    if standing.out_of_date:
        return STALE
    return NOTHING if last.mark == "approved" and last.verdict == standing.verdict else UNAPPROVED


def _urgency(standing: Standing) -> tuple[int, float, str]:
    """Within one need, a limit that is broken goes first, and then the bound that falls furthest short."""
    margin, last = None, standing.assessment
    if last is not None:
        margin = -1.0 if last.conclusion.breach else last.conclusion.margin
    return _NEEDS.index(need_of(standing)), 1.0 if margin is None else margin, standing.group


def _actions(document: Document, standings: Sequence[Standing]) -> None:
    verdicts = [each.verdict for each in standings]
    summary = phrase(
        "Groups: {count}. Requirement shown: {shown}; not shown: {not_shown}; cannot be assessed: {unknown}. "
        "Out of date or never assessed: {stale}.",
        count=len(standings),
        shown=verdicts.count("shown"),
        not_shown=verdicts.count("not-shown"),
        unknown=verdicts.count("cannot-be-assessed"),
        stale=sum(each.out_of_date for each in standings),
    )
    document.heading(phrase("What needs action"))
    document.text(summary, "answer")
    ordered = sorted(standings, key=_urgency)
    rows = _fitting([_row(each) for each in ordered[:_MOST_GROUPS]], _FOR_GROUPS)
    document.table([phrase("Group"), phrase("Answer"), phrase("Action")], rows)
    if rest := ordered[len(rows) :]:
        document.text(phrase("The other groups:"))
        document.bullets(_others(rest))
    if "not-shown" in verdicts:
        meaning = phrase("A requirement that is not shown may still be met: the data so far do not prove that it is.")
        document.text(meaning, "small")


def _row(standing: Standing) -> list[Words]:
    last, need = standing.assessment, need_of(standing)
    action = phrase("{state}. {action}", state=need.state, action=need.action)
    if last is None:
        return [standing.group, sections.joined(standing.reasons), action]
    about = list(_answer(last, stands=standing.verdict is not None))
    about += by_severity(standing.reasons)[:1]
    if standing.doubts:
        about.append(_WARNED(count=len(standing.doubts)))
    return [standing.group, sections.joined(about), action]


def _answer(last: StoredAssessment, stands: bool) -> Iterator[Note]:
    """The sentence of a verdict has the deciding figure in it, so that is said once."""
    if stands and last.verdict_reason:
        yield last.verdict_reason
    else:
        yield Note("", "{answer:capital}.")(answer=last.answer)
        if last.verdict:
            yield phrase("Verdict: {verdict}.", verdict=last.verdict_in_words)
    source = phrase("Assessment {id:d}, as of {as_of}", id=last.id, as_of=last.as_of)
    if last.confidence is not None:
        source = phrase("{answer}, at {confidence:percent}", answer=source, confidence=last.confidence)
    yield Note("", "{source}.")(source=source)


def _others(standings: Sequence[Standing]) -> Iterator[Note]:
    for need in _NEEDS:
        if names := [each.group for each in standings if need_of(each) == need]:
            shown = [name for (name,) in _fitting([[name] for name in names], _FOR_NAMES)]
            listed = phrase("{some:cases} and {more} more") if len(shown) < len(names) else phrase("{some:cases}")
            groups = listed(some=shown, more=len(names) - len(shown))
            yield phrase("{state} ({count}): {groups}. {action}", count=len(names), groups=groups, **need._asdict())


def _fitting(rows: Sequence[Sequence[Words]], room: int) -> Sequence[Sequence[Words]]:
    """The first rows, as many as have room and at least one."""
    for count, row in enumerate(rows):
        if (room := room - sum(len(said(cell)) for cell in row)) < 0 and count:
            return rows[:count]
    return rows


def _parts(snapshot: Snapshot) -> tuple[list[Section], list[Note]]:
    """One study's fault must not cost the whole report."""
    parts, missing = list[Section](), list[Note]()
    for question in registry().studies():
        try:
            parts += sections_of(snapshot, question)
        except DstuError as error:
            absent = phrase("The part of the study {key} is missing. {error}", key=question.key, error=error.note)
            missing.append(Note(question.key, absent.template, absent.values, severity="blocks"))
    return parts, missing


def _part(document: Document, part: Section) -> None:
    document.heading(part.heading)
    document.text(sections.joined(part.answer))
    if part.picture is not None:
        document.picture(part.picture)
    document.table(part.columns, part.rows)
    if part.remarks:
        document.text(sections.joined(part.remarks), "small")


def _stored_studies(document: Document, snapshot: Snapshot) -> None:
    """The latest of each kind for each group, the newest first."""
    kept = schema.studies.c
    query = select(kept.study, kept.kind, kept.group_name).where(kept.kind != schema.ASSESSMENT).order_by(kept.study)
    found = snapshot.connection.execute(query).all()
    if not found:
        return
    # Studies of files have no group, and none replaces another.
    latest = sorted({(row.kind, row.group_name or row.study): row.study for row in found}.values(), reverse=True)
    rows = _fitting([_study(snapshot, number) for number in latest[:_MOST_STUDIES]], _FOR_STUDIES)
    document.heading(phrase("Stored studies"))
    document.table([phrase("Study"), phrase("Answer")], rows)
    if len(rows) < len(found):
        counts = Counter(row.kind for row in found).most_common()
        kinds = [Note("", "{kind} ({count})")(kind=kind, count=count) for kind, count in counts]
        document.text(phrase("These are the latest. The record holds in all: {kinds}.", kinds=kinds), "small")


def _study(snapshot: Snapshot, number: int) -> list[Words]:
    try:
        stored = staleness.judged(snapshot, studies.read(snapshot.connection, number))
    except DamagedEntry as damage:
        return [str(number), damage.note]
    if stored.mark == "withdrawn":
        return [stored.title, stored.alerts[0]]
    outcome = Study.from_dict(stored.document["result"])
    about = list(outcome.answer[:_LEADING_SENTENCES])
    if count := len(stored.alerts) + sum(note.severity != "notes" for note in outcome.warnings):
        about.append(_WARNED(count=count))
    return [stored.title, sections.joined(about)]


def _doubts(document: Document, notes: Sequence[Note]) -> None:
    """One of each kind, since a large plant has the same warning for many groups."""
    ordered, kinds = by_severity(notes), dict[str, Note]()
    for note in ordered:
        kinds.setdefault(note.code, note)
    if not kinds:
        return
    shown = [note for (note,) in _fitting([[note] for note in kinds.values()], _FOR_DOUBTS)]
    document.heading(phrase("Doubts"))
    document.bullets(shown)
    if more := len(ordered) - len(shown):
        rest = phrase("Further warnings that have no room here: {count}. The studies of the plant give them all.")
        document.text(rest(count=more), "small")
