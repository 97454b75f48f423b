"""Cuts one position's events into spells of service, whatever the clock and whichever failures count."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import (
    DEMANDS,
    FAILURES,
    GAPS,
    REMOVALS,
    RESTORATIONS,
    Event,
    Position,
    is_after_retirement,
)
from dstu.record.lives import warnings
from dstu.record.lives.clocks import Clock, Contradiction, clock_of
from dstu.record.lives.warnings import Findings
from dstu.record.lives.watching import Gap, is_watched, noted_gaps, watched_periods
from dstu.record.values import Moment

NEW = "new"
RETURNED = "returned"
"""How a spell began whose unit had served before, here or elsewhere."""

_NOT_OF_SERVICE = frozenset((*DEMANDS, *GAPS))
_OF_A_CHANGE = frozenset((*FAILURES, *REMOVALS, *RESTORATIONS))
_IMPLY_SERVICE = frozenset(("inspection", *FAILURES))


@dataclass(eq=False, slots=True)
class Spell:
    """A unit's unbroken service in one position, between two places in that position's list of events."""

    history: "History" = field(repr=False)
    first: int | None
    """None when it began at commissioning."""
    began: str
    """NEW, RETURNED, or the kind of the repair or overhaul."""
    serial: str | None
    before: "Spell | None" = field(default=None, repr=False)
    """The same unit's spell before it."""
    last: int | None = None
    """None while it runs."""

    @property
    def opening(self) -> Event | None:
        return None if self.first is None else self.history.events[self.first]

    @property
    def closing(self) -> Event | None:
        return None if self.last is None else self.history.events[self.last]

    @property
    def ended_in_failure(self) -> bool:
        return self.closing is not None and self.closing.kind in FAILURES

    @property
    def since(self) -> Moment:
        return self.history.position.commissioned if self.first is None else self.history.events[self.first].date

    @property
    def until(self) -> Moment:
        return self.history.end if self.last is None else self.history.events[self.last].date


