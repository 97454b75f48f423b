"""Groups: named selections of like objects, with their versions and their names."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import ColumnElement, select

from dstu.messages.errors import InputError, unknown_key
from dstu.messages.notes import Note, phrase
from dstu.record.facts.definition import Definition
from dstu.record.facts.snapshot import Snapshot
from dstu.record.storage import schema
from dstu.record.storage.database import among, batches
from dstu.record.storage.schema import ANY_ENTRY

_EVERY = phrase("every object")


@dataclass(frozen=True)
class Group:
    name: str
    version: int
    entry: int
    definition: Definition
    warnings: Sequence[Note] = ()
    key: str = ""
    """What the record knows it by, whatever it is called."""
    retired: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "version": self.version,
            "entry": self.entry,
            "retired": self.retired,
            **asdict(self.definition),
            "warnings": [note.to_dict() for note in self.warnings],
        }

    @property
    def name_in_words(self) -> str:
        return phrase("{name} (retired)", name=self.name).message if self.retired else self.name

    @property
    def options(self) -> str:
        """The group's settings as they are typed."""
        return " ".join(self.definition.options().values()) or _EVERY.english

    @property
    def options_in_words(self) -> str:
        return " ".join(self.definition.options_in_short().values()) or _EVERY.message

    def __str__(self) -> str:
        said = phrase("Group {name}, version {version:d}: {options}")
        return said(name=self.name, version=self.version, options=self.options_in_words).message


class Name(NamedTuple):
    name: str
    retired: bool = False


def names_by_key(snapshot: Snapshot) -> dict[str, Name]:
    """By key, of the groups that were ever renamed or retired."""

    def read() -> dict[str, Name]:
        names = schema.group_names.c
        query = select(names.key, names.name, names.mark).order_by(names.entry)
        rows = snapshot.connection.execute(query.where(names.entry <= (snapshot.named_at or ANY_ENTRY)))
        return {row.key: Name(row.name, row.mark == "retired") for row in rows}

    return snapshot.once(("names of groups", snapshot.named_at), read)


def name_of(snapshot: Snapshot, key: str) -> str:
    return names_by_key(snapshot).get(key, Name(key)).name


def versions(snapshot: Snapshot, key: str | None = None) -> list[Group]:
    """Of one group or of all, oldest first, whenever they were written."""
    return _versions(snapshot) if key is None else _versions(snapshot, schema.groups.c.name == key)


def _versions(snapshot: Snapshot, *conditions: ColumnElement[bool]) -> list[Group]:
    groups, names, found = schema.groups.c, names_by_key(snapshot), []
    query = select(*groups["name", "version", "entry", "definition"]).order_by(groups.name, groups.version)
    for key, version, entry, definition in snapshot.connection.execute(query.where(*conditions)).all():
        name, retired = names.get(key) or (key, False)
        found.append(Group(name, version, entry, Definition(**msgspec.json.decode(definition)), (), key, retired))
    return found


def versions_by_key(snapshot: Snapshot, keys: Iterable[str]) -> dict[str, list[Group]]:
    found: dict[str, list[Group]] = {}
    for some in batches(list(set(keys))):
        for group in _versions(snapshot, among(schema.groups.c.name, some)):
            found.setdefault(group.key, []).append(group)
    return found


def versions_by_name(snapshot: Snapshot, wanted: Iterable[str]) -> dict[str, list[Group]]:
    """A name that no group has now is left out."""
    names = names_by_key(snapshot)
    renamed = {each.name: key for key, each in reversed(names.items())}
    keys = (renamed.get(name, name) for name in wanted if name in renamed or name not in names)
    return {own[0].name: own for own in versions_by_key(snapshot, keys).values()}


def all_groups(snapshot: Snapshot) -> list[Group]:
    """The version of each that was the latest at the snapshot's entry, by name."""
    latest = {group.key: group for group in versions(snapshot) if group.entry <= snapshot.known_at}
    return sorted(latest.values(), key=lambda group: group.name)


def in_use_then(snapshot: Snapshot) -> list[Group]:
    """Those that were not retired at the snapshot's entry, even if they are now."""
    names = names_by_key(Snapshot(snapshot.connection, snapshot.known_at, named_at=snapshot.known_at))
    return [group for group in all_groups(snapshot) if not names.get(group.key, Name(group.key)).retired]


def versions_named(snapshot: Snapshot, name: str) -> list[Group]:
    return versions_by_name(snapshot, [name]).get(name, [])


def existing_versions(snapshot: Snapshot, name: str) -> list[Group]:
    if found := versions_named(snapshot, name):
        return found
    refuse_former_name(snapshot, name)
    names = {group.name for group in versions(snapshot) if not group.retired}
    raise InputError(
        "{unknown} `dstu group set NAME --where KEY=VALUE` makes one.", unknown=unknown_key("group", name, names)
    )


def refuse_former_name(snapshot: Snapshot, name: str) -> None:
    names = schema.group_names.c
    query = select(names.key).where((names.name == name) | (names.key == name)).order_by(names.entry.desc())
    if (key := snapshot.connection.scalar(query.limit(1))) is not None:
        raise InputError(
            "The group {name!r} is now called {name_of!r}. Give that name.", name=name, name_of=name_of(snapshot, key)
        )


def check_in_use(group: Group) -> None:
    if group.retired:
        raise InputError(
            "The group {name!r} is retired. `dstu group reinstate` brings it back, and `dstu group rename` frees "
            "its name.",
            name=group.name,
        )
