"""The register of components: an object for each component of each machine, with its machine's dates."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import pandas as pd
from sqlalchemy import select

from dstu.messages.notes import Note
from dstu.numerics.arrays import Ints
from dstu.record.facts.kinds import (
    COMPONENT,
    CREATED_AS,
    FIRST_TO_LAST,
    MACHINE,
    MACHINE_TYPE,
    WATCHED,
    WHOLE_PLANT,
    Position,
)
from dstu.record.facts.machines import components_in, spans_of
from dstu.record.facts.snapshot import Snapshot
from dstu.record.importing.sheets import Sheet
from dstu.record.importing.sorting import UNSORTED, component_tag
from dstu.record.importing.tag_lookup import Register
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.values import DAY, Moment, moment, seconds, some
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_table
from dstu.tables.table import Table
from dstu.tables.tags import twins_among

REASON = "components take the dates and attributes of their machine"
"""That of a change to components, where the user gave none."""

Cells = dict[str, str]
"""What a machine gives each of its components, as a row of a register."""

_DATES = ("commissioned", "observed_from", "retired")

WATCHED_AS_MACHINE = Note(
    "objects-created",
    "There is no register of these machines ({count}): {tags}. Each has an object for every component, which is taken "
    "as new at the machine's first event and watched until its last. Machines with no events are missing, which makes "
    "rates look higher: import a register of the machines if you can.",
)
NEW_ON_A_DATE = Note(
    "objects-created",
    "There is no register of these machines ({count}): {tags}. Each has an object for every component, which is taken "
    "as new on {since}, and in service ever since. If some came later or have gone, that invents time without "
    "failures: give --watch first-to-last. Better, import a register of the machines.",
)
OF_REGISTERED = Note(
    "objects-created",
    "These machines of the register now have an object for every component ({count}): {tags}. The log's events go to "
    "those, so a group of the machines themselves shows none of them.",
)
GONE = Note(
    "machines-gone",
    "As gone_after_days asks, these machines count as retired at their last event ({count}): {tags}.",
)
UNLISTED = Note(
    "components-unlisted",
    "The mapping does not list these components, so they gain time and no failures ({count}): {tags}. If their events "
    "have gone to other components, void each with `dstu correct --object TAG --void`.",
    severity="limits",
)
OF_THE_WHOLE = Note(
    "event-of-whole-machine",
    "These machines have components, and no group of those counts an event of the machine itself: {tags}. If it "
    "should count there, give it a component's tag, as in {example}.",
)


class Machines:
    """One plant's machines, as the record has them before an import."""

    def __init__(self, snapshot: Snapshot, plant: str) -> None:
        self._snapshot, self._plant = snapshot, plant
        self.components = components_in(snapshot, plant)

    @cached_property
    def _register(self) -> Register:
        return Register(self._snapshot, self._snapshot.plants[self._plant])

    def registered(self, names: Collection[str], padded: bool = False) -> dict[str, Position]:
        """Those of these machines that are objects themselves."""
        self._register.look_up(sorted(names), padded)
        numbers = {name: self._register.found[name].number for name in names if name in self._register.found}
        chosen = (schema.objects.c.object.in_(batch) for batch in batches(sorted(numbers.values())))
        positions = {each.number: each for among in chosen for each in self._snapshot.positions(among)}
        return {name: positions[number] for name, number in numbers.items() if number in positions}

    def families(self) -> dict[int, int]:
        """For each component, and each machine that has some, a number that all objects of that machine share."""
        whole, found = self.registered(self.components) if self.components else {}, dict[int, int]()
        for name, components in self.components.items():
            numbers = [each.number for each in [*components, *filter(None, [whole.get(name)])]]
            found |= dict.fromkeys(numbers, min(numbers))
        return found

    def doubt_events_of(self, tags: Collection[str]) -> list[Note]:
        whole = sorted(self.components.keys() & tags)
        return [OF_THE_WHOLE(tags=some(whole), example=self.components[whole[0]][0].tag)] if whole else []

    def given(self) -> dict[str, Cells]:
        """What each machine of the register gives its components."""
        whole = self.registered(self.components) if self.components else {}
        return {name: _of_position(each) for name, each in whole.items()}

    def after_register(self, tags: Collection[str]) -> Table | None:
        """The components as a register with these `tags` leaves them, if it has any of their machines."""
        whole = self.registered(self.components.keys() & tags) if self.components else {}
        return self._table({name: _of_position(each) for name, each in whole.items()}, ()) if whole else None

    def for_log(self, sheet: Sheet, rows: Ints) -> Table | None:
        """The components that a log needs. A machine that cannot be created is left to be reported."""
        options, spans = sheet.table.options, spans_of(self._snapshot, self.components)
        named = set(sheet.columns["machine"][rows].tolist()) - {WHOLE_PLANT}
        for name, date in sheet.rows(rows, ("machine", "date")):
            first, last = spans.get(name, (date, date))
            spans[name] = min(first, date), max(last, date)
        kinds = {options.type or "unknown", *(self._type_of(name) for name in named & self.components.keys())}
        known = named | {name for name in self.components if self._type_of(name) in kinds}
        whole = self._with_their_like(self.registered(known, options.padded_tags), options.padded_tags)
        others = self._creatable(known - self._register.found.keys(), options)
        machines = {name: _of_position(each) for name, each in whole.items()}
        machines |= {name: self._of_log(name, spans, options) for name in others}
        if not machines:
            return None
        listed = [*(name for name, _ in options.components), UNSORTED]
        table = self._table(machines, listed)
        if table is not None:
            table.log.warn(*self._said(machines, whole.keys(), listed, options))
        return table

    def _type_of(self, name: str) -> str:
        return self.components[name][0].attributes[MACHINE_TYPE]

    def _with_their_like(self, whole: Mapping[str, Position], padded: bool) -> dict[str, Position]:
        """A machine of the same type that never had an order has run all the same."""
        found = {each.tag if padded and name.isdecimal() else name: each for name, each in whole.items()}
        objects, seen = schema.objects.c, {each.number for each in whole.values()}
        types = sorted({each.type for each in whole.values()})
        like = self._snapshot.positions(objects.plant == self._register.plant, objects.type.in_(types)) if types else ()
        return {each.tag: each for each in like if each.number not in seen and each.machine is None} | found

    def _creatable(self, names: set[str], options: ReadOptions) -> list[str]:
        old, new = names & self.components.keys(), sorted(names - self.components.keys())
        if not (options.watch or options.observed_from):
            return sorted(old)
        doubles = {name for alike in twins_among(new) for name in alike[1:]}
        doubles |= {name for alike in twins_among([*new, *self.components]) if old & {*alike} for name in alike}
        return sorted([*old, *(name for name in new if name not in doubles and not self._register.twin_of(name))])

    def _of_log(self, name: str, spans: Mapping[str, tuple[Moment, Moment]], options: ReadOptions) -> Cells:
        kind = options.type or (self._type_of(name) if name in self.components else "unknown")
        if options.observed_from:
            return {MACHINE_TYPE: kind, "commissioned": moment(options.observed_from, "--observed-from")}
        if name not in spans or not options.watch:
            return _of_position(self.components[name][0]) | {MACHINE_TYPE: kind}
        (first, last), end = spans[name], max(last for _, last in spans.values())
        is_gone = options.gone_after_days and seconds(end) - seconds(last) > options.gone_after_days * DAY
        return {MACHINE_TYPE: kind, "commissioned": first, WATCHED: FIRST_TO_LAST, "retired": last if is_gone else ""}

    def _table(self, machines: Mapping[str, Cells], listed: Sequence[str]) -> Table | None:
        """It has every component that the record has for these machines, and the `listed` ones."""
        rows = [
            {**cells, "tag": component_tag(name, component), "type": component, MACHINE: name, COMPONENT: component}
            | {CREATED_AS: COMPONENT}
            for name, cells in sorted(machines.items())
            for component in sorted({*listed, *(each.attributes[COMPONENT] for each in self.components.get(name, ()))})
        ]
        own = self._registered_by_user([row["tag"] for row in rows])
        if not (rows := [row for row in rows if row["tag"] not in own]):
            return None
        # An attribute that a machine has lost needs its empty cell, or its components would keep it.
        had = {key for name in machines for each in self.components.get(name, ()) for key in each.attributes}
        headings = dict.fromkeys(["tag", "type", *_DATES, *sorted(had.union(*rows))])
        frame = pd.DataFrame({heading: [row.get(heading, "") for row in rows] for heading in headings})
        table = read_table(frame, ReadOptions.of(column={"retired": "retired"}))
        table.form |= {"format": "created", "of": "components"}
        return table

    def _registered_by_user(self, tags: list[str]) -> set[str]:
        objects, made = schema.objects.c, {each.tag for own in self.components.values() for each in own}
        query = select(objects.tag).where(objects.plant == self._register.plant, self._snapshot.current(schema.objects))
        found = (self._snapshot.connection.scalars(query.where(objects.tag.in_(batch))) for batch in batches(tags))
        return {tag for batch in found for tag in batch} - made

    def _said(
        self, machines: Mapping[str, Cells], whole: Collection[str], listed: Sequence[str], options: ReadOptions
    ) -> Iterator[Note]:
        def about(note: Note, tags: list[str]) -> list[Note]:
            return [note(count=len(tags), tags=some(sorted(tags)), since=options.observed_from)] if tags else []

        new = [name for name in machines if name not in self.components]
        yield from about(WATCHED_AS_MACHINE if options.watch else NEW_ON_A_DATE, [n for n in new if n not in whole])
        yield from about(OF_REGISTERED, [name for name in new if name in whole])
        gone = [name for name, cells in machines.items() if name not in whole and cells.get("retired")]
        yield from about(GONE, gone if options.gone_after_days else [])
        had = (each for name in machines for each in self.components.get(name, ()))
        yield from about(UNLISTED, [each.tag for each in had if each.attributes[COMPONENT] not in listed])


def _of_position(machine: Position) -> Cells:
    dates = {name: getattr(machine, name) or "" for name in _DATES}
    return {**machine.attributes, MACHINE_TYPE: machine.type, **dates}
