"""Notes which plugins and defaults a result used, so that the record can pin them and a replay can put them back."""

from bisect import insort
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")
_WITHOUT = "without_default"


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


def is_tracing() -> bool:
    return _trace.get() is not None


def default(name: str, today: T) -> T:
    """The default in force: today's, unless a replay has pinned another."""
    if (trace := _trace.get()) is None:
        return today
    value: T = trace.pinned.get(name, today)
    trace.defaults[name] = value
    return value


def note_no_default(name: str) -> None:
    """An option was not given and has no default. It may gain one later."""
    if (trace := _trace.get()) is not None and name not in (names := trace.defaults.setdefault(_WITHOUT, [])):
        insort(names, name)


def had_no_default(name: str) -> bool:
    """Whether the result that is being replayed was made before this option had a default."""
    trace = _trace.get()
    return trace is not None and name not in trace.pinned and name in trace.pinned.get(_WITHOUT, ())


def note_plugin(describe: Callable[[], dict[str, str]]) -> None:
    if (trace := _trace.get()) is not None:
        about = describe()
        trace.plugins[about["kind"], about["key"]] = about
