"""Options that several commands share. Values pass on as typed, so Python and the shell get the same checks."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import click

import dstu
from dstu.cli.output import warn
from dstu.messages.errors import unknown_key
from dstu.messages.naming import as_flag
from dstu.messages.notes import Note
from dstu.messages.translation import LANGUAGES
from dstu.options.option import Option
from dstu.runtime.registry import registry
from dstu.studies.declaration import ASSESSING, options_of

REPEATED = Note("option-ignored", "{name:option} was given more than once, and only the last counts.")
Command = TypeVar("Command", bound=Callable[..., Any])


def _none_if_empty(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
    return None if value is False or value == () else value


def option(name: str, metavar: str | None, text: str, **more: Any) -> Callable[[Command], Command]:
    """An option that is None unless given; a switch if it has no `metavar`."""
    kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
    return click.option(name, help=text, callback=_none_if_empty, **kind, **more)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def _load_plugins(_context: click.Context, _parameter: click.Parameter, files: tuple[str, ...]) -> None:
    for file in files:
        dstu.load_plugin(file)


def _typed_for(flag: str, arguments: Sequence[str]) -> list[str]:
    typed = [part for word in arguments for part in (word.split("=", 1) if word.startswith(f"{flag}=") else [word])]
    return [value for word, value in pairwise(typed) if word == flag]


def load_plugins_named(arguments: Sequence[str]) -> None:
    """Before the arguments are parsed, since a command or some of its options may come from a plugin's file."""
    for file in _typed_for("--plugin", arguments):
        registry().load_file(file)


def language_named(arguments: Sequence[str]) -> str | None:
    """Before the arguments are parsed, since help and errors may come first."""
    return next((code for code in reversed(_typed_for("--lang", arguments)) if code in LANGUAGES), None)


def _check_language(_context: click.Context, _parameter: click.Parameter, code: str | None) -> None:
    """One that exists is spoken already."""
    if code is not None and code not in LANGUAGES:
        raise unknown_key("language", code, LANGUAGES)


lang_option = click.option(
    "--lang",
    metavar="en|uk",
    expose_value=False,
    callback=_check_language,
    help="The language of results. Default: DSTU_LANG, else en.",
)

json_option: Callable[[Any], Any] = together(
    lang_option, click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
)

plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    expose_value=False,
    callback=_load_plugins,
    help="Load a plugin from a file. Repeatable.",
)


output_option = click.option("-o", "--output", metavar="FILE", help="Also write the table, as .csv or .xlsx.")

db_option = click.option("--db", metavar="PATH_OR_URL", help="The record. Default: DSTU_DB, else dstu.sqlite here.")
author_option = option("--author", "NAME", "Who makes the entry. Default: DSTU_AUTHOR, else the login.")
as_of_option = option(
    "--as-of", "DATE", "The plant's date. Default: up to when the log is complete, else its last event."
)
seen_option = option(
    "--seen", "ENTRY", "The entry of the version that you read. Changes since then are kept, or refuse yours."
)
known_at_option = option("--known-at", "ENTRY_OR_TIME", "Use only what the record knew at this entry or time (UTC).")

signed_options: Callable[[Any], Any] = together(
    option("--reason", "TEXT", "Why the entry is made."), author_option, db_option, json_option
)


def flag_of(declared: Option[Any]) -> click.Option:
    """Every value is collected, so that a flag which is given twice is never passed over in silence."""

    def settle(_context: click.Context, _parameter: click.Parameter, given: Any) -> Any:
        if not given or declared.metavar is None or declared.repeats or declared.refuses_repeats:
            return given or None
        if len(set(given)) > 1:
            warn([REPEATED(name=declared.name)])
        return given[-1]

    kind: dict[str, Any] = {"metavar": declared.metavar, "nargs": declared.arity, "multiple": True}
    kind = kind if declared.metavar else {"is_flag": True}
    return click.Option([as_flag(declared.name), declared.name], help=declared.explanation, callback=settle, **kind)


def flags(*declared: Mapping[str, Option[Any]], only: Collection[str] | None = None) -> Callable[[Command], Command]:
    """The flags of some declared options."""
    chosen = [each for some in declared for name, each in some.items() if each.has_flag and name in (only or some)]

    def decorate(command: Any) -> Any:
        # Click keeps a function's parameters here, last first, until it makes the command.
        vars(command).setdefault("__click_params__", []).extend(map(flag_of, reversed(chosen)))
        return command

    return decorate


assessment_options: Callable[[Any], Any] = together(flags(options_of(ASSESSING)), plugin_option)
