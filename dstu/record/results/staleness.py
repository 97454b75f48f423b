"""How each stored result stands now: whether it is its group's answer, and what undercuts it.

Every command, page and report takes that from here. It derives no life and computes nothing.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
from sqlalchemy import Select, bindparam, case, func, select

from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.messages.notes import Note, blocking, phrase
from dstu.provenance.software import software
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES, FINDINGS, GAPS, REMOVALS, RESTORATIONS, whole_plant
from dstu.record.facts.selection import expect_selections, select_members
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import currency, groups
from dstu.record.groups.as_of import Assessed, choose_as_of, unwatched
from dstu.record.groups.currency import WHY_WHAT_IF, Made, current_among
from dstu.record.groups.groups import Group
from dstu.record.journal.journal import DamagedEntry
from dstu.record.results import studies
from dstu.record.results.documents import plugins_of
from dstu.record.results.elsewhere import changed_elsewhere, watched_otherwise
from dstu.record.results.stored import History, State, StoredAssessment
from dstu.record.storage import schema
from dstu.record.storage.database import batches
from dstu.record.storage.schema import ASSESSMENT
from dstu.record.values import MOST_NAMED, Moment, some
from dstu.runtime.registry import registry
from dstu.studies.group_questions import LIFE

_FEW_EVENTS = 5_000
AT_ONCE = 500
"""So many results are read together."""

NEVER = Note("never-assessed", "It has never been assessed.")
ONLY_WHAT_IFS = Note("never-assessed", "Its only assessments are what-ifs. {why}")
WHAT_IF = Note("what-if", "This assessment is a what-if, and is never the group's answer. {why}")
SUPERSEDED = Note("superseded", "This assessment has been superseded. The group's current one is {id:d}.")
WITHDRAWN = Note(
    "withdrawn", "This assessment was withdrawn by {author} in entry {entry:d}: {reason}", severity="blocks"
)
RETIRED = Note("group-retired", "The group has been retired.", severity="blocks")
NEW_VERSION = Note(
    "group-changed", "The group's settings have changed, from version {then} to {now}.", severity="blocks"
)
NEW_REQUIREMENT = Note("group-changed", "The group's requirement has changed, from {old} to {new}.", severity="blocks")
NEW_QUESTION = Note("group-changed", "The group's question has changed, from {old} to {new}.", severity="blocks")
CORRECTED = Note("corrections", "Facts of this assessment have been corrected since ({count}): {cases:cases}.")
LATE = Note(
    "failures-entered-since",
    "Failures within this assessment's period have been entered since, and are not counted ({count}): {cases:cases}.",
)
MEMBERS = Note("objects-changed", "Objects have joined the group ({joined}) or left it ({left}).")
ELSEWHERE = Note(
    "service-elsewhere-changed",
    "What is known of its units' service outside the group has changed. Objects ({count}): {tags}.",
)
WATCH_SHORTER = Note(
    "machine-watch-changed", "The logs of their machines now end earlier, which takes time from ({count}): {tags}."
)
WATCH_LONGER = Note(
    "machine-watch-changed", "The logs of their machines now end later, which adds time to ({count}): {tags}."
)
NEW_EVENTS = Note("new-events", "New events: {count}, of which {failures} are failures.")
NEW_FINDINGS = Note("new-events", "New events: {count}, of the kinds {kinds}.")
NEW_TIME = Note("new-time", "The as-of date would be {now}, not {then}.")
MOVED_BACK = Note("new-time", "The log now ends earlier: the as-of date would be {now}, not {then}.")
SOFTWARE = Note("software-changed", "The software has changed: {names}.")
UNCOUNTED = Note(
    "events-after-as-of",
    "Failures after {as_of} are known, and are not counted: {failures}, the last on {last}. If that date is right, say "
    "up to when the log is complete, with `dstu through`, and reassess.",
)
UNSEEN = Note(
    "events-after-as-of",
    "Events of the kind {kinds} after {as_of} are known, and are not counted: {count}, the last on {last}. Say up "
    "to when the log is complete, with `dstu through`, and reassess.",
)
UNSHOWN = Note("verdict-undercut", "So the requirement no longer counts as shown.")
UNAPPROVED = Note("verdict-undercut", "So the requirement counts as shown only once the assessment is approved.")
REPEATS_WITHDRAWN = Note(
    "repeats-withdrawn",
    "This assessment has the same lives and settings as assessment {id:d}, which was withdrawn.",
    severity="limits",
)
_EVENT = phrase("event {number:d} in entry {entry:d} ({reason})")
_OBJECT = phrase("object {number:d} in entry {entry:d} ({reason})")

_UNDERCUT = (*REMOVALS, *GAPS, *RESTORATIONS, "outage-start", "meter-change")
"""These shorten a life, but for a minimal repair, which makes the verdict one on a unit at its age."""


@dataclass(frozen=True)
class Standing:
    """A group, its current assessment, and each reason why that is out of date."""

    group: str
    assessment: StoredAssessment | None
    reasons: Sequence[Note]
    question: str = LIFE

    @property
    def out_of_date(self) -> bool:
        return bool(self.reasons)

    @property
    def verdict(self) -> str | None:
        """None where the assessment's own no longer stands."""
        return self.assessment.state.verdict if self.assessment else None

    @property
    def doubts(self) -> Sequence[Note]:
        return self.assessment.state.doubts if self.assessment else ()

    @property
    def state(self) -> str:
        return " ".join(each.message for each in [*(self.reasons or [phrase("Up to date.")]), *self.doubts])

    @language("en")
    def to_dict(self) -> dict[str, Any]:
        last = self.assessment
        return {
            "group": self.group,
            "out_of_date": self.out_of_date,
            "reasons": [reason.to_dict() for reason in self.reasons],
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "assessment": last and last.id,
            "as_of": last and last.as_of,
            "question": self.question,
            "answer": last and last.answer.message,
            "confidence": last and last.confidence,
            "verdict": self.verdict,
            "mark": last and last.mark,
        }


