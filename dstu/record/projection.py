"""From an entry's bytes to the rows that it adds to every other table. Pure, so that any row can be checked."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from sqlalchemy import Table

from dstu.record import schema
from dstu.record.canonical import Entry, Part, to_json

Rows: TypeAlias = tuple[Table, list[tuple[Any, ...]]]

# The columns of a part of facts. Each part names them, for those who read the journal without dstu.
_VERSION = ("supersedes", "void", "source_row", "plant")
FACT_COLUMNS = {
    "objects": ("object", *_VERSION, "tag", "type", "commissioned", "observed_from", "attributes"),
    "events": ("event", *_VERSION, "source", "source_id", "object", "date", "kind", "reading", "mode", "note", "value"),
}


def project(entry: Entry, parts: Iterable[Part]) -> Iterator[Rows]:
    """Batches of rows, each row in the order of its table's columns. One part is in memory at a time."""
    yield schema.entries, [(entry.entry, entry.time, entry.author, entry.reason, entry.kind)]
    yield from _heading(entry)
    for part in parts:
        if part.kind == "events":
            yield schema.events, [(row[0], entry.entry, *row[1:]) for row in json.loads(part.body)["rows"]]
        elif part.kind == "objects":
            yield from _objects(entry.entry, json.loads(part.body)["rows"])


def _heading(entry: Entry) -> Iterator[Rows]:
    data = entry.data
    match entry.kind:
        case "plant":
            yield schema.plants, [(data["plant"], entry.entry, data["name"])]
        case "import":
            names = ("plant", "source", "holds", "name", "digest", "through", "series")
            yield schema.imports, [(entry.entry, *(data[name] for name in names))]
        case "void-import":
            yield schema.voided_imports, [(data["import"], entry.entry)]
        case "mark":
            yield schema.marks, [(data["study"], entry.entry, data["mark"])]
        case "group":
            yield schema.groups, [(data["name"], data["version"], entry.entry, to_json(data["definition"]))]
        case "study":
            names_after = ("kind", "group", "group_version", "as_of", "known_at")
            yield schema.studies, [(data["study"], entry.entry, *(data[name] for name in names_after))]


def _objects(entry: int, rows: list[list[Any]]) -> Iterator[Rows]:
    yield schema.objects, [(row[0], entry, *row[1:-1], to_json(row[-1])) for row in rows]
    keys: list[tuple[Any, ...]] = []
    for number, *_, plant, tag, type_, _, _, attributes in rows:
        named = {**attributes, "plant": str(plant), "tag": tag, "type": type_}
        keys += [(name, value, number, entry) for name, value in named.items()]
    yield schema.object_keys, keys
