"""The source of an outside plugin that is in use here. Nothing is imported or run to get it."""

import hashlib
import importlib.util
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from dstu.runtime.registry import STUDIES, registry


class Source(NamedTuple):
    is_file: bool
    """Whether it is one file for --plugin. Otherwise its files make a folder for PYTHONPATH."""
    files: dict[str, bytes]


def source_of(package: str, version: str) -> Source | None:
    """None unless that very version is here."""
    try:
        return _of_file(version) or _of_package(package, version)
    except (OSError, metadata.PackageNotFoundError):
        return None


def _of_file(version: str) -> Source | None:
    for path, loaded in registry().files.items():
        # The file may have been edited since it was loaded.
        if loaded.digest == version and hashlib.sha256(code := path.read_bytes()).hexdigest().startswith(version):
            return Source(True, {path.name: code})
    return None


def _of_package(package: str, version: str) -> Source | None:
    # A record's word alone never decides what is read from this computer.
    if not any((each.package, each.version, each.file) == (package, version, None) for each in registry().outside):
        return None
    distribution = metadata.distribution(package)
    modules = {point.module for point in distribution.entry_points if point.group in ("dstu", STUDIES)}
    tops = {module.partition(".")[0] for module in modules} | {*(distribution.read_text("top_level.txt") or "").split()}
    files = dict(file for top in sorted(tops) for file in _files_of(top))
    if not files:
        return None
    about = f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n"
    about += "".join(f"Requires-Dist: {each}\n" for each in distribution.requires or ())
    # With these two, Python takes the folder for an installed package, and dstu finds its entry points.
    folder = f"{package.replace('-', '_')}-{version}.dist-info"
    files[f"{folder}/METADATA"] = about.encode()
    files[f"{folder}/entry_points.txt"] = (distribution.read_text("entry_points.txt") or "").encode()
    return Source(False, files)


def _files_of(module: str) -> Iterator[tuple[str, bytes]]:
    """Found through the import system, since an editable install does not list its files."""
    spec = importlib.util.find_spec(module) if module.isidentifier() else None
    if spec is None:
        return
    if spec.submodule_search_locations is None and spec.origin:
        yield Path(spec.origin).name, Path(spec.origin).read_bytes()
    for folder in map(Path, spec.submodule_search_locations or ()):
        for file in sorted(folder.rglob("*")):
            within = file.relative_to(folder)
            if file.is_file() and not any(part.startswith(".") or part == "__pycache__" for part in within.parts):
                yield f"{module}/{within.as_posix()}", file.read_bytes()
