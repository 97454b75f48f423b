"""Keeps the standard output for the JSON alone, whatever a plugin prints."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import TextIO

_kept: ContextVar[TextIO | None] = ContextVar("kept", default=None)


def result_stream() -> TextIO | None:
    """None stands for the standard output as it is now."""
    return _kept.get()


@contextmanager
def guarding_json(arguments: Sequence[str]) -> Iterator[None]:
    """It goes by the words typed, since a plugin may print as it loads, before they are parsed."""
    if "--json" not in arguments or {"-h", "--help", "--version"}.intersection(arguments):
        yield
        return
    token = _kept.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _kept.reset(token)
