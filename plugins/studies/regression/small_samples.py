"""Where the signed root of the likelihood ratio holds a level, when failures are few.

Two things make it wider than a normal deviate, and each has a case that is known exactly. Under heavy censoring the
failures only split between two sets of units, which is binomial. With the shape estimated from complete lognormal
lives, it follows from Student's t.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, expit, gammaincinv, logit, ndtr, ndtri, stdtr, stdtrit, xlogy

from dstu.plugin import find_root

_ALL_THE_REST = 1e6
_SMALLEST = 1e-300


class Split(NamedTuple):
    """Failures among the units whose life a bound shortens, and among those that they are set against."""

    own: float
    others: float
    censored: float = 1.0
    """The share of the first units that did not fail at a known age. With none, a count is no source of error."""

    @classmethod
    def of_count(cls, failures: float, shortens: bool) -> "Split":
        """For a bound on a life itself, which rests on a Poisson count."""
        return cls(failures, _ALL_THE_REST) if shortens else cls(_ALL_THE_REST, failures)

    @property
    def is_one_sided(self) -> bool:
        return min(self.own, self.others) < 1e-9

    def root(self, tail: float) -> float:
        """The signed root at the exact bound of the share, by Clopper and Pearson. It is never below the normal one."""
        if self.is_one_sided:
            return math.sqrt(-2 * math.log(tail))
        rest = float(betaincinv(self.others, self.own + self.censored, tail))
        return max(self._root_at(max(rest, _SMALLEST)), -float(ndtri(tail)))

    def tail(self, root: float) -> float:
        """The inverse of `root`."""
        if self.is_one_sided:
            return math.exp(-(root**2) / 2)
        start = -float(logit(self.others / (self.own + self.others)))
        edge = find_root(lambda x: self._root_at(float(expit(-x))) - root, start + 0.1, within=1e-9)
        exact = betainc(self.others, self.own + self.censored, expit(-edge))
        return float(np.fmax(exact, ndtr(-root)))

    def _root_at(self, rest: float) -> float:
        """Where `rest` is the share of the failures that the others expect."""
        total = self.own + self.others
        seen = self.others / total
        half = xlogy(self.own, (1 - seen) / max(1 - rest, _SMALLEST)) + xlogy(self.others, seen / max(rest, _SMALLEST))
        return math.copysign(math.sqrt(max(2 * half, 0)), seen - rest)


class Scatter(NamedTuple):
    """What the failures tell of the shape."""

    failures: int
    freedom: float
    """The degrees of freedom that are left for it. Infinite if it is held."""

    def widened(self, root: float) -> float:
        """The signed root that is as rare as this one would be with the shape known."""
        if math.isinf(self.freedom):
            return root
        t = float(stdtrit(self.freedom, ndtr(-root)))
        return math.sqrt(self.failures * math.log1p(t * t / self.freedom))

    def narrowed(self, root: float) -> float:
        """The inverse of `widened`."""
        if math.isinf(self.freedom):
            return root
        t = np.sqrt(self.freedom * np.expm1(root**2 / self.failures))
        return min(-float(ndtri(stdtr(self.freedom, -t))), root)

    def root(self, tail: float) -> float:
        """The signed root at the exact upper bound of a normal variance."""
        if math.isinf(self.freedom):
            return 0.0
        share = 2 * float(gammaincinv(self.freedom / 2, tail)) / self.failures
        return math.sqrt(self.failures * (share - 1 - math.log(share)))
