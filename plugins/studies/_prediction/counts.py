"""How many failures a period will bring, counting chance, renewals and what the data leave open of the parameters.

The chances of the counts are convolved where they can be, and otherwise simulated.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, InputError, Ints, LifeProblem, Model, Values, generator, method_version

from .._repairs.history import Ages, History, Repair
from .._repairs.simulation import Rules, Units, rounds
from .convolution import Cohorts, chances_of_counts
from .weights import Predictable, Weighted, needs_sampling, weighted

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
    repair: Repair | None = None
    """What a failed unit is left with, if it is not as good as new."""
    kept: Floats | None = None
    """Each age had no repair restored anything. `ages` are then those had every repair renewed, until `at_q`."""

    @classmethod
    def of(cls, history: History, horizon: float, renewed: bool = True) -> "Period":
        """For a history's units in service."""
        ages = history.in_service.ages
        return cls(ages.renewed, np.ones(len(ages.kept), np.intp), horizon, renewed, None, history.ahead, ages.kept)

    def at_q(self, q: float) -> "Period":
        ages = self.ages if self.kept is None else Ages(self.ages, self.kept).at(q)
        return self._replace(ages=ages, repair=self.repair and self.repair._replace(q=q))

    @property
    def keeps_age(self) -> bool:
        return self.renewed and self.repair is not None and not self.repair.is_renewal


def objection(problem: Predictable) -> bool:
    scales = [problem.parameters[index].scales_time for index in problem.free]
    if scales and not any(scales):
        return True
    return needs_sampling(problem) and problem.maximum is None


