"""The commands that turn an assessment into a decision."""

from typing import Any

import click

from dstu.cli.options import as_of_option, data_options, example, known_at_option, option, pick
from dstu.cli.study_options import result_options, show_study, subject_options

_LAW = "model equipment process nu nu-range free-nu fix prior confidence plan estimator bounds no-check seed unit"


@click.command(
    epilog=example(
        "dstu forecast motors.csv --equipment motor --horizon 8760 --keep 99%",
        "dstu forecast valves --until 2026-06-01 --cost-ratio 20 --store",
    )
)
@option("--horizon", "TAU", "The period ahead, in the unit of time.")
@option("--until", "DATE", "For a group: the date at which the period ends.")
@option("--gamma", "G", "The residual life that this share of units reach. Default: 0.9.")
@option("--service-level", "P", "The chance that the spares suffice. Default: 0.95.")
@option("--no-renewal", None, "Failed units are not replaced within the period.")
@option("--keep", "P", "Give the longest interval for which each unit's chance of lasting is at least P.")
@option("--cost-ratio", "R", "Give the best replacement age, where a failure costs R planned replacements.")
@option("--age", "T", "A unit's age, in place of the data's own survivors. Repeatable.", multiple=True)
@pick(f"{_LAW} catalogue plugin")
@data_options
@subject_options
def forecast(**options: Any) -> None:
    """Give residual lives, failures ahead, spares and inspection intervals."""
    show_study("forecast", **options)


@click.command(epilog=example("dstu system feedwater.toml --at 8760"))
@click.argument("data", metavar="FILE.toml")
@pick("at confidence plugin")
@as_of_option
@known_at_option
@result_options
def system(data: str, **options: Any) -> None:
    """Give the reliability of series, parallel and k-of-n blocks.

    The file has a section [units.NAME] for each kind of unit, with its file or group and any option of assess, and
    a section [blocks.NAME] for each block.
    """
    from dstu.studies.system_file import read_system

    written = read_system(data)
    show_study("system", data=written, in_record=any("group" in unit for unit in written["units"].values()), **options)


@click.command(epilog=example("dstu availability pumps", "dstu availability pumps.csv --repairs pump-repairs.csv"))
@option("--repairs", "FILE", "For a table of lives: a table of times to restore.")
@option("--restore-model", "KEY", "The law of the times to restore. Default: that of the lives.")
@pick(f"{_LAW} catalogue plugin")
@data_options
@subject_options
def availability(**options: Any) -> None:
    """Give the time to restore, and the availability."""
    show_study("availability", **options)


COMMANDS: list[click.Command] = [forecast, system, availability]
