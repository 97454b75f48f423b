"""The units in service at their present ages: their rates, and the verdict on the worst."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from dstu.plugin import Conclusion, Estimand, Fit, Floats, Ints, Log, Note, Side, phrase, rows_of

from .._repairs.estimands import at_virtual_age, one_over_rate, youngest
from .._repairs.problem import RepairProblem
from .options import Requirement

_MOST_BOUNDED = 8
WELL_PAST = 1.5
_ALIKE = 1e-3

JUST_REPAIRED = Note(
    "just-repaired", "The rate of a unit whose age is about 0 is taken at the age of {age:rough} {unit}."
)
SOME_BOUNDED = Note(
    "units-bounded", "Bounds are given for the units with the highest rates, the youngest and the oldest."
)
UNTIL_NEXT = Note(
    "rate-until-failure",
    "A repair lowers the rate only for a while, so the verdict takes one over the mean time to the next failure, "
    "which is higher than the rate now.",
)
BEYOND = Note(
    "extrapolation",
    "The period reaches the age of {age:rough} {unit}, and no unit was seen beyond {oldest:rough} {unit}. Its figures "
    "rest on the shape of the law {model}, not on the data.",
    severity="limits",
)


def around(estimate: float, lower: float, upper: float) -> dict[str, float]:
    """Bounds are the worst at some values of q, and its estimate may lie between them."""
    # A bound that could not be found stays NaN, and does not become the estimate.
    lower, upper = estimate if estimate < lower else lower, estimate if estimate > upper else upper
    return {"estimate": estimate, "lower": lower, "upper": upper}


def fleet_rate(fit: Fit, problem: RepairProblem, log: Log) -> dict[str, float]:
    """The failures for a unit of time, of all the units in service together."""
    ages = problem.data.in_service.ages
    if ages.at(problem.likely_q.low).min() < youngest(problem):
        log.step(JUST_REPAIRED(age=youngest(problem), unit=fit.settings.unit))
    asked = [one_over_rate(problem, ages)]
    times = fit.estimate(asked), fit.limits(asked, Side.UPPER, log), fit.limits(asked, Side.LOWER, log)
    estimate, lower, upper = (1 / np.concatenate(times)).tolist()
    if problem.data.stops_at_failure.any() and len(problem.free) > 1:
        # Calibration takes the present age as fixed. Where a failure set it, that failure tells nothing of the shape.
        lower *= (problem.failures - 1) / problem.failures
    return around(estimate, lower, upper)


def unit_rows(fit: Fit, problem: RepairProblem, log: Log) -> list[dict[str, Any]]:
    """The highest bound on the rate first."""
    tags, ages, _ = problem.data.in_service
    rates = _rates(fit, problem)
    _, times = _each_unit(fit, problem, lambda row: one_over_rate(problem, ages.take(np.array([row]))), log)
    lives, lowers = _each_unit(fit, problem, partial(_of_unit, problem, Estimand.mean_residual_life), log)
    if np.isnan(times).any():
        log.step(SOME_BOUNDED)
    columns = {"tag": tags, "age": ages.at(problem.likely_q.value), "rate": rates, "rate_upper": 1 / times}
    rows = rows_of(columns | {"mean_residual_life": lives, "mean_residual_life_lower": lowers})
    return [rows[row] for row in np.lexsort((-np.nan_to_num(rates), times))]


def conclusion(
    fit: Fit, problem: RepairProblem, units: list[dict[str, Any]], asked: Requirement, log: Log
) -> Conclusion:
    unit = fit.settings.unit
    if asked.name == "rate":
        label = phrase("the worst unit's failures per {unit}", unit=unit)
        return Conclusion(label, Side.UPPER, *_worst_rate(problem, units, log), required=asked.value)
    if asked.time is None:
        label, worst = phrase("the worst unit's mean time to failure"), shortest_lived(units)
        bound, estimate = worst.get("mean_residual_life_lower"), worst.get("mean_residual_life")
        return Conclusion(label, Side.LOWER, bound, estimate, unit, required=asked.value)
    label = phrase("the worst unit's chance of running {time:given} {unit} more", time=asked.time, unit=unit)
    if not units:
        return Conclusion(label, Side.LOWER, None, is_probability=True, required=asked.value)
    warn_beyond(problem, asked.time, unit, log)
    lasts = partial(Estimand.interval_reliability, duration=asked.time)
    chances, lowers = _each_unit(fit, problem, partial(_of_unit, problem, lasts), log)
    row = int(np.nanargmin(lowers))
    return Conclusion(label, Side.LOWER, lowers[row], chances[row], is_probability=True, required=asked.value)


def _worst_rate(problem: RepairProblem, units: list[dict[str, Any]], log: Log) -> tuple[float | None, float | None]:
    """The bound and the estimate. Just after a repair that restores, the rate of the moment is near 0 in any unit."""
    worst, shortest = units[0] if units else {}, shortest_lived(units)
    upper, estimate = worst.get("rate_upper"), worst.get("rate")
    if problem.data.kind == "minimal" or upper is None:
        return upper, estimate
    if not (least := shortest.get("mean_residual_life_lower")):
        return None, estimate
    if 1 / least <= upper * (1 + _ALIKE):
        return upper, estimate
    log.warn(UNTIL_NEXT)
    mean = shortest["mean_residual_life"]
    return 1 / least, mean and 1 / mean


def shortest_lived(units: list[dict[str, Any]]) -> dict[str, Any]:
    """The row with the least bound on the mean time to its next failure. Empty if none has one."""
    bounded = [row for row in units if row["mean_residual_life_lower"] is not None]
    return min(bounded, key=lambda row: row["mean_residual_life_lower"], default={})


def warn_beyond(problem: RepairProblem, time: float, unit: str, log: Log) -> None:
    q = problem.likely_q.value
    reached = float(problem.data.in_service.ages.at(q).max()) + q * time
    if not problem.data.ahead.is_renewal and reached > WELL_PAST * problem.oldest:
        log.warn(BEYOND(age=reached, oldest=problem.oldest, unit=unit, model=problem.model.key))


def _rates(fit: Fit, problem: RepairProblem) -> Floats:
    ages = np.maximum(problem.data.in_service.ages.at(problem.likely_q.value), youngest(problem))
    if fit.values is None:
        return ages * np.nan
    return np.asarray(problem.model.hazard(ages, *fit.values[: len(problem.model.parameters)]))


def _of_unit(problem: RepairProblem, ask: Callable[[float], Estimand], row: int) -> Estimand:
    renewed, kept = problem.data.in_service.ages
    return at_virtual_age(problem, ask, renewed[row], kept[row])


def _each_unit(fit: Fit, problem: RepairProblem, of_row: Callable[[int], Estimand], log: Log) -> Floats:
    """The estimates and the lower bounds. In a large fleet, both are NaN for units that cannot be the worst."""
    ages, q = problem.data.in_service.ages, problem.likely_q
    ends = np.column_stack([ages.at(q.low), ages.at(q.high)])
    _, firsts, which = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    chosen = _telling(ends[firsts], _rates(fit, problem)[firsts])
    asked, found = list(map(of_row, firsts[chosen].tolist())), np.full((2, len(firsts)), np.nan)
    # A bound that could not be found proves nothing.
    estimates, lowers = fit.estimate(asked), np.fmax(fit.limits(asked, Side.LOWER, log), 0)
    found[:, chosen] = estimates, np.fmin(lowers, estimates)
    return found[:, which.ravel()]


def _telling(ages: Floats, rates: Floats) -> Ints:
    """A bound is worst where the rate is highest, or where the age is furthest from those that the data pin down."""
    highest = np.argsort(-np.nan_to_num(rates), kind="stable")[:_MOST_BOUNDED]
    return np.unique(np.concatenate([highest, ages.argmin(axis=0), ages.argmax(axis=0)]))