def predict(problem: Predictable, period: Period, service_level: float, seed: int) -> Prediction:
    """With ν known as a range, each limit is the worst of its ends and its middle."""
    if isinstance(problem, LifeProblem) and problem.edge is not None:
        return widest([predict(each, period, service_level, seed) for each in _along_the_edge(problem)])
    rng, period = generator(seed), _in_cohorts(period)
    found = [
        _convolved(problem, period, each, service_level) or _simulated(problem, period, each, service_level, rng)
        for each in weighted(problem, rng)
    ]
    expected = found[len(found) // 2].expected
    if period.keeps_age and problem.maximum is not None:
        # With few failures, the steepest laws that the data allow would make up most of an average.
        expected = _expected_at(problem, period, problem.maximum.point, rng)
    return widest(found)._replace(expected=expected)


def _has_lower_limit(problem: Predictable) -> bool:
    return bool(problem.failures or not problem.free)


def _convolved(problem: Predictable, period: Period, laws: Weighted, service_level: float) -> Prediction | None:
    # Release 1 simulated every count.
    if period.keeps_age or method_version() == 1:
        return None
    logs = np.array([laws.for_upper, laws.for_lower][: 1 + _has_lower_limit(problem)])
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    cohorts = Cohorts(period.ages, _times(period), period.units, period.renewed)
    theta = [np.asarray(each) for each in problem.values(laws.points)]
    if np.isnan(weights).any() or (chances := chances_of_counts(problem.model, theta, weights, cohorts)) is None:
        return None
    high, *low = chances.cumsum(axis=1) / chances.sum(axis=1, keepdims=True)
    lower = int(low[0].searchsorted(1 - problem.confidence)) if low else 0
    upper, spares = high.searchsorted([problem.confidence, service_level]).tolist()
    # Further digits are those of the transform's rounding.
    expected = round(float((chances @ np.arange(len(high))).sum()) / 2, 8)
    return Prediction(expected, lower, upper, spares)


def _simulated(
    problem: Predictable, period: Period, laws: Weighted, service_level: float, rng: np.random.Generator
) -> Prediction:
    level, high = problem.confidence, _counts(problem, period, laws.points, laws.for_upper, rng)
    low = _counts(problem, period, laws.points, laws.for_lower, rng) if _has_lower_limit(problem) else 0 * high
    limits = [
        np.quantile(each, at, method="inverted_cdf")
        for each, at in ((low, 1 - level), (high, level), (high, service_level))
    ]
    return Prediction(float(low.mean() + high.mean()) / 2, *map(int, limits))


def _along_the_edge(problem: LifeProblem) -> list[LifeProblem]:
    """With a closed parameter held at its estimate, and at each end of the values that the data allow.

    An average over it would need a prior, and the data say too little of it to overrule one. The ends are
    where the likelihood is 1 − q times its best, as for the exact bound of an exponential law's threshold.
    """
    edge, top = problem.edge, problem.maximum
    assert edge is not None
    assert top is not None
    nodes = edge.above(top.value + math.log1p(-problem.confidence))
    allowed = nodes.point[nodes.found]
    points = {round(float(each[edge.place]), 9): each for each in (top.point, *allowed[:1], *allowed[-1:])}
    return [each for each in map(edge.holding, points.values()) if isinstance(each, LifeProblem)]


def drawn(problem: LifeProblem, period: Period, size: int, rng: np.random.Generator) -> Ints:
    """Counts (2, nodes, size) to add to those of other units: for the lower limit and the upper, across the range.

    Only the scale may be free.
    """
    period, nodes = _in_cohorts(period), weighted(problem, rng)
    counts = np.zeros((2, len(nodes), size), np.intp)
    for place, (points, for_upper, for_lower) in enumerate(nodes):
        for side, weights in [(1, for_upper), (0, for_lower)][: 2 if problem.failures else 1]:
            shares = np.cumsum(np.exp(weights - weights.max()))
            # Evenly spread, in an order of their own.
            at = (np.argsort(rng.random(size)) + 0.5) / size * shares[-1]
            counts[side, place] = _simulate(problem.model, problem.values(points[shares.searchsorted(at)]), period, rng)
    return counts


def _expected_at(problem: Predictable, period: Period, point: Floats, rng: np.random.Generator) -> float:
    if period.repair and period.repair.is_minimal:
        return float(_hazards(problem.model, problem.values(point[None]), period)[0] @ period.units)
    return float(_counts(problem, period, point[None], np.zeros(1), rng).mean())


def widest(found: Sequence[Prediction]) -> Prediction:
    """The limits that hold under each of several laws, with the first one's expected number."""
    _, lower, upper, spares = zip(*found, strict=True)
    return Prediction(found[0].expected, min(lower), max(upper), max(spares))


def _in_cohorts(period: Period) -> Period:
    ages, which = np.unique(period.ages, return_inverse=True)
    if len(ages) > _COHORTS:
        which = which * _COHORTS // len(ages)
    if period.kept is not None and len(ages) <= _COHORTS:
        which = np.unique(np.column_stack([which, period.kept]), axis=0, return_inverse=True)[1].ravel()
    if period.exposures is not None:
        times, rank = np.unique(period.exposures, return_inverse=True)
        which = np.unique(which * _EXPOSURES + rank * _EXPOSURES // len(times), return_inverse=True)[1]
    units = np.bincount(which, period.units)

    def mean(values: Floats) -> Floats:
        return np.bincount(which, period.units * values) / units

    exposures, kept = (None if each is None else mean(each) for each in (period.exposures, period.kept))
    return period._replace(ages=mean(period.ages), units=units.astype(np.intp), exposures=exposures, kept=kept)


def _counts(problem: Predictable, period: Period, points: Floats, weights: Floats, rng: np.random.Generator) -> Ints:
    shares = np.cumsum(np.exp(weights - weights.max()))

    def simulated(size: int) -> Ints:
        drawn = points[np.searchsorted(shares, (np.arange(size) + 0.5) / size * shares[-1])]
        return _simulate(problem.model, problem.values(drawn), period, rng)

    pilot = simulated(_PILOT)
    followed = pilot.mean() if period.renewed else 0
    if period.keeps_age and period.repair:
        followed = 0 if period.repair.is_minimal else np.minimum(pilot, _MOST_RENEWALS * period.units.sum()).mean()
    size = min(int(_WORK / (len(period.ages) / 4 + followed)), _MOST_DRAWS)
    return simulated(size) if size > _PILOT else pilot


def _times(period: Period) -> Floats:
    return np.full(len(period.ages), period.horizon) if period.exposures is None else period.exposures


def _hazards(model: Model, theta: Sequence[Values], period: Period) -> Floats:
    """What a unit of each cohort meets in the period if it keeps its age, for each draw of the parameters."""
    columns = [np.asarray(each)[:, None] for each in theta]
    met = model.cumulative_hazard(period.ages + _times(period), *columns)
    met = met - model.cumulative_hazard(period.ages, *columns)
    return np.asarray(np.clip(np.nan_to_num(met, nan=_MOST_EACH), 0, _MOST_EACH))


def _simulate(model: Model, theta: list[Floats], period: Period, rng: np.random.Generator) -> Ints:
    if period.keeps_age and period.repair and period.repair.is_minimal:
        hazards = _hazards(model, theta, period)
        _refuse_endless(hazards.max(axis=1))
        return rng.poisson(hazards @ period.units)
    columns, times = [each[:, None] for each in theta], _times(period)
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
    if period.keeps_age and period.repair:
        age = (period.ages if period.kept is None else period.kept)[cohort] + times[cohort] - left
        return counts + _after_repairs(model, theta, period.repair, draw, age, left, rng)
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
    _refuse_endless(rest)
    rest = np.minimum(rest, 1e12)
    return counts + np.bincount(draw, rest, len(counts)).round().astype(np.intp)


def _after_repairs(
    model: Model, theta: list[Floats], repair: Repair, draw: Ints, age: Floats, left: Floats, rng: np.random.Generator
) -> Ints:
    """The later failures of units that first failed at `age`, with the time `left`, for each draw."""
    size, renewed = len(theta[0]), np.zeros(len(draw))
    if repair.renewed:
        # The record gives the share of renewals only roughly.
        odds = [rng.standard_gamma(count + 0.5, size) for count in (repair.renewed, repair.kept)]
        renewed = (odds[0] / (odds[0] + odds[1]))[draw]
        age = np.where(rng.random(len(draw)) < renewed, 0, age)
    own, counts = [each[draw] for each in theta], np.zeros(size)
    runs = rounds(model, own, Units(repair.q * age, age, left), Rules(repair.q, renewed), rng)
    for done, run in enumerate(runs):
        if done < _MOST_RENEWALS:
            counts += np.bincount(draw[run.rows], run.failed, size)
            continue
        # A unit that has failed so often goes on at its pace so far, or at the rate of its virtual age.
        virtual, _, time = run.start
        rest, still = done * time / (left[run.rows] - time), [each[run.rows] for each in own]
        if not repair.renewed:
            rest = model.cumulative_hazard(virtual + repair.q * time, *still) - model.cumulative_hazard(virtual, *still)
            rest = rest / repair.q
        _refuse_endless(np.append(rest, np.zeros(len(draw) - len(rest))))
        counts += np.bincount(draw[run.rows], np.minimum(np.nan_to_num(rest, nan=_MOST_EACH), _MOST_EACH), size)
        break
    return counts.round().astype(np.intp)


def _refuse_endless(failures: Floats) -> None:
    if np.median(failures) >= _MOST_EACH:
        raise InputError(
            "In this period each unit would fail over {most_each:,} times. Give a shorter --horizon.",
            most_each=_MOST_EACH,
        )
