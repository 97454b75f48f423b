"""A stored result as its entry holds it. Its bytes have been checked."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

_BULK = ("lives", "alternatives")
_BULK_OF_A_RESULT = ("steps", "reasons")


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
        members = _without(json.loads(self.body), _BULK)
        members["result"] = _without(members["result"], _BULK_OF_A_RESULT)
        return {**self.heading, **members}

    def __reduce__(self) -> tuple[Any, ...]:
        return Filed, (self.heading, self.body)


def _without(members: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: each for name, each in members.items() if name not in names}
