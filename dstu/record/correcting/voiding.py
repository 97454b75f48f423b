"""Voiding a whole import, and taking back any void. Each is a new entry."""

from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import func, select

from dstu.messages.errors import InputError, worded, words
from dstu.messages.notes import Note
from dstu.record.correcting.amending import amend, object_numbers
from dstu.record.facts import versions
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import FIELDS, Histories, Version
from dstu.record.facts.written import Written, write
from dstu.record.journal import journal
from dstu.record.journal.journal import Signature
from dstu.record.merging import differing
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import some

SHARED_ROWS = Note(
    "later-imports-share-rows",
    "Later imports (entries {entries}) held some of the same rows. Those that they left as they were are void too: "
    "import those files again.",
)
WHAT_GOES = Note(
    "void-with-import",
    "Facts now void: {void}. Facts back at their earlier values: {back}. `dstu unvoid --import {entry:d}` undoes this.",
)
CORRECTIONS_GO = Note(
    "corrections-go-with-it",
    "Some of the void facts had been corrected or voided by hand ({count}): {cases}. A new import of the file will "
    "not have those corrections.",
)
LOG_ENDS_EARLIER = Note("through-goes-with-it", "The log of {plant} is no longer complete through {through}.")


def void_import(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    """What it added becomes void, and what it corrected goes back. Corrections by hand and by later imports stay."""
    about = _import(snapshot, entry)
    if about is None or entry in snapshot.void_imports:
        raise InputError("Entry {entry} is no import, or is void already. `dstu log` lists the entries.", entry=entry)
    if about.holds == "objects":
        _refuse_with_events(snapshot, entry)
    histories, void = Histories(snapshot, about.holds), {entry, *snapshot.void_imports}
    counts, corrected = {"void": 0, "back": 0}, list[int | str]()

    def undone() -> Iterator[Version]:
        for history, new in _remade(histories, entry, void):
            if histories.last_imported(history, void) is None and histories.by_hand(history, void):
                corrected.append(new.cells.get("tag", new.number))
            if _differs(history[-1], new):
                counts["void" if new.cells["void"] > history[-1].cells["void"] else "back"] += 1
                yield new

    data = {"import": entry, "name": about.name}
    written = write(snapshot.connection, signature, "void-import", data, versions.parts(about.holds, undone()))
    notes = [WHAT_GOES(entry=entry, **counts)]
    if corrected:
        notes.append(CORRECTIONS_GO(count=len(corrected), cases=some(corrected)))
    notes += _about_the_rest(snapshot, snapshot.then(written.entry), about)
    return Written(written.entry, written.said, [*notes, *written.warnings])


def _about_the_rest(before: Snapshot, after: Snapshot, about: Any) -> Iterator[Note]:
    imports = schema.imports.c
    later = select(imports.entry).where(imports.series == about.series, imports.entry > about.entry)
    if sharing := list(after.connection.scalars(later.where(after.stands(imports.entry)))):
        yield SHARED_ROWS(entries=sharing)
    plant = after.plant_name(about.plant)
    if (through := log_end(before, plant).through) != log_end(after, plant).through:
        yield LOG_ENDS_EARLIER(plant=plant, through=through)


def unvoid_entry(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    """Of an import that is void, or of whatever the entry voided."""
    data = journal.read(snapshot.connection, entry)[0].data if 1 <= entry <= snapshot.known_at else {}
    if data.get("changed", {}).get("void") != [False, True]:
        return _unvoid_import(snapshot, data.get("import", entry), signature)
    return _unvoid(snapshot, data["holds"], data["number"], signature)


def _unvoid_import(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    about = _import(snapshot, entry)
    if about is None or entry not in snapshot.void_imports:
        raise InputError("Entry {entry} is no import that was voided. `dstu log` lists the entries.", entry=entry)
    histories = Histories(snapshot, about.holds)
    remade = list(_remade(histories, entry, snapshot.void_imports - {entry}))
    _refuse_doubles(histories, entry, [(own, new) for own, new in remade if histories.last_imported(own) is None])
    parts = versions.parts(about.holds, (new for history, new in remade if _differs(history[-1], new)))
    return write(snapshot.connection, signature, "unvoid-import", {"import": entry, "name": about.name}, parts)


def unvoid_event(snapshot: Snapshot, number: int, signature: Signature) -> Written:
    return _unvoid(snapshot, "events", number, signature)


def unvoid_object(snapshot: Snapshot, tag: str, plant: str | None, signature: Signature) -> Written:
    numbers = object_numbers(snapshot, tag, plant, void=True)
    if len(numbers) != 1:
        raise InputError(
            "There are several void objects {tag!r}. Give --entry the entry that voided it, which `dstu log` shows."
            if numbers
            else "There is no void object {tag!r}. Give --entry the entry that voided it, which `dstu log` shows.",
            tag=tag,
        )
    return _unvoid(snapshot, "objects", numbers[0], signature)


def _unvoid(snapshot: Snapshot, holds: str, number: int, signature: Signature) -> Written:
    history = Histories(snapshot, holds).of([number]).get(number)
    name = (
        worded("object {tag}", tag=history[-1].cells["tag"])
        if history and holds == "objects"
        else worded("event {number}", number=number)
    )
    if history is None or not history[-1].cells["void"]:
        cause = words("is not void" if history else "does not exist")
        raise InputError("The {name} {cause}. `dstu log` lists what was voided.", name=name, cause=cause)
    if Histories(snapshot, holds).last_imported(history) is None:
        raise InputError(
            "The import that brought {name} is void. Take that back with: dstu unvoid --import {entry} --reason TEXT",
            name=name,
            entry=history[0].entry,
        )
    return amend(snapshot, holds, name, history[-1], history[-1].cells | {"void": False}, signature, [])


def _import(snapshot: Snapshot, entry: int) -> Any:
    return snapshot.connection.execute(select(schema.imports).where(schema.imports.c.entry == entry)).first()


def _remade(histories: Histories, entry: int, void: Collection[int]) -> Iterator[tuple[list[Version], Version]]:
    """Each fact that an import touched, and what it would be were these imports `void`."""
    facts = histories.facts.c
    numbers = histories.snapshot.connection.scalars(
        select(facts[0]).where(facts.entry == entry).order_by(facts[0])
    ).all()
    for batch in batches(numbers):
        yield from ((history, histories.without(history, void)) for history in histories.of(batch).values())


def _differs(latest: Version, new: Version) -> bool:
    return latest.origin != new.origin or bool(differing(latest.cells, new.cells))


def _refuse_with_events(snapshot: Snapshot, entry: int) -> None:
    objects, events = schema.objects.c, schema.events.c
    added = select(objects.object).where(objects.entry == entry, objects.supersedes.is_(None))
    query = select(func.count(), func.min(events.entry)).where(
        events.object.in_(added), snapshot.current(schema.events)
    )
    count, first = snapshot.connection.execute(query).one()
    if count:
        raise InputError(
            "The objects of entry {entry} have {count:,} events, from entry {first} on. Void those first, or "
            "import a corrected register with --reason.",
            entry=entry,
            count=count,
            first=first,
        )


def _refuse_doubles(histories: Histories, entry: int, revived: list[tuple[list[Version], Version]]) -> None:
    """The same rows may have been imported again since, and would then count twice."""
    facts, is_register = histories.facts.c, histories.holds == "objects"

    def keys(version: Version) -> Iterator[tuple[Any, ...]]:
        for cells in filter(None, (version.cells, version.row)):
            yield (version.origin, cells["tag"]) if is_register else tuple(cells[name] for name in FIELDS["events"][:3])
        if not is_register and version.origin[2] is not None:
            yield version.origin

    own = {key for history, _ in revived for version in history for key in keys(version)}
    since = min((history[-1].entry for history, _ in revived), default=histories.snapshot.known_at)
    later = histories.snapshot.connection.scalars(select(facts[0]).where(facts.entry > since).distinct()).all()
    for batch in batches(later):
        for history in histories.of(batch).values():
            if (last := histories.last_imported(history)) and not own.isdisjoint([*keys(last), *keys(history[-1])]):
                raise InputError(
                    "Entry {entry} has since brought some of the same {holds}, which would then count twice. To go "
                    "back to entry {other_entry}, first run: dstu void-import {entry} --reason TEXT",
                    entry=last.entry,
                    holds=histories.holds,
                    other_entry=entry,
                )
    if not is_register:
        _refuse_without_objects(histories.snapshot, entry, {new.cells["object"] for _, new in revived})


def _refuse_without_objects(snapshot: Snapshot, entry: int, numbers: set[int]) -> None:
    register = Histories(snapshot, "objects")
    for history in register.of(numbers).values():
        if register.last_imported(history) is None:
            raise InputError(
                "The objects of entry {entry}'s events are void. First run: dstu unvoid --import {other_entry} "
                "--reason TEXT",
                entry=entry,
                other_entry=history[0].entry,
            )
