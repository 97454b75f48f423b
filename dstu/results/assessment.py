"""The result of an assessment. It is plain data, so it can be read for ever without the plugins that made it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from dstu.messages import numbers
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, plain
from dstu.results import wording

if TYPE_CHECKING:
    import pandas as pd

_ARGUMENTS = ("gamma", "time", "duration")


@dataclass(frozen=True)
class Interval:
    """An estimate and its two one-sided bounds. None stands for what does not exist."""

    estimate: float | None
    lower: float | None
    upper: float | None

    def to_dict(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}


@dataclass(frozen=True)
class Indicator(Interval):
    name: str
    arguments: Mapping[str, float] = field(default_factory=dict)
    relative_error: float | None = None
    exact: float | None = None
    """For units in series, the value by P(t)^n."""
    series: int | None = None
    unit: str = ""

    @property
    def is_probability(self) -> bool:
        return "time" in self.arguments

    @property
    def label(self) -> str:
        return self.name_in_words.message

    @property
    def name_in_words(self) -> Note:
        return wording.label(self)

    @property
    def heading(self) -> Note:
        """The name, with the unit if it has one."""
        name = self.name_in_words
        return name if self.is_probability else phrase("{name}, {unit}", name=name, unit=self.unit)

    def said(self, value: float | None, rounding: numbers.Rounding = "nearest") -> Note:
        """What `show` gives, with the unit, as words for a note."""
        style = {"nearest": "rough", "down": "lower", "up": "upper"}[rounding]
        if self.is_probability:
            return Note("", f"{{value:{style}-chance}}".replace("rough-", ""))(value=value)
        return Note("", f"{{value:{style}{wording.digits(self)}}} {{unit}}")(value=value, unit=self.unit)

    def show(self, value: float | None, rounding: numbers.Rounding = "nearest") -> str:
        """A value of this indicator, with no more digits than mean something."""
        if self.is_probability:
            return numbers.probability(value, rounding)
        return numbers.significant(value, wording.digits(self), rounding)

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
                {name: each[name] for name in _ARGUMENTS if name in each},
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


@dataclass(frozen=True, repr=False)
class Assessment(Figures):
    """An answer, how it was reached, and what to beware of."""

    model: str
    plan: str
    estimator: str
    confidence: float
    units: int | None
    failures: int
    log_likelihood: float | None
    unit: str
    series: int | None
    seed: int
    cross_check: Figures | None
    holds_level: bool
    """Whether the main bounds are of a method that holds its stated level."""
    lead_index: int
    reasons: Sequence[Note]
    steps: Sequence[Note]
    warnings: Sequence[Note]
    plugins: Sequence[Mapping[str, str]]
    group: str | None = None
    verdict: Mapping[str, Any] | None = None

    def defensible(self, index: int) -> Indicator:
        """An indicator with its lower bound no higher than the cross-check's."""
        indicator = self.indicators[index]
        if self.cross_check is None or indicator.lower is None:
            return indicator
        return replace(indicator, lower=min(indicator.lower, self.cross_check.indicators[index].lower or 0.0))

    @property
    def lead(self) -> Indicator:
        """The indicator that the headline is about."""
        return self.defensible(self.lead_index)

    @property
    def headline(self) -> str:
        return wording.headline(self)

    def has_warning(self, code: str) -> bool:
        return any(warning.code == code for warning in self.warnings)

    def with_warnings(self, warnings: Iterable[Note]) -> "Assessment":
        return replace(self, warnings=[*self.warnings, *warnings])

    @language("en")
    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        figures = super().to_dict()
        return {
            **({} if self.group is None else {"group": self.group}),
            "model": self.model,
            "plan": self.plan,
            "estimator": self.estimator,
            "bounds": figures.pop("bounds"),
            **{name: plain(getattr(self, name)) for name in _PLAIN_FIELDS},
            **figures,
            "cross_check": self.cross_check and self.cross_check.to_dict(),
            "headline": self.headline,
            **{name: [note.to_dict() for note in getattr(self, name)] for name in _NOTE_FIELDS},
            "plugins": plain(self.plugins),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Assessment":
        check = stored["cross_check"] and Figures.read(stored["cross_check"], stored["series"], stored["unit"])
        notes: dict[str, Any] = {name: [Note.from_dict(note) for note in stored[name]] for name in _NOTE_FIELDS}
        return cls(
            **vars(Figures.read(stored, stored["series"], stored["unit"])),
            **{name: stored[name] for name in ("model", "plan", "estimator", "plugins", *_PLAIN_FIELDS)},
            **notes,
            cross_check=check,
            group=stored.get("group"),
        )

    def rows_to_save(self) -> list[dict[str, Any]]:
        """The indicators, each with the cross-check's bounds beside its own."""
        rows = [indicator.to_dict() for indicator in self.indicators]
        if check := self.cross_check:
            for row, checked in zip(rows, check.indicators, strict=True):
                row |= {f"{check.bounds}_lower": checked.lower, f"{check.bounds}_upper": checked.upper}
        return rows if self.group is None else [{"group": self.group, **row} for row in rows]

    def to_frame(self) -> "pd.DataFrame":
        """The indicators as a DataFrame."""
        return frame(self.rows_to_save())

    def __str__(self) -> str:
        return wording.readable(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return wording.as_html(self.headline, [("", *wording.table(self))], self.reasons, self.warnings)


_PLAIN_FIELDS = (
    *("confidence", "units", "failures", "log_likelihood"),
    *("unit", "series", "seed", "holds_level", "lead_index", "verdict"),
)
_NOTE_FIELDS = ("warnings", "reasons", "steps")


def frame(rows: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(rows)
    labels = [name for name in ("group", "name") if name in table]
    first = [*labels, *(name for name in _ARGUMENTS if name in table)]
    table = table[[*first, *(name for name in table if name not in first)]]
    return table.astype({name: float for name in table if name not in labels})
