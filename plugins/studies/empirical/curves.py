"""The curves that need no law, as tables."""

from dataclasses import replace
from typing import Any, NamedTuple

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

from .._by import about, first_column, in_turn, labelled, parts
from .cumulative_failures import mean_cumulative

_MOST_IN_WORDS = 4
_LOWER, _UPPER = phrase("lower"), phrase("upper")
_CHANCE = {"estimate": (phrase("P"), "rough4")}
_BOUNDS = {"lower": (_LOWER, "lower-chance"), "upper": (_UPPER, "upper-chance")}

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
MANY = Note("curves", "There is a curve for each of the {count} values of {by}. The last table says where each ends.")
UNSETTLED = Note("turnbull-unsettled", "Turnbull's estimate was still moving when the search ended, so it is rough.")


class Curves(NamedTuple):
    """What the lives of one part say."""

    curve: list[dict[str, Any]]
    cumulative: list[dict[str, Any]]
    answer: list[Note]
    log: Log


def empirical(context: Context, by: str | None) -> Study:
    lives_of = parts(context, by)
    confidence, unit = context.settings.confidence, context.settings.unit
    by_turnbull = {group: bool(lives.interval.any()) for group, lives in lives_of.items()}
    found = {group: _curves(lives, by_turnbull[group], confidence, unit) for group, lives in lives_of.items()}
    for group, own in found.items():
        context.log.warn(*(about(group, note) for note in own.log.warnings))
    answer = in_turn({group: own.answer for group, own in found.items()})
    values = {
        "method": "turnbull" if any(by_turnbull.values()) else "kaplan-meier",
        "confidence": confidence,
        "unit": unit,
        "curve": [row for group, own in found.items() for row in labelled(group, own.curve)],
        "mean_cumulative": [row for group, own in found.items() for row in labelled(group, own.cumulative)],
        "watched_from": min(lives.entry.min() for lives in lives_of.values()),
    }
    layout = _layout(set(by_turnbull.values()), bool(values["mean_cumulative"]), unit, by)
    if by is not None:
        values["by"], values["groups"] = by, [_last(group, lives_of[group], own) for group, own in found.items()]
        layout.append(_summary(unit, by))
        answer = answer if len(found) <= _MOST_IN_WORDS else [MANY(count=len(found), by=by)]
    return context.result(answer, layout, **values)


def _curves(lives: Lives, by_turnbull: bool, confidence: float, unit: str) -> Curves:
    log, cumulative = Log(), []
    if by_turnbull:
        *columns, settled = turnbull(lives)
        if not settled:
            log.warn(UNSETTLED)
        curve = rows_of(dict(zip(("left", "time", "estimate"), columns, strict=True)))
        answer = [TURNBULL(unit=unit, **curve[-1])]
    else:
        found = kaplan_meier(lives, confidence)._asdict()
        del found["lower_before"]
        curve = rows_of(found)
        answer = [KAPLAN_MEIER(unit=unit, confidence=confidence, **curve[-1])]
    _check_entry(lives, curve, unit, log)
    if lives.position is not None and lives.failures and len(np.unique(lives.position)) < len(lives):
        cumulative = rows_of(mean_cumulative(lives, confidence)._asdict())
        answer.append(CUMULATIVE(unit=unit, **cumulative[-1]))
    if lives.repaired and (trend := trend_warning(lives)):
        # These curves assume nothing of a repair, so a trend does not contradict them.
        log.warn(replace(trend, severity="limits"))
    return Curves(curve, cumulative, answer, log)


def _last(group: str | None, lives: Lives, own: Curves) -> dict[str, Any]:
    """A part's counts, and where its curve ends."""
    end = {key: own.curve[-1].get(key) for key in ("time", "estimate", "lower", "upper")}
    return {"group": group, "units": lives.units, "failures": lives.failures, "watched_from": lives.entry.min(), **end}


def _layout(by_turnbull: set[bool], has_cumulative: bool, unit: str, by: str | None) -> list[dict[str, Any]]:
    age, group = (phrase("age, {unit}", unit=unit), ""), first_column(by)
    if by_turnbull == {False}:
        counts = {"at_risk": (phrase("at risk"), ""), "failures": (phrase("failed"), "")}
        layout = [listing("curve", phrase("Kaplan–Meier"), **group, time=age, **counts, **_CHANCE, **_BOUNDS)]
    else:
        bounds = _BOUNDS if False in by_turnbull else {}
        layout = [
            listing("curve", phrase("Turnbull"), **group, left=(phrase("from"), ""), time=age, **_CHANCE, **bounds)
        ]
    if has_cumulative:
        shown = {"estimate": (phrase("failures"), "rough"), "lower": (_LOWER, "lower"), "upper": (_UPPER, "upper")}
        layout.append(listing("mean_cumulative", phrase("Mean cumulative function"), **group, time=age, **shown))
    return layout


def _summary(unit: str, by: str) -> dict[str, Any]:
    counts = {"units": (phrase("lives"), ""), "failures": (phrase("failed"), "")}
    age = phrase("age, {unit}", unit=unit), ""
    return listing(
        "groups", phrase("Where each curve ends"), **first_column(by), **counts, time=age, **_CHANCE, **_BOUNDS
    )


def _check_entry(lives: Lives, curve: list[dict[str, Any]], unit: str, log: Log) -> None:
    if lives.entry.min() > 0:
        log.warn(CONDITIONAL(age=lives.entry.min(), unit=unit))
    emptied = next((row["time"] for row in curve if row["estimate"] < 1e-9), np.inf)
    if lives.entry.max() >= emptied:
        log.warn(UNWATCHED(age=emptied, unit=unit))
