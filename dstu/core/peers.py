"""Work that many like problems need, done for all of them at once."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

M = TypeVar("M")
T = TypeVar("T")


class Peers(Generic[M]):
    """Some members, and the work that has been done for each."""

    def __init__(self, members: Sequence[M]) -> None:
        self._members = members
        self._done: dict[Hashable, dict[int, Any]] = {}
        self._tried: set[Hashable] = set()
        self._leader: int | None = None

    def result(self, place: int, work: Callable[[Sequence[M]], Sequence[T]], key: Hashable) -> T:
        """One member's item of `work`.

        All that the first member asks is done for every member. Anything else may be one member's own question, so it
        is done for all only once a second asks it.
        """
        done = self._done.setdefault(key, {})
        if self._leader is None:
            self._leader = place
        if place not in done and key not in self._tried and (done or place == self._leader):
            self._tried.add(key)
            rest = [each for each in range(len(self._members)) if each not in done]
            # The fault may be another member's. Then each goes by itself, and that one reports it.
            with suppress(Exception):
                done |= zip(rest, work([self._members[each] for each in rest]), strict=True)
        if place not in done:
            (done[place],) = work([self._members[place]])
        found: T = done[place]
        return found
