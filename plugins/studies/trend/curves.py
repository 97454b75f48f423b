"""The points that the plots show. A stored result keeps them, since its data may be gone."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from dstu.plugin import Estimand, Fit, Log, Model, Side, Values, rows_of, thinned

from .._repairs.estimands import youngest
from .._repairs.exposure import Exposure
from .._repairs.history import History
from .._repairs.problem import RepairProblem

_SHARES = np.array([0.04, 0.15, 0.33, 0.55, 0.77, 1.0])
_MOST_STEPS = 300


def observed(history: History) -> list[dict[str, Any]]:
    """Nelson's estimate of a unit's failures up to each age."""
    ends = history.entry + history.lasted
    exposure = Exposure.of(history.entry, ends)
    ages = np.sort(ends[history.failed])
    # Sums of gaps differ in their last digits, so the number watched is taken just before each failure.
    before = np.clip(exposure.ages.searchsorted(ages * (1 - 1e-10)) - 1, 0, len(exposure.units) - 1)
    failures, kept = np.cumsum(1 / np.maximum(exposure.units[before], 1)), thinned(len(ages), _MOST_STEPS)
    return rows_of({"age": ages[kept], "failures": failures[kept]})


def fitted(fit: Fit, problem: RepairProblem) -> list[dict[str, Any]]:
    """The failures since the youngest age that was watched, and the rate, with their bounds at some ages."""
    first = float(problem.data.entry.min())
    ages = np.maximum(first + (problem.oldest - first) * _SHARES, youngest(problem))

    def failures(age: float, model: Model, theta: Sequence[Values]) -> Values:
        return np.log(model.cumulative_hazard(age, *theta) - model.cumulative_hazard(first, *theta))

    def rate(age: float, model: Model, theta: Sequence[Values]) -> Values:
        return np.log(model.hazard(age, *theta))

    columns = {"age": ages}
    for formula in (failures, rate):
        name = formula.__name__
        asked = [Estimand(name, {}, partial(formula, age)) for age in ages.tolist()]
        columns[name] = fit.estimate(asked)
        columns |= {f"{name}_{side.name.lower()}": fit.limits(asked, side, Log()) for side in Side}
    return rows_of(columns)
