"""How often the bounds, forecasts and tests of `dstu trend` hold, on histories that are drawn here, without dstu.

python benchmarks/trend_study.py minimal|partial|q|tests|worst [SAMPLES] [CELL ...]
"""

import math
import sys
import time
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from dstu.plugin import Estimand, Fit, InputError, Lives, Log, Settings, Side
from dstu_plugins.studies._prediction.counts import Period
from dstu_plugins.studies._prediction.failures import failures_ahead
from dstu_plugins.studies._repairs import fitting, reading
from dstu_plugins.studies._repairs.significance import no_trend
from dstu_plugins.studies.trend.options import Requirement
from dstu_plugins.studies.trend.present import conclusion, fleet_rate, unit_rows

AHEAD = 0.3
"""The period that is forecast, as a share of the greatest age."""


class Cell(NamedTuple):
    units: int
    shape: float
    failures: float
    """In all: exactly so many if `counted`, and otherwise about so many."""
    q: float = 1.0
    counted: bool = False
    late: bool = False
    """Whether each unit is watched only for the last third of its age."""
    inspections: int = 0
    """Above 0, a failure is found at the next of so many."""

    @property
    def watching(self):
        if self.counted:
            return "to a failure"
        return "from 2/3 of the age" if self.late else "by inspection" if self.inspections else "to a time"


CELLS = {
    "minimal": [
        Cell(1, 2.5, 3, counted=True),
        Cell(1, 0.6, 3, counted=True),
        Cell(1, 1.0, 4),
        Cell(1, 3.0, 5),
        Cell(1, 0.6, 10),
        Cell(6, 2.0, 4),
        Cell(6, 0.6, 6),
        Cell(6, 1.0, 12),
        Cell(4, 3.0, 40),
        Cell(8, 2.5, 10, late=True),
        Cell(5, 2.0, 8, inspections=12),
    ],
    "partial": [
        Cell(1, 2.5, 3, 0.5, counted=True),
        Cell(1, 3.0, 7, 0.1),
        Cell(5, 0.6, 8, 0.4),
        Cell(5, 1.0, 8, 0.5),
        Cell(4, 3.0, 30, 0.3),
    ],
    "q": [
        Cell(1, 3.0, 4, 0.5, counted=True),
        Cell(1, 3.0, 6, 0.1),
        Cell(1, 3.0, 10, 0.5),
        Cell(1, 3.0, 10, 0.9),
        Cell(1, 3.0, 30, 0.7),
        Cell(5, 3.0, 12, 0.15),
        Cell(5, 0.6, 12, 0.4),
        Cell(4, 3.0, 60, 0.4),
    ],
    "tests": [
        Cell(1, 1.0, 3, counted=True),
        Cell(1, 1.0, 4),
        Cell(6, 1.0, 6),
        Cell(4, 1.0, 40),
        Cell(8, 1.0, 10, late=True),
        Cell(5, 1.0, 8, inspections=12),
        Cell(1, 3.0, 6, 0.0),
        Cell(5, 0.6, 20, 0.0),
    ],
    "worst": [
        Cell(1, 2.5, 3, counted=True),
        Cell(1, 0.6, 3, counted=True),
        Cell(1, 3.0, 5),
        Cell(6, 2.0, 4),
        Cell(6, 0.6, 6),
        Cell(4, 3.0, 40),
    ],
}


def next_gap(rng, virtual, shape):
    """The scale is 1."""
    return (virtual**shape + rng.exponential(size=np.shape(virtual))) ** (1 / shape) - virtual


def failures_within(rng, cell, virtual, age, time):
    """For arrays of units."""
    counts, left = np.zeros(np.shape(virtual)), time + np.zeros(np.shape(virtual))
    while (left > 0).any():
        gap = next_gap(rng, virtual, cell.shape)
        left, age = left - gap, age + gap
        counts, virtual = counts + (left > 0), cell.q * age
    return counts


