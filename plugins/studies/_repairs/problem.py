"""The histories of repaired units as a problem, so that a `Fit` estimates and bounds them as it does lives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dstu.plugin import (
    Batch,
    Floats,
    InputError,
    Ints,
    Note,
    Parameter,
    Prior,
    Problem,
    Samples,
    Slopes,
    differentiate,
    generator,
    phrase,
)

from .checks import misfits
from .history import History
from .restoration import likely_q
from .simulation import Scheme, likelihood_terms

FEWEST_FAILURES = 3
"""Fewer cannot tell both a scale and a shape."""
_SPREADS = (1.2, 0.3, 2.4)
"""For Weibull these give the shapes 1, 4 and 0.5: a constant rate, and as fast a rise and fall as plant shows."""
_MARGIN = 0.7
"""It brings the tail to that of the exact χ² bound of one unit's shape."""
Q = Parameter("q", "real")
"""Not a share, since it may well be 0 or 1."""

DATA = Note("data", "Repaired units: {units}, with {failures} failures. The law of a new unit is {model}: {title}.")
TO_A_TIME = Note("scheme", "Simulations watch each unit for as long as it was watched, and repair it as it was.")
TO_A_FAILURE = Note(
    "scheme",
    "Simulations watch each unit to as many failures as it had if its history stops at one, and otherwise for as "
    "long as it was watched. Calibration is less exact then, so bounds on a fitted shape are made a little wider.",
)
ASSUMED = Note(
    "assumed-shape",
    "{cause} So each bound is the worst for {name} from {low:rough} to {high:rough}, and each estimate is for "
    "{value:rough}. If you know better, give --fix {name}=VALUE.",
    severity="limits",
)
LEVELS_OFF = Note(
    "rate-levels-off",
    "Under the law {model} the rate levels off with age, so it can understate the failures of units that are never "
    "renewed. Compare --model {other}.",
    severity="limits",
)
TOO_FEW = phrase("Fewer than 3 failures cannot tell how the rate changes with age.")
NO_MAXIMUM = phrase("The likelihood has no maximum, so the data do not tell how the rate changes with age.")


@dataclass(frozen=True, eq=False)
class RepairProblem(Problem):
    """Histories in which it is known how much each repair restored."""

    data: History
    assumed: Note | None = None
    """Why a shape that was to be estimated is held in a range."""

    def describe(self, unit: str) -> Note:
        model, history = self.model, self.data
        return DATA(units=history.units, failures=history.failures, model=model.key, title=model.title or model.key)

    @property
    def oldest(self) -> float:
        return float(np.max(self.data.entry + self.data.lasted))

    @cached_property
    def batch(self) -> Batch:
        return Batch(self.model, likelihood_terms(self.data.entry, self.data.worked, self.data.found))

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.batch.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        mean_gap = self.data.lasted.sum() / max(self.failures, 0.5)
        return [*self.model.guesses(mean_gap, 1.0), self.model.guess(self.oldest, 0.4)]

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Samples]:
        scheme = Scheme(self.data)
        return lambda point: scheme.samples(self.model, self.values(point), generator(seed), size)

    @property
    def scheme_note(self) -> Note:
        return TO_A_FAILURE if self.data.stops_at_failure.any() else TO_A_TIME

    def checks(self, unit: str) -> Iterator[Note]:
        if self.assumed is not None:
            yield self.assumed
        if self.model.alternative and not self.data.ahead.is_renewal:
            yield LEVELS_OFF(model=self.model.key, other=self.model.alternative)
        if self.failures >= FEWEST_FAILURES and (point := self.best_point) is not None:
            yield from misfits(self, point, unit)

    def narrowed(self) -> Self:
        """Where the data cannot tell the law's shape, it is held in a wide range, as ν is for a few lives."""
        shapes = [index for index in self.free if not self.parameters[index].scales_time]
        few = self.failures < FEWEST_FAILURES
        if len(shapes) != 1 or self.ranged is not None or not (few or self.maximum is None):
            return self._with_margin()
        name = self.parameters[shapes[0]].name
        value, *ends = (float(f"{self.model.guess(1.0, spread)[shapes[0]]:.2g}") for spread in _SPREADS)
        prior = self.priors.get(name) or Prior(value, min(ends), max(ends))
        said = ASSUMED(cause=TOO_FEW if few else NO_MAXIMUM, name=name, **vars(prior))
        # Data with no maximum may well point beyond the range.
        return replace(self.holding(name, prior), assumed=said if few else replace(said, severity="blocks"))

    def _with_margin(self) -> Self:
        """For histories that stop at a failure, r* leaves too much above the shape's bound: 12.7% for 10% at n = 3."""
        if len(self.free) < 2 or not self.data.stops_at_failure.any():
            return self
        return replace(self, confidence=1 - (1 - self.confidence) * (1 - _MARGIN / self.failures))

    def at_q(self, q: float | None = None) -> "RepairProblem":
        """The problem with q known; by default at its estimate."""
        return self

    @property
    def likely_q(self) -> Prior:
        return Prior.exactly(self.data.q)


