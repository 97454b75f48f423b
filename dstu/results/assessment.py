"""The result of an assessment. It is plain data, so it can be read for ever without the plugins that made it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from dstu.core.protocols import Side
from dstu.messages.naming import as_flag, naming_options
from dstu.messages.notes import Note, blocking, plain
from dstu.messages.release_1 import STANDARD_BOUNDS
from dstu.messages.translation import speaking
from dstu.options.settings import OWN_LAW
from dstu.results.brief import brief_text
from dstu.results.conclusion import Conclusion
from dstu.results.figures import ARGUMENTS, Figures, Indicator
from dstu.results.layout import as_html, as_text
from dstu.results.outcome import InService, Outcome
from dstu.results.tables import brief_table, full_table
from dstu.results.wording import NOTHING_AT_AGE, answer_of, basis_of, vanishes, why_no_figure

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Assessment(Outcome):
    """An answer, how it was reached, and what to beware of. It is the summary of a `Fit` that the record keeps.

    Example:
        >>> result = dstu.assess("check-valves.csv", nu=0.5)
        >>> result.failures, round(result.parameters["mu"].estimate), result.lead.name
        (2, 206668, 'gamma_life')
    """

    @property
    def deciding(self) -> dict[str, Any]:
        """The one figure to rely on: its `bounds` and its `lower` bound; or the `reason` why there is none.

        Where repairs have left units old, it is the one from their present ages, if that is lower.
        """
        decider, lower = self.decider, self.judged()[1].lower or None
        reason = None if lower else (NOTHING_AT_AGE if self.decided().lower else why_no_figure(self)).english
        return {"bounds": decider and decider.bounds, "lower": lower, "reason": reason}

    @property
    def conclusion(self) -> Conclusion:
        """The deciding figure in the form that a study's has, for listings."""
        (label, lead), least = self.judged(), self.verdict and self.verdict["requirement"]["least"]
        estimate = lead.estimate if self.failures else None
        bound = None if vanishes(self, lead) else lead.lower or None
        figures = (bound, estimate, lead.unit, lead.is_probability)
        return Conclusion(label, Side.LOWER, *figures, least or None, digits=lead.digits)

    def defensible(self, index: int) -> Indicator:
        """An indicator with its lower bound no higher than the cross-check's."""
        indicator = self.indicators[index]
        if self.cross_check is None or indicator.lower is None:
            return indicator
        return replace(indicator, lower=min(indicator.lower, self.cross_check.indicators[index].lower or 0.0))

    @property
    def lead(self) -> Indicator:
        """The leading indicator, with the lower of its own bound and the cross-check's."""
        return self.defensible(self.lead_index)

    @property
    def stated(self) -> Indicator:
        """The leading indicator with the deciding bounds or, where none decides, as `lead` gives it."""
        return self.decided() if self.decider else self.lead

    @property
    def headline(self) -> str:
        return self.answer.message

    @property
    def answer(self) -> Note:
        """The headline as a note, which can be stored and translated."""
        return answer_of(self)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The headings and the cells of all its figures, as text."""
        return full_table(self)

    def brief_table(self) -> tuple[list[str], list[list[str]]]:
        """The indicators with their lower bounds alone, the deciding one first."""
        return brief_table(self)

    @property
    def basis(self) -> Note:
        """What the answer rests on."""
        return basis_of(self)

    def text(self, steps: bool = False) -> str:
        """What `dstu assess` prints."""
        if not steps:
            return brief_text(self)
        return as_text(self.headline, [("", *self.table())], self.reasons, self.warnings, self.steps)

    def with_warnings(self, warnings: Iterable[Note]) -> "Assessment":
        added = list(warnings)
        any_law = None if blocking(added) else self.any_law
        return replace(self, warnings=[*self.warnings, *added], any_law=any_law)

    @speaking("en")
    @naming_options(as_flag)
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
            **{name: (found := getattr(self, name)) and found.to_dict() for name in _FIGURES},
            "deciding": self.deciding,
            "rely_on": self.rely_on,
            "is_standard": self.is_standard,
            "oldest": plain(self.oldest),
            "in_service": self.in_service and plain(self.in_service._asdict()),
            "headline": self.headline,
            **{name: [note.to_dict() for note in getattr(self, name)] for name in _NOTE_FIELDS},
            "plugins": plain(self.plugins),
            **({} if self.total_time is None else {"total_time": self.total_time}),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Assessment":
        others: dict[str, Any] = {
            name: stored.get(name) and Figures.read(stored[name], stored["series"], stored["unit"]) for name in _FIGURES
        }
        notes: dict[str, Any] = {name: [Note.from_dict(note) for note in stored[name]] for name in _NOTE_FIELDS}
        return cls(
            **vars(Figures.read(stored, stored["series"], stored["unit"])),
            **{name: stored[name] for name in ("model", "plan", "estimator", "plugins", *_PLAIN_FIELDS)},
            **notes,
            **others,
            rely_on=stored.get("rely_on", OWN_LAW),
            is_standard=stored.get("is_standard", stored["bounds"] == STANDARD_BOUNDS),
            group=stored.get("group"),
            oldest=stored.get("oldest"),
            in_service=InService(**stored["in_service"]) if stored.get("in_service") else None,
            # Release 1 kept it only in the note that describes the data.
            total_time=stored.get("total_time")
            or next((each.values.get("total_time") for each in notes["reasons"]), None),
        )

    def rows_to_save(self) -> list[dict[str, Any]]:
        """The indicators, each with the other methods' bounds beside its own, and then those that decide."""
        rows = [indicator.to_dict() for indicator in self.indicators]
        for other in filter(None, (self.cross_check, self.any_law)):
            name = other.bounds.replace("-", "_")
            for row, checked in zip(rows, other.indicators, strict=True):
                row |= {f"{name}_lower": checked.lower, f"{name}_upper": checked.upper}
        # A bound that stands alone and unchecked decides nothing.
        if self.holds_level or self.cross_check or self.any_law:
            rows = [row | self.deciding_cells(index) for index, row in enumerate(rows)]
        if self.in_service:
            rows = [
                row | {"in_service_lower": self.in_service.lower if index == self.lead_index else None}
                for index, row in enumerate(rows)
            ]
        return rows if self.group is None else [{"group": self.group, **row} for row in rows]

    def deciding_cells(self, index: int) -> dict[str, Any]:
        """For a saved table: which bounds decide, and their values for one indicator."""
        decider, decided = self.decider, self.decided(index)
        return {
            "deciding_bounds": decider and decider.bounds,
            "deciding_lower": decided.lower,
            "deciding_upper": decided.upper,
        }

    def to_frame(self) -> "pd.DataFrame":
        """The indicators as a DataFrame."""
        return frame(self.rows_to_save())

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html(self.headline, [("", *self.brief_table())], self.reasons, self.warnings)


_PLAIN_FIELDS = (
    *("confidence", "units", "failures", "log_likelihood"),
    *("unit", "series", "seed", "holds_level", "lead_index", "verdict"),
)
_FIGURES = ("cross_check", "any_law", "under_nu_range")
_NOTE_FIELDS = ("warnings", "reasons", "steps")


def frame(rows: Sequence[Mapping[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    table = pd.DataFrame(rows)
    labels = [name for name in ("group", "name") if name in table]
    first = [*labels, *(name for name in ARGUMENTS if name in table)]
    table = table[[*first, *(name for name in table if name not in first)]]
    return table.astype({name: float for name in table if name not in (*labels, "deciding_bounds")})
