"""Warnings that can be read off the figures."""

from collections.abc import Iterator

from dstu.messages.notes import Note, phrase
from dstu.results.figures import Figures, Indicator, Interval, symbol
from dstu.results.outcome import NO_FINITE_LIFE

AGREED_CONFIDENCE = 0.9
AGREED_ERROR = 0.4
_DUST = 1e-9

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
NEVER_FAIL = Note(
    NO_FINITE_LIFE,
    "By the fitted law, only {share:.3g}% of the units can ever fail, so these are infinite and have no estimate: "
    "{labels}. That any unit lasts for ever is an assumption of the law, which no data can prove. Ask for P(t) at an "
    "age that was seen.",
    severity="limits",
)


def large_errors(figures: Figures) -> Iterator[Note]:
    if large := [_error(each) for each in figures.indicators if (each.relative_error or 0) > AGREED_ERROR]:
        yield LARGE_ERROR(indicators=large)


def cautions(figures: Figures, check: Figures | None, confidence: float, never_failing: float = 0.0) -> Iterator[Note]:
    if confidence < AGREED_CONFIDENCE:
        yield LOW_CONFIDENCE(confidence=confidence)
    estimated = all(each.estimate is not None for each in figures.parameters.values())
    lives = [each for each in figures.indicators if each.name.endswith("_life")]
    endless = [each for each in lives if (each.estimate if estimated else each.lower) is None]
    if never_failing and endless:
        yield NEVER_FAIL(share=100 * (1 - never_failing), labels=[each.name_in_words for each in endless])
    elif estimated and any(each.name == "mean_life" and each.estimate is None for each in figures.indicators):
        yield NO_MEAN
    named: list[tuple[str | Note, float | None]] = [
        (symbol(name), each.estimate) for name, each in figures.parameters.items()
    ]
    # For units in series, the estimate is the standard's and the cross-check bounds the exact value.
    named += [(each.name_in_words, None if each.series else each.estimate) for each in figures.indicators]
    for bounded in filter(None, (figures, check)):
        intervals = [*bounded.parameters.values(), *bounded.indicators]
        outside = [pair for pair, interval in zip(named, intervals, strict=True) if _is_outside(pair[1], interval)]
        # A parameter that is outside takes the indicators with it, so the first says it for all.
        for name, estimate in outside[:1]:
            yield OUTSIDE_BOUNDS(name=name, estimate=estimate, bounds=bounded.bounds)


def _is_outside(estimate: float | None, interval: Interval) -> bool:
    if estimate is None:
        return False
    slack = _DUST * abs(estimate)
    return not (interval.lower or estimate) - slack <= estimate <= (interval.upper or estimate) + slack


def _error(indicator: Indicator) -> Note:
    said = phrase("{label} {error:.2f}") if (indicator.relative_error or 0) < 10 else phrase("{label} over 10")
    return said(label=indicator.name_in_words, error=indicator.relative_error)
