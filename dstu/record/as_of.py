"""The plant's date up to which lives are counted. Never today's: time that nobody watched is no survival."""

from collections.abc import Iterable
from datetime import date, timedelta

from dstu.core.errors import InputError
from dstu.core.notes import Note
from dstu.record.snapshot import Snapshot
from dstu.record.values import DAY, Moment, seconds

LONG_AFTER_DAYS = 90

UNWATCHED = Note(
    "as-of-after-records",
    "The as-of date {as_of} is {days} days after the last that the log of {plant} covers ({last}). That time counts "
    "as free of failures. If it was, say so with `dstu import --through`; if not, give an earlier --as-of.",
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


def choose_as_of(snapshot: Snapshot, plants: Iterable[str], given: Moment | None) -> tuple[Moment, list[Note]]:
    if given is not None:
        return given, [note for plant in sorted(plants) if (note := _unwatched(snapshot, plant, given))]
    ends = sorted((_end_of_log(snapshot, plant), plant) for plant in plants)
    as_of, plant = ends[0]
    notes = [PLANTS_DIFFER(as_of=as_of, plant=plant)] if as_of != ends[-1][0] else []
    return as_of, [*notes, FUTURE(as_of=as_of)] if as_of[:10] > str(date.today() + timedelta(days=1)) else notes


def _end_of_log(snapshot: Snapshot, plant: str) -> Moment:
    end = snapshot.once(("end of log", plant), lambda: snapshot.complete_through(plant) or snapshot.latest_event(plant))
    if end is None:
        raise InputError(
            f"The record has no events of {plant}, so it is not known until when its units were watched. "
            "Give --as-of DATE, or import with --through DATE."
        )
    return end


def _unwatched(snapshot: Snapshot, plant: str, as_of: Moment) -> Note | None:
    last = max(snapshot.complete_through(plant) or "", snapshot.latest_event(plant) or "")
    if not last:
        return NO_LOG(plant=plant, as_of=as_of)
    days = (seconds(as_of) - seconds(last)) // DAY
    return UNWATCHED(as_of=as_of, days=days, plant=plant, last=last) if days > LONG_AFTER_DAYS else None
