"""Corrections by hand. Each is a new entry with a new version of one fact."""

from collections.abc import Iterator
from functools import reduce

from sqlalchemy import select

from dstu.messages.errors import InputError, unknown_key, worded, words
from dstu.messages.notes import Note, phrase
from dstu.record.facts import versions
from dstu.record.facts.kinds import (
    DEMANDS,
    FAILURES,
    GAPS,
    KINDS,
    RESTORATIONS,
    WHOLE_PLANT,
    Position,
    is_after_retirement,
    whole_plant,
)
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.summaries import cell_in_words
from dstu.record.facts.versions import ATTRIBUTE, FIELDS, Histories, Version
from dstu.record.facts.written import Written, write
from dstu.record.importing import checks as import_checks
from dstu.record.journal.journal import Signature
from dstu.record.journal.projection import ADDED_IN_FORMAT_2
from dstu.record.merging import Cells, ConflictError, differing, merge
from dstu.record.storage import schema
from dstu.record.values import horizon

BEFORE_COMMISSIONING = Note(
    "before-commissioning", "The event is now dated before the commissioning of {tag}, on {commissioned}."
)
EVENTS_BEFORE = Note(
    "before-commissioning",
    "Events of {tag} are now dated before its commissioning ({count}), and its lives cannot be derived until they are "
    "corrected.",
)
AFTER_RETIREMENT = Note("after-retirement", "The event is now dated after the retirement of {tag}, on {retired}.")
EVENTS_AFTER = Note(
    "after-retirement",
    "Events of {tag} are now dated after its retirement ({count}), and its lives cannot be derived until they are "
    "corrected.",
)
ONLY_AN_ATTRIBUTE = Note(
    "near-miss-column",
    "The attribute {name} has no effect on lives. The object's own field is set with {field:option}.",
)
FUTURE = Note("future-date", "The date {date} is in the future. Check the year.")
AFTER_THROUGH = Note(
    "after-through",
    "The event is now later than {through}, up to which the log is complete. It is not counted until `dstu through` "
    "moves that date.",
)
EVENTS_GO = Note(
    "events-go-with-it",
    "Its events no longer count ({count}, of which {failures} are failures). `dstu unvoid --object` brings all back.",
)
OBJECT_IS_VOID = Note("object-is-void", "Its object, {tag}, is void, so it does not count until that is taken back.")
RESTORATION_STAYS = Note(
    "restoration-stays",
    "{tag} still has {case}, which ended this failure, and now comes to a working unit. If it belongs with the "
    "failure, void or correct it too.",
)
MERGED = Note("merged", "It was also changed in entry {entry:d}, since you saw it. Those changes stay.")


def object_numbers(snapshot: Snapshot, tag: str, plant: str | None, void: bool = False) -> list[int]:
    """Of the objects in force, or of the `void` ones, that have a tag. It may be written PLANT/TAG."""
    objects = schema.objects.c
    asked = [(tag, None if plant is None else snapshot.plant_number(plant))]
    asked += [
        (tag.removeprefix(f"{name}/"), number)
        for name, number in snapshot.plants.items()
        if tag.startswith(f"{name}/") and plant in (None, name)
    ]
    for own, of_plant in asked:
        ever = Histories(snapshot, "objects").of(
            set(snapshot.connection.scalars(select(objects.object).where(objects.tag == own)))
        )
        latest = [each[-1] for each in ever.values() if of_plant in (None, each[-1].origin[0])]
        if found := [each for each in latest if (each.cells["tag"], each.cells["void"]) == (own, void)]:
            plants = {each.origin[0] for each in found}
            if len(plants) > 1:
                names = "|".join(name for name, number in snapshot.plants.items() if number in plants)
                raise InputError("Several plants have {tag!r}. Say which: --plant {names}.", tag=tag, names=names)
            return [each.number for each in found]
    return []


def find_object(snapshot: Snapshot, tag: str, plant: str | None) -> Position:
    if numbers := object_numbers(snapshot, tag, plant):
        return next(snapshot.positions(schema.objects.c.object == numbers[0]))
    if object_numbers(snapshot, tag, plant, void=True):
        raise InputError(
            "The object {tag!r} is void, with its events. `dstu unvoid --object TAG` takes that back.", tag=tag
        )
    raise unknown_key("object", tag, snapshot.tags(most=5000))


