"""Prints results: one strict JSON value, or text that is safe for a terminal."""

import json
from collections.abc import Iterable
from typing import Any

import click

import dstu
from dstu.core.notes import Note
from dstu.core.text import paragraph, printable, text_table

Rows = list[dict[str, Any]]


def emit(as_json: bool, value: Any, text: str) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False) if as_json else printable(text))


def warn(notes: Iterable[Note]) -> None:
    for note in notes:
        click.echo(printable(paragraph(f"Warning: {note.message} ({note.code})", rest="  ")), err=True)


def emit_result(as_json: bool, result: Any) -> None:
    """For a result whose text leaves out its warnings."""
    emit(as_json, result.to_dict(), str(result))
    warn(result.warnings)


def emit_rows(as_json: bool, rows: Rows, columns: str, shown: Rows | None = None) -> None:
    """`columns` are named between spaces. The text, from `shown` if given, leaves out those that are empty."""
    if as_json or not rows:
        emit(as_json, rows, "There are none.")
        return
    filled = [name for name in columns.split() if any(row[name] not in (None, "") for row in shown or rows)]
    emit(False, None, text_table(filled, ([row[name] for name in filled] for row in shown or rows)))


def save(result: Any, output: str | None) -> None:
    if output is not None:
        dstu.save(result, output)
