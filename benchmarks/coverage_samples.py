"""Draws the samples of the coverage study. It uses SciPy's laws and none of dstu's simulation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import stats

from dstu import Lives

MU = 1000.0


@dataclass(frozen=True)
class Cell:
    model: str
    nu: float
    plan: str
    failures: int
    """Exactly so many for NUN and NUr; so many expected for the rest."""
    estimated: bool

    @cached_property
    def law(self):
        if self.model == "dm":
            return stats.fatiguelife(self.nu, scale=MU)
        return stats.invgauss(self.nu**2, scale=MU / self.nu**2)

    @property
    def units(self):
        return {"NUN": self.failures, "NRT": 12, "NMT": 4}.get(self.plan, 10 + 3 * self.failures)

    @cached_property
    def duration(self):
        if self.plan == "NUT":
            return self.law.ppf(self.failures / self.units)
        # The time by which many simulated positions have had the wanted number of failures each.
        positions = 20_000
        times = self.law.rvs((positions, 40), random_state=0).cumsum(axis=1)
        return np.sort(times, axis=None)[positions * self.failures // self.units]

    def draw(self, rng):
        if self.plan in ("NRT", "NMT"):
            return self._histories(rng)
        lives = np.sort(self.law.rvs(self.units, random_state=rng))
        stop = self.duration if self.plan == "NUT" else lives[self.failures - 1]
        return Lives.from_times(np.minimum(lives, stop), lives <= stop)

    def _histories(self, rng):
        gaps = self.law.rvs((self.units, 60), random_state=rng)
        ends = gaps.cumsum(axis=1)
        begun = ends - gaps < self.duration
        position, sequence = np.nonzero(begun)
        failed = (ends <= self.duration)[begun]
        times = np.where(failed, gaps[begun], self.duration - (ends - gaps)[begun])
        right = np.where(failed, times, np.inf)
        return Lives.of(times, right, position=position, sequence=sequence, after_repair=self.plan == "NMT")


def every_cell():
    return [
        Cell(model, nu, plan, failures, estimated)
        for estimated in (False, True)
        for plan in ("NUN", "NUr", "NUT", "NRT", "NMT")
        for failures in ((10, 30) if estimated else (1, 3, 10, 30))
        for model in ("dm", "dn")
        for nu in (0.3, 0.5, 1.0)
    ]
