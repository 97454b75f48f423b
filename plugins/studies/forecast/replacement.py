"""The age at which replacing a working unit costs least in the long run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Model

_HAZARDS = np.geomspace(1e-7, 12, 4000)
LEAST_SAVING = 0.001


class Replacement(NamedTuple):
    age: float | None
    """None if running to failure is as cheap."""
    saving: float
    """The share of the cost of running to failure that is saved."""


def best_replacement(model: Model, theta: Sequence[float], cost_ratio: float) -> Replacement:
    """The cost a unit of time is (P(T) + ratio·F(T))/∫P, where a failure costs `cost_ratio` planned replacements."""
    if model.never_failing(*theta) > 0:
        # Each position sooner or later gets a unit that never fails, and then costs nothing.
        return Replacement(None, 0.0)
    ages, survival = model.inverse_log_survival(-_HAZARDS, *theta), np.exp(-_HAZARDS)
    worked = ages[0] + np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
    rates = (survival + cost_ratio * (1 - survival)) / worked
    best = int(np.nanargmin(rates))
    saving = float(1 - rates[best] * model.mean(*theta) / cost_ratio)
    return Replacement(float(ages[best]), saving) if saving > LEAST_SAVING else Replacement(None, 0.0)
