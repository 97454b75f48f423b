"""Click's complaints about a command line, in the reader's language. Click itself words them in English."""

import re

import click

from dstu.cli.help_pages import Formatter
from dstu.messages.errors import sentences, words
from dstu.messages.notes import Note
from dstu.messages.text import printable
from dstu.messages.translation import current_language


def show(error: click.ClickException) -> None:
    said = _in_words(error) if current_language() != "en" else None
    if said is None or not isinstance(error, click.UsageError):
        error.show()
        return
    if context := error.ctx:
        usage = Formatter()
        context.command.format_usage(context, usage)
        hint = words("`{command} --help` says more.", command=context.command_path)
        click.echo(f"{usage.getvalue()}{hint.message}\n", err=True)
    click.echo(printable(words("Error: {message}", message=said).message), err=True)


def _in_words(error: click.ClickException) -> Note | None:
    if isinstance(error, click.NoSuchOption):
        unknown = words("There is no option {name}.", name=error.option_name)
        nearest = (
            [words("Did you mean {nearest:or}?", nearest=sorted(error.possibilities))] if error.possibilities else []
        )
        return sentences(unknown, *nearest)
    if isinstance(error, click.BadParameter) and error.param and error.ctx:
        name = error.param.get_error_hint(error.ctx)
        if isinstance(error, click.MissingParameter):
            return words("{name} is missing.", name=name)
        return words("{name} must be a whole number that is in range.", name=name)
    if isinstance(error, click.BadOptionUsage):
        if "does not take" in error.message:
            return words("{name} takes no value.", name=error.option_name)
        return words("{name} lacks a value.", name=error.option_name)
    if extra := re.fullmatch(r"Got unexpected extra arguments? \((.*)\)", error.message, re.DOTALL):
        return words("The command has no place for this: {extra}", extra=extra[1])
    return None
