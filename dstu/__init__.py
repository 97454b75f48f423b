"""How long equipment will last when it has seen few failures or none. Start with `assess` or `open`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dstu.api import assess, catalogue, examples, load_plugin, model, plugins
    from dstu.assessment.groups import Assessments
    from dstu.assessment.result import Assessment
    from dstu.core.errors import DstuError, InputError, PluginError, RecordError
    from dstu.core.lives import Lives
    from dstu.record.api import Record, init, open, restore
    from dstu.record.demonstration import demo
    from dstu.record.inspection import inspect
    from dstu.record.upgrading import upgrade
    from dstu.saving import save, template
    from dstu.studies.comparison import compare
    from dstu.studies.empirical import empirical
    from dstu.studies.result import Study
    from dstu.testing import check_plugin

    __version__: str

# Names load on first use, so that `dstu --help` needs no NumPy and `dstu.assess` no SQLAlchemy.
_HOMES = {
    "dstu.api": ("assess", "catalogue", "examples", "load_plugin", "model", "plugins"),
    "dstu.assessment.groups": ("Assessments",),
    "dstu.assessment.result": ("Assessment",),
    "dstu.core.errors": ("DstuError", "InputError", "PluginError", "RecordError"),
    "dstu.core.lives": ("Lives",),
    "dstu.record.api": ("Record", "init", "open", "restore"),
    "dstu.record.upgrading": ("upgrade",),
    "dstu.record.demonstration": ("demo",),
    "dstu.record.inspection": ("inspect",),
    "dstu.saving": ("save", "template"),
    "dstu.studies.comparison": ("compare",),
    "dstu.studies.empirical": ("empirical",),
    "dstu.studies.result": ("Study",),
    "dstu.testing": ("check_plugin",),
}

__all__ = [
    "Assessment",
    "Assessments",
    "DstuError",
    "InputError",
    "Lives",
    "PluginError",
    "Record",
    "RecordError",
    "Study",
    "assess",
    "catalogue",
    "check_plugin",
    "compare",
    "demo",
    "empirical",
    "examples",
    "init",
    "inspect",
    "load_plugin",
    "model",
    "open",
    "plugins",
    "restore",
    "save",
    "template",
    "upgrade",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("dstu")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(home), name)
            return globals()[name]
    raise AttributeError(f"module 'dstu' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
