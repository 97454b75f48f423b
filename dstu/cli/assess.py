"""The command `assess`."""

from typing import Any

import click

import dstu
from dstu.cli.options import assessment_options, flags, json_option, output_option
from dstu.cli.output import emit, save
from dstu.studies.declaration import Grouping, Sharing


@click.command()
@click.argument("file", required=False)
@assessment_options
@flags(Grouping.declared, Sharing.declared)
@click.option("--steps", is_flag=True, help="Show each step, with the standard's formula numbers.")
@output_option
@json_option
def assess(file: str | None, by: str | None, steps: bool, output: str | None, as_json: bool, **options: Any) -> None:
    """Say how long units last, from a table of lives.

    FILE has the columns time and status (failed or censored), and may have count and entry. It may instead have left
    and right, for failures found at inspections; or unit, time and status (failed or end), for repaired units.

    \b
    Examples:
      dstu assess check-valves.csv --equipment valve --gamma 95
      dstu assess --total-time 280320 --failures 15 --units 4 --model dn --nu 0.75
    """

    if by is None:
        result = dstu.assess(file, **options)
        save(result, output)
        emit(as_json, result.to_dict(), result.text(steps))
        return
    results = dstu.assess(file, by=by, **options)
    save(results, output)
    in_full = (f"{by} = {each.group}\n\n{each.text(steps)}" for each in results)
    if as_json:
        emit(True, results.to_dict(), "")
    else:
        emit(False, None, "\n\n".join(in_full) if steps else str(results))
    if results.errors:
        raise dstu.InputError(
            "{lines:lines}", lines=[f"{by} = {group}: {why}" for group, why in results.errors.items()]
        )
