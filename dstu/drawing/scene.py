"""What the plots of one assessment share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dstu.core.lives import Lives
from dstu.drawing.band import Band, Limits, band, rate_band, stated_points
from dstu.drawing.law import Law
from dstu.drawing.steps import Steps
from dstu.messages.notes import Note, phrase
from dstu.numerics.arrays import Floats
from dstu.results.assessment import Assessment
from dstu.results.wording import usual_laws

FARTHEST = 5
_NOTHING_TO_RELY_ON = phrase("There is no band, since there is no bound to rely on.")


@dataclass
class Scene:
    lives: Lives | None
    result: Assessment
    limits: Limits | None
    """From a fit. None where the result cannot be fitted again."""
    rate_limits: Limits | None = None

    @cached_property
    def law(self) -> Law | None:
        return Law.of(self.result.model, {name: each.to_dict() for name, each in self.result.parameters.items()})

    @cached_property
    def steps(self) -> Steps | None:
        return Steps.of(self.lives) if self.lives else None

    @cached_property
    def band(self) -> Band | None:
        if self.law is None or self.limits is None or self.result.decider is None:
            return None
        return band(self.limits, self.result, self.law, self.ages)

    @cached_property
    def rate_band(self) -> Band | None:
        return None if self.rate_limits is None or self._why_no_rate_band else rate_band(self.rate_limits, self.ages)

    @property
    def _why_no_rate_band(self) -> Note | None:
        if self.result.decider is None:
            return _NOTHING_TO_RELY_ON
        if self.is_one_sided:
            return phrase("There is no band: with no failure, or with no law, the rate at one age cannot be bounded.")
        return None

    @cached_property
    def points(self) -> list[tuple[float, float]]:
        """The stated bounds, but for those so far off that they would leave the data in a corner."""
        farthest = FARTHEST * self.lives.oldest if self.lives else np.inf
        return [point for point in stated_points(self.result) if point[0] <= farthest]

    @cached_property
    def ages(self) -> Floats:
        """From before the first failure to a little beyond the data and the answers."""
        marked = [age for age, _ in self.points]
        ends, starts = [*marked, *([self.lives.oldest] if self.lives else [])], list(marked)
        if self.law:
            starts.append(float(self.law.quantile(0.002)))
            ends += [] if self.lives else [float(self.law.quantile(0.95))]
        if self.steps:
            starts += self.steps.right[:1].tolist()
        end = 1.25 * max((age for age in ends if np.isfinite(age)), default=1)
        start = max(min([end / 25, *(age / 1.5 for age in starts if age > 0)]), end * 1e-9)
        return np.union1d(np.geomspace(start, end, 100), np.linspace(start, end, 150))

    @property
    def reached(self) -> float:
        """The law's P at the youngest age that was watched."""
        return float(self.law.survival(self.steps.start)) if self.law and self.law.estimated and self.steps else 1.0

    @property
    def law_name(self) -> Note:
        if self.law and not self.law.estimated:
            return phrase("{model} law at its lower bound", model=self.result.model)
        if not self.result.failures:
            return phrase("{model} law, by convention", model=self.result.model)
        if self.result.law_is_rejected:
            return phrase("{model} law, rejected", model=self.result.model)
        return phrase("{model} law, estimate", model=self.result.model)

    @property
    def law_dashes(self) -> str:
        """Only an estimate that stands gets a full line."""
        return ":" if self.result.law_is_rejected else "-" if self.result.failures else "--"

    @property
    def mark_name(self) -> Note:
        decider = self.result.decider
        return phrase("deciding lower bound ({bounds})", bounds=decider and decider.bounds)

    @property
    def is_one_sided(self) -> bool:
        """Whether the band is only above a lower bound of P(t)."""
        return not self.result.failures or self.result.assumes_no_law

    @property
    def band_name(self) -> Note:
        if self.is_one_sided:
            said = phrase("above the {confidence:percent} lower bound")
        elif self.result.any_law_decides:
            said = phrase("any-law bounds, each one-sided at {confidence:percent}")
        elif check := self.result.cross_check:
            said = phrase("wider of the {bounds} and {check} bounds, at {confidence:percent}")
            return said(bounds=self.result.bounds, check=check.bounds, confidence=self.result.confidence)
        else:
            said = phrase("bounds, each one-sided at {confidence:percent}")
        return said(confidence=self.result.confidence)

    @property
    def alarm(self) -> Note | None:
        """It is drawn in the plot, which may travel without its caption."""
        return phrase("The law fits these data badly") if self.result.law_is_rejected else None

    def about_rate_band(self) -> list[Note]:
        return [why] if (why := self._why_no_rate_band) else self._about(self.rate_band)

    def about_band(self) -> list[Note]:
        return self._about(self.band)

    def _about(self, band: Band | None) -> list[Note]:
        result = self.result
        if self.law is None:
            return [phrase("The law {model} is not installed as it was, so it is not drawn.", model=result.model)]
        if result.decider is None:
            return [_NOTHING_TO_RELY_ON]
        if band is None:
            return [phrase("There is no band: the stated bounds could not be made again at other ages.")]
        if result.assumes_no_law:
            said = phrase("At each age the band lies above the {confidence:percent} lower bound that assumes no law.")
        elif result.any_law_decides:
            said = phrase("At each age the band has the bounds under {laws}, each one-sided at {confidence:percent}.")
        elif result.cross_check:
            said = phrase(
                "At each age the band takes the wider of the {bounds} and the {check} bounds, "
                "each one-sided at {confidence:percent}."
            )
        elif result.holds_level:
            said = phrase("At each age the band has the {bounds} bounds, each one-sided at {confidence:percent}.")
        else:
            said = phrase(
                "At each age the band has the {bounds} bounds, each one-sided at {confidence:percent}, "
                "with no cross-check of their confidence."
            )
        check = result.cross_check and result.cross_check.bounds
        notes = [said(bounds=result.bounds, check=check, laws=usual_laws(result), confidence=result.confidence)]
        return notes + [phrase("For the band, lives of nearly equal ages were pooled.")] * band.rough

    def remarks(self) -> list[Note]:
        notes = []
        if self.law and not self.result.failures:
            notes.append(
                phrase("With no failure, the estimate is only a convention.")
                if self.law.estimated
                else phrase("With no failure, this law has no estimate.")
            )
        if self.law and self.law.never_failing:
            said = phrase("By the fitted law, only {share:.3g}% of the units can ever fail. The mean life is infinite.")
            notes.append(said(share=100 * (1 - self.law.never_failing)))
        if (self.result.series or 1) > 1:
            notes.append(phrase("The plot is for one unit, not for the units in series."))
        return notes + [phrase("The law fits these data badly, so do not rely on it.")] * bool(self.alarm)

    def about_entry(self) -> list[Note]:
        if not self.steps or not self.steps.start:
            return []
        if self.law and self.law.estimated:
            said = phrase("No unit was watched before {age} {unit}, so the data start from the law's value there.")
        else:
            said = phrase("No unit was watched before {age} {unit}, so the data are for units that reach that age.")
        return [said(age=self.steps.start, unit=self.result.unit)]
