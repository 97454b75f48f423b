"""Corrections by hand, and the voiding of a whole import. Each is a new entry with new versions of facts."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Table, func, select

from dstu.core.errors import InputError, unknown_key
from dstu.core.notes import Note, phrase
from dstu.record import journal, schema
from dstu.record.canonical import PART_ROWS, Part, to_bytes
from dstu.record.database import batches
from dstu.record.facts import KINDS, Position
from dstu.record.journal import Signature
from dstu.record.projection import FACT_COLUMNS
from dstu.record.snapshot import Snapshot

Fact = dict[str, Any]

SHARED_ROWS = Note(
    "later-imports-share-rows",
    "Later imports (entries {entries}) held some of the same rows. Those that they left as they were are void too: "
    "import those files again.",
)
BEFORE_COMMISSIONING = Note(
    "before-commissioning", "The event is now dated before the commissioning of {tag}, on {commissioned}."
)


@dataclass(frozen=True)
class Written:
    """One entry that was added by hand."""

    entry: int
    said: Note
    warnings: Sequence[Note] = ()

    @property
    def summary(self) -> str:
        return self.said.english

    def to_dict(self) -> dict[str, Any]:
        return {"entry": self.entry, "summary": self.summary, "warnings": [note.to_dict() for note in self.warnings]}

    def __str__(self) -> str:
        return phrase("Entry {entry:d}: {summary}", entry=self.entry, summary=self.said).message


def find_object(snapshot: Snapshot, tag: str, plant: str | None) -> Position:
    if plant is not None:
        snapshot.plant_number(plant)
    found = [each for each in snapshot.positions(schema.objects.c.tag == tag) if plant in (None, each.plant)]
    if len(found) > 1:
        raise InputError(f"Several plants have {tag!r}. Say which: --plant {'|'.join(each.plant for each in found)}.")
    if not found:
        raise unknown_key("object", tag, snapshot.tags(most=5000))
    return found[0]


def correct_event(snapshot: Snapshot, number: int, changes: Fact, signature: Signature) -> Written:
    """`changes` has new values by column; `tag` moves the event to another object of its plant."""
    known = _latest(snapshot, schema.events, [number]).get(number)
    if known is None or known["void"]:
        cause = "is void" if known else "does not exist"
        raise InputError(f"Event {number} {cause}. `dstu events` lists the events, and `dstu record` adds one.")
    if "tag" in changes:
        plant = next(name for name, each in snapshot.plants.items() if each == known["plant"])
        changes["object"] = find_object(snapshot, changes.pop("tag"), plant).number
    new = known | changes
    if new["kind"] not in KINDS:
        raise unknown_key("kind of event", new["kind"], KINDS)
    needed = {"reading": "reading", "meter-change": "reading", "measurement": "value"}.get(new["kind"])
    if needed and new[needed] is None:
        raise InputError(f"An event of kind {new['kind']} needs --{needed}.")
    notes = [
        BEFORE_COMMISSIONING(tag=position.tag, commissioned=position.commissioned)
        for position in snapshot.positions(schema.objects.c.object == new["object"])
        if new["date"] < position.commissioned and not new["void"]
    ]
    return Written(*_correct(snapshot, "events", f"event {number}", known, new, signature), notes)


def correct_object(snapshot: Snapshot, position: Position, changes: Fact, signature: Signature) -> Written:
    known = _latest(snapshot, schema.objects, [position.number])[position.number]
    attributes = known["attributes"] | changes.pop("attribute", {})
    new = known | changes | {"attributes": {name: value for name, value in attributes.items() if value}}
    rivals = snapshot.positions(schema.objects.c.tag == new["tag"], schema.objects.c.plant == known["plant"])
    if any(rival.number != position.number for rival in rivals):
        raise InputError(f"The plant already has an object {new['tag']!r}. Give another tag.")
    return Written(*_correct(snapshot, "objects", f"object {position.tag}", known, new, signature))


def _correct(
    snapshot: Snapshot, holds: str, name: str, known: Fact, new: Fact, signature: Signature
) -> tuple[int, Note]:
    changed = {column: [known[column], new[column]] for column in known if known[column] != new[column]}
    if not changed:
        raise InputError(f"That would leave {name} as it is. Give a new value, or --void.")
    data = {"holds": holds, "number": known[FACT_COLUMNS[holds][0]], "name": name, "changed": changed}
    entry = journal.append(snapshot.connection, signature, "correction", data, _parts(holds, [(known, new)]))
    return entry, describe_correction(data)


def describe_correction(data: Mapping[str, Any]) -> Note:
    name = phrase("event {name}") if data["holds"] == "events" else phrase("object {name}")
    name = name(name=data["name"].partition(" ")[2])
    if "void" in data["changed"]:
        return phrase("{name} is void", name=name)
    changes = []
    for column, pair in sorted(data["changed"].items()):
        old, new = (phrase("(empty)") if each is None else str(each) for each in pair)
        if column in ("date", "commissioned", "observed_from"):
            changes.append(phrase("{field} {then} → {now}", field=column, then=old, now=new))
        else:
            changes.append(phrase("{field} {old} → {new}", field=column, old=old, new=new))
    return phrase("{name}: {changes:cases}", name=name, changes=changes)


def void_import(snapshot: Snapshot, entry: int, signature: Signature) -> Written:
    """What it added becomes void, and what it corrected goes back. What a later import has corrected stays."""
    connection, imports = snapshot.connection, schema.imports.c
    found = connection.execute(select(schema.imports).where(imports.entry == entry, snapshot.stands(imports.entry)))
    if (about := found.first()) is None:
        raise InputError(f"Entry {entry} is no import, or is void already. `dstu log` lists the entries.")
    facts = schema.metadata.tables[about.holds]
    if about.holds == "objects":
        _refuse_with_events(snapshot, entry)
    numbers = list(connection.scalars(select(facts.c[0]).where(facts.c.entry == entry).order_by(facts.c[0])))
    pairs = (pair for batch in batches(numbers) for pair in _undone(snapshot, facts, batch, entry))
    data = {"import": entry, "name": about.name}
    written = journal.append(connection, signature, "void-import", data, _parts(about.holds, pairs))
    later = select(imports.entry).where(imports.series == about.series, imports.entry > entry)
    sharing = list(connection.scalars(later.where(snapshot.stands(imports.entry))))
    return Written(written, describe_voiding(data), [SHARED_ROWS(entries=sharing)] if sharing else [])


def describe_voiding(data: Mapping[str, Any]) -> Note:
    return phrase("the import of {name} in entry {entry:d} is void", name=data["name"], entry=data["import"])


def describe_mark(data: Mapping[str, Any]) -> Note:
    if data["mark"] == "approved":
        return phrase("assessment {id:d} is approved", id=data["study"])
    return phrase("assessment {id:d} is withdrawn", id=data["study"])


def _refuse_with_events(snapshot: Snapshot, entry: int) -> None:
    objects, events = schema.objects.c, schema.events.c
    added = select(objects.object).where(objects.entry == entry, objects.supersedes.is_(None))
    query = select(func.count(), func.min(events.entry)).where(
        events.object.in_(added), snapshot.current(schema.events)
    )
    count, first = snapshot.connection.execute(query).one()
    if count:
        raise InputError(
            f"The objects of entry {entry} have {count:,} events, from entry {first} on. Void those first, "
            "or import a corrected register with --reason."
        )


def _undone(snapshot: Snapshot, facts: Table, numbers: Sequence[int], entry: int) -> Iterator[tuple[Fact, Fact]]:
    voided = {entry, *snapshot.connection.scalars(select(schema.voided_imports.c.voided))}
    undoings = set(snapshot.connection.scalars(select(schema.voided_imports.c.entry)))
    for versions in _versions(snapshot, facts, numbers).values():
        standing = [each for each in versions if each["entry"] not in voided and each["entry"] not in undoings]
        imported = [each for each in standing if each["source_row"] is not None]
        latest = versions[-1]
        new = standing[-1] | {"entry": latest["entry"]} if imported else latest | {"void": True}
        if any(new[name] != latest[name] for name in new if name not in ("supersedes", "source_row")):
            yield latest, new


def _versions(snapshot: Snapshot, facts: Table, numbers: Sequence[int]) -> dict[int, list[Fact]]:
    found: dict[int, list[Fact]] = {}
    query = select(facts).where(facts.c[0].in_(numbers), facts.c.entry <= snapshot.known_at)
    for row in snapshot.connection.execute(query.order_by(facts.c[0], facts.c.entry)):
        fact = row._asdict()
        found.setdefault(row[0], []).append(
            fact | ({"attributes": json.loads(row.attributes)} if "tag" in fact else {})
        )
    return found


def _latest(snapshot: Snapshot, facts: Table, numbers: Sequence[int]) -> dict[int, Fact]:
    return {number: versions[-1] for number, versions in _versions(snapshot, facts, numbers).items()}


def _parts(holds: str, pairs: Iterable[tuple[Fact, Fact]]) -> Iterator[Part]:
    """Each pair is a fact's latest version, and the one that supersedes it."""
    columns, rows = FACT_COLUMNS[holds], []
    for known, new in pairs:
        version = new | {"supersedes": known["entry"], "source_row": None}
        rows.append([version[name] for name in columns])
        if len(rows) == PART_ROWS:
            yield Part(holds, to_bytes({"columns": columns, "rows": rows}))
            rows = []
    if rows:
        yield Part(holds, to_bytes({"columns": columns, "rows": rows}))
