"""Warnings that can be read off the figures."""

from collections.abc import Iterator

from dstu.assessment.result import Figures, Indicator
from dstu.assessment.wording import symbol
from dstu.core.notes import Note, phrase

AGREED_CONFIDENCE = 0.9
AGREED_ERROR = 0.4

LOW_CONFIDENCE = Note(
    "low-confidence",
    "A confidence of {confidence:percent} is below 90%, which needs the customer's agreement.",
    formula="7.4",
)
LARGE_ERROR = Note(
    "large-relative-error",
    "The relative error is above 0.4, which needs the customer's agreement: {indicators}.",
    formula="7.4",
)
OUTSIDE_BOUNDS = Note(
    "estimate-outside-bounds",
    "The estimate of {name}, {estimate:rough}, lies outside its {bounds} bounds. Rely on the bounds, not on it.",
)
NO_MEAN = Note("no-finite-mean", "This law's tail is so heavy that it has no finite mean life. Use a γ-percent life.")


def cautions(figures: Figures, check: Figures | None, confidence: float) -> Iterator[Note]:
    if confidence < AGREED_CONFIDENCE:
        yield LOW_CONFIDENCE(confidence=confidence)
    if large := [_error(each) for each in figures.indicators if (each.relative_error or 0) > AGREED_ERROR]:
        yield LARGE_ERROR(indicators=large)
    if (
        all(each.estimate is not None for each in figures.parameters.values())
        and figures.indicators[0].estimate is None
    ):
        yield NO_MEAN
    for bounded in filter(None, (figures, check)):
        for name, interval in bounded.parameters.items():
            estimate = figures.parameters[name].estimate
            if estimate is not None and not (interval.lower or estimate) <= estimate <= (interval.upper or estimate):
                yield OUTSIDE_BOUNDS(name=symbol(name), estimate=estimate, bounds=bounded.bounds)


def _error(indicator: Indicator) -> Note:
    said = phrase("{label} {error:.2f}") if (indicator.relative_error or 0) < 10 else phrase("{label} over 10")
    return said(label=indicator.name_in_words, error=indicator.relative_error)
