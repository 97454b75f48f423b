"""Things that are kept in memory between requests, for a while."""

import secrets
import threading
import time
from collections.abc import Hashable
from typing import Generic, TypeVar

import cachetools

T = TypeVar("T")


class Cache(Generic[T]):
    """Safe to share between threads. Items last for `seconds`; when their sizes pass `room`, the oldest go."""

    def __init__(self, room: int, seconds: float = 12 * 3600) -> None:
        self._room, self._lock = max(room, 1), threading.Lock()
        self._kept: cachetools.TTLCache[Hashable, tuple[T, int]] = cachetools.TTLCache(
            self._room, seconds, timer=time.monotonic, getsizeof=lambda kept: kept[1]
        )

    def add(self, item: T, size: int = 1) -> str:
        """Keep under a key that nobody can guess."""
        key = secrets.token_urlsafe(24)
        self.put(key, item, size)
        return key

    def put(self, key: Hashable, item: T, size: int = 1) -> None:
        with self._lock:
            # What is replaced must not count against the room.
            self._kept.pop(key, None)
            # cachetools refuses an item larger than the room. Here it takes all of it.
            self._kept[key] = item, min(size, self._room)

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if key not in self._kept:
                return None
            # TTLCache's own lookup would move the item to the back of the queue.
            return cachetools.Cache.__getitem__(self._kept, key)[0]

    def drop(self, key: Hashable) -> None:
        with self._lock:
            self._kept.pop(key, None)
