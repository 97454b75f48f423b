"""What a study was asked: its data and the settings in force, for the record to keep and a report to state."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from dstu.core.lives import Data, Observed
from dstu.messages.notes import Note, phrase, plain
from dstu.options.content import Content
from dstu.options.options import Options, is_given
from dstu.options.settings import Settings
from dstu.results.study import Study
from dstu.studies.context import Context
from dstu.studies.group_data import GroupData


def in_force(context: Context, own: Options, study: Study) -> dict[str, Any]:
    """Every setting with the value that it had: given, taken from the group or the table, or by default."""
    shared = [name for name in context.question.shared if name in Settings.declared and name not in own.declared]
    found = {name: getattr(context.settings, name) for name in shared}
    found |= {name: getattr(own, name) for name, option in own.declared.items() if not option.is_table}
    if "model" in shared:
        found["model"] = study.values.get("model") or found["model"]
    return {name: value for name, value in found.items() if is_given(value)}


def asked(context: Context, own: Options, study: Study) -> dict[str, Any]:
    """For `Study.asked`."""
    given = {} if isinstance(context.data, GroupData) else {"data": context.data}
    given |= own.given
    declared = {**own.declared, "data": context.question.data}
    files = {name: PurePath(each) for name, each in given.items() if declared[name].is_table and isinstance(each, str)}
    return described(given | files | context.reading | context.totals.given | in_force(context, own, study))


def described(options: Mapping[str, Any]) -> dict[str, Any]:
    """Each as a note's value. A file is only named."""
    if isinstance(required := options.get("require"), Mapping) and "least" in required:
        options = {**options, "require": Settings.require.write(required)[0]}
    return {name: plain(_described(value)) for name, value in options.items() if is_given(value)}


def _described(value: Any) -> Any:
    if isinstance(value, Content | PurePath):
        return PurePath(value.name).name
    if hasattr(value, "columns") or isinstance(value, Data | Observed):
        return phrase("a table given in Python")
    if isinstance(value, Mapping):
        items = [
            (Note("", "{name} ({value:given})") if isinstance(each, Mapping) else Note("", "{name} = {value:given}"))(
                name=str(name), value=_described(each)
            )
            for name, each in value.items()
        ]
        return Note("", "{items:cases}")(items=items)
    if isinstance(value := plain(value), list):
        return list(map(_described, value))
    return value if isinstance(value, str | int | float | None) else str(value)
