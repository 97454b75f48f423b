"""The options of this study."""

from dstu.plugin import Option, Options, phrase

from .._hidden.options import TESTED_EVERY

ON_DEMAND, UNAVAILABILITY = "on-demand", "unavailability"


class StandbyOptions(Options):
    require = (
        Option.probability("P", "The greatest unavailability, or chance of failing on demand, that is allowed.")
        # An availability given by mistake would be shown by any data.
        .such_that(lambda most: most < 0.5, "must be an unavailability below 0.5 (0.01 for an availability of 0.99)")
        .labelled(phrase("Greatest unavailability or chance of failing on demand"), phrase("Such as 0.02."))
    )
    decide_by = Option.choice(
        {ON_DEMAND: phrase("chance of failing on demand"), UNAVAILABILITY: phrase("unavailability")},
        "The figure that gives the verdict, where the data give both. Default: the one with the higher bound.",
    ).labelled(
        phrase("Figure that decides"),
        phrase("Where the data give both. If not stated, the one with the higher bound."),
        advanced=True,
    )
    prior_beta = (
        Option.pair("A B", "A beta prior for the chance of failing on demand, as industry data give it.")
        .such_that(lambda pair: min(pair) > 0, "must be two numbers above 0")
        .labelled(
            phrase("Beta prior for failing on demand"),
            phrase("Its two parameters, as industry data give them, such as 0.5:200."),
            advanced=True,
        )
    )
    tested_every = TESTED_EVERY
    repair_time = (
        Option.number("R", "The mean time to restore a unit. Default: from a group's repairs.")
        .such_that(lambda time: time >= 0, "must be 0 or more")
        .labelled(
            phrase("Repair time, in place of the record's"), phrase("The mean time to restore a unit."), advanced=True
        )
    )
    test_interval = Option.positive(
        "T", "Give the unavailability with tests every T, in place of those made."
    ).labelled(phrase("Another test interval to try"), phrase("It gives the unavailability with tests so far apart."))
    keep = Option.probability(
        "P", "Give the longest test interval that keeps the availability at P, or the unavailability if P is below 0.5."
    ).labelled(
        phrase("Availability to keep by testing"),
        phrase("Such as 99%. It gives the longest test interval that does so."),
    )
