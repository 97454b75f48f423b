"""What lies ahead for the units in service."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Option as Option
from dstu.plugin import Options as Options
from dstu.plugin import Question, Shared, hookimpl
from dstu.plugin import phrase as phrase

from .options import ForecastOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Forecast(Question):
    """Give residual lives, failures ahead, spares and inspection intervals.

    They are for the survivors of a table, for a group's running units, or for units of the ages that you give.

    Example:
        >>> dstu.forecast("motors.csv", equipment="motor", horizon=8760, no_check=True)["horizon"]
        8760.0
    """

    key, section, priority = "forecast", "Decide", 120
    options = ForecastOptions
    shared = (*Shared.FIT, *Shared.TOTALS, *Shared.LIVES, "gamma")
    explains = MappingProxyType({"gamma": "The residual life that this share of units reach. Only the first counts."})
    tolerates_others = True
    plots = MappingProxyType({"forecast": "the residual life of the units in service"})
    not_drawn = MappingProxyType({"forecast": ("service_level", "keep", "cost_ratio")})
    examples = (
        "dstu forecast motors.csv --equipment motor --horizon 8760 --keep 99%",
        "dstu forecast valves --until 2026-06-01 --cost-ratio 20 --store",
    )

    def answer(self, context: "Context", options: ForecastOptions) -> "Study":
        from .ahead import forecast

        return forecast(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import forecast_pictures

        return forecast_pictures(study)


@hookimpl
def dstu_studies() -> list[Question]:
    return [Forecast()]
