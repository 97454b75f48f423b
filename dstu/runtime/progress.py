"""Long work says how far it has come, to whichever front end is listening."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Listener = Callable[[str, int, int | None, bool], None]
"""Takes the work's name, the items done, their total if it is known, and whether the work has ended."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tracked(items: Iterable[T], work: str, total: int | None = None) -> Iterator[T]:
    listener, done = _listener.get(), 0
    if listener is None:
        yield from items
        return
    try:
        for item in items:
            listener(work, done, total, False)
            yield item
            done += 1
    finally:
        listener(work, done, total, True)
