"""The curves that need no law, as tables."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import (
    Context,
    Lives,
    Log,
    Note,
    Study,
    kaplan_meier,
    listing,
    phrase,
    rows_of,
    trend_warning,
    turnbull,
)

from .cumulative_failures import mean_cumulative

KAPLAN_MEIER = Note(
    "kaplan-meier",
    "With no law, P({time} {unit}) is {estimate:rough4}, and with {confidence:percent} confidence at least "
    "{lower:lower-chance}. The data say nothing of greater ages.",
)
TURNBULL = Note("turnbull", "With no law, P({time} {unit}) is {estimate:rough4}. This estimate has no bounds.")
CUMULATIVE = Note("mean-cumulative", "By {time} {unit} a position has had {estimate:rough} failures on average.")
CONDITIONAL = Note(
    "conditional-on-entry", "No unit was watched before the age of {age} {unit}, so P is for units that reach that age."
)
UNWATCHED = Note(
    "risk-set-empties",
    "Every unit under observation at {age} {unit} failed, so P is 0 from there on, though other units were seen "
    "later. With late entry, a few young units can decide the whole curve.",
)
UNSETTLED = Note("turnbull-unsettled", "Turnbull's estimate was still moving when the search ended, so it is rough.")


def empirical(context: Context) -> Study:
    lives, log = context.lives(), context.log
    confidence, unit = context.settings.confidence, context.settings.unit
    age = phrase("age, {unit}", unit=unit)
    chance, lower, upper = (phrase("P"), "rough4"), phrase("lower"), phrase("upper")
    if lives.interval.any():
        *columns, settled = turnbull(lives)
        if not settled:
            log.warn(UNSETTLED)
        method, curve = "turnbull", rows_of(dict(zip(("left", "time", "estimate"), columns, strict=True)))
        answer = [TURNBULL(unit=unit, **curve[-1])]
        layout = [listing("curve", phrase("Turnbull"), left=(phrase("from"), ""), time=(age, ""), estimate=chance)]
    else:
        found = kaplan_meier(lives, confidence)._asdict()
        del found["lower_before"]
        method, curve = "kaplan-meier", rows_of(found)
        answer = [KAPLAN_MEIER(unit=unit, confidence=confidence, **curve[-1])]
        counts = {"at_risk": (phrase("at risk"), ""), "failures": (phrase("failed"), "")}
        bounds = {"lower": (lower, "lower-chance"), "upper": (upper, "upper-chance")}
        layout = [listing("curve", phrase("Kaplan–Meier"), time=(age, ""), **counts, estimate=chance, **bounds)]
    _check_entry(lives, curve, unit, log)
    cumulative = []
    if lives.position is not None and lives.failures and len(np.unique(lives.position)) < len(lives):
        cumulative = rows_of(mean_cumulative(lives, confidence)._asdict())
        answer.append(CUMULATIVE(unit=unit, **cumulative[-1]))
        shown = {"estimate": (phrase("failures"), "rough"), "lower": (lower, "lower"), "upper": (upper, "upper")}
        layout.append(listing("mean_cumulative", phrase("Mean cumulative function"), time=(age, ""), **shown))
    if lives.repaired and (trend := trend_warning(lives)):
        # These curves assume nothing of a repair, so a trend does not contradict them.
        log.warn(replace(trend, severity="limits"))
    values = {"method": method, "confidence": confidence, "unit": unit, "curve": curve, "mean_cumulative": cumulative}
    return context.result(answer, layout, **values, watched_from=lives.entry.min())


def _check_entry(lives: Lives, curve: list[dict[str, Any]], unit: str, log: Log) -> None:
    if lives.entry.min() > 0:
        log.warn(CONDITIONAL(age=lives.entry.min(), unit=unit))
    emptied = next((row["time"] for row in curve if row["estimate"] < 1e-9), np.inf)
    if lives.entry.max() >= emptied:
        log.warn(UNWATCHED(age=emptied, unit=unit))
