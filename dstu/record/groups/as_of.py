"""The plant's date up to which lives are counted. Never today's: time that nobody watched is no survival."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.snapshot import Snapshot
from dstu.record.values import DAY, Moment, horizon, seconds

LONG_DAYS = 90

UNWATCHED = Note(
    "as-of-after-records",
    "The as-of date {as_of} is {days} days after the last that the log of {plant} covers ({last}). That time counts "
    "as free of failures. Say up to when the log is really complete, with `dstu through`, even if that date has not "
    "changed.",
)
NO_LOG = Note(
    "as-of-after-records",
    "The record has no events of {plant} and no --through date, so all time up to {as_of} counts as free of failures.",
)
FUTURE = Note("future-date", "The as-of date {as_of} is in the future. Time that nobody watched is no survival.")
PLANTS_DIFFER = Note(
    "plants-differ",
    "The plants' logs end on different dates, so the as-of date is the earliest: {as_of}, of {plant}.",
)
KEPT = Note(
    "as-of-kept",
    "The as-of date stays at {as_of}, as in the last assessment, though the log is known to be complete only through "
    "{through}. If it is complete for longer, say so with `dstu through`.",
)


class Assessed(NamedTuple):
    """What the choice of a date needs of a group's current assessment."""

    as_of: Moment
    known_at: int
    withdrawn: bool


def choose_as_of(
    snapshot: Snapshot, plants: Collection[str], given: Moment | None, current: Assessed | None
) -> tuple[Moment, list[Note]]:
    if given is not None:
        return given, [*unwatched(snapshot, plants, given), *[FUTURE(as_of=given)] * (given > horizon())]
    ends = sorted((log_end(snapshot, plant).end or "", plant) for plant in plants)
    (end, plant), floor = ends[0], earliest_allowed(snapshot, plants, current)
    if floor > end:
        return floor, list(unwatched(snapshot, plants, floor)) or [KEPT(as_of=floor, through=end)]
    if not end:
        raise InputError(
            "The record has no events of {plant}, so it is not known until when its units were watched. Say so "
            "with `dstu through DATE`, or give --as-of DATE.",
            plant=plant,
        )
    return end, [PLANTS_DIFFER(as_of=end, plant=plant)] if end != ends[-1][0] else []


def earliest_allowed(snapshot: Snapshot, plants: Collection[str], current: Assessed | None) -> Moment:
    """The date of the current assessment, unless someone has since asked for it to move back."""
    if current is None:
        return ""
    floor, before = current.as_of, snapshot.then(current.known_at)
    for plant in plants:
        now = log_end(snapshot, plant)
        if plant in before.plants and (now.through or "") < (log_end(before, plant).through or ""):
            floor = min(floor, now.end or "")
        elif current.withdrawn or now.stated_in > current.known_at:
            floor = min(floor, now.reach)
    return floor


def unwatched(snapshot: Snapshot, plants: Collection[str], as_of: Moment) -> Iterator[Note]:
    for plant in sorted(plants):
        if not (last := log_end(snapshot, plant).reach):
            yield NO_LOG(plant=plant, as_of=as_of)
        elif (days := days_between(last, as_of)) > LONG_DAYS:
            yield UNWATCHED(as_of=as_of, days=days, plant=plant, last=last)


def days_between(first: Moment, second: Moment) -> int:
    return (seconds(second) - seconds(first)) // DAY
