"""When a position's failures were recorded: from the start of observation, outside the gaps in its log."""

from collections.abc import Sequence
from typing import NamedTuple

from dstu.record.facts.kinds import GAPS, Event, Position
from dstu.record.lives.clocks import paired
from dstu.record.lives.warnings import UNWATCHED, UNWATCHED_NOW, Findings
from dstu.record.values import Moment

_NO_GAP = "{event} ends a gap in the log that never began. Import its unwatched-start."
_IN_GAP = "{event} comes while the gap of {begun} goes on. Import the unwatched-end."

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

    def among(self, events: list[Event]) -> list[Event]:
        """Those that lie in it."""
        since, gap = self.since, self.broken_by
        return [event for event in events if since <= event.date and (gap is None or event.date <= gap.date)]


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


def is_watched(periods: Sequence[Period], when: Moment) -> bool:
    return any(period.since <= when and period.reaches(when) for period in periods)
