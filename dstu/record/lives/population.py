"""A group's objects and events at one as-of date and one entry, from which its lives are derived."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dstu.messages.errors import InputError, words
from dstu.messages.notes import Note, phrase
from dstu.provenance.method import method
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, Event, Position, whole_plant
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.machines import machine_spans, with_their_machines
from dstu.record.facts.selection import near_misses, select_positions
from dstu.record.facts.serials import holders_elsewhere, look_alikes
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import currency, groups
from dstu.record.groups.as_of import choose_as_of
from dstu.record.groups.groups import Group
from dstu.record.lives.derive import Rules
from dstu.record.lives.fleet import Fleet
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.watching import gaps_of, is_watched, watched_periods
from dstu.record.values import Moment, some
from dstu.runtime.garbage import collector_paused
from dstu.tables.table import MOST_FAULTS_SHOWN

_OF_METERS = ("reading", "meter-change")

GROUP_IS_NEWER = Note("group-is-newer", "Group {group} did not exist at entry {entry}. Its first version is used.")
LATER_EVENTS = Note(
    "events-after-as-of",
    "Events after {as_of} are not counted: {count} in all, {failures} of them failures. To count them, say up to when "
    "the log is complete, with `dstu through`.",
)
UNSEEN_MODE = Note(
    "unseen-mode", "No failure in the group has mode {modes}. The modes that occur are: {seen}.", severity="limits"
)
BEFORE_FIRST_EVENT = Note(
    "watched-before-first-event",
    "These objects are known only by a log, yet count as watched before its first event, which may have been voided "
    "or corrected ({count}): {tags}. That may invent time without failures. Set each start with "
    "`dstu correct --object TAG --commissioned DATE`, or import a register.",
    severity="limits",
)


@dataclass(frozen=True)
class Population:
    group: Group
    as_of: Moment
    known_at: int
    positions: Sequence[Position]
    events: Mapping[int, Sequence[Event]]
    """By the number of the object. Those of `elsewhere` and of `plants` are here too."""
    warnings: Sequence[Note]
    elsewhere: Sequence[Position] = ()
    """The objects outside the group that have held a unit with one of its serial numbers."""
    plants: Mapping[str, int] = field(default_factory=dict)
    """For each plant of the group, the number under which `events` has the gaps in its whole log."""
    log_reach: Moment = ""
    """The last date that the logs of all its plants cover."""

    def life_table(self, count_excluded: bool = False, count_condition_removals: bool = False) -> LifeTable:
        return self.table_of(
            self.fleet(Rules(self.group.definition, self.as_of, count_excluded, count_condition_removals))
        )

    @collector_paused()
    def fleet(self, rules: Rules | None = None, with_lives: bool = True) -> Fleet:
        """Raises `InputError` if the events contradict each other."""
        rules = rules or Rules(self.group.definition, self.as_of)
        gaps = {plant: self.events.get(number, ()) for plant, number in self.plants.items()}
        fleet = Fleet(self.positions, self.elsewhere, self.events, gaps, rules, with_lives)
        if contradictions := fleet.contradictions:
            lines = contradictions[:MOST_FAULTS_SHOWN]
            if len(contradictions) > len(lines):
                lines.append(words("and {count:,} more.", count=len(contradictions) - len(lines)))
            raise InputError(
                "The lives of group {name} cannot be derived:\n  {lines:indented}", name=self.group.name, lines=lines
            )
        return fleet

    def table_of(self, fleet: Fleet) -> LifeTable:
        notes = [*self.warnings, *self._unseen_modes(), *fleet.findings.notes()]
        if fleet.follows_serials:
            notes += look_alikes({spell.serial for each in fleet.histories for spell in each.spells if spell.serial})
        return LifeTable(self.group.name, self.as_of, self.known_at, fleet.lives(), notes)

    def known_up_to(self, last_object: int, last_event: int) -> "Population":
        """Without the objects and events that were added later."""
        events = {number: [each for each in own if each.number <= last_event] for number, own in self.events.items()}
        positions = [each for each in self.positions if each.number <= last_object]
        elsewhere = [each for each in self.elsewhere if each.number <= last_object]
        return replace(self, positions=positions, elsewhere=elsewhere, events=events)

    def aged_to(self, as_of: Moment) -> "Population":
        """At another date, as if nothing had happened after this one but that meters ran."""
        events = {
            number: [each for each in own if each.date <= self.as_of or each.kind in _OF_METERS]
            for number, own in self.events.items()
        }
        return replace(self, as_of=as_of, events=events)

    def as_it_stood(self, date: Moment) -> "Population":
        """With no later event, not even a reading to interpolate towards."""
        events = {number: [each for each in own if each.date <= date] for number, own in self.events.items()}
        return replace(self, as_of=date, events=events, warnings=())

    def observed(self, *kinds: str) -> Iterator[tuple[Position, Event]]:
        """The events of some kinds that happened under watch, up to the as-of date."""
        for position in self.positions:
            own = self.events.get(position.number)
            if own and (found := [event for event in own if event.kind in kinds and event.date <= self.as_of]):
                of_plant = self.events.get(self.plants.get(position.plant, 0), ())
                periods = watched_periods(position, gaps_of(own, self.as_of) + gaps_of(of_plant, self.as_of))
                yield from ((position, event) for event in found if is_watched(periods, event.date))

    def _unseen_modes(self) -> Iterator[Note]:
        if self.group.definition.mode:
            seen = {event.mode.casefold() for _, event in self.observed(*FAILURES) if event.mode}
            if unseen := [mode for mode in self.group.definition.mode if mode.casefold() not in seen]:
                yield UNSEEN_MODE(modes=unseen, seen=some(sorted(seen)) if seen else phrase("none"))


def population_behind(snapshot: Snapshot, stored: Mapping[str, Any]) -> Population:
    """That of a stored result's group and as-of date, from the facts of `snapshot`."""
    group = Group(stored["group"], stored["group_version"], 0, Definition(**stored["definition"]))
    return population_of(snapshot, group, stored["as_of"], [])


