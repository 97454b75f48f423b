"""The steps that show how each indicator follows from the parameters."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from dstu.core.protocols import Request
from dstu.messages.notes import Note, phrase
from dstu.options.settings import Settings
from dstu.results.figures import Figures, Indicator, symbol

INDICATOR = Note("indicator", "Estimate: {label} = {value}.")


LOWER = Note("indicator-lower", "Lower bound, at {corner:cases}: {label} = {value}.")


_EQUALS = Note("", "{name} = {value}")


SHORTCUT = Note(
    "series",
    "For {series} units in series the estimate is the standard's, by μ/√n, and the exact one is by P(t)^n. "
    "Only the standard's own bounds use μ/√n.",
)


def work_indicators(found: Figures, request: Request, settings: Settings) -> None:
    problem, log, corners = request.problem, request.log, request.lower_at
    model, estimates = problem.model, [each.estimate for each in found.parameters.values()]
    series = settings.series or 1
    if series > 1 and any(each.estimate != each.exact for each in found.indicators):
        log.step(SHORTCUT(series=series))

    def worked(each: Indicator, value: float, theta: Sequence[Any]) -> Note:
        system = theta if series == 1 else model.in_series(series, *theta)
        formula = None if system is None else model.worked(each.name, each.arguments, value, system)
        template = "{formula} = " * bool(formula) + ("{value}" if each.is_probability else "{value} {unit}")
        return phrase(template, formula=formula, value=value, unit=each.unit)

    for each, corner in zip_longest(found.indicators, corners[len(problem.free) :]):
        label, formula = each.name_in_words, model.formulas.get(each.name)
        if each.estimate is not None:
            log.step(INDICATOR(label=label, value=worked(each, each.estimate, estimates)).citing(formula))
        if corner is not None and each.lower is not None:
            named = [
                _EQUALS(name=symbol(name), value=value) for name, value in zip(found.parameters, corner, strict=True)
            ]
            log.step(LOWER(corner=named, label=label, value=worked(each, each.lower, corner)).citing(formula))
