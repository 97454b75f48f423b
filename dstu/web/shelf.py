"""Things that are kept in memory between requests, for a while."""

import secrets
import threading
import time
from collections.abc import Hashable
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class _Kept(NamedTuple, Generic[T]):
    item: T
    size: int
    until: float


class Shelf(Generic[T]):
    """When the sizes add up to more than `room`, the oldest go."""

    def __init__(self, room: int, seconds: float = 12 * 3600) -> None:
        self._room, self._seconds, self._lock = room, seconds, threading.Lock()
        self._kept: dict[Hashable, _Kept[T]] = {}

    def add(self, item: T, size: int = 1) -> str:
        """Keep under a key that nobody can guess."""
        key = secrets.token_urlsafe(24)
        self.put(key, item, size)
        return key

    def put(self, key: Hashable, item: T, size: int = 1) -> None:
        with self._lock:
            self._kept.pop(key, None)
            self._kept[key] = _Kept(item, size, time.monotonic() + self._seconds)
            excess = sum(each.size for each in self._kept.values()) - self._room
            while excess > 0 and len(self._kept) > 1:
                excess -= self._kept.pop(next(iter(self._kept))).size

    def get(self, key: Hashable) -> T | None:
        kept = self._kept.get(key)
        return kept.item if kept and kept.until > time.monotonic() else None

    def drop(self, key: Hashable) -> None:
        with self._lock:
            self._kept.pop(key, None)
