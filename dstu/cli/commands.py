"""The list of commands: dstu's own, and one for each study that is installed."""

from collections.abc import Sequence

import click

from dstu.cli import (
    assess,
    audit_commands,
    fact_commands,
    file_commands,
    group_commands,
    help_pages,
    listings,
    plot_command,
    record_commands,
    report_commands,
    serve_command,
)
from dstu.cli.options import load_plugins_named
from dstu.cli.study_commands import command_of
from dstu.messages.errors import InputError, sentences, unknown_key
from dstu.runtime.registry import STUDIES, Registry, registry
from dstu.studies.declaration import question_for

# It stands in the list for the real one, which needs every plugin.
_PLOT = click.Command("plot", help=plot_command.SUMMARY)

SECTIONS: dict[str, Sequence[click.Command]] = {
    "Assess a table": [assess.assess],
    "Get a file read": [file_commands.inspect, file_commands.template],
    "Keep a plant's record": [*record_commands.TO_START, group_commands.group, *record_commands.TO_ASSESS],
    "See and correct its facts": fact_commands.COMMANDS,
    "Audit and archive it": audit_commands.COMMANDS,
    "Report and browse": [report_commands.report, _PLOT, serve_command.serve, report_commands.selftest],
    "Look things up": [listings.catalogue, listings.plugins, listings.examples],
}
_OWN = {str(command.name): command for commands in SECTIONS.values() for command in commands}


class Commands(click.Group):
    """A study's command is made only when it is asked for."""

    context_class = help_pages.Context

    @property
    def commands(self) -> dict[str, click.Command]:
        return {name: _command(name) for name in _names()}

    @commands.setter
    def commands(self, _: object) -> None:
        """Click sets this as it starts."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_names())

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if _OWN.get(args[0], _PLOT) is _PLOT:
            load_plugins_named(args)
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in _OWN or cmd_name in _names():
            return _command(cmd_name)
        if ctx.resilient_parsing:
            return None
        raise InputError(sentences(unknown_key("command", cmd_name, _names()), *registry().failures))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        (first, *rest), studies = SECTIONS, Registry()
        studies.load_entry_points([STUDIES])
        rows = {
            title: [(str(each.name), each.get_short_help_str(80)) for each in own] for title, own in SECTIONS.items()
        }
        for question in studies.studies():
            if question.key not in _OWN:
                rows.setdefault(question.section, []).append((question.key, question.title))
        width = max(len(name) for own in rows.values() for name, _ in own)
        for title in dict.fromkeys([first, *(title for title in rows if title not in SECTIONS), *rest]):
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), summary) for name, summary in rows[title]])


def _names() -> list[str]:
    return [*_OWN, *(question.key for question in registry().studies())]


def _command(name: str) -> click.Command:
    if name == _PLOT.name:
        return help_pages.speaking(plot_command.plot_command())
    return help_pages.speaking(_OWN.get(name) or command_of(question_for(name)))
