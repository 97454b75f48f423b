"""Finds plugins, and gives their objects by kind and key."""

import hashlib
import importlib.util
import os
import re
import sys
from bisect import insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pluggy

from dstu.core.hookspecs import Hooks
from dstu.core.question import check_declaration
from dstu.messages.errors import InputError, PluginError, as_clause, sentences, unknown_key, worded, words
from dstu.messages.notes import Note
from dstu.provenance.trace import note_plugin
from dstu.runtime.reserved import is_reserved

if TYPE_CHECKING:
    from dstu.core.model import Model

Kind = Literal["model", "plan", "estimator", "bounds", "study"]


class _Hook(NamedTuple):
    name: str
    home: str
    protocol_name: str
    noun: str

    @property
    def protocol(self) -> type:
        """Imported when first needed, so that listing the studies needs no NumPy."""
        found: type = getattr(importlib.import_module(f"dstu.core.{self.home}"), self.protocol_name)
        return found


KINDS: dict[Kind, _Hook] = {
    "model": _Hook("dstu_models", "model", "Model", "law"),
    "plan": _Hook("dstu_plans", "plan", "Plan", "plan"),
    "estimator": _Hook("dstu_estimators", "protocols", "Estimator", "estimator"),
    "bounds": _Hook("dstu_bounds", "protocols", "BoundMethod", "bound method"),
    "study": _Hook("dstu_studies", "question", "Question", "study"),
}
STUDIES = "dstu.studies"
"""The entry points that `dstu --help` loads. Any hook works under either group."""

PLUGIN_FAILED = Note("plugin-failed", "The plugin {plugin} was not loaded: {cause}. Repair or remove it.")


@dataclass(frozen=True)
class Installed:
    """One object that a plugin provides."""

    kind: Kind
    provided: Any
    package: str
    version: str
    file: str | None = None
    """Its path as the user gave it, if it was loaded from a file."""

    @property
    def key(self) -> str:
        return str(self.provided.key)

    def to_dict(self) -> dict[str, str]:
        return {"kind": self.kind, "key": self.key, "package": self.package, "version": self.version}


class _File(NamedTuple):
    """A plugin file as it was last loaded, and what came of it."""

    given: str
    digest: str
    installed: Sequence[Installed]
    failures: Sequence[Note]


