"""A table of lives as a problem."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Lives
from dstu.core.problem import Problem, Simulator
from dstu.core.protocols import Scheme
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.derivatives import Slopes
from dstu.numerics.newton import Optimum, maximise

LARGE = 10_000


def typical_logs(lives: Lives) -> Floats:
    return np.log(np.where(lives.interval, (lives.left + lives.right) / 2, lives.left))


def first_look(centre: Values, spread: Values, failures: Values, units: Values) -> tuple[Values, Values]:
    """A typical life and a coefficient of variation, from the mean and deviation of the logarithms of all ages."""
    # The fewer have failed, the further the typical life lies beyond the ages seen.
    running = 1 - np.maximum(failures, 0.5) / units
    spread = np.minimum(np.maximum(spread, np.maximum(0.05, 0.5 * running)), 2.0)
    return np.exp(centre + spread * running), spread


@dataclass(frozen=True, eq=False)
class LifeProblem(Problem):
    data: Lives

    @cached_property
    def batch(self) -> Batch:
        return Batch.of(self.model, self.data)

    @cached_property
    def rough(self) -> Batch:
        """Nearly the same likelihood, and far cheaper if the table is large."""
        return self.batch.condensed() if len(self.data) > LARGE else self.batch

    @cached_property
    def _scheme(self) -> Scheme:
        return self.plan.scheme(self.data.canonical())

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self.batch.slopes(points, self.free, order)

    def climb(self, starts: Floats) -> Optimum:
        if self.free and self.rough is not self.batch:
            near = maximise(lambda points, _: self.rough.slopes(points, self.free, 2), starts, self.free)
            starts = np.where(near.found[:, None], near.point, starts)
        return super().climb(starts)

    def guesses(self) -> Sequence[Sequence[float]]:
        lives = self.data
        some = lives if len(lives) <= LARGE else lives.take(np.arange(0, len(lives), len(lives) * 4 // LARGE))
        logs, shares = typical_logs(some), some.count / some.count.sum()
        centre = logs @ shares
        look = first_look(centre, np.sqrt((logs - centre) ** 2 @ shares), lives.failures, lives.units)
        typical, spread = map(float, look)
        guesses = list(self.model.guesses(typical, spread))
        if lives.late_entry:
            # Late entry can give the likelihood a second optimum, or a ridge that rises higher than the first.
            guesses += [self.model.guess(lives.oldest, 0.3), self.model.guess(typical / 5, 2.0)]
        return guesses

    def pooled(self) -> Self:
        lives = self.data
        if len(lives) <= LARGE or (lives.inspections is not None and lives.interval.any()):
            return self
        lives = lives.canonical()
        alone = ~lives.failed
        if lives.position is not None:
            differs = lives.position[1:] != lives.position[:-1]
            alone &= np.append(True, differs) & np.append(differs, True)
        rows, others = np.flatnonzero(alone), np.flatnonzero(~alone)
        left, entry, count = lives.left[rows], lives.entry[rows], lives.count[rows]
        # Survivors of nearly one age, watched for a like share of it, count as one row at their means.
        watched = np.round(np.log1p(-entry / left) * 4)
        cells = np.round(np.log(left / lives.oldest) * (100 if lives.late_entry else 500)) * 1000 + watched
        _, firsts, which = np.unique(cells, return_index=True, return_inverse=True)
        kept, units = lives.take(np.append(rows[firsts], others)), np.bincount(which, count)
        kept.left[: len(units)], kept.entry[: len(units)] = (
            np.bincount(which, count * ages) / units for ages in (left, entry)
        )
        kept.count[: len(units)] = units
        return replace(self, data=kept)

    def simulator(self, seed: int, size: int) -> Simulator:
        simulate = self._scheme.simulator(self.model, seed, size)
        return lambda point: simulate(self.values(point))

    @property
    def scheme_note(self) -> Note:
        return self._scheme.note

    @property
    def pivotal(self) -> bool:
        return self._scheme.pivotal
