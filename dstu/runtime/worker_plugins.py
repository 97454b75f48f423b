"""Gives a worker the same plugin files as the process that sends it work."""

import hashlib
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.runtime.registry import registry
from dstu.runtime.worker_errors import WorkerError

Plugins = dict[tuple[str, str], bytes]
"""The code of each plugin file, by its path as given and its version."""


def _loaded() -> dict[tuple[str, str], Path]:
    return {(each.given, each.digest): file for file, each in sorted(registry().files.items()) if each.installed}


def plugin_files() -> Plugins:
    """Their bytes travel with the work, since a cluster may not see this computer's files."""
    plugins = {}
    for (name, digest), file in _loaded().items():
        code = b""
        with suppress(OSError):
            code = file.read_bytes()
        if not hashlib.sha256(code).hexdigest().startswith(digest):
            raise InputError("The plugin {file} has changed or gone since it was loaded. Start dstu again.", file=file)
        plugins[name, digest] = code
    return plugins


def adopt_plugins(plugins: Plugins, failures: list[Note]) -> None:
    """A cluster's worker outlives a run, and must not keep an earlier run's plugins."""
    if _loaded().keys() != plugins.keys():
        registry.cache_clear()
        with TemporaryDirectory() as folder:
            for number, ((given, _), code) in enumerate(plugins.items()):
                # Two files may share a name, and the second must not count as an edit of the first.
                copy = Path(folder, str(number), PureWindowsPath(given).name)
                copy.parent.mkdir()
                copy.write_bytes(code)
                registry().load_file(copy, given)
        if _loaded().keys() != plugins.keys():
            raise WorkerError("In a worker: {message}", message=registry().failures[-1].message)
    # Results warn of plugins that failed, and must not depend on where they were made.
    registry().failures = failures
