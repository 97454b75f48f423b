"""The result of an assessment. It is plain data, so it can be read for ever without the plugins that made it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from dstu.messages import numbers
from dstu.messages.language import language
from dstu.messages.notes import Note, blocking, phrase, plain
from dstu.results.figures import ARGUMENTS, Figures, Indicator, symbol
from dstu.results.layout import as_html, as_text
from dstu.results.wording import BESIDE, CLAIMS, NOTHING, claim_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Assessment(Figures):
    """An answer, how it was reached, and what to beware of. It is the summary of a `Fit` that the record keeps.

    Example:
        >>> result = dstu.assess("check-valves.csv", nu=0.5)
        >>> result.failures, round(result.parameters["mu"].estimate), result.lead.name
        (2, 206668, 'gamma_life')
    """

    model: str
    plan: str | None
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
    total_time: float | None = None
    """For totals, the time that was given."""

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
        return self.answer.message

    @property
    def answer(self) -> Note:
        """The headline as a note, which can be stored and translated."""
        return _answer(self)

    @property
    def blocked(self) -> bool:
        """Whether a warning rules out a verdict."""
        return blocking(self.warnings)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The headings and the cells of its figures, as text."""
        return _table(self)

    def text(self, steps: bool = False) -> str:
        """What `dstu assess` prints."""
        return as_text(self.headline, [("", *self.table())], self.reasons, self.warnings, self.steps if steps else ())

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
            **({} if self.total_time is None else {"total_time": self.total_time}),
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
            # Release 1 kept it only in the note that describes the data.
            total_time=stored.get("total_time")
            or next((each.values.get("total_time") for each in notes["reasons"]), None),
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
        return self.text()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html(self.headline, [("", *self.table())], self.reasons, self.warnings)


_PLAIN_FIELDS = (
    *("confidence", "units", "failures", "log_likelihood"),
    *("unit", "series", "seed", "holds_level", "lead_index", "verdict"),
)
_NOTE_FIELDS = ("warnings", "reasons", "steps")


def frame(rows: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(rows)
    labels = [name for name in ("group", "name") if name in table]
    first = [*labels, *(name for name in ARGUMENTS if name in table)]
    table = table[[*first, *(name for name in table if name not in first)]]
    return table.astype({name: float for name in table if name not in labels})


def _sentences(result: Assessment) -> Iterator[Note]:
    lead, level = result.lead, result.confidence
    if result.blocked:
        yield phrase("The law {model} fits these data badly, so do not rely on this figure.", model=result.model)
    if not lead.lower:
        yield NOTHING(level=level, label=lead.name_in_words)
        return
    yield phrase("With {level:percent} confidence, {claim}.", level=level, claim=claim_of(lead))
    own = result.indicators[result.lead_index]
    if check := result.cross_check:
        ours, theirs = (own.said(each.lower, "down") for each in (own, check.indicators[result.lead_index]))
        if ours.message != theirs.message:
            sentence = CLAIMS if own.lower != lead.lower else BESIDE
            yield sentence(check=check.bounds, bounds=result.bounds, ours=ours, theirs=theirs)
    elif not result.holds_level:
        yield phrase("That is the {bounds} bound, with no cross-check of its confidence.", bounds=result.bounds)


def _answer(result: Assessment) -> Note:
    """It claims no more than the cross-check allows, and says at once if the law fits badly."""
    verdict = [Note.from_dict(result.verdict["reason"])] if result.verdict else []
    return phrase("{sentences:sentences}", sentences=[*_sentences(result), *verdict])


def _table(result: Assessment) -> tuple[list[str], list[list[str]]]:
    check, series = result.cross_check, [phrase("exact").message] if result.series else []
    headings = ["", phrase("estimate").message, *series]
    for bounded in filter(None, (result, check)):
        headings += [phrase("{bounds} lower", bounds=bounded.bounds).message, phrase("upper").message]
    rows = []
    for index, own in enumerate(result.indicators):
        row = [own.heading.message, own.show(own.estimate)]
        row += [own.show(own.exact)] if series else []
        for each in [own, *([check.indicators[index]] if check else [])]:
            row += [own.show(each.lower, "down"), own.show(each.upper, "up")]
        rows.append(row)
    for name, parameter in result.parameters.items():
        shown = parameter.digits
        row = [symbol(name), numbers.significant(parameter.estimate, shown), *[""] * len(series)]
        for interval in [parameter, *([check.parameters[name]] if check else [])]:
            row += [
                numbers.significant(interval.lower, shown, "down"),
                numbers.significant(interval.upper, shown, "up"),
            ]
        rows.append(row)
    return headings, rows
