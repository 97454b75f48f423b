"""What lies ahead for the units in service, and how such forecasts fared in the past."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Option as Option
from dstu.plugin import Options as Options
from dstu.plugin import Question, Shared, hookimpl
from dstu.plugin import phrase as phrase

from .options import BacktestOptions, ForecastOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study

# The failures ahead come from the likelihood, whatever estimates and bounds the indicators.
_NOT_IN_PREDICTION = ("bounds", "prior", "no_check", "plan", "estimator")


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
        if options.pool is not None:
            from .pooled import pooled_forecast

            return pooled_forecast(context, options, options.pool)
        from .ahead import forecast

        return forecast(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import forecast_pictures

        return forecast_pictures(study)


class Backtest(Question):
    """Score past forecasts against the failures that followed.

    It goes back through a group's history, and forecasts at each date from the events up to then. A file has no dates,
    so its lives are cut at the ages that you give.

    Example:
        >>> dstu.backtest("motors.csv", equipment="motor", at=[10000], horizon=6000)["held"]
        1.0
    """

    key, section, priority = "backtest", "Decide", 115
    options = BacktestOptions
    shared = (*(name for name in Shared.FIT if name not in _NOT_IN_PREDICTION), *Shared.LIVES)
    explains = MappingProxyType({"confidence": "The level of each one-sided limit that is scored."})
    plots = MappingProxyType({"backtest": "past forecasts against the failures that followed"})
    examples = (
        "dstu backtest fans --horizon 8760",
        "dstu backtest bearings.csv --at 6000 --at 9000 --horizon 3000 --by site",
    )

    def answer(self, context: "Context", options: BacktestOptions) -> "Study":
        from .backtest import backtest

        return backtest(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .backtest_picture import backtest_picture

        return [backtest_picture(study)]


@hookimpl
def dstu_studies() -> list[Question]:
    return [Forecast(), Backtest()]
