"""The version of the method by which results are made. A stored result names its own, and replays by it.

1. Release 1. Simulations draw from NumPy's distributions.
2. Simulations draw from raw bits, by the transforms of `draws`. The reader asks about doubtful columns, and a group's
   as-of date never moves back by itself. A rejected law that expects very many failures is not calibrated. A
   forecast follows the kind of repair, and convolves its counts where it can. The test of fit stops early. The
   normal and alpha laws have formulas for their derivatives. A failed life keeps at most 64 later inspections. A
   small table of independent units is calibrated with no simulation.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

LATEST = 2


class Method(NamedTuple):
    version: int = LATEST
    stream: int = 0
    """Above 0, simulations get other random numbers than their seed's own, to show how far chance moves a figure."""


_PRESENT = Method()
_in_force: ContextVar[Method] = ContextVar("method")


def method() -> Method:
    return _in_force.get(_PRESENT)


def method_version() -> int:
    """The latest, or while a stored result is replayed, the version of the method that made it.

    Example:
        >>> from dstu.plugin import method_version
        >>> method_version() > 1
        True
    """
    return method().version


@contextmanager
def by_method(version: int, stream: int = 0) -> Iterator[None]:
    token = _in_force.set(Method(version, stream))
    try:
        yield
    finally:
        _in_force.reset(token)
