"""A table of lives as a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dstu.core.arrays import Floats
from dstu.core.likelihood import Batch
from dstu.core.lives import Lives
from dstu.core.notes import Note
from dstu.core.problem import Problem, Simulator
from dstu.core.protocols import Scheme
from dstu.core.slopes import Slopes


@dataclass(frozen=True, eq=False)
class LifeProblem(Problem):
    data: Lives

    @cached_property
    def _batch(self) -> Batch:
        return Batch.of(self.model, self.data)

    @cached_property
    def _scheme(self) -> Scheme:
        return self.plan.scheme(self.data.canonical())

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return self._batch.slopes(points, self.free, order)

    def guesses(self) -> Sequence[Sequence[float]]:
        lives = self.data
        logs = np.log(np.where(lives.interval, (lives.left + lives.right) / 2, lives.left))
        centre = float(np.dot(logs, lives.count)) / lives.units
        spread = float(np.sqrt(np.dot((logs - centre) ** 2, lives.count) / lives.units))
        # The fewer have failed, the further the typical life lies beyond the ages seen.
        running = 1 - max(lives.failures, 0.5) / lives.units
        spread = min(max(spread, 0.05, 0.5 * running), 2.0)
        typical = float(np.exp(centre + spread * running))
        guesses = list(self.model.guesses(typical, spread))
        if lives.late_entry:
            # Late entry can give the likelihood a second summit, or a ridge that rises higher than the first.
            guesses += [self.model.guess(lives.oldest, 0.3), self.model.guess(typical / 5, 2.0)]
        return guesses

    def simulator(self, seed: int, size: int) -> Simulator:
        simulate = self._scheme.simulator(self.model, seed, size)
        return lambda point: simulate(self.values(point))

    @property
    def scheme_note(self) -> Note:
        return self._scheme.note

    @property
    def pivotal(self) -> bool:
        return self._scheme.pivotal
