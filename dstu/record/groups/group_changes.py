"""Defining a group, changing it, renaming it and retiring it. Each is a new entry."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import select

from dstu.messages.errors import InputError, unknown_key, words
from dstu.messages.notes import Note
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, Position
from dstu.record.facts.register import value_meets
from dstu.record.facts.selection import known_keys, near_misses, select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written, write
from dstu.record.groups.groups import (
    Group,
    Name,
    check_in_use,
    existing_versions,
    names_by_key,
    refuse_former_name,
    versions_named,
)
from dstu.record.journal.canonical import to_json
from dstu.record.journal.journal import Signature
from dstu.record.merging import Cells, ConflictError, merge
from dstu.record.storage import schema
from dstu.record.storage.schema import ANY_ENTRY

_BY_OPTION = ("settings", "asked")

UNMATCHED = Note("unmatched-where", "No object of the group has {conditions}. Check the spelling and the letter case.")
EMPTY = Note("empty-group", "No object meets --where yet, so the group has no lives. Check the values' spelling.")
DROPPED = Note(
    "settings-dropped",
    "The group no longer has {options}. With --where a group is stated anew; without it, the other settings stay.",
)
LEFT_BEHIND = Note(
    DROPPED.code, "The group no longer has {options}. A question's options and requirement do not pass to another."
)
MERGED = Note("merged", "The group was also changed in entry {entry:d}, since you saw it. Those changes stay.")


def rename(snapshot: Snapshot, name: str, new: str, signature: Signature) -> Written:
    group = existing_versions(snapshot, name)[-1]
    if versions_named(snapshot, new):
        raise InputError("There is already a group {new!r}, in use or retired. Give another name.", new=new)
    return _named(snapshot, group, Name(new, group.retired), signature)


def retire(snapshot: Snapshot, name: str, retired: bool, signature: Signature) -> Written:
    group = existing_versions(snapshot, name)[-1]
    if group.retired == retired:
        raise InputError(
            "The group {name!r} is retired already." if retired else "The group {name!r} is not retired.", name=name
        )
    return _named(snapshot, group, Name(name, retired), signature)


def _named(snapshot: Snapshot, group: Group, new: Name, signature: Signature) -> Written:
    data = {"key": group.key, "was": group.name, "name": new.name, "mark": "retired" if new.retired else "in-use"}
    return write(snapshot.connection, signature, "group-name", data)


def to_change(snapshot: Snapshot, name: str, seen: int | None, is_stated: bool) -> tuple[Group | None, Group | None]:
    """The version that was `seen`, and the latest. Both are None for a new group."""
    every = versions_named(snapshot, name)
    if not every and (seen is not None or not is_stated):
        # Only a whole definition takes over a name that another group has given up.
        refuse_former_name(snapshot, name)
    if not every:
        return None, None
    check_in_use(every[-1])
    then = [
        each for each in versions_named(replace(snapshot, named_at=seen), name) if each.entry <= (seen or ANY_ENTRY)
    ]
    if not then or then[-1].key != every[-1].key:
        raise ConflictError(
            "The group that is now called {name!r} is not one that you saw by that name. Nothing was written. "
            "Look at it first.",
            name=name,
        )
    return then[-1], every[-1]


def merged(then: Group, latest: Group, wanted: Definition) -> Definition:
    """The changes from the version that was seen to the `wanted` one, with whatever has been changed since."""
    cells, conflicts = merge(_cells(then.definition), _cells(latest.definition), _cells(wanted))
    # One question's options mean nothing to another.
    if len({_aim(each) for each in (then.definition, latest.definition, wanted)}) > 2 and (
        latest.definition.question != wanted.question
    ):
        conflicts = ["question"]
    if conflicts:
        options = dict.fromkeys(name.split()[-1 if name.startswith(_BY_OPTION) else 0] for name in conflicts)
        raise ConflictError(
            "Entry {entry} has changed {changed:option} of the group since you saw it. It is now: {options}. Nothing "
            "was written. Look at it again, and repeat what is still needed.",
            entry=latest.entry,
            changed=list(options),
            options=latest.options_in_words,
        )
    parted: dict[str, dict[str, Any]] = {name: {} for name in ("", "exclude", *_BY_OPTION)}
    for name, cell in cells.items():
        if cell is not None:
            parted[name.rpartition(" ")[0]][name.rpartition(" ")[2]] = cell
    excluded = {int(event): reason for event, reason in parted["exclude"].items()}
    return amended(Definition(**parted[""], settings=parted["settings"], asked=parted["asked"]), {}, excluded)


def _aim(definition: Definition) -> str:
    return to_json([definition.question, definition.asked, definition.settings.get("require")])


def _cells(definition: Definition) -> Cells:
    cells = {name: cell for name, cell in asdict(definition).items() if name not in (*_BY_OPTION, "exclude")}
    cells |= {f"{part} {name}": cell for part in _BY_OPTION for name, cell in getattr(definition, part).items()}
    return cells | {f"exclude {event}": reason for event, reason in definition.excluded.items()}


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
    if earlier is not None and to_json(earlier.definition.to_dict()) == to_json(definition.to_dict()):
        return replace(earlier, warnings=notes)
    version, key = (1, name) if earlier is None else (earlier.version + 1, earlier.key)
    if earlier is None and name in names_by_key(snapshot):
        # No name begins with a space.
        key = f" {snapshot.known_at + 1}"
    data = {"name": name, "version": version, "definition": definition.to_dict()} | (
        {"key": key} if key != name else {}
    )
    written = write(snapshot.connection, signature, "group", data, warnings=notes)
    return Group(name, version, written.entry, definition, written.warnings, key)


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
            cause = words("the record has no such event")
        elif event.object not in members:
            cause = words("that event is of an object outside the group")
        elif event.kind not in FAILURES:
            cause = words("that event is no failure, but of kind {kind}", kind=event.kind)
        else:
            continue
        raise InputError(
            "--exclude {number}: {cause}. Give the event's number in the record, which `dstu lives` shows last "
            "for a failed life, and not its id in the file.",
            number=number,
            cause=cause,
        )


def _warnings(
    definition: Definition, earlier: Group | None, positions: Sequence[Position], given: Collection[str]
) -> Iterator[Note]:
    if earlier is not None:
        kept = {*definition.options(), *given}
        dropped = [
            typed
            for name, typed in earlier.definition.options_in_short().items()
            if name not in (*kept, "where", "exclude")
        ]
        dropped += [f"--exclude {event}" for event in earlier.definition.excluded if event not in definition.excluded]
        if dropped:
            is_of_question = earlier.definition.question != definition.question and "where" not in given
            yield (LEFT_BEHIND if is_of_question else DROPPED)(options=dropped)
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
