"""Studies of any kind in the journal. What a study found is one JSON document, in the parts of its entry."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, func, select

from dstu.messages.errors import InputError
from dstu.messages.notes import plain
from dstu.record.facts.written import Written, write
from dstu.record.journal import journal, seals
from dstu.record.journal.canonical import split, to_bytes
from dstu.record.journal.journal import DamagedEntry, Signature
from dstu.record.results import approval_rule
from dstu.record.results.corrections import corrections_since, failures_entered_late
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema


def store(
    connection: Connection, signature: Signature, about: Mapping[str, Any], document: Mapping[str, Any]
) -> tuple[int, Written]:
    """`about` has `kind`, `group`, `group_version`, `as_of` and `known_at`. Returns the study's id, and its entry."""
    study: int = (connection.scalar(select(func.max(schema.studies.c.study))) or 0) + 1
    return study, write(
        connection, signature, "study", {"study": study, **about}, split("document", to_bytes(document))
    )


def load(connection: Connection, study: int) -> dict[str, Any] | None:
    studies, chain = schema.studies.c, schema.journal.c
    query = select(studies.entry, chain.digest).outerjoin(schema.journal, studies.entry == chain.entry)
    found = connection.execute(query.where(studies.study == study)).first()
    if found is None:
        return None
    entry, parts = journal.read(connection, found.entry)
    if entry.data.get("study") != study:
        raise DamagedEntry(found.entry)
    return {
        "id": study,
        **{name: entry.data[name] for name in ("kind", "group", "group_version", "as_of", "known_at")},
        **{name: getattr(entry, name) for name in ("entry", "time", "author", "reason")},
        "digest": found.digest,
        "method_version": 1,
        **json.loads(b"".join(part.body for part in parts)),
    }


def group_key(connection: Connection, study: int) -> str | None:
    key: str | None = connection.scalar(select(schema.studies.c.group_name).where(schema.studies.c.study == study))
    return key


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
    stored = load(connection, study)
    if stored is None:
        raise InputError(
            "There is no assessment {study}. `dstu history GROUP` lists a group's assessments.", study=study
        )
    marks, entries = schema.marks.c, schema.entries.c
    query = select(marks.mark, *entries["entry", "time", "author", "reason"]).order_by(marks.entry)
    rows = connection.execute(query.where(marks.study == study, entries.entry == marks.entry)).all()
    said = [row._asdict() | {"despite": _despite(connection, row.entry)} for row in rows]
    return StoredAssessment(
        stored, corrections_since(connection, stored), said, failures_entered_late(connection, stored)
    )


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


def _despite(connection: Connection, entry: int) -> list[dict[str, Any]]:
    with suppress(DamagedEntry):
        return list(journal.read(connection, entry)[0].data.get("despite", ()))
    return []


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
