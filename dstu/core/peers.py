"""Work that many like problems or estimates need, done for all of them at once."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Generic, Self, TypeVar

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


class Peer:
    """Something that can share its work with others like it."""

    @property
    def likeness(self) -> Hashable | None:
        """Those that are equal in this can share their work. With None, it always goes alone."""
        return None

    def jointly(self, work: Callable[[Sequence[Self]], Sequence[T]], key: Hashable | None) -> T:
        """Its own item of `work(peers)`. If it has peers that need the same, that is done for all of them at once.

        Args:
            work: From like members to an item for each, which must not depend on the others.
            key: The same wherever the work is the same. With None, it goes alone.
        """
        among: tuple[Peers[Self], int] | None = vars(self).get("_among")
        return work([self])[0] if key is None or among is None else among[0].result(among[1], work, key)

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "_among"}


def as_peers(every: Iterable[Peer]) -> None:
    """Lets those that are alike share their work from now on."""
    alike: dict[tuple[type, Hashable], list[Peer]] = {}
    for member in every:
        if (likeness := member.likeness) is not None:
            alike.setdefault((type(member), likeness), []).append(member)
    for members in (each for each in alike.values() if len(each) > 1):
        peers = Peers(members)
        for place, member in enumerate(members):
            vars(member)["_among"] = peers, place


@contextmanager
def sharing(every: Iterable[Peer]) -> Iterator[None]:
    """`as_peers` for a while. The work that they shared is then let go."""
    as_peers(members := list(every))
    try:
        yield
    finally:
        for member in members:
            vars(member).pop("_among", None)
