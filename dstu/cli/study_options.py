"""What the commands of all studies share: where their data come from, and how their result is printed."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dstu
from dstu.cli.options import as_of_option, db_option, json_option, known_at_option, option, output_option, together
from dstu.cli.output import save

if TYPE_CHECKING:
    from dstu.studies.result import Study

subject_options: Callable[[Any], Any] = together(
    click.argument("data", required=False, metavar="FILE_OR_GROUP"),
    option("--group", "NAME", "A group of the record, even if a file has the same name."),
    as_of_option,
    known_at_option,
    db_option,
    output_option,
    json_option,
)


def run_study(kind: str, output: str | None = None, **options: Any) -> "Study":
    study = _run(kind, **options)
    save(study, output)
    return study


def _run(kind: str, data: str | None = None, **options: Any) -> "Study":
    """On a file, or on the record's group of that name if there is no such file."""
    group, db = options.pop("group", None), options.pop("db", None)
    when = {name: options.pop(name, None) for name in ("as_of", "known_at")}
    if group is not None and data is not None:
        raise dstu.InputError("Give a file or --group, not both.")
    if data is not None and _names_a_group(data, db):
        group = data
    if group is not None:
        return dstu.open(db).study(kind, group, **when, **options)
    if any(when.values()):
        raise dstu.InputError("--as-of and --known-at are for a group of the record, not for a file.")
    study: Study = getattr(dstu, kind.replace("-", "_"))(data, **options)
    return study


def _names_a_group(name: str, db: str | None) -> bool:
    if name == "-" or Path(name).exists():
        return False
    try:
        return any(group.name == name for group in dstu.open(db).groups())
    except dstu.RecordError:
        if db is not None:
            raise
        return False
