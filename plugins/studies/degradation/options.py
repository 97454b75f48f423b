"""The options of this study."""

from typing import Self

from dstu.plugin import InputError, Option, Options


class DegradationOptions(Options):
    limit = Option.number("L", "The value at which a unit has failed.").required()
    start = Option.number("X", "The value of a new unit. Default: from the measurements.")
    horizon = Option.positive("T", "Give each unit's chance of lasting T beyond its last measurement.")
    lives = Option.table("FILE", "Join the paths with a table of other units' lives.")
    nu_only = Option.switch("Take only ν from the paths, and μ from the table of lives.")

    def checked(self) -> Self:
        if self.nu_only and self.lives is None:
            raise InputError("--nu-only takes μ from failures. Give their table with --lives.")
        return self