@dataclass(frozen=True, eq=False)
class PartialRepairProblem(RepairProblem):
    """Histories from which q is estimated too.

    Its likelihood is often greatest at 0 or 1, or has two peaks, and no expansion about a maximum holds there. So q is
    held within its own bounds, and every other bound is the worst across them.
    """

    takes_any_law = False

    @property
    def parameters(self) -> Sequence[Parameter]:
        return (*self.model.parameters, Q)

    @property
    def tells_nu(self) -> bool:
        # Only one parameter can lie in a range.
        return True

    @property
    def likely_q(self) -> Prior:
        return self.priors[Q.name]

    @property
    def oldest(self) -> float:
        return self.at_q().oldest

    def at_q(self, q: float | None = None) -> RepairProblem:
        history = self.data.with_q(self.likely_q.value if q is None else q)
        priors = {name: prior for name, prior in self.priors.items() if name != Q.name}
        return RepairProblem(self.model, history, None, priors, self._of_law, self.confidence)

    @property
    def _of_law(self) -> tuple[int, ...]:
        return tuple(index for index in self.free if index < len(self.model.parameters))

    @cached_property
    def _held(self) -> dict[float, RepairProblem]:
        return {}

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        history, q = self.data, points[:, -1]
        if order and self.is_free(Q.name):
            return differentiate(self.log_likelihood, points, self.free, order)
        if (q == q[0]).all():
            if q[0] not in self._held:
                self._held[q[0]] = self.at_q(q[0])
            return self._held[q[0]].slopes(points[:, :-1], order)
        entry, owner = history.start.at(q[:, None]).ravel(), np.repeat(np.arange(len(q)), len(history.worked))
        terms = likelihood_terms(entry, np.tile(history.worked, len(q)), np.tile(history.found, len(q)), owner)
        return Batch(self.model, terms, len(q)).slopes(points[:, :-1], self._of_law, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        return [(*guess, 1.0) for guess in self.at_q(self.priors.get(Q.name, Prior.exactly(1)).value).guesses()]

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Samples]:
        return lambda point: _AtKnownQ(self.at_q(point[-1]).simulator(seed, size)(point[:-1]))

    def checks(self, unit: str) -> Iterator[Note]:
        return self.at_q().checks(unit)

    def narrowed(self) -> Self:
        if not self.is_free(Q.name):
            checked_q(self.likely_q.value)
            return self
        if self.ranged is not None:
            raise InputError("--repair partial cannot be fitted with a range of ν. Give --nu alone, or --fix q=VALUE.")
        return self.holding(Q.name, likely_q(self.holding(Q.name, Prior.exactly(1.0))))._with_margin()


def checked_q(q: float) -> float:
    if not 0 <= q <= 1:
        raise InputError("--fix q={q:g} is impossible: q must be from 0 to 1.", q=q)
    return q


class _AtKnownQ(Samples):
    """Samples whose virtual ages are already set, so that a point's q is of no account."""

    def __init__(self, samples: Samples) -> None:
        self._samples, self.size = samples, samples.size

    def slopes(self, points: Floats, free: Sequence[int] = (), order: int = 0) -> Slopes:
        return self._samples.slopes(points[:, :-1], free, order)

    def take(self, tables: Ints) -> "_AtKnownQ":
        return _AtKnownQ(self._samples.take(tables))
