"""The record's objects, events and entries, as plain rows."""

import json
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, and_, case, func, select

from dstu.messages.notes import Note
from dstu.record.facts.kinds import KINDS, WHOLE_PLANT
from dstu.record.facts.selection import known_keys
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import summary
from dstu.record.journal import chain, journal
from dstu.record.journal.projection import KEPT_OF_A_KEY
from dstu.record.storage import schema
from dstu.record.values import Moment

Rows = list[dict[str, Any]]

DAMAGED = "damaged"

_OWN = schema.events.c
ORDER_OF_EVENTS = (
    _OWN.date,
    case({kind: rank for rank, kind in enumerate(KINDS)}, value=_OWN.kind),
    _OWN.event,
    _OWN.entry,
)


class Page(NamedTuple):
    limit: int | None = None
    offset: int = 0

    def of(self, query: Select[Any]) -> Select[Any]:
        return query.limit(self.limit).offset(self.offset or None)


def objects(snapshot: Snapshot, conditions: Sequence[ColumnElement[bool]], page: Page) -> Rows:
    columns, plants = schema.objects.c, {number: name for name, number in snapshot.plants.items()}
    query = select(*columns["object", "plant", "tag", "type", "commissioned", "observed_from", "attributes", "entry"])
    query = query.add_columns(columns.serial, columns.retired)
    query = query.where(snapshot.current(schema.objects), *conditions).order_by(columns.tag, columns.plant)
    return [
        row._asdict() | {"plant": plants[row.plant], "attributes": json.loads(row.attributes)}
        for row in snapshot.connection.execute(page.of(query))
    ]


def object_versions(snapshot: Snapshot, number: int) -> Rows:
    own, imports = schema.objects.c, schema.imports.c
    query = (
        select(*own["object", "plant", "tag", "type", "commissioned", "observed_from", "attributes", "entry"])
        .add_columns(own.serial, own.retired, own.void, imports.name.label("file"), own.source_row.label("row"))
        .outerjoin_from(schema.objects, schema.imports, imports.entry == own.entry)
        .where(own.object == number, own.entry <= snapshot.known_at)
        .order_by(own.entry.desc())
    )
    return [
        row._asdict() | {"plant": snapshot.plant_name(row.plant), "attributes": json.loads(row.attributes)}
        for row in snapshot.connection.execute(query)
    ]


def object_keys(snapshot: Snapshot, most: int) -> dict[str, list[str]]:
    keys = schema.object_keys.c
    values = (
        select(keys.value).where(func.length(keys.value) <= KEPT_OF_A_KEY).distinct().order_by(keys.value).limit(most)
    )
    found = {key: list(snapshot.connection.scalars(values.where(keys.name == key))) for key in known_keys(snapshot)}
    return found | {"plant": list(snapshot.plants)}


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
    query = events_query(snapshot, versions=versions)
    return query if as_of is None else query.where(_OWN.date <= as_of)


def events_query(snapshot: Snapshot, *, versions: bool, of_void_objects: bool = False) -> Select[Any]:
    own, of, imports = schema.events.c, schema.objects.c, schema.imports.c
    objects = snapshot.latest(schema.objects) if of_void_objects else snapshot.current(schema.objects)
    return (
        select(own.event, schema.plants.c.name.label("plant"), func.coalesce(of.tag, WHOLE_PLANT).label("tag"))
        .add_columns(*own["date", "kind", "reading", "mode", "note", "value"], own.source_id.label("id"))
        .add_columns(own.entry, imports.name.label("file"), own.source_row.label("row"), own.supersedes, own.void)
        .add_columns(*own["serial", "count", "cost"])
        .add_columns(*([own.object, of.void.label("object_is_void")] if of_void_objects else []))
        .outerjoin_from(schema.events, schema.objects, and_(of.object == own.object, objects))
        .join(schema.plants, schema.plants.c.plant == own.plant)
        .outerjoin(schema.imports, imports.entry == own.entry)
        .where(of.object.is_not(None) | (own.object < 0))
        .where(own.entry <= snapshot.known_at if versions else snapshot.current(schema.events))
        .order_by(*ORDER_OF_EVENTS)
    )


def entries(snapshot: Snapshot, page: Page) -> Rows:
    """Entries have no gaps, so a page is a range of numbers. One that is missing or unreadable is `damaged`."""
    last = snapshot.known_at if page.limit is None else min(snapshot.known_at, page.offset + page.limit)
    links = {link.number: link for link in chain.links(snapshot.connection, page.offset + 1, last)}
    # With no limit, one row stands for a run of missing entries, which a forged number could make endless.
    numbers = links if page.limit is None else range(page.offset + 1, last + 1)
    return [_entry(number, links.get(number)) for number in numbers]


def _entry(number: int, link: chain.Link | None) -> dict[str, Any]:
    if link is None or link.fault:
        row: dict[str, Any] = {"entry": number, "time": "", "author": "", "reason": None, "kind": DAMAGED, "data": {}}
    else:
        row = vars(link.opened()[0])
    return row | {"summary": said(row).english, "digest": str(link.digest) if link else ""}


def checked_entry(snapshot: Snapshot, number: int) -> dict[str, Any] | None:
    """None if there never was one. The other tables still tell of an entry that was cut from the journal's end."""
    connection = snapshot.connection
    if not 1 <= number <= max(snapshot.known_at, connection.scalar(select(func.max(schema.entries.c.entry))) or 0):
        return None
    try:
        deque(journal.read(connection, number)[1], maxlen=0)
    except journal.DamagedEntry:
        return _entry(number, None) | {"undone_in": None}
    return _entry(number, next(chain.links(connection, number, number))) | {"undone_in": snapshot.voided_in(number)}


def said(entry: Mapping[str, Any]) -> Note:
    """What one of `entries` did."""
    return journal.DAMAGED(entry=entry["entry"]) if entry["kind"] == DAMAGED else summary(entry["kind"], entry["data"])
