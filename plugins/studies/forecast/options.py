"""The options of a forecast and of a backtest."""

from dstu.plugin import Option, Options, phrase

from .._prediction.options import PeriodOptions
from .._repairs.option import REPAIR

POOL = Option.text("COLUMN", "Give each value of this column its own scale, and let all share the shape.").labelled(
    phrase("Share the shape among the values of"), phrase("Such as plant."), advanced=True
)


class ForecastOptions(PeriodOptions):
    keep = Option.probability(
        "P", "Give the longest interval for which each unit's chance of lasting is at least P."
    ).labelled(phrase("Probability to keep between inspections"))
    cost_ratio = Option.positive(
        "R", "Give the best replacement age, where a failure costs R planned replacements."
    ).labelled(phrase("Cost of a failure, in planned replacements"))
    no_renewal = Option.switch("Failed units are not replaced within the period.").labelled(
        phrase("Failed units are not renewed")
    )
    repair = REPAIR
    pool = POOL
    age = (
        Option.number("T", "A unit's age, in place of the data's own survivors.")
        .such_that(lambda age: age >= 0, "must be 0 or more")
        .repeated(distinct=False)
        .labelled(phrase("Ages, in place of the units' own"), advanced=True)
    )


class BacktestOptions(Options):
    horizon = Option.positive("TAU", "The period that each trial forecasts, in the unit of time.").required()
    every = Option.positive("T", "For a group: the time from one trial to the next. Default: the horizon.")
    at = Option.positive("AGE", "For a file: cut every life at this age, and forecast from there.").repeated()
    by = Option.text("COLUMN", "For a file: a trial for each value of this column.")
    no_renewal = Option.switch("For a group: count only the first failure at each position in a trial.")
    repair = REPAIR
    pool = POOL
