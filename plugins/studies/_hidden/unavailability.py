"""The share of time for which a unit is down, waiting for its test or under repair, at a constant rate of failure."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import exprel, gammaincinv

from dstu.plugin import Floats, Lives, find_root

from .history import History, Schedule
from .shares import lower_share, upper_share

_LEAST_SCATTER = 2.0
"""A squared coefficient of variation. Repair times have a long tail, which a few of them seldom show."""


class Repair(NamedTuple):
    """The mean time to restore a unit once its failure is known."""

    mean: float
    upper: float

    @classmethod
    def of(cls, times: Lives, confidence: float) -> "Repair":
        """The bound is the χ² bound of a gamma law with the times' own scatter, or a wide one if theirs is less."""
        hours = np.where(times.interval, (times.left + times.right) / 2, times.left)
        # If no repair has ended yet, the time so far stands for one.
        ended = max(times.failures, 1)
        mean = float(times.count @ hours) / ended
        deviations = hours / np.average(hours, weights=times.count) - 1
        scatter = float(times.count @ deviations**2) / max(times.units - 1, 1)
        worth = max(ended / max(scatter, _LEAST_SCATTER), 1.0)
        return cls(mean, max(mean, mean * worth / float(gammaincinv(worth, 1 - confidence))))


class Share(NamedTuple):
    estimate: float
    upper: float


@dataclass(frozen=True)
class Unavailability:
    history: History
    repair: Repair
    confidence: float

    @cached_property
    def rates(self) -> tuple[float, float, float]:
        """The rate of hidden failures: its estimate, lower and upper bound. Infinite if every test may fail.

        Each is the rate at which the tests that were made would fail in a given share. The number of failures in
        unequal intervals scatters less than a binomial one, so that share's exact bounds still hold.
        """
        found, tests, level = self.history.found.sum(), self.history.tests.sum(), self.confidence
        shares = (found / tests, lower_share(found, tests, level), upper_share(found, tests, level))
        estimate, lower, upper = (_rate_for(float(share), self.history.tested) for share in shares)
        return estimate, lower, max(upper, estimate)

    @cached_property
    def _evident_rates(self) -> tuple[float, float]:
        failures, watched = float(self.history.evident.sum()), float(self.history.watched.sum())
        # With none, the bound on hidden failures already allows for more repairs.
        most = max(float(gammaincinv(failures + 1, self.confidence)), failures) if failures else 0.0
        return failures / watched, most / watched

    def at(self, interval: float | None = None) -> Share:
        """With tests every `interval`, or by default as they were made."""
        usual = self.history.schedule if interval is None else Schedule.every(interval)
        longest = usual if interval or not self.history.longest else Schedule.every(self.history.longest)
        (hidden, _, most_hidden), (evident, most_evident) = self.rates, self._evident_rates
        repair, longest_repair = self.repair
        estimate = _odds(hidden, evident, repair, usual)
        if math.isinf(by_hidden := _odds(most_hidden, evident, repair, longest)):
            return Share(_share(estimate), 1.0)
        # The sources of error are independent, so their margins add in squares: the two counts' as they are, and that
        # of the repair time, which multiplies them, in logarithms.
        by_evident = _odds(hidden, most_evident, repair, usual)
        by_counts = estimate + math.hypot(by_hidden - estimate, by_evident - estimate)
        slow, quick = (_odds(most_hidden, most_evident, each, longest) for each in (longest_repair, repair))
        if not estimate:
            return Share(0.0, _share(slow))
        margin = math.hypot(math.log(by_counts / estimate), math.log(slow / quick))
        return Share(_share(estimate), _share(estimate * math.exp(margin)))

    def longest_interval(self, most: float) -> float | None:
        """The longest test interval at which the upper bound is at most `most`. None if no interval is short enough."""
        usual = self.history.schedule.interval
        if self.at(usual * 1e-6).upper >= most:
            return None

        def excess(log_interval: Floats) -> Floats:
            return np.log([self.at(math.exp(log_interval.item())).upper / most])

        return math.exp(find_root(excess, np.log([usual]), reach=60).item())


def _rate_for(share: float, tested: Schedule) -> float:
    """The rate at which this share of the tests is expected to find a failure."""
    if not 0 < share < 1:
        return math.inf if share else 0.0
    weights = tested.times / tested.times.sum()

    def excess(log_rate: Floats) -> Floats:
        expected: Floats = -np.expm1(-np.exp(log_rate)[:, None] * tested.length) @ weights
        return np.log(expected / share)

    if_even = -math.log1p(-share) / float(weights @ tested.length)
    return math.exp(find_root(excess, np.log([if_even])).item())


def _odds(hidden: float, evident: float, repair: float, schedule: Schedule) -> float:
    """The time down for each unit of time up. For rare failures it is λT/2 + λR."""
    if math.isinf(hidden):
        return math.inf
    time, exposure = schedule.times * schedule.length, hidden * schedule.length
    # The series keeps the digits that the subtraction would lose.
    down = np.where(exposure < 1e-5, exposure / 2 - exposure**2 / 6, 1 - exprel(-exposure))
    working = float(time @ exprel(-exposure) / time.sum())
    return (float(time @ down / time.sum()) + evident * repair) / working + hidden * repair


def _share(odds: float) -> float:
    return 1.0 if math.isinf(odds) else odds / (1 + odds)
