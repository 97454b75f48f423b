"""Sister plants, drawn with SciPy alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

UNITS = 30
NU, SHAPE = 0.5, 2.5
AHEAD = 0.3
"""The risk is that of failing in this share of the age more."""


class Case(NamedTuple):
    plants: int
    failures: float
    """Expected in a usual plant."""
    kind: str = "alike"
    """`alike`; `differ`, by 20% of life; or `worse`, where the first plant has six times the others' failures."""
    law: str = "dm"
    units: int = UNITS
    is_staggered: bool = False
    """Whether units came into service at different times, so that their ages are even from 40% to 100%."""
    is_uneven: bool = False
    """Whether the plants differ in age, from 60% to 130%."""


def law_of(case: Case, scales: np.ndarray | float):
    return stats.fatiguelife(NU, scale=scales) if case.law == "dm" else stats.weibull_min(SHAPE, scale=scales)


def scale_for(case: Case, failures: float) -> float:
    """The scale at which a plant whose oldest unit has the age 1 expects so many failures."""
    ages = np.linspace(0.4, 1, 61) if case.is_staggered else np.ones(1)
    scales = np.geomspace(0.05, 50, 2000)
    expected = case.units * law_of(case, scales[:, None]).cdf(ages).mean(axis=1)
    return float(np.interp(failures, expected[::-1], scales[::-1]))


def draw(case: Case, rng: np.random.Generator, usual: float, worse: float) -> tuple[pd.DataFrame, np.ndarray]:
    """The lives, and each plant's true scale."""
    scales = usual * np.exp(rng.normal(0, 0.2 * (case.kind == "differ"), case.plants))
    if case.kind == "worse":
        scales[0] = worse
    shape = (case.plants, case.units)
    ages = rng.uniform(0.4, 1, shape) if case.is_staggered else np.ones(shape)
    ages *= np.linspace(0.6, 1.3, case.plants)[:, None] if case.is_uneven else 1
    lives = law_of(case, scales[:, None]).rvs(shape, random_state=rng)
    table = {
        "plant": np.repeat(np.arange(case.plants), case.units),
        "time": np.minimum(lives, ages).ravel(),
        "status": np.where(lives < ages, "failed", "censored").ravel(),
    }
    return pd.DataFrame(table), scales


def truths(case: Case, scales: np.ndarray) -> np.ndarray:
    """Each plant's mean life, 90% life and chance of lasting the time ahead."""
    law = law_of(case, scales)
    return np.column_stack([law.mean(), law.ppf(0.1), law.sf(1 + AHEAD) / law.sf(1)])
