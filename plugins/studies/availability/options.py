"""The options of this study."""

from dstu.plugin import Option, Options


class AvailabilityOptions(Options):
    repairs = Option.table("FILE", "For a table of lives: a table of times to restore, in the same unit.")
    restore_model = Option.text("KEY", "The law of the times to restore. Default: that of the lives.")
    tested_every = Option.positive("T", "The test interval, for hidden failures in data that do not list their tests.")
