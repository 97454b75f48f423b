"""The commands that foresee failures, from measured wear or from a test at higher stress."""

from typing import Any

import click

from dstu.cli.options import data_options, example, option, pick
from dstu.cli.study_options import show_study, subject_options


@click.command(epilog=example("dstu degradation wall-thickness.csv --limit 8 --horizon 35000"))
@option("--limit", "L", "The value at which a unit has failed.")
@option("--start", "X", "The value of a new unit. Default: from the measurements.")
@option("--horizon", "T", "Each unit's chance of lasting T beyond its last measurement.")
@option("--lives", "FILE", "Join the paths with a table of other units' lives.")
@option("--nu-only", None, "Take only ν from the paths, and μ from --lives.")
@option("--model", "KEY", "The law. Default: dm if no path turns back, else dn.")
@option("--bounds", "KEY", "The bound method. Default: calibrated.")
@pick("equipment nu nu-range prior confidence gamma at interval seed unit catalogue plugin")
@data_options
@subject_options
def degradation(as_json: bool, **options: Any) -> None:
    """Tell life and residual life from measured wear.

    The table has the columns unit, time and value; a group needs events of the kind measurement. Values may rise or
    fall, in even or uneven steps.
    """
    show_study("degradation", as_json, **options)


@click.command(
    epilog=example(
        "dstu accelerated insulation.csv --arrhenius temperature --service 130",
        "dstu accelerated seals.csv --factor 12",
    )
)
@option("--factor", "K", "A known factor: life in service is K times that in the test.")
@option("--arrhenius", "COLUMN", "Fit Arrhenius's relation to this column of temperatures.")
@option("--power", "COLUMN", "Fit an inverse power of this column of stresses.")
@option("--service", "X", "The temperature or stress in service.")
@option("--degrees", "C|K|F", "The scale of temperature. Default: the heading's, else C.")
@option("--bounds", "KEY", "The bound method. Default: calibrated.")
@pick("model equipment process nu nu-range free-nu fix prior confidence gamma at interval seed unit catalogue plugin")
@data_options
@subject_options
def accelerated(as_json: bool, **options: Any) -> None:
    """Carry a test at higher stress to service.

    Give a known factor, or fit one shape and a scale that depends on the stress. Hold a known slope with
    --fix energy=EV or --fix power=N.
    """
    show_study("accelerated", as_json, **options)


COMMANDS: list[click.Command] = [degradation, accelerated]
