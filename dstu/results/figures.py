"""Estimates with their bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dstu.messages import numbers
from dstu.messages.notes import Note, phrase

ARGUMENTS = ("gamma", "time", "duration")
PRESENT_AGES = "at_present_ages"


@dataclass(frozen=True)
class Interval:
    """An estimate and its two one-sided bounds. None stands for what does not exist."""

    estimate: float | None
    lower: float | None
    upper: float | None

    @property
    def digits(self) -> int:
        """Three, or more where the bounds are so close that three would not tell them apart."""
        if self.lower and self.upper and 0 < self.lower < self.upper:
            return min(max(3, 1 - math.floor(math.log10(1 - self.lower / self.upper))), 7)
        return 3

    def to_dict(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}


@dataclass(frozen=True)
class Indicator(Interval):
    """One indicator's estimate and bounds, and how to show them."""

    name: str
    arguments: Mapping[str, float] = field(default_factory=dict)
    relative_error: float | None = None
    exact: float | None = None
    """For units in series, the value by P(t)^n."""
    series: int | None = None
    unit: str = ""
    is_share: bool = False

    @property
    def is_probability(self) -> bool:
        return self.is_share or "time" in self.arguments

    @property
    def label(self) -> str:
        return self.name_in_words.message

    @property
    def name_in_words(self) -> Note:
        match self.name:
            case "mean_life":
                return phrase("mean life")
            case "gamma_life":
                return phrase("{gamma:percent} life", **self.arguments)
            case "gamma_residual_life" if "gamma" in self.arguments:
                return phrase("{gamma:percent} residual life", **self.arguments)
            case "reliability":
                return phrase("P({time:given} {unit})", **self.arguments, unit=self.unit)
            case "interval_reliability":
                return phrase("P({time:given} {unit}, {duration:given} {unit} more)", **self.arguments, unit=self.unit)
        if self.name == PRESENT_AGES:
            return phrase("the figure at present ages")
        return phrase("{symbol}", symbol=symbol(self.name))

    @property
    def heading(self) -> Note:
        """The name, with the unit if it has one."""
        return heading_of(self.name_in_words, self.unit, self.is_probability)

    def said(self, value: float | None, rounding: numbers.Rounding = "nearest") -> Note:
        """What `show` gives, with the unit, as words for a note."""
        return in_words(value, rounding, self.digits, self.unit, self.is_probability)

    def show(self, value: float | None, rounding: numbers.Rounding = "nearest") -> str:
        """A value of this indicator, with no more digits than mean something."""
        if self.is_probability:
            return numbers.probability(value, rounding)
        return numbers.significant(value, self.digits, rounding)

    def to_dict(self) -> dict[str, Any]:
        exact = {"exact": self.exact} if self.series else {}
        return {
            "name": self.name,
            **self.arguments,
            **super().to_dict(),
            "relative_error": self.relative_error,
            **exact,
        }


@dataclass(frozen=True)
class Figures:
    """The numbers that one bound method gives."""

    bounds: str
    parameters: Mapping[str, Interval]
    indicators: Sequence[Indicator]

    def to_dict(self) -> dict[str, Any]:
        return {
            "bounds": self.bounds,
            "parameters": {name: interval.to_dict() for name, interval in self.parameters.items()},
            "indicators": [indicator.to_dict() for indicator in self.indicators],
        }

    @classmethod
    def read(cls, stored: Mapping[str, Any], series: int | None, unit: str) -> "Figures":
        indicators = [
            Indicator(
                each["estimate"],
                each["lower"],
                each["upper"],
                each["name"],
                {name: each[name] for name in ARGUMENTS if name in each},
                each["relative_error"],
                each.get("exact"),
                series,
                unit,
            )
            for each in stored["indicators"]
        ]
        return cls(
            stored["bounds"], {name: Interval(**each) for name, each in stored["parameters"].items()}, indicators
        )


def heading_of(name: Note, unit: str, is_probability: bool) -> Note:
    return name if is_probability or not unit else phrase("{name}, {unit}", name=name, unit=unit)


def in_words(value: float | None, rounding: numbers.Rounding, digits: int, unit: str, is_probability: bool) -> Note:
    style = {"nearest": "rough", "down": "lower", "up": "upper"}[rounding]
    if is_probability:
        return Note("", f"{{value:{style}-chance}}".replace("rough-", ""))(value=value)
    named = " {unit}" if unit and value is not None else ""
    return Note("", f"{{value:{style}{digits}}}{named}")(value=value, unit=unit)


def as_required(value: float | None, unit: str, is_probability: bool) -> Note:
    """A requirement's value, as it was given."""
    return Note("", "{value:given} {unit}" if unit and not is_probability else "{value:given}")(value=value, unit=unit)


def symbol(parameter: str) -> str:
    return {"mu": "μ", "nu": "ν"}.get(parameter, parameter)
