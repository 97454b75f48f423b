"""`dstu plot`."""

from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    data_options,
    db_option,
    example,
    json_option,
    known_at_option,
    option,
    pick,
    totals_options,
)
from dstu.cli.output import emit
from dstu.cli.study_options import names_a_group
from dstu.messages.text import paragraph

_ONLY_FOR = {
    **dict.fromkeys(("limit", "start"), ("degradation",)),
    **dict.fromkeys(("until", "age"), ("forecast",)),
    "horizon": ("forecast", "degradation"),
}


@click.command(
    epilog=example(
        "dstu plot survival check-valves.csv --nu 0.5 -o valves.svg",
        "dstu plot degradation wall-thickness.csv --limit 8 -o walls.pdf",
        "dstu plot history check-valves -o history.png",
    )
)
@click.argument("kind")
@click.argument("data", required=False, metavar="[FILE_OR_GROUP]")
@click.option("-o", "--output", metavar="FILE", required=True, help="The file to write: .svg, .png or .pdf.")
@option("--model", "KEY", "The law. Default: the equipment's, else dm. Repeatable for compare.", multiple=True)
@pick("equipment process nu nu-range free-nu fix prior confidence gamma at interval plan estimator bounds no-check")
@pick("seed unit catalogue plugin")
@option("--horizon", "T", "For forecast: the period ahead.")
@option("--until", "DATE", "For a group's forecast: the end of the period.")
@option("--age", "T", "For forecast: a unit's age. Repeatable.", multiple=True)
@option("--limit", "L", "For degradation: the value at which a unit has failed.")
@option("--start", "X", "For degradation: the value of a new unit.")
@data_options
@totals_options
@option("--group", "NAME", "A group of the record, even if a file has the same name.")
@as_of_option
@known_at_option
@db_option
@json_option
def plot(
    kind: str, data: str | None, output: str, group: str | None, db: str | None, as_json: bool, **options: Any
) -> None:
    """Draw a plot of a file or a group, and print its caption.

    \b
    KIND is one of:
      survival        P(t) with its band, over the steps of the data
      paper           probability paper for the law
      hazard          the failure rate
      timeline        each unit's lives
      compare         P(t) under each law
      compare-bounds  the answer under each law
      empirical       P(t) with no law
      cumulative      the mean number of failures of repaired units
      forecast        the residual life of the units in service
      degradation     measured paths and their limit
      history         a group's bounds against its requirement
    """
    options = _suited(kind, options)
    if data is not None and group is not None:
        raise dstu.InputError("Give a file or a group, not both.")
    if data is not None and (names_a_group(data, db) or (kind == "history" and not Path(data).exists())):
        group = data
    if group is not None:
        ax = dstu.open(db).plot(kind, group, output=output, **options)
    elif options.keys() & {"as_of", "known_at"}:
        raise dstu.InputError("--as-of and --known-at are for a group of the record, not for a file.")
    else:
        ax = dstu.plot(kind, data, output=output, **options)
    caption = str(ax.get_label())
    emit(as_json, {"kind": kind, "file": output, "caption": caption}, f"{output}\n{paragraph(caption)}")


def _suited(kind: str, options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if kind not in _ONLY_FOR.get(name, (kind,)):
            raise dstu.InputError(f"--{name} is for {' and '.join(_ONLY_FOR[name])}, not {kind}. Leave it out.")
    if "model" in given and not kind.startswith("compare"):
        if len(given["model"]) > 1:
            raise dstu.InputError("This plot is of one law. Give one --model, or plot compare.")
        given["model"] = given["model"][0]
    return given
