"""A stored result as its entry holds it. Its bytes have been checked, and are parsed only as far as they are needed."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypedDict

import msgspec

from dstu.results.assessment import Assessment

_FIGURES = ("indicators", "parameters", "cross_check", "any_law", "under_nu_range")
"""An outline keeps these as text, since only its answer needs them. `with_figures` reads them."""


def _only(names: Iterable[str], **types: Any) -> Any:
    """The type by which msgspec reads these members of a JSON object, and steps over the rest."""
    return TypedDict("Outline", dict.fromkeys(names, Any) | types, total=False)  # type: ignore[operator]


_RESULT = _only(
    {"conclusion", *(each.name for each in fields(Assessment))} - {"steps", "reasons"},
    **dict.fromkeys(_FIGURES, msgspec.Raw),
)
_DOCUMENT = _only(
    ("definition", "objects", "software", "method_version", "plugins", "made_by"),
    settings=_only(["confidence"]) | None,
    result=_RESULT,
)
"""A key that is not listed here is missing from an outline, so list any that a reader of outlines needs."""
_outline = msgspec.json.Decoder(_DOCUMENT).decode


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


def with_figures(result: Mapping[str, Any]) -> dict[str, Any]:
    """The result of a document or of its outline, with nothing left as text."""
    return {name: msgspec.json.decode(each) if isinstance(each, msgspec.Raw) else each for name, each in result.items()}
