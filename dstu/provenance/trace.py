"""Notes which plugins and defaults a result used, so that the record can pin them and a replay can put them back."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass
class Trace:
    plugins: dict[tuple[str, str], dict[str, str]] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)
    pinned: Mapping[str, Any] = field(default_factory=dict)
    """Defaults of an earlier day, which stand in for today's."""


_trace: ContextVar[Trace | None] = ContextVar("trace", default=None)


@contextmanager
def tracing(pinned: Mapping[str, Any] | None = None) -> Iterator[Trace]:
    trace = Trace(pinned=pinned or {})
    token = _trace.set(trace)
    try:
        yield trace
    finally:
        _trace.reset(token)


def default(name: str, today: T) -> T:
    """The default in force: today's, unless a replay has pinned another."""
    if (trace := _trace.get()) is None:
        return today
    value: T = trace.pinned.get(name, today)
    trace.defaults[name] = value
    return value


def note_plugin(describe: Callable[[], dict[str, str]]) -> None:
    if (trace := _trace.get()) is not None:
        about = describe()
        trace.plugins[about["kind"], about["key"]] = about
