"""Bounds on rates, and tests of whether they differ. They are exact for failures that come singly and at random."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammaincinv, ndtr, ndtri

from dstu.plugin import Floats

from .._repairs.history import History

_CLUSTERING = 2.0
"""The standard score beyond which failures count as clustered. A false alarm only makes the tests more cautious."""
_FEWEST, _SHOWS_TREND = 2, 15
"""The failures of one unit that tell anything of its gaps, and those from which its trend is taken out first."""
_LEAST_SHARE = 1e-9
SHOWS_CLUSTERS, HIDDEN_SPREAD = 100, 4.0
"""With fewer dated failures than the first, counts may vary as many times more than Poisson's as the second, unseen."""


def rate_bounds(failures: Floats, exposure: Floats, spread: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Garwood's, each one-sided. Clusters of `spread` failures tell only as much as single ones."""
    count, time = failures / spread, exposure / spread
    lower = np.where(count > 0, gammaincinv(np.maximum(count, 1e-9), 1 - confidence), 0.0)
    return lower / time, gammaincinv(count + 1, confidence) / time


def against_the_rest(failures: Floats, exposure: Floats, spread: Floats) -> Floats:
    """Two-sided p-values. Given the total, a row's failures are binomial in its share of the time."""
    share = exposure / exposure.sum(axis=-1, keepdims=True)
    own, rest = failures / spread, (failures.sum(axis=-1, keepdims=True) - failures) / spread
    as_many = np.where(own > 0, betainc(np.maximum(own, 1e-9), rest + 1, share), 1.0)
    as_few = np.where(rest > 0, betainc(np.maximum(rest, 1e-9), own + 1, 1 - share), 1.0)
    return np.asarray(np.minimum(2 * np.minimum(as_many, as_few), 1.0))


def holm(p_values: Floats) -> Floats:
    """Adjusted so that the chance of any false finding among them is at most the level, however they depend."""
    order = np.argsort(p_values, axis=-1)
    raised = np.take_along_axis(p_values, order, -1) * np.arange(p_values.shape[-1], 0, -1)
    adjusted = np.empty_like(p_values)
    np.put_along_axis(adjusted, order, np.minimum(np.maximum.accumulate(raised, axis=-1), 1.0), -1)
    return adjusted


def deflated(p_value: float, spread: float) -> float:
    """A two-sided p-value whose statistic has `spread` times the variance that it was thought to have."""
    return p_value if spread == 1 else float(2 * ndtr(ndtri(p_value / 2) / np.sqrt(spread)))


class Gaps(NamedTuple):
    """Greenwood's statistic, summed over units. It is large where a unit's failures come in clusters."""

    excess: float = 0.0
    variance: float = 0.0
    weight: float = 0.0

    @classmethod
    def of(cls, history: History) -> "Gaps":
        """Each unit's failures cut its time under watch into gaps, which are uniform spacings at a constant rate."""
        unit, ends = history.unit, np.cumsum(history.lasted)
        is_last = np.append(unit[1:] != unit[:-1], True)
        began, total = np.append(0, ends[is_last][:-1]), np.bincount(unit, history.lasted)
        # A failure that ends a unit's watch cuts nothing.
        cuts = history.failed & ~is_last & (total[unit] > 0)
        owner, n = unit[cuts], np.bincount(unit, cuts)
        shares = np.clip((ends[cuts] - began[owner]) / total[owner], _LEAST_SHARE, 1.0)
        # A trend makes gaps uneven too, and yet leaves counts as chance would.
        logs = np.maximum(np.bincount(owner, -np.log(shares), len(n)), _LEAST_SHARE)
        shares **= np.where(n >= _SHOWS_TREND, n / logs, 1.0)[owner]
        is_first, is_final = np.diff(owner, prepend=-1) != 0, np.diff(owner, append=-1) != 0
        before = np.where(is_first, 0.0, np.roll(shares, 1))
        squares = np.bincount(owner, (shares - before) ** 2 + is_final * (1 - shares) ** 2, len(n))
        n, squares = n[n >= _FEWEST], squares[n >= _FEWEST]
        # Scaled so, a unit's excess is about n times that of the gaps' squared coefficient of variation over 1.
        excess = (n + 1) * ((n + 2) * squares - 2)
        variance = 4 * n * (n + 1) ** 2 / ((n + 3) * (n + 4))
        return cls(float(excess.sum()), float(variance.sum()), float(n.sum()))

    @classmethod
    def pooled(cls, parts: Sequence["Gaps"]) -> "Gaps":
        return cls(*map(float, np.sum([cls(), *parts], axis=0)))

    @property
    def spread(self) -> float:
        """How many times a count's variance exceeds its mean; 1 unless the gaps show that it does."""
        return 1 + self.excess / self.weight if self.excess > _CLUSTERING * np.sqrt(self.variance) else 1.0
