"""From one position's spells to its lives, by a group's rules. Nothing here touches the database."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dstu.provenance.method import method
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, NO_EFFECT, Event
from dstu.record.lives import warnings
from dstu.record.lives.ages import Ages
from dstu.record.lives.prospects import Prospects, thinned
from dstu.record.lives.service import History, Spell
from dstu.record.lives.watching import Period, periods_within
from dstu.record.values import Moment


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
    serial: str | None = None


class Piece(NamedTuple):
    """The life that one spell gives in one period of watching."""

    spell: Spell
    since: Moment
    life: Life

    @property
    def key(self) -> tuple[int, int | None, Moment]:
        """What tells it from the others, and is the same at every as-of date."""
        return self.spell.history.position.number, self.spell.first, self.since


@dataclass(frozen=True)
class Rules:
    definition: Definition
    as_of: Moment
    count_excluded: bool = False
    count_condition_removals: bool = False


def pieces_of(history: History, rules: Rules, ages: Ages) -> list[Piece]:
    """In order. Their lives are numbered as if no unit had been moved."""
    return [] if history.position.watched_from > history.end else _Derivation(history, rules, ages).pieces()


@dataclass(slots=True)
class _Span:
    """The part of a spell that lies in one period of watching, in the clock's ticks."""

    spell: Spell
    period: Period
    born: float
    """When the unit would have been new, had it never been out of service."""
    entered: float
    since: Moment
    inspections: Sequence[Event]
    is_cut_short: bool
    """Whether the spell goes on into a gap in the log."""
    is_inspected_later: bool


