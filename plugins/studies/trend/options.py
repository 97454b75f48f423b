"""The options of a trend, and its requirement."""

from typing import Any, NamedTuple

from dstu.plugin import InputError, Option, phrase

from .._prediction.options import PeriodOptions
from .._repairs.option import REPAIR

_POSITIVE, _PROBABILITY = Option.positive("", "").read, Option.probability("", "").read


class Requirement(NamedTuple):
    """Of each unit in service, at its present age."""

    name: str
    value: float | None
    time: float | None = None

    @classmethod
    def of(cls, given: Any) -> "Requirement":
        about, _, value = str(given).partition("=")
        name, *times = about.strip().split(":")
        if not value or (name, len(times)) not in (("mtbf", 0), ("rate", 0), ("next", 1)):
            raise InputError(
                "--require {given} is not about a repaired unit at its age. Write it like mtbf=2000 for the least mean "
                "time to its next failure, rate=0.0005 for the greatest rate, or next:720=0.9 for the chance of "
                "running 720 more without a failure.",
                given=str(given),
            )
        if times:
            return cls(name, _PROBABILITY(value, "require"), _POSITIVE(times[0], "require"))
        return cls(name, _POSITIVE(value, "require"))

    def __str__(self) -> str:
        return f"{self.name}{'' if self.time is None else f':{self.time:.15g}'}={self.value:.15g}"


class TrendOptions(PeriodOptions):
    repair = REPAIR
    require = (
        Option.text("WHAT=VALUE", "Of each unit at its present age: mtbf=2000, rate=0.0005 or next:720=0.9.")
        .but(read=lambda value, _: str(Requirement.of(value)), is_numeric=True)
        .labelled(phrase("Requirement"), phrase("Such as mtbf=2000 or next:720=0.9."))
    )
    cost_ratio = Option.positive(
        "R", "Give the best interval between overhauls, where a failure costs R overhauls. Default: a record's costs."
    ).labelled(
        phrase("Cost of a failure, in overhauls"),
        phrase("It gives the best interval between overhauls. If empty, from the record's costs."),
    )
    restores = (
        Option.positive(
            "SHARE", "The share of its age that a planned overhaul takes from a unit. Default: the group's, or 1."
        )
        .such_that(lambda share: share <= 1, "must be 1 or less")
        .labelled(
            phrase("Share of age that a planned overhaul restores"),
            phrase("If empty, as the group says, or else all of it."),
            advanced=True,
        )
    )
