"""Groups: named selections of like objects, each change a new version."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from sqlalchemy import select

from dstu.core.errors import InputError, unknown_key
from dstu.core.notes import Note, phrase
from dstu.record import journal, schema
from dstu.record.canonical import to_json
from dstu.record.definition import Definition
from dstu.record.facts import FAILURES, Position
from dstu.record.journal import Signature
from dstu.record.selection import known_keys, near_misses, select_positions, value_meets
from dstu.record.snapshot import Snapshot

UNMATCHED = Note("unmatched-where", "No object of the group has {conditions}. Check the spelling and the letter case.")
EMPTY = Note("empty-group", "No object meets --where yet, so the group has no lives. Check the values' spelling.")
DROPPED = Note(
    "settings-dropped",
    "The group no longer has {options}. With --where a group is stated anew; without it, the other settings stay.",
)
_EVERY = phrase("every object")


@dataclass(frozen=True)
class Group:
    name: str
    version: int
    entry: int
    definition: Definition
    warnings: Sequence[Note] = ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "version": self.version,
            "entry": self.entry,
            **asdict(self.definition),
            "warnings": [note.to_dict() for note in self.warnings],
        }

    @property
    def options(self) -> str:
        """The group's settings as they are typed."""
        return " ".join(self.definition.options().values()) or _EVERY.english

    @property
    def options_in_words(self) -> str:
        return self.options if self.definition.options() else _EVERY.message

    def __str__(self) -> str:
        said = phrase("Group {name}, version {version:d}: {options}")
        return said(name=self.name, version=self.version, options=self.options_in_words).message


def versions(snapshot: Snapshot, name: str | None = None) -> list[Group]:
    groups = schema.groups.c
    query = select(schema.groups).where(groups.entry <= snapshot.known_at).order_by(groups.name, groups.version)
    rows = snapshot.connection.execute(query if name is None else query.where(groups.name == name))
    return [Group(row.name, row.version, row.entry, Definition(**json.loads(row.definition))) for row in rows]


def all_groups(snapshot: Snapshot) -> list[Group]:
    return list({group.name: group for group in versions(snapshot)}.values())


def existing_versions(snapshot: Snapshot, name: str) -> list[Group]:
    if found := versions(snapshot, name):
        return found
    names = [group.name for group in all_groups(snapshot)]
    raise InputError(f"{unknown_key('group', name, names)} `dstu group set NAME --where KEY=VALUE` makes one.")


def set_group(
    snapshot: Snapshot,
    name: str,
    definition: Definition,
    earlier: Group | None,
    signature: Signature,
    given: Collection[str],
) -> Group:
    """Writes a new version, unless it would be the same as the last. `given` names the options that were stated."""
    _check_keys(snapshot, definition)
    positions = select_positions(snapshot, definition.where)
    _check_exclusions(snapshot, definition, earlier, positions)
    notes = [*_warnings(definition, earlier, positions, given), *near_misses(snapshot, definition.where)]
    if earlier is not None and to_json(asdict(earlier.definition)) == to_json(asdict(definition)):
        return replace(earlier, warnings=notes)
    version = 1 if earlier is None else earlier.version + 1
    data = {"name": name, "version": version, "definition": asdict(definition)}
    return Group(name, version, journal.append(snapshot.connection, signature, "group", data), definition, notes)


def amended(base: Definition, rules: Mapping[str, Any], excluded: Mapping[int, str]) -> Definition:
    """`base` with other rules, and more exclusions."""
    exclude = [{"event": event, "reason": reason} for event, reason in sorted({**base.excluded, **excluded}.items())]
    duty = base.duty if rules.get("clock", base.clock) == "operating" else None
    return replace(base, **{"duty": duty, **rules, "exclude": exclude})


def _check_keys(snapshot: Snapshot, definition: Definition) -> None:
    if keys := known_keys(snapshot):
        for key in definition.where:
            if key not in keys:
                raise unknown_key("--where key", key, keys)
    for plant in definition.where.get("plant", ()):
        if plant not in snapshot.plants:
            raise unknown_key("plant", plant, snapshot.plants)


def _check_exclusions(
    snapshot: Snapshot, definition: Definition, earlier: Group | None, positions: Sequence[Position]
) -> None:
    events, members = schema.events.c, {position.number for position in positions}
    for number in sorted(definition.excluded.keys() - (earlier.definition.excluded if earlier else {})):
        query = select(events.object, events.kind).where(events.event == number, snapshot.current(schema.events))
        event = snapshot.connection.execute(query).first()
        if event is None:
            cause = "the record has no such event"
        elif event.object not in members:
            cause = "that event is of an object outside the group"
        elif event.kind not in FAILURES:
            cause = f"that event is no failure, but of kind {event.kind}"
        else:
            continue
        raise InputError(
            f"--exclude {number}: {cause}. Give the event's number in the record, which `dstu lives` shows last "
            "for a failed life, and not its id in the file."
        )


def _warnings(
    definition: Definition, earlier: Group | None, positions: Sequence[Position], given: Collection[str]
) -> Iterator[Note]:
    if earlier is not None:
        kept = {*definition.options(), *given}
        dropped = [
            typed for name, typed in earlier.definition.options().items() if name not in (*kept, "where", "exclude")
        ]
        dropped += [f"--exclude {event}" for event in earlier.definition.excluded if event not in definition.excluded]
        if dropped:
            yield DROPPED(options=dropped)
    if not positions:
        yield EMPTY()
        return
    present = {key: {position.keys.get(key, "") for position in positions} for key in definition.where}
    unmatched = [
        f"{key}={wanted}"
        for key, values in definition.where.items()
        for wanted in values
        if wanted not in present[key] and not any(value_meets(key, value, wanted) for value in present[key])
    ]
    if unmatched:
        yield UNMATCHED(conditions=unmatched)
