"""Objects in memory, and which of them meet a `--where`: any of the values given for one key, and every key."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from dstu.record.facts.kinds import Position

Where: TypeAlias = Mapping[str, Sequence[str]]


class Register:
    """A key is indexed when it is first asked about, so a selection costs no more than its narrowest condition."""

    def __init__(self, positions: Iterable[Position]) -> None:
        self._positions = list(positions)
        self._indexes: dict[str, dict[str, list[Position]]] = {}

    def meeting(self, where: Where) -> list[Position]:
        """In no order. Patterns are left to the last."""
        exact = {key: self._having(key, values) for key, values in where.items() if not has_patterns(key, values)}
        narrowest = min(exact, key=lambda key: sum(map(len, exact[key])), default=None)
        found = self._positions if narrowest is None else [each for some in exact[narrowest] for each in some]
        return meeting(found, {key: values for key, values in where.items() if key != narrowest})

    def _having(self, key: str, values: Sequence[str]) -> list[list[Position]]:
        if (index := self._indexes.get(key)) is None:
            index = self._indexes[key] = defaultdict(list)
            for position in self._positions:
                index[position.value_of(key)].append(position)
        return [index[value] for value in set(values) if value in index]


def meeting(positions: Iterable[Position], where: Where) -> list[Position]:
    for key, values in where.items():
        if has_patterns(key, values):
            positions = [each for each in positions if any(value_meets(key, each.value_of(key), one) for one in values)]
        else:
            wanted = set(values)
            positions = [each for each in positions if each.value_of(key) in wanted]
    return list(positions)


def value_meets(key: str, value: str, wanted: str) -> bool:
    if is_pattern(key, wanted):
        return re.fullmatch(".*".join(map(re.escape, re.split(r"\*+", wanted))), value, re.DOTALL) is not None
    return value == wanted


def is_pattern(key: str, wanted: str) -> bool:
    return key == "tag" and "*" in wanted


def has_patterns(key: str, values: Sequence[str]) -> bool:
    return any(is_pattern(key, value) for value in values)
