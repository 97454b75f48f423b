"""Any law, after an age before which no unit fails: P(t) = P₀(t − threshold)."""

from collections.abc import Iterator, Sequence

import numpy as np

from dstu.plugin import EdgeStarts, Floats, Lives, Model, Note, Parameter, Values, hookimpl

from ._extended import Extended, second_slopes, with_added
from .weibull import Weibull

_EVEN = np.append([0, 0.002], np.linspace(0, 1, 10, endpoint=False)[1:])
"""Thresholds to try, as shares of the first failure's age. The second shows which way the likelihood leaves 0."""
_CLOSEST = 0.003
"""The nearest threshold to the first failure that is tried, in gaps between the first failures."""
_NEARER = 1.6
_GAPS = 3

ASSUMED = Note(
    "threshold-assumed",
    "That no unit fails before a threshold is an assumption of the law {model}, which no data can prove. The first "
    "failure came by {first} {unit}. For a claim about younger ages, see `dstu empirical`.",
    severity="limits",
)
AT_ZERO = Note("threshold-at-zero", "The best threshold is 0, so the estimates are those of the law {base}.")
NO_PEAK = Note(
    "threshold-at-first-failure",
    "The likelihood keeps rising as the threshold nears the first failure, so it has no maximum. The estimates take "
    "the threshold as {threshold:rough} {unit}, by the gaps between the first failures. The bounds do not.",
    severity="limits",
)
UNWATCHED = Note(
    "threshold-unwatched",
    "No unit was watched before the age of {age} {unit}, so a threshold below that follows from the law's shape alone.",
    severity="limits",
)


class Threshold(Extended):
    key = "threshold"
    title = "the three-parameter Weibull law, with no failure before a threshold"
    title_of_variant = "a law with no failure before a threshold"
    priority = 9
    added = Parameter("threshold", scales_time=True, closed=True)

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return *self._base.guess(0.75 * typical, spread / 0.75), 0.25 * typical

    def guesses(self, typical: float, spread: float) -> Sequence[Sequence[float]]:
        # No search can start from a threshold that lies beyond a failure.
        return [self.guess(typical, spread), *((*each, 0.01 * typical) for each in self._base.guesses(typical, spread))]

    def edge_starts(self, lives: Lives) -> EdgeStarts:
        first, gap = _first_failure(lives)
        nearest = _CLOSEST * min(gap, first)
        steps = max(int(np.log(first / 10 / nearest) / np.log(_NEARER)), 1)
        thresholds = np.append(first * _EVEN, first - np.geomspace(first / 10, nearest, steps + 1)[1:])
        failed = lives.take(lives.failed)
        guesses = []
        for threshold in thresholds.tolist():
            ages = (np.maximum(failed.left, threshold) + failed.right) / 2 - threshold
            exposed = lives.count[lives.last_seen > threshold].sum()
            guesses.append([*self._through(ages, failed.count, lives.failures / exposed), threshold])
        return EdgeStarts(guesses, fallback=max(first - gap, 0))

    def edge_warnings(self, lives: Lives, theta: Sequence[float], peaked: bool, unit: str) -> Iterator[Note]:
        if theta[-1] > 0:
            yield ASSUMED(model=self.key, first=float(lives.right.min()), unit=unit)
        if not peaked:
            yield NO_PEAK(threshold=theta[-1], unit=unit)
        elif theta[-1] == 0:
            yield AT_ZERO(base=self._base.key)
        if 0 < theta[-1] < lives.entry.min():
            yield UNWATCHED(age=float(lives.entry.min()), unit=unit)

    def mean(self, /, *theta: Values) -> Values:
        return theta[-1] + self._base.mean(*theta[:-1])

    def never_failing(self, /, *theta: Values) -> Values:
        return self._base.never_failing(*theta[:-1])

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        past, since = _since(t, theta[-1])
        return np.where(past, self._base.log_density(since, *theta[:-1]), -np.inf)

    def log_cdf(self, t: Values, /, *theta: Values) -> Values:
        past, since = _since(t, theta[-1])
        return np.where(past, self._base.log_cdf(since, *theta[:-1]), -np.inf)

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        past, since = _since(t, theta[-1])
        return np.where(past, self._base.log_survival(since, *theta[:-1]), 0.0)

    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        return theta[-1] + self._base.inverse_log_survival(log_p, *theta[:-1])

    def log_density_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        return self._slopes(True, order, t, theta)

    def log_survival_slopes(self, order: int, t: Values, /, *theta: Values) -> Sequence[Values] | None:
        return self._slopes(False, order, t, theta)

    def _slopes(self, of_density: bool, order: int, t: Values, theta: Sequence[Values]) -> list[Values] | None:
        """A longer age is a shorter scale, so the other law's slopes in its scale give those in the threshold."""
        law, size = self._base, len(theta) - 1
        scales = [place for place, each in enumerate(law.parameters) if each.scales_time]
        if {law.parameters[place].domain for place in scales} != {"positive"}:
            return None
        past, since = _since(t, theta[-1])
        own = (law.log_density_slopes if of_density else law.log_survival_slopes)(order, since, *theta[:-1])
        if own is None:
            return None
        # How fast the logarithm of the age since the threshold falls, as that of the threshold rises.
        pace = theta[-1] / since
        in_scale = sum(own[1 + place] for place in scales) + of_density
        slopes = [*own[1 : 1 + size], pace * in_scale]
        if order > 1:
            bends = second_slopes(own, size)
            mixed = [pace * sum(bends[row, place] for place in scales) for row in range(size)]
            last = pace * (sum(mixed[place] for place in scales) + (1 + pace) * in_scale)
            slopes += with_added(bends, mixed, last)
        return [np.where(past, own[0], -np.inf if of_density else 0.0), *(np.where(past, each, 0.0) for each in slopes)]


def _since(t: Values, threshold: Values) -> tuple[Values, Floats]:
    """Which ages are past the threshold, and by how much. The rest keep an age that any law can take."""
    past = np.greater(t, threshold)
    return past, np.where(past, t - threshold, t)


def _first_failure(lives: Lives) -> tuple[float, float]:
    """The age by which it had come, and the mean gap between the first few."""
    ages = np.unique(lives.right[lives.failed])[: _GAPS + 1]
    return float(ages[0]), float(np.diff(ages).mean() if len(ages) > 1 else ages[0])


@hookimpl
def dstu_models() -> list[Model]:
    return [Threshold(Weibull())]
