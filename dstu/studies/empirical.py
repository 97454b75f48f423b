"""What the data say with no law at all."""

from typing import Any

import numpy as np

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Lives
from dstu.inference.settings import DEFAULT_CONFIDENCE, DEFAULT_UNIT
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.problems.survival_curves import kaplan_meier, turnbull
from dstu.problems.trend import trend_warning
from dstu.results.study import Study, listing, rows_of
from dstu.studies.cumulative_failures import mean_cumulative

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


def empirical(data: Given, **options: Any) -> Study:
    """Kaplan–Meier's estimate, or Turnbull's for intervals; for repaired units also the mean cumulative function."""
    about_data, settings = split_options(options)
    lives, settings, warnings = observe(data, about_data, settings)
    if not isinstance(lives, Lives):
        raise InputError("Totals hold no ages. Give a table of lives.")
    confidence, unit = settings.confidence or DEFAULT_CONFIDENCE, settings.unit or DEFAULT_UNIT
    log, age = Log(warnings=list(warnings)), phrase("age, {unit}", unit=unit)
    chance, lower, upper = (phrase("P"), "rough4"), phrase("lower"), phrase("upper")
    if lives.interval.any():
        *columns, settled = turnbull(lives)
        if not settled:
            log.warn(UNSETTLED)
        method, curve = "turnbull", rows_of(dict(zip(("left", "time", "estimate"), columns, strict=True)))
        answer = [TURNBULL(unit=unit, **curve[-1])]
        layout = [listing("curve", phrase("Turnbull"), left=(phrase("from"), ""), time=(age, ""), estimate=chance)]
    else:
        method, curve = "kaplan-meier", rows_of(kaplan_meier(lives, confidence)._asdict())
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
        log.warn(trend)
    values = {"method": method, "confidence": confidence, "unit": unit, "curve": curve, "mean_cumulative": cumulative}
    return Study.of("empirical", answer, log, layout, **values)


def _check_entry(lives: Lives, curve: list[dict[str, Any]], unit: str, log: Log) -> None:
    if lives.entry.min() > 0:
        log.warn(CONDITIONAL(age=lives.entry.min(), unit=unit))
    emptied = next((row["time"] for row in curve if row["estimate"] < 1e-9), np.inf)
    if lives.entry.max() >= emptied:
        log.warn(UNWATCHED(age=emptied, unit=unit))
