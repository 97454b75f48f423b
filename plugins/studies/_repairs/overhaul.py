"""The interval between overhauls that costs least in the long run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Floats, Model, Values, generator

from .history import Repair
from .simulation import Rules, Units, rounds

_NODES, _PATHS, _CYCLES = 49, 400, 3
_MOST_FAILURES = 40
"""Between two overhauls. A longer interval is as good as none."""
LEAST_SAVING = 0.001


class Costs(NamedTuple):
    """A unit's cost for a unit of time, in overhauls."""

    interval: float | None
    """None if the cost falls for as long as the interval grows."""
    least: float | None
    intervals: Floats
    costs: Floats


def best_overhaul(
    model: Model, theta: Sequence[Values], repair: Repair, restores: float, cost_ratio: float, seed: int
) -> Costs:
    """The cost is (1 + ratio·N(T))/T, with N(T) failures in an interval once the ages have settled into their cycle."""

    def costs(intervals: Floats) -> Floats:
        return (1 + cost_ratio * _failures(model, theta, repair, restores, intervals, seed)) / intervals

    # The best interval has about 1/ratio failures, unless the rate rises very fast or hardly at all.
    hazards = np.array([min(0.01 / cost_ratio, 0.01), _MOST_FAILURES])
    first, last = model.inverse_log_survival(-hazards, *theta)
    if not repair.is_minimal:
        last = min(max(last, 10 * model.quantile(0.5, *theta)), _MOST_FAILURES * model.quantile(0.5, *theta))
    intervals = np.geomspace(first * restores, last, _NODES)
    curve = costs(intervals)
    best = int(np.nanargmin(curve))
    if not curve[best] < (1 - LEAST_SAVING) * min(curve[-1], _never(model, theta, repair, cost_ratio, last)):
        return Costs(None, None, intervals, curve)
    near, found = intervals, curve
    for _ in range(3 if repair.is_minimal else 1):
        near = np.geomspace(near[max(best - 1, 0)], near[min(best + 1, len(near) - 1)], _NODES // 2)
        best = int(np.nanargmin(found := costs(near)))
    return Costs(float(near[best]), float(found[best]), intervals, curve)


def _never(model: Model, theta: Sequence[Values], repair: Repair, cost_ratio: float, old: float) -> float:
    """The cost with no overhaul, where that is known."""
    if repair.is_renewal:
        return float(cost_ratio / model.mean(*theta))
    return float(cost_ratio * model.hazard(1000 * old, *theta)) if repair.is_minimal else np.inf


def _failures(
    model: Model, theta: Sequence[Values], repair: Repair, restores: float, intervals: Floats, seed: int
) -> Floats:
    settled = intervals * (1 - restores) / restores
    if repair.is_minimal:
        hazards = model.cumulative_hazard(settled + intervals, *theta) - model.cumulative_hazard(settled, *theta)
        return np.asarray(hazards)
    # Every interval gets the same first draws, and hazards are summed in place of failures, so the curve is smooth.
    rng, rules = generator(seed), Rules(repair.q, repair.renewed_share)
    time, age = np.repeat(intervals, _PATHS), np.repeat(settled, _PATHS)
    virtual, cycles = age.copy(), 1 if restores == 1 else _CYCLES + 1
    met = np.zeros(len(time))
    for _ in range(cycles):
        met[:] = 0
        hazard = np.tile(-np.log((np.argsort(rng.random(_PATHS)) + 0.5) / _PATHS), len(intervals))
        for run in rounds(model, theta, Units(virtual.copy(), age.copy(), time), rules, rng, hazard):
            ended = run.start.virtual + run.found
            met[run.rows] += model.cumulative_hazard(ended, *theta) - model.cumulative_hazard(run.start.virtual, *theta)
            virtual[run.rows], age[run.rows] = ended * (1 - restores), (run.start.age + run.found) * (1 - restores)
            # An interval with so many failures is far past the best.
            if np.min(met[run.rows]) > 5 * _MOST_FAILURES:
                met[run.rows] = np.inf
                break
    return np.asarray(met.reshape(-1, _PATHS).mean(axis=1))
