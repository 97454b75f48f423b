"""Whether a group's last assessment still stands, and if not, why. It derives no life and computes nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import func, select

from dstu.core.errors import InputError
from dstu.core.language import language
from dstu.core.notes import Note, phrase
from dstu.core.registry import registry
from dstu.core.software import software
from dstu.record import schema, studies
from dstu.record.as_of import UNWATCHED, choose_as_of
from dstu.record.database import batches
from dstu.record.facts import FAILURES
from dstu.record.groups import Group
from dstu.record.selection import select_positions
from dstu.record.snapshot import Snapshot
from dstu.record.stored import ASSESSMENT, StoredAssessment, plugins_of
from dstu.record.values import Moment

_FEW_EVENTS = 5_000

NEVER = Note("never-assessed", "It has never been assessed.")
WITHDRAWN = Note("withdrawn", "Its last assessment was withdrawn.")
NEW_VERSION = Note("group-changed", "Its settings have changed, from version {then} to {now}.")
CORRECTED = Note("corrections", "Facts have been corrected: {count}.")
MEMBERS = Note("objects-changed", "Objects have joined it ({joined}) or left it ({left}).")
NEW_EVENTS = Note("new-events", "New events: {count}, of which {failures} are failures.")
NEW_TIME = Note("new-time", "The as-of date would be {now}, not {then}.")
SOFTWARE = Note("software-changed", "The software has changed: {names}.")
UNCOUNTED = Note(
    "events-after-as-of",
    "Failures after {as_of}, up to which the log is complete, are not counted: {failures}. "
    "Give a later --through or --as-of.",
)


@dataclass(frozen=True)
class Standing:
    """A group, its last assessment, and each reason why that is out of date."""

    group: str
    assessment: StoredAssessment | None
    reasons: Sequence[Note]

    @property
    def out_of_date(self) -> bool:
        return bool(self.reasons)

    @property
    def verdict(self) -> str | None:
        """None where the assessment was withdrawn, or answers a requirement or settings that have since changed."""
        if self.assessment is None or any(each.code in (WITHDRAWN.code, NEW_VERSION.code) for each in self.reasons):
            return None
        return self.assessment.verdict

    @property
    def state(self) -> str:
        return " ".join(each.message for each in self.reasons or [phrase("Up to date.")])

    @property
    def would_change(self) -> bool:
        """Whether reassessing now would rest on anything new."""
        return any(reason.code not in (UNCOUNTED.code, UNWATCHED.code) for reason in self.reasons)

    @language("en")
    def to_dict(self) -> dict[str, Any]:
        last = self.assessment
        return {
            "group": self.group,
            "out_of_date": self.out_of_date,
            "reasons": [reason.to_dict() for reason in self.reasons],
            "assessment": last and last.id,
            "as_of": last and last.as_of,
            "answer": last and last.answer.message,
            "confidence": last and last.document["result"]["confidence"],
            "verdict": self.verdict,
            "mark": last and last.mark,
        }


def standing(snapshot: Snapshot, group: Group, as_of: Moment | None = None, rewind: bool = False) -> Standing:
    """Against the date `as_of`; by default the log's end, which only with `rewind` may precede the assessment's."""
    ids = studies.ids_of(snapshot.connection, ASSESSMENT, group.name)
    if not ids:
        return Standing(group.name, None, [NEVER])
    last = studies.read(snapshot.connection, ids[-1])
    return Standing(group.name, last, list(_reasons(snapshot, group, last, as_of, rewind)))


def _reasons(
    snapshot: Snapshot, group: Group, last: StoredAssessment, as_of: Moment | None, rewind: bool
) -> Iterator[Note]:
    stored = last.document
    if last.mark == "withdrawn":
        yield WITHDRAWN
    if stored["group_version"] != group.version:
        yield NEW_VERSION(then=stored["group_version"], now=group.version)
    if last.corrections:
        yield CORRECTED(count=len(last.corrections))
    positions = select_positions(snapshot, group.definition.where)
    then, now = set(stored["objects"]), {position.number for position in positions}
    if then != now:
        yield MEMBERS(joined=len(now - then), left=len(then - now))
    try:
        default = choose_as_of(snapshot, {each.plant for each in positions}, None)[0] if positions else last.as_of
    except InputError:
        default = last.as_of
    as_of = as_of or (default if rewind else max(default, last.as_of))
    if as_of != last.as_of:
        yield NEW_TIME(then=last.as_of, now=as_of)
    if as_of > default:
        yield from choose_as_of(snapshot, {each.plant for each in positions}, as_of)[1]
    yield from _new_events(snapshot, sorted(now), stored, as_of)
    if names := changed_software(stored):
        yield SOFTWARE(names=names)


def _new_events(snapshot: Snapshot, members: list[int], stored: Mapping[str, Any], as_of: Moment) -> Iterator[Note]:
    events, then = schema.events.c, Snapshot(snapshot.connection, stored["known_at"])
    # Events are numbered as they come, so a greater number is a newer fact.
    last = snapshot.once(("last event", then.known_at), lambda: then.last_number(schema.events))
    since = min(as_of, stored["as_of"])
    touched = snapshot.once(("touched", last, since), lambda: _touched(snapshot, last, since))
    if touched is not None and not (members := sorted(touched.intersection(members))):
        return
    is_new = events.event > last
    is_later, failed = events.date > as_of, events.kind.in_(FAILURES)
    # A meter may be interpolated towards a reading after the as-of date.
    counts = is_new if stored["definition"]["clock"] == "meter" else is_new & ~is_later
    # An event that was known then, but lay after that as-of date, is new to the assessment too.
    counts |= (events.date > since) & ~is_later
    query = select(*(func.count().filter(which) for which in (counts, counts & failed, is_later & failed)))
    query = query.where(snapshot.current(schema.events), is_new | (events.date > since))
    found = [snapshot.connection.execute(query.where(events.object.in_(batch))).one() for batch in batches(members)]
    count, failures, uncounted = (sum(row[place] for row in found) for place in range(3))
    if count:
        yield NEW_EVENTS(count=count, failures=failures)
    if uncounted:
        yield UNCOUNTED(as_of=as_of, failures=uncounted)


def _touched(snapshot: Snapshot, last: int, as_of: Moment) -> set[int] | None:
    """The objects with an event numbered after `last` or dated after `as_of`; None if there are too many to list."""
    events, found = schema.events.c, set[int]()
    for which in (events.event > last, events.plant.in_(snapshot.plants.values()) & (events.date > as_of)):
        objects = snapshot.connection.scalars(select(events.object).where(which).limit(_FEW_EVENTS)).all()
        if len(objects) == _FEW_EVENTS:
            return None
        found.update(objects)
    return found


def changed_software(stored: Mapping[str, Any]) -> list[str]:
    """The libraries and plugins of a stored result that are now absent or of another version."""
    installed = [plugin.to_dict() for plugin in registry().installed]
    names = {name for name, version in software().items() if stored["software"].get(name) != version}
    # A plugin from a file is absent unless this command loaded it, which is no change.
    present = {(plugin["kind"], plugin["key"]) for plugin in installed}
    used = [plugin for plugin in plugins_of(stored) if (plugin["kind"], plugin["key"]) in present]
    return sorted(names | {plugin["package"] for plugin in used if plugin not in installed})
