"""From one position's events to its lives, by a group's rules. Nothing here touches the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, NO_EFFECT, Event, Position
from dstu.record.lives import warnings
from dstu.record.lives.clocks import Contradiction, clock_of
from dstu.record.lives.service import Spell, spells_of
from dstu.record.lives.warnings import Findings
from dstu.record.values import Moment

_LOOKS = ("inspection", "found-failed")


class Life(NamedTuple):
    plant: str
    tag: str
    sequence: int
    entry: float
    left: float
    right: float | None
    window: float | None
    inspections: list[float]
    after_repair: bool
    events: list[int]


@dataclass(frozen=True)
class Rules:
    definition: Definition
    as_of: Moment
    count_excluded: bool = False
    count_condition_removals: bool = False


def lives_of(position: Position, events: Sequence[Event], rules: Rules, findings: Findings) -> list[Life]:
    """`events` are in the order in which they apply, and may go on after the as-of date."""
    lives = lives_by_beginning(position, events, rules, findings).values()
    return [life._replace(sequence=sequence) for sequence, life in enumerate(lives, 1)]


def lives_by_beginning(
    position: Position, events: Sequence[Event], rules: Rules, findings: Findings
) -> dict[int | None, Life]:
    """Each life under the place of the event that began it, which is the same at every as-of date."""
    if events and events[0].date < position.commissioned and events[0].date <= rules.as_of:
        raise Contradiction(
            "{events} is before commissioning on {commissioned}. Correct the event's date, or the register's "
            "`commissioned`: import the corrected file with --reason.",
            events=events[0],
            commissioned=position.commissioned,
        )
    if position.watched_from > rules.as_of:
        return {}
    if position.known_by_events_alone:
        rules = replace(rules, as_of=min(rules.as_of, events[-1].date if events else position.watched_from))
    return dict(_Derivation(position, events, rules, findings).lives())


class _Span(NamedTuple):
    """The observed part of a spell, in the clock's ticks."""

    born: float
    """When the unit would have been new, had it never been out of service."""
    entered: float
    since: Moment
    events: Sequence[Event]


