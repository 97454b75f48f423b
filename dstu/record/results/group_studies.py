"""Puts a study's question to a group or a file, in a form that the record can keep and ask again."""

import base64
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import pandas as pd

import dstu
from dstu.messages.errors import InputError, unknown_key
from dstu.messages.language import language
from dstu.messages.notes import plain
from dstu.provenance.method import method
from dstu.provenance.software import software
from dstu.record.facts.snapshot import Snapshot
from dstu.record.lives.observations import GroupObservations
from dstu.record.lives.population import Population, load_population
from dstu.record.results.assessing import about, check_unit, own_settings
from dstu.record.values import Moment
from dstu.results.study import Study
from dstu.runtime.registry import KINDS as PLUGIN_KINDS
from dstu.runtime.registry import registry
from dstu.standard.catalogue import read_entries
from dstu.studies import KINDS
from dstu.studies.system_file import read_system
from dstu.tables import frames
from dstu.tables.options import ReadOptions
from dstu.tables.reader import Content, load

_TABLES = ("data", "lives", "repairs")
# A comparison tries every law; to a plan or a simulation, a group's `plan` says how its own data were observed.
_NOT_INHERITED = {"compare": ("model",), "plan": ("plan",), "simulate": ("plan",)}


def pinned(kind: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as JSON, with the content of each file that they name."""
    if kind not in KINDS:
        raise unknown_key("study", kind, KINDS)
    given = {name: value for name, value in options.items() if value is not None}
    plugin = given.pop("plugin", ())
    for file in plugin if isinstance(plugin, list | tuple) else [plugin]:
        dstu.load_plugin(file)
    for name in given.keys() & _TABLES:
        given[name] = read_system(given[name]) if kind == "system" else _content(given[name])
    if "mapping" in given:
        given["mapping"] = ReadOptions.of(given["mapping"]).to_dict()
    if "catalogue" in given:
        given["catalogue"] = read_entries(given["catalogue"])
    return dict(plain(_packed(given)))


def _content(source: Any) -> Content | dict[str, Any]:
    return frames.as_json(source) if isinstance(source, pd.DataFrame) else load(source)


def _packed(value: Any) -> Any:
    if isinstance(value, Content):
        return {"file": PurePath(value.name).name, "base64": base64.b64encode(value.content).decode()}
    if isinstance(value, Mapping):
        return {key: _packed(each) for key, each in value.items()}
    return value if isinstance(value, str | int | float | list | tuple) or hasattr(value, "tolist") else str(value)


def _unpacked(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    if value.keys() == {"file", "base64"}:
        return Content(value["file"], base64.b64decode(value["base64"]))
    if value.keys() == {"frame"} and isinstance(value["frame"], list):
        return frames.from_json(value)
    return {key: _unpacked(each) for key, each in value.items()}


@language("en")
def run(
    snapshot: Snapshot, kind: str, group: str | None, as_of: Moment | None, options: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The heading and the document of a study. `options` are pinned."""
    given, used = _unpacked(options), list[Population]()

    def of_group(name: str) -> tuple[GroupObservations, dict[str, Any]]:
        used.append(load_population(snapshot, name, as_of))
        check_unit(used[-1].group.definition, given.get("unit"))
        return GroupObservations(snapshot, used[-1]), own_settings(used[-1].group.definition)

    heading = {"group": None, "group_version": None, "as_of": as_of, "known_at": snapshot.known_at}
    if kind == "system":
        given["groups"] = of_group
    elif group is not None:
        if "data" in given:
            raise InputError("Give a file or a group, not both.")
        data, settings = of_group(group)
        given = {name: value for name, value in settings.items() if name not in _NOT_INHERITED.get(kind, ())} | given
        given["data"], heading = data, about(used[0])
    study: Study = getattr(dstu, kind)(given.pop("data", None), **given)
    keys = {each.casefold() for name in PLUGIN_KINDS for each in _words(given.get(name))}
    return heading | {"kind": kind}, {
        "options": options,
        "definition": asdict(used[0].group.definition) if group else None,
        "objects": sorted({position.number for each in used for position in each.positions}),
        "software": software(),
        "method_version": method().version,
        "plugins": [each.to_dict() for each in registry().installed if each.key.casefold() in keys],
        "result": study.to_dict(),
    }


def _words(named: Any) -> list[str]:
    names = named if isinstance(named, list) else [named or ""]
    return [word for name in names for word in str(name).replace(":", ",").split(",")]
