"""From data and settings to an assessment: plan, estimator, bounds, checks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from dstu.core.lives import Data, Lives
from dstu.core.problem import FEW_FAILURES, Maximum, Problem
from dstu.core.protocols import BoundMethod, Estimate, Request
from dstu.inference.cautions import cautions
from dstu.inference.cross_check import compare_bounds, cross_check
from dstu.inference.estimands import Estimand, questions
from dstu.inference.extrapolation import extrapolation
from dstu.inference.figures import figures
from dstu.inference.plugin_checks import check_estimate, check_law
from dstu.inference.selection import choose_bounds, choose_estimator, choose_plan
from dstu.inference.settings import DEFAULT_CONFIDENCE, DEFAULT_UNIT, Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, plain
from dstu.options.requirement import is_about
from dstu.problems.fit_check import poor_fit
from dstu.problems.lives import LifeProblem
from dstu.problems.totals import CountProblem
from dstu.problems.trend import trend
from dstu.results.assessment import Assessment, Figures, Indicator
from dstu.results.verdict import verdict
from dstu.results.wording import symbol
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import Kind, registry
from dstu.standard.priors import Priors, priors_of

LIVES = Note("data", "Lives: {units}, of which {failures} failed. The law is {model}: {title}.")
TOTALS = Note("data", "Total time: {total_time} {unit}, with {failures} failed. The law is {model}: {title}.")
STAND_IN = Note("estimator-stand-in", "The estimator is {key}, in place of {asked}, which cannot take these data.")
BOUNDS = Note("bounds", "The bounds are {key}: {title}. Each is one-sided, at {confidence:percent}.")
INDICATOR = Note("indicator", "Estimate: {label} = {value}.")
LOWER = Note("indicator-lower", "Lower bound, at {corner:cases}: {label} = {value}.")
_EQUALS = Note("", "{name} = {value}")
SHORTCUT = Note(
    "series",
    "For {series} units in series the estimate is the standard's, by μ/√n, and the exact one is by P(t)^n. "
    "Only the standard's own bounds use μ/√n.",
)


def check_settings(settings: Settings) -> None:
    """Raise for what is wrong with the settings whatever the data."""
    priors_of(settings.law(), settings)
    for kind, key in settings.plugin_keys().items():
        if key and kind != "model":
            registry().find(kind, key)


def build_problem(data: Data, settings: Settings, reasons: Log) -> tuple[Problem, Priors]:
    """The problem that the data and the settings make."""
    model, confidence = settings.law(), settings.confidence or DEFAULT_CONFIDENCE
    known = priors_of(model, settings)
    about = {"failures": data.failures, "model": model.key, "title": model.title or model.key}
    if isinstance(data, Lives):
        # The standard's formulas count ties. A likelihood does not care, and a large table is spared the sorting.
        data = data.tied() if data.failures <= FEW_FAILURES or settings.estimator else data
        reasons.step(LIVES(units=data.units, **about).citing(model.formulas.get("law")))
        plan = choose_plan(data, settings.plan, reasons)
        return LifeProblem(model, data, plan, known.priors, known.free(data.failures), confidence), known
    reasons.step(TOTALS(total_time=data.total_time, unit=settings.unit or DEFAULT_UNIT, **about))
    plan = choose_plan(data, settings.plan, reasons)
    # One count can tell the scale and nothing more, however many failures it holds.
    return CountProblem(model, data, plan, known.priors, known.free(0), confidence), known


@np.errstate(all="ignore")
def assess_data(
    data: Data,
    settings: Settings,
    warnings: Iterable[Note] = (),
    by_likelihood: bool = False,
    maximum: Maximum | None = None,
) -> Assessment:
    """`warnings` come from reading or deriving the data. `by_likelihood` passes over the standard's formulas."""
    settings = settings.resolved()
    reasons, log = Log(), Log(warnings=[*registry().failures, *warnings])
    with blaming_plugins(settings.plugin_keys()):
        problem, known = build_problem(data, settings, reasons)
        if maximum is not None:
            problem.remember(maximum)
        estimator, why = choose_estimator(problem, settings.estimator, by_likelihood)
        estimate = estimator.estimate(problem, log)
        check_estimate(estimator.key, estimate)
        if estimate.values is not None and isinstance(data, Lives):
            check_law(problem.model, estimate.values, data)
        reasons.step(STAND_IN(key=estimate.estimator, asked=estimator.key) if estimate.estimator else why)
        problem = estimate.problem
        names = (parameter.name for parameter in problem.parameters)
        origins = known.explain(problem, dict(zip(names, estimate.values or (), strict=False)))
        method = choose_bounds(problem, settings.bounds, by_likelihood)
        request = _request(method, estimate, settings, log)
        asked = questions(settings)
        found = figures(method, request, estimate.values, asked, settings)
        _describe(found, request, settings)
        check = None if settings.no_check or method.holds_level else cross_check(found, request, asked, settings)
        log_likelihood = _log_likelihood(estimate)
        shown = [found, check] if check else [found]
        doubts = [poor_fit(problem, settings.unit or DEFAULT_UNIT), trend(problem)]
        beyond = extrapolation(estimate, asked, shown, settings, lambda other: build_problem(data, other, Log())[0])
    compared = compare_bounds(found, check) if check else Log()
    bounds_reason = BOUNDS(key=method.key, title=method.title, confidence=request.confidence)
    used: list[tuple[Kind, str]] = [
        *(("model", key) for key in problem.model.key.replace(":", ",").split(",")),
        ("plan", problem.plan.key),
        ("estimator", estimate.estimator or estimator.key),
        *(("bounds", each.bounds) for each in shown),
    ]
    result = Assessment(
        **vars(found),
        model=problem.model.key,
        plan=problem.plan.key,
        estimator=estimate.estimator or estimator.key,
        confidence=request.confidence,
        units=data.units,
        failures=data.failures,
        log_likelihood=log_likelihood,
        unit=settings.unit or DEFAULT_UNIT,
        series=settings.series,
        seed=request.seed,
        cross_check=check,
        holds_level=method.holds_level,
        lead_index=_lead_index(asked, settings),
        reasons=[*reasons.steps, *origins.steps, bounds_reason, *compared.steps],
        steps=log.steps,
        warnings=[
            *filter(None, doubts),
            *compared.warnings,
            *filter(None, [beyond]),
            *log.warnings,
            *reasons.warnings,
            *origins.warnings,
            *cautions(found, check, request.confidence),
        ],
        plugins=[registry().find(kind, key).to_dict() for kind, key in dict.fromkeys(used)],
    )
    return replace(result, verdict=verdict(result, settings.require)) if settings.require else result


