"""Simulated readings of wear, and the true lives behind them. Nothing here uses dstu.

A wall starts at 12 and fails at 8, and a mean one lasts 1,000. Deviations are shares of the way between the two.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri

START, LIMIT, LIFE = 12.0, 8.0, 1000.0
_RATES = ndtri((np.arange(4000) + 0.5) / 4000)


@dataclass(frozen=True)
class Cell:
    units: int
    readings: int
    spread: float
    """The deviation of the units' rates, over their mean."""
    nu: float
    """The deviation that uneven wear builds up over a mean life."""
    gauge: float
    even: bool = False
    """Whether all units are read at the same ages."""
    repeats: bool = False
    """Whether the last reading of the first unit is taken again at the same age."""
    covered: float = 0.5
    """The share of a mean life that has gone by."""


@dataclass(frozen=True)
class Sample:
    """Ages are in mean lives, and wear in shares of the way. Each list has an item for each unit."""

    cell: Cell
    ages: list
    read: list
    rates: np.ndarray
    worn: np.ndarray
    """The true wear at the last reading."""

    @property
    def frame(self):
        names = np.repeat(np.arange(self.cell.units), [len(each) for each in self.ages])
        values = START + (LIMIT - START) * np.concatenate(self.read)
        return pd.DataFrame({"unit": names, "time": LIFE * np.concatenate(self.ages), "value": values})


def draw(cell, rng):
    shape = cell.units, cell.readings - 1
    steps = (np.ones(shape) if cell.even else rng.uniform(0.4, 1.6, shape)) * cell.covered / shape[1]
    rates = rng.normal(1, cell.spread, cell.units)
    changes = rng.normal(rates[:, None] * steps, cell.nu * np.sqrt(steps))
    ages, worn = (list(np.pad(each.cumsum(axis=1), ((0, 0), (1, 0)))) for each in (steps, changes))
    if cell.repeats:
        ages[0], worn[0] = np.append(ages[0], ages[0][-1]), np.append(worn[0], worn[0][-1])
    read = [rng.normal(each, cell.gauge) for each in worn]
    return Sample(cell, ages, read, rates, np.array([each[-1] for each in worn]))


def failed_by(time, gap, rate, nu):
    """The chance that a Wiener process has covered `gap` by `time`."""
    if not nu or not time:
        return 1.0 * (rate * time >= gap)
    root = nu * np.sqrt(time)
    mirrored = 2 * rate * gap / nu**2 + log_ndtr(-(rate * time + gap) / root)
    return np.where(gap > 0, ndtr((rate * time - gap) / root) + np.exp(np.minimum(mirrored, 0)), 1.0)


def new_unit_fails(cell, time):
    """The share of new units that have failed by `time`."""
    rates = 1 + cell.spread * _RATES if cell.spread else 1.0
    return float(np.mean(failed_by(time / LIFE, 1.0, rates, cell.nu)))


def unit_fails(sample, unit, time):
    """The chance that this unit, at its true rate and wear, fails within `time` of its last reading."""
    return float(failed_by(time / LIFE, 1 - sample.worn[unit], sample.rates[unit], sample.cell.nu))


def like_unit_fails(sample, unit, time, rng, size=4000):
    """The same among all units that read as this one did, by conditioning one joint normal law on its differences."""
    cell, steps = sample.cell, np.diff(sample.ages[unit])
    differencing = np.diff(np.eye(len(steps) + 1), axis=0)
    # The independent sources are the rate, each step's unevenness and each reading's error.
    deviations = np.concatenate([[cell.spread], cell.nu * np.sqrt(steps), np.full(len(steps) + 1, cell.gauge)])
    seen = np.hstack([steps[:, None], np.eye(len(steps)), differencing]) * deviations
    sources = rng.standard_normal((size // 2, len(deviations)))
    sources = np.concatenate([sources, -sources])
    sources += (np.diff(sample.read[unit]) - steps - sources @ seen.T) @ np.linalg.pinv(seen).T
    rates, worn = 1 + cell.spread * sources[:, 0], sample.read[unit][-1] - cell.gauge * sources[:, -1]
    return float(np.mean(failed_by(time / LIFE, 1 - worn, rates, cell.nu)))
