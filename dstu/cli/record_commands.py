"""The record's commands. Each loads the record only when it runs, so that `--help` stays quick."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    assessment_options,
    author_option,
    db_option,
    example,
    file_options,
    json_option,
    known_at_option,
    log_options,
    output_option,
    plugin_option,
    worker_options,
)
from dstu.cli.output import emit, emit_rows, save, warn
from dstu.core.notes import phrase
from dstu.core.text import text_table

if TYPE_CHECKING:
    from dstu.record.stored import StoredAssessment


@click.command(epilog=example('dstu init --plant "Unit 1"'))
@click.option("--plant", required=True, metavar="NAME", help="The plant's name.")
@db_option
@author_option
@json_option
def init(plant: str, db: str | None, author: str | None, as_json: bool) -> None:
    """Start a record, or add a plant to one."""
    record = dstu.init(db, plant=plant, author=author)
    plants = record.plants()
    holds = phrase("The record {db} holds: {plants}.", db=str(record), plants=plants)
    text = f"{holds.message}\n{phrase('Next, import a register and events: dstu import FILE…').message}"
    emit(as_json, {"db": str(record), "plants": plants}, text)


@click.command("import", epilog=example("dstu import objects.csv events.csv --through 2025-01-01"))
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--plant", metavar="NAME", help="Whose rows these are, when the record has several plants.")
@click.option("--source", metavar="NAME", help="The system that the ids come from, when a plant has several.")
@click.option("--through", metavar="DATE", help="Up to when the log is complete.")
@click.option("--reason", metavar="TEXT", help="Accept rows that have changed as corrections, for this reason.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and write nothing.")
@file_options
@log_options
@db_option
@author_option
@json_option
def import_files(files: tuple[str, ...], db: str | None, as_json: bool, **options: Any) -> None:
    """Import registers and events: all, or nothing.

    A register has the columns tag, type and commissioned, and may have observed_from and any others. Events have
    tag, date and kind, and may have id, reading, mode, note and value. Rows that the record has are not added again.
    """
    reports = dstu.open(db).import_files(*map(_matching, files), **options)
    emit(as_json, [report.to_dict() for report in reports], "\n".join(map(str, reports)))
    warn([note for report in reports for note in report.warnings])


def _matching(name: str) -> list[str]:
    """A Windows shell leaves a pattern such as *.csv to the program."""
    return (os.name == "nt" and not Path(name).exists() and sorted(glob.glob(name))) or [name]  # noqa: PTH207


@click.group(epilog=example("dstu group set valves --where type=check-valve --equipment valve", "dstu group list"))
def group() -> None:
    """Define and list groups of like objects."""


@group.command(
    "set",
    epilog=example(
        "dstu group set valves --where type=check-valve --equipment valve",
        'dstu group set valves --exclude 12 --reason "hit by a crane"',
    ),
)
@click.argument("name")
@click.option("--where", multiple=True, metavar="KEY=VALUE", help="On plant, tag (with *), type or any attribute.")
@click.option("--clock", metavar="calendar|operating|meter", help="What ages are counted in. Default: calendar.")
@click.option("--duty", metavar="SHARE", help="On the operating clock, the share of time that a unit runs.")
@click.option("--mode", multiple=True, metavar="MODE", help="Count only failures of these modes; others censor.")
@click.option("--survivors", metavar="as-of|last-inspection", help="Until when a survivor counts. Default: as-of.")
@click.option(
    "--after-failure",
    metavar="left-out|repaired|replaced",
    help="What follows a failure when the log does not say. Default: left-out.",
)
@click.option("--exclude", multiple=True, metavar="EVENT", help="A failure that is no part of this study.")
@click.option("--reason", metavar="TEXT", help="Why the group changes; needed with --exclude.")
@assessment_options
@db_option
@author_option
@json_option
def set_group(
    name: str, where: tuple[str, ...], mode: tuple[str, ...], db: str | None, as_json: bool, **options: Any
) -> None:
    """Define a group, or make a new version of it.

    With --where the group is stated anew. Without it, an existing group keeps every setting that is not given.
    An object must meet every key of --where, and any of the values given for one key.
    """
    made = dstu.open(db).set_group(name, where=where or None, mode=mode or None, **options)
    emit(as_json, made.to_dict(), str(made))
    warn(made.warnings)


@group.command("list", epilog=example("dstu group list"))
@known_at_option
@db_option
@json_option
def list_groups(known_at: str | None, db: str | None, as_json: bool) -> None:
    """List the groups and their settings."""
    groups = dstu.open(db).groups(known_at=known_at)
    rows = [[each.name, str(each.version), each.options_in_words] for each in groups]
    headings = [each.message for each in (phrase("Group"), phrase("Version"), phrase("Settings"))]
    text = text_table(headings, rows) if rows else phrase("No groups yet. `dstu group set` makes one.").message
    emit(as_json, [each.to_dict() for each in groups], text)


@click.command(epilog=example("dstu lives valves --as-of 2025-01-01 > valves.csv"))
@click.argument("name", metavar="GROUP")
@as_of_option
@known_at_option
@db_option
@output_option
@json_option
def lives(name: str, output: str | None, db: str | None, as_json: bool, **options: Any) -> None:
    """Print a group's lives, as CSV that assess reads."""
    table = dstu.open(db).lives(name, **options)
    save(table, output)
    saved = phrase("{count} lives are in {file}.", count=len(table), file=output)
    emit(as_json, table.to_list(), str(table) if output is None else saved.message)
    warn(table.warnings)


