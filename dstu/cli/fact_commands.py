"""The commands that list facts, add one, and correct them."""

from typing import Any

import click

import dstu
from dstu.cli.options import (
    as_of_option,
    db_option,
    example,
    json_option,
    known_at_option,
    option,
    seen_option,
    signed_options,
)
from dstu.cli.output import emit_result, emit_rows

plant_option = option("--plant", "NAME", "Whose tag it is, when the record has several plants.")


@click.command(epilog=example("dstu record KV-103 failure --date 2025-03-02 --mode stuck-open --through 2025-03-02"))
@click.argument("tag")
@click.argument("kind")
@option("--date", "DATE", "When it happened, by the plant's clock.", required=True)
@option("--reading", "X", "The meter's reading.")
@option("--mode", "MODE", "The mode of failure.")
@option("--value", "X", "A measurement's value.")
@option("--note", "TEXT", "A remark.")
@option("--serial", "NUMBER", "The unit's serial number; on a replacement, that of the unit which comes in.")
@option("--count", "N", "How many demands a demand or a failed-demand stands for. Default: 1.")
@option("--cost", "X", "What the event cost.")
@option("--through", "DATE", "Up to when the log is now complete.")
@plant_option
@signed_options
def record(db: str | None, as_json: bool, **options: Any) -> None:
    """Add one event.

    The TAG '*', in quotes, gives an unwatched-start or unwatched-end to the whole plant.
    """
    emit_result(as_json, dstu.open(db).record(**options))


@click.command(epilog=example("dstu objects --where type=check-valve"))
@option("--where", "KEY=VALUE", "On plant, tag (with *), type or any attribute. Repeatable.", multiple=True)
@option("--as-of", "DATE", "Only those commissioned by this date.")
@known_at_option
@db_option
@json_option
def objects(db: str | None, as_json: bool, **options: Any) -> None:
    """List the objects."""
    rows = dstu.open(db).objects(**options)
    shown = [row | {"attributes": "; ".join(map("=".join, row["attributes"].items()))} for row in rows]
    emit_rows(as_json, rows, "plant tag type commissioned observed_from retired serial attributes entry", shown)


@click.command(epilog=example("dstu events KV-103 --versions"))
@click.argument("tag", required=False)
@option("--versions", None, "Also those that were superseded or are void.")
@plant_option
@as_of_option
@known_at_option
@db_option
@json_option
def events(db: str | None, as_json: bool, **options: Any) -> None:
    """List the events, of one object or of all."""
    rows = dstu.open(db).events(**options)
    shown = [row | {"void": "void" if row["void"] else None} for row in rows]
    emit_rows(
        as_json,
        rows,
        "event tag date kind reading mode value serial count cost note entry file row supersedes void",
        shown,
    )


@click.command(
    epilog=example(
        'dstu correct 12 --date 2019-04-03 --reason "the shift log has the 3rd"',
        'dstu correct --object KV-103 --commissioned 2006-01-01 --reason "by its passport"',
    )
)
@click.argument("event", required=False)
@option("--object", "TAG", "Correct this object, in place of an event.")
@option("--void", None, "It never was.")
@option("--tag", "TAG", "The object that the event belongs to; or the object's right tag.")
@option("--date", "DATE", "An event's right date.")
@option("--kind", "KIND", "An event's right kind.")
@option("--mode", "MODE", "An event's right mode. An empty one clears it, here and below.")
@option("--reading", "X", "An event's right reading.")
@option("--value", "X", "An event's right value.")
@option("--note", "TEXT", "An event's right note.")
@option("--count", "N", "An event's right number of demands.")
@option("--cost", "X", "An event's right cost.")
@option("--serial", "NUMBER", "The right serial number, of an event or of an object's first unit.")
@option("--type", "TYPE", "An object's right type.")
@option("--commissioned", "DATE", "An object's right date of commissioning.")
@option("--observed-from", "DATE", "When an object's reliable records begin.")
@option("--retired", "DATE", "When an object was retired.")
@option("--attribute", "KEY=VALUE", "An object's right attribute. Repeatable.", multiple=True)
@seen_option
@plant_option
@signed_options
def correct(db: str | None, as_json: bool, **options: Any) -> None:
    """Correct or void a fact, by a new entry.

    It needs --reason. Earlier assessments stay as they were, and are flagged.
    """
    emit_result(as_json, dstu.open(db).correct(**options))


@click.command("void-import", epilog=example('dstu void-import 5 --reason "another unit\'s log"'))
@click.argument("entry")
@click.option("--whole-file", is_flag=True, help="With the file's other sheets, and the objects created for it.")
@signed_options
def void_import(db: str | None, as_json: bool, **options: Any) -> None:
    """Undo a whole import, by a new entry.

    It needs --reason. `dstu log` shows the import's ENTRY. The file may then be imported again.
    """
    emit_result(as_json, dstu.open(db).void_import(**options))


@click.command(
    epilog=example('dstu unvoid 12 --reason "it did happen"', 'dstu unvoid --import 5 --reason "ours after all"')
)
@click.argument("event", required=False)
@option("--object", "TAG", "An object, in place of an event. Its events come back with it.")
@click.option("--entry", "--import", "entry", metavar="ENTRY", help="A whole import, or whatever this entry voided.")
@plant_option
@click.option("--whole-file", is_flag=True, help="With the file's other sheets, and the objects created for it.")
@signed_options
def unvoid(db: str | None, as_json: bool, **options: Any) -> None:
    """Take back a void, by a new entry. It needs --reason."""
    emit_result(as_json, dstu.open(db).unvoid(**options))


@click.command(epilog=example("dstu through 2025-06-30"))
@click.argument("date")
@option("--plant", "NAME", "Whose log it is, when the record has several plants.")
@signed_options
def through(db: str | None, as_json: bool, **options: Any) -> None:
    """Say that the log is complete up to a date.

    Working units then count as watched until that date, with or without new events. Moving it back needs --reason.
    """
    emit_result(as_json, dstu.open(db).through(**options))


COMMANDS: list[click.Command] = [record, through, objects, events, correct, void_import, unvoid]
