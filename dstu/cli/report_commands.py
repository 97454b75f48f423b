"""The commands that write documents."""

from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import assessment_options, db_option, example, json_option
from dstu.cli.output import emit, ignore, keep_inputs, written

CHECK_FAILED = 1


@click.command(
    epilog=example(
        "dstu report 2 -o valves.pdf --lang uk",
        "dstu report motors.csv --equipment motor -o motors.docx",
        "dstu report --all -o plant.html",
    )
)
@click.argument("subject", required=False, metavar="[ID_OR_FILE]")
@click.option("-o", "--output", required=True, metavar="FILE", help="Ends with .html, .pdf or .docx.")
@click.option("--all", "whole_plant", is_flag=True, help="Every group's status, on a page.")
@assessment_options
@db_option
@json_option
def report(subject: str | None, output: str, whole_plant: bool, db: str | None, as_json: bool, **options: Any) -> None:
    """Write a report on a stored result, a table or the whole plant."""
    keep_inputs(output)
    stored = subject is not None and subject.isdecimal() and not Path(subject).exists()
    if whole_plant or stored:
        if whole_plant and subject:
            raise dstu.InputError("--all is for the whole plant. Give it or one result's ID, not both.")
        for name in (name for name, value in options.items() if value is not None):
            raise dstu.InputError("A report from the record uses what is stored. Leave out {name:option}.", name=name)
        dstu.open(db).report(subject, output)
    else:
        if subject and not Path(subject).suffix and not Path(subject).exists() and subject != "-":
            raise dstu.InputError(
                "There is no file {subject}. For a group, give an assessment's id: `dstu history GROUP` lists them.",
                subject=subject,
            )
        dstu.report(subject, output, **options)
        ignore("db")
    emit(as_json, {"file": output}, written(output))


@click.command(epilog=example("dstu selftest -o validation.pdf"))
@click.option(
    "-o", "--output", default="dstu-validation.html", show_default=True, metavar="FILE", help="The validation sheet."
)
@json_option
def selftest(output: str, as_json: bool) -> int:
    """Check this installation against the worked examples."""
    study = dstu.selftest(output)
    emit(as_json, study.to_dict(), f"{study}\n\n{written(output)}")
    return 0 if study["ok"] else CHECK_FAILED
