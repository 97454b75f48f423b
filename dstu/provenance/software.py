"""The versions that a result depends on, for the record and for reports."""

import platform
from functools import cache
from importlib.metadata import version


@cache
def software() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in ("dstu", "numpy", "scipy")}}
