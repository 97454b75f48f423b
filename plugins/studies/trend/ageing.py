"""Fits the histories, and says what they show."""

from typing import Any

import numpy as np

from dstu.plugin import Context, Estimand, Fit, GroupData, Log, Note, Settings, Side, Study, listing, phrase

from .._prediction.counts import Period
from .._prediction.failures import doubt_retirements, failures_ahead, horizon_of
from .._repairs import reading
from .._repairs.estimands import growth
from .._repairs.fitting import posed, settings_of
from .._repairs.history import History
from .._repairs.problem import FEWEST_FAILURES, PartialRepairProblem, Q, RepairProblem
from .._repairs.significance import Tested, constant_rate, no_trend
from . import curves, present
from .costs import overhaul
from .options import Requirement, TrendOptions

_ENDS = ("estimate", "lower", "upper")

TOO_FEW = Note("no-trend-found", "Failures so far: {failures}. That is too few to tell whether it is getting worse.")
UNTESTED = Note("no-trend-found", "A trend cannot be tested, since no unit has two whole gaps between failures.")
GROWTH = Note(
    "rate-growth",
    "As the age doubles to {age:rough} {unit}, the rate is multiplied by about {estimate:rough2}, from {lower:lower2} "
    "to {upper:upper2}.",
)
RESTORED = {
    "minimal": Note("repair-restores", "A repair is taken to restore nothing."),
    "renewal": Note("repair-restores", "A repair is taken to renew the unit, so ages count from the last one."),
    "mixed": Note("repair-restores", "Some repairs renewed the unit and others restored nothing, as the events say."),
    "partial": Note(
        "repair-restores", "A repair takes away about {estimate:.0%} of the age, from {lower:.0%} to {upper:.0%}."
    ),
    "given": Note("repair-restores", "A repair is taken to restore {estimate:.0%} of the age."),
    "unknown": Note("repair-restores", "The data do not tell how much a repair restores."),
}
RATE = Note(
    "rate-now",
    "With {confidence:percent} confidence, no unit now has a rate above {upper:upper} failures per {unit}, or a mean "
    "time to its next failure below {time:lower} {unit}.",
)
NO_RATE = Note("rate-now", "The data set no upper bound to the rate of {tag}.")
NONE_IN_SERVICE = Note("rate-now", "No unit is in service.")
BOUNDS = Note("bounds", "The bounds are {key}. Each is one-sided, at {confidence:percent}.")
ACROSS_Q = Note(
    "worst-q",
    "The bounds of q come from its profile likelihood, widened for the number of failures. Every other bound is the "
    "worst across them.",
)


def trend(context: Context, options: TrendOptions) -> Study:
    log, history, ahead = context.log, _history(context, options.repair), horizon_of(context.data, options)
    doubt_retirements(context.data, ahead, log)
    history, settings, kind = posed(history, settings_of(context), log)
    fit = context.fit(history, settings, kind=kind)
    problem, settings = fit.problem, fit.settings
    assert isinstance(problem, RepairProblem)
    about = {"model": problem.model.key, "unit": settings.unit, "confidence": settings.confidence}
    bounds = _explain_bounds(settings, problem, log)

    tested, parameters = no_trend(history, fit.warnings), _parameters(fit, problem, log)
    answer = [_said_of_trend(history, tested, log), _said_of_repair(history, parameters)]
    factor = _growth(fit, problem, answer, log)

    in_service = bool(history.in_service.tags)
    rate = present.fleet_rate(fit, problem, log) if in_service else None
    units = present.unit_rows(fit, problem, log) if in_service else []
    answer.append(_said_of_rate(units, about))
    failures = None
    if ahead and in_service:
        present.warn_beyond(problem, ahead, settings.unit, log)
        failures = failures_ahead(fit, Period.of(history, ahead), options.service_level, answer, log)
    # A unit that every repair renews has no trend, and yet it may age from one repair to the next.
    ageing = constant_rate(history, fit.warnings) if history.kind == "renewal" else tested
    best = overhaul(context, options, problem, ageing, answer)
    required = Requirement.of(options.require) if options.require else Requirement("mtbf", None)
    conclusion = present.conclusion(fit, problem, units, required, log)

    figures = {
        "repair": history.kind,
        "bounds": bounds,
        "failures_seen": history.failures,
        "trend": tested.outcome,
        "p_value": tested.p_value,
        "parameters": parameters,
        "log_likelihood": fit.log_likelihood,
        "growth": factor,
        "rate": rate,
        "horizon": ahead,
        "failures": failures,
        "overhaul": best,
    }
    tables = {"estimates": _estimates(parameters, rate, settings.unit), "units": units, **_curves(fit, problem)}
    return context.result(answer, _layout(about), **about, **figures, **tables, conclusion=conclusion)


def _history(context: Context, kind: str | None) -> History:
    lives = context.lives()
    if isinstance(context.data, GroupData):
        return reading.of_group(context.data, kind, context.log)
    return reading.of_lives(lives, kind or (None if reading.keeps_ages(lives) else "minimal"), context.log)


def _explain_bounds(settings: Settings, problem: RepairProblem, log: Log) -> str:
    key = settings.bounds or "calibrated"
    log.step(BOUNDS(key=key, confidence=settings.confidence))
    if problem.failures:
        log.step(problem.scheme_note)
    if problem.likely_q.ranged:
        log.step(ACROSS_Q)
    return key


