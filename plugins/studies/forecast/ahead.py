"""Residual lives, failures to come, and when to inspect or replace."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from dstu.plugin import (
    Context,
    Data,
    Estimand,
    Fit,
    Floats,
    GroupData,
    InputError,
    LifeProblem,
    Lives,
    Log,
    Note,
    Running,
    Side,
    Study,
    listing,
    phrase,
)

from . import prediction
from .options import ForecastOptions
from .replacement import best_replacement
from .residual_life import gamma_residual_life, mean_residual_life

MOST_AGES = 33

WORST = Note(
    "residual-life",
    "With {confidence:percent} confidence, the worst unit (age {age} {unit}) has a {gamma:percent} chance or better "
    "of lasting {lower:lower} {unit} more.",
)
ANY_LAW = Note("any-law-residual-life", "Under any law, that bound is {lower:lower} {unit}.")
WITHOUT_THE_LAW = Note(
    "poor-fit",
    "The law {model} fits these data badly. Without it, with {confidence:percent} confidence, a unit of age {age} "
    "{unit} has a {gamma:percent} chance or better of lasting {lower:lower} {unit} more. Do not rely on the figures "
    "that follow: give --rely-on any-law for ones that stand.",
    severity="blocks",
)
ONE_LAW = Note("one-law-only", "The replacement age is that of the law {model} alone.", severity="limits")
NO_LAW_TO_REPLACE_BY = Note("no-replacement-estimate", "No law fits these data, so there is no best replacement age.")
FAILURES = Note(
    "failures-ahead",
    "Failures in the next {horizon} {unit}: about {expected:rough2}, from {lower} to {upper}. "
    "Spares for a service level of {service_level:percent}: {spares}.",
)
INSPECTION = Note(
    "inspection-interval",
    "To keep each unit's chance of lasting at {keep:percent} or more, inspect within {interval:lower} {unit}.",
)
REPLACE = Note(
    "replacement-age",
    "Replacing at the age of {age:rough} {unit} costs least, and {saving:.1%} less than running to failure.",
)
RUN_ON = Note(
    "no-replacement-age",
    "No replacement age pays: the hazard of {model} does not rise enough, so run units to failure.",
)
RENEWED = Note(
    "prediction", "The range of failures is simulated, with each end one-sided. Each failed unit is renewed at once."
)
NOT_RENEWED = Note("prediction", "The range of failures is simulated, with each end one-sided. No unit is renewed.")
FROM_LIKELIHOOD = Note(
    "prediction-basis",
    "The failures ahead average over every law that the likelihood allows. They do not follow from the estimates in "
    "the table, which are by the estimator {estimator}.",
)
BY_LIKELIHOOD = Note("replacement-basis", "The replacement age is for the best-fitting parameters, and has no bounds.")
LOWEST = Note(
    "lowest-bound", "Each lower bound is the lowest of these: {methods}. It is one-sided, at {confidence:percent}."
)
ONE_GAMMA = Note("option-ignored", "Only the first --gamma, {gamma:percent}, has an effect here.", severity="limits")
INTERPOLATED = Note("ages-interpolated", "Figures were computed at {count} ages, and interpolated between them.")
NO_PREDICTION = Note(
    "no-prediction",
    "Failures can be predicted only from a table of lives, with the scale and one other parameter free at most.",
)
NO_LAW_TO_PREDICT = Note("no-prediction", "No law fits these data, so failures cannot be predicted.")
OVER_LAWS = Note(
    "prediction-laws",
    "The range of failures is the widest under the laws {laws}. The expected number is the first one's.",
)
NO_ESTIMATE = Note("no-replacement-estimate", "With no failure there is no estimate, and so no best replacement age.")


def forecast(context: Context, options: ForecastOptions) -> Study:
    observed, log = context.observed(), context.log
    running, ahead = _running(context.data, observed, options.age), _horizon(context.data, options)
    if "service_level" in options.given and ahead is None:
        raise InputError("--service-level is for the spares of a period. Give --horizon, or for a group --until.")
    context.ignore(*["no_renewal"] * (ahead is None))
    gamma, *others = context.settings.gamma
    if others:
        log.warn(ONE_GAMMA(gamma=gamma))
    ages = np.array([each.age for each in running])
    oldest = float(ages.max())
    if ahead and ahead < 1e-10 * oldest:
        raise InputError(
            "A period of {ahead:g} is lost in rounding beside the age {age:g}. Check --horizon and --age.",
            ahead=ahead,
            age=oldest,
        )
    fit = context.fit()
    # The warning of extrapolation then speaks of the oldest unit.
    reach = Estimand.interval_reliability(oldest, ahead or max(oldest, 1) / 10)
    bounded = fit.bound([Estimand.mean_life(), Estimand.gamma_life(gamma), reach])
    log.warn(*bounded.warnings)
    used = [bounded.relied_on] if bounded.relied_on else [bounded.figures, bounded.cross_check]
    methods = [each.bounds for each in used if each]
    log.step(LOWEST(methods=methods, confidence=fit.settings.confidence))
    columns: dict[str, Callable[[float], Estimand]] = {
        "mean_residual_life": mean_residual_life,
        "gamma_residual_life": partial(gamma_residual_life, gamma=gamma),
    }
    columns |= {"reliability": partial(Estimand.interval_reliability, duration=ahead)} if ahead else {}
    units: list[dict[str, Any]] = [{"tag": each.tag, "age": each.age, "count": each.units} for each in running]
    for name, ask in columns.items():
        for row, estimate, lower in zip(units, *_at_ages(fit, ask, ages, log), strict=True):
            row |= {name: None if fit.sets_law_aside else estimate, f"{name}_lower": lower}
    units.sort(key=lambda row: (row.get("reliability_lower", 0), row["gamma_residual_life_lower"]))
    settings = fit.settings
    about = {"model": fit.problem.model.key, "unit": settings.unit, "confidence": settings.confidence, "gamma": gamma}
    worst = min(units, key=lambda row: row["gamma_residual_life_lower"])
    answer = [WORST(**about, age=worst["age"], lower=worst["gamma_residual_life_lower"])]
    lower = worst["gamma_residual_life_lower"]
    stands = _doubt_the_law(fit, gamma_residual_life(worst["age"], gamma), lower, answer, log)
    if fit.blocked and stands is not None:
        answer.insert(0, WITHOUT_THE_LAW(**about, age=worst["age"], lower=stands))
    elif ahead and not any(note.code == "rests-on-the-law" for note in log.warnings):
        chance = Estimand.interval_reliability(units[0]["age"], ahead)
        log.warn(*fit.under_any_law(chance, units[0]["reliability_lower"])[1])
    period = prediction.Period(ages, np.array([each.units for each in running]), ahead or 0, not options.no_renewal)
    decided = {
        "failures": _failures(fit, period, options.service_level, answer, log) if ahead else None,
        "inspection": options.keep and _inspection(fit, ages, options.keep, answer, log),
        "replacement": options.cost_ratio and _replacement(fit, options.cost_ratio, answer, log),
    }
    return context.result(answer, [_layout(about, ahead, running)], **about, horizon=ahead, **decided, units=units)


def _doubt_the_law(fit: Fit, estimand: Estimand, lower: float, answer: list[Note], log: Log) -> float | None:
    """Gives the last sentence's figure under any law too, where the law fits badly or the figure rests on it."""
    found, warnings = fit.under_any_law(estimand, lower)
    log.warn(*warnings)
    if found is not None and warnings and not fit.blocked:
        answer.append(ANY_LAW(lower=found, unit=fit.settings.unit))
    return found


