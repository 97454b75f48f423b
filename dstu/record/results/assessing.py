"""Answers a group's question, and makes the document that the record keeps of it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import copy_context
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

from dstu.core.peers import sharing
from dstu.inference.fit import Fit, shared_by
from dstu.inference.lumping import doubt_one_life
from dstu.inference.resolving import pose
from dstu.messages.errors import DstuError, InputError, attempt
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, plain
from dstu.options.settings import Settings
from dstu.provenance.trace import Trace, tracing
from dstu.record.facts.kinds import FINDINGS, Event
from dstu.record.lives.fleet import Fleet
from dstu.record.lives.life_table import LifeTable, observed
from dstu.record.lives.population import Population
from dstu.record.results.basis import basis, own_settings, provenance, resolved_settings
from dstu.record.values import some
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.studies.group_questions import LIFE

EXCLUDED = Note(
    "excluded-failures",
    "Failures that are excluded count as survivors ({count}): {cases}. Counted as failures: {answer}",
    severity="limits",
)
CONDITION_REMOVALS = Note(
    "condition-removals",
    "Units removed because they were about to fail count as survivors, which overstates the life ({count}): {cases}. "
    "Counted as failures: {answer}",
    severity="limits",
)
UNREAD = Note(
    "events-not-read",
    "This group asks about life, so it does not read its events of the kind {kinds} ({count}). To judge those too, "
    "define a group of the same objects with another --question.",
)
_NO_ANSWER = phrase("there is no answer. {error}")


Document = dict[str, Any]


class _Lives:
    """One reading of a group's facts on its way to an assessment, which it makes with its own plugins traced."""

    def __init__(self, table: LifeTable, settings: Settings) -> None:
        self.table = table
        with tracing() as self.trace:
            seen = observed(table)
            self._warnings = [*table.warnings, *doubt_one_life(seen.lives, seen.plants, settings)]
            self.posed, self._traced = pose(seen.lives, settings), copy_context()

    @cached_property
    def fit(self) -> Fit | DstuError:
        return self._traced.run(attempt, lambda posed: Fit(posed, posed.settings, self._warnings), self.posed)

    def assessment(self) -> Assessment:
        if isinstance(fit := self.fit, DstuError):
            raise fit
        return self._traced.run(lambda: fit.assessment)


class _Begun(NamedTuple):
    """An assessment whose problems have been posed, if it asks about life, and not yet solved."""

    lives: Sequence[_Lives]
    finish: Callable[[], Document]


class _Reading(NamedTuple):
    """Another reading of the facts, in which these `cases` are failures."""

    note: Note
    cases: Sequence[Mapping[str, Any]]
    lives: _Lives | DstuError


@language("en")
def assessed_together(populations: Sequence[Population]) -> list[Document | DstuError]:
    """Each one's document, or why it has none, which must not stop the others.

    A document has the basis, the result, and those that other readings of the facts give.
    """
    resolved = dict[str, Settings]()
    begun = [attempt(partial(_begin, resolved), each) for each in populations]
    every = [lives for each in begun if isinstance(each, _Begun) for lives in each.lives]
    with sharing(each.posed.problem for each in every):
        fits = [each.fit for each in every if isinstance(each.fit, Fit)]
    with sharing(shared_by(fits)):
        return [attempt(lambda own: own.finish(), each) for each in begun]


def _begin(resolved: dict[str, Settings], population: Population) -> _Begun:
    """`resolved` keeps the settings of the groups before it, most of which have the same."""
    table = population.table_of(fleet := population.fleet())
    facts = basis(population, table)
    if (definition := population.group.definition).question != LIFE:
        return _Begun([], lambda: facts | _by_a_study(population, fleet, facts))
    if (given := repr(own_settings(definition))) not in resolved:
        resolved[given] = resolved_settings(definition)
    settings = resolved[given]
    main, readings = _Lives(table, settings), list(_other_readings(population, facts, settings))
    return _Begun(
        [main, *(each.lives for each in readings if isinstance(each.lives, _Lives))],
        lambda: facts | _of_lives(population, readings, settings, main.assessment(), main.trace),
    )