def _bounded(fit: Fit, asked: list[Estimand], log: Log) -> list[dict[str, float]]:
    columns = fit.estimate(asked), fit.limits(asked, Side.LOWER, log), fit.limits(asked, Side.UPPER, log)
    return [present.around(*row) for row in np.transpose(columns).tolist()]


def _parameters(fit: Fit, problem: RepairProblem, log: Log) -> dict[str, dict[str, Any]]:
    def estimand(index: int) -> Estimand:
        parameter = problem.parameters[index]
        return Estimand.of(parameter.name, lambda *theta: theta[index], parameter.domain)

    free = _bounded(fit, [estimand(index) for index in problem.free], log) if problem.free else []
    found: dict[str, dict[str, Any]] = {}
    for index, parameter in enumerate(problem.parameters):
        if index in problem.free:
            found[parameter.name] = free[problem.free.index(index)]
        else:
            prior = problem.priors[parameter.name]
            found[parameter.name] = {"estimate": prior.value, "lower": prior.low, "upper": prior.high}
    if problem.data.kind == "partial" and Q.name not in found:
        q = problem.data.q
        assumed = any(note.code == "assumed-repair" for note in log.warnings)
        found[Q.name] = {"estimate": None, "lower": 0.0, "upper": 1.0} if assumed else dict.fromkeys(_ENDS, q)
    return found


def _said_of_trend(history: History, tested: Tested, log: Log) -> Note:
    for step in tested.steps:
        log.step(step)
    if tested.outcome == "not-established" and history.failures < FEWEST_FAILURES:
        return TOO_FEW(failures=history.failures)
    return UNTESTED if tested.p_value is None else tested.in_words


def _growth(fit: Fit, problem: RepairProblem, answer: list[Note], log: Log) -> dict[str, float] | None:
    """None unless the data tell the law's shape."""
    if len(problem.free) < 2:
        return None
    (found,) = _bounded(fit, [growth(problem.oldest)], log)
    found["age"] = problem.oldest
    # A virtual age means nothing to a reader while q may be anything.
    q = problem.likely_q
    if np.isfinite(list(found.values())).all() and q.high - q.low < 1:
        answer.append(GROWTH(**found, unit=fit.settings.unit))
    return found


def _said_of_repair(history: History, parameters: dict[str, dict[str, Any]]) -> Note:
    if history.kind != "partial":
        return RESTORED[history.kind]
    q = parameters[Q.name]
    if (q["lower"], q["upper"]) == (0, 1):
        return RESTORED["unknown"]
    # Rounded outwards, like every bound.
    lower, upper = np.floor(100 * (1 - q["upper"])) / 100, np.ceil(100 * (1 - q["lower"])) / 100
    return RESTORED["partial" if q["lower"] < q["upper"] else "given"](
        estimate=1 - q["estimate"], lower=lower, upper=upper
    )


def _said_of_rate(units: list[dict[str, Any]], about: dict[str, Any]) -> Note:
    if not units:
        return NONE_IN_SERVICE
    upper, time = units[0]["rate_upper"], present.shortest_lived(units).get("mean_residual_life_lower")
    return RATE(**about, upper=upper, time=time) if upper and time else NO_RATE(tag=units[0]["tag"])


def _estimates(parameters: dict[str, dict[str, Any]], rate: dict[str, float] | None, unit: str) -> list[dict[str, Any]]:
    rows = [
        {"name": name, "label": phrase("{name:parameter}", name={"mu": "μ", "nu": "ν"}.get(name, name)), **each}
        for name, each in parameters.items()
    ]
    label = phrase("failures per {unit} now, all units", unit=unit)
    return rows + ([{"name": "rate", "label": label, **rate}] if rate else [])


def _curves(fit: Fit, problem: RepairProblem) -> dict[str, Any]:
    """Virtual ages depend on q, so a plot against them holds q at its estimate."""
    known = problem.at_q()
    if isinstance(problem, PartialRepairProblem):
        held = {name: value for name, value in (fit.settings.fix or {}).items() if name != Q.name}
        fit = Fit(known.data, fit.settings.replace(fix=held, free_nu=True), kind=RepairProblem)
    return {
        "ages": [float(known.data.entry.min()), known.oldest],
        "observed": curves.observed(known.data),
        "fitted": curves.fitted(fit, known),
    }


def _layout(about: dict[str, Any]) -> list[dict[str, Any]]:
    estimates = listing(
        "estimates",
        phrase("The law {model}, with one-sided {confidence:percent} bounds", **about),
        label=(phrase("figure"), ""),
        estimate=(phrase("estimate"), "rough"),
        lower=(phrase("lower"), "lower"),
        upper=(phrase("upper"), "upper"),
    )
    units = listing(
        "units",
        phrase("Each unit's failures per {unit} now, and its mean time to the next", **about),
        tag=(phrase("tag"), ""),
        age=(phrase("age"), "rough"),
        rate=(phrase("rate"), "rough"),
        rate_upper=(phrase("upper"), "upper"),
        mean_residual_life=(phrase("mean"), "rough"),
        mean_residual_life_lower=(phrase("lower"), "lower"),
    )
    return [estimates, units]