def load_population(snapshot: Snapshot, name: str, as_of: Moment | None) -> Population:
    group, notes = group_known(snapshot, name)
    return population_of(snapshot, group, as_of, notes)


@collector_paused()
def population_of(snapshot: Snapshot, group: Group, as_of: Moment | None, notes: list[Note]) -> Population:
    positions = with_their_machines(snapshot, select_positions(snapshot, group.definition.where))
    if not positions:
        raise InputError(
            "Group {name} has no objects at entry {known_at}: none meets its --where ({options}). Import the "
            "register, or change the group with `dstu group set`.",
            name=group.name,
            known_at=snapshot.known_at,
            options=group.options,
        )
    events = snapshot.events([position.number for position in positions])
    current = None
    if as_of is None and method().version > 1:
        current = currency.assessed(snapshot, currency.current_of(snapshot, group.key))
    plants = {name: whole_plant(snapshot.plants[name]) for name in sorted({each.plant for each in positions})}
    chosen, about_date = choose_as_of(snapshot, plants, as_of, current)
    later = [] if as_of else [event for own in events.values() for event in own if event.date > chosen]
    if later:
        notes.append(LATER_EVENTS(as_of=chosen, count=len(later), failures=sum(e.kind in FAILURES for e in later)))
    notes += near_misses(snapshot, group.definition.where)
    notes += _before_first_events(snapshot, positions, events)
    elsewhere = holders_elsewhere(snapshot, positions, events)
    events |= snapshot.events([*plants.values(), *(position.number for position in elsewhere)])
    reach = min(log_end(snapshot, plant).reach for plant in plants)
    return Population(
        group, chosen, snapshot.known_at, positions, events, [*notes, *about_date], elsewhere, plants, reach
    )


def _before_first_events(
    snapshot: Snapshot, positions: Sequence[Position], events: Mapping[int, Sequence[Event]]
) -> list[Note]:
    """Such an object was commissioned at the first event, its own or its machine's, and keeps that date."""

    def first_event(position: Position) -> Moment:
        if position.machine is not None:
            return machine_spans(snapshot, position.plant).get(position.machine, ("", ""))[0]
        return own[0].date if (own := events.get(position.number)) else ""

    of_logs = [each for each in positions if each.known_by_events_alone and method().version > 1]
    early = [each.tag for each in of_logs if each.watched_from[:10] < first_event(each)[:10]]
    return [BEFORE_FIRST_EVENT(count=len(early), tags=some(sorted(early)))] if early else []


def group_known(snapshot: Snapshot, name: str) -> tuple[Group, list[Note]]:
    return known_among(snapshot, groups.existing_versions(snapshot, name))


def known_among(snapshot: Snapshot, every: Sequence[Group]) -> tuple[Group, list[Note]]:
    """Of the versions of one group."""
    if known := [group for group in every if group.entry <= snapshot.known_at]:
        return known[-1], []
    return every[0], [GROUP_IS_NEWER(group=every[0].name, entry=snapshot.known_at)]
