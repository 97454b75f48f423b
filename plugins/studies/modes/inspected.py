"""Failures that were found at inspections. Their chance depends on every mode, so the likelihood is no product.

Each mode is first fitted as if a unit that failed in another way had run to the middle of its interval. What that
leaves out is then added to each mode's likelihood in turn, with the others as estimated, until the estimates settle.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dstu.plugin import Floats, InputError, Ints, LifeProblem, Lives, Problem, Slopes, differentiate

_PARTS = 16
_MOST_INTERVALS, _CLASSES = 300, 30
_BLOCK = 1 << 18
_MOST_ROUNDS, _SETTLED = 100, 1e-6


@dataclass(frozen=True, eq=False)
class Coupled(LifeProblem):
    """One mode's lives, with the part of the likelihood that it shares with the others."""

    shared: Callable[[Floats], Floats] = field(kw_only=True)
    last_estimate: Floats = field(kw_only=True)

    def guesses(self) -> Sequence[Sequence[float]]:
        return [[float(each) for each in self.values(self.last_estimate)]]

    def slopes(self, points: Floats, order: int = 0) -> Slopes:
        return super().slopes(points, order).plus(differentiate(self.shared, points, self.free, order))


class Intervals:
    """The distinct intervals in which units failed, with their modes. Each is cut into even parts."""

    def __init__(self, lives: Lives, of_life: Ints) -> None:
        rows = np.column_stack([lives.left, lives.right, of_life])[lives.interval]
        distinct, which = np.unique(rows, axis=0, return_inverse=True)
        if len(distinct) > _MOST_INTERVALS:
            # What the middles leave out is small and smooth, so like intervals can share it.
            cells = np.ceil(np.sqrt(rows[:, :2] / lives.oldest) * _CLASSES)
            distinct, which = np.unique(np.column_stack([cells, rows[:, 2]]), axis=0, return_inverse=True)
        which, count = which.ravel(), lives.count[lives.interval]
        self._mode, self._count = distinct[:, 2], np.bincount(which, count)
        left, right = (np.bincount(which, count * ages) / self._count for ages in rows.T[:2])
        self._ages = np.linspace(left, right, _PARTS + 1, axis=-1)

    def hazards(self, problem: Problem, points: Floats) -> Floats:
        """The hazard met since each interval began: (points, intervals, ages)."""
        theta = [np.asarray(each)[..., None, None] for each in problem.values(points)]
        met = np.asarray(problem.model.cumulative_hazard(self._ages, *theta))
        return np.asarray(met - met[..., :1])

    def left_out(self, hazards: Mapping[int, Floats]) -> Floats:
        """The log-likelihood of these failures, less that by the middles. `hazards` are by each mode's place."""
        total = sum(hazards.values(), np.zeros(self._ages.shape))
        own = sum((np.where(self._mode[:, None] == place, each, 0) for place, each in hazards.items()), 0 * total)
        # Within a part, the modes' hazards are taken to keep their proportions.
        rises = np.diff(total)
        failing = np.exp(-total[..., :-1]) * -np.expm1(-rises)
        chances = np.where(rises > 0, np.diff(own) / rises * failing, 0).sum(axis=-1)
        by_middles = np.log(-np.expm1(-own[..., -1])) - (total - own)[..., _PARTS // 2]
        # Where a hazard underflows, both are the same.
        gaps = np.log(chances) - by_middles
        found: Floats = np.where(np.isfinite(gaps), gaps, 0) @ self._count
        return found

    def left_out_at(self, problem: Problem, place: int, others: Mapping[int, Floats], points: Floats) -> Floats:
        flat, step = points.reshape(-1, points.shape[-1]), max(_BLOCK // self._ages.size, 1)
        blocks = (self.hazards(problem, flat[first : first + step]) for first in range(0, len(flat), step))
        return np.concatenate([self.left_out({**others, place: each}) for each in blocks]).reshape(points.shape[:-1])


def fitted_together(problems: Sequence[Problem], lives: Lives, of_life: Ints) -> tuple[list[Problem], float]:
    """The modes' problems at the maximum of the unit's likelihood, and the part of it that each of them now holds."""
    points = {place: each.maximum.point for place, each in enumerate(problems) if each.maximum}
    if len(points) < 2 or not lives.interval.any():
        return list(problems), 0.0
    intervals, found = Intervals(lives, of_life), list(problems)
    hazards = {place: intervals.hazards(problems[place], point) for place, point in points.items()}
    for _ in range(_MOST_ROUNDS):
        before = np.concatenate(list(points.values()))
        for place in points:
            own = problems[place]
            assert own.plan is not None
            shared = partial(intervals.left_out_at, own, place, dict(hazards))
            posed = own.model, own.data, own.plan, own.priors, own.free, own.confidence
            found[place] = Coupled(*posed, shared=shared, last_estimate=points[place])
            if (best := found[place].maximum) is None:
                raise _not_apart()
            points[place], hazards[place] = best.point, intervals.hazards(own, best.point)
        if np.abs(np.concatenate(list(points.values())) - before).max() < _SETTLED:
            return found, float(intervals.left_out(hazards))
    raise _not_apart()


def _not_apart() -> InputError:
    return InputError(
        "The inspections are too far apart for the modes' laws to be fitted. Hold their shapes with --mode-nu or "
        "--mode-fix, or use `dstu assess` for the whole unit."
    )
