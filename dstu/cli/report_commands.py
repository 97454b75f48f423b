"""The commands that write documents."""

from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import assessment_options, db_option, example, json_option
from dstu.cli.output import emit, ignore, keep_inputs, warn, written

CHECK_FAILED = 1


@click.command(
    epilog=example(
        "dstu report 2 -o valves.pdf --lang uk",
        "dstu report 2 --pack valves.zip",
        "dstu report motors.csv --equipment motor -o motors.docx",
        "dstu report --all -o plant.html",
    )
)
@click.argument("subject", required=False, metavar="[ID_OR_FILE]")
@click.option("-o", "--output", metavar="FILE", help="Ends with .html, .pdf or .docx.")
@click.option("--pack", metavar="FILE.zip", help="A stored result's report, with all that is needed to check it.")
@click.option("--signers", metavar="FILE", help="With --pack: go on to a seal by someone in this allowed_signers file.")
@click.option("--all", "whole_plant", is_flag=True, help="Every group's status, on a page.")
@assessment_options
@db_option
@json_option
def report(
    subject: str | None,
    output: str | None,
    pack: str | None,
    signers: str | None,
    whole_plant: bool,
    db: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Write a report on a stored result, a table or the whole plant."""
    stored = subject is not None and subject.isdecimal() and not Path(subject).exists()
    if pack is not None and (whole_plant or not stored):
        raise dstu.InputError("--pack is for one stored result. Give its ID.")
    if signers is not None and pack is None:
        raise dstu.InputError("--signers says how far a pack goes. Give --pack FILE.zip, or leave it out.")
    if output is None and pack is None:
        raise dstu.InputError("Say where to write the report, with --output FILE.")
    if output is not None:
        keep_inputs(output)
    if whole_plant or stored:
        if whole_plant and subject:
            raise dstu.InputError("--all is for the whole plant. Give it or one result's ID, not both.")
        for name in (name for name, value in options.items() if value is not None):
            raise dstu.InputError("A report from the record uses what is stored. Leave out {name:option}.", name=name)
        if output is not None:
            dstu.open(db).report(subject, output)
    else:
        if subject and not Path(subject).suffix and not Path(subject).exists() and subject != "-":
            raise dstu.InputError(
                "There is no file {subject}. For a group, give an assessment's id: `dstu history GROUP` lists them.",
                subject=subject,
            )
        dstu.report(subject, output, **options)
        ignore("db")
    packed = dstu.open(db).pack(str(subject), pack, signers=signers) if pack is not None else None
    done = {"file": output, **({"pack": pack, **packed.to_dict()} if packed else {})}
    emit(as_json, done, "\n".join(written(each) for each in (output, pack) if each))
    warn(packed.warnings if packed else ())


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
