"""Makes a study's command from its declaration."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    example,
    flags,
    known_at_option,
    option,
    output_option,
    plugin_option,
    signed_options,
    together,
)
from dstu.cli.output import emit, ignore, save, warn
from dstu.core.question import Question
from dstu.messages.notes import phrase
from dstu.studies.declaration import description, options_of

_STORING: Callable[[Any], Any] = together(
    output_option, option("--store", None, "Keep the result in the record, where it can be replayed."), signed_options
)
group_option = option("--group", "NAME", "A group of the record, even if a file has the same name.")


def command_of(question: Question) -> click.Command:
    def command(data: Any, output: str | None, db: str | None, as_json: bool, **options: Any) -> None:
        from dstu.api.asking import ask_or_look_up

        if question.data.is_table and data is not None and options["group"] is None and names_a_group(data, db):
            data, options["group"] = None, data
        record = cache(lambda: dstu.open(db))
        study = ask_or_look_up(question, data, record, **options)
        if not record.cache_info().currsize:
            ignore("db")
        save(study, output)
        if options["store"]:
            click.echo(phrase("Stored. `dstu show {id:d}` shows it again.", id=study["id"]).message, err=True)
        _show(question, study, as_json, output is not None)

    may_name_groups = question.data.is_table or type(question).needs_record is not Question.needs_record
    decorate = together(
        click.argument("data", required=question.data.is_required, metavar=question.data.metavar),
        flags(options_of(question)),
        plugin_option,
        *[group_option] * question.data.is_table,
        *[as_of_option, known_at_option] * may_name_groups,
        _STORING,
    )
    epilog = example(*question.examples) if question.examples else None
    return click.command(question.key, help=description(question)[0], epilog=epilog)(decorate(command))


def _show(question: Question, study: "dstu.Study", as_json: bool, is_saved: bool) -> None:
    if as_json:
        emit(True, study.to_list() if question.prints == "rows-as-json" else study.to_dict(), "")
    elif question.prints == "rows-as-csv":
        from dstu.tables.writing import to_csv

        emit(False, None, study.headline if is_saved else to_csv(study.to_list()).rstrip("\n"))
        warn(study.warnings)
    else:
        emit(False, None, str(study))


def names_a_group(name: str, db: str | None) -> bool:
    if name == "-" or Path(name).exists():
        return False
    try:
        return any(group.name == name for group in dstu.open(db).groups())
    except dstu.RecordError:
        if db is not None:
            raise
        return False
