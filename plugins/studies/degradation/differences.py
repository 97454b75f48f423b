"""The likelihood of the differences between a unit's successive readings.

They are normal, with mean drift·Δt and covariance σ²·(κ·ΔtΔtᵀ + b·diag(Δt) + g·D), where D has 2 on its diagonal and
−1 beside it, and b + 2g = 1. One tridiagonal solve for each split of b and g leaves a few sums for each unit. The
units' own rates, κ, then cost nothing more for each reading, and the drift and σ² have closed forms.

Time is counted in mean steps, and wear in shares of a new unit's way to the limit, so that it always rises.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dptsv
from scipy.special import expit

from dstu.plugin import Bools, Floats, Ints, Values

from .abreast import Abreast
from .condensed import Condensed, Interpolated, OfSplits
from .paths import WearPath, steps_of

_MOST_CELLS = 2**20
"""The most steps that are solved at once, over all splits."""
MANY_UNITS = 1000
"""From so many units with steps, the sums are interpolated and condensed. So many of like length go abreast."""
_DUST = 1e-22
"""Paths that are straight to the last digit keep this much variance, so that the likelihood has a maximum."""


class Sums(NamedTuple):
    """What the readings say, with a row for each split and a column for each unit."""

    split: Floats
    """ln(2g/b): −∞ with no error of the gauge, and ∞ with nothing else."""
    log_determinant: Floats
    within: Floats
    """The squares about each unit's own rate, over all units."""
    weight: Floats
    """The precision of `rate`, in 1/σ². It is 0 for a unit that was read at one age."""
    rate: Floats
    condensed: Condensed | None = None


class TrueLevel(NamedTuple):
    """The wear at a reading, given all the unit's readings and its rate: base + lever·rate, and its variance in σ²."""

    base: Floats
    lever: Floats
    variance: Floats

    def take(self, rows: Ints, units: Ints) -> "TrueLevel":
        return TrueLevel(*(each[:, units][rows] for each in self))


class Pooled(NamedTuple):
    """The units together, with a row for each split and a column for each κ."""

    drift: Floats
    weight: Floats
    squares: Floats
    log_determinant: Floats


