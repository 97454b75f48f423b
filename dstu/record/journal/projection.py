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
_OF_FORMAT_1 = {
    "objects": ("object", *_VERSION, "tag", "type", "commissioned", "observed_from", "attributes"),
    "events": ("event", *_VERSION, "source", "source_id", "object", "date", "kind", "reading", "mode", "note", "value"),
}
ADDED_IN_FORMAT_2 = {"objects": ("serial", "retired"), "events": ("serial", "count", "cost")}
FACT_COLUMNS = {holds: (*columns, *ADDED_IN_FORMAT_2[holds]) for holds, columns in _OF_FORMAT_1.items()}
KEPT_OF_A_KEY = 200


def project(entry: Entry, parts: Iterable[Part]) -> Iterator[Rows]:
    """Batches of rows, each row in the order of its table's columns. One part is in memory at a time."""
    yield schema.entries, [(entry.entry, entry.time, entry.author, entry.reason, entry.kind)]
    yield from _heading(entry)
    for part in parts:
        if part.kind in FACT_COLUMNS:
            body = json.loads(part.body)
            rows, imported = body["rows"], {number: to_json(cells) for number, cells in body.get("imported", ())}
            if lacking := [None] * (len(FACT_COLUMNS[part.kind]) - len(body["columns"])):
                rows = [row + lacking for row in rows]
            yield from (_events if part.kind == "events" else _objects)(entry.entry, rows, imported)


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


def _events(entry: int, rows: list[list[Any]], imported: Mapping[int, str]) -> Iterator[Rows]:
    added = len(_OF_FORMAT_1["events"])
    yield schema.events, [(row[0], entry, *row[1:added], imported.get(row[0]), *row[added:]) for row in rows]


def _objects(entry: int, rows: list[list[Any]], imported: Mapping[int, str]) -> Iterator[Rows]:
    objects: list[tuple[Any, ...]] = []
    keys: list[tuple[Any, ...]] = []
    for number, *fields, attributes, serial, retired in rows:
        objects.append((number, entry, *fields, to_json(attributes), imported.get(number), serial, retired))
        *_, plant, tag, type_, _, _ = fields
        named = {"serial": serial, "retired": retired, **attributes, "plant": str(plant), "tag": tag, "type": type_}
        keys += [(name, indexed(value), number, entry) for name, value in named.items() if value is not None]
    yield schema.objects, objects
    yield schema.object_keys, keys


def indexed(value: str) -> str:
    """As `object_keys` holds it. PostgreSQL cannot index a long text, so that becomes its start and its digest."""
    return value if len(value) <= NAME_LENGTH else f"{value[:KEPT_OF_A_KEY]}\n{sha256(value.encode())}"
