"""Puts a study's question to a group or a file, in a form that the record can keep and ask again."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from dstu.core.question import Question
from dstu.messages.errors import InputError, PluginError
from dstu.messages.language import language
from dstu.messages.notes import plain
from dstu.options.content import Content
from dstu.options.options import Options
from dstu.options.values import built_in
from dstu.provenance.trace import Trace, tracing
from dstu.record.facts.kinds import FAILURES
from dstu.record.facts.selection import select_positions
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups.groups import in_use_then
from dstu.record.lives.fleet import Fleet
from dstu.record.lives.observations import GroupObservations
from dstu.record.lives.population import Population, load_population
from dstu.record.results.basis import about, check_unit, own_settings, provenance
from dstu.record.storage import schema
from dstu.record.values import Moment
from dstu.results.section import Section
from dstu.results.study import Study
from dstu.runtime.blame import blaming_plugins
from dstu.studies import running
from dstu.studies.asked import described, in_force
from dstu.studies.context import Context, Groups
from dstu.studies.declaration import load_plugins, options_of, question_for
from dstu.studies.group_questions import caveats, passed_on, study_for
from dstu.studies.running import prepare
from dstu.tables import frames
from dstu.tables.reader import load_file

_ESCAPED = "dstu.mapping"
_MARKS = ({"file", "base64"}, {"frame"}, {_ESCAPED})
"""The keys of whatever is packed. A user's mapping that has just these is stored as a list of pairs."""


def pinned(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as JSON, with the content of each file that they name."""
    given = {name: value for name, value in options.items() if value is not None}
    load_plugins(given)
    question = question_for(kind)
    for name, option in {**options_of(question), "data": question.data}.items():
        if name in given:
            given[name] = _content(given[name]) if option.is_table else option.read(built_in(given[name]), name)
    return dict(plain(_packed(given)))


def _content(source: Any) -> Content | pd.DataFrame:
    return source if isinstance(source, pd.DataFrame) else load_file(source)


def _packed(value: Any) -> Any:
    if isinstance(value, Content):
        return {"file": PurePath(value.name).name, "base64": base64.b64encode(value.content).decode()}
    if isinstance(value, pd.DataFrame):
        return frames.as_json(value)
    if isinstance(value, Mapping):
        packed = {key: _packed(each) for key, each in value.items()}
        return {_ESCAPED: list(packed.items())} if set(packed) in _MARKS else packed
    return (
        value if isinstance(value, str | int | float | list | tuple | None) or hasattr(value, "tolist") else str(value)
    )


def _unpacked(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    if value.keys() == {_ESCAPED}:
        return {key: _unpacked(each) for key, each in value[_ESCAPED]}
    if value.keys() == {"file", "base64"}:
        return Content(value["file"], base64.b64decode(value["base64"]))
    if value.keys() == {"frame"} and isinstance(value["frame"], list):
        return frames.from_json(value)
    return {key: _unpacked(each) for key, each in value.items()}


def files_read(document: Mapping[str, Any]) -> list[Content]:
    """Those that a stored study was given."""

    def within(value: Any) -> list[Content]:
        if isinstance(value, Mapping):
            return [file for each in value.values() for file in within(each)]
        return [value] if isinstance(value, Content) else []

    return within(_unpacked(document.get("options")))


@language("en")
def run(
    snapshot: Snapshot,
    kind: str,
    group: str | None,
    as_of: Moment | None,
    options: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The heading and the document of a study. `options` are pinned. A replay gives the `defaults` of its day."""
    given, used = _unpacked(options), list[Population]()

    def of_group(name: str) -> tuple[GroupObservations, dict[str, Any]]:
        used.append(load_population(snapshot, name, as_of))
        check_unit(used[-1].group.definition, given.get("unit"))
        return GroupObservations(used[-1]), own_settings(used[-1].group.definition)

    groups = Groups(of_group, partial(_every_group, snapshot, as_of))
    heading = {"group": None, "group_version": None, "as_of": as_of, "known_at": snapshot.known_at}
    with tracing(defaults) as trace:
        question, data, inherited, own = question_for(kind), given.pop("data", None), None, None
        if group is not None:
            if data is not None or not question.data.is_table:
                raise InputError(
                    "Give a file or a group, not both." if question.data.is_table else "This study takes no --group."
                )
            (data, inherited), heading = of_group(group), about(used[0])
            own = passed_on(used[0].group.definition.question, used[0].group.definition.asked, question)
        context, own_options = prepare(question, data, given, inherited, groups, own)
        if group is not None:
            context.log.warn(*caveats(used[0].group.definition.question, question))
        found = _found(context, own_options, trace)
    return heading | {"kind": question.key}, {
        "options": options,
        "definition": used[0].group.definition.to_dict() if group else None,
        "objects": sorted({position.number for each in used for position in each.positions}),
        **found,
    }


def sections_of(snapshot: Snapshot, question: Question) -> list[Section]:
    """A study's part in the report on the plant, from the record as it stands."""
    if type(question).plant_report is Question.plant_report:
        return []

    def of_group(name: str) -> tuple[GroupObservations, dict[str, Any]]:
        population = load_population(snapshot, name, None)
        return GroupObservations(population), own_settings(population.group.definition)

    context = Context(question, None, {}, groups=Groups(of_group, partial(_every_group, snapshot, None)))
    with blaming_plugins({"study": question.key}), np.errstate(all="ignore"):
        sections = list(question.plant_report(context))
    if not all(isinstance(each, Section) for each in sections):
        raise PluginError("The `plant_report` of the study {key} must give a list of Section.", key=question.key)
    return sections


def _every_group(snapshot: Snapshot, as_of: Moment | None) -> tuple[list[str], int]:
    groups = in_use_then(snapshot)
    grouped = {each.number for group in groups for each in select_positions(snapshot, group.definition.where)}
    others = [position.number for position in snapshot.positions() if position.number not in grouped]
    failures = snapshot.events(others, schema.events.c.kind.in_(FAILURES)).values()
    return [group.name for group in groups], sum(each.date <= (as_of or each.date) for own in failures for each in own)


@language("en")
def answered(
    population: Population, defaults: Mapping[str, Any] | None = None, fleet: Fleet | None = None
) -> dict[str, Any]:
    """The study that answers a group's own question, as part of a document. It needs no database."""
    definition = population.group.definition
    with tracing(defaults) as trace:
        question = question_for(study_for(definition.question).key)
        inherited, data = own_settings(definition), GroupObservations(population, fleet)
        found = _found(*prepare(question, data, {}, inherited, passed_on=definition.asked), trace)
    if not isinstance(stated := found["result"].get("conclusion"), dict) or "verdict" not in stated:
        raise PluginError(
            "The study {key} gave no Conclusion, which a group's question needs. Correct its `answer`.",
            key=question.key,
        )
    return {"options": {}, **found}


def _found(context: Context, own: Options, trace: Trace) -> dict[str, Any]:
    study = running.run(context, own)
    settings = plain(_packed(in_force(context, own, study)))
    return {
        "settings": settings,
        **({"seed": settings["seed"]} if "seed" in settings else {}),
        **provenance(trace),
        "made_by": trace.plugins.pop(("study", context.question.key)),
        "plugins": list(trace.plugins.values()),
        "result": study.to_dict(),
    }


def study_of(document: Mapping[str, Any], **more: Any) -> Study:
    """A document's result with what it was asked. Release 1 kept only the options that were given."""
    asked = described({**_unpacked(document["options"]), **_unpacked(document.get("settings") or {})})
    return replace(Study.from_dict({**document["result"], **more}), asked=asked)
