"""Indicators from tabulated counts and hazards."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import GroupedOptions, HazardOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Study


_SECTION = "Use other kinds of data"


class Grouped(Question):
    """Give P, Q, density and hazard by interval, from counts.

    The table has the columns time and failures, or is a table of lives.

    Example:
        >>> dstu.grouped("failure-counts.csv", units=1000)["intervals"][0]["working"]
        1000
    """

    key, section, priority = "grouped", _SECTION, 20
    options = GroupedOptions
    shared = ("unit", *Shared.LIVES)
    columns = ("failures", "hazard")
    tolerates_others = True
    examples = ("dstu grouped failure-counts.csv --units 1000", "dstu grouped motors.csv --step 5000")

    def answer(self, context: "Context", options: GroupedOptions) -> "Study":
        from .grouped import grouped

        return grouped(context, options)


class Hazard(Question):
    """Give P(t) and the mean life from a hazard.

    The hazard is a table of time and hazard, a sum of powers, a law, or the law of a group.

    Example:
        >>> round(dstu.hazard(term=[(1e-5, 0)])["mean_life"])
        100000
    """

    key, section, priority = "hazard", _SECTION, 10
    options = HazardOptions
    shared = (*Shared.LAW, *Shared.FILE, "at", "gamma", "free_nu", "plan", "estimator", "confidence")
    explains = MappingProxyType({"confidence": "For a group with no failure, whose estimate depends on it."})
    columns = ("failures", "hazard")
    tolerates_others = True
    examples = ("dstu hazard bathtub.csv --at 15000", "dstu hazard --term 1e-5 0 --term 2e-9 1")

    def answer(self, context: "Context", options: HazardOptions) -> "Study":
        from .hazard import hazard

        return hazard(context, options)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Grouped(), Hazard()]
