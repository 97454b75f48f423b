"""The options of this study."""

from dstu.plugin import Option, Options, phrase

from .._hidden.options import TESTED_EVERY


class AvailabilityOptions(Options):
    repairs = Option.table("FILE", "For a table of lives: a table of times to restore, in the same unit.").labelled(
        phrase("Table of times to restore"), phrase("For a table of lives, and in the same unit.")
    )
    restore_model = Option.text("KEY", "The law of the times to restore. Default: that of the lives.").labelled(
        phrase("Law of the times to restore"), phrase("If empty, that of the lives.")
    )
    tested_every = TESTED_EVERY
