"""What is ranked: each row's failures, time and costs, whether they come from a file or from the record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dstu.plugin import Context, Log

from .._repairs.history import History

MODE = "mode"


class Item(NamedTuple):
    """One or more failures, or one piece of other work, with what is known of its cost and downtime."""

    key: int
    """Two overlapping groups have the same key for the same event."""
    kind: str
    """`failure`, `other-work`, or `opening` for a failure that only begins the watch."""
    count: int  # type: ignore[assignment]
    cost: float | None
    downtime: float | None
    date: str = ""
    """Only the record has dates."""


@dataclass(frozen=True)
class Entry:
    name: str
    """Empty for the objects or failures that have no value."""
    items: Sequence[Item]
    exposure: float | None
    """None where its objects count time in different ways."""
    context: Context
    """Its unit of time and its law."""
    history: Callable[[Log], History] | None = None
    clock: str = ""
    """Rates are compared only among the entries of one clock."""
    is_compared: bool = True
    horizon: float | None = None
    objects: frozenset[tuple[str, str]] = field(default_factory=frozenset)

    @property
    def failures(self) -> int:
        return sum(item.count for item in self.items if item.kind == "failure")


class Sums(NamedTuple):
    """A sum is None if nothing is known of it, though there is something to know."""

    failures: int
    cost: float | None
    missing_costs: int
    planned_cost: float | None
    downtime: float | None
    missing_downtimes: int

    @classmethod
    def of(cls, items: Sequence[Item], with_planned: bool) -> "Sums":
        failed = [item for item in items if item.kind != "other-work"]
        planned = [item for item in items if item.kind == "other-work"]
        charged = items if with_planned else failed
        return cls(
            sum(item.count for item in failed if item.kind == "failure"),
            _sum([item.cost for item in charged]),
            sum(item.count for item in charged if item.cost is None),
            _sum([item.cost for item in planned]),
            _sum([item.downtime for item in failed]),
            sum(item.count for item in failed if item.downtime is None),
        )


def _sum(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(float(sum(known)), 8) if known or not values else None
