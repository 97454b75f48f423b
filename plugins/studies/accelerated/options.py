"""The options of this study."""

from typing import Self

from dstu.plugin import InputError, Option, Options


class AcceleratedOptions(Options):
    factor = Option.positive("K", "A known factor: life in service is K times that in the test.")
    arrhenius = Option.text("COLUMN", "Fit Arrhenius's relation to this column of temperatures.")
    power = Option.text("COLUMN", "Fit an inverse power of this column of stresses.")
    service = Option.number("X", "The temperature or stress in service.")
    degrees = Option.text("C|K|F", "The scale of temperature. Default: the heading's, else C.")

    def checked(self) -> Self:
        if sum(each is not None for each in (self.factor, self.arrhenius, self.power)) != 1:
            raise InputError("Give one of --factor K, --arrhenius COLUMN and --power COLUMN.")
        if self.degrees is not None and self.arrhenius is None:
            raise InputError("--degrees is for --arrhenius. Leave it out.")
        if self.factor is not None and self.service is not None:
            raise InputError("--factor already says how service differs from the test. Leave out --service.")
        return self
