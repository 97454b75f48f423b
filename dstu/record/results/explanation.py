"""Why an assessment differs from an earlier one, in sentences that name the facts and the settings."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection

from dstu.inference.fit import Fit
from dstu.messages.errors import InputError, PluginError
from dstu.messages.notes import Note, phrase
from dstu.options.settings import Settings
from dstu.record.facts.definition import Definition
from dstu.record.facts.described import settings_in_words
from dstu.record.facts.kinds import FAILURES, KINDS, WHOLE_PLANT, Event
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.versions import Histories, Version, cells_changed
from dstu.record.lives.life_table import observed
from dstu.record.lives.population import Population, population_behind
from dstu.record.results.changes import changes
from dstu.record.results.documents import verdict_of, verdict_said
from dstu.record.results.group_studies import answered
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema
from dstu.record.values import some
from dstu.studies.group_questions import LIFE

_MOST_CORRECTIONS = 20

VERDICT = Note("verdict-changed", "The verdict goes from “{before}” to “{after}”.")
BY_REQUIREMENT = Note(
    "verdict-by-requirement",
    "The new requirement changed the verdict, and the equipment did not. Under the earlier requirement, the same "
    "facts give “{verdict}”.",
)
BY_SETTINGS = Note(
    "verdict-by-settings",
    "The new settings changed the verdict, and the equipment did not. Under the earlier settings, the same facts give "
    "“{verdict}”.",
)
NOT_BY_SETTINGS = Note(
    "verdict-not-by-settings",
    "The verdict would have changed without the new settings too. Under the earlier ones, the same facts give "
    "“{verdict}”.",
)
REQUIREMENT = Note("requirement-changed", "The requirement was: {before}. It is now: {after}.")
SETTING = Note("setting-changed", "The setting “{label}” goes from “{before}” to “{after}”.")
AS_OF = Note("as-of-moved", "The facts were counted up to {then}, and are now counted up to {now}.")
COUNTS = Note("counts-changed", "Failures that count: {failures_then} → {failures_now}. Lives: {old} → {new}.")
NEW_FAILURES = Note("new-failures", "New failures ({count}): {cases}.")
LATE_FAILURES = Note("late-failures", "Failures up to {as_of} that were entered only later ({count}): {cases}.")
NEW_EVENTS = Note("new-events", "New events of the kind “{kind}” ({count}): {cases}.")
LEFT_OUT = Note("events-left-out", "Events after {as_of} that no longer count ({count}): {cases}.")
JOINED = Note("objects-joined", "Objects that joined the group ({count}): {tags}.")
LEFT = Note("objects-left", "Objects that left the group ({count}): {tags}.")
CORRECTED = Note("corrected", "Corrected in entry {entry:d} ({reason}): {cases}.")
MORE_CORRECTED = Note("corrected", "Further entries that hold corrections ({count}): {cases}.")
SOFTWARE = Note("software-changed", "The software goes from {before} to {after}.")
NOTHING = Note("nothing-changed", "The two assessments rest on the same facts and settings.")
UNREAD = Note("facts-not-compared", "The facts behind the two assessments cannot be compared. {error}")

Happened = tuple[str, Event]
"""An event, with its object's tag."""


