"""A repaired fleet's totals as a problem: the likelihood is the chance of its count of failures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from dstu.core.likelihood import Batch
from dstu.core.lives import Totals
from dstu.core.model import Model
from dstu.core.plan import Plan
from dstu.core.problem import Problem, ScoreTest
from dstu.messages.errors import worded
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats
from dstu.numerics.derivatives import Slopes, differentiate
from dstu.numerics.roots import find_root
from dstu.simulation.windows import Windows

_CELLS = 600
_NEGLIGIBLE = 45.0
_LIFT = 2.0**500
"""It keeps the products of small chances from being subnormal, which some processors take very slowly."""
_MOST_EACH, _MOST_FAILURES = 10_000, 2_000_000
_MANY_EACH = 30
"""Past this many failures a unit, the time to the k-th failure is taken as normal."""

TOTALS = Note("data", "Total time: {total_time} {unit}, with {failures} failed. The law is {model}: {title}.")


@dataclass(frozen=True, eq=False)
class TotalsProblem(Problem):
    """Each unit is taken to have started new, and to have run an equal share of the total time."""

    data: Totals
    plan: Plan
    standard_applies = True

    def describe(self, unit: str) -> Note:
        about = {"failures": self.failures, "model": self.model.key, "title": self.model.title or self.model.key}
        return TOTALS(total_time=self.data.total_time, unit=unit, **about)

    @property
    def oldest(self) -> float:
        return self.data.total_time / (self.data.units or 1)

    @property
    def tells_nu(self) -> bool:
        """One count can tell the scale and nothing more, however many failures it holds."""
        return False

    @property
    def no_likelihood(self) -> str | None:
        if self.data.units is None and not self.model.memoryless:
            return "the same totals mean a shorter life in a larger, younger fleet, so give --units"
        if not self.model.memoryless and self.failures > min(_MOST_EACH * (self.data.units or 1), _MOST_FAILURES):
            return worded(
                "the chance of a count is computed up to {most_each:,} failures a unit, and {most_failures:,} in all",
                most_each=_MOST_EACH,
                most_failures=_MOST_FAILURES,
            )
        return None

    @property
    def _windows(self) -> Windows:
        units = self.data.units or 1
        return Windows.renewing(units, self.data.total_time / units)

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        def values(stencil: Floats) -> Floats:
            return np.array([[self._log_chance(self.values(point)) for point in row] for row in stencil])

        return differentiate(values, points, self.free, order)

    @np.errstate(all="ignore")
    def _log_chance(self, theta: Sequence[float]) -> float:
        failures, units = self.failures, self.data.units or 1
        hazard = units * float(self.model.cumulative_hazard(self.data.total_time / units, *theta))
        if not failures:
            return -hazard
        if self.model.memoryless:
            return float(failures * np.log(hazard) - hazard - math.lgamma(failures + 1))
        each = failures / units
        most = min(failures, int(3 * each) + 30) if each <= _MANY_EACH else min(failures, int(2 * each) + 30)
        counts = partial(_by_convolution, usual=math.ceil(each)) if each <= _MANY_EACH else _by_normal_limit
        return _log_chance_of_sum(counts(self.model, theta, self.data.total_time / units, most), units, failures)

    def guesses(self) -> Sequence[Sequence[float]]:
        gap = self.data.total_time / max(self.failures, 1)
        duration = self.data.total_time / (self.data.units or 1)
        return [self.model.guess(min(gap, math.sqrt(gap * duration), 2 * duration), 0.5)]

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Batch]:
        simulate = self._windows.simulator(self.model, seed, size)
        return lambda point: simulate(self.values(point))

    def score_test(self, seed: int, size: int) -> ScoreTest:
        """The score of the scale falls as the count rises, so the count orders samples as the score would."""
        simulate = self.simulator(seed, size)
        return lambda point, _: (-float(self.failures), -simulate(point).failures())

    @property
    def scheme_note(self) -> Note:
        return self._windows.note


def _by_convolution(model: Model, theta: Sequence[float], duration: float, most: int, usual: int) -> Floats:
    """log of the chance that one unit fails 0, 1, … `most` times, with ages rounded to a fine grid.

    It stops at counts that could play no part in a fleet whose units fail `usual` times, or fewer, on average.
    """
    step = duration / (_CELLS + 0.5)
    edges = np.append(0, np.arange(_CELLS + 1) + 0.5) * step
    hazards = model.cumulative_hazard(edges, *theta)
    life = np.nan_to_num(np.exp(-hazards[:-1]) * -np.expm1(-np.diff(hazards)))
    outlasts_rest = np.exp(-hazards[:0:-1])
    logs, failure_age, log_reached = np.full(most + 1, -np.inf), life, 0.0
    logs[0] = -hazards[-1]
    # A convolution that stops at the end of the grid.
    padded, backwards = np.zeros(2 * _CELLS + 1), life[::-1] * _LIFT
    for count in range(1, most + 1):
        reached = failure_age.sum()
        if not reached > 1e-250:
            break
        failure_age, log_reached = failure_age / reached, log_reached + math.log(reached)
        logs[count] = log_reached + np.log(failure_age @ outlasts_rest)
        if count > (above := usual + 2):
            # Against the line along which the chances fall just above the usual count.
            line = logs[above] + (count - above) * (logs[above] - logs[above - 1])
            if logs[count] < line - _NEGLIGIBLE:
                break
        padded[_CELLS:] = failure_age * _LIFT
        failure_age = np.correlate(padded, backwards) / _LIFT**2
    return logs


def _by_normal_limit(model: Model, theta: Sequence[float], duration: float, most: int) -> Floats:
    mean = float(model.mean(*theta))
    hazards = np.exp(np.arange(-14, 5, 0.1))
    weights = 0.1 * hazards * np.exp(-hazards)
    variance = weights @ (model.inverse_log_survival(-hazards, *theta) - mean) ** 2
    count = np.arange(most + 2)
    margin = (duration - count * mean) / np.sqrt(count * variance)
    # The difference of two normal tails, taken in whichever tail is the small one.
    larger, smaller = np.where(margin[1:] > 0, [-margin[1:], -margin[:-1]], [margin[:-1], margin[1:]])
    logs: Floats = log_ndtr(larger) + np.log(-np.expm1(log_ndtr(smaller) - log_ndtr(larger)))
    return logs


def _log_chance_of_sum(logs: Floats, units: int, total: int) -> float:
    """The chance that `units` independent counts add up to `total`. Tilting keeps the FFT exact in the tails."""
    if units == 1:
        return float(logs[total])
    count = np.arange(len(logs))

    def tilted(tilt: Floats) -> tuple[Floats, float]:
        # For so short an array, SciPy's logsumexp spends most of its time on checks.
        weights = logs + tilt * count
        log_sum = float(np.logaddexp.reduce(weights))
        return np.exp(weights - log_sum), log_sum

    tilt = find_root(lambda x: np.log(tilted(x)[0] @ count * units / total), 0.0, within=1e-3 / math.sqrt(total))
    if not np.isfinite(tilt):
        return -np.inf
    chances, log_sum = tilted(tilt)
    if not np.isfinite(log_sum):
        return -np.inf
    deviation = math.sqrt(units * (chances @ (count - total / units) ** 2))
    size = 1 << max(len(logs), int(24 * deviation) + 64).bit_length()
    at_total = np.fft.irfft(np.fft.rfft(chances, size) ** units, size)[total % size]
    return float(np.log(at_total) + units * log_sum - tilt * total)
