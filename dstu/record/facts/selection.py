"""Finds the objects that a group's `--where` picks."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import ColumnElement, CompoundSelect, Select, bindparam, func, select, union_all

from dstu.messages.notes import Note
from dstu.record.facts.kinds import Position
from dstu.record.facts.register import Register, Where, has_patterns, is_pattern, meeting
from dstu.record.facts.snapshot import Snapshot
from dstu.record.journal.projection import KEPT_OF_A_KEY, indexed
from dstu.record.storage import schema
from dstu.record.storage.database import MOST_PARAMETERS
from dstu.tables.vocabulary import skeleton

NEAR_MISS = Note(
    "near-miss-where",
    "Objects with {conditions} are not in the group. Add that to --where, or correct them.",
    severity="limits",
)

_MANY = 2_000
_LAST_CHARACTER = "\U0010ffff"
_MOST_PATTERNS = 100
_OBJECTS_A_QUERY = 150
"""So many take as long to read as one more query takes."""
_AT_ONCE, _REGISTER = "many selections", "register"
_OWN_KEYS = frozenset(("tag", "serial", "retired"))
"""What `Snapshot.like_objects` do not share."""


class Members(NamedTuple):
    numbers: set[int]
    sorts: Sequence[Position]
    """At least one for each plant, type and attributes among them. Nothing else of these is to be read."""


def expect_selections(snapshot: Snapshot, count: int) -> None:
    """Before selecting for so many groups. The whole register is then read, if that beats a query for each."""
    if count > 1 and count * _OBJECTS_A_QUERY > snapshot.last_number(schema.objects):
        snapshot.once(_AT_ONCE, lambda: True)


def select_positions(snapshot: Snapshot, where: Where) -> list[Position]:
    """By plant and tag."""
    if not snapshot.if_known(_AT_ONCE) or has_patterns("tag", where.get("tag", ())):
        chosen = meeting(_candidates(snapshot, where), where)
    else:
        chosen = snapshot.once(_REGISTER, lambda: Register(snapshot.positions())).meeting(where)
    return sorted(chosen, key=attrgetter("plant", "tag"))


def select_members(snapshot: Snapshot, where: Where) -> Members:
    """The same objects, for a caller that needs little more than their numbers."""
    if not snapshot.if_known(_AT_ONCE) or snapshot.if_known(_REGISTER) or not _OWN_KEYS.isdisjoint(where):
        positions = select_positions(snapshot, where)
        return Members({each.number for each in positions}, positions)
    register, numbers = snapshot.once("like objects", partial(_like_objects, snapshot))
    sorts = register.meeting(where)
    return Members(set().union(*[numbers[each.number] for each in sorts]), sorts)


def _like_objects(snapshot: Snapshot) -> tuple[Register, list[list[int]]]:
    found = list(snapshot.like_objects())
    return Register(sort for sort, _ in found), [numbers for _, numbers in found]


def _candidates(snapshot: Snapshot, where: Where) -> Iterator[Position]:
    """The index finds the objects that meet the narrowest condition, and only those are tried on the rest."""
    searches = [_search(snapshot, key, values) for key, values in where.items() if _searchable(key, values)]
    if len(searches) > 1:
        searches.sort(key=lambda search: _rough_count(snapshot, search))
    return snapshot.positions(*(schema.objects.c.object.in_(search) for search in searches[:1]))


def known_keys(snapshot: Snapshot) -> list[str]:
    return list(_distinct(snapshot, schema.object_keys.c.name))


def near_misses(snapshot: Snapshot, where: Where) -> list[Note]:
    """Values in the register that differ from a wanted one only in letter case, alphabet or spaces."""
    found = []
    for key in sorted(where.keys() - {"plant", "tag"}):
        spellings = snapshot.once(("spellings", key), partial(_spellings, snapshot, key))
        alike = {value for wanted in where[key] for value in spellings.get(skeleton(wanted), ())} - {*where[key]}
        found += [f"{key}={value}" for value in sorted(alike) if select_positions(snapshot, {**where, key: [value]})]
    return [NEAR_MISS(conditions=found)] if found else []


def _spellings(snapshot: Snapshot, key: str) -> dict[str, list[str]]:
    keys, found = schema.object_keys.c, dict[str, list[str]]()
    # A key with very many values is no type or system, and stepping through them all would be slow.
    for value in islice(_distinct(snapshot, keys.value, keys.name == key), _MOST_PATTERNS):
        found.setdefault(skeleton(value), []).append(value)
    return found


def _distinct(snapshot: Snapshot, column: ColumnElement[str], *conditions: ColumnElement[bool]) -> Iterator[str]:
    """Steps through the index from one value to the next, without reading the rows between."""
    following = select(func.min(column)).where(*conditions, column > bindparam("after"))
    value: str | None = ""
    while (value := snapshot.connection.scalar(following, {"after": value})) is not None:
        yield value


def _searchable(key: str, values: Sequence[str]) -> bool:
    # An empty attribute has no row in the index, and a statement has limits on its terms.
    patterns = sum(is_pattern(key, value) for value in values)
    return "" not in values and patterns <= _MOST_PATTERNS and len(values) + 3 * patterns <= MOST_PARAMETERS


def _search(snapshot: Snapshot, key: str, values: Sequence[str]) -> CompoundSelect[tuple[int]]:
    keys = schema.object_keys.c
    if key == "plant":
        values = [str(snapshot.plants[name]) for name in values if name in snapshot.plants]
    of_key: Select[tuple[int]] = select(keys.object).where(keys.name == key)
    prefixes = [value.partition("*")[0][:KEPT_OF_A_KEY] for value in values if is_pattern(key, value)]
    return union_all(
        of_key.where(keys.value.in_(list(map(indexed, values)))),
        *(of_key.where(keys.value >= prefix, keys.value <= prefix + _LAST_CHARACTER) for prefix in prefixes),
    )


def _rough_count(snapshot: Snapshot, search: CompoundSelect[tuple[int]]) -> int:
    return snapshot.connection.scalar(select(func.count()).select_from(search.limit(_MANY).subquery())) or 0
