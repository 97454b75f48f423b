"""The public functions that list or load what is installed."""

import os
from importlib import resources
from pathlib import Path
from typing import Any

from dstu.core.model import Model
from dstu.messages.errors import InputError
from dstu.runtime.registry import KINDS, registry
from dstu.standard.catalogue import Catalogue, Entries, read_entries

PathLike = str | os.PathLike[str]


def model(key: str) -> Model:
    """An installed law, to evaluate by itself. Its methods take the age, then the parameters in order.

    Args:
        key: As `dstu.plugins` lists it.

    Example:
        >>> float(dstu.model("dm").survival(200_000, 200_000, 0.5))
        0.5
    """
    return registry().model(key)


def load_plugin(file: PathLike) -> None:
    """Load a plugin from one Python file, for the rest of this process. Load it again to take up an edit.

    Args:
        file: A module with one or more of the hooks. If it fails to load, every later result has a warning.

    Example:
        >>> dstu.load_plugin("dstu-loglogistic/dstu_loglogistic.py")
        >>> dstu.model("loglogistic").key
        'loglogistic'
    """
    registry().load_file(file)


def plugins() -> list[dict[str, str]]:
    """Everything that plugins provide, with its kind, key, title, package and version.

    Example:
        >>> [each["key"] for each in dstu.plugins() if each["kind"] == "model"][:2]
        ['dm', 'dn']
    """
    registry().check_keys()
    ordered = sorted(registry().in_force(), key=lambda each: (list(KINDS).index(each.kind), -each.provided.priority))
    return [{**each.to_dict(), "title": each.provided.title} for each in ordered]


def catalogue(catalogue: PathLike | Entries | None = None) -> list[dict[str, Any]]:
    """The prior ranges of ν.

    Args:
        catalogue: Your own entries, as a TOML file or a mapping of its shape. They stand before the standard's.

    Example:
        >>> [(each["nu_lower"], each["nu_upper"]) for each in dstu.catalogue() if each["key"] == "valve"]
        [(0.3, 0.65)]
    """
    return [entry.to_dict() for entry in Catalogue(None if catalogue is None else read_entries(catalogue)).entries()]


def examples(folder: PathLike = "dstu-examples") -> list[Path]:
    """Copy the example files, and list them.

    Args:
        folder: A new or empty one.

    Example:
        >>> "motors.csv" in [file.name for file in dstu.examples("more-examples")]
        True
    """
    target, source = Path(folder), Path(str(resources.files("dstu_examples")))
    files = [
        file
        for file in sorted(source.rglob("*"))
        if file.suffix in (".csv", ".md", ".toml", ".py") and file.name != "__init__.py"
    ]
    try:
        if target.exists() and any(target.iterdir()):
            raise InputError("{target} is not empty. Name a new folder.", target=target)
        copies = [target / file.relative_to(source) for file in files]
        for file, copy in zip(files, copies, strict=True):
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(file.read_bytes())
    except OSError as error:
        raise InputError(
            "Cannot write to {target}: {cause}. Name another folder.", target=target, cause=error.strerror
        ) from None
    return copies