def find_owner(snapshot: Snapshot, tag: str, plant: str | None) -> tuple[int, str]:
    """The number under which a tag's events are kept, and its plant. The tag may stand for a whole plant."""
    named = {f"{name}/{WHOLE_PLANT}": name for name in snapshot.plants if plant in (None, name)}
    if (tag != WHOLE_PLANT and tag not in named) or object_numbers(snapshot, tag, plant):
        position = find_object(snapshot, tag, plant)
        return position.number, position.plant
    if (plant := named.get(tag, plant)) is None and len(snapshot.plants) > 1:
        raise InputError(
            "The record has several plants. Say whose log it is: --plant {listed}.", listed="|".join(snapshot.plants)
        )
    plant = plant or next(iter(snapshot.plants))
    return whole_plant(snapshot.plant_number(plant)), plant


def check_fits_kind(cells: Cells) -> None:
    """Of an event that is given by hand."""
    if cells.get("count") is not None and cells["kind"] not in DEMANDS:
        raise InputError(
            "Only a demand or a failed-demand has a --count, and this is {kind}. Leave it out or clear it, and record "
            "each such event by itself.",
            kind=cells["kind"],
        )
    if cells["object"] < 0 and cells["kind"] not in GAPS:
        raise InputError("Only unwatched-start and unwatched-end can be of a whole plant. Give an object's tag.")


def correct_event(snapshot: Snapshot, number: int, changes: Cells, signature: Signature, seen: int | None) -> Written:
    """`changes` has new values by column; `tag` moves the event to another object of its plant."""
    history = Histories(snapshot, "events").of([number]).get(number)
    if history is None:
        raise InputError(
            "Event {number} does not exist. `dstu events` lists the events, and `dstu record` adds one.", number=number
        )
    plant = snapshot.plant_name(history[-1].origin[0])
    if "tag" in changes:
        changes["object"] = find_owner(snapshot, changes.pop("tag"), plant)[0]
    name = worded("event {number}", number=number)
    new, notes = _merged(name, history, changes, seen)
    if new["kind"] not in KINDS:
        raise unknown_key("kind of event", new["kind"], KINDS)
    needed = {"reading": "reading", "meter-change": "reading", "measurement": "value"}.get(new["kind"])
    if needed and new[needed] is None:
        raise InputError("An event of kind {kind} needs {needed:option}.", kind=new["kind"], needed=needed)
    check_fits_kind(new)
    return amend(snapshot, "events", name, history[-1], new, signature, notes)


def correct_object(
    snapshot: Snapshot, tag: str, plant: str | None, changes: Cells, signature: Signature, seen: int | None
) -> Written:
    """The tag is the one that the object had when it was `seen`."""
    number = find_object(snapshot.then(seen or snapshot.known_at), tag, plant).number
    history = Histories(snapshot, "objects").of([number])[number]
    attributes = changes.pop("attribute", {})
    changes |= {ATTRIBUTE + name: value or None for name, value in attributes.items()}
    name = worded("object {tag}", tag=history[-1].cells["tag"])
    new, notes = _merged(name, history, changes, seen)
    if new["retired"] and new["retired"] < new["commissioned"][: len(new["retired"])]:
        raise InputError(
            "That would retire {name} on {retired}, before its commissioning on {commissioned}. Correct one of them.",
            name=name,
            retired=new["retired"],
            commissioned=new["commissioned"],
        )
    notes += [ONLY_AN_ATTRIBUTE(name=key, field=key) for key in ADDED_IN_FORMAT_2["objects"] if attributes.get(key)]
    return amend(snapshot, "objects", name, history[-1], new, signature, notes)


def _merged(name: str, history: list[Version], changes: Cells, seen: int | None) -> tuple[Cells, list[Note]]:
    """The changes, made to the version that was `seen`, with whatever has been changed since."""
    latest = history[-1]
    then = next((each for each in reversed(history) if seen is None or each.entry <= seen), None)
    if then is None:
        raise InputError(
            "--seen {seen}: {name} was added only in entry {entry}.", seen=seen, name=name, entry=history[0].entry
        )
    if then.cells["void"]:
        raise InputError("{name:capital} is void. `dstu unvoid` takes that back.", name=name)
    cells, conflicts = merge(then.cells, latest.cells, then.cells | changes)
    since = differing(then.cells, latest.cells)
    # Whether a fact should be void is judged on the whole of it.
    if conflicts := since if cells["void"] else conflicts:
        now = [
            words("it is void")
            if key == "void"
            else phrase("{field} is {value}", field=key, value=cell_in_words(latest.cells.get(key)))
            for key in conflicts
        ]
        raise ConflictError(
            "Entry {entry} has changed {name} since you saw it: now {listed}. Nothing was written. Look at it "
            "again, and repeat what is still needed.",
            entry=latest.entry,
            name=name,
            listed=reduce(lambda one, other: words("{one}, and {other}", one=one, other=other), now),
        )
    return cells, [MERGED(entry=latest.entry)] if since else []


