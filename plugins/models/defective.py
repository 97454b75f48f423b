"""Any law, for only a share of the units. The rest never fail: P(t) = 1 − share·F₀(t)."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit, logit

from dstu.plugin import EdgeStarts, Lives, Model, Note, Parameter, Values, hookimpl

from ._extended import Extended, second_slopes, with_added
from ._hazard import log_complement
from .weibull import Weibull

_NEAR_ONE = (8.0, 5.0, 4.0, 3.0)
"""The logits of the first shares to try. The first shows which way the likelihood leaves 1."""
_STEP = 0.5
_FAR_BELOW = (0.3, 0.1, 0.01, 0.001)
"""The last shares to try, as parts of the share that has failed."""
_LEVELLED = 0.9

AT_ONE = Note(
    "share-at-one", "The best share of units that can fail is 1, so the estimates are those of the law {base}."
)
NOT_LEVELLED = Note(
    "share-not-seen",
    "The failures have not died away: by the fit, only {done:.0%} of the units that can fail do so by the oldest age "
    "seen, {oldest} {unit}. The share that can fail therefore rests on the law's shape. Look at its bounds.",
    severity="limits",
)


class Defective(Extended):
    key = "defective"
    title = "Weibull's law for a share of the units, while the rest never fail"
    title_of_variant = "a law for a share of the units, while the rest never fail"
    priority = 8
    added = Parameter("share", "share", closed=True)

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return *self._base.guess(typical, spread), 0.8

    def guesses(self, typical: float, spread: float) -> Sequence[Sequence[float]]:
        # Where few units can fail, they do so long before the survivors' ages.
        return [self.guess(typical, spread), (*self._base.guess(typical / 10, max(spread, 1)), 0.1)]

    def edge_starts(self, lives: Lives) -> EdgeStarts:
        seen, failed = lives.failures / lives.units, lives.take(lives.failed)
        between = np.arange(_NEAR_ONE[-1] - _STEP, logit(seen / 2), -_STEP)
        shares = [1.0, *expit([*_NEAR_ONE, *between]).tolist(), *(seen * each for each in _FAR_BELOW)]
        ages = (failed.left + failed.right) / 2
        return EdgeStarts([[*self._through(ages, failed.count, seen / share), share] for share in shares])

    def edge_warnings(self, lives: Lives, theta: Sequence[float], peaked: bool, unit: str) -> Iterator[Note]:
        if theta[-1] == 1:
            yield AT_ONE(base=self._base.key)
        elif (done := float(self._base.cdf(lives.oldest, *theta[:-1]))) < _LEVELLED:
            yield NOT_LEVELLED(done=done, oldest=lives.oldest, unit=unit)

    def never_failing(self, /, *theta: Values) -> Values:
        return 1 - theta[-1] * (1 - self._base.never_failing(*theta[:-1]))

    def mean(self, /, *theta: Values) -> Values:
        *own, share = np.broadcast_arrays(*theta)
        means, whole = np.full(share.shape, np.inf), share == 1
        if whole.any():
            means[whole] = self._base.mean(*(each[whole] for each in own))
        return means[()]

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        return np.log(theta[-1]) + self._base.log_density(t, *theta[:-1])

    def log_cdf(self, t: Values, /, *theta: Values) -> Values:
        return np.log(theta[-1]) + self._base.log_cdf(t, *theta[:-1])

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        return _of_all(self._base.log_survival(t, *theta[:-1]), theta[-1])

    @np.errstate(all="ignore")
    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        """Infinite where more would have to fail than can."""
        share = theta[-1]
        failed = -np.expm1(log_p) / share
        late = log_p + log_complement(np.log1p(-share) - log_p) - np.log(share)
        own = np.where(failed < 0.5, np.log1p(-failed), late)
        reached = own > -np.inf
        return np.where(reached, self._base.inverse_log_survival(np.where(reached, own, -1.0), *theta[:-1]), np.inf)[()]

    def log_density_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        share, size = theta[-1], len(theta) - 1
        if (own := self._base.log_density_slopes(order, t, *theta[:-1])) is None:
            return None
        slopes = [np.log(share) + own[0], *own[1 : 1 + size], 1 - share]
        if order > 1:
            slopes += with_added(second_slopes(own, size), [0.0] * size, -share * (1 - share))
        return slopes

    @np.errstate(all="ignore")
    def log_survival_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        """The other law's slopes, weighted by the chance that a survivor is one of those that can fail."""
        share, size = theta[-1], len(theta) - 1
        if (own := self._base.log_survival_slopes(order, t, *theta[:-1])) is None:
            return None
        value = _of_all(own[0], share)
        weight = share * np.exp(own[0] - value)
        # With no weight, the other law's slopes may have overflowed.
        own = [np.where(weight > 0, each, 0) for each in own]
        first = own[1 : 1 + size]
        slopes = [value, *(weight * each for each in first), weight - share]
        if order > 1:
            doubt = weight * (1 - weight)
            bends = second_slopes(own, size)
            bends = {(i, j): weight * bends[i, j] + doubt * first[i] * first[j] for i, j in bends if i <= j}
            slopes += with_added(bends, [doubt * each for each in first], doubt - share * (1 - share))
        return slopes


@np.errstate(all="ignore")
def _of_all(log_p: Values, share: Values) -> Values:
    """log P of all units, from that of those which can fail. It is accurate in both tails."""
    failed = -share * np.expm1(log_p)
    return np.where(failed < 0.5, np.log1p(-failed), np.logaddexp(np.log1p(-share), np.log(share) + log_p))


@hookimpl
def dstu_models() -> list[Model]:
    return [Defective(Weibull())]
