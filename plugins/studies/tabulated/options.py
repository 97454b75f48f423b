"""The options of these studies."""

from dstu.plugin import Option, Options, phrase


class GroupedOptions(Options):
    units = Option.whole("N", "The number of units at the start, for a table of time and failures.").labelled(
        phrase("Units at the start"), phrase("For a table of times and failures.")
    )
    step = Option.positive("T", "The width of a step, for a table of lives.").labelled(
        phrase("Width of a step"), phrase("For a table of lives.")
    )


class HazardOptions(Options):
    term = (
        Option.pair("C POWER", "Add C·t^POWER to the hazard.")
        .such_that(
            lambda term: term[0] > 0 and term[1] > -1, "needs a factor above 0, then a power above −1, such as 2e-8 1"
        )
        .repeated(distinct=False)
        .labelled(
            phrase("Terms of the hazard"),
            phrase("A factor and a power of age for each, such as 0.0001:0; 0.00000002:1."),
        )
    )
    stepwise = Option.switch("Each row's hazard holds up to its age. Default: straight lines between rows.").labelled(
        phrase("The hazard goes in steps"),
        phrase("Each row's value holds up to its age. Otherwise lines join the rows."),
    )
    mean = Option.positive("T", "The expected mean life, which sets the law's scale.").labelled(
        phrase("Mean life"), phrase("With a law and no table: it sets the law's scale.")
    )
