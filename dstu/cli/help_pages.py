"""`--help` in the reader's language. Click lays a page out, and each piece is translated on its way in."""

import re
from collections.abc import Iterable

import click

from dstu.messages.help import translated_help

_AS_IT_IS = "\b\n"
"""Click leaves the lines of a paragraph that starts so."""
_DESCRIBED = re.compile(r"(  [a-z-]+ {2,})(.+)")


class Formatter(click.HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, args, prefix or f"{translated_help('Usage:')} ")

    def write_heading(self, heading: str) -> None:
        super().write_heading(translated_help(heading))

    def write_text(self, text: str) -> None:
        super().write_text("\n\n".join(map(_paragraph, text.split("\n\n"))))

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = 30, col_spacing: int = 2) -> None:
        super().write_dl([(term, _meaning(text)) for term, text in rows], col_max, col_spacing)


class Context(click.Context):
    formatter_class = Formatter


def speaking(command: click.Command) -> click.Command:
    """The same command, whose help and that of its subcommands are translated."""
    command.context_class = Context
    for each in command.commands.values() if isinstance(command, click.Group) else ():
        speaking(each)
    return command


def _paragraph(text: str) -> str:
    if not text.startswith(_AS_IT_IS):
        return translated_help(text)
    return _AS_IT_IS + "\n".join(map(_line, text.removeprefix(_AS_IT_IS).split("\n")))


def _line(text: str) -> str:
    """An indented line is a command to type, unless it is a word with its meaning."""
    if described := _DESCRIBED.fullmatch(text):
        return described[1] + translated_help(described[2])
    return text if text.startswith(" ") else translated_help(text)


def _meaning(text: str) -> str:
    said, mark, extra = text.partition("  [")
    return translated_help(said) + (f"  {translated_help('[' + extra)}" if mark else "")
