"""What the data say with no law at all."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import EmpiricalOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Empirical(Question):
    """Show what the data say with no law.

    That is Kaplan–Meier's estimate with bounds, or Turnbull's for failures found at inspections. Repaired units also
    get the mean cumulative function.

    Example:
        >>> round(dstu.empirical("check-valves.csv")["curve"][0]["estimate"], 3)
        0.941
    """

    key, section, priority = "empirical", "Assess a table", 130
    options = EmpiricalOptions
    shared = ("confidence", "unit", *Shared.LIVES)
    tolerates_others = True
    plots = MappingProxyType(
        {"empirical": "P(t) with no law", "cumulative": "the mean number of failures of repaired units"}
    )
    examples = (
        "dstu empirical check-valves.csv",
        "dstu empirical pumps.csv",
        "dstu empirical insulation.csv --by temperature",
    )

    def answer(self, context: "Context", options: EmpiricalOptions) -> "Study":
        from .curves import empirical

        return empirical(context, options.by)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import empirical_pictures

        return empirical_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Empirical()]
