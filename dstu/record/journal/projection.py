"""From an entry's bytes to the rows that it adds to every other table. Pure, so that any row can be checked."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from sqlalchemy import Table

from dstu.record.journal.canonical import Entry, Part, sha256, to_json
from dstu.record.storage import schema
from dstu.record.values import NAME_LENGTH

Rows: TypeAlias = tuple[Table, list[tuple[Any, ...]]]

# The columns of a part of facts. Each part names them, for those who read the journal without dstu.
_VERSION = ("supersedes", "void", "source_row", "plant")
FACT_COLUMNS = {
    "objects": ("object", *_VERSION, "tag", "type", "commissioned", "observed_from", "attributes"),
    "events": ("event", *_VERSION, "source", "source_id", "object", "date", "kind", "reading", "mode", "note", "value"),
}
KEPT_OF_A_KEY = 200


def project(entry: Entry, parts: Iterable[Part]) -> Iterator[Rows]:
    """Batches of rows, each row in the order of its table's columns. One part is in memory at a time."""
    yield schema.entries, [(entry.entry, entry.time, entry.author, entry.reason, entry.kind)]
    yield from _heading(entry)
    for part in parts:
        if part.kind in FACT_COLUMNS:
            body = json.loads(part.body)
            rows, imported = body["rows"], {number: to_json(cells) for number, cells in body.get("imported", ())}
            if part.kind == "events":
                yield schema.events, [(row[0], entry.entry, *row[1:], imported.get(row[0])) for row in rows]
            else:
                yield from _objects(entry.entry, rows, imported)


def _heading(entry: Entry) -> Iterator[Rows]:
    data = entry.data
    match entry.kind:
        case "plant":
            yield schema.plants, [(data["plant"], entry.entry, data["name"])]
        case "import":
            names = ("plant", "source", "holds", "name", "digest", "through", "series")
            yield schema.imports, [(entry.entry, *(data[name] for name in names))]
        case "void-import" | "unvoid-import":
            mark = "void" if entry.kind == "void-import" else "in-force"
            yield schema.import_marks, [(data["import"], entry.entry, mark)]
        case "through":
            yield schema.log_ends, [(entry.entry, data["plant"], data["through"])]
        case "mark":
            yield schema.marks, [(data["study"], entry.entry, data["mark"])]
        case "group":
            key = data.get("key", data["name"])
            yield schema.groups, [(key, data["version"], entry.entry, to_json(data["definition"]))]
            if key != data["name"]:
                yield schema.group_names, [(key, entry.entry, data["name"], "in-use")]
        case "group-name":
            yield schema.group_names, [(data["key"], entry.entry, data["name"], data["mark"])]
        case "study":
            about = (data["kind"], data.get("group_key", data["group"]), data["group_version"], data["as_of"])
            yield schema.studies, [(data["study"], entry.entry, *about, data["known_at"], data.get("what_if"))]


def _objects(entry: int, rows: list[list[Any]], imported: Mapping[int, str]) -> Iterator[Rows]:
    yield schema.objects, [(row[0], entry, *row[1:-1], to_json(row[-1]), imported.get(row[0])) for row in rows]
    keys: list[tuple[Any, ...]] = []
    for number, *_, plant, tag, type_, _, _, attributes in rows:
        named = {**attributes, "plant": str(plant), "tag": tag, "type": type_}
        keys += [(name, indexed(value), number, entry) for name, value in named.items()]
    yield schema.object_keys, keys


def indexed(value: str) -> str:
    """As `object_keys` holds it. PostgreSQL cannot index a long text, so that becomes its start and its digest."""
    return value if len(value) <= NAME_LENGTH else f"{value[:KEPT_OF_A_KEY]}\n{sha256(value.encode())}"
