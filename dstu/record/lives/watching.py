"""When a position's failures were recorded: from the start of observation, outside the gaps in its log."""

from collections.abc import Sequence
from typing import NamedTuple

from dstu.record.facts.kinds import GAPS, Event, Position
from dstu.record.lives.clocks import paired
from dstu.record.values import Moment

_NO_GAP = "{event} ends a gap in the log that never began. Import its unwatched-start."
_IN_GAP = "{event} comes while the gap of {begun} goes on. Import the unwatched-end."


class Period(NamedTuple):
    """A time under watch. Both its ends belong to it."""

    since: Moment
    resumed_by: Event | None = None
    """The end of the gap before it, if there is one."""
    broken_by: Event | None = None
    """The start of the gap after it, if there is one."""

    def reaches(self, when: Moment) -> bool:
        return self.broken_by is None or when <= self.broken_by.date


def gaps_of(events: Sequence[Event], as_of: Moment) -> list[tuple[Event, Event | None]]:
    """The start and the end of each gap that lasted any time. One that goes on at `as_of` has no end."""
    if not (edges := [event for event in events if event.kind in GAPS and event.date <= as_of]):
        return []
    return [
        (start, end) for start, end in paired(edges, GAPS, _NO_GAP, _IN_GAP) if end is None or end.date > start.date
    ]


def watched_periods(position: Position, own: Sequence[Event], of_plant: Sequence[Event], as_of: Moment) -> list[Period]:
    """In order. The position's own gaps and its plant's may overlap."""
    periods, current = [], Period(position.watched_from)
    for start, end in sorted([*gaps_of(own, as_of), *gaps_of(of_plant, as_of)], key=lambda gap: gap[0].order()):
        if start.date > current.since:
            periods.append(current._replace(broken_by=start))
        if end is None:
            return periods
        if end.date > current.since:
            current = Period(end.date, end)
    return [*periods, current]


def is_watched(periods: Sequence[Period], when: Moment) -> bool:
    return any(period.since <= when and period.reaches(when) for period in periods)
