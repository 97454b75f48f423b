"""How many failures a period will bring, counting chance, renewals and what the data leave open of the parameters.

The parameters are weighted by their likelihood, with a weight that is even in the failures that the data should
have had. For a constant hazard that gives the exact Poisson prediction bounds: the upper as if one more unit had
failed, and the lower as if not.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Batch, Floats, InputError, Ints, LifeProblem, Model, Terms, generator

_NODES, _SHAPES, _NARROWINGS = 49, 21, 3
_WIDEST, _WIDEST_SHAPE, _NEGLIGIBLE = 14.0, 2.5, 13.0
_COHORTS, _EXPOSURES = 200, 10
_PILOT, _MOST_DRAWS, _WORK = 200, 8000, 500_000
_MOST_RENEWALS, _MOST_EACH = 100, 1_000_000


class Prediction(NamedTuple):
    expected: float
    lower: int
    upper: int
    spares: int


class Period(NamedTuple):
    """Units of some ages, run for `horizon` more."""

    ages: Floats
    units: Ints
    horizon: float
    renewed: bool
    exposures: Floats | None = None
    """How long each really ran, in place of `horizon`, where the period is past."""


def objection(problem: LifeProblem) -> bool:
    scales = [problem.parameters[index].scales_time for index in problem.free]
    return bool(scales) and (len(scales) > 2 or scales.count(True) != 1)


def predict(problem: LifeProblem, period: Period, service_level: float, seed: int) -> Prediction:
    """With ν known as a range, each limit is the worst of its ends and its middle."""
    rng, level, period = generator(seed), problem.confidence, _in_cohorts(period)
    start = problem.starts[0] if problem.maximum is None else problem.maximum.point
    found = []
    for node in problem.across_range(start, 3):
        points, for_upper, for_lower = _weighted(problem, node)
        high = _counts(problem, period, points, for_upper, rng)
        low = _counts(problem, period, points, for_lower, rng) if problem.failures or not problem.free else 0 * high
        limits = [
            np.quantile(each, at, method="inverted_cdf")
            for each, at in ((low, 1 - level), (high, level), (high, service_level))
        ]
        found.append(Prediction(float(low.mean() + high.mean()) / 2, *map(int, limits)))
    return widest(found)._replace(expected=found[len(found) // 2].expected)


def widest(found: Sequence[Prediction]) -> Prediction:
    """The limits that hold under each of several laws, with the first one's expected number."""
    _, lower, upper, spares = zip(*found, strict=True)
    return Prediction(found[0].expected, min(lower), max(upper), max(spares))


