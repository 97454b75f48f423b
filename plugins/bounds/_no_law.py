"""Lower bounds that assume no law: the beta-product bound of P(t), within the ages seen."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import (
    Floats,
    Lives,
    Model,
    Note,
    Parameter,
    Problem,
    Quantity,
    Values,
    blocking,
    kaplan_meier,
    phrase,
    trend_warning,
)

_MOST_STEPS = 2000

NOT_LIVES = phrase("only a table of lives gives a bound with no law")
NOT_ALIKE = phrase("the failures speed up, so past lives do not stand for those to come")
OVERLAP = phrase("failures that are known only within overlapping intervals give no bound without a law")


def objection(problem: Problem) -> Note | None:
    lives = problem.data
    if not isinstance(lives, Lives):
        return NOT_LIVES
    if lives.repaired and blocking(filter(None, [trend_warning(lives)])):
        return NOT_ALIKE
    # Where units were inspected together, no age of any other life falls inside an interval.
    ages = np.unique([lives.entry, lives.left, np.where(lives.failed, lives.right, 0)])
    inside = np.searchsorted(ages, lives.right[lives.interval]) - np.searchsorted(ages, lives.left[lives.interval])
    return OVERLAP if (inside > 1).any() else None


def lower_limits(lives: Lives, confidence: float, quantities: Sequence[Quantity]) -> list[float]:
    curves = {age: LowerCurve(lives, confidence, age) for age in {each.from_age for each in quantities}}
    found = [each.under(curves[each.from_age], [1.0]) if each.under else np.nan for each in quantities]
    return [-np.inf if np.isnan(each) else float(each) for each in found]


class LowerCurve(Model):
    """A lower bound of P(t) for a unit that has reached an age, as a law. It is 0 wherever no unit was watched."""

    key = "lower-curve"
    parameters = (Parameter("scale", scales_time=True),)

    def __init__(self, lives: Lives, confidence: float, from_age: float) -> None:
        self._ages, self._log_p = _steps(lives, confidence, from_age)

    def log_survival(self, t: Values, /, *theta: Values) -> Values:
        return self._log_p[np.searchsorted(self._ages, t)]

    def inverse_log_survival(self, log_p: Values, /, *theta: Values) -> Values:
        # Just past the age, so that the curve has taken its step there.
        return self._ages[np.searchsorted(-self._log_p[1:-1], -log_p, "right")] * (1 + 1e-13) * theta[0]

    def mean(self, /, *theta: Values) -> Values:
        return self._ages[0] + np.diff(self._ages) @ np.exp(self._log_p[1:-1])

    def log_density(self, t: Values, /, *theta: Values) -> Values:
        return np.full(np.shape(t), -np.inf)

    def guess(self, typical: float, spread: float) -> Sequence[float]:
        return [1.0]


@np.errstate(divide="ignore")
def _steps(lives: Lives, confidence: float, from_age: float) -> tuple[Floats, Floats]:
    """The ages of the steps, from `from_age` on, and log P up to each of them and then beyond the last."""
    lives = lives.take(lives.last_seen > from_age)
    if not len(lives) or lives.entry.min() > from_age:
        return np.array([from_age]), np.array([0.0, -np.inf])
    # A failure within an interval counts at its start, among those that were watched through it.
    start = np.maximum(lives.left, from_age)
    ages = np.where(lives.interval, start + 1e-9 * (lives.last_seen - start), lives.left)
    watched = Lives.from_times(ages, lives.failed, lives.count, np.minimum(lives.entry, start))
    found = kaplan_meier(watched, confidence, _MOST_STEPS)
    lower = np.minimum.accumulate(found.lower_before)
    # Nothing is known across ages at which no unit was watched.
    ends = np.maximum.accumulate(ages[order := np.argsort(lives.entry)])
    gaps = ends[:-1][lives.entry[order][1:] > ends[:-1]]
    kept = found.time <= (gaps[0] if len(gaps) else np.inf)
    return np.append(from_age, found.time[kept]), np.log([1.0, *lower[kept], 0.0])
