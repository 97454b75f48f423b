"""A bar on a terminal's standard error, for work that has gone on for a while."""

import sys
import time

from dstu.messages.translation import local_number, word

_QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.1
_CELLS = 30


class ProgressBar:
    """Shows the outermost piece of work alone."""

    def __init__(self) -> None:
        self._work: str | None = None
        self._due, self._width = 0.0, 0

    def __call__(self, work: str, done: int, total: int | None, ended: bool) -> None:
        if self._work is None:
            self._work, self._due = work, time.monotonic() + _QUIET_SECONDS
        if work != self._work:
            return
        if ended:
            self._work = None
            self._draw("")
        elif time.monotonic() >= self._due:
            self._due = time.monotonic() + _REDRAW_SECONDS
            bar = f"[{'#' * (_CELLS * done // total):<{_CELLS}}] {done:,}/{total:,}" if total else f"{done:,}"
            self._draw(f"{word('progress', work)} {local_number(bar)}")

    def _draw(self, line: str) -> None:
        if line or self._width:
            sys.stderr.write(f"\r{line:<{self._width}}\r")
            sys.stderr.flush()
            self._width = len(line)
