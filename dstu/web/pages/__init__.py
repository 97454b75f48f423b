"""The pages. Importing a module registers its own."""

import importlib
import pkgutil

from dstu.web.routing import PAGES

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["PAGES"]
