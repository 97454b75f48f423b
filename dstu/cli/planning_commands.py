"""The commands that plan a test, and those that work from tabulated counts and hazards."""

from typing import Any

import click

from dstu.cli.options import data_options, example, file_options, option, pick
from dstu.cli.output import emit, warn
from dstu.cli.study_options import result_options, run_study, show_study, subject_options

_law = pick("model equipment process nu nu-range fix unit catalogue plugin")
_mean = option("--mean", "T", "The expected mean life, which sets the law's scale.")
_units = option("--units", "N", "The number of units on test.")
_duration = option("--duration", "T", "How long each unit or position runs.")
_failures = option("--failures", "R", "Stop at this many failures.")
_plan = option("--plan", "KEY", "The test plan. Default: NUN, NUr or NUT, as the options imply.")
_require = option("--require", "WHAT=X", "The required level: mean=10000, 95%=5000 or at:8760=0.99.")


@click.command(
    epilog=example("dstu plan --nu 0.5 --error 0.2 --confidence 0.9", "dstu plan --nu 0.5 --error 0.2 --units 30")
)
@option("--error", "XI", "The relative error to reach, such as 0.2.")
@option("--target", "NAME", "The parameter to plan for: nu, or the scale, which is the default.")
@_units
@_failures
@_duration
@_plan
@_mean
@_law
@pick("confidence seed")
@option("--no-check", None, "Leave out the check by simulation.")
@data_options
@subject_options
def plan(as_json: bool, **options: Any) -> None:
    """Find how many units to test, and for how long.

    Without --error, it gives the error that a test reaches. Data supply the law, and the error reached so far.
    """
    show_study("plan", as_json, **options)


@click.command(epilog=example("dstu table", "dstu table 1", "dstu table G.7"))
@click.argument("name", required=False)
@result_options
def table(as_json: bool, **options: Any) -> None:
    """Print the standard's tables, with the right values."""
    show_study("table", as_json, **options)


@click.command(epilog=example("dstu control --nu 0.5 --require mean=10000 --good 15000 --sequential"))
@_require
@option("--good", "X", "The better level, at which a lot should pass.")
@option("--supplier-risk", "ALPHA", "The chance of rejecting a good lot. Default: 0.1.")
@option("--customer-risk", "BETA", "The chance of accepting a lot at the required level. Default: 0.1.")
@option("--sequential", None, "Test units in turn, and stop as soon as the result is clear.")
@_units
@_duration
@_law
@data_options
@subject_options
def control(as_json: bool, **options: Any) -> None:
    """Plan a test that accepts or rejects a lot.

    It gives both risks and the operating curve, and with data the verdict.
    """
    show_study("control", as_json, **options)


@click.command(epilog=example("dstu demonstrate --nu 0.5 --require 95%=5000 --units 6"))
@_require
@_units
@_duration
@option("--allowed", "C", "The failures that the test may have. Default: 0.")
@_law
@pick("confidence seed")
@data_options
@subject_options
def demonstrate(as_json: bool, **options: Any) -> None:
    """Plan a test that shows a life with no failure.

    It gives the duration for --units, the units for --duration, or the confidence of both; with data, a verdict.
    """
    show_study("demonstrate", as_json, **options)


@click.command(epilog=example("dstu simulate --nu 0.5 --mean 10000 --units 20 --duration 8000 -o made-up.csv"))
@_units
@_failures
@_duration
@_plan
@_mean
@_law
@pick("seed")
@data_options
@subject_options
def simulate(as_json: bool, **options: Any) -> None:
    """Draw data from any law and plan, as CSV.

    The law comes from the options, or is fitted to a file or a group.
    """
    from dstu.tables.writing import to_csv

    study = run_study("simulate", **options)
    emit(as_json, study.to_dict(), study.headline if options["output"] else to_csv(study["lives"]).rstrip("\n"))
    if not as_json:
        warn(study.warnings)


@click.command(epilog=example("dstu grouped failure-counts.csv --units 1000", "dstu grouped motors.csv --step 5000"))
@option("--units", "N", "The number of units at the start, for a table of time and failures.")
@option("--step", "T", "The width of a step, for a table of lives.")
@pick("unit")
@data_options
@subject_options
def grouped(as_json: bool, **options: Any) -> None:
    """Give P, Q, density and hazard by interval, from counts."""
    show_study("grouped", as_json, **options)


@click.command(epilog=example("dstu hazard bathtub.csv --at 15000", "dstu hazard --term 1e-5 0 --term 2e-9 1"))
@option("--term", "C POWER", "Add C·t^POWER to the hazard. Repeatable.", nargs=2, multiple=True)
@option("--stepwise", None, "Each row's hazard holds up to its age. Default: straight lines between rows.")
@pick("at gamma")
@_mean
@_law
@file_options
@subject_options
def hazard(as_json: bool, **options: Any) -> None:
    """Give P(t) and the mean life from a hazard.

    The hazard is a table of time and hazard, a sum of powers, a law, or the law of a group.
    """
    show_study("hazard", as_json, **options)


COMMANDS: list[click.Command] = [plan, table, control, demonstrate, simulate]
TABULATED: list[click.Command] = [grouped, hazard]
