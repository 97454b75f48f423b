"""Runs one function over many items: in this process, in local ones, or on a Dask cluster."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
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

    def map(self, function: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
        """The results in order; an item's error is raised in its turn. Closing the iterator stops the workers.

        The function, items and results must pickle. An item may be run twice, so the function must change nothing.
        """
        if not self.parallel:
            yield from map(function, items)
            return
        setting = dstu_version(), plugin_files(), list(registry().failures)
        pending: deque[Any] = deque()
        with closing(ClusterPool(self.scheduler) if self.scheduler else ProcessPool(self.jobs)) as pool:
            for item in items:
                pending.append(pool.submit(*setting, pickle.dumps((function, item))))
                if len(pending) >= _AHEAD * pool.size:
                    yield unpack(pool.result(pending.popleft()))
            while pending:
                yield unpack(pool.result(pending.popleft()))
