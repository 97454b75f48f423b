"""Each slope as a ratio of life, with its bounds and its test, in figures and in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dstu.plugin import Interval, Note, listing, phrase

from .._covariates.terms import Covariate
from .checks import shown
from .problem import Regression
from .significance import Tests

Row = dict[str, Any]
SIGNIFICANCE = 0.05
_MOST_IN_WORDS = 3

MATTERS = Note("effect-found", "Life depends on {column} (p = {p_value:rough2}).")
NOT_SHOWN = Note("no-effect-found", "These data do not establish that life depends on {column} (p = {p_value:rough2}).")
BETWEEN = Note(
    "ratio-of-life",
    "With {column} {level}, life is {estimate:rough} times that with {against}: at least {lower:lower} and at most "
    "{upper:upper}, each with {confidence:percent} confidence.",
)
AT_LEAST = Note(
    "ratio-of-life",
    "With {column} {level}, life is at least {lower:lower} times that with {against}, with {confidence:percent} "
    "confidence.",
)
AT_MOST = Note(
    "ratio-of-life",
    "With {column} {level}, life is at most {upper:upper} times that with {against}, with {confidence:percent} "
    "confidence.",
)
UNBOUNDED = Note(
    "ratio-of-life", "These data do not bound the ratio of life with {column} {level} to that with {against}."
)

EFFECTS = listing(
    "effects",
    phrase("Ratios of life"),
    compared=(phrase("term"), ""),
    shown_failures=(phrase("failures"), ""),
    times=(phrase("ratio"), "rough"),
    times_lower=(phrase("lower"), "lower"),
    times_upper=(phrase("upper"), "upper"),
    shown_p_value=(phrase("p-value"), ""),
    estimate=(Note("", "b"), "rough4"),
)
_COMPARED = phrase("{column}: {level} against {against}")
_BOTH = phrase("{own} against {others}")


def effects_of(problem: Regression, bounded: Mapping[str, Interval]) -> tuple[list[Row], list[Row]]:
    """A row for each slope, and one with the test of each whole term."""
    design, tests, effects, terms = problem.data, Tests(problem), list[Row](), []
    for index, covariate in enumerate(design.covariates):
        own = [
            _effect(problem, index, place, bounded[design.slopes[place].name], tests.of_slope(place))
            for place in design.places(index)
        ]
        whole = own[0]["p_value"] if len(own) == 1 else tests.of_category(index)
        term = covariate.term
        about = {"term": written(covariate), "column": term.column, "form": term.form, "effects": len(own)}
        terms.append(about | {"p_value": whole, "levels": _levels(problem, index)})
        effects += own
    return effects, terms


def written(covariate: Covariate) -> str:
    term = covariate.term
    return term.column if term.form in ("number", "category") else f"{term.form}({term.column})"


def _levels(problem: Regression, index: int) -> list[Row]:
    design = problem.data
    if not (levels := design.covariates[index].levels):
        return []
    places = design.values[:, index].astype(np.intp)
    counts = (np.round(np.bincount(places, each)).astype(int).tolist() for each in (design.in_cells(), design.failed))
    return [dict(zip(("level", "units", "failures"), row, strict=True)) for row in zip(levels, *counts, strict=True)]


def _effect(problem: Regression, index: int, place: int, bounds: Interval, p_value: float) -> Row:
    """Besides e^b, it has the ratio of a level to the first, or of a number's highest value to its lowest."""
    design, covariate = problem.data, problem.data.covariates[index]
    assert problem.values_at_maximum is not None
    estimate = problem.values_at_maximum[problem.first_slope + place] if problem.tells_slope(place) else None
    b = np.array([estimate, bounds.lower, bounds.upper], float)
    if covariate.levels:
        rank, counts = place - design.places(index)[0] + 1, _levels(problem, index)
        level, against, span = covariate.said(rank), covariate.said(0), 1.0
        name = f"{covariate.term.column}={level}"
        failures: Note | int = _BOTH(own=counts[rank]["failures"], others=counts[0]["failures"])
    else:
        level, against = float(design.values[:, index].max()), float(design.values[:, index].min())
        span = float(covariate.term.straightened(level) - covariate.term.straightened(against))
        name, failures = written(covariate), problem.failures
    times = np.exp(span * (b if span > 0 else b[[0, 2, 1]]))
    about = {"column": covariate.term.column, "level": level, "against": against}
    return (
        {"term": name, **dict(zip(("estimate", "lower", "upper"), _known(b), strict=True))}
        | dict(zip(("ratio", "ratio_lower", "ratio_upper"), _known(np.exp(b)), strict=True))
        | {"p_value": p_value, **about}
        | dict(zip(("times", "times_lower", "times_upper"), _known(times), strict=True))
        | {"compared": _COMPARED(**about), "shown_failures": failures}
        | {"shown_p_value": Note("", "{p_value:rough2}")(p_value=shown(p_value))}
    )


def _known(values: Any) -> list[float | None]:
    return [float(each) if np.isfinite(each) else None for each in values]


def in_words(effects: Sequence[Row], terms: Sequence[Row], confidence: float) -> Iterator[Note]:
    """Each term's test. A few ratios are spelt out too, and more are left to the table."""
    for term in terms:
        said = MATTERS if term["p_value"] <= SIGNIFICANCE else NOT_SHOWN
        yield said(column=term["column"], p_value=shown(term["p_value"]))
        for row in effects if len(effects) <= _MOST_IN_WORDS else ():
            if row["column"] == term["column"]:
                yield _ratio(row, confidence)


def _ratio(row: Row, confidence: float) -> Note:
    estimate, lower, upper = row["times"], row["times_lower"], row["times_upper"]
    said = BETWEEN if estimate and lower and upper else AT_LEAST if lower else AT_MOST if upper else UNBOUNDED
    about = {key: row[key] for key in ("column", "level", "against")}
    return said(estimate=estimate, lower=lower, upper=upper, confidence=confidence, **about)
