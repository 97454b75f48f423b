"""The commands that define groups, and name them."""

from typing import Any

import click

import dstu
from dstu.cli.options import (
    author_option,
    db_option,
    example,
    flags,
    json_option,
    known_at_option,
    load_plugins_named,
    option,
    plugin_option,
    seen_option,
    signed_options,
)
from dstu.cli.output import emit, emit_result, warn
from dstu.messages.notes import phrase
from dstu.messages.text import text_table
from dstu.record.facts.rules import GroupRules
from dstu.studies.group_questions import LIFE, options_of_groups, studies_by_question


class _GroupCommands(click.Group):
    """`set` takes the options of every question, and so is made only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted([*self.commands, "set"])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return set_command() if cmd_name == "set" else self.commands.get(cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        load_plugins_named(args)
        return super().resolve_command(ctx, args)


@click.group(
    cls=_GroupCommands,
    epilog=example("dstu group set valves --where type=check-valve --equipment valve", "dstu group list"),
)
def group() -> None:
    """Define, list, rename and retire groups of like objects."""


def set_command() -> click.Command:
    questions = [LIFE, *studies_by_question()]
    rules = {**GroupRules.declared, "question": GroupRules.question.but(metavar="|".join(questions))}

    @click.command(
        "set",
        epilog=example(
            "dstu group set valves --where type=check-valve --equipment valve",
            'dstu group set valves --exclude 12 --reason "hit by a crane"',
        ),
    )
    @click.argument("name")
    @flags(rules)
    @click.option("--reason", metavar="TEXT", help="Why the group changes; needed with --exclude.")
    @seen_option
    @flags(options_of_groups())
    @plugin_option
    @db_option
    @author_option
    @json_option
    def set_group(name: str, db: str | None, as_json: bool, **options: Any) -> None:
        """Define a group, or make a new version of it.

        With --where the group is stated anew. Without it, an existing group keeps every setting that is not given.
        An object must meet every key of --where, and any of the values given for one key.
        """
        made = dstu.open(db).set_group(name, **options)
        emit(as_json, made.to_dict(), str(made))
        warn(made.warnings)

    return set_group


@group.command("list", epilog=example("dstu group list"))
@option("--retired", None, "Also those that are retired.")
@known_at_option
@db_option
@json_option
def list_groups(db: str | None, as_json: bool, **options: Any) -> None:
    """List the groups and their settings."""
    groups = dstu.open(db).groups(**options)
    rows = [[each.name_in_words, str(each.version), each.options_in_words] for each in groups]
    headings = [each.message for each in (phrase("Group"), phrase("Version"), phrase("Settings"))]
    text = text_table(headings, rows) if rows else phrase("No groups yet. `dstu group set` makes one.").message
    emit(as_json, [each.to_dict() for each in groups], text)


@group.command(epilog=example("dstu group rename valves check-valves"))
@click.argument("name")
@click.argument("new")
@signed_options
def rename(db: str | None, as_json: bool, **options: Any) -> None:
    """Give a group another name. Its history goes with it."""
    emit_result(as_json, dstu.open(db).rename_group(**options))


@group.command(epilog=example('dstu group retire trial --reason "made by mistake"'))
@click.argument("name")
@signed_options
def retire(db: str | None, as_json: bool, **options: Any) -> None:
    """Take a group out of status and reassess --all. Its history stays."""
    emit_result(as_json, dstu.open(db).retire_group(**options))


@group.command(epilog=example("dstu group reinstate trial"))
@click.argument("name")
@signed_options
def reinstate(db: str | None, as_json: bool, **options: Any) -> None:
    """Bring a retired group back."""
    emit_result(as_json, dstu.open(db).reinstate_group(**options))