class History:
    """One position up to the as-of date. `logged` is in order, and may go on after that date."""

    def __init__(
        self,
        position: Position,
        logged: Sequence[Event],
        plant_gaps: Sequence[Gap],
        definition: Definition,
        as_of: Moment,
        findings: Findings,
    ) -> None:
        self.position, self.definition, self.findings, self._logged = position, definition, findings, logged
        self.is_retired = position.retired is not None and position.retired <= as_of
        known = [event for event in logged if event.date <= as_of]
        _check_dates(position, known)
        self.end = _end_of(position, logged, as_of)
        """The as-of date, or the earlier one after which nothing is known of the position."""
        self.events = [event for event in known if event.kind not in _NOT_OF_SERVICE]
        gaps = noted_gaps(known, as_of, findings) + [gap for gap in plant_gaps if gap[0].date <= self.end]
        self.periods = watched_periods(position, gaps)
        self._clock: Clock | None = None
        self.spells: list[Spell] = []
        if position.commissioned <= as_of:
            self._cut()

    @property
    def clock(self) -> Clock:
        """Made when it is first needed, since reading a meter may give a warning or an error."""
        if self._clock is None:
            self._clock = clock_of(self.position, self._logged, self.definition, self.end, self.findings)
        return self._clock

    @property
    def running(self) -> Spell | None:
        """The spell that goes on at the as-of date."""
        return self.spells[-1] if self.spells and self.spells[-1].last is None and not self.is_retired else None

    def logged_until_end(self) -> list[Event]:
        """Its `events`, and those that have nothing to do with service."""
        return [event for event in self._logged if event.date <= self.end]

    def watches(self, event: Event) -> bool:
        return is_watched(self.periods, event.date)

    def at_start(self, spell: Spell) -> float:
        """In the clock's ticks."""
        return self.clock.at_edge(spell.since) if spell.opening is None else self.clock.at_event(spell.opening)

    def at_stop(self, spell: Spell) -> float:
        if spell.closing is None:
            return max(self.at_start(spell), self.clock.at_end(self.end))
        return self.clock.at_event(spell.closing)

    def events_of(self, spell: Spell) -> list[Event]:
        """Those that happened in it, or after it and before the next."""
        return self.events[0 if spell is self.spells[0] else spell.first : self._next_begins.get(spell)]

    @cached_property
    def _next_begins(self) -> dict[Spell, int | None]:
        return {spell: following.first for spell, following in pairwise(self.spells)}

    def _cut(self) -> None:
        self.spells.append(Spell(self, None, NEW, self.position.serial))
        after_failure = self.definition.after_failure
        for place, event in enumerate(self.events):
            latest = self.spells[-1]
            is_running = latest.last is None
            if is_running and event.kind not in _OF_A_CHANGE:
                continue
            if latest.last is not None and event.kind in _IMPLY_SERVICE and self.watches(event):
                _check_out_of_service(event, self.events[latest.last], self.findings)
            if self._names_first_unit(event):
                self.spells[0] = Spell(self, place, NEW, event.serial)
            elif event.kind in RESTORATIONS and not (is_running and event.kind == "minimal-repair"):
                latest.last = place if is_running else latest.last
                self._begin(place, event.kind, event.serial)
            elif is_running and event.kind in FAILURES + REMOVALS:
                latest.last = place
                if event.kind in FAILURES and latest.opening and latest.since == event.date[:10] != event.date:
                    self.findings.add(warnings.BEFORE_ITS_FAILURE, event)
            if event.kind in FAILURES and after_failure != "left-out" and not self._is_restored_next(place):
                self._begin(place, "repair" if after_failure == "repaired" else "replacement", None)

    def _begin(self, place: int, kind: str, serial: str | None) -> None:
        latest = self.spells[-1]
        if kind == "replacement":
            self.spells.append(Spell(self, place, NEW, serial))
        else:
            self.spells.append(Spell(self, place, kind, latest.serial, latest))

    def _names_first_unit(self, event: Event) -> bool:
        """Whether it only says which unit was commissioned, as a list of stints does."""
        if not (event.serial and event.kind == "replacement" and event.date == self.position.commissioned):
            return False
        return len(self.spells) == 1 and self.spells[0].first is None and self.spells[0].last is None

    def _is_restored_next(self, place: int) -> bool:
        """A log that lists no repairs may still list planned overhauls, and no failed unit waited for one of those."""
        if place + 1 == len(self.events):
            return False
        failure, following = self.events[place : place + 2]
        if following.kind == "overhaul":
            return following.date[:10] == failure.date[:10]
        return following.kind in RESTORATIONS


def _check_dates(position: Position, events: Sequence[Event]) -> None:
    if events and events[0].date < position.commissioned:
        raise Contradiction(
            "{events} is before commissioning on {commissioned}. Correct the event's date, or the register's "
            "`commissioned`: import the corrected file with --reason.",
            events=events[0],
            commissioned=position.commissioned,
        )
    if events and is_after_retirement(events[-1].date, position.retired):
        raise Contradiction(
            "{event} is after its retirement on {retired}. Correct the event's date, or the register's `retired`.",
            event=next(event for event in events if is_after_retirement(event.date, position.retired)),
            retired=position.retired,
        )


def _end_of(position: Position, logged: Sequence[Event], as_of: Moment) -> Moment:
    end = as_of
    if position.retired is not None:
        end = min(end, max([position.retired, *(each.date for each in logged if each.date[:10] == position.retired)]))
    if position.known_by_events_alone:
        end = min(end, max(logged[-1].date if logged else position.watched_from, position.machine_seen))
    return end


def _check_out_of_service(event: Event, ended_by: Event, findings: Findings) -> None:
    if event.kind == "inspection":
        findings.add(warnings.WORKING_OUT_OF_SERVICE, event)
    elif ended_by.kind in FAILURES:
        raise Contradiction(
            "{event} is a failure of a unit that is already failed, since {ended_by}. If they are one failure, "
            "void the wrong one with `dstu correct EVENT --void`. Otherwise import the repair or replacement "
            "between them. If the log lists only failures, set --after-failure repaired or replaced.",
            event=event,
            ended_by=ended_by,
        )
    else:
        raise Contradiction(
            "{event} is a failure of a unit that is out of service, since {ended_by}. Import the repair or "
            "replacement between them, or correct the date.",
            event=event,
            ended_by=ended_by,
        )
