"""Which of a group's assessments is current: the last that is no what-if."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Subquery, func, select

from dstu.messages.notes import phrase
from dstu.record.facts.log_ends import log_end
from dstu.record.facts.selection import select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import groups
from dstu.record.groups.as_of import LONG_DAYS, Assessed, days_between, earliest_allowed, unwatched
from dstu.record.storage import schema
from dstu.record.storage.database import among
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
    return made and Assessed(made.as_of, made.known_at, withdrawn(snapshot, [made.id])[made.id])


def withdrawn(snapshot: Snapshot, studies: Iterable[int]) -> Mapping[int, bool]:
    def find(some: Sequence[int]) -> dict[int, bool]:
        marks = schema.marks.c
        query = select(marks.study, marks.mark).where(among(marks.study, some), marks.entry <= snapshot.known_at)
        last = {row.study: row.mark for row in snapshot.connection.execute(query.order_by(marks.entry))}
        return {study: last.get(study) == "withdrawn" for study in some}

    return snapshot.once_each("withdrawn", studies, find)


def assessments(snapshot: Snapshot, key: str, all: bool = True) -> list[Made]:
    """A group's, oldest first. Without `all`, those before the current one may be left out."""
    return snapshot.once_each(("assessments", all), [key], partial(_assessments, snapshot, all))[key]


def latest_of(snapshot: Snapshot, keys: Sequence[str]) -> dict[str, list[Made]]:
    """The same without `all`, for many groups at once. It also reads ahead whether those were withdrawn."""
    found = snapshot.once_each(("assessments", False), keys, partial(_assessments, snapshot, False))
    withdrawn(snapshot, (each.id for key in keys for each in found[key]))
    return {key: found[key] for key in keys}


def _assessments(snapshot: Snapshot, all: bool, keys: Sequence[str]) -> dict[str, list[Made]]:
    studies, entries, rows = schema.studies.c, schema.entries.c, {key: list[Any]() for key in keys}
    query = select(*studies["study", "as_of", "known_at", "what_if", "group_version"], entries.time, studies.group_name)
    query = query.where(studies.kind == ASSESSMENT, studies.entry + 0 <= snapshot.known_at)
    if all:
        query = query.where(studies.group_name.in_(keys))
    else:
        first = _last_that_counted(snapshot, keys)
        query = query.where(studies.group_name == first.c.name, studies.study >= first.c.study)
    for row in snapshot.connection.execute(query.where(entries.entry == studies.entry).order_by(studies.study)).all():
        rows[row[-1]].append(row)
    return {key: _made(snapshot, key, own) for key, own in rows.items()}


def _last_that_counted(snapshot: Snapshot, keys: Sequence[str]) -> Subquery:
    """For each group, its last assessment that is known to be no what-if, or 0. Its long history is not read."""
    own, names = schema.studies.alias().c, schema.groups.c
    last = select(own.study).where(own.group_name == names.name, own.what_if == "", own.kind == ASSESSMENT)
    last = last.where(own.entry + 0 <= snapshot.known_at).order_by(own.study.desc()).limit(1)
    query = select(names.name, func.coalesce(last.scalar_subquery(), 0).label("study"))
    return query.where(among(names.name, keys)).group_by(names.name).subquery()


def _made(snapshot: Snapshot, key: str, rows: Sequence[Any]) -> list[Made]:
    made: list[Made] = []
    for study, as_of, known_at, what_if, version, time, _ in rows:
        # Release 1 did not say which are what-ifs, so its assessments are judged as they would have been.
        if what_if is None:
            then = snapshot.then(known_at)
            what_if = why_what_if(then, _plants(then, key, version), as_of, time, current_among(made))
        made.append(Made(study, as_of, known_at, what_if))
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
