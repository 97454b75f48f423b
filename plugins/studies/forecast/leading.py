"""The sentences that lead a forecast: the worst unit's residual life, and what that rests on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dstu.plugin import Context, Estimand, Fit, Log, Note, blocking, phrase

from .options import ForecastOptions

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
PERIOD = Note("period", "The period ends on {date}, after {horizon} {unit} more.")
FALL_SHORT = Note(
    "short-by-date",
    "Units not shown to have a {chance:percent} chance of lasting until {date}: {short} of {count}.",
)


def until_date(
    context: Context,
    options: ForecastOptions,
    ahead: float | None,
    units: Sequence[Mapping[str, Any]],
    answer: list[Note],
) -> dict[str, Any]:
    """Names the date, if there is one. Unless the law was rejected, it counts the units that fall short by then."""
    # Release 1 said neither.
    if not (options.until and ahead) or context.method_version == 1:
        return {}
    date = context.data.date_after(ahead)
    period = PERIOD(date=date, horizon=ahead, unit=context.settings.unit)
    if blocking(context.log.warnings):
        answer.append(period)
        return {"until": date, "short": None}
    chance = options.keep or context.settings.gamma[0]
    short = sum(row["count"] for row in units if not row["reliability_lower"] >= chance)
    context.log.step(period)
    answer.append(FALL_SHORT(chance=chance, date=date, short=short, count=sum(row["count"] for row in units)))
    return {"until": date, "short": short}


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
