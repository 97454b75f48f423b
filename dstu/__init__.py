"""How long equipment will last when it has seen few failures or none. Start with `assess`, `fit` or `open`."""

from importlib import import_module, util

import lazy_loader

# Names load on first use, so that `dstu --help` needs no NumPy and `dstu.assess` no SQLAlchemy. The stub lists them.
_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("dstu")
    if name in __all__:
        globals()[name] = _listed(name)
        return globals()[name]
    if name.startswith("_") or not name.isidentifier() or util.find_spec(f"dstu.{name}"):
        raise AttributeError(f"module 'dstu' has no attribute {name!r}")
    # It may be an outside plugin's study.
    return getattr(import_module("dstu.api.functions"), name)
