"""Residual lives, failures to come, and when to inspect or replace."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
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
    Lives,
    Log,
    Note,
    Running,
    Side,
    Study,
    listing,
    method_version,
    phrase,
)

from .._prediction.counts import Period
from .._prediction.failures import doubt_retirements, failures_ahead, horizon_of
from .._prediction.weights import needs_sampling
from .._repairs.estimands import at_virtual_age
from .._repairs.history import Ages, History, Repair
from .._repairs.overhaul import best_overhaul
from .._repairs.problem import PartialRepairProblem, RepairProblem
from . import repairs
from .leading import claim, doubt_nu, doubt_the_law, is_useful, until_date, without_the_law
from .options import ForecastOptions
from .replacement import best_replacement

MOST_AGES = 33

ONE_LAW = Note("one-law-only", "The replacement age is that of the law {model} alone.", severity="limits")
NO_LAW_TO_REPLACE_BY = Note("no-replacement-estimate", "No law fits these data, so there is no best replacement age.")
INSPECTION = Note(
    "inspection-interval",
    "To keep each unit's chance of lasting at {keep:percent} or more, inspect within {interval:lower} {unit}.",
)
NO_INTERVAL = Note(
    "inspection-interval", "No interval between inspections is proved to keep each unit's chance at {keep:percent}."
)
ANY_INTERVAL = Note(
    "inspection-interval",
    "Under this law, too few of these units will ever fail for their chance of lasting to fall to {keep:percent}, so "
    "it sets no interval between inspections.",
)
REPLACE = Note(
    "replacement-age",
    "Replacing at the age of {age:rough} {unit} costs least, and {saving:.1%} less than running to failure.",
)
RUN_ON = Note(
    "no-replacement-age",
    "No replacement age pays: the hazard of {model} does not rise enough, so run units to failure.",
)
REPLACE_REPAIRED = Note(
    "replacement-age", "Repairing a unit until it has run {age:rough} {unit}, and then replacing it, costs least."
)
BY_LIKELIHOOD = Note("replacement-basis", "The replacement age is for the best-fitting parameters, and has no bounds.")
LOWEST = Note(
    "lowest-bound", "Each lower bound is the lowest of these: {methods}. It is one-sided, at {confidence:percent}."
)
ONE_METHOD = Note("lowest-bound", "The bounds are {methods}. Each is one-sided, at {confidence:percent}.")
ONE_GAMMA = Note("option-ignored", "Only the first --gamma, {gamma:percent}, has an effect here.", severity="limits")
INTERPOLATED = Note("ages-interpolated", "Figures were computed at {count} ages, and interpolated between them.")
NO_ESTIMATE = Note("no-replacement-estimate", "With no failure there is no estimate, and so no best replacement age.")


def forecast(context: Context, options: ForecastOptions) -> Study:
    observed, log = context.observed(), context.log
    if options.repair in ("minimal", "partial"):
        context.lives()
    # Release 1 took every repair as a renewal.
    history = repairs.history_of(context.data, observed, options.repair, log) if context.method_version > 1 else None
    running = running_units(context.data, observed, options.age, history)
    if not running:
        raise InputError("These data show no unit in service. Give each unit's age with --age.")
    ahead = horizon_of(context.data, options)
    doubt_retirements(context.data, None if options.age else ahead, log)
    warn_of_idle_options(context, options, ahead, history)
    gamma = context.settings.gamma[0]
    ages = np.array([each.age for each in running])
    oldest = float(ages.max())
    if ahead and ahead < 1e-10 * oldest:
        raise InputError(
            "A period of {ahead:g} is lost in rounding beside the age {age:g}. Check --horizon and --age.",
            ahead=ahead,
            age=oldest,
        )
    fit = context.fit() if history is None else repairs.fit_history(context, history)
    repair, both = Repair(1.0) if options.repair == "minimal" else None, Ages(ages, ages)
    if isinstance(fit.problem, RepairProblem):
        repair = fit.problem.at_q().data.ahead
        both = both if options.age else fit.problem.data.in_service.ages
        ages = both.at(repair.q)
        running, oldest = [each._replace(age=age) for each, age in zip(running, ages.tolist(), strict=True)], ages.max()
    # The warning of extrapolation then speaks of the oldest unit.
    reach = Estimand.interval_reliability(oldest, ahead or max(oldest, 1) / 10)
    bounded = fit.bound([Estimand.mean_life(), Estimand.gamma_life(gamma), reach])
    log.warn(*bounded.warnings)
    used = [bounded.relied_on] if bounded.relied_on else [bounded.figures, bounded.cross_check]
    methods = [each.bounds for each in used if each]
    log.step((LOWEST if methods[1:] else ONE_METHOD)(methods=methods, confidence=fit.settings.confidence))
    columns: dict[str, Callable[[float], Estimand]] = {
        "mean_residual_life": Estimand.mean_residual_life,
        "gamma_residual_life": partial(Estimand.gamma_residual_life, gamma=gamma),
    }
    columns |= {"reliability": partial(Estimand.interval_reliability, duration=ahead)} if ahead else {}
    units: list[dict[str, Any]] = [{"tag": each.tag, "age": each.age, "count": each.units} for each in running]
    for name, figures in zip(columns, _at_ages(fit, list(columns.values()), ages, both, log), strict=True):
        for row, estimate, lower in zip(units, *figures, strict=True):
            row |= {name: None if fit.sets_law_aside else estimate, f"{name}_lower": lower}
    units.sort(key=lambda row: (row.get("reliability_lower", 0), row["gamma_residual_life_lower"]))
    settings = fit.settings
    about = {"model": fit.problem.model.key, "unit": settings.unit, "confidence": settings.confidence, "gamma": gamma}
    worst = min(units, key=lambda row: row["gamma_residual_life_lower"])
    lead, lower = Estimand.gamma_residual_life(worst["age"], gamma), worst["gamma_residual_life_lower"]
    answer = [claim(about, worst["age"], lower)]
    stands = doubt_the_law(fit, lead, lower, answer, log)
    doubt_nu(fit, lead, answer, log)
    if ahead and not fit.blocked and not any(note.code == "rests-on-the-law" for note in log.warnings):
        chance = Estimand.interval_reliability(units[0]["age"], ahead)
        log.warn(*fit.under_any_law(chance, units[0]["reliability_lower"])[1])
    period = Period(ages, np.array([each.units for each in running]), ahead or 0, not options.no_renewal, None, repair)
    if isinstance(fit.problem, RepairProblem):
        period = period._replace(ages=both.renewed, kept=both.kept)
        answer += repairs.said_of_repairs(fit.problem, fit.warnings)
    elif repair is not None:
        answer.append(repairs.KEPT["minimal"])
    # Release 1 predicted nothing under a law of three parameters.
    predicts = ahead and (context.method_version > 1 or not needs_sampling(fit.problem))
    decided: dict[str, Any] = {
        "failures": failures_ahead(fit, period, options.service_level, answer, log) if predicts else None,
        "inspection": options.keep and _inspection(fit, ages, both, options.keep, answer, log),
        "replacement": options.cost_ratio and _replacement(fit, repair, options.cost_ratio, answer, log),
    }
    if repair is not None:
        decided["repair"] = "minimal" if history is None else history.kind
    if fit.blocked and stands is not None:
        answer = [without_the_law(about, worst["age"], stands)]
    decided |= until_date(context, options, ahead, units, answer)
    return context.result(answer, [layout_of(about, ahead, running)], **about, horizon=ahead, **decided, units=units)


def warn_of_idle_options(
    context: Context, options: ForecastOptions, ahead: float | None, history: History | None
) -> None:
    if ahead is None:
        context.ignore("no_renewal")
    if history is None and not (options.cost_ratio or (ahead and not options.no_renewal)):
        # The lives stand as they are, and no repair to come is asked about.
        context.ignore("repair")
    gamma, *others = context.settings.gamma
    if others:
        context.log.warn(ONE_GAMMA(gamma=gamma))


def running_units(data: Any, lives: Data, ages: Sequence[float] | None, history: History | None) -> list[Running]:
    if ages:
        return [Running(None, age) for age in ages]
    if history is not None:
        running = list(map(Running, history.in_service.tags, history.in_service.ages.kept.tolist()))
    elif isinstance(data, GroupData):
        running = data.in_service()
    elif isinstance(lives, Lives):
        alive = lives.canonical()
        last = True if alive.position is None else np.append(alive.position[1:] != alive.position[:-1], True)
        alive = alive.take(~alive.failed & last)
        tags = [None] * len(alive) if alive.position is None else alive.position.tolist()
        running = list(map(Running, tags, alive.left.tolist(), map(round, alive.count.tolist())))
    else:
        running = []
    return running


def _at_ages(
    fit: Fit, asks: Sequence[Callable[[float], Estimand]], ages: Floats, both: Ages, log: Log
) -> list[tuple[list[float], list[float]]]:
    """For each of `asks`, the estimates and the lower bounds at the ages."""
    if isinstance(fit.problem, PartialRepairProblem):
        pairs, which = np.unique(np.column_stack(both), axis=0, return_inverse=True)
        asked = [[at_virtual_age(fit.problem, ask, *pair) for pair in pairs.tolist()] for ask in asks]
        return [(own[which.ravel()].tolist(), lows[which.ravel()].tolist()) for own, lows in _figures(fit, asked, log)]
    nodes = np.unique(ages)
    if len(nodes) > MOST_AGES:
        spaced = np.linspace(0, 1, MOST_AGES // 2 + 1)
        nodes = np.unique(np.append(np.quantile(nodes, spaced), np.interp(spaced, [0, 1], nodes[[0, -1]])))
        log.step(INTERPOLATED(count=len(nodes)))
    asked = [list(map(ask, nodes.tolist())) for ask in asks]
    return [(_between(ages, nodes, own), _between(ages, nodes, lows)) for own, lows in _figures(fit, asked, log)]


def _figures(fit: Fit, columns: list[list[Estimand]], log: Log) -> Iterator[tuple[Floats, Floats]]:
    """Each column's estimates and lower bounds, from one search for all. Release 1 searched for each by itself."""
    for some in [columns] if method_version() > 1 else [[each] for each in columns]:
        asked = list(chain.from_iterable(some))
        estimates, lowers = fit.estimate(asked), fit.limits(asked, Side.LOWER, log)
        yield from zip(np.split(estimates, len(some)), np.split(lowers, len(some)), strict=True)


