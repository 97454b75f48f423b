"""What the commands of all studies share: where their data come from, and where their result goes."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dstu
from dstu.cli.options import as_of_option, known_at_option, option, output_option, signed_options, together
from dstu.cli.output import emit, save
from dstu.messages.notes import phrase

if TYPE_CHECKING:
    from dstu.results.study import Study

result_options: Callable[[Any], Any] = together(
    output_option, option("--store", None, "Keep the result in the record, where it can be replayed."), signed_options
)

subject_options: Callable[[Any], Any] = together(
    click.argument("data", required=False, metavar="[FILE_OR_GROUP]"),
    option("--group", "NAME", "A group of the record, even if a file has the same name."),
    as_of_option,
    known_at_option,
    result_options,
)

_FOR_THE_RECORD = ("group", "as_of", "known_at", "store", "reason", "author")


def show_study(kind: str, as_json: bool, **options: Any) -> None:
    study = run_study(kind, **options)
    emit(as_json, study.to_dict(), str(study))


def run_study(
    kind: str, output: str | None = None, db: str | None = None, in_record: bool = False, **options: Any
) -> "Study":
    """On a file, or on the record's group of that name if there is no such file."""
    data, kept = options.pop("data", None), {name: options.pop(name, None) for name in _FOR_THE_RECORD}
    if isinstance(data, str) and kept["group"] is None and names_a_group(data, db):
        data, kept["group"] = None, data
    if (kept["as_of"] or kept["known_at"]) and not (kept["group"] or in_record):
        raise dstu.InputError("--as-of and --known-at are for a group of the record, not for a file.")
    if (kept["reason"] or kept["author"]) and not kept["store"]:
        raise dstu.InputError("--reason and --author are for a result that is kept. Add --store.")
    study: Study
    if kept["group"] or kept["store"] or in_record:
        study = dstu.open(db).study(kind, data=data, **kept, **options)
    else:
        study = getattr(dstu, kind)(data, **options)
    save(study, output)
    if kept["store"]:
        click.echo(phrase("Stored. `dstu show {id:d}` shows it again.", id=study["id"]).message, err=True)
    return study


def names_a_group(name: str, db: str | None) -> bool:
    if name == "-" or Path(name).exists():
        return False
    try:
        return any(group.name == name for group in dstu.open(db).groups())
    except dstu.RecordError:
        if db is not None:
            raise
        return False
