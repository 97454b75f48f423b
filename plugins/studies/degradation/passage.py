"""The time until wear first reaches the limit, where the level now and the rate are known only as normal laws."""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

from dstu.plugin import Floats, find_root

_QUICK_STEPS = 3
_CLOSE = 1e-4
"""A time is found once its chance is this near the one asked for, in standard deviations."""
_REACH = 24.0
"""A life over e^24 times the first guess is taken as endless."""


class Passage(NamedTuple):
    """Arrays of one shape. The wear still to go after a time t is gap − rate·t − b·W(t), and b² is `variance`."""

    gap: Floats
    rate: Floats
    variance: Floats
    gap_variance: Floats
    rate_variance: Floats
    covariance: Floats
    """Of the rate and the wear so far."""

    @np.errstate(all="ignore")
    def ahead(self, time: Floats | float) -> tuple[Floats, Floats]:
        """The mean and the deviation of the wear still to go."""
        spread = self.gap_variance + (2 * self.covariance + self.variance + self.rate_variance * time) * time
        return self.gap - self.rate * time, np.sqrt(np.maximum(spread, 1e-200))

    @np.errstate(all="ignore")
    def survival(self, time: Floats | float) -> Floats:
        beyond, returned = self._parts(time)
        return np.asarray(np.clip(ndtr(-beyond) - returned, 0, 1))

    @np.errstate(all="ignore")
    def margin(self, time: Floats | float) -> Floats:
        """The survival in standard deviations, which go on rising where the chance is 1 to the last digit."""
        beyond, returned = self._parts(time)
        failed = ndtr(beyond) + returned
        return np.where(failed < 1e-300, -beyond, -ndtri(failed))

    @np.errstate(all="ignore")
    def mean(self) -> Floats:
        """The time to the limit at the mean rate. A normal rate can be near 0, so the lives have no finite mean."""
        return np.where(self.gap <= 0, 0.0, np.where(self.rate > 0, self.gap / self.rate, np.inf))

    @np.errstate(all="ignore")
    def life(self, gamma: float) -> Floats:
        """The time that is outlasted with the chance `gamma`: 0 if it is too late already, ∞ if there is no such."""
        wanted = -float(ndtri(gamma))
        # Few paths cross the limit and come back, so a secant on the deviate of the level takes only a few steps.
        deviate, slope = np.full(self.gap.shape, wanted), np.ones(self.gap.shape)
        miss = self._deviate(self._time_at(deviate)) - wanted
        for _ in range(_QUICK_STEPS):
            deviate, before = deviate - miss / slope, miss
            time = self._time_at(deviate)
            miss = self._deviate(time) - wanted
            slope = np.where(np.abs(before) > 1e-9, slope * (1 - miss / before), 1.0)
            if not (np.abs(miss) > _CLOSE).any():
                break
        too_late = self.gap <= -wanted * np.sqrt(self.gap_variance)
        if (hard := ~(np.abs(miss) <= _CLOSE) & ~too_late).any():
            time[hard] = Passage(*(each[hard] for each in self))._searched(wanted)
        return np.where(too_late, 0.0, time)

    def _searched(self, wanted: float) -> Floats:
        gap = np.abs(self.gap) + np.sqrt(self.gap_variance)
        speed = np.abs(self.rate) + np.sqrt(self.rate_variance) + self.variance / gap
        guess = np.log(gap / speed)
        # Wear that may never reach the limit would keep the search going to the end of its reach.
        guess[endless := self._deviate(np.exp(guess + _REACH)) < wanted] = np.nan
        found = find_root(
            lambda x: self._deviate(np.exp(x)) - wanted, guess, within=_CLOSE, resolution=1e-6, reach=_REACH
        )
        return np.where(endless, np.inf, np.exp(found))

    def _time_at(self, deviate: Floats) -> Floats:
        """When the mean level is `deviate` deviations beyond the limit. NaN or negative if it never is."""
        squared = deviate**2
        half = self.rate * self.gap + squared * (self.covariance + self.variance / 2)
        first, last = self.rate**2 - squared * self.rate_variance, self.gap**2 - squared * self.gap_variance
        return np.asarray(last / (half - np.sign(deviate) * np.sqrt(np.maximum(half**2 - first * last, 0))))

    def _deviate(self, time: Floats) -> Floats:
        """The chance of having reached the limit, in standard deviations."""
        beyond, returned = self._parts(np.where(time >= 0, time, np.nan))
        return np.asarray(ndtri(np.clip(ndtr(beyond) + returned, 1e-300, 1 - 1e-16)))

    def _parts(self, time: Floats | float) -> tuple[Floats, Floats]:
        """How many deviations the level is beyond the limit, and the chance that it has been there and come back.

        The second is the reflected term of the inverse Gaussian law, averaged over the rate. It is exact where the
        gap is known, and otherwise takes the gap that is to be expected of a path which ends at the limit.
        """
        left, deviation = self.ahead(time)
        beyond = -left / deviation
        mirrored = (self.gap + self.rate * time) * deviation - beyond * (
            self.rate_variance * time**2 - self.gap_variance
        )
        mirrored = np.where(self.variance * time > 0, mirrored / (self.variance * time), np.inf)
        returned = np.exp(-(beyond**2) / 2) * erfcx(np.abs(mirrored) / np.sqrt(2)) / 2
        if (receding := mirrored < 0).any():
            returned = np.where(receding, np.exp(np.minimum(mirrored**2 - beyond**2, 0) / 2) - returned, returned)
        return beyond, returned
