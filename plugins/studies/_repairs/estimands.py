"""Figures of units at their virtual ages, which depend on q where that is estimated."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dstu.plugin import Estimand, Model, Values

from .history import Ages
from .problem import PartialRepairProblem, RepairProblem

_JUST_AFTER = 0.01
"""A rate may be 0 or infinite at the age 0, so none is taken at less than this share of a usual run."""


def youngest(problem: RepairProblem) -> float:
    history = problem.data
    return _JUST_AFTER * float(np.median(history.lasted[history.lasted > 0]))


def one_over_rate(problem: RepairProblem, ages: Ages) -> Estimand:
    """Of these units together, now. A verdict needs the rate's upper bound, and only lower ones are kept steady."""
    pairs, counts = np.unique(np.column_stack(ages), axis=0, return_counts=True)
    distinct, of_law, least = Ages(*pairs.T), len(problem.model.parameters), youngest(problem)

    def formula(model: Model, theta: Sequence[Values]) -> Values:
        columns = [np.asarray(value, float)[..., None] for value in theta]
        q = columns[of_law] if len(columns) > of_law else problem.data.q
        return -np.log(model.hazard(np.maximum(distinct.at(q), least), *columns[:of_law]) @ counts)

    return Estimand("1/rate", {}, formula, is_of_law=False)


def at_virtual_age(problem: RepairProblem, ask: Callable[[float], Estimand], renewed: float, kept: float) -> Estimand:
    """What `ask` gives for an age, for a unit with these two `Ages`."""
    if not isinstance(problem, PartialRepairProblem):
        return ask(renewed + problem.data.q * (kept - renewed))

    def formula(model: Model, theta: Sequence[Values]) -> Values:
        *of_law, q = theta
        found: Values = np.nan
        # Since q is held, it has only a few values at a time.
        for each in np.unique(q).tolist():
            found = np.where(q == each, ask(renewed + each * (kept - renewed)).formula(model, of_law), found)
        return found

    return replace(ask(kept), formula=formula, is_of_law=False)


def growth(age: float) -> Estimand:
    """The factor by which the rate changes from half this age to the whole."""

    def formula(model: Model, theta: Sequence[Values]) -> Values:
        return np.log(model.hazard(age, *theta) / model.hazard(age / 2, *theta))

    return Estimand("growth", {"age": age}, formula)
