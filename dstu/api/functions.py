"""The public functions whose keywords come from declared options. `functions.pyi` spells them out for an editor."""

from importlib import import_module
from typing import Any

HOMES = {
    "assess": "dstu.api.assessing",
    "fit": "dstu.api.assessing",
    "inspect": "dstu.api.inspection",
    "plot": "dstu.plots",
    "report": "dstu.reports",
}


def __getattr__(name: str) -> Any:
    if name in HOMES:
        return getattr(import_module(HOMES[name]), name)
    if not name.startswith("_"):
        from dstu.api.asking import function_of
        from dstu.runtime.registry import registry

        for question in registry().studies():
            if question.key.replace("-", "_") == name:
                return function_of(question)
    raise AttributeError(f"module 'dstu' has no attribute {name!r}")
