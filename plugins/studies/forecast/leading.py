"""The sentences that lead a forecast: the worst unit's residual life, and what that rests on."""

import math
from collections.abc import Mapping
from typing import Any

from dstu.plugin import Estimand, Fit, Log, Note, phrase

_VANISHING = 1e-6
"""Below this share of the unit's age, a bound is only where a search stopped."""

WORST = Note(
    "residual-life",
    "With {confidence:percent} confidence, the worst unit (age {age} {unit}) has a {gamma:percent} chance or better "
    "of lasting {lower:lower} {unit} more.",
)
OF_AGE = phrase(
    "With {confidence:percent} confidence, a unit of age {age} {unit} has a {gamma:percent} chance or better of "
    "lasting {lower:lower} {unit} more."
)
NOTHING_PROVED = Note("residual-life", "These data prove no further life for a unit of age {age} {unit}.")
ENDLESS = Note(
    "residual-life",
    "Under the law {model}, too few of these units will ever fail for there to be a {gamma:percent} residual life.",
)
ANY_LAW = Note("any-law-residual-life", "Under any of the usual laws, that bound is {lower:lower} {unit}.")
WITHOUT_THE_LAW = Note(
    "poor-fit",
    "The law {model} fits these data badly, so this does not assume it. {claim} The figures below do assume it: give "
    "--rely-on any-law for ones that stand.",
    severity="blocks",
)


def is_useful(lower: float, age: float) -> bool:
    return lower > _VANISHING * age


def claim(about: Mapping[str, Any], age: float, lower: float, said: Note = WORST) -> Note:
    if lower == math.inf:
        return ENDLESS(**about)
    return (said if is_useful(lower, age) else NOTHING_PROVED)(**about, age=age, lower=lower)


def without_the_law(about: Mapping[str, Any], age: float, lower: float) -> Note:
    """The unit that is worst under the rejected law need not be the worst under the others."""
    return WITHOUT_THE_LAW(**about, claim=claim(about, age, lower, OF_AGE))


def doubt_the_law(fit: Fit, estimand: Estimand, lower: float, answer: list[Note], log: Log) -> float | None:
    """Gives the last sentence's figure under any law too, where the law fits badly or the figure rests on it."""
    found, warnings = fit.under_any_law(estimand, lower)
    log.warn(*warnings)
    if found is not None and warnings and not fit.blocked:
        answer.append(ANY_LAW(lower=found, unit=fit.settings.unit))
    return found


def doubt_nu(fit: Fit, estimand: Estimand, answer: list[Note], log: Log) -> None:
    """As in an assessment, where a few failures put ν outside its range and the figure rests on that."""
    if any(note.code == "nu-outside-range" for note in fit.warnings):
        said = [note for note in fit.answer(estimand).warnings if note.code == "rests-on-estimated-nu"]
        answer += said
        log.warn(*said)
