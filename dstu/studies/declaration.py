"""From a question's declaration to all the options that it takes. Nothing here is slow to import."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any

from dstu.core.question import Question, Shared
from dstu.messages.errors import PluginError
from dstu.options.option import PATH, Option
from dstu.options.options import Options
from dstu.options.settings import Settings, TotalsOptions
from dstu.runtime.registry import registry
from dstu.tables.options import ReadOptions

SHARED: Mapping[str, Option[Any]] = {
    **Settings.declared,
    **TotalsOptions.declared,
    **{name: ReadOptions.declared[name] for name in Shared.LIVES},
}
PLUGIN: Option[Any] = Option(
    lambda value, _: [value] if isinstance(value, str | os.PathLike) else list(value),
    "FILE.py",
    "Load a plugin from a file.",
    PATH | Sequence[PATH],
    name="plugin",
    repeats=True,
)


class Assessing(Question):
    """Say how long units last, from a table of lives."""

    key = "assess"
    shared = (*Settings.declared, *Shared.TOTALS, *Shared.LIVES)
    tolerates_others = True

    def answer(self, context: Any, options: Options) -> Any:
        return context.fit().assessment


ASSESSING = Assessing()
"""An assessment reads its options as a study does."""


class Grouping(Options):
    by = Option.text("COLUMN", "One result for each value of this column.")


class Sharing(Options):
    """`Workers` checks these."""

    jobs: Option[Any] = Option(
        lambda value, _: value, "N", "Share the groups among N processes. The results are the same.", int | str
    )
    scheduler: Option[Any] = Option(
        lambda value, _: value, "ADDRESS", "Share the groups among the workers of a Dask cluster."
    )


def options_of(question: Question) -> dict[str, Option[Any]]:
    """Its own, then the shared ones."""
    own = question.options.declared
    if unknown := [name for name in question.shared if name not in SHARED]:
        raise PluginError(
            "The study {key} shares {name!r}, which is no option of assess.", key=question.key, name=unknown[0]
        )
    shared = {name: each for name, each in SHARED.items() if name in question.shared and name not in own}
    explained = {name: shared[name].but(help=text) for name, text in question.explains.items() if name in shared}
    return {**own, **shared, **explained}


def question_for(key: str) -> Question:
    question: Question = registry().find("study", key).provided
    return question


def description(question: Question) -> tuple[str, str]:
    """Its docstring up to the Python example, and that example."""
    about, found, example = inspect.cleandoc(question.__doc__ or question.key).partition("\n\nExample:")
    return about, found + example


def with_contents(options: Mapping[str, Any]) -> dict[str, Any]:
    """Options of `dstu.assess` with the contents of any mapping or catalogue in place of its path, to be stored."""
    files = [name for name in ("mapping", "catalogue") if options.get(name) is not None]
    return {**options, **{name: SHARED[name].read(options[name], name) for name in files}}


def load_plugins(options: dict[str, Any]) -> None:
    """Takes the option `plugin` out, and loads its files."""
    if (files := options.pop(PLUGIN.name, None)) is not None:
        for file in PLUGIN.read(files, PLUGIN.name):
            registry().load_file(file)


def keywords_of(question: Question) -> dict[str, Option[Any]]:
    """All that its Python function takes."""
    return {**options_of(question), PLUGIN.name: PLUGIN}
