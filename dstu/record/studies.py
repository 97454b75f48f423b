"""Studies of any kind in the journal. What a study found is one JSON document, in the parts of its entry."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, func, select

from dstu.record import journal, schema
from dstu.record.canonical import split, to_bytes
from dstu.record.journal import Signature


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
