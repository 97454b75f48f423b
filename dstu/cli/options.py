"""Options that several commands share. Values pass on as typed, so Python and the shell get the same checks."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

import dstu

Command = TypeVar("Command", bound=Callable[..., Any])


def _none_if_empty(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
    return None if value in ((), False) else value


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


def _load_plugins(_context: click.Context, _parameter: click.Parameter, files: tuple[str, ...]) -> None:
    for file in files:
        dstu.load_plugin(file)


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value and nothing else.")

plugin_option = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    expose_value=False,
    callback=_load_plugins,
    help="Load a plugin from a file. Repeatable.",
)

catalogue_option = option("--catalogue", "FILE.toml", "Your own catalogue entries.")

data_options: Callable[[Any], Any] = together(
    option("--failed", "VALUE", "The status that means a failure."),
    option("--times", "cumulative|gaps", "What a repaired unit's times are."),
)

assessment_options: Callable[[Any], Any] = together(
    option("--model", "KEY", "The law. Default: the equipment's, else dm."),
    option("--equipment", "KEY", "Take the law and the range of ν from the catalogue."),
    option("--process", "KEY=SHARE", "Mix ν from degradation processes. Repeatable.", multiple=True),
    option("--nu", "X", "Hold ν at this value."),
    option("--nu-range", "LO HI", "The range in which ν lies.", nargs=2),
    option("--free-nu", None, "Estimate ν even from 6 failures or fewer."),
    option("--fix", "NAME=VALUE", "Hold a parameter of any law. Repeatable.", multiple=True),
    option("--prior", "NAME=LO:HI", "For --bounds bayes: a range that holds a parameter 9 times in 10.", multiple=True),
    option("--confidence", "Q", "One-sided level of each bound. Default: 0.9."),
    option("--gamma", "G", "The life that this share of units reach. Repeatable. Default: 0.9.", multiple=True),
    option("--at", "T", "The probability of lasting to age T. Repeatable.", multiple=True),
    option(
        "--interval", "T TAU", "The probability of lasting TAU more from age T. Repeatable.", nargs=2, multiple=True
    ),
    option("--series", "N", "Give the indicators of N like units in series."),
    option("--plan", "KEY", "The test plan. Default: recognised from the data."),
    option("--estimator", "KEY", "The estimator. Default: by the standard's rules."),
    option("--bounds", "KEY", "The bound method. Default: standard for dm and dn, else likelihood."),
    option("--no-check", None, "Leave out the calibrated cross-check."),
    option("--seed", "N", "Seed for simulation. Default: fixed."),
    option("--unit", "NAME", "The unit that the times are in. Default: h."),
    catalogue_option,
    plugin_option,
)