def _in_cohorts(period: Period) -> Period:
    ages, which = np.unique(period.ages, return_inverse=True)
    if len(ages) > _COHORTS:
        which = which * _COHORTS // len(ages)
    if period.exposures is not None:
        times, rank = np.unique(period.exposures, return_inverse=True)
        which = np.unique(which * _EXPOSURES + rank * _EXPOSURES // len(times), return_inverse=True)[1]
    units = np.bincount(which, period.units)

    def mean(values: Floats) -> Floats:
        return np.bincount(which, period.units * values) / units

    exposures = None if period.exposures is None else mean(period.exposures)
    return period._replace(ages=mean(period.ages), units=units.astype(np.intp), exposures=exposures)


def _weighted(problem: LifeProblem, centre: Floats) -> tuple[Floats, Floats, Floats]:
    """A grid of points, and their log-weights for the upper limit and for the lower."""
    if not problem.free:
        return centre[None], np.zeros(1), np.zeros(1)
    scale = next(index for index in problem.free if problem.parameters[index].scales_time)
    rows = centre[None]
    if len(problem.free) == 2 and problem.maximum is not None:
        place = 1 - problem.free.index(scale)
        reach = min(5 * math.sqrt(np.linalg.inv(-problem.maximum.hessian)[place, place]), _WIDEST_SHAPE)
        rows = np.tile(centre, (_SHAPES, 1))
        rows[:, problem.free[place]] += np.linspace(-reach, reach, _SHAPES)
    # Had every life been a survivor, minus the log-likelihood would be the failures expected.
    exposure = Batch(
        problem.model,
        [
            Terms("survival", each.age if each.upper is None else (each.age + each.upper) / 2, each.weight)
            for each in problem.rough.terms
        ],
    )
    points = np.repeat(rows[:, None], _NODES, axis=1)
    low, high = rows[:, scale] - _WIDEST, rows[:, scale] + _WIDEST
    for _ in range(_NARROWINGS + 1):
        points[..., scale], step = np.linspace(low, high, _NODES, axis=1), (high - low) / (_NODES - 1)
        flat = points.reshape(-1, points.shape[-1])
        expected = exposure.slopes(flat, [scale], 1)
        weights = problem.log_likelihood(flat) if problem.rough is problem.batch else problem.rough.slopes(flat).value
        weights = np.nan_to_num(weights + np.log(np.abs(expected.gradient[:, 0])), nan=-np.inf).reshape(-1, _NODES)
        matter = weights >= weights.max(axis=1, keepdims=True) - _NEGLIGIBLE
        low, high = low + step * (matter.argmax(axis=1) - 1), high - step * (matter[:, ::-1].argmax(axis=1) - 1)
    for_upper = (weights + np.log(step)[:, None]).ravel()
    return flat, for_upper, np.nan_to_num(for_upper - np.log(-expected.value), nan=-np.inf, posinf=-np.inf)


def _counts(problem: LifeProblem, period: Period, points: Floats, weights: Floats, rng: np.random.Generator) -> Ints:
    shares = np.cumsum(np.exp(weights - weights.max()))

    def simulated(size: int) -> Ints:
        drawn = points[np.searchsorted(shares, (np.arange(size) + 0.5) / size * shares[-1])]
        return _simulate(problem.model, problem.values(drawn), period, rng)

    pilot = simulated(_PILOT)
    size = min(int(_WORK / (len(period.ages) / 4 + period.renewed * pilot.mean())), _MOST_DRAWS)
    return simulated(size) if size > _PILOT else pilot


def _simulate(model: Model, theta: list[Floats], period: Period, rng: np.random.Generator) -> Ints:
    columns = [each[:, None] for each in theta]
    times = np.full(len(period.ages), period.horizon) if period.exposures is None else period.exposures
    passed = model.cumulative_hazard(period.ages, *columns)
    chance = np.nan_to_num(-np.expm1(passed - model.cumulative_hazard(period.ages + times, *columns)), nan=1)
    first = rng.binomial(period.units, np.clip(chance, 0, 1))
    counts: Ints = first.sum(axis=1)
    if not period.renewed:
        return counts
    if counts.mean() > _WORK / 5:
        raise InputError("Too many failures fall in this period to simulate their renewals. Give a shorter --horizon.")
    draw, cohort = np.divmod(np.repeat(np.arange(first.size), first.ravel()), len(period.ages))
    log_p = np.log1p(-rng.random(len(draw)) * chance[draw, cohort]) - passed[draw, cohort]
    failed_at = model.inverse_log_survival(log_p, *(each[draw] for each in theta)) - period.ages[cohort]
    left = times[cohort] - np.clip(np.nan_to_num(failed_at), 0, times[cohort])
    for _ in range(_MOST_RENEWALS):
        hazard = rng.standard_exponential(len(draw))
        fails = hazard < model.cumulative_hazard(left, *(each[draw] for each in theta))
        draw, left, hazard = draw[fails], left[fails], hazard[fails]
        if not len(draw):
            return counts
        counts += np.bincount(draw, minlength=len(counts))
        left = left - model.inverse_log_survival(-hazard, *(each[draw] for each in theta))
    # A position that has failed so often is in its steady state, with one failure to each mean life.
    rest = left / model.mean(*(each[draw] for each in theta))
    if np.median(rest) > _MOST_EACH:
        raise InputError(
            "In this period each unit would fail over {most_each:,} times. Give a shorter --horizon.",
            most_each=_MOST_EACH,
        )
    rest = np.minimum(rest, 1e12)
    return counts + np.bincount(draw, rest, len(counts)).round().astype(np.intp)