def standings(snapshot: Snapshot, every: Sequence[Group]) -> Iterator[Standing]:
    expect_selections(snapshot, len(every))
    for batch in batches(every, AT_ONCE):
        made = currency.latest_of(snapshot, [group.key for group in batch])
        found = studies.read_each(snapshot.connection, [each.id for each in map(current_among, made.values()) if each])
        yield from (_standing(snapshot, group, made[group.key], found) for group in batch)


def _standing(
    snapshot: Snapshot, group: Group, made: Sequence[Made], found: Mapping[int, StoredAssessment | DamagedEntry]
) -> Standing:
    question = group.definition.question
    if (current := current_among(made)) is None:
        never = ONLY_WHAT_IFS(why=WHY_WHAT_IF[made[-1].what_if]) if made else NEVER
        return Standing(group.name, None, [never], question)
    if isinstance(stored := found[current.id], DamagedEntry):
        return Standing(group.name, None, [stored.note], question)
    return Standing(group.name, _judged(snapshot, stored, group, current, current), stored.state.reasons, question)


def history(snapshot: Snapshot, group: Group) -> History:
    made, found, damaged = currency.assessments(snapshot, group.key), History(), []
    read, current = studies.read_each(snapshot.connection, [each.id for each in made]), current_among(made)
    for each in made:
        if isinstance(stored := read[each.id], DamagedEntry):
            damaged.append(stored.note)
        else:
            found.append(_judged(snapshot, stored, group, each, current))
    found.warnings = damaged
    return found


def judged(snapshot: Snapshot, stored: StoredAssessment) -> StoredAssessment:
    """Any stored result, with its `state` set."""
    judge_each(snapshot, [stored])
    return stored


