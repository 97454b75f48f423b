"""Some bytes as their difference from others, the base. docs/reference/journal.md has the format.

How matches are found is no part of the format, and may change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dstu.numerics.arrays import Ints

_BLOCK = 16
_MIX = np.uint64(0x9E3779B97F4A7C15)
_FIRST_COMPARED = 128


class Delta(NamedTuple):
    body: bytes
    copied: int
    """How many bytes it takes from the base."""


def applied(delta: bytes, base: bytes, most: int) -> bytes:
    """Raises `ValueError` if it is no delta of such a base, or gives over `most` bytes."""
    line, new = delta.split(b"\n", 1)
    numbers, source, taken, place, size = map(int, line.split()), memoryview(base), 0, 0, len(new)
    pieces: list[bytes | memoryview] = []
    for take, move, copy in zip(numbers, numbers, numbers, strict=True):
        place, size = place + move, size + copy
        if take < 0 or copy < 0 or not 0 <= place <= len(base) - copy or size > most:
            raise ValueError("the step is out of bounds")
        pieces += [new[taken : taken + take], source[place : place + copy]]
        taken, place = taken + take, place + copy
    return b"".join([*pieces, new[taken:]])


class Base:
    """Knows where each of its blocks lies. One that occurs twice says nothing of where a row came from."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        hashes, blocks, counts = np.unique(_hashes(content, _BLOCK), return_index=True, return_counts=True)
        self._hashes, self._places = hashes[counts == 1], blocks[counts == 1] * _BLOCK
        bits = len(self._hashes).bit_length() + 2
        self._shift = np.uint64(64 - bits)
        # Of two blocks in one slot the later stays. The other's row has more blocks to be found by.
        self._slots = np.zeros(1 << bits, np.uint32)
        self._slots[self._hashes >> self._shift] = np.arange(len(self._hashes))

    def delta_of(self, content: bytes) -> Delta:
        base, steps, new = self._content, list[int](), list[bytes]()
        # Most exports only grow at one end, and then little is left to look up.
        first = _agreement(content, 0, base, 0)
        done = place = first if first >= _BLOCK else 0
        steps += [0, 0, done] if done else []
        starts, sources = self._shared_blocks(content, done)
        while (found := starts.searchsorted(done)) < len(starts):
            start, source = int(starts[found]), int(sources[found])
            ahead = _agreement(content, start, base, source)
            if ahead < _BLOCK:
                # The hashes agreed by chance.
                starts, sources = starts[found + 1 :], sources[found + 1 :]
                continue
            reach = min(start - done, source)
            behind = _same_ending(content[start - reach : start], base[source - reach : source])
            new.append(content[done : start - behind])
            steps += [start - behind - done, source - behind - place, behind + ahead]
            done, place = start + ahead, source + ahead
        line = " ".join(map(str, steps)).encode()
        return Delta(b"".join([line, b"\n", *new, content[done:]]), sum(steps[2::3]))

    def _shared_blocks(self, content: bytes, start: int) -> tuple[Ints, Ints]:
        """Where they begin in `content`, from `start` on, and in the base."""
        hashes = _hashes(content[start:] if len(self._hashes) else b"", 1)
        blocks = self._slots[(hashes >> self._shift).view(np.int64)]
        found = np.flatnonzero(self._hashes[blocks] == hashes)
        return found + start, self._places[blocks[found]]


def _hashes(content: bytes, step: int) -> NDArray[np.uint64]:
    """Of the block that begins at every `step`th byte."""
    if len(content) < _BLOCK:
        return np.empty(0, np.uint64)
    halves = np.ndarray(((len(content) - _BLOCK) // step + 1, 2), "<u8", content, strides=(step, 8))
    hashes: NDArray[np.uint64] = halves[:, 0] * _MIX
    hashes ^= hashes >> np.uint64(32)
    hashes += halves[:, 1]
    hashes *= _MIX
    return hashes


def _agreement(one: bytes, start: int, other: bytes, source: int) -> int:
    """For how many bytes the two agree from these places on."""
    most, agreed, size = min(len(one) - start, len(other) - source), 0, _FIRST_COMPARED
    while size := min(size, most - agreed):
        left, right = one[start + agreed : start + agreed + size], other[source + agreed : source + agreed + size]
        if left != right:
            return agreed + size - _bytes_of(int.from_bytes(left) ^ int.from_bytes(right))
        agreed, size = agreed + size, min(2 * size, 1 << 14)
    return agreed


def _same_ending(one: bytes, other: bytes) -> int:
    """Of two of one length."""
    return len(one) - _bytes_of(int.from_bytes(one, "little") ^ int.from_bytes(other, "little"))


def _bytes_of(number: int) -> int:
    return (number.bit_length() + 7) // 8
