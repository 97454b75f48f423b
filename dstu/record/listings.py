"""The record's objects, events and entries, as plain rows."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, case, select

from dstu.record import schema
from dstu.record.amending import describe_correction, describe_voiding
from dstu.record.definition import Definition
from dstu.record.facts import KINDS
from dstu.record.snapshot import Snapshot
from dstu.record.values import Moment

Rows = list[dict[str, Any]]


class Page(NamedTuple):
    limit: int | None = None
    offset: int = 0

    def of(self, query: Select[Any]) -> Select[Any]:
        return query.limit(self.limit).offset(self.offset or None)


def objects(snapshot: Snapshot, conditions: Sequence[ColumnElement[bool]], page: Page) -> Rows:
    columns, plants = schema.objects.c, {number: name for name, number in snapshot.plants.items()}
    query = select(*columns["object", "plant", "tag", "type", "commissioned", "observed_from", "attributes", "entry"])
    query = query.where(snapshot.current(schema.objects), *conditions).order_by(columns.tag, columns.plant)
    return [
        row._asdict() | {"plant": plants[row.plant], "attributes": json.loads(row.attributes)}
        for row in snapshot.connection.execute(page.of(query))
    ]


def events(
    snapshot: Snapshot, conditions: Sequence[ColumnElement[bool]], as_of: Moment | None, versions: bool, page: Page
) -> Rows:
    """In the order in which they apply. With `versions`, superseded and void ones too."""
    return [
        row._asdict()
        for row in snapshot.connection.execute(page.of(_events(snapshot, as_of, versions).where(*conditions)))
    ]


def events_of_plants(
    snapshot: Snapshot, plants: Sequence[int], as_of: Moment | None, versions: bool, page: Page
) -> Rows:
    """A page ends no later than any one plant would fill it. The index finds that date, and spares sorting the rest."""
    own = schema.events.c
    if page.limit is not None and page.limit > 0:
        dates = _events(snapshot, as_of, versions).with_only_columns(own.date).order_by(None).order_by(own.date)
        last = Page(1, page.offset + page.limit - 1)
        ends = [snapshot.connection.scalar(last.of(dates.where(own.plant == plant))) for plant in plants]
        as_of = min(filter(None, ends), default=as_of)
    return events(snapshot, [own.plant.in_(plants)], as_of, versions, page)


def _events(snapshot: Snapshot, as_of: Moment | None, versions: bool) -> Select[Any]:
    own, of, imports = schema.events.c, schema.objects.c, schema.imports.c
    query = (
        select(own.event, schema.plants.c.name.label("plant"), of.tag)
        .add_columns(*own["date", "kind", "reading", "mode", "note", "value"], own.source_id.label("id"))
        .add_columns(own.entry, imports.name.label("file"), own.source_row.label("row"), own.supersedes, own.void)
        .join_from(schema.events, schema.objects, and_(of.object == own.object, snapshot.current(schema.objects)))
        .join(schema.plants, schema.plants.c.plant == own.plant)
        .outerjoin(schema.imports, imports.entry == own.entry)
        .where(own.entry <= snapshot.known_at if versions else snapshot.current(schema.events))
        .order_by(own.date, case({kind: rank for rank, kind in enumerate(KINDS)}, value=own.kind), own.event, own.entry)
    )
    return query if as_of is None else query.where(own.date <= as_of)


def entries(snapshot: Snapshot, page: Page) -> Rows:
    """Entries have no gaps, so a page is a range of numbers."""
    journal = schema.journal.c
    query = select(journal.body, journal.digest).where(journal.entry > page.offset, journal.entry <= snapshot.known_at)
    rows = []
    for body, digest in snapshot.connection.execute(query.order_by(journal.entry).limit(page.limit)):
        entry = json.loads(body)
        signed = {name: entry[name] for name in ("entry", "time", "author", "reason", "kind")}
        rows.append(
            signed | {"summary": _summary(entry["kind"], entry["data"]), "data": entry["data"], "digest": digest}
        )
    return rows


def _summary(kind: str, data: Mapping[str, Any]) -> str:
    match kind:
        case "import":
            through = f", complete through {data['through']}" if data["through"] else ""
            return f"{data['name']}: {data['rows']['added']:,} {data['holds']} added{through}"
        case "correction":
            return describe_correction(data)
        case "void-import":
            return describe_voiding(data)
        case "group":
            options = " ".join(Definition(**data["definition"]).options().values())
            return f"{data['name']}, version {data['version']}: {options}"
        case "study":
            return f"{data['kind']} {data['study']}" + (f" of {data['group']}" if data["group"] else "")
        case "mark":
            return f"assessment {data['study']} is {data['mark']}"
    return str(data.get("name", ""))
