"""The options of these studies."""

from dstu.plugin import Option, Options


class GroupedOptions(Options):
    units = Option.whole("N", "The number of units at the start, for a table of time and failures.")
    step = Option.positive("T", "The width of a step, for a table of lives.")


class HazardOptions(Options):
    term = (
        Option.pair("C POWER", "Add C·t^POWER to the hazard.")
        .such_that(
            lambda term: term[0] > 0 and term[1] > -1, "needs a factor above 0, then a power above −1, such as 2e-8 1"
        )
        .repeated(distinct=False)
    )
    stepwise = Option.switch("Each row's hazard holds up to its age. Default: straight lines between rows.")
    mean = Option.positive("T", "The expected mean life, which sets the law's scale.")
