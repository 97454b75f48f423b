"""The options of this study."""

from typing import Any, Self

from dstu.plugin import InputError, Option, Options, phrase

QUESTION = "wear"
FIT, EACH_UNIT, NEW_UNIT = "fit", "each-unit", "new-unit"
USUAL_SHARE = 0.5

_NUMBER = Option.number("", "")


def _gauge(value: Any, name: str) -> float | str:
    if value == FIT:
        return FIT
    try:
        if (deviation := _NUMBER.read(value, name)) is not None and deviation >= 0:
            return float(deviation)
    except InputError:
        pass
    raise InputError("--gauge is a standard deviation of 0 or more, or the word fit, not {value}.", value=str(value))


class DegradationOptions(Options):
    limit = (
        Option.number("L", "The value at which a unit has failed.")
        .required()
        .labelled(phrase("Limit"), phrase("The value at which a unit has failed."))
    )
    start = Option.number("X", "The value of a new unit. Default: from the measurements.").labelled(
        phrase("Value of a new unit"), phrase("If empty, it is found from the measurements.")
    )
    horizon = Option.positive(
        "T", "Give each unit's chance of lasting T beyond its last measurement, or a group's as-of date."
    ).labelled(phrase("Time to last"), phrase("Each unit gets its chance of lasting so much longer."))
    rates = Option.choice(
        {"common": phrase("one for all units"), "own": phrase("each unit's own")},
        "Whether the units wear at one rate, or each at its own. Default: as the data need.",
    ).labelled(phrase("Rates of wear"), phrase("If not stated, as the data need."))
    gauge: Option[float | str | None] = Option(
        _gauge,
        "SD|fit",
        "The standard deviation of the gauge's error, or fit to estimate it. Default: as the data need.",
        float | str,
        float | str,
    ).labelled(phrase("Gauge's error"), phrase("Its standard deviation, or fit."))
    require_of = Option.choice(
        {NEW_UNIT: phrase("a new unit"), EACH_UNIT: phrase("each unit in service")},
        "Whether --require is about a new unit's life, or each unit's residual life. Default: each-unit for a group "
        "whose question is wear, else new-unit.",
    ).labelled(
        phrase("The requirement is of"),
        phrase("If not stated: each unit for a group that asks about wear, and otherwise a new unit."),
        advanced=True,
    )
    measure_after = Option.probability(
        "SHARE", "Measure a unit again once this share of the lower bound of its residual life has gone. Default: 0.5."
    ).labelled(
        phrase("Measure again after this share of the residual life"),
        phrase("A share of its lower bound. Half if empty."),
    )
    measure_within = Option.positive("T", "Measure each unit again within T at the latest.").labelled(
        phrase("Measure again within"), phrase("The longest time between two measurements of a unit.")
    )
    specimens = Option.switch(
        "The units are test specimens and not in service, so one that reached the limit breaks no requirement."
    ).labelled(
        phrase("The units are test specimens"),
        phrase("One that reached the limit then breaks no requirement."),
        advanced=True,
    )
    lives = Option.table("FILE", "Join the paths with a table of other units' lives.").labelled(
        phrase("Table of other units' lives"), phrase("It is joined with the measurements.")
    )
    nu_only = Option.switch("Take only ν from the paths, and μ from the table of lives.").labelled(
        phrase("Take only ν from the measurements"), phrase("The scale then comes from the table of lives.")
    )

    @property
    def is_annex_b(self) -> bool:
        return self.rates == "common" and self.gauge == 0

    @property
    def is_richer(self) -> bool:
        """Whether they ask for a term that annex Б lacks."""
        return self.rates == "own" or bool(self.gauge)

    def checked(self) -> Self:
        if self.nu_only and self.lives is None:
            raise InputError("--nu-only takes μ from failures. Give their table with --lives.")
        if self.lives is not None and self.is_richer:
            raise InputError(
                "--lives joins lives to paths with one rate and no error of the gauge. Leave it out, or give "
                "--rates common --gauge 0."
            )
        if self.specimens and self.require_of == EACH_UNIT:
            raise InputError("With --specimens no unit is in service. Leave out that, or --require-of each-unit.")
        return self
