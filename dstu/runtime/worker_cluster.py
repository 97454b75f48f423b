"""A pool of workers on a Dask cluster."""

from concurrent.futures import CancelledError
from contextlib import suppress
from importlib import metadata
from time import monotonic
from typing import Any

from dstu.messages.errors import worded
from dstu.runtime.worker_errors import DIED, WorkerError, other_version
from dstu.runtime.worker_task import dstu_version, run_task

CONNECT_SECONDS = 10.0
RETURN_SECONDS = 20.0
"""How long a cluster may be without workers while they restart."""
# How often to check that the cluster still has workers.
_POLL_SECONDS = 1.0


class ClusterPool:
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
            if isinstance(found, str | ImportError) and found != dstu_version():
                raise other_version(
                    worded("The worker {worker}", worker=worker),
                    found if isinstance(found, str) else None,
                    dstu_version(),
                )
        return max(1, int(sum(self._client.nthreads().values())))

    def submit(self, *task: Any) -> Any:
        return self._client.submit(run_task, *task, pure=False)

    def result(self, future: Any) -> bytes:
        last_seen = monotonic()
        while True:
            try:
                with suppress(TimeoutError):
                    return bytes(future.result(timeout=_POLL_SECONDS))
                # Dask itself would wait for ever for a new worker.
                if self._client.nthreads():
                    last_seen = monotonic()
                elif monotonic() - last_seen > RETURN_SECONDS:
                    raise WorkerError(
                        "The cluster's workers are all gone. Start some: dask worker {address}", address=self._address
                    )
            except self._dask.KilledWorker:
                raise WorkerError(DIED) from None
            except (CancelledError, OSError):
                raise WorkerError(
                    "The scheduler at {address} was lost. Start it, and try again.", address=self._address
                ) from None

    def close(self) -> None:
        self._client.close()