class Differences:
    def __init__(self, paths: Sequence[WearPath], limit: float, distance: float) -> None:
        self.limit, self.distance, self.units = limit, distance, len(paths)
        counts = np.array([len(path.time) - 1 for path in paths])
        self.owner, middle, durations, change = steps_of(paths)
        self.count, self.mean_step = len(durations), float(durations[durations > 0].mean())
        self.duration = durations / self.mean_step
        self.middle = middle / self.mean_step
        self.first_age = np.array([path.time[0] for path in paths]) / self.mean_step
        # The limit is at 0, and a new unit at −1.
        self._first = np.array([path.value[0] - limit for path in paths]) / distance
        self._last = np.array([path.value[-1] - limit for path in paths]) / distance
        self._stepped = counts > 0
        self._ends = np.cumsum(counts)[self._stepped] - 1
        self._starts = self._ends - counts[self._stepped] + 1
        # Squares are taken about each unit's plain rate, so that no digits cancel.
        self.span = np.bincount(self.owner, self.duration, self.units)
        self._plain_rate = (self._last - self._first) / np.where(self.span > 0, self.span, np.inf)
        self.rest = change / distance - self._plain_rate[self.owner] * self.duration
        self._joined = np.append(np.diff(self.owner) == 0, False)
        is_wide = self.count >= MANY_UNITS * counts.max()
        self._abreast = Abreast(counts, self.duration, self.rest) if is_wide else None
        self._is_many = np.count_nonzero(self.span) >= MANY_UNITS
        self._sums_at, self._levels_at = self._for_any_splits(self._sums), self._for_any_splits(self._levels)

    @property
    def has_repeats(self) -> bool:
        """Whether a unit has two readings at one age. Only the gauge can tell those apart."""
        return bool((self.duration == 0).any())

    def solve(self, split: Floats, columns: Sequence[Floats | Bools]) -> tuple[Floats, Floats]:
        """The pivots (splits, steps) of b·diag(Δt) + g·D, and its inverse times each column."""
        wander, gauge = shares(split[:, None])
        diagonal = wander * self.duration
        diagonal += 2 * gauge
        # Zeros beside the diagonal part one unit from the next, and one split from the next.
        beside = -gauge * self._joined
        right = np.concatenate([each for each in columns for _ in split]).reshape(len(columns), -1).T
        pivots, _, solved, _ = dptsv(
            diagonal.ravel(), beside.ravel()[:-1], right, overwrite_d=True, overwrite_e=True, overwrite_b=True
        )
        return pivots.reshape(diagonal.shape), solved.T.reshape(len(columns), *diagonal.shape)

    def by_unit(self, values: Floats) -> Floats:
        """Sums over each unit's steps, along the last axis."""
        return self._for_all(np.add.reduceat(values, self._starts, axis=-1))

    def sums(self, split: Floats, for_many_kappas: bool = False) -> Sums:
        log_determinant, within, weight, rate = self._sums_at(split)
        condensed = None
        if for_many_kappas and self._is_many:
            condensed = Condensed.of(*(each.compress(self.span > 0, axis=1) for each in (weight, rate)))
        return Sums(split, log_determinant, np.maximum(within, _DUST), weight, rate, condensed)

    def levels(self, split: Floats) -> tuple[TrueLevel, TrueLevel]:
        """At each unit's first reading, and at its last."""
        arrays = self._levels_at(split)
        return TrueLevel(*arrays[:3]), TrueLevel(*arrays[3:])

    def _for_any_splits(self, of_a_few: OfSplits) -> OfSplits:
        exact = partial(self._in_batches, of_a_few)
        return Interpolated(exact) if self._is_many else exact

    def _in_batches(self, of_a_few: OfSplits, split: Floats) -> list[Floats]:
        batches = min(len(split), 1 + len(split) * self.count // _MOST_CELLS)
        return [np.concatenate(each) for each in zip(*map(of_a_few, np.array_split(split, batches)), strict=True)]

    def _sums(self, split: Floats) -> list[Floats]:
        log_determinant, squares, weight, lean = self._products(split)
        shift = lean / np.where(weight > 0, weight, np.inf)
        return [log_determinant, squares - (shift * lean).sum(axis=1), weight, self._plain_rate + shift]

    def _products(self, split: Floats) -> list[Floats]:
        if self._abreast:
            return list(map(np.array, zip(*map(self._abreast.products, *shares(split)), strict=True)))
        pivots, (of_time, of_rest) = self.solve(split, [self.duration, self.rest])
        weight, lean = self.by_unit(of_time * self.duration), self.by_unit(of_time * self.rest)
        return [np.log(pivots, out=pivots).sum(axis=1), of_rest @ self.rest, weight, lean]

    def _levels(self, split: Floats) -> list[Floats]:
        is_first = np.zeros(self.count)
        is_first[self._starts] = 1
        pivots, (of_time, of_rest, of_first) = self.solve(split, [self.duration, self.rest, is_first])
        gauge = shares(split[:, None])[1]

        def level(reading: Floats, step: Ints, sign: int, inverse: Floats) -> TrueLevel:
            # A reading's error enters only the step beside it: the last with a plus, and the first with a minus.
            lever = sign * gauge * self._for_all(of_time[:, step])
            error = sign * gauge * self._for_all(of_rest[:, step])
            variance = gauge - gauge**2 * self._for_all(inverse[:, step])
            return TrueLevel(reading - error - lever * self._plain_rate, lever, np.maximum(variance, 0))

        return [*level(self._first, self._starts, -1, of_first), *level(self._last, self._ends, 1, 1 / pivots)]

    def _for_all(self, values: Floats) -> Floats:
        """With a 0 for each unit that has no step."""
        if values.shape[-1] == self.units:
            return values
        whole = np.zeros((*values.shape[:-1], self.units))
        whole[..., self._stepped] = values
        return whole


def shares(split: Floats) -> tuple[Floats, Floats]:
    """b and g."""
    return expit(-split), expit(split) / 2


def pooled(sums: Sums, kappa: Floats) -> Pooled:
    """`kappa` has a row for each split."""
    if sums.condensed:
        drift, weight, between, added = sums.condensed.pooled(kappa)
        return Pooled(drift, weight, sums.within[:, None] + between, sums.log_determinant[:, None] + added)
    inflation = 1 + kappa[..., None] * sums.weight[:, None]
    weights, rates = sums.weight[:, None] / inflation, sums.rate[:, None]
    weight = weights.sum(axis=-1)
    drift = (weights * rates).sum(axis=-1) / weight
    between = (weights * (rates - drift[..., None]) ** 2).sum(axis=-1)
    log_determinant = sums.log_determinant[:, None] + np.log(inflation).sum(axis=-1)
    return Pooled(drift, weight, sums.within[:, None] + between, log_determinant)


def log_likelihood(found: Pooled, count: int, scale: Values | None, restricted: bool) -> Floats:
    """At the best drift, or if `restricted`, with the drift integrated out. `scale` is σ², or None for the best."""
    freedom = count - restricted
    scale = found.squares / freedom if scale is None else scale
    misfit = freedom * np.log(2 * np.pi * scale) + found.squares / scale + found.log_determinant
    return np.asarray(-(misfit + restricted * np.log(found.weight)) / 2)
