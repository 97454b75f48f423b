"""How old a unit grows between two moments: by the calendar, in operation, or on a meter."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from dstu.messages.errors import InputError
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import Event, Position
from dstu.record.lives import warnings
from dstu.record.lives.warnings import Findings
from dstu.record.values import Moment, resolution, seconds

_HOUR = 3600
_MOST_DECIMALS = 9

_NO_OUTAGE = "{event} ends an outage that never began. Import its outage-start."
_IN_OUTAGE = "{event} comes while the outage of {begun} goes on. Import the outage-end."


class Contradiction(InputError):  # noqa: N818
    """Events of one position that cannot all be true."""


class Clock:
    """Calendar hours. A clock counts ticks from any origin, and `age` turns a number of ticks into the user's unit."""

    runs_while_failed = True
    """Whether it shows how old a failed unit would have grown."""

    def at(self, when: Moment) -> float:
        return seconds(when)

    def at_event(self, event: Event) -> float:
        return self.at(event.date)

    def at_failure(self, event: Event) -> float:
        return self.at_event(event)

    def at_edge(self, when: Moment, what: Event | str = "observed_from") -> float:
        """Where watching begins or ends."""
        return self.at(when)

    def at_end(self, as_of: Moment) -> float:
        return self.at(as_of)

    def age(self, ticks: float) -> float:
        return ticks / _HOUR

    def ticks(self, age: float) -> float:
        """The inverse of `age`, rounded so that a unit which is moved enters at just the age at which it left."""
        return round(age / self.age(1), 5)

    def step(self, *moments: Moment) -> float:
        """The least age that can be told from none between these moments."""
        return self.age(max(map(resolution, moments)))


class OperatingClock(Clock):
    """Hours outside outages, times the duty."""

    def __init__(self, events: Sequence[Event], duty: float, findings: Findings) -> None:
        self._duty, self._findings = duty, findings
        self._starts: list[float] = []
        self._ends: list[float] = []
        self._lost_before = [0.0]
        for start, end in paired(events, ("outage-start", "outage-end"), _NO_OUTAGE, _IN_OUTAGE):
            self._starts.append(seconds(start.date))
            self._ends.append(float("inf") if end is None else seconds(end.date))
            self._lost_before.append(self._lost_before[-1] + self._ends[-1] - self._starts[-1])

    def at(self, when: Moment) -> float:
        time = seconds(when)
        last = bisect_right(self._starts, time) - 1
        if last < 0:
            return time
        return time - self._lost_before[last] - (min(time, self._ends[last]) - self._starts[last])

    def at_failure(self, event: Event) -> float:
        time = seconds(event.date)
        last = bisect_right(self._starts, time) - 1
        if event.kind == "failure" and last >= 0 and self._starts[last] < time < self._ends[last]:
            self._findings.add(warnings.FAILURE_IN_OUTAGE, event)
        return self.at(event.date)

    def age(self, ticks: float) -> float:
        return ticks / _HOUR * self._duty


def paired(
    events: Sequence[Event], kinds: tuple[str, str], never_began: str, goes_on: str
) -> list[tuple[Event, Event | None]]:
    """Each start of a period with its end, which the last may lack. The templates are for those that do not pair."""
    periods: list[tuple[Event, Event | None]] = []
    begun: Event | None = None
    for _, at_once in groupby((each for each in events if each.kind in kinds), key=lambda event: event.date):
        waiting = list(at_once)
        while waiting:
            # At one moment a period may end and the next begin, or one may begin and end.
            event = waiting.pop(0 if begun is None else -1)
            if begun is None and event.kind == kinds[1]:
                raise Contradiction(never_began, event=event)
            if begun is not None and event.kind == kinds[0]:
                raise Contradiction(goes_on, event=event, begun=begun)
            if begun is not None:
                periods.append((begun, event))
            begun = event if begun is None else None
    return periods if begun is None else [*periods, (begun, None)]


