"""Bounds and their presentation, for studies whose problem is more than one table of lives."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dstu.core.problem import Problem
from dstu.core.protocols import Estimate, Request
from dstu.inference.estimands import Estimand
from dstu.inference.figures import figures
from dstu.inference.pipeline import BOUNDS
from dstu.inference.selection import choose_bounds, choose_cross_check
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.problems.best_fit import values_at_maximum
from dstu.results.assessment import Figures, Indicator, Interval
from dstu.results.study import listing
from dstu.results.wording import symbol

AT_LEAST = Note("lower-bound", "With {confidence:percent} confidence, the {label} is at least {lower}.")
CHANCE = Note("lower-bound", "With {confidence:percent} confidence, {label} is at least {lower}.")
NOTHING = Note("no-bound", "With {confidence:percent} confidence, these data prove nothing about the {label}.")


def with_default_bounds(settings: Settings) -> Settings:
    """The standard has no bounds for these studies, so the default is a method that holds its level."""
    method = None if settings.bounds else choose_cross_check()
    return settings if method is None else replace(settings, bounds=method.key)


def bounded(problem: Problem, asked: Sequence[Estimand], settings: Settings, log: Log) -> Figures:
    """The figures at the likelihood's maximum, or only their bounds where nothing has failed."""
    method = choose_bounds(problem, with_default_bounds(settings).bounds, by_likelihood=True)
    if method.follows_standard:
        raise InputError(
            "--bounds {key} has formulas only for one table of lives. Name other --bounds.", key=method.key
        )
    if settings.prior and not method.takes_beliefs:
        raise InputError("The {key} bounds use no --prior. Leave it out, or name other --bounds.", key=method.key)
    log.step(BOUNDS(key=method.key, title=method.title, confidence=problem.confidence))
    values = values_at_maximum(problem)
    request = Request(Estimate(values, problem), settings.seed or 0, log, settings.prior or {})
    return figures(method, request, values, asked, settings, shortcut=False)


def claim(found: Figures, settings: Settings, check: Figures | None = None) -> Note:
    """About the first indicator asked for, else the default γ-percent life. It claims no more than `check` does."""
    index = 2 if settings.gamma is None and len(found.indicators) > 2 else 1
    lead, lower = found.indicators[index], min(each.indicators[index].lower or 0.0 for each in (found, check or found))
    about = {"confidence": settings.confidence, "label": lead.name_in_words}
    note = CHANCE if lead.is_probability else AT_LEAST
    return note(lower=lead.said(lower, "down"), **about) if lower else NOTHING(**about)


def summary(found: Figures) -> list[dict[str, Any]]:
    """The indicators and parameters as the rows of one table. Rows differ in style, so each carries its own cells."""
    parameters = [Indicator(**vars(each), name=name) for name, each in found.parameters.items()]
    rows = []
    for each in [*found.indicators, *parameters]:
        bare = replace(each, unit="")
        cells = {
            "quantity": phrase("{symbol}", symbol=symbol(each.name)) if each.name in found.parameters else each.heading,
            "shown": bare.said(each.estimate),
            "shown_lower": bare.said(each.lower, "down"),
            "shown_upper": bare.said(each.upper, "up"),
        }
        rows.append({"name": each.name, **each.arguments, **Interval.to_dict(each), **cells})
    return rows


def summary_listing(title: Note) -> dict[str, Any]:
    return listing(
        "summary",
        title,
        quantity=(phrase("quantity"), ""),
        shown=(phrase("estimate"), ""),
        shown_lower=(phrase("lower"), ""),
        shown_upper=(phrase("upper"), ""),
    )
