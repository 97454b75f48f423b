"""Whether repaired units are getting worse, how fast, and what an overhaul would be worth."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Option as Option
from dstu.plugin import Options as Options
from dstu.plugin import Question, Shared, hookimpl
from dstu.plugin import phrase as phrase

from .options import TrendOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study

_AHEAD = ("until", "horizon", "service_level", "require")


class Trend(Question):
    """Say whether repaired units fail ever more often, and how much a repair restores.

    It gives each unit's rate of failure at its present age, the failures ahead, and the overhaul interval with the
    lowest cost. A file has a row for each failure and for the end of each unit's history.

    Example:
        >>> study = dstu.trend("compressors.csv")
        >>> study["trend"], round(study["parameters"]["shape"]["estimate"], 1)
        ('rising', 2.2)
    """

    key, section, priority = "trend", "Decide", 118
    group_question = "trend"
    options = TrendOptions
    shared = (*Shared.LAW, "confidence", "bounds", "no_check", "seed", "free_nu", *Shared.LIVES)
    explains = MappingProxyType(
        {
            "model": "The law of a new unit's life. Default: weibull.",
            "fix": "Hold a parameter at a value, such as shape=2, or q=0.5 with --repair partial.",
        }
    )
    plots = MappingProxyType(
        {
            "trend": "the cumulative failures of repaired units, with the fit",
            "rate": "a repaired unit's rate of failure by age",
            "overhaul": "the cost against the interval between overhauls, given --cost-ratio or costs on record",
        }
    )
    not_drawn = MappingProxyType(
        {
            "trend": (*_AHEAD, "cost_ratio", "restores"),
            "rate": (*_AHEAD, "cost_ratio", "restores"),
            "overhaul": _AHEAD,
        }
    )
    examples = (
        "dstu trend compressors.csv --horizon 8760 --cost-ratio 0.5",
        "dstu trend pumps --repair partial --require next:720=0.8 --store",
    )

    def answer(self, context: "Context", options: TrendOptions) -> "Study":
        from .ageing import trend

        return trend(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import trend_pictures

        return trend_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Trend()]