class Registry:
    def __init__(self) -> None:
        self.installed: list[Installed] = []
        self.outside: list[Installed] = []
        """Those that are not dstu's own."""
        self.failures: list[Note] = []
        self._by_key: dict[tuple[Kind, str], list[Installed]] = {}
        self._own: dict[Kind, list[Any]] = {}
        self.files: dict[Path, _File] = {}

    def load_entry_points(self, groups: Sequence[str] = ("dstu", STUDIES)) -> None:
        every, origins, loaded = metadata.entry_points(), dict[int, tuple[str, str]](), set()
        for point in (point for group in groups for point in every.select(group=group)):
            if point.dist is not None and id(point.dist) not in origins:
                origins[id(point.dist)] = _origin(point.dist)
            package, version = origins.get(id(point.dist), (point.module, ""))
            if (package, point.value) not in loaded:
                loaded.add((package, point.value))
                self.add(point.load, package, version, worded("{name} of {package}", name=point.name, package=package))

    def load_file(self, path: str | os.PathLike[str], given: str | None = None) -> None:
        """Load a plugin from one file, in place of what that file gave before. `given` is its path, if this is a copy.

        Its version is the start of the file's SHA-256 digest.
        """
        file = Path(path)
        try:
            code = file.read_bytes()
        except OSError as error:
            raise InputError(
                "Cannot read the plugin {file}: {cause}. Check the path.", file=file, cause=error.strerror
            ) from None
        digest = hashlib.sha256(code).hexdigest()[:12]
        if earlier := self.files.get(place := file.resolve()):
            if earlier.digest == digest:
                return
            self._forget(earlier)
        given, installed, failures = given or str(file), len(self.installed), len(self.failures)
        # A file that loads itself finds this, and stops.
        self.files[place] = _File(given, digest, (), ())
        self.add(lambda: _run(file, code, f"dstu_file_plugin_{digest}"), file.name, digest, given, given)
        own = [each for each in self.installed[installed:] if each.file == given]
        self.files[place] = _File(given, digest, own, self.failures[failures:])

    def _forget(self, file: _File) -> None:
        gone = {id(each) for each in file.installed}
        for listed in (self.installed, self.outside, *self._by_key.values()):
            listed[:] = [each for each in listed if id(each) not in gone]
        self.failures = [each for each in self.failures if each not in file.failures]

    def add(self, load: Callable[[], object], package: str, version: str, label: str, file: str | None = None) -> None:
        """Take all of a plugin's objects or, if anything in it fails, none."""
        try:
            # A manager of its own keeps one plugin's fault from the others.
            manager = pluggy.PluginManager("dstu")
            manager.add_hookspecs(Hooks)
            manager.register(load())
            manager.check_pending()
            found = [
                Installed(kind, _checked(kind, provided), package, version, file)
                for kind, hook in KINDS.items()
                for returned in getattr(manager.hook, hook.name)()
                for provided in returned
            ]
            if not found:
                raise PluginError("it provides nothing; mark a function such as dstu_models with @hookimpl")
        except (Exception, SystemExit) as error:
            cause = (
                as_clause(error).worded
                if isinstance(error, PluginError)
                else f"{type(error).__name__}: {error}".removesuffix(".")
            )
            self.failures.append(PLUGIN_FAILED(plugin=label, cause=cause))
        else:
            self.installed.extend(found)
            self.outside.extend(each for each in found if each.package != "dstu")
            for each in found:
                self._by_key.setdefault((each.kind, each.key.casefold()), []).append(each)
                if each.package == "dstu":
                    insort(self._own.setdefault(each.kind, []), each.provided, key=lambda own: -own.priority)

    def find(self, kind: Kind, key: str) -> Installed:
        """A key's case does not matter."""
        matches = self._holders(kind, key)
        if len(matches) > 1:
            owners = [f"{each.package} {each.version}" for each in matches]
            raise PluginError(
                "The {kinds} {key!r} is provided by both {owners:and}. Remove or rename one.",
                kinds=words(KINDS[kind].noun),
                key=key,
                owners=owners,
            )
        if not matches:
            error = unknown_key(KINDS[kind].noun, key, (each.key for each in self.installed if each.kind == kind))
            raise InputError(sentences(error, *self.failures))
        note_plugin(matches[0].to_dict)
        return matches[0]

    def _holders(self, kind: Kind, key: str) -> list[Installed]:
        matches = self._by_key.get((kind, key.casefold()), [])
        others = [each for each in matches if each.package != "dstu"]
        return others if others and not is_reserved(kind, key) else matches

    def in_force(self) -> list[Installed]:
        """All that is installed, less those of dstu's own whose keys outside plugins have taken."""
        return [each for each in self.installed if any(each is other for other in self._holders(each.kind, each.key))]

    def model(self, key: str) -> "Model":
        """The law `KEY`, or its variant `KEY:A,B`."""
        name, colon, arguments = key.partition(":")
        law: Model = self.find("model", name).provided
        return law.variant([each.strip() for each in arguments.split(",")], self.model) if colon else law

    def defaults(self, kind: Kind) -> list[Any]:
        """What may be chosen without being named, best first. An outside plugin never changes a default."""
        if not (own := self._own.get(kind)):
            raise PluginError(
                "No {kinds} of dstu's own was found. Install dstu again with pip.", kinds=words(KINDS[kind].noun)
            )
        return list(own)

    def own_laws(self) -> dict[str, "Model"]:
        return {each.key: each for each in self.defaults("model")}

    def studies(self) -> list[Any]:
        """Every kind of study, in the order in which they are listed."""
        found = [each.provided for each in self.installed if each.kind == "study"]
        return sorted(found, key=lambda question: -question.priority)

    def check_keys(self) -> None:
        for each in self.installed:
            self.find(each.kind, each.key)


def _origin(distribution: metadata.Distribution) -> tuple[str, str]:
    # Each look at the metadata parses its file again.
    about = distribution.metadata
    return about["Name"], about["Version"]


def _run(file: Path, code: bytes, name: str) -> ModuleType:
    module = importlib.util.module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(file))))
    module.__file__ = str(file)
    sys.modules[name] = module
    # Running the very bytes that were hashed makes the stored version a true one.
    exec(compile(code, str(file), "exec"), module.__dict__)
    return module


def _checked(kind: Kind, provided: Any) -> Any:
    protocol = KINDS[kind].protocol
    if isinstance(provided, type):
        raise PluginError("its hook gives the class {name}; give an instance, {name}()", name=provided.__name__)
    name = type(provided).__name__
    if protocol not in type(provided).__mro__ and not isinstance(provided, protocol):
        raise PluginError("{name} must be a subclass of dstu.plugin.{protocol}", name=name, protocol=protocol.__name__)
    key = getattr(provided, "key", None)
    if not isinstance(key, str) or not re.fullmatch(r"\w[\w.-]*", key):
        raise PluginError("{name} needs a key made of letters, digits and hyphens", name=name)
    if kind == "model" and not getattr(provided, "parameters", None):
        raise PluginError("{name} needs a list of parameters", name=name)
    if kind == "study":
        check_declaration(provided)
    return provided


@cache
def registry() -> Registry:
    """The plugins of this process."""
    found = Registry()
    found.load_entry_points()
    return found