@click.command(epilog=example("dstu reassess valves", "dstu reassess --all --as-of 2025-07-01"))
@click.argument("names", nargs=-1, metavar="[GROUP]...")
@click.option("--all", is_flag=True, help="Every group. One in which nothing has changed is not stored again.")
@as_of_option
@known_at_option
@click.option("--reason", metavar="TEXT", help="Why the assessment is made.")
@worker_options
@plugin_option
@db_option
@author_option
@json_option
def reassess(names: tuple[str, ...], db: str | None, as_json: bool, **options: Any) -> None:
    """Assess groups, and store the results.

    It says what has changed since each group's last assessment.
    """
    from dstu.record.reassessment import GroupsFailed

    try:
        _emit_assessments(as_json, dstu.open(db).reassess(*names, **options))
    except GroupsFailed as error:
        if error.assessments:
            _emit_assessments(as_json, error.assessments)
        raise


def _emit_assessments(as_json: bool, assessments: Sequence["StoredAssessment"]) -> None:
    # A fleet's results are long, so only the form that is printed is made.
    if as_json:
        emit(True, [each.to_dict() for each in assessments], "")
    else:
        emit(False, None, "\n\n\n".join(map(str, assessments)))


@click.command(epilog=example("dstu history valves"))
@click.argument("name", metavar="GROUP")
@db_option
@json_option
def history(name: str, db: str | None, as_json: bool) -> None:
    """List a group's assessments in order."""
    from dstu.record.stored import history_text

    assessments = dstu.open(db).history(name)
    emit(as_json, [each.to_dict() for each in assessments], history_text(name, assessments))


@click.command(epilog=example("dstu show 2"))
@click.argument("number", type=int, metavar="ID")
@db_option
@output_option
@json_option
def show(number: int, output: str | None, db: str | None, as_json: bool) -> None:
    """Show a stored assessment."""
    assessment = dstu.open(db).show(number)
    save(assessment, output)
    emit(as_json, assessment.to_dict(), str(assessment))


@click.command(epilog=example("dstu status"))
@plugin_option
@db_option
@json_option
def status(db: str | None, as_json: bool) -> None:
    """Say which groups' assessments are out of date, and why."""
    standings = dstu.open(db).status()
    rows = [each.to_dict() for each in standings]
    shown = [
        row | {"state": each.state, "answer": each.assessment and each.assessment.answer_at_confidence.message}
        for row, each in zip(rows, standings, strict=True)
    ]
    emit_rows(as_json, rows, "group assessment as_of answer verdict mark state", shown)


@click.command(epilog=example("dstu diff 1 2"))
@click.argument("first", metavar="ID")
@click.argument("second", metavar="ID")
@plugin_option
@db_option
@json_option
def diff(first: str, second: str, db: str | None, as_json: bool) -> None:
    """Explain the change between two assessments, step by step."""
    study = dstu.open(db).diff(first, second)
    emit(as_json, study.to_dict(), str(study))


@click.command(epilog=example("dstu demo", "dstu demo --db demo.sqlite"))
@click.option("--db", metavar="PATH", help="Keep the demo's record in this new file. Default: it is not kept.")
@json_option
def demo(db: str | None, as_json: bool) -> None:
    """See the whole job done on a made-up plant."""
    tour = dstu.demo(db)
    emit(as_json, tour.to_dict(), str(tour))


COMMANDS: list[click.Command] = [demo, init, import_files, group, lives, reassess, status, history, show, diff]