def _request(method: BoundMethod, estimate: Estimate, settings: Settings, log: Log) -> Request:
    if settings.prior and not method.takes_beliefs:
        takers = [each.key for each in registry().defaults("bounds") if each.takes_beliefs]
        raise InputError(
            "The {key} bounds use no --prior. Leave it out, or add --bounds {listed}.",
            key=method.key,
            listed=" or ".join(takers),
        )
    return Request(estimate, settings.seed or 0, log, settings.prior or {})


def _lead_index(asked: Sequence[Estimand], settings: Settings) -> int:
    """The required indicator, else the first that the user asked for, else the default γ-percent life."""
    if required := settings.require:
        return next(place for place, each in enumerate(asked) if is_about(required, each.name, each.arguments))
    return 2 if settings.gamma is None and len(asked) > 2 else 1


def _log_likelihood(estimate: Estimate) -> float | None:
    problem = estimate.problem
    if estimate.values is None or problem.no_likelihood:
        return None
    point, top = problem.point(estimate.values), vars(problem).get("maximum")
    at_top = top is not None and np.abs(top.point - point).max() < 1e-14
    value: float | None = plain(top.value if top is not None and at_top else problem.log_likelihood(point))
    return value


def _describe(found: Figures, request: Request, settings: Settings) -> None:
    problem, log, corners = request.problem, request.log, request.lower_at
    model, estimates = problem.model, [each.estimate for each in found.parameters.values()]
    series = settings.series or 1
    if series > 1 and any(each.estimate != each.exact for each in found.indicators):
        log.step(SHORTCUT(series=series))

    def worked(each: Indicator, value: float, theta: Sequence[Any]) -> Note:
        system = theta if series == 1 else model.in_series(series, *theta)
        formula = None if system is None else model.worked(each.name, each.arguments, value, system)
        template = "{formula} = " * bool(formula) + ("{value}" if each.is_probability else "{value} {unit}")
        return Note("", template)(formula=formula, value=value, unit=each.unit)

    for each, corner in zip_longest(found.indicators, corners[len(problem.free) :]):
        label, formula = each.name_in_words, model.formulas.get(each.name)
        if each.estimate is not None:
            log.step(INDICATOR(label=label, value=worked(each, each.estimate, estimates)).citing(formula))
        if corner is not None and each.lower is not None:
            named = [
                _EQUALS(name=symbol(name), value=value) for name, value in zip(found.parameters, corner, strict=True)
            ]
            log.step(LOWER(corner=named, label=label, value=worked(each, each.lower, corner)).citing(formula))
