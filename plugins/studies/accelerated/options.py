"""The options of this study."""

from typing import Any, Self

from dstu.plugin import InputError, Option, Options, phrase

_NUMBER = Option.number("X", "")


def _service(value: Any, name: str) -> float | str:
    """A number, or text of the form COLUMN=X."""
    column, equals, number = value.rpartition("=") if isinstance(value, str) else ("", "", value)
    stress = _NUMBER.read(number, name)
    assert stress is not None
    return f"{column.strip()}={_NUMBER.write(stress)[0]}" if equals else stress


class AcceleratedOptions(Options):
    factor = Option.positive("K", "A known factor: life in service is K times that in the test.").labelled(
        phrase("Known acceleration factor"), phrase("Life in service is so many times that in the test.")
    )
    arrhenius = (
        Option.text("COLUMN", "Fit Arrhenius's relation to this column of temperatures.")
        .repeated()
        .labelled(phrase("Column of temperatures"), phrase("Arrhenius's relation is fitted to it."))
    )
    power = (
        Option.text("COLUMN", "Fit an inverse power of this column of stresses.")
        .repeated()
        .labelled(phrase("Column of stresses"), phrase("An inverse power is fitted to it."))
    )
    service: Option[tuple[float | str, ...] | None] = (
        _NUMBER.but(
            read=_service,
            metavar="[COLUMN=]X",
            help="The temperature or stress in service. With several, name each column.",
        )
        .repeated()
        .labelled(
            phrase("Temperature or stress in service"),
            phrase("Such as 60. With several, name each column: T=60; U=220."),
        )
    )
    degrees = Option.text("C|K|F", "The scale of temperature. Default: the heading's, else C.").labelled(
        phrase("Scale of temperature"), "C, K, F", advanced=True
    )

    def checked(self) -> Self:
        if (self.factor is None) == (self.arrhenius is None and self.power is None):
            raise InputError("Give one of --factor K, --arrhenius COLUMN and --power COLUMN.")
        if self.degrees is not None and self.arrhenius is None:
            raise InputError("--degrees is for --arrhenius. Leave it out.")
        if self.factor is not None and self.service is not None:
            raise InputError("--factor already says how service differs from the test. Leave out --service.")
        return self
