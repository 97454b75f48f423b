"""The one figure that leads, the units beyond their limit, and the verdict."""

from collections.abc import Sequence
from typing import Any

from dstu.plugin import Assessment, Conclusion, Note, Side, phrase

from .._some import some
from .asked import Asked
from .paths import WearPath
from .residuals import Row, proved

BEYOND = Note("limit-reached", "Measured at or beyond the limit {limit:given}: {cases}.")
BOTH_SIDES = Note("limit-reached", "The readings lie on both sides of the limit {limit:given}, so a unit is beyond it.")
FROM_MEASUREMENT = Note(
    "worst-unit", "With {confidence:percent} confidence, the {label} is at least {lower}, from its last measurement."
)
FROM_DATE = Note("worst-unit", "With {confidence:percent} confidence, the {label} is at least {lower}, from {as_of}.")
NOTHING_LEFT = Note("worst-unit", "Unit {name} may have reached the limit: the readings prove no residual life.")
NONE_LEFT = Note("worst-unit", "Unit {name} has no residual life.")
NONE_IN_SERVICE = Note("worst-unit", "No unit is in service.")
NEW_UNIT = Note("lower-bound", "With {confidence:percent} confidence, the {label} is at least {lower}.")
NO_BOUND = Note("no-bound", "The data give no lower bound of the {label}.")
_CASE = Note("", "{name} ({value})")


def breach_of(paths: Sequence[WearPath], limit: float, start: float | None) -> Note | None:
    """With no `start`, nothing says whether wear raises the value or lowers it."""
    running = [path for path in paths if path.in_service]
    if start is None or start == limit:
        values = [value for path in running for value in path.value]
        return BOTH_SIDES(limit=limit) if values and min(values) <= limit <= max(values) else None
    furthest = {path.unit: path.value.max() if limit > start else path.value.min() for path in running}
    beyond = [unit for unit, value in furthest.items() if (limit - value) * (limit - start) <= 0]
    beyond.sort(key=lambda unit: -abs(furthest[unit] - limit))
    cases = [_CASE(name=unit, value=furthest[unit]) for unit in beyond]
    return BEYOND(limit=limit, cases=some(cases)) if cases else None


def of_worst_unit(row: Row | None, asked: Asked, unit: str) -> Conclusion:
    name = asked.figure
    label = {
        "gamma_life": phrase("least {gamma:percent} residual life", gamma=asked.gamma),
        "mean_life": phrase("least mean residual life"),
        "reliability": phrase("least chance of lasting {time:given} {unit} more", time=asked.horizon, unit=unit),
    }[name]
    return Conclusion(
        label,
        Side.LOWER,
        proved(row, name) if row else None,
        row[name] if row else None,
        unit="" if name == "reliability" else unit,
        is_probability=name == "reliability",
        required=asked.requirement["least"] if asked.requirement and asked.of_each_unit else None,
        worst=row["unit"] if row else None,
    )


def of_new_unit(result: Assessment, asked: Asked) -> Conclusion:
    lead = result.stated
    return Conclusion(
        phrase("{label} of a new unit", label=lead.name_in_words),
        Side.LOWER,
        lead.lower or 0.0,
        lead.estimate,
        unit="" if lead.is_probability else lead.unit,
        is_probability=lead.is_probability,
        required=asked.requirement["least"] if asked.requirement and not asked.of_each_unit else None,
    )


def worst_in_words(worst: Conclusion, row: Row | None, confidence: float, as_of: str | None) -> list[Note]:
    if row is None:
        return [NONE_IN_SERVICE]
    if row["reached"]:
        return [NONE_LEFT(name=row["unit"])]
    if not worst.bound:
        return [NOTHING_LEFT(name=row["unit"])]
    about = {"confidence": confidence, "label": worst.named, "lower": worst.said(worst.bound)}
    return [FROM_MEASUREMENT(**about) if as_of is None else FROM_DATE(as_of=as_of, **about)]


def new_unit_in_words(new: Conclusion, confidence: float) -> Note:
    if not new.bound:
        return NO_BOUND(label=new.label)
    return NEW_UNIT(confidence=confidence, label=new.label, lower=new.said(new.bound))


def as_verdict(conclusion: Conclusion, asked: Asked, blocked: bool) -> dict[str, Any] | None:
    """A requirement of a new unit has its verdict where an assessment has it too. It is the conclusion's."""
    if asked.of_each_unit or asked.requirement is None or (reason := conclusion.verdict(blocked)) is None:
        return None
    return {
        "outcome": reason.code,
        "requirement": dict(asked.requirement),
        "bound": None if blocked else conclusion.bound,
        "under_any_law": None,
        "under_nu_range": None,
        "reason": reason.to_dict(),
    }