def ends_of(cell):
    """Each unit's age now. The youngest has half the age of the oldest."""
    shares, low, high = np.linspace(1, 0.5, cell.units), 1e-3, 1e4
    for _ in range(0 if cell.counted else 25):
        middle = math.sqrt(low * high)
        ages = np.tile(middle * shares, (2000, 1))
        start = ages * 2 / 3 * cell.late
        if cell.q == 1:
            mean = np.sum(ages[0] ** cell.shape - start[0] ** cell.shape)
        else:
            mean = (
                failures_within(np.random.default_rng(0), cell, start, start, np.minimum(ages, 40)).sum(axis=1).mean()
            )
        low, high = (middle, high) if mean < cell.failures else (low, middle)
    return shares * (np.inf if cell.counted else low)


def stratified(rng, cell, ends, strata):
    """Each unit's ages at failure under minimal repair. The two `strata`, each from 0 to 1, set all that matters.

    The first gives the number of failures, or the age at the last. Each other failure's share of the hazard of all
    units is uniform, and the second gives the sum of their logarithms.
    """
    if cell.counted:
        count, tops = int(cell.failures) - 1, np.array([stats.gamma.ppf(strata[0], cell.failures)])
    else:
        count, tops = int(stats.poisson.ppf(strata[0], cell.failures)), ends**cell.shape
    bottoms = tops * (2 / 3) ** cell.shape * cell.late
    shares = np.exp(-stats.gamma.ppf(strata[1], count) * rng.dirichlet(np.ones(count))) if count else np.empty(0)
    knots = np.unique([bottoms, tops])
    totals = np.clip(knots[:, None] - bottoms, 0, tops - bottoms).sum(axis=1)
    failures = [list(tops) * cell.counted for _ in ends]
    for hazard in np.interp(shares * totals[-1], totals, knots):
        failures[rng.choice(np.flatnonzero((bottoms <= hazard) & (hazard <= tops)))].append(hazard)
    return [iter(np.sort(each) ** (1 / cell.shape)) for each in failures]


def history(rng, cell, ends, strata):
    """The lives, and each unit's age and virtual age at the end."""
    rows, ages, virtual = [], [], []
    drawn = stratified(rng, cell, ends, strata) if cell.q == 1 and not cell.inspections else None
    for unit, end in enumerate(ends):
        age = repaired = end * 2 / 3 if cell.late else 0.0
        while not (cell.counted and len(rows) == cell.failures):
            left = right = next(drawn[unit], np.inf) if drawn else age + next_gap(rng, cell.q * age, cell.shape)
            if left >= end:
                rows += [(unit, age, end, np.inf, end)] * bool(age < end)
                age = end
                break
            if cell.inspections:
                looks = np.linspace(0, end, cell.inspections + 1)
                left, right = looks[looks.searchsorted(left) + np.array([-1, 0])]
            rows.append((unit, age, left, right, end))
            age = repaired = right
        ages.append(age)
        virtual.append(cell.q * repaired + age - repaired)
    unit, entry, left, right, window = np.transpose(rows)
    about = {"position": unit.astype(int), "sequence": np.arange(len(rows)), "after_repair": True}
    if cell.late or cell.inspections:
        lives = Lives.of(left, right, 1, entry, window=window, **about)
    else:
        lives = Lives.of(left - entry, right - entry, **about)
    return lives, np.array(ages), np.array(virtual)


def fitted(lives, kind, seed):
    data, settings, problem = fitting.posed(reading.of_lives(lives, kind, Log()), Settings.of(model="weibull"), Log())
    return Fit(data, settings.replace(seed=seed), kind=problem)


def held(lower, truth, upper):
    return [not lower > truth, not upper < truth]


