"""A table of lives as a problem."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from dstu.core.likelihood import Batch
from dstu.core.lives import Lives
from dstu.core.plan import Plan, Scheme
from dstu.core.problem import Maximum, Problem, ScoreLaw
from dstu.core.stack import Stack, TableStack
from dstu.messages.notes import Note
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.derivatives import Slopes
from dstu.numerics.newton import Optimum, maximise
from dstu.problems.edge import EdgeProfile
from dstu.problems.fit_check import poor_fit
from dstu.problems.trend import trend_warning
from dstu.provenance.method import method
from dstu.simulation.score_law import IndependentUnits
from dstu.simulation.windows import Windows

LARGE = 10_000
_SMALL = 400
"""Beyond so many rows, the arithmetic of one table outweighs the calls that a stack saves."""

LIVES = Note("data", "Lives: {units}, of which {failures} failed. The law is {model}: {title}.")


def first_look(centre: Values, spread: Values, failures: Values, units: Values) -> tuple[Values, Values]:
    """A typical life and a coefficient of variation, from the mean and deviation of the logarithms of all ages."""
    # The fewer have failed, the further the typical life lies beyond the ages seen.
    running = 1 - np.maximum(failures, 0.5) / units
    spread = np.minimum(np.maximum(spread, np.maximum(0.05, 0.5 * running)), 2.0)
    return np.exp(centre + spread * running), spread


@dataclass(frozen=True, eq=False)
class LifeProblem(Problem):
    """A table of lives. Another kind of data that is made of such tables can hold one of these for each."""

    data: Lives
    plan: Plan
    is_rough: bool = field(default=False, kw_only=True)
    """Whether a large table's likelihood is the condensed one. It is a field, so that copies keep it."""
    standard_applies = True

    def describe(self, unit: str) -> Note:
        model, lives = self.model, self.data
        said = LIVES(units=lives.units, failures=lives.failures, model=model.key, title=model.title or model.key)
        return said.citing(model.formulas.get("law"))

    def checks(self, unit: str) -> Iterator[Note]:
        yield from filter(None, [poor_fit(self, unit)])
        if self.plan.repairs or self.data.repaired:
            yield from filter(None, [trend_warning(self.data)])
        if self.edge is not None and (theta := self.values_at_maximum) is not None:
            yield from self.model.edge_warnings(self.data, theta, self.edge.peaked, unit)

    @cached_property
    def edge(self) -> EdgeProfile | None:
        """The profile of the law's closed parameter, if that is free."""
        closed = [place for place in self.free if self.parameters[place].closed]
        starts = self.model.edge_starts(self.data) if closed and self.sample_size else None
        return None if starts is None else EdgeProfile(self, closed[0], starts)

    @cached_property
    def maximum(self) -> Maximum | None:
        if self.edge is None:
            return super().maximum
        return self.edge.maximum if self.sample_size >= len(self.free) else None

    @property
    def oldest(self) -> float:
        return self.data.oldest

    @cached_property
    def batch(self) -> Batch:
        batch = Batch.of(self.model, self.data)
        return batch.condensed() if self.is_rough and len(self.data) > LARGE else batch

    @cached_property
    def rough(self) -> Batch:
        """Nearly the same likelihood, and far cheaper if the table is large."""
        return self.batch.condensed() if len(self.data) > LARGE and not self.is_rough else self.batch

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
        logs, shares = some.typical_logs, some.count / some.count.sum()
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

    def roughly(self) -> Self:
        if len(self.data) <= LARGE or self.is_rough:
            return self
        problem = replace(self, is_rough=True)
        vars(problem).update(batch=self.rough, rough=self.rough)
        return problem

    @cached_property
    def best_point(self) -> Floats | None:
        # The search across a range takes many passes over the table, and a check of fit needs no such exactness.
        rough = self if self.ranged is None else self.roughly()
        return super().best_point if rough is self else rough.best_point

    def simulator(self, seed: int, size: int) -> Callable[[Floats], Batch]:
        simulate = self._scheme.simulator(self.model, seed, size)
        return lambda point: simulate(self.values(point))

    @cached_property
    def _is_simple(self) -> bool:
        """Whether it is a small table of exact ages, with a smooth likelihood that no subclass has changed."""
        is_small = type(self) is LifeProblem and len(self.data) <= _SMALL and not self.data.interval.any()
        return is_small and bool(self.free) and not any(each.closed for each in self.parameters)

    @cached_property
    def likeness(self) -> Hashable | None:
        if not self._is_simple:
            return None
        kinds = tuple(bool(len(ages)) for ages, _ in self.data.summands)
        held = self.free, tuple(self.priors.items()), self.confidence, self.tells_nu
        return self.model.key, type(self.model), held, kinds, len(self.data).bit_length()

    @classmethod
    def stacked(cls, problems: Sequence[Self]) -> Stack:
        if not (first := problems[0])._is_simple:
            return super().stacked(problems)
        return TableStack(first.model, first.free, [each.data for each in problems])

    @cached_property
    def score_law(self) -> ScoreLaw | None:
        # Release 1 simulated every scheme.
        if not self._is_simple or method().version == 1 or type(scheme := self._scheme) is not Windows:
            return None
        is_independent = scheme.inspections is None and not scheme.renewed.any()
        return IndependentUnits(scheme, self.model, self.free, self.data) if is_independent else None

    @property
    def scheme_note(self) -> Note:
        return self._scheme.note

    @property
    def pivotal(self) -> bool:
        return self._scheme.pivotal
