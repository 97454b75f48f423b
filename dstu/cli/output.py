"""Prints results: one strict JSON value, or text that is safe for a terminal."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import dstu
from dstu.cli.streams import result_stream
from dstu.messages.notes import Note, phrase
from dstu.messages.text import paragraph, printable, text_table
from dstu.messages.translation import local_date, local_number, word
from dstu.options.options import ignored

Rows = list[dict[str, Any]]

_DATES = ("date", "time", "as_of", "commissioned", "observed_from", "retired")
_LONG_LIST = 50
_WORDS = ("kind", "verdict", "mark", "void")


def emit(as_json: bool, value: Any, text: str) -> None:
    try:
        click.echo(_as_json(value) if as_json else printable(text), result_stream())
    except BrokenPipeError:
        # The reader has all that it wants, as `head` does.
        pass
    except OSError as error:
        raise dstu.InputError(
            "The command was carried out, but its output cannot be written: {why}. Send it elsewhere.",
            why=error.strerror,
        ) from None


def _as_json(value: Any) -> str:
    """A long list gets a line for each item. Python's writer is several times as slow where it indents."""
    if isinstance(value, list) and len(value) > _LONG_LIST:
        return "[\n" + ",\n".join(json.dumps(each, allow_nan=False, check_circular=False) for each in value) + "\n]"
    return json.dumps(value, indent=2, allow_nan=False)


def warn(notes: Iterable[Note]) -> None:
    for note in notes:
        said = phrase("Warning: {note} ({code})", note=note, code=note.code)
        click.echo(printable(paragraph(said.message, rest="  ")), err=True)


def ignore(*names: str) -> None:
    """Warn of any of these options that was typed."""
    source = click.get_current_context().get_parameter_source
    warn(ignored(name for name in names if source(name) is ParameterSource.COMMANDLINE))


def emit_result(as_json: bool, result: Any) -> None:
    """For a result whose text leaves out its warnings."""
    emit(as_json, result.to_dict(), str(result))
    warn(result.warnings)


def emit_rows(as_json: bool, rows: Rows, columns: str, shown: Rows | None = None) -> None:
    """`columns` are named between spaces. The text, from `shown` if given, leaves out those that are empty."""
    if as_json or not rows:
        emit(as_json, rows, phrase("There are none.").message)
        return
    filled = [name for name in columns.split() if any(row[name] not in (None, "") for row in shown or rows)]
    cells = ([_cell(name, row[name]) for name in filled] for row in shown or rows)
    emit(False, None, text_table(headings(filled), cells))


def headings(names: Iterable[str]) -> list[str]:
    return [word("field", name) for name in names]


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, float):
        return local_number(str(value))
    if value is not None and column in _DATES:
        return local_date(value)
    return word("kind", value) if value is not None and column in _WORDS else value


def written(path: object) -> str:
    return phrase("Written: {file}", file=str(path)).message


def save(result: Any, output: str | None) -> None:
    if output is not None:
        keep_inputs(output)
        dstu.save(result, output)


def keep_inputs(output: str) -> None:
    """Refuse to write over a file that the command has read."""
    for name, value in click.get_current_context().params.items():
        with suppress(OSError, ValueError):
            # A catalogue is only ever added to.
            is_kept = name == "output" or (name == "catalogue" and output.lower().endswith(".toml"))
            if not is_kept and isinstance(value, str) and Path(value).samefile(output):
                break
    else:
        return
    raise dstu.InputError("{output} is this command's input, and would be lost. Give -o another name.", output=output)
