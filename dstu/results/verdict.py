"""Whether the data show that a requirement is met. Only a bound that holds its level, of a law that fits, decides."""

from typing import Any

from dstu.messages.notes import Note
from dstu.options.requirement import Requirement
from dstu.results.assessment import Assessment
from dstu.runtime.blame import outside

SHOWN = Note("shown", "Shown: {label} must be at least {least}, and its {bounds} lower bound is {bound}.")
NOT_SHOWN = Note("not-shown", "Not shown: {label} must be at least {least}, and its {bounds} lower bound is {bound}.")
POOR_FIT = Note(
    "cannot-be-assessed", "Cannot be assessed: {label} must be at least {least}, but the law does not fit the data."
)
UNCHECKED = Note(
    "cannot-be-assessed",
    "Cannot be assessed: {label} must be at least {least}, but no bound here is known to hold its level.",
)


def verdict(result: Assessment, requirement: Requirement) -> dict[str, Any]:
    """The result's lead indicator is the required one."""
    trusted = result if result.holds_level else result.cross_check
    lead, bound = result.lead, None
    if result.blocked:
        note = POOR_FIT
    elif trusted is None or _is_incredible(result):
        note = UNCHECKED
    else:
        bound = trusted.indicators[result.lead_index].lower or 0.0
        note = SHOWN if bound >= requirement["least"] else NOT_SHOWN
    least = Note("", "{value:given}" if lead.is_probability else "{value:given} {unit}")
    reason = note(
        label=lead.name_in_words,
        least=least(value=requirement["least"], unit=lead.unit),
        bounds=trusted and trusted.bounds,
        bound=lead.said(bound, "down"),
    )
    return {"outcome": note.code, "requirement": dict(requirement), "bound": bound, "reason": reason.to_dict()}


def _is_incredible(result: Assessment) -> bool:
    """An outside method only claims to hold its level, and a lower bound above the estimate belies that."""
    own = result.indicators[result.lead_index]
    above = result.failures and own.estimate is not None and (own.lower or 0) > own.estimate
    return bool(above and result.holds_level and outside("bounds", result.bounds))