class _Derivation:
    def __init__(self, position: Position, events: Sequence[Event], rules: Rules, findings: Findings) -> None:
        self.position, self.rules, self.findings = position, rules, findings
        self.by_inspection = rules.definition.survivors == "last-inspection"
        self.events = [event for event in events if event.date <= rules.as_of]
        self.clock = clock_of(position, events, rules.definition, rules.as_of, findings)
        self.spells = spells_of(position, self.events, rules.definition.after_failure, findings)

    def lives(self) -> Iterator[tuple[int | None, Life]]:
        for index, spell in enumerate(self.spells):
            end = None if spell.last is None else self.events[spell.last]
            if end is not None and end.date < self.position.watched_from:
                continue
            if self.position.known_by_events_alone and self._is_an_edge(spell, end):
                continue
            span = self._span(index)
            if end is not None and self._counts_as_failure(end):
                yield spell.first, self._failed(index, span, end)
            elif (life := self._censored(spell, span, end)) is not None:
                yield spell.first, life

    def _is_an_edge(self, spell: Spell, end: Event | None) -> bool:
        """Whether the spell ends with the event that opens the watch, or begins with the one that closes it."""
        if end is not None:
            return end.date == self.position.watched_from
        return spell.first is not None and self.events[spell.first].date == self.rules.as_of

    def _counts_as_failure(self, end: Event) -> bool:
        definition = self.rules.definition
        if end.kind not in FAILURES and not (end.kind == "condition-removal" and self.rules.count_condition_removals):
            return False
        if end.number in definition.excluded and not self.rules.count_excluded:
            return False
        if definition.modes and end.mode is None:
            self.findings.add(warnings.FAILURE_WITHOUT_MODE, end)
        return definition.counts_mode(end.mode)

    def _began(self, spell: Spell) -> float:
        if spell.first is None:
            return self.clock.at_start_of_observation(self.position.commissioned)
        return self.clock.at_event(self.events[spell.first])

    def _born(self, index: int) -> float:
        """After minimal repairs the unit is as old as it was, so each stop moves its birth later."""
        stopped = 0.0
        while self.spells[index].as_old_as_before:
            index -= 1
            stop = self.events[self.spells[index].last or 0]
            stopped += self._began(self.spells[index + 1]) - self.clock.at_event(stop)
        return self._began(self.spells[index]) + stopped

    def _span(self, index: int) -> _Span:
        spell, watched_from = self.spells[index], self.position.watched_from
        since = self.position.commissioned if spell.first is None else self.events[spell.first].date
        entered = self._began(spell) if since >= watched_from else self.clock.at_start_of_observation(watched_from)
        own = self.events[0 if spell.first is None else spell.first + 1 : spell.last]
        observed = [event for event in own if event.date >= watched_from]
        return _Span(self._born(index), entered, max(since, watched_from), observed)

    def _inspected(self, span: _Span) -> list[float]:
        return [self.clock.at_event(event) for event in span.events if event.kind == "inspection"]

    def _censored(self, spell: Spell, span: _Span, end: Event | None) -> Life | None:
        inspected = self._inspected(span)
        if self.by_inspection or (end is not None and end.kind == "found-failed"):
            if not inspected:
                self.findings.add(warnings.NEVER_INSPECTED, warnings.Since(span.since))
                return None
            seen = inspected[-1]
        else:
            seen = self.clock.at_end(self.rules.as_of) if end is None else self.clock.at_event(end)
        if seen <= span.entered:
            self.findings.add(warnings.NO_OBSERVED_TIME, warnings.Since(span.since))
            return None
        left = self.clock.age(seen - span.born)
        return self._life(spell, span, left, None, left, [ticks for ticks in inspected if ticks <= seen])

    def _failed(self, index: int, span: _Span, end: Event) -> Life:
        inspected, failed = self._inspected(span), self.clock.at_failure(end)
        worked = max([span.entered, *inspected]) if end.kind == "found-failed" else failed
        left, right = self.clock.age(worked - span.born), self.clock.age(failed - span.born)
        if failed <= span.entered:
            self.findings.add(warnings.INSTANT_FAILURE, end)
            left = self.clock.age(span.entered - span.born)
            right = left + self.clock.step(span.since, end.date)
        elif end.kind == "found-failed" and any(e.kind == "inspection" and e.date == end.date for e in span.events):
            self.findings.add(warnings.INSPECTED_AND_FAILED, end)
        closed, later_looks = self._had_it_survived(index, failed)
        window = None if closed is None else max(right, self.clock.age(closed - span.born))
        looks = [*inspected, *([failed] if end.kind == "found-failed" else []), *later_looks]
        return self._life(self.spells[index], span, left, right, window, looks)

    def _had_it_survived(self, index: int, failed: float) -> tuple[float | None, list[float]]:
        """When watching a failed unit would have ended, if anyone can know, and its inspections until then."""
        closed, stop = self.clock.at_end(self.rules.as_of), len(self.events)
        # A removal of a later, working unit closed the position. One that took the failed unit away did not.
        for spell in self.spells[index + 1 :]:
            if spell.last is not None and self.events[spell.last].kind == "removal":
                closed, stop = self.clock.at(self.events[spell.last].date), spell.last
                break
        later = self.events[(self.spells[index].last or 0) + 1 : stop]
        looks = [ticks for e in later if e.kind in _LOOKS and failed < (ticks := self.clock.at(e.date)) <= closed]
        if self.by_inspection:
            return (looks[-1] if looks else None), looks
        return (closed if closed > failed or self.clock.runs_while_failed else None), looks

    def _life(
        self, spell: Spell, span: _Span, left: float, right: float | None, window: float | None, looks: list[float]
    ) -> Life:
        behind = self.events[spell.first or 0 : None if spell.last is None else spell.last + 1]
        return Life(
            self.position.plant,
            self.position.tag,
            0,
            self.clock.age(span.entered - span.born),
            left,
            right,
            window,
            sorted({self.clock.age(ticks - span.born) for ticks in looks if ticks > span.entered}),
            spell.after_repair,
            [event.number for event in behind if event.kind not in NO_EFFECT],
        )
