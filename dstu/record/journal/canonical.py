"""The bytes that digests cover. What is written here is fixed for ever under its format number."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

FORMAT = 2
FORMATS_READ = (1, 2)
NO_DIGEST = "0" * 64
PART_BYTES = 1 << 20
PART_ROWS = 10_000

_ENCODER = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, sort_keys=True, separators=(",", ":"), check_circular=False
)


class Part(NamedTuple):
    """A bounded piece of an entry, so that an entry of any size can be written and checked in little memory."""

    kind: str
    body: bytes


@dataclass(frozen=True)
class Entry:
    entry: int
    time: str
    author: str
    reason: str | None
    kind: str
    data: Mapping[str, Any]


def to_json(value: Any) -> str:
    return _ENCODER.encode(value)


def to_bytes(value: Any) -> bytes:
    return to_json(value).encode("utf-8")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def chained(previous: str, body: bytes) -> str:
    return sha256(previous.encode("ascii") + b"\n" + body)


def split(kind: str, content: bytes) -> Iterator[Part]:
    return (Part(kind, content[start : start + PART_BYTES]) for start in range(0, len(content), PART_BYTES))