def amend(
    snapshot: Snapshot, holds: str, name: str, latest: Version, new: Cells, signature: Signature, notes: list[Note]
) -> Written:
    """Supersedes a fact's `latest` version. It gets the checks that an import makes."""
    if not (fields := differing(latest.cells, new)):
        raise InputError("That would leave {name} as it is. Give a new value, or --void.", name=name)
    if holds == "objects" and not new["void"]:
        _check_tag_is_free(snapshot, latest, new["tag"])
    then, now = (
        dict(zip(FIELDS[holds], versions.content_of(holds, cells), strict=True), void=cells["void"])
        for cells in (latest.cells, new)
    )
    changed = {column: [then[column], now[column]] for column in differing(then, now)}
    data = {"holds": holds, "number": latest.number, "name": name, "changed": changed}
    if "object" in changed:
        data["tags"] = list(map(snapshot.tag_of, changed["object"]))
    parts = versions.parts(holds, [latest._replace(cells=new)])
    written = write(snapshot.connection, signature, "correction", data, parts, notes)
    doubts = _about_event if holds == "events" else _about_object
    found = list(doubts(snapshot.then(written.entry), latest._replace(cells=new), set(fields)))
    if holds == "events":
        found += _left_behind(snapshot, latest, new)
    return Written(written.entry, written.said, [*found, *written.warnings])


def _check_tag_is_free(snapshot: Snapshot, latest: Version, tag: str) -> None:
    rivals = snapshot.positions(schema.objects.c.tag == tag, schema.objects.c.plant == latest.origin[0])
    if any(rival.number != latest.number for rival in rivals):
        raise InputError("The plant already has an object {tag!r}. One of the two needs another tag.", tag=tag)


def _about_event(snapshot: Snapshot, event: Version, changed: set[str]) -> Iterator[Note]:
    cells = event.cells
    if cells["void"] or cells["object"] < 0:
        return
    positions = list(snapshot.positions(schema.objects.c.object == cells["object"]))
    if not positions:
        yield OBJECT_IS_VOID(tag=snapshot.tag_of(cells["object"]))
    for position in positions:
        if cells["date"] < position.commissioned:
            yield BEFORE_COMMISSIONING(tag=position.tag, commissioned=position.commissioned)
        if is_after_retirement(cells["date"], position.retired):
            yield AFTER_RETIREMENT(tag=position.tag, retired=position.retired)
        through = log_end(snapshot, position.plant).through
        if changed & {"date", "void"} and cells["date"] > horizon():
            yield FUTURE(date=cells["date"])
        if changed & {"date", "void"} and through and cells["date"] > through:
            yield AFTER_THROUGH(through=through)
        if changed & {"date", "void", "object", "kind"}:
            yield from import_checks.duplicate_failures(snapshot, {position.number: position.tag}, {event.number})


def _left_behind(snapshot: Snapshot, event: Version, new: Cells) -> Iterator[Note]:
    """The repair or replacement that ended a failure, where that failure is no longer before it."""
    then = event.cells
    if then["kind"] in FAILURES and not then["void"]:
        own = snapshot.events([then["object"]])[then["object"]]
        after = own[[each.number for each in own].index(event.number) + 1 :]
        following = next((each for each in after if each.kind in (*FAILURES, *RESTORATIONS)), None)
        if following and following.kind in RESTORATIONS:
            gone = new["void"] or new["object"] != then["object"] or new["kind"] not in FAILURES
            if gone or new["date"] > following.date:
                yield RESTORATION_STAYS(tag=snapshot.tag_of(then["object"]), case=following.in_words)


def _about_object(snapshot: Snapshot, position: Version, changed: set[str]) -> Iterator[Note]:
    cells, events = position.cells, snapshot.events([position.number]).get(position.number, [])
    if cells["void"]:
        if events:
            yield EVENTS_GO(count=len(events), failures=sum(each.kind in FAILURES for each in events))
        return
    if early := sum(each.date < cells["commissioned"] for each in events):
        yield EVENTS_BEFORE(tag=cells["tag"], count=early)
    if late := sum(is_after_retirement(each.date, cells["retired"]) for each in events):
        yield EVENTS_AFTER(tag=cells["tag"], count=late)
    for name in sorted(changed & {"commissioned", "observed_from"}):
        if (cells[name] or "") > horizon():
            yield FUTURE(date=cells[name])
