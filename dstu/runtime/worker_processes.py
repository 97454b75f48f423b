"""A pool of worker processes on this computer."""

import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from threading import Lock, local
from typing import Any

from dstu.runtime.worker_errors import DIED, WorkerError
from dstu.runtime.worker_task import run_task

ATTEMPTS = 3
# Windows does not interrupt a wait that has no limit.
_POLL_SECONDS = 0.1
_PIPE_BYTES = 1 << 20
_START = "import sys; sys.path[:] = sys.argv[1:]; from dstu.runtime.worker_processes import serve; serve()"


class ProcessPool:
    """Fresh interpreters, a thread for each. Unlike multiprocessing's, they do not run the user's script again.

    Each has its own pipes, so one death costs one task. In loky's pool or the standard one it fails every task in hand.
    """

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
        raise WorkerError(DIED)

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
            _widen_pipes(process)
            return process


def _widen_pipes(process: subprocess.Popen[bytes]) -> None:
    """Each time that a pipe fills, the worker waits for a thread here, which may be waiting for the interpreter."""
    if sys.platform == "linux":
        import fcntl

        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def serve() -> None:
    """A local worker's life. It ends when its pipe closes, so it does not outlive its parent for long."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a plugin prints must not get among the answers.
    with suppress(EOFError, OSError, pickle.UnpicklingError), os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        while True:
            pickle.dump(run_task(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
            sys.stdout.flush()