def _running(data: Any, lives: Data, ages: Sequence[float] | None) -> list[Running]:
    if ages:
        return [Running(None, age) for age in ages]
    if isinstance(data, GroupData):
        running = data.in_service()
    elif isinstance(lives, Lives):
        alive = lives.canonical()
        last = True if alive.position is None else np.append(alive.position[1:] != alive.position[:-1], True)
        alive = alive.take(~alive.failed & last)
        tags = [None] * len(alive) if alive.position is None else alive.position.tolist()
        running = list(map(Running, tags, alive.left.tolist(), map(round, alive.count.tolist())))
    else:
        running = []
    if not running:
        raise InputError("These data show no unit in service. Give each unit's age with --age.")
    return running


def _horizon(data: Any, options: ForecastOptions) -> float | None:
    if options.until is None:
        return options.horizon
    if options.horizon is not None or not isinstance(data, GroupData):
        raise InputError("--until is for a group of the record, in place of --horizon. A file has no dates.")
    return data.time_until(options.until)


def _at_ages(fit: Fit, ask: Callable[[float], Estimand], ages: Floats, log: Log) -> tuple[list[float], list[float]]:
    nodes = np.unique(ages)
    if len(nodes) > MOST_AGES:
        spaced = np.linspace(0, 1, MOST_AGES // 2 + 1)
        nodes = np.unique(np.append(np.quantile(nodes, spaced), np.interp(spaced, [0, 1], nodes[[0, -1]])))
        log.step(INTERPOLATED(count=len(nodes)))
    asked = list(map(ask, nodes.tolist()))
    estimates, lowers = fit.estimate(asked), fit.limits(asked, Side.LOWER, log)
    return np.interp(ages, nodes, estimates).tolist(), np.interp(ages, nodes, lowers).tolist()


def _failures(
    fit: Fit, period: prediction.Period, service_level: float, answer: list[Note], log: Log
) -> dict[str, Any] | None:
    if not isinstance(fit.problem, LifeProblem) or prediction.objection(fit.problem):
        log.warn(NO_PREDICTION)
        return None
    problems = [each for each in fit.plausible if isinstance(each, LifeProblem) and not prediction.objection(each)]
    if not problems:
        log.warn(NO_LAW_TO_PREDICT)
        return None
    found = prediction.widest(
        [prediction.predict(each, period, service_level, fit.settings.seed) for each in problems]
    )._asdict()
    if len(problems) > 1:
        log.step(OVER_LAWS(laws=[each.model.key for each in problems]))
    answer.append(FAILURES(**found, horizon=period.horizon, unit=fit.settings.unit, service_level=service_level))
    log.step(RENEWED if period.renewed else NOT_RENEWED)
    if fit.problem.free:
        log.step(FROM_LIKELIHOOD(estimator=fit.estimator))
    return found | {"service_level": service_level, "renewed": period.renewed}


def _inspection(fit: Fit, ages: Floats, chance: float, answer: list[Note], log: Log) -> dict[str, Any]:
    intervals = _at_ages(fit, partial(gamma_residual_life, gamma=chance), ages, log)[1]
    interval, age = min(zip(intervals, ages.tolist(), strict=True))
    answer.append(INSPECTION(keep=chance, interval=interval, unit=fit.settings.unit))
    _doubt_the_law(fit, gamma_residual_life(age, chance), interval, answer, log)
    return {"keep": chance, "interval": interval}


def _replacement(fit: Fit, ratio: float, answer: list[Note], log: Log) -> dict[str, Any] | None:
    # Where the fit's own law is set aside, the one that fits best takes its place.
    problem = next(iter(fit.plausible), None) if fit.sets_law_aside else fit.problem
    if problem is None:
        log.warn(NO_LAW_TO_REPLACE_BY)
        return None
    if problem.maximum is None:
        log.warn(NO_ESTIMATE)
        return None
    point = problem.best_point if fit.sets_law_aside else None
    best = best_replacement(problem.model, problem.values(problem.maximum.point if point is None else point), ratio)
    answer.append((REPLACE if best.age else RUN_ON)(**best._asdict(), unit=fit.settings.unit, model=problem.model.key))
    log.step(BY_LIKELIHOOD)
    if fit.settings.rely_on == "any-law":
        log.warn(ONE_LAW(model=problem.model.key))
    return best._asdict() | {"cost_ratio": ratio}


def _layout(about: dict[str, Any], ahead: float | None, running: list[Running]) -> dict[str, Any]:
    lower = phrase("lower")
    chance = {
        "reliability": (phrase("P({time} more)", time=ahead), "chance"),
        "reliability_lower": (lower, "lower-chance"),
    }
    return listing(
        "units",
        phrase("Residual life in {unit}, worst first", **about),
        **({"tag": (phrase("tag"), "")} if running[0].tag else {"count": (phrase("units"), "")}),
        age=(phrase("age"), ""),
        mean_residual_life=(phrase("mean"), "rough"),
        mean_residual_life_lower=(lower, "lower"),
        gamma_residual_life=(phrase("{gamma:percent} life", **about), "rough"),
        gamma_residual_life_lower=(lower, "lower"),
        **(chance if ahead else {}),
    )
