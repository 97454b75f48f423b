"""`dstu plot`. Its kinds and their options come from the studies that are installed."""

from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    db_option,
    example,
    flags,
    json_option,
    known_at_option,
    plugin_option,
    together,
)
from dstu.cli.output import emit, ignore, keep_inputs
from dstu.cli.study_commands import group_option, names_a_group
from dstu.core.question import Question
from dstu.messages.text import paragraph
from dstu.options.option import Option
from dstu.runtime.registry import registry
from dstu.studies.declaration import ASSESSING, SHARED, Grouping, options_of
from dstu.studies.plot_kinds import HISTORY, plot_kinds, question_that_plots

SUMMARY = "Draw a plot of a file or a group, and print its caption."


def plot_command() -> click.Command:
    declared = _options_of(None)
    for question in registry().studies():
        for name, own in question.options.declared.items() if question.plots else ():
            said = own.but(help=f"For {question.key}: {own.help[:1].lower()}{own.help[1:]}", is_required=False)
            declared[name] = _either(declared[name], said) if name in declared else said
    kinds = "\n".join(f"  {kind:<15} {shows}" for kind, shows in plot_kinds().items())
    decorate = together(
        click.argument("kind"),
        click.argument("data", required=False, metavar="[FILE_OR_GROUP]"),
        click.option("-o", "--output", metavar="FILE", required=True, help="The file to write: .svg, .png or .pdf."),
        flags(declared),
        *(plugin_option, group_option, as_of_option, known_at_option, db_option, json_option),
    )
    examples = example(
        "dstu plot survival motors.csv --equipment motor -o motors.svg", "dstu plot history check-valves -o history.png"
    )
    text = f"{SUMMARY}\n\n\b\nKIND is one of:\n{kinds}"
    return click.command("plot", help=text, epilog=examples)(decorate(lambda **given: _plot(**given)))


def _options_of(question: Question | None) -> dict[str, Option[Any]]:
    """Those of a study's plots, or of a fit's."""
    return options_of(question) if question else {**options_of(ASSESSING), **Grouping.declared}


def _either(first: Option[Any], second: Option[Any]) -> Option[Any]:
    """One flag for two options of the same name."""
    return first.but(help=f"{first.help} {second.help}", repeats=first.repeats or second.repeats)


def _plot(
    kind: str, data: str | None, output: str, group: str | None, db: str | None, as_json: bool, **options: Any
) -> None:
    options = _suited(kind, options)
    if data is not None and group is not None:
        raise dstu.InputError("Give a file or a group, not both.")
    if data is not None and (names_a_group(data, db) or (kind == HISTORY and not Path(data).exists())):
        group = data
    keep_inputs(output)
    question = question_that_plots(kind)
    if group is not None or (data is None and question is not None and question.needs_record(None)):
        ax = dstu.open(db).plot(kind, group, output=output, **options)
    elif options.keys() & {"as_of", "known_at"}:
        raise dstu.InputError("--as-of and --known-at are for a group of the record, not for a file.")
    else:
        ax = dstu.plot(kind, data, output=output, **options)
        ignore("db")
    caption = str(ax.get_label())
    emit(as_json, {"kind": kind, "file": output, "caption": caption}, f"{output}\n{paragraph(caption)}")


def _suited(kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """A flag may be another kind's, or repeat only for another kind."""
    given = {name: value for name, value in options.items() if value is not None}
    own = _options_of(question_that_plots(kind))
    for name, value in given.items():
        if name not in (*own, *SHARED, "as_of", "known_at"):
            takers = [each.key for each in registry().studies() if each.plots and name in each.options.declared]
            raise dstu.InputError(
                "{name:option} is for {takers:or}, not {kind}. Leave it out.", name=name, takers=takers, kind=kind
            )
        if name in own and isinstance(value, tuple) and not own[name].repeats and own[name].arity == 1:
            if len(value) > 1:
                raise dstu.InputError("This plot takes one {name:option}. Give it once.", name=name)
            given[name] = value[0]
    return given
