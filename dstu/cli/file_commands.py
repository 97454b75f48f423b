"""The commands that help to get a file read."""

from typing import Any

import click

import dstu
from dstu.cli.options import example, flags, json_option, option
from dstu.cli.output import emit, written
from dstu.tables.options import ReadOptions


@click.command(epilog=example("dstu inspect plant/events-2023.csv", "dstu inspect export.xls --mapping sap"))
@click.argument("file")
@flags(ReadOptions.declared)
@json_option
def inspect(file: str, as_json: bool, **options: Any) -> None:
    """Show how a file would be read."""
    study = dstu.inspect(file, **options)
    emit(as_json, study.to_dict(), str(study))
    if study["error"]:
        raise dstu.InputError("{why}", why=study["error"])


@click.command(epilog=example("dstu template plant.xlsx", "dstu template our-sap.toml --mapping sap"))
@click.argument("file", required=False)
@option("--mapping", "sap|maximo", "Write a copy of this mapping, to edit.")
@json_option
def template(file: str | None, mapping: str | None, as_json: bool) -> None:
    """Write a workbook to fill in, or a mapping to edit."""
    path = dstu.template(file, mapping=mapping)
    emit(as_json, {"file": str(path)}, written(path))