def judge_each(snapshot: Snapshot, results: Sequence[StoredAssessment]) -> None:
    expect_selections(snapshot, len(results))
    keys = studies.group_keys(snapshot.connection, [each.id for each in results])
    versions = groups.versions_by_key(snapshot, (key for key in keys.values() if key is not None))
    latest = currency.latest_of(snapshot, list(versions))
    for stored in results:
        if (key := keys[stored.id]) is not None:
            stored.group_now = versions[key][-1].name
        if key is None or stored.outline["kind"] != ASSESSMENT:
            stored.state = State(reasons=list(_since(stored)))
            continue
        made = latest[key] if stored.id >= latest[key][0].id else currency.assessments(snapshot, key)
        own = next(each for each in made if each.id == stored.id)
        _judged(snapshot, stored, versions[key][-1], own, current_among(made))


def would_change(snapshot: Snapshot, group: Group, stored: StoredAssessment, as_of: Moment | None) -> bool:
    """Whether assessing the group now, as of a date or else by default, would rest on anything new."""
    current = currency.assessed(snapshot, currency.current_of(snapshot, group.key))
    if stored.known_at > snapshot.known_at or any(_since(stored)):
        return True
    return _Comparison(snapshot, group, stored, current, as_of).has_news


def _judged(
    snapshot: Snapshot, stored: StoredAssessment, group: Group, own: Made, current: Made | None
) -> StoredAssessment:
    stored.group_now, reasons = group.name, list(_since(stored))
    warnings = (
        Note.from_dict(each) for each in stored.outline["result"]["warnings"] if each.get("severity") != "notes"
    )
    doubts = [note for note in warnings if note.severity != "notes"]
    if own.what_if:
        stored.state = State("what-if", None, [WHAT_IF(why=WHY_WHAT_IF[own.what_if]), *reasons], doubts)
        return stored
    if current and current != own:
        stored.state = State("superseded", None, [SUPERSEDED(id=current.id), *reasons], doubts)
        return stored
    compared = _Comparison(snapshot, group, stored, currency.assessed(snapshot, own))
    reasons, verdict = [*reasons, *compared.reasons], stored.verdict
    if blocking(reasons):
        verdict = None
    elif verdict == "shown" and (compared.undercuts or any(each["matters"] for each in stored.corrections)):
        verdict, reasons = None, [*reasons, UNSHOWN]
    elif verdict == "shown" and _needs_approval(stored, doubts):
        verdict, doubts = None, [*doubts, UNAPPROVED]
    stored.state = State("current", verdict, reasons, doubts)
    return stored


def _needs_approval(stored: StoredAssessment, doubts: Sequence[Note]) -> bool:
    """Whether it repeats a withdrawn one, or its --mode counts none of the failures that there are."""
    grave = {each.code for each in doubts if each.code == REPEATS_WITHDRAWN.code}
    unseen = {each.code for each in doubts if each.code == "unseen-mode" and each.values["seen"]["values"]}
    if unseen and all(life["right"] is None for life in stored.document["lives"]):
        grave |= unseen
    return bool(grave - {each["code"] for mark in stored.marks[-1:] for each in mark["despite"]})


def _since(stored: StoredAssessment) -> Iterator[Note]:
    """What can be said of any stored result."""
    if stored.mark == "withdrawn":
        yield WITHDRAWN(**{name: stored.marks[-1][name] for name in ("author", "entry", "reason")})
    if stored.corrections:
        cases = [(_EVENT if each["fact"] == "event" else _OBJECT)(**each) for each in stored.corrections[:MOST_NAMED]]
        yield CORRECTED(count=len(stored.corrections), cases=cases)
    if stored.late:
        cases = [phrase("event {number:d}", number=number) for number in stored.late[:MOST_NAMED]]
        yield LATE(count=len(stored.late), cases=cases)


