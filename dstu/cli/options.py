"""Options that several commands share. Values pass on as typed, so Python and the shell get the same checks."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

import dstu
from dstu.messages.language import language

Command = TypeVar("Command", bound=Callable[..., Any])


def _none_if_empty(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
    return None if value is False or value == () else value


def option(name: str, metavar: str | None, text: str, **more: Any) -> Callable[[Command], Command]:
    """An option that is None unless given; a switch if it has no `metavar`."""
    kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
    return click.option(name, help=text, callback=_none_if_empty, **kind, **more)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def _load_plugins(_context: click.Context, _parameter: click.Parameter, files: tuple[str, ...]) -> None:
    for file in files:
        dstu.load_plugin(file)


def _speak(context: click.Context, _parameter: click.Parameter, code: str | None) -> None:
    context.with_resource(language(code))


lang_option = click.option(
    "--lang",
    metavar="en|uk",
    expose_value=False,
    callback=_speak,
    help="The language of results. Default: DSTU_LANG, else en.",
)

json_option: Callable[[Any], Any] = together(
    lang_option, click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")
)

plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    expose_value=False,
    callback=_load_plugins,
    help="Load a plugin from a file. Repeatable.",
)

catalogue_option = option("--catalogue", "FILE.toml", "Your own catalogue entries.")

file_options: Callable[[Any], Any] = together(
    option("--column", "ROLE=HEADING", "Say which column is which, as in time=Hours. Repeatable.", multiple=True),
    option("--mapping", "FILE.toml", "A saved mapping, or sap or maximo."),
    option("--sheet", "NAME", "A workbook's sheet, by its name or number."),
    option("--decimal", "point|comma", "The decimal mark, where 37,000 could be read both ways."),
    option("--separator", "CHAR", "What parts the cells. Default: found."),
    option("--encoding", "NAME", "A text file's encoding. Default: found."),
    option("--skip-bad-rows", None, "Leave out bad rows, and list them."),
)

data_options: Callable[[Any], Any] = together(
    file_options,
    option("--failed", "VALUE", "The status that means a failure."),
    option("--times", "cumulative|gaps", "What a repaired unit's times are."),
)

totals_options: Callable[[Any], Any] = together(
    option("--total-time", "S", "In place of a file: a repaired fleet's total operating time."),
    option("--failures", "M", "With --total-time: its number of failures."),
    option("--units", "N", "With --total-time: its number of units."),
)

log_options: Callable[[Any], Any] = together(
    option("--dates", "day-first|month-first|year-first", "The order, where 03/04/2019 could be read both ways."),
    option("--kind", "KIND", "The kind of every event, for a log with no such column."),
    option("--observed-from", "DATE", "Create the objects that the register lacks, as new on this date."),
    option("--watch", "first-to-last", "Create them instead as watched from their first event to their last."),
    option("--type", "TYPE", "The type of such objects, or of a register with no such column."),
)

worker_options: Callable[[Any], Any] = together(
    option("--jobs", "N", "Share the work among N processes. The results are the same."),
    option("--scheduler", "ADDRESS", "Share the work among the workers of a Dask cluster."),
)

output_option = click.option("-o", "--output", metavar="FILE", help="Also write the table, as .csv or .xlsx.")

db_option = click.option("--db", metavar="PATH_OR_URL", help="The record. Default: DSTU_DB, else dstu.sqlite here.")
author_option = option("--author", "NAME", "Who makes the entry. Default: DSTU_AUTHOR, else the login.")
as_of_option = option(
    "--as-of", "DATE", "The plant's date. Default: up to when the log is complete, else its last event."
)
seen_option = option(
    "--seen", "ENTRY", "The entry of the version that you read. Changes since then are kept, or refuse yours."
)
known_at_option = option("--known-at", "ENTRY_OR_TIME", "Use only what the record knew at this entry or time (UTC).")

signed_options: Callable[[Any], Any] = together(
    option("--reason", "TEXT", "Why the entry is made."), author_option, db_option, json_option
)

_ASSESSMENT: dict[str, Callable[[Any], Any]] = {
    "model": option("--model", "KEY", "The law. Default: the equipment's, else dm."),
    "equipment": option("--equipment", "KEY", "Take the law and the range of ν from the catalogue."),
    "process": option("--process", "KEY=SHARE", "Mix ν from degradation processes. Repeatable.", multiple=True),
    "nu": option("--nu", "X", "Hold ν at this value."),
    "nu-range": option("--nu-range", "LO HI", "The range in which ν lies.", nargs=2),
    "free-nu": option("--free-nu", None, "Estimate ν even from 6 failures or fewer."),
    "fix": option("--fix", "NAME=VALUE", "Hold a parameter of any law. Repeatable.", multiple=True),
    "prior": option(
        "--prior", "NAME=LO:HI", "For --bounds bayes: a range that holds a parameter 9 times in 10.", multiple=True
    ),
    "confidence": option("--confidence", "Q", "One-sided level of each bound. Default: 0.9."),
    "gamma": option(
        "--gamma", "G", "The life that this share of units reach. Repeatable. Default: 0.9.", multiple=True
    ),
    "at": option("--at", "T", "The probability of lasting to age T. Repeatable.", multiple=True),
    "interval": option(
        "--interval", "T TAU", "The probability of lasting TAU more from age T. Repeatable.", nargs=2, multiple=True
    ),
    "require": option(
        "--require",
        "[WHAT=]X",
        "The least acceptable lower bound, for a verdict: 95%=100000, at:8760=0.99.",
        multiple=True,
    ),
    "series": option("--series", "N", "Give the indicators of N like units in series."),
    "plan": option("--plan", "KEY", "The test plan. Default: recognised from the data."),
    "estimator": option("--estimator", "KEY", "The estimator. Default: by the standard's rules."),
    "bounds": option("--bounds", "KEY", "The bound method. Default: standard for dm and dn, else likelihood."),
    "no-check": option("--no-check", None, "Leave out the calibrated cross-check."),
    "seed": option("--seed", "N", "Seed for simulation. Default: fixed."),
    "unit": option("--unit", "NAME", "The unit that the times are in. Default: h."),
    "catalogue": catalogue_option,
    "plugin": plugin_option,
}


assessment_options: Callable[[Any], Any] = together(*_ASSESSMENT.values())


def pick(names: str) -> Callable[[Command], Command]:
    """Some of the options of `assess`, named between spaces."""
    return together(*(_ASSESSMENT[name] for name in names.split()))
