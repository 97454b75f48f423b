"""A page's work runs in a thread of its own, so that the browser can be told how far it has come."""

import contextvars
import threading
from collections.abc import Callable

from starlette.responses import Response

from dstu.runtime.progress import reporting_to


class Job:
    def __init__(self, work: Callable[[], Response]) -> None:
        self.response: Response | None = None
        self._stages: dict[str, tuple[int, int | None]] = {}
        self._thread = threading.Thread(target=contextvars.copy_context().run, args=(self._run, work), daemon=True)
        self._thread.start()

    def wait(self, seconds: float | None) -> Response | None:
        self._thread.join(seconds)
        return self.response

    @property
    def stages(self) -> dict[str, tuple[int, int | None]]:
        """For each piece of work under way, the items done and their total."""
        return self._stages.copy()

    def _run(self, work: Callable[[], Response]) -> None:
        try:
            with reporting_to(self._heard):
                self.response = work()
        finally:
            self.response = self.response or Response(status_code=500)

    def _heard(self, name: str, done: int, total: int | None, ended: bool) -> None:
        if ended:
            self._stages.pop(name, None)
        else:
            self._stages[name] = (done, total)
