"""Draws the samples of the study of wrong laws. It uses SciPy's laws and none of dstu's simulation."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import optimize, stats

from dstu import Lives

FAMILIES = {
    "dm": stats.fatiguelife,
    "dn": stats.invgauss,
    "lognormal": stats.lognorm,
    "gamma": stats.gamma,
    "weibull": stats.weibull_min,
    "constant hazard": None,
    "log-logistic": stats.fisk,
    "gompertz": stats.gompertz,
}
MEMBERS = tuple(FAMILIES)[:6]
_SHAPES = {
    "dn": (1e-3, 20),
    "lognormal": (0.01, 2),
    "gamma": (0.05, 1e3),
    "log-logistic": (2.1, 50),
    "gompertz": (1e-4, 50),
}

DESIGNS = (
    # Units, failures expected, how they were watched, and the true coefficient of variation.
    (12, 0.5, "staggered", 0.5),
    (12, 4, "together", 0.62),
    (30, 3, "together", 0.5),
    (30, 8, "staggered", 0.35),
    (200, 2, "late entry", 0.5),
    (200, 30, "staggered", 0.62),
)


@cache
def true_law(name, scatter):
    if FAMILIES[name] is None:
        return stats.expon(scale=1000)

    def excess(shape):
        return FAMILIES[name](shape).std() / FAMILIES[name](shape).mean() - scatter

    shape = optimize.brentq(excess, *_SHAPES.get(name, (0.05, 20)), xtol=1e-6)
    return FAMILIES[name](shape, scale=1000)


@dataclass(frozen=True)
class Cell:
    law: str
    units: int
    expected: float
    watched: str
    scatter: float

    @cached_property
    def truth(self):
        return true_law(self.law, self.scatter)

    @cached_property
    def windows(self):
        """Each unit's ages at entry and now. A fleet was built in up to 12 lots, the newest 40% as old as the first."""
        lots = np.arange(self.units) % 12
        now = np.ones(self.units) if self.watched == "together" else 1 - 0.6 * lots / 11
        # The records reach back half the age of the oldest.
        entry = np.maximum(now - 0.5, 0) * (self.watched == "late entry")

        def excess(oldest):
            return -np.expm1(self.truth.logsf(oldest * now) - self.truth.logsf(oldest * entry)).sum() - self.expected

        oldest = optimize.brentq(excess, self.truth.ppf(1e-6), self.truth.ppf(0.99))
        return oldest * entry, oldest * now

    @property
    def oldest(self):
        return self.windows[1].max()

    def draw(self, rng):
        entry, now = self.windows
        lives = self.truth.isf(self.truth.sf(entry) * rng.random(self.units))
        return Lives.from_times(np.minimum(lives, now), lives <= now, entry=entry).canonical()


def every_cell():
    return [Cell(law, *design) for design in DESIGNS for law in FAMILIES]