class _Derivation:
    def __init__(self, history: History, rules: Rules, ages: Ages) -> None:
        self.history, self.rules, self.ages = history, rules, ages
        self.position, self.events, self.findings = history.position, history.events, history.findings
        self.clock, self.by_inspection = history.clock, rules.definition.survivors == "last-inspection"
        self.found: list[Piece] = []
        self._prospects: Prospects | None = None

    def pieces(self) -> list[Piece]:
        self._doubt()
        by_events_alone = self.position.known_by_events_alone
        for spell in self.history.spells:
            if by_events_alone and self._is_an_edge(spell):
                continue
            end = spell.closing
            for span in self._spans(spell):
                if end is not None and not span.is_cut_short and self._counts_as_failure(end):
                    self.found.append(Piece(spell, span.since, self._failed(span, end)))
                elif (life := self._censored(span)) is not None:
                    self.found.append(Piece(spell, span.since, life))
        return self.found

    def _doubt(self) -> None:
        position, last = self.position, self.history.spells[-1].closing
        if last is not None and last.date < position.watched_from:
            self.findings.add(warnings.OUT_BEFORE_OBSERVATION, last)
        for event in self.events:
            if event.kind == "overhaul" and self.rules.definition.overhaul_restores is None:
                self.findings.add(warnings.OVERHAUL_UNSET, event)
            if event.kind in FAILURES and not self.history.watches(event) and event.date >= position.watched_from:
                self.findings.add(warnings.FAILURE_UNWATCHED, event)

    def _is_an_edge(self, spell: Spell) -> bool:
        """Whether the spell ends with the event that opens the watch, or begins with the one that closes it."""
        if spell.closing is not None:
            return spell.until == self.position.watched_from
        return spell.first is not None and spell.since == self.history.end

    def _counts_as_failure(self, end: Event) -> bool:
        definition = self.rules.definition
        if end.kind not in FAILURES and not (end.kind == "condition-removal" and self.rules.count_condition_removals):
            return False
        if end.number in definition.excluded and not self.rules.count_excluded:
            return False
        if definition.modes and end.mode is None:
            self.findings.add(warnings.FAILURE_WITHOUT_MODE, end)
        return definition.counts_mode(end.mode)

    def _spans(self, spell: Spell) -> Iterator[_Span]:
        own = self.events[0 if spell.first is None else spell.first + 1 : spell.last]
        since, until, inspections = spell.since, spell.until, [event for event in own if event.kind == "inspection"]
        for period in periods_within(self.history.periods, since, until):
            entered = start = self.history.at_start(spell)
            if since < period.since:
                entered = self.clock.at_edge(period.since, period.resumed_by or "observed_from")
            first, stop = period.places(inspections, 0, len(inspections))
            is_cut_short = period.broken_by is not None and not (spell.closing and period.reaches(until))
            born = start - self.ages.brought(spell)
            seen, is_seen_later = inspections[first:stop], stop < len(inspections)
            yield _Span(spell, period, born, entered, max(since, period.since), seen, is_cut_short, is_seen_later)

    def _inspected(self, span: _Span) -> list[float]:
        return list(map(self.clock.at_event, span.inspections))

    def _at_end_of(self, period: Period) -> float:
        end, gap = self.clock.at_end(self.history.end), period.broken_by
        return end if gap is None else min(end, self.clock.at_edge(gap.date, gap))

    def _censored(self, span: _Span) -> Life | None:
        inspected, end = self._inspected(span), span.spell.closing
        if self.by_inspection or self._may_have_failed_unseen(span):
            seen, doubt = (inspected[-1], warnings.NO_OBSERVED_TIME) if inspected else (None, warnings.NEVER_INSPECTED)
        else:
            seen = self._at_end_of(span.period) if end is None or span.is_cut_short else self.clock.at_event(end)
            doubt = warnings.NO_OBSERVED_TIME
        if seen is None or seen <= span.entered:
            if not self._is_an_instant(span):
                self.findings.add(doubt, warnings.Since(span.since))
            return None
        left = self.clock.age(seen - span.born)
        return self._life(span, left, None, left, [ticks for ticks in inspected if ticks <= seen])

    def _may_have_failed_unseen(self, span: _Span) -> bool:
        """Whether the unit was later found failed, and nobody saw it working after this span."""
        end = span.spell.closing
        return end is not None and end.kind == "found-failed" and not span.is_inspected_later

    def _is_an_instant(self, span: _Span) -> bool:
        """Whether it has no length only since a gap or an overhaul falls on the moment of another event."""
        spell, gap = span.spell, span.period.broken_by
        if gap is not None and gap.date == span.since:
            return True
        is_overhauled = spell.closing is not None and spell.closing.kind == "overhaul"
        return spell.until == span.since and (is_overhauled or span.period.resumed_by is not None)

    def _failed(self, span: _Span, end: Event) -> Life:
        inspected, failed = self._inspected(span), self.clock.at_failure(end)
        worked = max([span.entered, *inspected]) if end.kind == "found-failed" else failed
        left, right = self.clock.age(worked - span.born), self.clock.age(failed - span.born)
        if failed <= span.entered:
            self.findings.add(warnings.INSTANT_FAILURE, end)
            left = self.clock.age(span.entered - span.born)
            right = left + self.clock.step(span.since, end.date)
        elif end.kind == "found-failed" and any(event.date == end.date for event in span.inspections):
            self.findings.add(warnings.INSPECTED_AND_FAILED, end)
        closed, later_looks = self._had_it_survived(span, failed)
        window = None if closed is None else max(right, self.clock.age(closed - span.born))
        looks = [*inspected, *([failed] if end.kind == "found-failed" else []), *later_looks]
        return self._life(span, left, right, window, looks)

    def _had_it_survived(self, span: _Span, failed: float) -> tuple[float | None, list[float]]:
        """When watching a failed unit would have ended, if anyone can know, and its inspections until then."""
        history = self.history
        if history.is_retired and history.end[:10] == span.spell.until[:10]:
            # The failure may be why it was retired.
            return None, []
        closed, stop = self._at_end_of(span.period), len(self.events)
        ahead = self._prospects = self._prospects or Prospects(history)
        # A removal of a later, working unit closed the position. One that took the failed unit away did not.
        if (removal := ahead.next_removal(span.spell)) is not None and span.period.reaches(self.events[removal].date):
            closed, stop = self.clock.at(self.events[removal].date), removal
        later = ahead.looks_after(span.spell, failed, closed, stop)
        keeps_all = method().version == 1
        looks = ahead.looks[later.start : later.stop] if keeps_all else thinned(ahead.looks, later, span.born)
        if self.by_inspection:
            return (looks[-1] if looks else None), looks
        return (closed if closed > failed or self.clock.runs_while_failed else None), looks

    def _life(self, span: _Span, left: float, right: float | None, window: float | None, looks: list[float]) -> Life:
        spell, age, born, entered = span.spell, self.clock.age, span.born, span.entered
        is_renewed = spell.before is not None and not self.ages.share_kept(spell)
        return Life(
            self.position.plant,
            self.position.tag,
            len(self.found) + 1,
            age(entered - born),
            left,
            right,
            window,
            sorted({age(ticks - born) for ticks in looks if ticks > entered}) if looks else [],
            is_renewed,
            self._events_behind(span),
            spell.serial,
        )

    def _events_behind(self, span: _Span) -> list[int]:
        spell, period = span.spell, span.period
        first, stop = spell.first or 0, len(self.events) if spell.last is None else spell.last + 1
        if period.resumed_by is not None and spell.since < period.since:
            own = [period.resumed_by, *self.events[slice(*period.places(self.events, first, stop))]]
        else:
            own = self.events[first : period.places(self.events, first, stop)[1] if span.is_cut_short else stop]
        if period.broken_by is not None and span.is_cut_short:
            own.append(period.broken_by)
        return [event.number for event in own if event.kind not in NO_EFFECT]
