"""What a stored result rests on: its group's settings, its facts and the software."""

from typing import Any

from dstu.inference.resolving import resolved
from dstu.messages.errors import InputError
from dstu.messages.notes import plain
from dstu.options.settings import Settings
from dstu.provenance.method import method
from dstu.provenance.software import software
from dstu.provenance.trace import Trace
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import FAILURES
from dstu.record.lives.life_table import LifeTable
from dstu.record.lives.population import Population
from dstu.tables.vocabulary import bare, meanings

METER_UNIT = "meter units"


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


def basis(population: Population, table: LifeTable) -> dict[str, Any]:
    """The facts that an assessment rests on."""
    excluded = population.group.definition.excluded
    return {
        "definition": population.group.definition.to_dict(),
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
