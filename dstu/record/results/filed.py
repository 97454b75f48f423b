"""A stored result as its entry holds it. Its bytes have been checked, and are parsed only as far as they are needed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypedDict

import msgspec

from dstu.results.assessment import Assessment

_OF_A_DOCUMENT = ("definition", "objects", "settings", "software", "method_version", "plugins", "made_by")
_OF_A_RESULT = {"conclusion", *(each.name for each in fields(Assessment))} - {"steps", "reasons"}


def _only(members: Mapping[str, Any]) -> Any:
    """The type by which msgspec reads those of a JSON object's members, and steps over the rest."""
    return TypedDict("Outline", members, total=False)  # type: ignore[operator]


_outline = msgspec.json.Decoder(
    _only(dict.fromkeys(_OF_A_DOCUMENT, Any) | {"result": _only(dict.fromkeys(_OF_A_RESULT, Any))})
).decode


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
        """What its state and the listings need. The lives, the working and a study's tables are most of the rest."""
        return {**self.heading, **_outline(self.body)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Filed, (self.heading, self.body)
