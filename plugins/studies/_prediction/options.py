"""The options that name a period ahead."""

from dstu.plugin import Option, Options, phrase


class PeriodOptions(Options):
    until = (
        Option.text("DATE", "For a group: the date at which the period ends.")
        .but(read=lambda value, _: str(value), in_place_of="horizon")
        .labelled(phrase("Look ahead until"), phrase("For a group: the date at which the period ends."))
    )
    horizon = Option.positive("TAU", "The period ahead, in the unit of time.").labelled(
        phrase("Operating time ahead"), phrase("Such as 8760.")
    )
    service_level = (
        Option.probability("P", "The chance that the spares suffice.")
        .defaults_to(0.95)
        .labelled(phrase("Service level for spares"), phrase("95% if empty."))
    )
