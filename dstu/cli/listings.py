"""The commands that show what is installed."""

from typing import Any

import click

import dstu
from dstu.cli.options import flags, json_option, plugin_option
from dstu.cli.output import emit, headings, ignore, warn
from dstu.messages.notes import phrase
from dstu.messages.text import text_table
from dstu.messages.translation import word
from dstu.options.settings import Settings


@click.group(invoke_without_command=True)
@plugin_option
@json_option
@click.pass_context
def plugins(context: click.Context, as_json: bool) -> None:
    """List the laws, plans, estimators, bound methods and studies.

    \b
    Example:
      dstu plugins --plugin my_law.py
    """
    if context.invoked_subcommand is None:
        from dstu.runtime.registry import registry

        warn(registry().failures)
        listed, columns = dstu.plugins(), ["kind", "key", "package", "version", "title"]
        shown = (each | {"title": word("title", each["title"])} for each in listed)
        emit(as_json, listed, text_table(headings(columns), ([each[column] for column in columns] for each in shown)))


@plugins.command()
@click.argument("key")
@click.option(
    "--kind", metavar="KIND", help="model, plan, estimator, bounds or study, where two plugins share the key."
)
@plugin_option
@json_option
@click.pass_context
def check(context: click.Context, key: str, kind: str | None, as_json: bool) -> None:
    """Test a plugin against its protocol and the mathematics. The exit status is 1 if it fails.

    \b
    Example:
      dstu plugins check my-law --plugin my_law.py
    """
    from dstu.runtime.registry import registry

    report = dstu.check_plugin(key, kind)
    warn(registry().failures)
    ignore("lang")
    emit(as_json or bool(context.parent and context.parent.params["as_json"]), report.to_dict(), str(report))
    context.exit(0 if report.passed else 1)


@click.command()
@flags(Settings.declared, only=["catalogue"])
@json_option
def catalogue(catalogue: str | None, as_json: bool) -> None:
    """Show the prior ranges of ν, by equipment and by process.

    \b
    Example:
      dstu catalogue --catalogue our-plant.toml
    """
    entries = dstu.catalogue(catalogue)
    span = phrase("{nu_lower:g} to {nu_upper:g}")
    of_shape = phrase("{name} {shape_lower:g} to {shape_upper:g}")

    def ends(entry: dict[str, Any]) -> str:
        return (span(**entry) if entry["nu_lower"] else of_shape(**entry, name=entry["learnt"]["parameter"])).message

    rows = (
        [word("kind", each["kind"]), each["key"], each["law"], ends(each), word("title", each["title"])]
        for each in entries
    )
    emit(as_json, entries, text_table(headings(["kind", "key", "law", "ν", "title"]), rows))


@click.command()
@click.argument("folder", default="dstu-examples")
@json_option
def examples(folder: str, as_json: bool) -> None:
    """Copy the example files into a new folder.

    \b
    Example:
      dstu examples try-dstu
    """
    files = [str(file) for file in dstu.examples(folder)]
    ignore("lang")
    emit(as_json, files, "\n".join(files))
