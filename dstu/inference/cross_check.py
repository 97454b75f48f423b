"""Says how bounds that hold their level differ from those that may not."""

from dataclasses import replace

from dstu.messages.notes import Log, Note, by_severity, phrase
from dstu.results.assessment import Assessment
from dstu.results.figures import Figures, Indicator

TOLERANCE = 0.05

CLAIMS_MORE = Note(
    "claims-more",
    "The {bounds} lower bound claims more than the data prove: {cases:cases}. Rely on the {check} bound.",
)
CLAIMS_MORE_STILL = Note(
    "claims-more", "The {bounds} lower bound would claim more than the data prove even if the law held: {cases:cases}."
)
PROVE_MORE = Note("data-prove-more", "The data prove more than the {bounds} lower bound says: {cases:cases}.")
NOT_CHECKED = Note(
    "no-cross-check",
    "The {bounds} bounds could not be cross-checked, and may claim too much: {cause}.",
    severity="limits",
)
NO_METHOD = phrase("no bound method that holds its level is installed")


def with_comparison(result: Assessment) -> Assessment:
    """Sets main bounds that may not hold their level against those that decide."""
    decider = result.decider
    if result.holds_level or (check := decider or result.cross_check) is None or check is result:
        return result
    said = compare_bounds(result, check, stands=decider is not None)
    warnings = by_severity([*said.warnings, *result.warnings])
    return replace(result, reasons=[*result.reasons, *said.steps], warnings=warnings)


def compare_bounds(found: Figures, check: Figures, stands: bool = True) -> Log:
    """A warning where the main bounds claim more than the check, and a remark where they claim less.

    A check that no longer `stands` proves nothing, and can only show that the main bounds are worse still.
    """
    log, more, less = Log(), [], []
    for own, checked in zip(found.indicators, check.indicators, strict=True):
        if own.lower is None or checked.lower is None:
            continue
        claims_more = _better(own, own.lower, checked.lower)
        if not (claims_more or _better(own, checked.lower, own.lower)):
            continue
        ours, theirs = own.said(own.lower, "down"), own.said(checked.lower, "down")
        case = phrase("{label} {ours} against {theirs}", label=own.name_in_words, ours=ours, theirs=theirs)
        if claims_more:
            more.append(case)
        else:
            if own.lower and not own.is_probability:
                case = phrase("{case} ({gain:.0%} more)", case=case, gain=checked.lower / own.lower - 1)
            less.append(case)
    if more:
        note = (CLAIMS_MORE if stands else CLAIMS_MORE_STILL)(bounds=found.bounds, check=check.bounds, cases=more)
        log.warn(replace(note, code=f"{found.bounds}-{note.code}"))
    if less and stands:
        log.step(PROVE_MORE(bounds=found.bounds, cases=less))
    return log


def _better(indicator: Indicator, claimed: float, proved: float) -> bool:
    if indicator.is_probability:
        return 1 - claimed < (1 - TOLERANCE) * (1 - proved) - 1e-15
    return claimed > (1 + TOLERANCE) * proved


def is_worse(indicator: Indicator, bound: float, than: float, by: float) -> bool:
    """Whether one lower bound is worse than another by over some share. A probability is judged by 1 − P."""
    if indicator.is_probability:
        return 1 - bound > (1 + by) * (1 - than) + 1e-15
    return bound < (1 - by) * than
