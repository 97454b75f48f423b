"""Assesses a group's lives, and makes the document that the record keeps of it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from dstu.inference.fit import Fit
from dstu.inference.resolving import resolved
from dstu.messages.errors import DstuError, InputError, PluginError
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, plain
from dstu.options.settings import Settings
from dstu.provenance.method import method
from dstu.provenance.software import software
from dstu.provenance.trace import Trace, tracing
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES
from dstu.record.lives.life_table import LifeTable, observed
from dstu.record.lives.population import Population
from dstu.record.values import some
from dstu.results.assessment import Assessment
from dstu.tables.vocabulary import bare, meanings

METER_UNIT = "meter units"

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


def check_unit(definition: Definition, unit: object) -> None:
    if unit is not None and definition.clock != "meter" and meanings("units").get(bare(str(unit))) not in ("h", "год"):
        raise InputError(
            "The {clock} clock counts hours, and --unit {unit} would only mislabel them. Give --unit h.",
            clock=definition.clock,
            unit=unit,
        )


def own_settings(definition: Definition) -> dict[str, Any]:
    return {**({"unit": METER_UNIT} if definition.clock == "meter" else {}), **definition.settings}


def resolved_settings(definition: Definition) -> Settings:
    return resolved(Settings.of(**own_settings(definition)))


def basis(population: Population, table: LifeTable, settings: Settings) -> dict[str, Any]:
    """All that an answer depends on."""
    excluded = population.group.definition.excluded
    return {
        "definition": population.group.definition.to_dict(),
        "settings": plain(settings.to_dict()),
        "objects": [position.number for position in population.positions],
        "lives": table.to_list(),
        "excluded": [
            {"event": event.number, "tag": position.tag, "date": event.date, "reason": excluded[event.number]}
            for position, event in population.observed(*FAILURES)
            if event.number in excluded
        ],
        "condition_removals": [
            {"event": event.number, "tag": position.tag, "date": event.date}
            for position, event in population.observed("condition-removal")
        ],
        "plants": sorted({position.plant for position in population.positions}),
    }


def provenance(trace: Trace) -> dict[str, Any]:
    """What any stored result pins besides its settings, so that it can be made again."""
    return {"software": software(), "method_version": method().version, "defaults": plain(trace.defaults)}


def about(population: Population) -> dict[str, Any]:
    """What a stored result's entry says of it."""
    group = population.group
    return {
        "group": group.name,
        "group_version": group.version,
        "as_of": population.as_of,
        "known_at": population.known_at,
    } | ({"group_key": group.key} if group.key != group.name else {})


@language("en")
def assessed(population: Population) -> tuple[dict[str, Any], dict[str, Any]]:
    """An assessment's heading and document: its basis, its result, and those that other readings of the facts give."""
    table, settings = population.life_table(), resolved_settings(population.group.definition)
    given = basis(population, table, settings)
    with tracing() as trace:
        result = _assess(table, settings)
    alternatives, notes = [], []
    for note, facts, derive in [
        (EXCLUDED, given["excluded"], partial(population.life_table, count_excluded=True)),
        (
            CONDITION_REMOVALS,
            given["condition_removals"],
            partial(population.life_table, count_condition_removals=True),
        ),
    ]:
        if facts:
            alternative, answer = _alternative(derive, settings)
            alternatives.append({"code": note.code, **alternative})
            notes.append(note(count=len(facts), cases=some(facts, _case), answer=answer))
    return about(population), {
        **given,
        **provenance(trace),
        "seed": given["settings"].get("seed"),
        "result": result.with_warnings(notes).to_dict(),
        "alternatives": alternatives,
    }


def attempt(population: Population) -> tuple[str, tuple[dict[str, Any], dict[str, Any]] | DstuError]:
    """A worker's task: the group's name, and its assessment or why it has none, which must not stop the others."""
    try:
        return population.group.name, assessed(population)
    except (InputError, PluginError) as error:
        return population.group.name, error


def _assess(table: LifeTable, settings: Settings) -> Assessment:
    return Fit(observed(table).lives, settings, table.warnings).assessment


def _alternative(derive: Callable[[], LifeTable], settings: Settings) -> tuple[dict[str, Any], Note]:
    """Another reading of the facts, and its answer. If it has none, the main result still stands."""
    try:
        table = derive()
        result = _assess(table, settings)
    except InputError as error:
        none = phrase("there is no answer. {error}", error=error.note)
        return {"lives": None, "result": None, "error": error.note.english}, none
    return {"lives": table.to_list(), "result": result.to_dict(), "error": None}, result.answer


def _case(fact: Mapping[str, Any]) -> Note:
    case = phrase("{tag}, event {event:d} ({reason})") if "reason" in fact else phrase("{tag}, event {event:d}")
    return case(**fact)