def trial(rng, cell, ends, strata, seed):
    """Whether each bound held: of the shape, of the rate and of the failures ahead."""
    lives, ages, virtual = history(rng, cell, ends, strata)
    fit, horizon = fitted(lives, "minimal" if cell.q == 1 else "partial", seed), AHEAD * ages.max()
    problem = fit.problem
    if problem.is_free("shape"):
        shape = [fit.limits([Estimand.of("shape", lambda *theta: theta[1])], side, Log())[0] for side in Side]
    else:
        shape = [problem.priors["shape"].low, problem.priors["shape"].high]
    # A table of lives does not list a unit that was found failed at its last inspection as in service.
    serving = [int(tag) for tag in problem.data.in_service.tags]
    ages, virtual = ages[serving], virtual[serving]
    rate = fleet_rate(fit, problem, Log())
    ahead = failures_ahead(fit, Period.of(problem.data, horizon), 0.95, [], Log())
    if cell.q == 1:
        coming = stats.poisson(np.sum((ages + horizon) ** cell.shape - ages**cell.shape))
        limits = [coming.sf(ahead["lower"] - 1), coming.cdf(ahead["upper"])]
    else:
        counts = failures_within(rng, cell, np.tile(virtual, (200, 1)), np.tile(ages, (200, 1)), horizon).sum(axis=1)
        limits = [np.mean(counts >= ahead["lower"]), np.mean(counts <= ahead["upper"])]
    true_rate = np.sum(cell.shape * virtual ** (cell.shape - 1))
    return [*held(shape[0], cell.shape, shape[1]), *held(rate["lower"], true_rate, rate["upper"]), *limits]


def trial_of_worst(rng, cell, ends, strata, seed):
    """Whether the bounds of a verdict held: of the worst unit's mean time to failure, and its chance of lasting."""
    lives, _, virtual = history(rng, cell, ends, strata)
    fit, ahead = fitted(lives, "minimal", seed), AHEAD / 3 * virtual.max()
    units = unit_rows(fit, fit.problem, Log())

    def lasts(time, age):
        return np.exp(age**cell.shape - (age + time) ** cell.shape)

    truths = min(integrate.quad(lasts, 0, np.inf, (age,))[0] for age in virtual), lasts(ahead, virtual).min()
    asked = Requirement("mtbf", None), Requirement("next", None, ahead)
    bounds = [conclusion(fit, fit.problem, units, each, Log()).bound or 0 for each in asked]
    return np.less_equal(bounds, truths)


def trial_of_q(rng, cell, ends, strata, seed):
    lives = history(rng, cell, ends, strata)[0]
    if lives.failures < 3:
        return [True, True]
    q = fitted(lives, "partial", seed).problem.likely_q
    return held(q.low, cell.q, q.high)


def trial_of_tests(rng, cell, ends, strata, seed):
    """Whether the trend's p-value is at most 5% and 10%, and whether a check of fit blocks."""
    fit = fitted(history(rng, cell, ends, strata)[0], "minimal" if cell.q == 1 else "renewal", seed)
    p_value = no_trend(fit.problem.data, fit.warnings).p_value or 1
    return [p_value <= 0.05, p_value <= 0.1, any(each.code in ("poor-fit", "units-differ") for each in fit.warnings)]


TRIALS = {"minimal": trial, "partial": trial, "q": trial_of_q, "tests": trial_of_tests, "worst": trial_of_worst}


@np.errstate(all="ignore")
def shares(table, place, samples):
    """The share of samples for each column, and the number of samples that dstu refused."""
    cell, rng = CELLS[table][place], np.random.default_rng([list(CELLS).index(table), place])
    ends, outcomes = ends_of(cell), []
    for seed, strata in enumerate(stats.qmc.Sobol(2, seed=place).random(samples)):
        try:
            outcomes.append(TRIALS[table](rng, cell, ends, strata, seed))
        except InputError:
            continue
    return np.mean(outcomes, axis=0), samples - len(outcomes)


def main(table, samples="512", *places):
    for place in map(int, places) if places else range(len(CELLS[table])):
        cell, began = CELLS[table][place], time.process_time()
        found, refused = shares(table, place, int(samples))
        about = [cell.units, cell.watching, f"{cell.failures:g}", cell.shape, f"{cell.q:g}"]
        print("|", " | ".join(map(str, [*about, *(f"{100 * each:.1f}" for each in found)])), "|", flush=True)
        print(f"{refused} refused, {time.process_time() - began:.1f} s", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
