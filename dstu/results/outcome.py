"""What the words and the tables of an assessment are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dstu.messages.notes import Note, blocking, phrase
from dstu.options.settings import ANY_LAW, OWN_LAW
from dstu.results.figures import Figures, Indicator, Interval

NO_FINITE_LIFE = "no-finite-life"


class InService(NamedTuple):
    """The leading indicator counted from now on, for the worst of the units that repairs have left old."""

    age: float
    """The greatest of their ages."""
    trend: str
    """Of their failures: `rising`, `falling` or `not-established`."""
    estimate: float | None = None
    lower: float | None = None
    """By the method that decides."""
    any_law: float | None = None
    under_nu_range: float | None = None


@dataclass(frozen=True, repr=False)
class Outcome(Figures):
    """An assessment's figures and notes, and which of its bounds decide."""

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
    is_standard: bool = False
    """Whether the main bounds are the standard's own, which users must file."""
    rely_on: str = OWN_LAW
    any_law: Figures | None = None
    """The bounds that hold whichever law is true."""
    under_nu_range: Figures | None = None
    """Where a few failures put ν outside its range: the deciding method's bounds with ν in it."""
    oldest: float | None = None
    """The greatest age that the data speak of."""
    in_service: InService | None = None

    @property
    def decider(self) -> Figures | None:
        """The figures to rely on. None where the data contradict every one."""
        if self.rely_on == ANY_LAW:
            return None if self.blocked else self.any_law
        if self.blocked:
            return self.any_law
        return self if self.holds_level else self.cross_check or self

    @property
    def any_law_decides(self) -> bool:
        return self.any_law is not None and self.decider is self.any_law

    @property
    def assumes_no_law(self) -> bool:
        """Whether none of the usual laws fits, so that any any-law bounds are those that need no law."""
        return self.has_warning("no-law-fits")

    @property
    def law_is_rejected(self) -> bool:
        return self.blocked or self.has_warning("poor-fit")

    @property
    def calibration_fell_back(self) -> bool:
        """Whether other bounds stand in for some of those that are named calibrated."""
        return self.has_warning("calibration-fallback")

    def decided(self, index: int | None = None) -> Indicator:
        """An indicator, by default the leading one, with the deciding bounds."""
        index = self.lead_index if index is None else index
        bounds = decider.indicators[index] if (decider := self.decider) else Interval(None, None, None)
        return replace(self.indicators[index], lower=bounds.lower, upper=bounds.upper)

    def is_endless(self, indicator: Indicator) -> bool:
        """Whether even the lower bound of a life is infinite, since too few units can ever fail."""
        has_none = indicator.lower is None and indicator.estimate is None and not indicator.is_probability
        return has_none and self.decider is not None and self.has_warning(NO_FINITE_LIFE)

    @property
    def age_decides(self) -> bool:
        """Whether units that repairs have left old have a lower bound than a new unit."""
        return self.in_service is not None and (self.in_service.lower or 0.0) < (self.decided().lower or 0.0)

    def judged(self) -> tuple[Note, Indicator]:
        """What a requirement is set against, and its name: the deciding figure, or that of old units if it is worse."""
        lead, aged = self.decided(), self.in_service
        if aged is None:
            return lead.name_in_words, lead
        if self.age_decides:
            label = phrase("{label} from the units' present ages", label=lead.name_in_words)
            return label, replace(lead, estimate=aged.estimate, lower=aged.lower, upper=None)
        if "duration" in lead.arguments:
            return lead.name_in_words, lead
        return phrase("{label} of a new unit", label=lead.name_in_words), lead

    @property
    def blocked(self) -> bool:
        """Whether a warning rules out a verdict."""
        return blocking(self.warnings)

    def has_warning(self, code: str) -> bool:
        return any(warning.code == code for warning in self.warnings)

    @property
    def methods(self) -> list[Figures]:
        """Each method's figures once, the deciding first."""
        found = filter(None, (self.decider, self.cross_check, self.any_law, self))
        return list({each.bounds: each for each in found}.values())
