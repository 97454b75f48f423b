"""Turns a crash inside an outside plugin into an error that names it."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from dstu.core.errors import DstuError, PluginError
from dstu.core.registry import registry


@contextmanager
def blaming_plugins() -> Iterator[None]:
    try:
        yield
    except DstuError:
        raise
    except Exception as error:
        outside = {
            getattr(sys.modules.get(type(each.provided).__module__), "__file__", None): each
            for each in registry().installed
            if each.package != "dstu"
        }
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            if plugin := outside.get(frame.filename):
                raise PluginError(
                    f"The plugin {plugin.package} failed in {frame.name} ({frame.filename}, line {frame.lineno}): "
                    f"{type(error).__name__}: {error}. Run `dstu plugins check {plugin.key}`."
                ) from error
        raise
