"""Prints results: one strict JSON value, or text that is safe for a terminal."""

import json
from collections.abc import Iterable
from typing import Any

import click

from dstu.core.notes import Note
from dstu.core.text import paragraph, printable


def emit(as_json: bool, value: Any, text: str) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False) if as_json else printable(text))


def warn(notes: Iterable[Note]) -> None:
    for note in notes:
        click.echo(printable(paragraph(f"Warning: {note.message} ({note.code})", rest="  ")), err=True)
