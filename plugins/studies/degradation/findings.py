"""What either model of wear finds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dstu.plugin import Assessment, Floats, Log

from .paths import WearPath
from .residuals import Row


@dataclass(frozen=True)
class Findings:
    new_unit: Assessment
    rows: dict[str, Row]
    """For each unit in service, with its lives counted from its last measurement."""
    figures: dict[str, Any]
    """The model's parameters and checks, by their keys in the result."""
    log: Log
    project: Callable[[Sequence[WearPath], Floats], Floats]
    """From units, and a row of times after each one's last measurement, to the expected values and their two limits."""
    rests_on_catalogue: bool = False
    """Whether the paths show no scatter, so that a ν for lives stands in for it."""

    @property
    def may_start_beyond(self) -> bool:
        """Whether the bounds allow that a new unit starts at the limit, or on its other side."""
        bounded = filter(None, (self.new_unit, self.new_unit.cross_check))
        return any(next(iter(each.parameters.values())).lower == 0 for each in bounded)

    @property
    def holds_level(self) -> bool:
        """Under --no-check, bounds that are not calibrated decide nothing."""
        return self.new_unit.holds_level or self.new_unit.cross_check is not None
