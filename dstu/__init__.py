"""How long equipment will last when it has seen few failures or none. Start with `assess` or `open`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dstu.api.assessing import assess, catalogue, examples, load_plugin, model, plugins
    from dstu.api.demo import demo
    from dstu.api.inspection import inspect
    from dstu.api.record import Record, init, open, restore
    from dstu.api.saving import save, template
    from dstu.api.selftest import selftest
    from dstu.core.lives import Lives
    from dstu.messages.errors import DstuError, InputError, PluginError, RecordError
    from dstu.messages.language import language
    from dstu.plots.api import plot
    from dstu.record.audit.upgrading import upgrade
    from dstu.reports import report
    from dstu.results.assessment import Assessment
    from dstu.results.assessments import Assessments
    from dstu.results.study import Study
    from dstu.studies.accelerated import accelerated
    from dstu.studies.availability import availability
    from dstu.studies.comparison import compare
    from dstu.studies.control import control
    from dstu.studies.degradation import degradation
    from dstu.studies.demonstration import demonstrate
    from dstu.studies.empirical import empirical
    from dstu.studies.forecast import forecast
    from dstu.studies.grouped import grouped
    from dstu.studies.hazard import hazard
    from dstu.studies.planning import plan
    from dstu.studies.simulation import simulate
    from dstu.studies.standard_tables import table
    from dstu.studies.systems import system
    from dstu.testing.kit import check_plugin
    from dstu.web import serve

    __version__: str

# Names load on first use, so that `dstu --help` needs no NumPy and `dstu.assess` no SQLAlchemy.
_HOMES = {
    "dstu.api.assessing": ("assess", "catalogue", "examples", "load_plugin", "model", "plugins"),
    "dstu.results.assessments": ("Assessments",),
    "dstu.results.assessment": ("Assessment",),
    "dstu.messages.errors": ("DstuError", "InputError", "PluginError", "RecordError"),
    "dstu.core.lives": ("Lives",),
    "dstu.api.record": ("Record", "init", "open", "restore"),
    "dstu.record.audit.upgrading": ("upgrade",),
    "dstu.api.demo": ("demo",),
    "dstu.api.inspection": ("inspect",),
    "dstu.api.saving": ("save", "template"),
    "dstu.studies.comparison": ("compare",),
    "dstu.studies.empirical": ("empirical",),
    "dstu.studies.planning": ("plan",),
    "dstu.studies.standard_tables": ("table",),
    "dstu.studies.control": ("control",),
    "dstu.studies.demonstration": ("demonstrate",),
    "dstu.studies.simulation": ("simulate",),
    "dstu.studies.forecast": ("forecast",),
    "dstu.studies.degradation": ("degradation",),
    "dstu.studies.accelerated": ("accelerated",),
    "dstu.studies.systems": ("system",),
    "dstu.studies.availability": ("availability",),
    "dstu.studies.grouped": ("grouped",),
    "dstu.studies.hazard": ("hazard",),
    "dstu.messages.language": ("language",),
    "dstu.plots": ("plot",),
    "dstu.reports": ("report",),
    "dstu.api.selftest": ("selftest",),
    "dstu.web": ("serve",),
    "dstu.results.study": ("Study",),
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
    "accelerated",
    "assess",
    "availability",
    "catalogue",
    "check_plugin",
    "compare",
    "control",
    "degradation",
    "demo",
    "demonstrate",
    "empirical",
    "examples",
    "forecast",
    "grouped",
    "hazard",
    "init",
    "inspect",
    "language",
    "load_plugin",
    "model",
    "open",
    "plan",
    "plot",
    "plugins",
    "report",
    "restore",
    "save",
    "selftest",
    "serve",
    "simulate",
    "system",
    "table",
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
