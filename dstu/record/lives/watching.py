"""When a position's failures were recorded: from the start of observation, outside the gaps in its log."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from dstu.record.facts.kinds import GAPS, Event, Position
from dstu.record.lives.clocks import paired
from dstu.record.lives.warnings import UNWATCHED, UNWATCHED_NOW, Findings
from dstu.record.values import Moment

_NO_GAP = "{event} ends a gap in the log that never began. Import its unwatched-start."
_IN_GAP = "{event} comes while the gap of {begun} goes on. Import the unwatched-end."
_DATE, _SINCE = attrgetter("date"), attrgetter("since")

Gap = tuple[Event, Event | None]
"""Its start and its end. One that goes on at the as-of date has no end."""


class Period(NamedTuple):
    """A time under watch. Both its ends belong to it."""

    since: Moment
    resumed_by: Event | None = None
    """The end of the gap before it, if there is one."""
    broken_by: Event | None = None
    """The start of the gap after it, if there is one."""

    def reaches(self, when: Moment) -> bool:
        return self.broken_by is None or when <= self.broken_by.date

    def places(self, events: Sequence[Event], first: int, stop: int) -> tuple[int, int]:
        """The part of `events[first:stop]` that lies in it. They are in order."""
        if self.broken_by is not None:
            stop = bisect_right(events, self.broken_by.date, first, stop, key=_DATE)
        return bisect_left(events, self.since, first, stop, key=_DATE), stop


def gaps_of(events: Sequence[Event], as_of: Moment) -> list[Gap]:
    """Those that lasted any time."""
    if not (edges := [event for event in events if event.kind in GAPS and event.date <= as_of]):
        return []
    return [
        (start, end) for start, end in paired(edges, GAPS, _NO_GAP, _IN_GAP) if end is None or end.date > start.date
    ]


def noted_gaps(events: Sequence[Event], as_of: Moment, findings: Findings) -> list[Gap]:
    gaps = gaps_of(events, as_of)
    for start, end in gaps:
        findings.add(UNWATCHED if end else UNWATCHED_NOW, start)
    return gaps


def watched_periods(position: Position, gaps: Sequence[Gap]) -> list[Period]:
    """In order. The `gaps` are the position's own and its plant's, and may overlap."""
    periods, current = [], Period(position.watched_from)
    if not gaps:
        return [current]
    for start, end in sorted(gaps, key=_by_start):
        if start.date > current.since:
            periods.append(current._replace(broken_by=start))
        if end is None:
            return periods
        if end.date > current.since:
            current = Period(end.date, end)
    return [*periods, current]


def _by_start(gap: Gap) -> tuple[object, ...]:
    return gap[0].order()


def periods_within(periods: Sequence[Period], since: Moment, until: Moment) -> Sequence[Period]:
    """Those that share any moment with this time."""
    first = bisect_right(periods, since, key=_SINCE)
    if first and periods[first - 1].reaches(since):
        first -= 1
    return periods[first : bisect_right(periods, until, key=_SINCE)]


def is_watched(periods: Sequence[Period], when: Moment) -> bool:
    return bool(periods_within(periods, when, when))
