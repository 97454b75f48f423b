"""Finds objects by any part of a tag, and events by their kind and date."""

import unicodedata
from dataclasses import dataclass

from sqlalchemy import ColumnElement, bindparam, select

from dstu.record.facts import listings
from dstu.record.facts.kinds import WHOLE_PLANT
from dstu.record.facts.listings import Page, Rows
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.values import Moment
from dstu.tables.vocabulary import skeleton

_END_OF_A_DAY = " 24"


@dataclass(frozen=True)
class EventFilter:
    tag: str | None = None
    """Any part of it."""
    object: int | None = None
    """Its events are found even if it is void."""
    plant: str | None = None
    kind: str | None = None
    since: Moment | None = None
    until: Moment | None = None
    entry: int | None = None
    """Only the versions that this entry wrote, whatever has become of them."""


def _folded(text: str) -> str:
    return skeleton(unicodedata.normalize("NFC", text))


def _with_tag(column: ColumnElement[int], snapshot: Snapshot, part: str) -> ColumnElement[bool]:
    """The tags are compared here, since SQLite folds the case of ASCII alone, and PostgreSQL by its locale."""
    objects, wanted = schema.objects.c, _folded(part)
    tags = snapshot.connection.execute(select(objects.object, objects.tag).where(snapshot.current(schema.objects)))
    numbers = [number for number, tag in tags if wanted in _folded(tag)]
    # Written into the statement, since there may be more than a database takes as parameters.
    return column.in_(bindparam(None, numbers, column.type, expanding=True, literal_execute=True))


def objects_by_part(snapshot: Snapshot, part: str, page: Page) -> Rows:
    return listings.objects(snapshot, [_with_tag(schema.objects.c.object, snapshot, part)], page)


def newest_events(snapshot: Snapshot, asked: EventFilter, page: Page) -> Rows:
    own, conditions = schema.events.c, []
    if asked.tag:
        conditions.append(own.object < 0 if asked.tag == WHOLE_PLANT else _with_tag(own.object, snapshot, asked.tag))
    equal = {"object": asked.object, "kind": asked.kind, "entry": asked.entry}
    conditions += [own[name] == value for name, value in equal.items() if value is not None]
    if asked.since:
        conditions.append(own.date >= asked.since)
    if asked.until:
        conditions.append(own.date <= (asked.until if " " in asked.until else asked.until + _END_OF_A_DAY))
    is_narrow = asked.object is not None or asked.entry is not None
    query = listings.events_query(snapshot, versions=asked.entry is not None, of_void_objects=is_narrow)
    query = query.where(*conditions).order_by(None)
    plants = list(snapshot.plants.values()) if asked.plant is None else [snapshot.plant_number(asked.plant)]
    if page.limit and not is_narrow:
        # A page goes no further back than any one plant would fill it. The index finds that date, and spares a sort.
        dates, last = query.with_only_columns(own.date).order_by(own.date.desc()), Page(1, page.offset + page.limit - 1)
        starts = [snapshot.connection.scalar(last.of(dates.where(own.plant == plant))) for plant in plants]
        query = query.where(own.date >= max(filter(None, starts), default=""))
    if asked.plant is not None or not is_narrow:
        query = query.where(own.plant.in_(plants))
    query = query.order_by(*(column.desc() for column in listings.ORDER_OF_EVENTS))
    return [row._asdict() for row in snapshot.connection.execute(page.of(query))]


def object_once_called(snapshot: Snapshot, tag: str, plant: str | None) -> int | None:
    """The object in force that has this tag, or else the last that had it."""
    objects = schema.objects.c
    query = select(objects.object).where(objects.tag == tag, objects.entry <= snapshot.known_at)
    if plant is not None:
        query = query.where(objects.plant == snapshot.plant_number(plant))
    in_force = snapshot.connection.scalar(query.where(snapshot.current(schema.objects)).order_by(objects.plant))
    found: int | None = in_force or snapshot.connection.scalar(query.order_by(objects.entry.desc()).limit(1))
    return found
