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
    ).labelled(
        phrase("Probability to keep between inspections"),
        phrase("Such as 99%. It gives the longest interval, and the units that fall short of it in the period."),
    )
    cost_ratio = Option.positive(
        "R", "Give the best replacement age, where a failure costs R planned replacements."
    ).labelled(
        phrase("Cost of a failure, in planned replacements"),
        phrase("Such as 20. It gives the best age for replacement."),
    )
    no_renewal = Option.switch("Failed units are not replaced within the period.").labelled(
        phrase("Failed units are not renewed"), phrase("Each unit can then fail only once in the period.")
    )
    repair = REPAIR
    pool = POOL
    age = (
        Option.number("T", "A unit's age, in place of the data's own survivors.")
        .such_that(lambda age: age >= 0, "must be 0 or more")
        .repeated(distinct=False)
        .labelled(phrase("Ages, in place of the units' own"), phrase("Such as 50000; 80000."), advanced=True)
    )


class BacktestOptions(Options):
    horizon = (
        Option.positive("TAU", "The period that each trial forecasts, in the unit of time.")
        .required()
        .labelled(phrase("Period of each trial"), phrase("How far ahead it forecasts, in the unit of time."))
    )
    every = Option.positive("T", "For a group: the time from one trial to the next. Default: the horizon.").labelled(
        phrase("Time between trials"), phrase("For a group. If empty, the period of a trial.")
    )
    at = (
        Option.positive("AGE", "For a file: cut every life at this age, and forecast from there.")
        .repeated()
        .labelled(phrase("Forecast from the ages"), phrase("For a table: every life is cut there. Such as 6000; 9000."))
    )
    by = Option.text("COLUMN", "For a file: a trial for each value of this column.").labelled(
        phrase("A trial for each value of"), phrase("For a table: the heading of a column.")
    )
    no_renewal = Option.switch("For a group: count only the first failure at each position in a trial.").labelled(
        phrase("Count only first failures"), phrase("For a group: one at each position in a trial.")
    )
    repair = REPAIR
    pool = POOL
