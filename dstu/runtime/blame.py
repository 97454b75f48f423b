"""Turns a crash inside an outside plugin, or an answer that breaks its protocol, into an error that names it."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from dstu.messages.errors import DstuError, PluginError, worded
from dstu.options.option import quoted
from dstu.runtime.registry import Installed, Kind, registry


def outside(kind: Kind, key: str | None) -> list[Installed]:
    """The plugins behind a key that are not dstu's own. A variant such as `KEY:A,B` has several."""
    if not registry().outside:
        return []
    keys = (key or "").casefold().replace(":", ",").replace(" ", "").split(",")
    return [each for each in registry().outside if each.kind == kind and each.key.casefold() in keys]


def fault_of(plugin: Installed, what: str) -> PluginError:
    if plugin.kind == "study":
        # The checks give a study no data, so they would pass it.
        stop = "" if what.endswith(".") else "."
        return PluginError("The plugin {package} {what}{stop}", package=plugin.package, what=what, stop=stop)
    kinds = {each.kind for each in registry().installed if each.key.casefold() == plugin.key.casefold()}
    arguments = [plugin.key, *["--kind", plugin.kind] * (len(kinds) > 1)]
    arguments += ["--plugin", quoted(plugin.file)] if plugin.file else []
    return PluginError(
        "The plugin {package} {what}. Run `dstu plugins check {arguments}`.",
        package=plugin.package,
        what=what,
        arguments=" ".join(arguments),
    )


def blame(error: BaseException, named: Mapping[Kind, str | None] | None = None) -> PluginError | None:
    """`named` has the keys in use. A crash in dstu's own code then comes of what an outside one of them gave it."""
    cause = (
        worded("it tried to end the program") if isinstance(error, SystemExit) else f"{type(error).__name__}: {error}"
    )
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        code = frame.f_code
        if in_file := [each for each in registry().outside if _file_of(each) == code.co_filename]:
            plugin = next(
                (each for each in in_file if any(each.provided is own for own in frame.f_locals.values())), in_file[0]
            )
            return fault_of(
                plugin,
                worded(
                    "failed in {function} ({file}, line {line}): {cause}",
                    function=code.co_name,
                    file=code.co_filename,
                    line=line,
                    cause=cause,
                ),
            )
    if used := [each for kind, key in (named or {}).items() for each in outside(kind, key)]:
        suspects = [f"({used[0].key})", *(f"{each.package} ({each.key})" for each in used[1:])]
        return fault_of(
            used[0],
            worded("{suspects:or} seems to have given what dstu cannot use: {cause}", suspects=suspects, cause=cause),
        )
    return None


def _file_of(plugin: Installed) -> str | None:
    return getattr(sys.modules.get(type(plugin.provided).__module__), "__file__", None)


@contextmanager
def blaming_plugins(named: Mapping[Kind, str | None] | None = None) -> Iterator[None]:
    try:
        yield
    except (DstuError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        if fault := blame(error, named):
            raise fault from error
        raise
