"""Three-way merging: two sides have each changed what they both began with."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from dstu.messages.errors import InputError

Cells: TypeAlias = dict[str, Any]
"""Values by name. One that is absent is None."""


class ConflictError(InputError):
    """A write was made from an old view, and would undo what has been written since."""


class Merge(NamedTuple):
    cells: Cells
    """Every change of either side. Where they disagree, the incoming one."""
    conflicts: list[str]


def differing(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[str]:
    return [name for name in {**first, **second} if first.get(name) != second.get(name)]


def merge(base: Cells, present: Cells, incoming: Cells) -> Merge:
    changed = differing(base, incoming)
    conflicts = [name for name in changed if present.get(name) not in (base.get(name), incoming.get(name))]
    return Merge(present | {name: incoming.get(name) for name in changed}, conflicts)
