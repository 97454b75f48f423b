"""Which of a group's assessments is current: the last that is no what-if."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import select

from dstu.messages.notes import phrase
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.selection import select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import groups
from dstu.record.groups.as_of import LONG_DAYS, Assessed, days_between, earliest_allowed, unwatched
from dstu.record.storage import schema
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import Moment, horizon

WHY_WHAT_IF = {
    "future": phrase("Its as-of date lay in the future."),
    "unwatched": phrase(
        "Its as-of date is long after the log's end. If the log is complete, run `dstu through` and reassess."
    ),
    "past": phrase("Its as-of date is long before the log's end, or before that of an earlier assessment."),
    "old-facts": phrase("It rests on older facts than an earlier assessment."),
}


class Made(NamedTuple):
    """An assessment, as far as the table of studies tells of it."""

    id: int
    as_of: Moment
    known_at: int
    what_if: str
    """A key of WHY_WHAT_IF, or empty."""


def why_what_if(
    snapshot: Snapshot, plants: Collection[str], as_of: Moment, time: str | None, current: Made | None
) -> str:
    """Of an assessment made at `time`, from the snapshot's facts, while another was `current`."""
    if as_of > horizon(time):
        return "future"
    if current and snapshot.known_at < current.known_at:
        return "old-facts"
    floor = earliest_allowed(snapshot, plants, assessed(snapshot, current))
    logged = [plant for plant in plants if log_end(snapshot, plant).end]
    end = min((log_end(snapshot, plant).end or "" for plant in logged), default="")
    if as_of < floor or (end and days_between(as_of, end) > LONG_DAYS):
        return "past"
    return "unwatched" if end and as_of > max(floor, end) and any(unwatched(snapshot, logged, as_of)) else ""


def assessed(snapshot: Snapshot, made: Made | None) -> Assessed | None:
    if made is None:
        return None
    marks = schema.marks.c
    query = select(marks.mark).where(marks.study == made.id, marks.entry <= snapshot.known_at)
    withdrawn = snapshot.connection.scalar(query.order_by(marks.entry.desc()).limit(1)) == "withdrawn"
    return Assessed(made.as_of, made.known_at, withdrawn)


def assessments(snapshot: Snapshot, key: str, all: bool = True) -> list[Made]:
    """A group's, oldest first. Without `all`, those before the current one may be left out."""
    studies, entries = schema.studies.c, schema.entries.c
    query = select(*studies["study", "as_of", "known_at", "what_if", "group_version"], entries.time).where(
        studies.group_name == key, studies.kind == ASSESSMENT, studies.entry + 0 <= snapshot.known_at
    )
    rows = snapshot.connection.execute(query.where(entries.entry == studies.entry).order_by(studies.study)).all()
    first = 0 if all else max((place for place, row in enumerate(rows) if row.what_if == ""), default=0)
    made: list[Made] = []
    for row in rows[first:]:
        # Release 1 did not say which are what-ifs, so its assessments are judged as they would have been.
        if (what_if := row.what_if) is None:
            then = snapshot.then(row.known_at)
            what_if = why_what_if(then, _plants(then, key, row.group_version), row.as_of, row.time, current_among(made))
        made.append(Made(row.study, row.as_of, row.known_at, what_if))
    return made


def current_of(snapshot: Snapshot, key: str) -> Made | None:
    return current_among(assessments(snapshot, key, all=False))


def current_among(made: Sequence[Made]) -> Made | None:
    return next((each for each in reversed(made) if not each.what_if), None)


def _plants(snapshot: Snapshot, key: str, version: int) -> Collection[str]:
    if len(snapshot.plants) == 1:
        return snapshot.plants
    where = groups.versions(snapshot, key)[version - 1].definition.where
    return {position.plant for position in select_positions(snapshot, where)}
