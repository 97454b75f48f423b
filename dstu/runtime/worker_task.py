"""One task as a worker runs it, and its result or error on the way back."""

import pickle
import traceback
from functools import cache
from importlib import metadata
from threading import Lock
from typing import Any

from dstu.messages.errors import DstuError, InputError, worded
from dstu.messages.notes import Note
from dstu.runtime.garbage import collector_paused
from dstu.runtime.worker_errors import other_version
from dstu.runtime.worker_plugins import Plugins, adopt_plugins

# A process has one registry, so the threads of a cluster's worker take turns.
_TURN = Lock()


@cache
def dstu_version() -> str:
    return metadata.version("dstu")


def run_task(version: str, plugins: Plugins, failures: list[Note], work: bytes) -> bytes:
    """In a worker: a result or an error, pickled."""
    try:
        if version != dstu_version():
            raise other_version(worded("A worker"), dstu_version(), version)
        with _TURN:
            # The first task imports all that it needs here.
            with collector_paused():
                adopt_plugins(plugins, failures)
                function, item = pickle.loads(work)
            return pickle.dumps((function(item), None))
    except Exception as error:
        return pickle.dumps((None, _portable(error)))


def _portable(error: Exception) -> Exception:
    """The error itself if it survives pickling, and otherwise the nearest class that does."""
    copy = error
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(str(error))
        if isinstance(error, DstuError):
            copy = (InputError if isinstance(error, InputError) else DstuError)(error.note)
    if not isinstance(error, DstuError):
        copy.add_note("In a worker:\n" + "".join(traceback.format_exception(error)))
    return copy


def unpack(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result
