"""Studies of any kind in the journal. What a study found is one JSON document, in the parts of its entry."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, func, select

from dstu.core.errors import InputError
from dstu.record import journal, schema
from dstu.record.amending import Written, describe_mark
from dstu.record.canonical import split, to_bytes
from dstu.record.corrections import corrections_since, failures_entered_late
from dstu.record.journal import Signature
from dstu.record.stored import StoredAssessment


def store(connection: Connection, signature: Signature, about: Mapping[str, Any], document: Mapping[str, Any]) -> int:
    """`about` has `kind`, `group`, `group_version`, `as_of` and `known_at`. Returns the study's id."""
    study: int = (connection.scalar(select(func.max(schema.studies.c.study))) or 0) + 1
    journal.append(connection, signature, "study", {"study": study, **about}, split("document", to_bytes(document)))
    return study


def load(connection: Connection, study: int) -> dict[str, Any] | None:
    studies, chain = schema.studies.c, schema.journal.c
    query = select(chain.entry, chain.digest).join_from(schema.studies, schema.journal, studies.entry == chain.entry)
    found = connection.execute(query.where(studies.study == study)).first()
    if found is None:
        return None
    entry, parts = journal.read(connection, found.entry)
    return {
        "id": entry.data["study"],
        **{name: entry.data[name] for name in ("kind", "group", "group_version", "as_of", "known_at")},
        **{name: getattr(entry, name) for name in ("entry", "time", "author", "reason")},
        "digest": found.digest,
        **json.loads(b"".join(part.body for part in parts)),
    }


def ids_of(connection: Connection, kind: str, group: str) -> list[int]:
    studies = schema.studies.c
    query = select(studies.study).where(studies.group_name == group, studies.kind == kind).order_by(studies.study)
    return list(connection.scalars(query))


def read(connection: Connection, study: int) -> StoredAssessment:
    """A stored result, with all that has been said of it since."""
    stored = load(connection, study)
    if stored is None:
        raise InputError(f"There is no assessment {study}. `dstu history GROUP` lists a group's assessments.")
    marks, entries = schema.marks.c, schema.entries.c
    query = select(marks.mark, *entries["entry", "time", "author", "reason"]).order_by(marks.entry)
    rows = connection.execute(query.where(marks.study == study, entries.entry == marks.entry))
    said = [row._asdict() for row in rows]
    return StoredAssessment(
        stored, corrections_since(connection, stored), said, failures_entered_late(connection, stored)
    )


def mark(connection: Connection, study: int, word: str, signature: Signature) -> Written:
    stored = read(connection, study)
    if stored.mark == word:
        raise InputError(f"Assessment {study} is {word} already.")
    if stored.mark == "withdrawn" and signature.reason is None:
        raise InputError(f"Assessment {study} was withdrawn. To approve it all the same, give --reason TEXT.")
    data = {"study": study, "mark": word}
    entry = journal.append(connection, signature, "mark", data)
    return Written(entry, describe_mark(data), read(connection, study).warnings if word == "approved" else ())