def _between(ages: Floats, nodes: Floats, values: Floats) -> list[float]:
    """No line leads to an infinite life, so beside one an age takes the lesser of its neighbours' values."""
    before, after = values[nodes.searchsorted(ages, "right") - 1], values[nodes.searchsorted(ages)]
    endless = np.isinf(before) | np.isinf(after)
    found: list[float] = np.where(endless, np.minimum(before, after), np.interp(ages, nodes, values)).tolist()
    return found


def _inspection(fit: Fit, ages: Floats, both: Ages, chance: float, answer: list[Note], log: Log) -> dict[str, Any]:
    ((_, intervals),) = _at_ages(fit, [partial(Estimand.gamma_residual_life, gamma=chance)], ages, both, log)
    interval, age = min(zip(intervals, ages.tolist(), strict=True))
    said = ANY_INTERVAL if np.isinf(interval) else INSPECTION if is_useful(interval, age) else NO_INTERVAL
    answer.append(said(keep=chance, interval=interval, unit=fit.settings.unit))
    doubt_the_law(fit, Estimand.gamma_residual_life(age, chance), interval, answer, log)
    return {"keep": chance, "interval": interval}


def _replacement(fit: Fit, repair: Repair | None, ratio: float, answer: list[Note], log: Log) -> dict[str, Any] | None:
    # Where the fit's own law is set aside, the one that fits best takes its place.
    problem = next(iter(fit.plausible), None) if fit.sets_law_aside else fit.problem
    if problem is None:
        log.warn(NO_LAW_TO_REPLACE_BY)
        return None
    if problem.maximum is None:
        log.warn(NO_ESTIMATE)
        return None
    point = problem.best_point if fit.sets_law_aside else None
    theta = problem.values(problem.maximum.point if point is None else point)[: len(problem.model.parameters)]
    if repair is None or repair.is_renewal:
        best, said = best_replacement(problem.model, theta, ratio)._asdict(), REPLACE
    else:
        # A unit that is never replaced gets worse for ever, so there is no cost to set a saving against.
        age = best_overhaul(problem.model, theta, repair, 1.0, ratio, fit.settings.seed).interval
        best, said = {"age": age, "saving": None}, REPLACE_REPAIRED
    answer.append((said if best["age"] else RUN_ON)(**best, unit=fit.settings.unit, model=problem.model.key))
    log.step(BY_LIKELIHOOD)
    if fit.settings.rely_on == "any-law":
        log.warn(ONE_LAW(model=problem.model.key))
    return best | {"cost_ratio": ratio}


def layout_of(
    about: dict[str, Any], ahead: float | None, running: list[Running], by: str | None = None
) -> dict[str, Any]:
    lower = phrase("lower")
    chance = {
        "reliability": (phrase("P({time} more)", time=ahead), "chance"),
        "reliability_lower": (lower, "lower-chance"),
    }
    return listing(
        "units",
        phrase("Residual life in {unit}, worst first", **about),
        **({"group": (phrase("{column}", column=by), "")} if by else {}),
        **({"tag": (phrase("tag"), "")} if running[0].tag else {"count": (phrase("units"), "")}),
        age=(phrase("age"), ""),
        mean_residual_life=(phrase("mean"), "rough"),
        mean_residual_life_lower=(lower, "lower"),
        gamma_residual_life=(phrase("{gamma:percent} life", **about), "rough"),
        gamma_residual_life_lower=(lower, "lower"),
        **(chance if ahead else {}),
    )
