"""Runs one function over many items: in this process, in local ones, or on a Dask cluster."""

import hashlib
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, local
from time import monotonic
from typing import Any, TypeVar

from dstu.messages.errors import DstuError, InputError
from dstu.messages.notes import Note
from dstu.runtime.registry import registry

T = TypeVar("T")
R = TypeVar("R")
Plugins = dict[tuple[str, str], bytes]
"""The code of each plugin file, by its name and version."""

MOST_JOBS = 1024
ATTEMPTS = 3
CONNECT_SECONDS = 10.0
RETURN_SECONDS = 20.0
"""How long a cluster may be without workers while they restart."""
# Items in hand for each worker, so that one slow item leaves the others something to do.
_AHEAD = 4
# Windows does not interrupt a wait that has no limit.
_POLL_SECONDS = 0.1
_START = "import sys; sys.path[:] = sys.argv[1:]; from dstu.runtime.workers import _serve; _serve()"
_DIED = "Workers died each time that they tried one piece of the work. They may lack memory: run fewer of them."


class WorkerError(DstuError):
    """The workers cannot be reached, or cannot do the work."""


class Workers:
    """Holds nothing open: each `map` starts its own processes or connection, and ends them."""

    def __init__(self, jobs: int | str | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and scheduler is not None:
            raise InputError("--jobs is for this computer, and --scheduler for a cluster. Give one or the other.")
        count = "1" if jobs is None else str(jobs).strip()
        if not (count.isdecimal() and len(count) < 9 and 1 <= int(count) <= MOST_JOBS):
            raise InputError(
                "--jobs {jobs} is no number of processes. Give a whole number from 1 to {most_jobs}.",
                jobs=jobs,
                most_jobs=MOST_JOBS,
            )
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError("--scheduler needs the address that `dask scheduler` prints, like tcp://HOST:8786.")
        self.jobs, self.scheduler = int(count), scheduler and scheduler.strip()

    @property
    def parallel(self) -> bool:
        return self.jobs > 1 or self.scheduler is not None

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
        """The results in order; an item's error is raised in its turn. Closing the iterator stops the workers.

        The function, items and results must pickle. An item may be run twice, so the function must change nothing.
        """
        if not self.parallel:
            yield from map(function, items)
            return
        setting = _version(), _plugin_files(), list(registry().failures)
        pending: deque[Any] = deque()
        with closing(_Cluster(self.scheduler) if self.scheduler else _Processes(self.jobs)) as pool:
            for item in items:
                pending.append(pool.submit(*setting, pickle.dumps((function, item))))
                if len(pending) >= _AHEAD * pool.size:
                    yield _opened(pool.result(pending.popleft()))
            while pending:
                yield _opened(pool.result(pending.popleft()))


class _Processes:
    """Fresh interpreters, a thread for each. Unlike multiprocessing's, they do not run the user's script again."""

    def __init__(self, size: int) -> None:
        self.size, self._threads = size, ThreadPoolExecutor(size)
        self._started: list[subprocess.Popen[bytes]] = []
        self._own, self._lock, self._closed = local(), Lock(), False

    def submit(self, *task: Any) -> Future[bytes]:
        return self._threads.submit(self._attempt, task)

    def result(self, future: Future[bytes]) -> bytes:
        while not wait([future], _POLL_SECONDS).done:
            pass
        return future.result()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._started:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            # Closing a pipe to a dead process fails if something was left unsent.
            with suppress(OSError), process:
                pass
            process.wait()

    def _attempt(self, task: tuple[Any, ...]) -> bytes:
        for _ in range(ATTEMPTS):
            process = self._own.process = getattr(self._own, "process", None) or self._start()
            assert process.stdin is not None
            assert process.stdout is not None
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                return bytes(pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                process.kill()
                self._own.process = None
        raise WorkerError(_DIED)

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerError("The work was stopped.")
            try:
                # In a group of its own it does not hear Ctrl-C, which is this process's to act on.
                process = subprocess.Popen(
                    [sys.executable, "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            except OSError as error:
                raise WorkerError(
                    "Cannot start a worker: {cause}. Give a smaller --jobs.", cause=error.strerror
                ) from None
            self._started.append(process)
            return process


class _Cluster:
    """Dask itself gives a dead worker's tasks to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise WorkerError('--scheduler needs an extra. In a clone of dstu: pip install ".[dask]"') from None
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise WorkerError(
                "Cannot reach a Dask scheduler at {address}. Check that it runs, and give the address that it prints.",
                address=address,
            ) from None
        try:
            self.size = self._checked_size()
        except BaseException:
            self.close()
            raise

    def _checked_size(self) -> int:
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise WorkerError(
                "The cluster has no workers. Start some: dask worker {address}", address=self._address
            ) from None
        # Asked without importing dstu, which a worker may lack.
        for worker, found in self._client.run(metadata.version, "dstu", on_error="return").items():
            if isinstance(found, str | ImportError) and found != _version():
                raise _other_version(f"The worker {worker}", found if isinstance(found, str) else None, _version())
        return max(1, int(sum(self._client.nthreads().values())))

    def submit(self, *task: Any) -> Any:
        return self._client.submit(_run, *task, pure=False)

    def result(self, future: Any) -> bytes:
        last_seen = monotonic()
        while True:
            try:
                with suppress(TimeoutError):
                    return bytes(future.result(timeout=10 * _POLL_SECONDS))
                # Dask itself would wait for ever for a new worker.
                if self._client.nthreads():
                    last_seen = monotonic()
                elif monotonic() - last_seen > RETURN_SECONDS:
                    raise WorkerError(
                        "The cluster's workers are all gone. Start some: dask worker {address}", address=self._address
                    )
            except self._dask.KilledWorker:
                raise WorkerError(_DIED) from None
            except (CancelledError, OSError):
                raise WorkerError(
                    "The scheduler at {address} was lost. Start it, and try again.", address=self._address
                ) from None

    def close(self) -> None:
        self._client.close()


@cache
def _version() -> str:
    return metadata.version("dstu")


def _other_version(worker: str, found: str | None, wanted: str) -> WorkerError:
    has = f"dstu {found}" if found else "no dstu"
    return WorkerError(
        "{worker} has {has}, and this is dstu {wanted}. Install the same version on every worker.",
        worker=worker,
        has=has,
        wanted=wanted,
    )


def _loaded() -> dict[tuple[str, str], Path]:
    working = {(each.package, each.version) for each in registry().installed}
    return {(file.name, digest): file for file, digest in sorted(registry()._files) if (file.name, digest) in working}


def _plugin_files() -> Plugins:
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


def _adopt(plugins: Plugins, failures: list[Note]) -> None:
    """A cluster's worker outlives a run, and must not keep an earlier run's plugins."""
    if _loaded().keys() != plugins.keys():
        registry.cache_clear()
        with TemporaryDirectory() as folder:
            for (name, _), code in plugins.items():
                Path(folder, name).write_bytes(code)
                registry().load_file(Path(folder, name))
        if _loaded().keys() != plugins.keys():
            raise WorkerError("In a worker: {message}", message=registry().failures[-1].message)
    # Results warn of plugins that failed, and must not depend on where they were made.
    registry().failures = failures


# A process has one registry, so the threads of a cluster's worker take turns.
_TURN = Lock()


def _run(version: str, plugins: Plugins, failures: list[Note], work: bytes) -> bytes:
    """In a worker: a result or an error, pickled."""
    try:
        if version != _version():
            raise _other_version("A worker", _version(), version)
        with _TURN:
            _adopt(plugins, failures)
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
        copy = next((kind for kind in (InputError, DstuError) if isinstance(error, kind)), RuntimeError)(str(error))
    if not isinstance(error, DstuError):
        copy.add_note("In a worker:\n" + "".join(traceback.format_exception(error)))
    return copy


def _opened(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error is not None:
        raise error
    return result


def _serve() -> None:
    """A local worker's life. It ends when its pipe closes, so it does not outlive its parent for long."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a plugin prints must not get among the answers.
    with suppress(EOFError, OSError, pickle.UnpicklingError), os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        while True:
            pickle.dump(_run(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
            sys.stdout.flush()
