"""What a catalogue entry says of its origin, if its range was learnt from failures."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from dstu.messages.errors import InputError


@dataclass(frozen=True)
class Learnt:
    """The fields `learnt.NAME` of an entry."""

    parameter: str
    estimate: float
    confidence: float
    """The one-sided level of each end of the range."""
    plants: int
    failures: int
    data: str = ""
    """The file or the group."""
    digest: str = ""
    date: str = ""
    within: tuple[float, float] | None = None
    """The range that was known before."""

    def as_written(self) -> dict[str, Any]:
        fields = {name: value for name, value in asdict(self).items() if value not in ("", None)}
        return fields | ({"within": list(self.within)} if self.within else {})


def is_range(ends: Any) -> bool:
    numeric = isinstance(ends, list | tuple) and len(ends) == 2 and all(type(end) in (int, float) for end in ends)
    return numeric and 0 < ends[0] <= ends[1] < math.inf


def read_learnt(fields: Any, low: float, high: float, place: str) -> Learnt:
    def is_text(value: Any) -> bool:
        return isinstance(value, str)

    def is_count(value: Any) -> bool:
        return type(value) is int and value > 0

    needed: dict[str, Callable[[Any], bool]] = {
        "parameter": is_text,
        "estimate": lambda value: type(value) in (int, float) and low <= value <= high,
        "confidence": lambda value: type(value) is float and 0.5 < value < 1,
        "plants": is_count,
        "failures": is_count,
    }
    rules = needed | {"data": is_text, "digest": is_text, "date": is_text, "within": is_range}
    given = fields if isinstance(fields, Mapping) else {}
    for name in [*needed, *given]:
        if name not in rules or name not in given or not rules[name](given[name]):
            raise InputError(
                "{place} has learnt.{name} wrong or missing. Save the entry again, or restore it from a copy.",
                place=place,
                name=name,
            )
    within = given.get("within")
    return Learnt(**{**given, "within": within and (float(within[0]), float(within[1]))})
