"""A stored result as its entry holds it. Its bytes have been checked, and are parsed only as far as they are needed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import msgspec

_BULK = ("lives", "alternatives")
_BULK_OF_A_RESULT = ("steps", "reasons")
_members = msgspec.json.Decoder(dict[str, msgspec.Raw]).decode


@dataclass(frozen=True)
class Filed:
    heading: Mapping[str, Any]
    """What the entry itself says."""
    body: bytes

    @cached_property
    def document(self) -> dict[str, Any]:
        return {**self.heading, **json.loads(self.body)}

    @cached_property
    def outline(self) -> dict[str, Any]:
        """The document without its lives and its working, which are nine tenths of it and which no listing needs."""
        members: dict[str, Any] = _without(self.body, _BULK)
        members["result"] = _without(members["result"], _BULK_OF_A_RESULT)
        return {**self.heading, **msgspec.json.decode(msgspec.json.encode(members))}

    def __reduce__(self) -> tuple[Any, ...]:
        return Filed, (self.heading, self.body)


def _without(text: bytes | msgspec.Raw, names: tuple[str, ...]) -> dict[str, msgspec.Raw]:
    """The other members of a JSON object, each still as text."""
    members = _members(text)
    for name in names:
        members.pop(name, None)
    return members