def why_it_changed(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> list[Note]:
    """All that differs from the earlier assessment to the later, with the verdict first. It is never empty."""
    now, settings = Snapshot(connection, second.known_at), list(_settings(first, second))
    try:
        facts = list(_facts(now, first, second))
    except InputError as error:
        facts = [UNREAD(error=error.note)]
    notes = [*_verdict(now, first, second, settings), *settings, *_totals(first, second), *facts]
    if software := (changes(first.document, second.document) or {}).get("software"):
        notes.append(SOFTWARE(before=software[0], after=software[1]))
    return notes or [NOTHING]


def _verdict(
    now: Snapshot, first: StoredAssessment, second: StoredAssessment, settings: Sequence[Note]
) -> Iterator[Note]:
    if first.verdict == second.verdict:
        return
    yield VERDICT(before=verdict_said(first.document), after=verdict_said(second.document))
    if not settings:
        return
    try:
        again = _under_earlier_settings(replace(population_behind(now, first.document), as_of=second.as_of), first)
    except (InputError, PluginError):
        # The changed settings are still listed, with no claim about their part in the verdict.
        return
    if (verdict_of(again) or {}).get("outcome") != first.verdict:
        yield NOT_BY_SETTINGS(verdict=verdict_said(again))
    elif [note.code for note in settings] == [REQUIREMENT.code]:
        yield BY_REQUIREMENT(verdict=verdict_said(again))
    else:
        yield BY_SETTINGS(verdict=verdict_said(again))


def _under_earlier_settings(population: Population, first: StoredAssessment) -> Mapping[str, Any]:
    if first.question != LIFE:
        return {**first.document, "result": answered(population)["result"]}
    lives = observed(population.life_table())
    result = Fit(lives.lives, Settings.of(**first.document["settings"]), lives.warnings).assessment
    return {**first.document, "result": result.to_dict()}


def _settings(first: StoredAssessment, second: StoredAssessment) -> Iterator[Note]:
    definitions = [Definition(**each.document["definition"]) for each in (first, second)]
    given = {name: None for each in definitions for name in settings_in_words(each)}
    then, now = (settings_in_words(each, *given) for each in definitions)
    for name in given:
        old, new = (each[name].value if name in each else phrase("not set") for each in (then, now))
        if old == new:
            continue
        if name == "require":
            before, after = first.conclusion.requirement, second.conclusion.requirement
            yield REQUIREMENT(before=before or old, after=after or new)
        else:
            yield SETTING(label=(then | now)[name].label, before=old, after=new)


def _totals(first: StoredAssessment, second: StoredAssessment) -> Iterator[Note]:
    if first.as_of != second.as_of:
        yield AS_OF(then=first.as_of, now=second.as_of)
    if first.counts and second.counts and first.counts != second.counts:
        (old, failures_then), (new, failures_now) = first.counts, second.counts
        yield COUNTS(failures_then=failures_then, failures_now=failures_now, old=old, new=new)


def _facts(now: Snapshot, first: StoredAssessment, second: StoredAssessment) -> Iterator[Note]:
    before = population_behind(now.then(first.known_at), first.document)
    after = population_behind(now, second.document)
    corrections = [each for each in first.corrections if each["entry"] <= now.known_at]
    corrected = {each["number"] for each in corrections if each["fact"] == "event"}
    counted, counts = _counted(before), _counted(after)
    new = [each for number, each in counts.items() if number not in counted and number not in corrected]
    yield from _new_events(new, first.as_of, now.then(first.known_at))
    if beyond := [(tag, event) for tag, event in counted.values() if event.date > second.as_of]:
        yield LEFT_OUT(as_of=second.as_of, count=len(beyond), cases=some(beyond, _with_kind))
    for note, these, those in ((JOINED, after, before), (LEFT, before, after)):
        others = {position.number for position in those.positions}
        if tags := sorted(position.tag for position in these.positions if position.number not in others):
            yield note(count=len(tags), tags=some(tags))
    yield from _corrections(now, corrections)


def _counted(population: Population) -> dict[int, Happened]:
    """By number, in order of date, the events up to the as-of date."""
    tags = {position.number: position.tag for position in [*population.positions, *population.elsewhere]}
    found = [
        (tags.get(number, WHOLE_PLANT), event)
        for number, own in population.events.items()
        for event in own
        if event.date <= population.as_of
    ]
    return {event.number: (tag, event) for tag, event in sorted(found, key=lambda each: each[1].order())}


def _new_events(new: Sequence[Happened], as_of: str, then: Snapshot) -> Iterator[Note]:
    newest = then.last_number(schema.events)
    failures = [(tag, event) for tag, event in new if event.kind in FAILURES]
    late = [(tag, event) for tag, event in failures if event.date <= as_of and event.number > newest]
    numbers = {event.number for _, event in late}
    if timely := [(tag, event) for tag, event in failures if event.number not in numbers]:
        yield NEW_FAILURES(count=len(timely), cases=some(timely, _dated))
    if late:
        yield LATE_FAILURES(as_of=as_of, count=len(late), cases=some(late, _dated))
    counts = Counter(event.kind for _, event in new)
    for kind in KINDS:
        if counts[kind] and kind not in FAILURES:
            cases = [(tag, event) for tag, event in new if event.kind == kind]
            yield NEW_EVENTS(kind=kind, count=len(cases), cases=some(cases, _dated))


def _dated(happened: Happened) -> Note:
    tag, event = happened
    said = phrase("{tag} on {date} ({mode})") if event.mode else phrase("{tag} on {date}")
    return said(tag=tag, date=event.date, mode=event.mode)


def _with_kind(happened: Happened) -> Note:
    tag, event = happened
    return phrase("{kind} of {tag} on {date}", kind=event.kind, tag=tag, date=event.date)


def _corrections(now: Snapshot, corrections: Sequence[Mapping[str, Any]]) -> Iterator[Note]:
    def said(correction: Mapping[str, Any]) -> Note:
        number = correction["number"]
        versions = Histories(now, f"{correction['fact']}s").of([number])[number]
        place = [each.entry for each in versions].index(correction["entry"])
        return _correction(now, versions[place - 1], versions[place])

    by_entry = [list(own) for _, own in groupby(corrections, itemgetter("entry"))]
    for own in by_entry[:_MOST_CORRECTIONS]:
        yield CORRECTED(entry=own[0]["entry"], reason=own[0]["reason"] or phrase("by an import"), cases=some(own, said))
    if rest := [own[0]["entry"] for own in by_entry[_MOST_CORRECTIONS:]]:
        yield MORE_CORRECTED(count=len(rest), cases=some(rest))


def _correction(now: Snapshot, old: Version, new: Version) -> Note:
    then, cells = dict(old.cells), dict(new.cells)
    if "object" in then:
        then["object"], cells["object"] = now.tag_of(then["object"]), now.tag_of(cells["object"])
        name = _with_kind((then["object"], Event(old.number, then["date"], then["kind"])))
    else:
        name = phrase("object {name}", name=then["tag"])
    if then["void"] != cells["void"]:
        return phrase("{name} is void", name=name) if cells["void"] else phrase("{name} is in force again", name=name)
    return phrase("{name} ({changes})", name=name, changes=cells_changed(then, cells))