class _Comparison:
    """An assessment against what one would rest on now."""

    def __init__(
        self,
        snapshot: Snapshot,
        group: Group,
        last: StoredAssessment,
        current: Assessed | None,
        as_of: Moment | None = None,
    ) -> None:
        self.snapshot, self.group, self.stored = snapshot, group, last.outline
        self.reasons: list[Note] = [RETIRED] if group.retired else []
        self.is_of_study = last.question != LIFE
        self.is_of_now = self.is_of_study or bool(self.stored["result"].get("in_service"))
        """Whether it says how the units stand at its date, which time and any new event can change."""
        self.undercuts = False
        """Whether something is known that could take the verdict from shown."""
        self.has_news = group.retired
        """Whether a new assessment would rest on anything new."""
        self._settings()
        then, (now, sorts) = set(self.stored["objects"]), select_members(snapshot, group.definition.where)
        if then != now:
            self._add(MEMBERS(joined=len(now - then), left=len(then - now)), True)
        plants = {position.plant for position in sorts}
        as_of = self._date(plants, as_of, current)
        self._events(now | {whole_plant(snapshot.plants[plant]) for plant in plants}, as_of)
        if tags := changed_elsewhere(snapshot, self.stored):
            self._add(ELSEWHERE(count=len(tags), tags=some(tags)), True)
        shorter, longer = watched_otherwise(snapshot, self.stored, group.definition.where, sorts)
        if shorter:
            self._add(WATCH_SHORTER(count=len(shorter), tags=some(sorted(shorter))), True)
        if longer:
            self._add(WATCH_LONGER(count=len(longer), tags=some(sorted(longer))), self.is_of_now)
        if names := snapshot.once(_software_named(self.stored), lambda: changed_software(self.stored)):
            self._add(SOFTWARE(names=names), False)

    def _add(self, reason: Note, undercuts: bool, is_news: bool = True) -> None:
        self.reasons.append(reason)
        self.has_news |= is_news
        self.undercuts |= undercuts

    def _settings(self) -> None:
        if (then := self.stored["group_version"]) != self.group.version:
            both = Definition(**self.stored["definition"]), self.group.definition
            old, new = (each.requirement or phrase("none") for each in both)
            changed = NEW_VERSION if old == new else NEW_REQUIREMENT
            if both[0].question != both[1].question:
                changed, old, new = NEW_QUESTION, both[0].question, both[1].question
            self._add(changed(then=then, now=self.group.version, old=old, new=new), True)

    def _date(self, plants: set[str], given: Moment | None, current: Assessed | None) -> Moment:
        then: Moment = self.stored["as_of"]
        question = "date", frozenset(plants), given, current, then
        as_of, doubts = self.snapshot.once(question, lambda: _date_now(self.snapshot, plants, given, current, then))
        if as_of != then:
            self._add((NEW_TIME if as_of > then else MOVED_BACK)(then=then, now=as_of), as_of < then or self.is_of_now)
        for note in doubts:
            self._add(note, True, is_news=False)
        return as_of

    def _events(self, members: set[int], as_of: Moment) -> None:
        snapshot, stored = self.snapshot, self.stored
        # Events are numbered as they come, so a greater number is a newer fact.
        then = snapshot.then(stored["known_at"])
        last, since = then.once("last event", lambda: then.last_number(schema.events)), min(as_of, stored["as_of"])
        touched = snapshot.once(("touched", last, since), lambda: _touched(snapshot, last, since))
        if touched is not None and not (members := touched & members):
            return
        passed, by_meter = max(as_of, stored["as_of"]), stored["definition"]["clock"] == "meter"
        dates = as_of, stored["as_of"]
        query = snapshot.once(("news", last, dates, by_meter), lambda: _news(snapshot, last, *dates, by_meter))
        rows = [
            row for batch in batches(sorted(members)) for row in snapshot.connection.execute(query, {"objects": batch})
        ]
        failures = [row for row in rows if row.kind in FAILURES and self.group.definition.counts_mode(row.mode)]
        if (count := sum(row.new for row in rows)) and self.is_of_now:
            # A thin wall or a failed demand is no failure, and may matter more than one.
            self._add(NEW_FINDINGS(count=count, kinds=sorted({row.kind for row in rows if row.new})), True)
        elif count:
            self._add(NEW_EVENTS(count=count, failures=sum(row.new for row in rows if row.kind in FAILURES)), False)
        if uncounted := sum(row.later for row in failures):
            self._add(
                UNCOUNTED(as_of=passed, failures=uncounted, last=max(row.last for row in failures)), True, is_news=False
            )
        if self.is_of_study and (unseen := [row for row in rows if row.kind in FINDINGS and row.later]):
            found = {"count": sum(row.later for row in unseen), "last": max(row.last for row in unseen)}
            self._add(UNSEEN(as_of=passed, kinds=sorted({row.kind for row in unseen}), **found), True, is_news=False)
        self.undercuts |= bool(failures) or any(row.within for row in rows if row.kind in _UNDERCUT)


