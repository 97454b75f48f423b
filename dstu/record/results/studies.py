"""Studies of any kind in the journal. What a study found is one JSON document, in the parts of its entry."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Column, Connection, func, select

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, plain
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written, write
from dstu.record.journal import journal, seals
from dstu.record.journal.canonical import split
from dstu.record.journal.journal import DamagedEntry, Signature
from dstu.record.journal.whole_entries import Whole, sound_among
from dstu.record.results import approval_rule
from dstu.record.results.corrections import corrections_since, failures_entered_late
from dstu.record.results.filed import Filed
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema
from dstu.record.storage.database import among, batches

_LAST_STUDY = select(func.max(schema.studies.c.study))


def store(
    connection: Connection, signature: Signature, results: Sequence[tuple[Mapping[str, Any], bytes]]
) -> list[tuple[int, list[Note]]]:
    """Each is a heading and a document. Returns each one's id, and the warnings about storing it.

    A heading has `kind`, `group`, `group_version`, `as_of` and `known_at`.
    """
    numbered = list(enumerate(results, (connection.scalar(_LAST_STUDY) or 0) + 1))
    contents = (({"study": study, **about}, split("document", body)) for study, (about, body) in numbered)
    entries = journal.append_each(connection, signature, "study", contents)
    # The others follow an entry that this same clock dated a moment ago.
    warnings = journal.clock_warnings(connection, entries[0]) if entries else []
    return [(study, [] if place else warnings) for place, (study, _) in enumerate(numbered)]


def are_alone(connection: Connection, after: int, last: int) -> bool:
    """Whether nothing but results was written after one entry and up to another."""
    entries = schema.entries.c
    others = select(entries.entry).where(entries.entry.between(after + 1, last), entries.kind != "study")
    return connection.scalar(others.limit(1)) is None


def load(connection: Connection, study: int) -> dict[str, Any] | None:
    found = load_each(connection, [study]).get(study)
    if isinstance(found, DamagedEntry):
        raise found
    return found.document if found else None


def load_each(connection: Connection, numbers: Sequence[int]) -> dict[int, Filed | DamagedEntry]:
    """By id, those that there are."""
    entries = _column_by_study(connection, schema.studies.c.entry, numbers)
    sound = sound_among(connection, list(entries.values()))
    return {study: _filed(study, sound.get(entry)) or DamagedEntry(entry) for study, entry in entries.items()}


def _filed(study: int, whole: Whole | None) -> Filed | None:
    if whole is None or whole.entry.data.get("study") != study:
        return None
    entry = whole.entry
    heading = {
        "id": study,
        **{name: entry.data[name] for name in ("kind", "group", "group_version", "as_of", "known_at")},
        "entry": entry.entry,
        "time": entry.time,
        "author": entry.author,
        "reason": entry.reason,
        "digest": whole.digest,
        "method_version": 1,
    }
    return Filed(heading, whole.content)


def group_keys(connection: Connection, numbers: Sequence[int]) -> dict[int, str | None]:
    return _column_by_study(connection, schema.studies.c.group_name, numbers)


def _column_by_study(connection: Connection, column: Column[Any], numbers: Sequence[int]) -> dict[int, Any]:
    study = schema.studies.c.study
    queries = (select(study, column).where(among(study, some)) for some in batches(numbers))
    return {number: value for query in queries for number, value in connection.execute(query).all()}


def listed(connection: Connection, key: str | None, apart_from: str) -> list[dict[str, Any]]:
    """The results of one group or of none, apart from one kind, newest first. Their documents are not read."""
    studies, entries, marks = schema.studies.c, schema.entries.c, schema.marks.c
    mark = select(marks.mark).where(marks.study == studies.study).order_by(marks.entry.desc()).limit(1)
    query = select(
        studies.study.label("id"),
        *studies["kind", "as_of"],
        *entries["time", "author", "reason"],
        mark.scalar_subquery().label("mark"),
    ).where(entries.entry == studies.entry, studies.group_name == key, studies.kind != apart_from)
    return [row._asdict() for row in connection.execute(query.order_by(studies.study.desc()))]


def read(connection: Connection, study: int) -> StoredAssessment:
    """A stored result, with what has been written of it since. `staleness` says how it stands."""
    stored = read_each(connection, [study]).get(study)
    if stored is None:
        raise InputError(
            "There is no assessment {study}. `dstu history GROUP` lists a group's assessments.", study=study
        )
    if isinstance(stored, DamagedEntry):
        raise stored
    return stored


def read_each(connection: Connection, numbers: Sequence[int]) -> dict[int, StoredAssessment | DamagedEntry]:
    """The same by id, of those that there are."""
    marks, now = _marks(connection, numbers), Snapshot(connection, schema.ANY_ENTRY)
    loaded = load_each(connection, numbers).items()
    known_at = Counter(each.heading["known_at"] for _, each in loaded if isinstance(each, Filed))

    def completed(study: int, filed: Filed) -> StoredAssessment:
        late = failures_entered_late(now, filed.outline, known_at[filed.outline["known_at"]])
        return StoredAssessment(filed, corrections_since(now, filed.outline), marks.get(study, []), late)

    return {study: completed(study, each) if isinstance(each, Filed) else each for study, each in loaded}


def _marks(connection: Connection, numbers: Sequence[int]) -> dict[int, list[dict[str, Any]]]:
    marks, entries, found = schema.marks.c, schema.entries.c, dict[int, list[dict[str, Any]]]()
    query = select(marks.study, marks.mark, *entries["entry", "time", "author", "reason"])
    query = query.where(entries.entry == marks.entry).order_by(marks.entry)
    rows = [row for some in batches(numbers) for row in connection.execute(query.where(among(marks.study, some)))]
    sound = sound_among(connection, [row.entry for row in rows])
    for said in (row._asdict() for row in rows):
        despite = sound[said["entry"]].entry.data.get("despite", ()) if said["entry"] in sound else ()
        found.setdefault(said.pop("study"), []).append(said | {"despite": list(despite)})
    return found


def with_seals(connection: Connection, stored: StoredAssessment) -> StoredAssessment:
    """Those that sign its approval or, with none, the first that covers the result and its last mark."""
    last = stored.marks[-1]["entry"] if stored.marks else stored.document["entry"]
    found, broken = [], []
    for number in list(seals.of_approval(connection, last)) or seals.numbers(connection, last)[:1]:
        try:
            found.append(seals.read(connection, number))
        except (seals.BrokenSealError, DamagedEntry) as error:
            broken.append(error.note)
    stored.seals, stored.broken_seals = found, broken
    return stored


def mark(connection: Connection, stored: StoredAssessment, word: str, signature: Signature) -> Written:
    """An approval keeps the warnings that it was given despite."""
    if stored.mark == word:
        said = "Assessment {id} is approved already." if word == "approved" else "Assessment {id} is withdrawn already."
        raise InputError(said, id=stored.id)
    if word == "approved" and (barred := approval_rule.bar(connection, stored, signature.author)):
        raise InputError(barred)
    if stored.mark == "withdrawn" and signature.reason is None:
        raise InputError("Assessment {id} was withdrawn. To approve it all the same, give --reason TEXT.", id=stored.id)
    despite = stored.against_approval if word == "approved" else []
    kept = {"despite": [{"code": note.code, **plain(note)} for note in despite]} if despite else {}
    return write(connection, signature, "mark", {"study": stored.id, "mark": word, **kept}, warnings=despite)
