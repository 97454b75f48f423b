"""The commands that ask whether a law suits the data."""

from typing import Any

import click

from dstu.cli.options import data_options, example, option, pick
from dstu.cli.output import emit
from dstu.cli.study_options import run_study, show_study, subject_options


@click.command(epilog=example("dstu compare seals.csv", "dstu compare valves --model dm --model weibull --at 50000"))
@option(
    "--model", "KEY", "A law to compare. Repeatable. Default: dstu's own with one or two parameters.", multiple=True
)
@pick("equipment nu nu-range fix confidence gamma at interval plan seed unit catalogue plugin")
@data_options
@subject_options
def compare(as_json: bool, **options: Any) -> None:
    """Rank laws, and see how far the answer depends on them.

    Each law is fitted by maximum likelihood, ranked by AICc, and tested by a bootstrap that allows for censoring.
    """
    study = run_study("compare", **options)
    emit(as_json, study.to_list(), str(study))


@click.command(epilog=example("dstu empirical check-valves.csv", "dstu empirical pumps.csv"))
@pick("confidence unit")
@data_options
@subject_options
def empirical(as_json: bool, **options: Any) -> None:
    """Show what the data say with no law.

    That is Kaplan–Meier's estimate with bounds, or Turnbull's for failures found at inspections. Repaired units also
    get the mean cumulative function.
    """
    show_study("empirical", as_json, **options)
