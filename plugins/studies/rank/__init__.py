"""Where the failures, the money and the downtime go, and which differences are more than chance."""

from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from dstu.plugin import Question, Shared, hookimpl

from .options import RankOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Section, Study

_AHEAD = ("until", "horizon", "service_level")


class Rank(Question):
    """Rank groups, objects or the values of a column by cost, failures or downtime.

    Each gets its rate with bounds, its trend, and a test against the others. With no file or group, it ranks every
    group of the record. A file holds lives, histories of repaired units, or each unit's total_time and failures, and
    may have the columns cost and downtime.

    Example:
        >>> [row["name"] for row in dstu.rank("pump-totals.csv")["rows"][:2]]
        ['P-4', 'P-2']
    """

    key, section, priority = "rank", "Decide", 119
    options = RankOptions
    shared = (*Shared.LAW, "confidence", "seed", *Shared.LIVES)
    columns = ("unit", "total_time", "failures", "cost", "downtime")
    explains = MappingProxyType({"model": "The law of a new unit's life, for the failures ahead. Default: weibull."})
    plots = MappingProxyType(
        {
            "pareto": "who has the most cost, failures or downtime",
            "rates": "the rates of failure of a ranking, with their bounds",
        }
    )
    not_drawn = MappingProxyType({"pareto": (*_AHEAD, "confidence", "repair"), "rates": (*_AHEAD, "repair")})
    examples = (
        "dstu rank",
        "dstu rank loaders --by component --horizon 8760",
        "dstu rank pump-totals.csv --sort downtime",
    )

    def needs_record(self, data: Any) -> bool:
        return data is None

    def answer(self, context: "Context", options: RankOptions) -> "Study":
        from .ranking import rank

        return rank(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import rank_pictures

        return rank_pictures(study)

    def plant_report(self, context: "Context") -> "list[Section]":
        from .for_managers import sections

        return sections(context)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Rank()]
