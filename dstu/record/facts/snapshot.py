"""The facts as the record knew them after one entry."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import repeat
from typing import Any, TypeVar

import msgspec
from sqlalchemy import ColumnElement, Connection, Select, Table, Text, and_, cast, exists, func, select

from dstu.messages.errors import unknown_key
from dstu.record.facts.kinds import WHOLE_PLANT, Event, Position
from dstu.record.journal.journal import KnownAt, resolve
from dstu.record.storage import schema
from dstu.record.storage.database import among, batches

K = TypeVar("K")
T = TypeVar("T")

_STORED = Position._fields[1 : Position._fields.index("machine_seen")]
_decoded = msgspec.json.Decoder().decode


@lru_cache(maxsize=16)
def _current(facts: Table, known_at: int, even_void: bool = False) -> ColumnElement[bool]:
    """Kept, since building it takes longer than most queries that use it."""
    number, later = facts.columns.keys()[0], facts.alias()
    superseded = exists().where(
        later.c[number] == facts.c[number], later.c.entry > facts.c.entry, later.c.entry <= known_at
    )
    return and_(facts.c.entry <= known_at, *([] if even_void else [~facts.c.void]), ~superseded)


@lru_cache(maxsize=16)
def _void_imports(known_at: int) -> Select[Any]:
    marks, later = schema.import_marks.c, schema.import_marks.alias().c
    marked_again = exists().where(
        later.import_entry == marks.import_entry, later.entry > marks.entry, later.entry <= known_at
    )
    return select(marks.import_entry).where(marks.mark == "void", marks.entry <= known_at, ~marked_again)


@dataclass(frozen=True)
class Snapshot:
    connection: Connection
    known_at: int
    memo: dict[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
    """Answers that every group asks for. What was known at one entry never changes."""
    named_at: int | None = None
    """The entry whose names of groups apply; by default, the latest."""
    read_ahead: Mapping[int, list[Event]] = field(default_factory=dict, compare=False, repr=False)
    """All the events of some objects."""

    @classmethod
    def at(cls, connection: Connection, known_at: KnownAt = None) -> "Snapshot":
        """At an entry's number or a time; by default, now."""
        return cls(connection, resolve(connection, known_at))

    def then(self, known_at: int) -> "Snapshot":
        """At another entry, with the same memo."""
        return Snapshot(self.connection, known_at, self.memo, self.named_at)

    def once(self, key: Hashable, find: Callable[[], T]) -> T:
        key = self.known_at, key
        if key not in self.memo:
            self.memo[key] = find()
        found: T = self.memo[key]
        return found

    def once_each(
        self, name: Hashable, keys: Iterable[K], find: Callable[[Sequence[K]], Mapping[K, T]]
    ) -> Mapping[K, T]:
        """The same for many answers of one sort, of which those that are new are found together. It may hold others."""
        known: dict[K, T] = self.once(name, dict)
        if new := [key for key in keys if key not in known]:
            for some in batches(list(dict.fromkeys(new))):
                known.update(find(some))
        return known

    def if_known(self, key: Hashable) -> Any:
        return self.memo.get((self.known_at, key))

    def with_events_of(self, objects: Iterable[int]) -> "Snapshot":
        """One that has read their events in one go, for the many groups that will ask for them."""
        found = self.events(numbers := sorted(objects))
        return replace(self, read_ahead={number: found.get(number, []) for number in numbers})

    def current(self, facts: Table) -> ColumnElement[bool]:
        """Picks each fact's latest version, unless that voids it."""
        return _current(facts, self.known_at)

    def latest(self, facts: Table) -> ColumnElement[bool]:
        """Picks each fact's latest version, void or not."""
        return _current(facts, self.known_at, even_void=True)

    def stands(self, entry: ColumnElement[int]) -> ColumnElement[bool]:
        """Picks the entries that are not imports which have been voided."""
        return entry.not_in(_void_imports(self.known_at))

    @cached_property
    def void_imports(self) -> frozenset[int]:
        return frozenset(self.connection.scalars(_void_imports(self.known_at)))

    def voided_in(self, entry: int) -> int | None:
        """The entry that voided this import, unless it is in force."""
        if entry not in self.void_imports:
            return None
        marks = schema.import_marks.c
        query = select(func.max(marks.entry)).where(marks.import_entry == entry, marks.entry <= self.known_at)
        return int(self.connection.execute(query).scalar_one())

    def last_number(self, facts: Table) -> int:
        """The number of the newest object or event."""
        query = select(facts.c[0]).where(facts.c.entry + 0 <= self.known_at).order_by(facts.c[0].desc()).limit(1)
        return self.connection.scalar(query) or 0

    def tags(self, most: int | None = None) -> list[str]:
        return list(
            self.connection.scalars(select(schema.objects.c.tag).where(self.current(schema.objects)).limit(most))
        )

    def tag_of(self, number: int) -> str:
        """Of any object, even a void one."""
        if number < 0:
            return WHOLE_PLANT
        objects = schema.objects.c
        query = select(objects.tag).where(objects.object == number, objects.entry <= self.known_at)
        return str(self.connection.scalar(query.order_by(objects.entry.desc()).limit(1)))

    @cached_property
    def plants(self) -> dict[str, int]:
        """Each plant's number by its name, oldest first."""
        return self.once("plants", self._plants)

    def _plants(self) -> dict[str, int]:
        plants = schema.plants.c
        query = select(plants.name, plants.plant).where(plants.entry <= self.known_at).order_by(plants.plant)
        return {row.name: row.plant for row in self.connection.execute(query)}

    def plant_number(self, name: str) -> int:
        if name not in self.plants:
            raise unknown_key("plant", name, self.plants)
        return self.plants[name]

    def plant_name(self, number: int) -> str:
        return next(name for name, each in self.plants.items() if each == number)

    def positions(self, *conditions: ColumnElement[bool]) -> Iterator[Position]:
        names, objects = {number: name for name, number in self.plants.items()}, schema.objects.c
        query = select(objects.object, *objects[_STORED]).where(self.current(schema.objects), *conditions)
        rows: Sequence[Any] = self.connection.execute(query).all()
        if not rows:
            return iter(())
        numbers, plants, *own, attributes, serials, retired = zip(*rows, strict=True)
        # Whole columns at a time are quicker, and like objects often have the same attributes.
        columns = numbers, map(names.__getitem__, plants), *own, map(cache(_decoded), attributes), serials, retired
        return map(partial(tuple.__new__, Position), zip(*columns, repeat("")))

    def like_objects(self) -> Iterator[tuple[Position, list[int]]]:
        """The numbers of the objects that share a plant, a type and attributes, and a position that has only those.

        Each such position is numbered by its place. The database sorts them, which is quicker than reading them all.
        """
        names, objects = {number: name for name, number in self.plants.items()}, schema.objects.c
        shared = objects["attributes", "type", "plant"]
        query = select(*shared, func.aggregate_strings(cast(objects.object, Text), ","))
        rows: Sequence[Any] = self.connection.execute(query.where(self.current(schema.objects)).group_by(*shared)).all()
        for place, (attributes, type_, plant, numbers) in enumerate(rows):
            yield Position(place, names[plant], "", type_, "", None, _decoded(attributes)), _decoded(f"[{numbers}]")

    def events(self, objects: Sequence[int], *conditions: ColumnElement[bool]) -> dict[int, list[Event]]:
        """The events of some objects, each object's in the order in which they apply."""
        if not conditions and all(map(self.read_ahead.__contains__, objects)):
            return {number: own for number in objects if (own := self.read_ahead[number])}
        events, found = schema.events.c, defaultdict(list)
        query = select(events.object, events.event, *events[Event._fields[1:]])
        query = query.where(self.current(schema.events), *conditions)
        for batch in batches(objects):
            for row in self.connection.execute(query.where(among(events.object, batch))).all():
                found[row[0]].append(Event._make(row[1:]))
        return {number: sorted(own, key=Event.order) for number, own in found.items()}