def _other_readings(population: Population, facts: Mapping[str, Any], settings: Settings) -> Iterator[_Reading]:
    for note, cases, derive in [
        (EXCLUDED, facts["excluded"], partial(population.life_table, count_excluded=True)),
        (
            CONDITION_REMOVALS,
            facts["condition_removals"],
            partial(population.life_table, count_condition_removals=True),
        ),
    ]:
        if cases:
            yield _Reading(note, cases, attempt(lambda table_of: _Lives(table_of(), settings), derive))


def _of_lives(
    population: Population, readings: Sequence[_Reading], settings: Settings, result: Assessment, trace: Trace
) -> Document:
    alternatives, notes = [], []
    for note, cases, lives in readings:
        alternative, answer = _alternative(lives)
        alternatives.append({"code": note.code, **alternative})
        notes.append(note(count=len(cases), cases=some(cases, _case), answer=answer))
    if unread := Counter(event.kind for _, event in population.observed(*FINDINGS)):
        notes.append(UNREAD(kinds=sorted(unread), count=unread.total()))
    return {
        **provenance(trace),
        "settings": plain(settings.to_dict()),
        "seed": settings.seed,
        "result": result.with_warnings(notes).to_dict(),
        "alternatives": alternatives,
    }


def _by_a_study(population: Population, fleet: Fleet, facts: Mapping[str, Any]) -> Document:
    # It needs pandas, which a worker that only assesses lives need not load.
    from dstu.record.results.group_studies import answered

    document = answered(population, fleet=fleet)
    own = _conclusion(document["result"])
    alternatives = []
    for note, cases, counted in [
        (EXCLUDED, facts["excluded"], _with_excluded),
        (CONDITION_REMOVALS, facts["condition_removals"], _with_removals_as_failures),
    ]:
        if not cases:
            continue
        try:
            result, error = answered(counted(population))["result"], None
        except InputError as refusal:
            result, error = None, refusal.note
        # A question may not look at failures at all.
        if (other := None if result is None else _conclusion(result)) is None or other.bound != own.bound:
            answer = _NO_ANSWER(error=error) if other is None else phrase("{answer}.", answer=other.in_words)
            alternatives.append({"code": note.code, "lives": None, "result": result, "error": error and error.worded})
            document["result"]["warnings"].append(
                note(count=len(cases), cases=some(cases, _case), answer=answer).to_dict()
            )
    return document | {"alternatives": alternatives}


def _conclusion(result: Mapping[str, Any]) -> Conclusion:
    return Conclusion.from_dict(result["conclusion"])


def _with_excluded(population: Population) -> Population:
    group = population.group
    return replace(population, group=replace(group, definition=replace(group.definition, exclude=[])))


def _with_removals_as_failures(population: Population) -> Population:
    def counted(event: Event) -> Event:
        return event._replace(kind="failure") if event.kind == "condition-removal" else event

    return replace(population, events={number: list(map(counted, own)) for number, own in population.events.items()})


def _alternative(lives: _Lives | DstuError) -> tuple[dict[str, Any], Note]:
    """Another reading of the facts, and its answer. If it has none, the main result still stands."""
    try:
        if isinstance(lives, DstuError):
            raise lives
        table, result = lives.table, lives.assessment()
    except InputError as error:
        return {"lives": None, "result": None, "error": error.note.english}, _NO_ANSWER(error=error.note)
    return {"lives": table.to_list(), "result": result.to_dict(), "error": None}, result.answer


def _case(fact: Mapping[str, Any]) -> Note:
    case = phrase("{tag}, event {event:d} ({reason})") if "reason" in fact else phrase("{tag}, event {event:d}")
    return case(**fact)
