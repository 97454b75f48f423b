"""Turns a crash inside an outside plugin, or an answer that breaks its protocol, into an error that names it."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from dstu.core.errors import DstuError, PluginError
from dstu.core.registry import Installed, Kind, registry


def outside(kind: Kind, key: str | None) -> list[Installed]:
    """The plugins behind a key that are not dstu's own. A variant such as `KEY:A,B` has several."""
    keys = (key or "").casefold().replace(":", ",").replace(" ", "").split(",")
    return [each for each in registry().outside if each.kind == kind and each.key.casefold() in keys]


def fault_of(plugin: Installed, what: str) -> PluginError:
    return PluginError(f"The plugin {plugin.package} {what}. Run `dstu plugins check {plugin.key}`.")


def blame(error: BaseException, named: Mapping[Kind, str | None] | None = None) -> PluginError | None:
    """`named` has the keys in use. A crash in dstu's own code then comes of what an outside one of them gave it."""
    cause = "it tried to end the program" if isinstance(error, SystemExit) else f"{type(error).__name__}: {error}"
    modules = [(sys.modules.get(type(each.provided).__module__), each) for each in registry().outside]
    files = {getattr(module, "__file__", None): each for module, each in modules}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if plugin := files.get(frame.filename):
            return fault_of(plugin, f"failed in {frame.name} ({frame.filename}, line {frame.lineno}): {cause}")
    if used := [each for kind, key in (named or {}).items() for each in outside(kind, key)]:
        others = "".join(f" or {each.package} ({each.key})" for each in used[1:])
        return fault_of(used[0], f"({used[0].key}){others} seems to have given what dstu cannot use: {cause}")
    return None


@contextmanager
def blaming_plugins(named: Mapping[Kind, str | None] | None = None) -> Iterator[None]:
    try:
        yield
    except DstuError:
        raise
    except (Exception, SystemExit) as error:
        if fault := blame(error, named):
            raise fault from error
        raise
