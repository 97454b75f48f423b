"""Holds a finished study to its protocol, so that a slip is an error now, and not in a result that is kept for ever."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from dstu.core.question import Question
from dstu.messages.errors import PluginError
from dstu.messages.notes import Note, is_style, plain, slips
from dstu.results.study import Study
from dstu.runtime.blame import outside

# A result's JSON has these beside the figures.
_RESERVED = ("study", "headline", "answer", "steps", "warnings", "layout", "group", "as_of", "id")


def check_study(question: Question, study: Study) -> None:
    """dstu's own studies have their tests, and their tables can be long, so only their names are checked."""
    taken = [f"the figure {name!r} has a name that dstu needs" for name in _RESERVED if name in study.values]
    is_own = type(question).__module__.partition(".")[0] == "dstu_plugins"
    try:
        fault = next(iter(taken) if taken or is_own else _faults(study), None)
    except Exception as error:
        fault = f"it cannot be shown ({type(error).__name__}: {error})"
    if fault:
        raise PluginError(
            "The study {key}{origin} gave a result that dstu cannot use: {fault}. Correct its `answer`.",
            key=question.key,
            origin="".join(f" of the plugin {each.package}" for each in outside("study", question.key)[:1]),
            fault=fault,
        )


def _faults(study: Study) -> Iterator[str]:
    for what, notes in (("sentence", study.answer), ("step", study.steps), ("warning", study.warnings)):
        for note in notes:
            if not isinstance(note, Note):
                yield f"a {what} is a {type(note).__name__}, and must be a Note"
            yield from _of_value(f"the {what} {note.code!r}", plain(note))
    for name, value in study.values.items():
        yield from _of_value(f"the figure {name!r}", value)
    for table in study.layout:
        if not isinstance(table, Mapping) or not {"key", "title", "columns"} <= table.keys():
            yield "its tables must be given as a list of `listing`s"
        yield from _of_listing(table, study.values.get(table["key"]))
    study.to_dict()
    study.tables(most=None)


def _of_value(what: str, value: Any) -> Iterator[str]:
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError) as error:
        yield f"JSON cannot hold {what} ({error})"
    yield from slips(value)


def _of_listing(table: Mapping[str, Any], rows: Any) -> Iterator[str]:
    what = f"the listing {table['key']!r}"
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        yield f"{what} needs a figure of that name that is a list of rows"
    yield from _of_value(what, table)
    for key, _, style in table["columns"]:
        if rows and not any(key in row for row in rows):
            yield f"{what} has a column {key!r} that no row has"
        if not is_style(style):
            yield f"{what} has the unknown style {style!r}"
