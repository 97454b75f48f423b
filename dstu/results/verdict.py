"""Whether the data show that a requirement is met. Only a bound that holds its level, of a law that fits, decides."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dstu.messages.notes import Note, phrase
from dstu.options.requirement import Requirement
from dstu.results.figures import Figures, as_required
from dstu.results.outcome import Outcome
from dstu.results.wording import lower_in_words
from dstu.runtime.blame import outside

SHOWN = Note("shown", "Shown: {label} must be at least {least}, and its {bounds} lower bound is {bound}.")
NOT_SHOWN = Note("not-shown", "Not shown: {label} must be at least {least}, and its {bounds} lower bound is {bound}.")
POOR_FIT = Note(
    "cannot-be-assessed", "Cannot be assessed: {label} must be at least {least}, but the law does not fit the data."
)
SHOWN_ONLY = Note(
    "shown", "Shown, but only {proviso}: {label} must be at least {least}, and its {bounds} lower bound is {bound}."
)
SHOWN_WITHOUT_LAW = Note(
    "cannot-be-assessed",
    "Cannot be assessed under this law: {label} must be at least {least}. With --rely-on any-law, that is shown.",
)
NOR_WITHOUT_LAW = Note(
    "cannot-be-assessed",
    "Cannot be assessed under this law: {label} must be at least {least}. With --rely-on any-law, that is not shown.",
)
UNCHECKED = Note(
    "cannot-be-assessed",
    "Cannot be assessed: {label} must be at least {least}, but no bound here is known to hold its level.",
)
ENDLESS = Note(
    "cannot-be-assessed",
    "Cannot be assessed: {label} must be at least {least}, but under this law it is infinite. Require P(t) at that "
    "age instead.",
)


def verdict(result: Outcome, requirement: Requirement) -> dict[str, Any]:
    """The result's lead indicator is the required one."""
    (label, lead), decider, aged, bound = result.judged(), result.decider, result.in_service, None

    def outcome_by(figures: Figures | None, when_aged: float | None) -> str | None:
        if figures is None or result.is_endless(figures.indicators[result.lead_index]):
            return None
        lowers = [figures.indicators[result.lead_index].lower, *([when_aged] if aged else [])]
        return (SHOWN if all((lower or 0.0) >= requirement["least"] for lower in lowers) else NOT_SHOWN).code

    under = {
        "under_any_law": outcome_by(result.any_law, aged.any_law if aged else None),
        "under_nu_range": outcome_by(result.under_nu_range, aged.under_nu_range if aged else None),
    }
    if result.blocked:
        note = {SHOWN.code: SHOWN_WITHOUT_LAW, NOT_SHOWN.code: NOR_WITHOUT_LAW}.get(
            under["under_any_law"] or "", POOR_FIT
        )
    elif (decider is result and not result.holds_level) or _is_incredible(result) or _stops_short(result):
        note = UNCHECKED
    elif result.is_endless(lead):
        note = ENDLESS
    elif (bound := lead.lower or 0.0) < requirement["least"]:
        note = NOT_SHOWN
    else:
        note = SHOWN if (proviso := proviso_of(under, result.model)) is None else SHOWN_ONLY(proviso=proviso)
    bounds = decider and decider.bounds
    if result.calibration_fell_back and not result.any_law_decides:
        bounds = "deciding"
    reason = note(
        **note.values,
        label=label,
        least=as_required(requirement["least"], lead.unit, lead.is_probability),
        bounds=bounds,
        bound=lower_in_words(result, replace(lead, lower=bound)),
    )
    return {"outcome": note.code, "requirement": dict(requirement), "bound": bound, **under, "reason": reason.to_dict()}


def verdict_in_words(found: Mapping[str, Any] | None, model: str) -> Note:
    """What every listing says of it."""
    outcome = (found or {}).get("outcome")
    if outcome == "shown" and (proviso := proviso_of(found or {}, model)):
        return phrase("shown, but only {proviso}", proviso=proviso)
    words = {
        "shown": phrase("shown"),
        "not-shown": phrase("not shown"),
        "cannot-be-assessed": phrase("cannot be assessed"),
    }
    return words.get(outcome or "", phrase("no requirement"))


def proviso_of(found: Mapping[str, Any], model: str) -> Note | None:
    """What a verdict of `shown` rests on, if it would fall without that."""
    fallen = [
        said
        for key, said in (
            ("under_any_law", phrase("under the law {model}", model=model)),
            ("under_nu_range", phrase("with the estimated ν")),
        )
        if found.get(key) == NOT_SHOWN.code
    ]
    return phrase("{first} and {second}", first=fallen[0], second=fallen[1]) if fallen[1:] else next(iter(fallen), None)


def _stops_short(result: Outcome) -> bool:
    """Bounds that were sought only near the estimate of a threshold or a share may claim too much."""
    return result.has_warning("edge-not-searched") and not result.any_law_decides


def _is_incredible(result: Outcome) -> bool:
    """An outside method only claims to hold its level, and a lower bound above the estimate belies that."""
    own = result.indicators[result.lead_index]
    above = result.failures and own.estimate is not None and (own.lower or 0) > own.estimate
    return bool(above and result.holds_level and outside("bounds", result.bounds))
