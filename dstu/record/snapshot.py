"""The facts as the record knew them after one entry."""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, and_, exists, func, select

from dstu.core.errors import unknown_key
from dstu.record import schema
from dstu.record.database import batches
from dstu.record.facts import Event, Position
from dstu.record.journal import KnownAt, resolve
from dstu.record.values import Moment

T = TypeVar("T")


@lru_cache(maxsize=16)
def _current(facts: Table, known_at: int) -> ColumnElement[bool]:
    """Kept, since building it takes longer than most queries that use it."""
    number, later = facts.columns.keys()[0], facts.alias()
    superseded = exists().where(
        later.c[number] == facts.c[number], later.c.entry > facts.c.entry, later.c.entry <= known_at
    )
    return and_(facts.c.entry <= known_at, ~facts.c.void, ~superseded)


@dataclass(frozen=True)
class Snapshot:
    connection: Connection
    known_at: int
    memo: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
    """Answers that every group asks for. What was known at one entry never changes."""

    @classmethod
    def at(cls, connection: Connection, known_at: KnownAt = None) -> "Snapshot":
        """At an entry's number or a time; by default, now."""
        return cls(connection, resolve(connection, known_at))

    def once(self, key: Hashable, find: Callable[[], T]) -> T:
        if key not in self.memo:
            self.memo[key] = find()
        found: T = self.memo[key]
        return found

    def current(self, facts: Table) -> ColumnElement[bool]:
        """Picks each fact's latest version, unless that voids it."""
        return _current(facts, self.known_at)

    def stands(self, entry: ColumnElement[int]) -> ColumnElement[bool]:
        """Picks the entries that are not imports which have been voided."""
        voided = schema.voided_imports.c
        return entry.not_in(select(voided.voided).where(voided.entry <= self.known_at))

    def last_number(self, facts: Table) -> int:
        """The number of the newest object or event."""
        query = select(facts.c[0]).where(facts.c.entry + 0 <= self.known_at).order_by(facts.c[0].desc()).limit(1)
        return self.connection.scalar(query) or 0

    def tags(self, most: int | None = None) -> list[str]:
        return list(
            self.connection.scalars(select(schema.objects.c.tag).where(self.current(schema.objects)).limit(most))
        )

    @cached_property
    def plants(self) -> dict[str, int]:
        """Each plant's number by its name, oldest first."""
        plants = schema.plants.c
        query = select(plants.name, plants.plant).where(plants.entry <= self.known_at).order_by(plants.plant)
        return {row.name: row.plant for row in self.connection.execute(query)}

    def plant_number(self, name: str) -> int:
        if name not in self.plants:
            raise unknown_key("plant", name, self.plants)
        return self.plants[name]

    def positions(self, *conditions: ColumnElement[bool]) -> Iterator[Position]:
        names, objects = {number: name for name, number in self.plants.items()}, schema.objects.c
        columns = objects["object", "plant", "tag", "type", "commissioned", "observed_from", "attributes"]
        rows: Sequence[Any] = self.connection.execute(
            select(*columns).where(self.current(schema.objects), *conditions)
        ).all()
        for number, plant, tag, type_, commissioned, observed_from, attributes in rows:
            yield Position(number, names[plant], tag, type_, commissioned, observed_from, json.loads(attributes))

    def events(self, objects: Sequence[int], *conditions: ColumnElement[bool]) -> dict[int, list[Event]]:
        """The events of some objects, each object's in the order in which they apply."""
        events, found = schema.events.c, defaultdict(list)
        query = select(*events["object", "event", "date", "kind", "reading", "mode"])
        query = query.where(self.current(schema.events), *conditions)
        for batch in batches(objects):
            for row in self.connection.execute(query.where(events.object.in_(batch))).all():
                found[row[0]].append(Event._make(row[1:]))
        return {number: sorted(own, key=Event.order) for number, own in found.items()}

    def complete_through(self, plant: str) -> Moment | None:
        imports = schema.imports.c
        query = select(func.max(imports.through)).where(
            imports.plant == self.plants[plant], imports.entry <= self.known_at, self.stands(imports.entry)
        )
        through: Moment | None = self.connection.scalar(query)
        return through

    def latest_event(self, plant: str) -> Moment | None:
        events = schema.events.c
        query = select(events.date).where(events.plant == self.plants[plant], self.current(schema.events))
        latest: Moment | None = self.connection.scalar(query.order_by(events.date.desc()).limit(1))
        return latest
