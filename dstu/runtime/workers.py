"""Runs one function over many items: in this process, in local ones, or on a Dask cluster."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from dstu.messages.errors import InputError
from dstu.runtime.registry import registry
from dstu.runtime.worker_cluster import ClusterPool
from dstu.runtime.worker_errors import WorkerError
from dstu.runtime.worker_plugins import plugin_files
from dstu.runtime.worker_processes import ProcessPool
from dstu.runtime.worker_task import dstu_version, unpack

__all__ = ["WorkerError", "Workers"]

T = TypeVar("T")
R = TypeVar("R")

MOST_JOBS = 1024
# Items in hand for each worker, so that one slow item leaves the others something to do.
_AHEAD = 4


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

    def map(self, function: Callable[[T], R], items: Iterable[T], join_in: bool = False) -> Generator[R, None, None]:
        """The results in order; an item's error is raised in its turn. Closing the iterator stops the workers.

        The function, items and results must pickle. An item may be run twice, so the function must change nothing.
        With `join_in` this process is one of the local `jobs`, which saves starting one and keeps it from idling.
        """
        if not self.parallel:
            yield from map(function, items)
            return
        setting = dstu_version(), plugin_files(), list(registry().failures)
        pending, join_in = deque[_Turn](), join_in and self.scheduler is None

        def next_result() -> R:
            turn = pending.popleft()
            for later in pending if join_in else ():
                if turn.future.done():
                    break
                later.take_back(function)
            found: R = turn.outcome.result() if turn.outcome else unpack(pool.result(turn.future))
            return found

        with closing(ClusterPool(self.scheduler) if self.scheduler else ProcessPool(self.jobs - join_in)) as pool:
            if join_in:
                # A task that does nothing, so that a worker imports the function while the first item is being made.
                pool.submit(*setting, pickle.dumps((callable, function)))
            for item in items:
                pending.append(_Turn(item, pool.submit(*setting, pickle.dumps((function, item)))))
                if len(pending) >= _AHEAD * (pool.size + join_in):
                    yield next_result()
            while pending:
                yield next_result()


@dataclass
class _Turn:
    """An item that has been handed to a pool."""

    item: Any
    future: Any
    outcome: Future[Any] | None = None
    """Where this process has done it instead."""

    def take_back(self, function: Callable[[Any], Any]) -> None:
        """Does it here, unless a worker has begun it."""
        if self.outcome is None and self.future.cancel():
            self.outcome = Future()
            try:
                self.outcome.set_result(function(self.item))
            except Exception as error:
                self.outcome.set_exception(error)
