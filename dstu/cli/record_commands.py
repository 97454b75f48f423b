"""The record's commands. Each loads the record only when it runs, so that `--help` stays quick."""

import glob
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    author_option,
    db_option,
    example,
    flags,
    json_option,
    known_at_option,
    output_option,
    plugin_option,
)
from dstu.cli.output import emit, save, warn
from dstu.core.question import Shared
from dstu.messages.notes import phrase
from dstu.studies.declaration import Sharing
from dstu.tables.options import OF_LOGS, ReadOptions

if TYPE_CHECKING:
    from dstu.record.results.reassessment import Reassessed


@click.command(epilog=example('dstu init --plant "Unit 1"'))
@click.option("--plant", required=True, metavar="NAME", help="The plant's name.")
@db_option
@author_option
@json_option
def init(plant: str, db: str | None, author: str | None, as_json: bool) -> None:
    """Start a record, or add a plant to one."""
    from dstu.api.record import add_plant

    added, record = add_plant(db, plant=plant, author=author), dstu.open(db)
    plants = record.plants()
    said = [added.said, phrase("The record {db} holds: {plants}.", db=str(record), plants=plants)]
    if added.is_new:
        said.append(phrase("Next, import a register and events: dstu import FILE…"))
    emit(
        as_json, {"db": str(record), "plants": plants, "added": added.is_new}, "\n".join(each.message for each in said)
    )
    warn(added.warnings)


@click.command("import", epilog=example("dstu import objects.csv events.csv --through 2025-01-01"))
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--plant", metavar="NAME", help="Whose rows these are, when the record has several plants.")
@click.option("--source", metavar="NAME", help="The system that the ids come from, when a plant has several.")
@click.option("--through", metavar="DATE", help="Up to when the log is complete.")
@click.option("--reason", metavar="TEXT", help="Accept rows that have changed as corrections, for this reason.")
@click.option("--prefer", metavar="record|file", help="Which stands, where a changed field was also corrected by hand.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and write nothing.")
@flags(ReadOptions.declared, only=(*Shared.FILE, *OF_LOGS))
@db_option
@author_option
@json_option
def import_files(files: tuple[str, ...], db: str | None, as_json: bool, **options: Any) -> None:
    """Import registers and events: all, or nothing.

    A register has the columns tag, type and commissioned, and may have observed_from, serial, retired and any others.
    Events have tag, date and kind, and may have id, reading, mode, note, value, serial, count and cost. Rows that the
    record has are not added again. Only what the source has changed since the last import changes, so your
    corrections stay.
    """
    reports = dstu.open(db).import_files(*map(_matching, files), **options)
    emit(as_json, [report.to_dict() for report in reports], "\n".join(map(str, reports)))
    warn([note for report in reports for note in report.warnings])


def _matching(name: str) -> list[str]:
    """A Windows shell leaves a pattern such as *.csv to the program."""
    return (os.name == "nt" and not Path(name).exists() and sorted(glob.glob(name))) or [name]  # noqa: PTH207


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
@flags(Sharing.declared)
@plugin_option
@db_option
@author_option
@json_option
def reassess(names: tuple[str, ...], db: str | None, as_json: bool, **options: Any) -> None:
    """Assess groups, and store the results.

    It says what has changed since each group's last assessment.
    """
    from dstu.record.results.reassessment import GroupsFailed

    try:
        done = dstu.open(db).reassess(*names, **options)
    except GroupsFailed as error:
        if error.assessments:
            _emit_assessments(as_json, error.assessments)
        raise
    _emit_assessments(as_json, done)


def _emit_assessments(as_json: bool, assessments: "Reassessed") -> None:
    # A fleet's results are long, so only the form that is printed is made.
    if as_json:
        emit(True, [each.to_dict() for each in assessments], "")
    else:
        emit(False, None, str(assessments))


@click.command(epilog=example("dstu history valves"))
@click.argument("name", metavar="GROUP")
@db_option
@json_option
def history(name: str, db: str | None, as_json: bool) -> None:
    """List a group's assessments in order."""
    from dstu.record.results.listing import history_text

    assessments = dstu.open(db).history(name)
    emit(as_json, [each.to_dict() for each in assessments], history_text(name, assessments))
    warn(assessments.warnings)


@click.command(epilog=example("dstu show 2"))
@click.argument("number", type=int, metavar="ID")
@db_option
@output_option
@click.option("--steps", is_flag=True, help="Give every bound of an assessment, and each step.")
@json_option
def show(number: int, steps: bool, output: str | None, db: str | None, as_json: bool) -> None:
    """Show a stored assessment."""
    assessment = dstu.open(db).show(number)
    save(assessment, output)
    emit(as_json, assessment.to_dict(), assessment.text(steps))


@click.command(epilog=example("dstu status"))
@click.argument("names", nargs=-1, metavar="[GROUP]...")
@plugin_option
@db_option
@json_option
def status(names: tuple[str, ...], db: str | None, as_json: bool) -> None:
    """Give each group's current assessment, and what undercuts it."""
    from dstu.record.results.listing import status_text

    standings = dstu.open(db).status(*names)
    if as_json:
        emit(True, [each.to_dict() for each in standings], "")
    else:
        emit(False, None, status_text(standings))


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


TO_START: list[click.Command] = [demo, init, import_files]
TO_ASSESS: list[click.Command] = [lives, reassess, status, history, show, diff]