class MeterClock(Clock):
    """The position's meter, added up over its changes. Decimals keep 0.3 - 0.1 equal to 0.2."""

    runs_while_failed = False

    def __init__(self, position: Position, events: Sequence[Event], as_of: Moment, findings: Findings) -> None:
        self._findings, self._events = findings, events
        read, totals = _totals(events, as_of, findings)
        decimals = _decimals(totals)
        self._ticks_per_unit, scale = 10.0**decimals, 10**decimals
        self._times = [seconds(position.commissioned), *[seconds(event.date) for event in read]]
        self._ticks = [0.0, *[float(total * scale) for total in totals]]
        self._read = dict(zip([event.number for event in read], self._ticks[1:], strict=True))

    @cached_property
    def _placed(self) -> dict[int, float]:
        return _between_readings_of_one_moment(self._events, self._read)

    def at(self, when: Moment) -> float:
        time = seconds(when)
        after = bisect_right(self._times, time)
        if after == len(self._times):
            return self._ticks[-1]
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        return self._ticks[after - 1] + share * (self._ticks[after] - self._ticks[after - 1])

    def at_event(self, event: Event) -> float:
        if event.number in self._read:
            return self._read[event.number]
        if event.number in self._placed:
            return self._placed[event.number]
        return self._estimated(event.date, event)

    def at_failure(self, event: Event) -> float:
        if seconds(event.date) > self._times[-1]:
            raise Contradiction(
                "{event} has no meter reading, and none follows it, so the age at failure is unknown. Import a "
                "reading of that date or a later one, or use another --clock.",
                event=event,
            )
        return self.at_event(event)

    def at_edge(self, when: Moment, what: Event | str = "observed_from") -> float:
        # The first reading of that moment, since the events of that moment are already observed.
        first = bisect_left(self._times, time := seconds(when))
        return self._ticks[first] if self._times[first : first + 1] == [time] else self._estimated(when, what)

    def at_end(self, as_of: Moment) -> float:
        return self._ticks[bisect_right(self._times, seconds(as_of)) - 1]

    def age(self, ticks: float) -> float:
        return ticks / self._ticks_per_unit

    def step(self, *moments: Moment) -> float:
        return self.age(1)

    def _estimated(self, when: Moment, what: Event | str) -> float:
        if seconds(when) > self._times[-1]:
            self._findings.add(warnings.AFTER_LAST_READING, what)
        elif seconds(when) != self._times[0]:
            self._findings.add(warnings.INTERPOLATED_READING, what)
        return self.at(when)


def _totals(events: Sequence[Event], as_of: Moment, findings: Findings) -> tuple[list[Event], list[int | Decimal]]:
    """The readings, and their totals since commissioning. The first after `as_of` is kept, to interpolate towards."""
    read: list[Event] = []
    totals: list[int | Decimal] = []
    old_meters: int | Decimal = 0
    change = None
    for event in events:
        if (reading := event.reading) is None:
            continue
        total = old_meters + (Decimal(repr(reading)) if reading % 1 else int(reading))
        backwards = totals and total < totals[-1]
        if event.date > as_of:
            return (read, totals) if backwards else ([*read, event], [*totals, total])
        if backwards:
            raise Contradiction(
                "the meter runs backwards, from {reading:.15g} at {totals} to {other_reading:.15g} at {event}. "
                "Correct the reading, or import a meter-change between them.",
                reading=read[-1].reading,
                totals=read[-1],
                other_reading=reading,
                event=event,
            )
        if change == event.date and reading > 0:
            findings.add(warnings.READING_AT_METER_CHANGE, event)
        read.append(event)
        totals.append(total)
        if event.kind == "meter-change":
            old_meters, change = total, event.date
    return read, totals


def _decimals(totals: Sequence[int | Decimal]) -> int:
    """The fewest that make every total a whole number of ticks."""
    decimals, scale = 0, 1
    for total in totals:
        while (ticks := total * scale) != int(ticks) and decimals < _MOST_DECIMALS:
            decimals, scale = decimals + 1, scale * 10
    return decimals


def _between_readings_of_one_moment(events: Sequence[Event], read: dict[int, float]) -> dict[int, float]:
    """`read`, and for an event that shares its moment with readings the last one before it, else the first."""
    placed = dict(read)
    of_moment = defaultdict(list)
    for event in events:
        of_moment[event.date].append(event.number)
    for numbers in of_moment.values():
        ticks = next((read[number] for number in numbers if number in read), None)
        if ticks is not None:
            for number in numbers:
                ticks = placed.setdefault(number, ticks)
    return placed


def clock_of(
    position: Position, events: Sequence[Event], definition: Definition, as_of: Moment, findings: Findings
) -> Clock:
    if definition.clock == "meter":
        return MeterClock(position, events, as_of, findings)
    if definition.clock == "operating":
        return OperatingClock([event for event in events if event.date <= as_of], definition.duty or 1.0, findings)
    return Clock()