def _date_now(
    snapshot: Snapshot, plants: set[str], given: Moment | None, current: Assessed | None, then: Moment
) -> tuple[Moment, list[Note]]:
    """The as-of date of a new assessment, and the doubts that the logs cover it."""
    try:
        as_of = given or (choose_as_of(snapshot, plants, None, current)[0] if plants else then)
    except InputError:
        as_of = then
    return as_of, list(unwatched(snapshot, plants, as_of))


def _news(snapshot: Snapshot, last: int, as_of: Moment, then: Moment, by_meter: bool) -> Select[Any]:
    """Counts the events of some `objects` that an assessment as of `then` has not seen, by kind and mode."""
    events, (since, passed) = schema.events.c, sorted((as_of, then))
    is_new, is_later = events.event > last, events.date > as_of
    # A meter may be interpolated towards a reading after the as-of date.
    counts = is_new if by_meter else is_new & ~is_later
    # An event that was known then, but lay after that as-of date, is new to the assessment too.
    counts |= (events.date > since) & ~is_later
    kinds = {"new": counts, "later": events.date > passed, "within": is_new & (events.date <= since)}
    sums = (func.sum(case((which, 1), else_=0)).label(name) for name, which in kinds.items())
    query = select(events.kind, events.mode, func.max(events.date).label("last"), *sums)
    query = query.where(snapshot.current(schema.events), is_new | (events.date > since))
    return query.where(events.object.in_(bindparam("objects", expanding=True))).group_by(events.kind, events.mode)


def _touched(snapshot: Snapshot, last: int, as_of: Moment) -> set[int] | None:
    """The objects with an event numbered after `last` or dated after `as_of`; None if there are too many to list."""
    events, found = schema.events.c, set[int]()
    for which in (events.event > last, events.plant.in_(snapshot.plants.values()) & (events.date > as_of)):
        objects = snapshot.connection.scalars(select(events.object).where(which).limit(_FEW_EVENTS)).all()
        if len(objects) == _FEW_EVENTS:
            return None
        found.update(objects)
    return found


def _software_named(stored: Mapping[str, Any]) -> Hashable:
    """All that `changed_software` looks at, which most results have in common."""
    return "software", msgspec.json.encode([stored["software"], plugins_of(stored)])


def changed_software(stored: Mapping[str, Any]) -> list[str]:
    """The libraries and plugins of a stored result that are now absent or of another version."""
    names = {name for name, version in software().items() if stored["software"].get(name) != version}
    # dstu's own plugins come with it, and loading them all would take much of the time of `status`.
    if all((plugin["package"], plugin["version"]) == ("dstu", software()["dstu"]) for plugin in plugins_of(stored)):
        return sorted(names)
    installed = [plugin.to_dict() for plugin in registry().installed]
    # A plugin from a file is absent unless this command loaded it, which is no change.
    present = {(plugin["kind"], plugin["key"]) for plugin in installed}
    used = [plugin for plugin in plugins_of(stored) if (plugin["kind"], plugin["key"]) in present]
    return sorted(names | {plugin["package"] for plugin in used if plugin not in installed})
