"""Finds plugins, and gives their objects by kind and key."""

import hashlib
import importlib.util
import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

import pluggy

from dstu.core.hookspecs import Hooks
from dstu.core.model import Model
from dstu.core.protocols import BoundMethod, Estimator, Plan
from dstu.messages.errors import InputError, PluginError, unknown_key
from dstu.messages.notes import Note

Kind = Literal["model", "plan", "estimator", "bounds"]

KINDS: dict[Kind, tuple[str, type, str]] = {
    "model": ("dstu_models", Model, "law"),
    "plan": ("dstu_plans", Plan, "plan"),
    "estimator": ("dstu_estimators", Estimator, "estimator"),
    "bounds": ("dstu_bounds", BoundMethod, "bound method"),
}

PLUGIN_FAILED = Note("plugin-failed", "The plugin {plugin} was not loaded: {cause}. Repair or remove it.")


@dataclass(frozen=True)
class Installed:
    """One object that a plugin provides."""

    kind: Kind
    provided: Any
    package: str
    version: str

    @property
    def key(self) -> str:
        return str(self.provided.key)

    def to_dict(self) -> dict[str, str]:
        return {"kind": self.kind, "key": self.key, "package": self.package, "version": self.version}


class Registry:
    def __init__(self) -> None:
        self.installed: list[Installed] = []
        self.outside: list[Installed] = []
        """Those that are not dstu's own."""
        self.failures: list[Note] = []
        self._by_key: dict[tuple[Kind, str], list[Installed]] = {}
        self._files: set[tuple[Path, str]] = set()

    def load_entry_points(self) -> None:
        origins: dict[int, tuple[str, str]] = {}
        for point in metadata.entry_points(group="dstu"):
            if point.dist is not None and id(point.dist) not in origins:
                origins[id(point.dist)] = point.dist.name, point.dist.version
            package, version = origins.get(id(point.dist), (point.module, ""))
            self.add(point.load, package, version, f"{point.name} of {package}")

    def load_file(self, path: str | os.PathLike[str]) -> None:
        """Load a plugin from one file. Its version is the start of the file's SHA-256 digest."""
        file = Path(path)
        try:
            code = file.read_bytes()
        except OSError as error:
            raise InputError(
                "Cannot read the plugin {file}: {cause}. Check the path.", file=file, cause=error.strerror
            ) from None
        digest = hashlib.sha256(code).hexdigest()[:12]
        if (file.resolve(), digest) not in self._files:
            self._files.add((file.resolve(), digest))
            self.add(lambda: _run(file, code, f"dstu_file_plugin_{digest}"), file.name, digest, str(file))

    def add(self, load: Callable[[], object], package: str, version: str, label: str) -> None:
        """Take all of a plugin's objects or, if anything in it fails, none."""
        try:
            # A manager of its own keeps one plugin's fault from the others.
            manager = pluggy.PluginManager("dstu")
            manager.add_hookspecs(Hooks)
            manager.register(load())
            manager.check_pending()
            found = [
                Installed(kind, _checked(kind, provided), package, version)
                for kind, (hook, _, _) in KINDS.items()
                for returned in getattr(manager.hook, hook)()
                for provided in returned
            ]
            if not found:
                raise PluginError("it provides nothing; mark a function such as dstu_models with @hookimpl")
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
            self.failures.append(PLUGIN_FAILED(plugin=label, cause=cause))
        else:
            self.installed.extend(found)
            self.outside.extend(each for each in found if each.package != "dstu")
            for each in found:
                self._by_key.setdefault((each.kind, each.key.casefold()), []).append(each)

    def find(self, kind: Kind, key: str) -> Installed:
        """A key's case does not matter."""
        matches = self._by_key.get((kind, key.casefold()), [])
        if len(matches) > 1:
            owners = " and ".join(f"{each.package} {each.version}" for each in matches)
            raise PluginError(
                "The {kinds} {key!r} is provided by both {owners}. Remove or rename one.",
                kinds=KINDS[kind][2],
                key=key,
                owners=owners,
            )
        if not matches:
            error = unknown_key(KINDS[kind][2], key, (each.key for each in self.installed if each.kind == kind))
            raise InputError(" ".join([str(error), *(failure.message for failure in self.failures)]))
        return matches[0]

    def model(self, key: str) -> Model:
        """The law `KEY`, or its variant `KEY:A,B`."""
        name, colon, arguments = key.partition(":")
        law: Model = self.find("model", name).provided
        return law.variant([each.strip() for each in arguments.split(",")], self.model) if colon else law

    def defaults(self, kind: Kind) -> list[Any]:
        """What may be chosen without being named, best first. An outside plugin never changes a default."""
        own = [each.provided for each in self.installed if each.kind == kind and each.package == "dstu"]
        if not own:
            raise PluginError("No {kinds} of dstu's own was found. Install dstu again with pip.", kinds=KINDS[kind][2])
        return sorted(own, key=lambda provided: -provided.priority)

    def check_keys(self) -> None:
        for each in self.installed:
            self.find(each.kind, each.key)


def _run(file: Path, code: bytes, name: str) -> ModuleType:
    module = importlib.util.module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(file))))
    module.__file__ = str(file)
    sys.modules[name] = module
    # Running the very bytes that were hashed makes the stored version a true one.
    exec(compile(code, str(file), "exec"), module.__dict__)
    return module


def _checked(kind: Kind, provided: Any) -> Any:
    protocol = KINDS[kind][1]
    if isinstance(provided, type):
        raise PluginError("its hook gives the class {name}; give an instance, {name}()", name=provided.__name__)
    name = type(provided).__name__
    if protocol not in type(provided).__mro__ and not isinstance(provided, protocol):
        raise PluginError(
            "{name} must be a subclass of dstu.plugin.{other_name}", name=name, other_name=protocol.__name__
        )
    key = getattr(provided, "key", None)
    if not isinstance(key, str) or not re.fullmatch(r"\w[\w.-]*", key):
        raise PluginError("{name} needs a key made of letters, digits and hyphens", name=name)
    if kind == "model" and not getattr(provided, "parameters", None):
        raise PluginError("{name} needs a list of parameters", name=name)
    return provided


@cache
def registry() -> Registry:
    """The plugins of this process."""
    found = Registry()
    found.load_entry_points()
    return found
