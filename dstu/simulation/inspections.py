"""The ages at which failures come to light, for tables with failures found at inspections."""

from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Lives
from dstu.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Inspections:
    ages: Floats
    """Every schedule's ages in order, each between a 0 and an infinity."""
    keys: Floats
    """The same, mapped so that one sorted search serves all schedules."""
    schedule: Ints
    """The schedule of each row of the table."""
    oldest: float
    hidden_share: float
    """The share of failures that only an inspection reveals."""

    @classmethod
    def of(cls, lives: Lives) -> "Inspections | None":
        """Each life's own inspection ages if it has them, else the table's pooled endpoints."""
        found = lives.interval
        if not found.any():
            return None
        schedule = np.zeros(len(lives), np.intp)
        if lives.inspections is not None:
            own = [
                (*ages, left, right) if hidden else ages
                for ages, left, right, hidden in zip(lives.inspections, lives.left, lives.right, found, strict=True)
            ]
            numbers: dict[tuple[float, ...], int] = {}
            schedule = np.array([numbers.setdefault(ages, len(numbers)) for ages in own])
            schedules = [np.array(ages) for ages in numbers]
        elif inspected_once(lives):
            schedules = [np.empty(0)]
        else:
            schedules = [np.concatenate([lives.left[~lives.exact], lives.right[found]])]
        padded = [np.unique(np.append(ages, [0, np.inf])) for ages in schedules]
        oldest = max(lives.oldest, *(float(ages[-2]) for ages in padded))
        keys = np.concatenate([_key(number, ages, oldest) for number, ages in enumerate(padded)])
        return cls(np.concatenate(padded), keys, schedule, oldest, float(lives.count[found].sum()) / lives.failures)

    def _next(self, rows: Ints, ages: Floats) -> Ints:
        after: Ints = np.searchsorted(self.keys, _key(self.schedule[rows], ages, self.oldest))
        after += self.ages[after] == 0
        return after

    def around(self, rows: Ints, ages: Floats) -> tuple[Floats, Floats]:
        """The inspections just before and just after each age."""
        after = self._next(rows, ages)
        return self.ages[after - 1], self.ages[after]

    def intervals(self, rows: Ints, ages: Floats, entry: Floats, end: Floats) -> tuple[Floats, Floats, Ints]:
        """The intervals between inspections, cut to each unit's window, and the place among them of each age's."""
        after = self._next(rows, ages)
        left, right = self.ages[after - 1], self.ages[after]
        # Many failures share few intervals. Only the cut ones need sorting, and a complex number sorts as a pair.
        cut = np.flatnonzero((left < entry) | (right > end))
        pairs = np.maximum(left[cut], entry[cut]).astype(complex)
        pairs.imag = np.minimum(right[cut], end[cut])
        pairs, among_cut = np.unique(pairs, return_inverse=True)
        after[cut] = len(self.ages) + among_cut
        used = np.bincount(after, minlength=len(self.ages) + len(pairs)) > 0
        lefts, rights = np.append(np.roll(self.ages, 1), pairs.real), np.append(self.ages, pairs.imag)
        return lefts[used], rights[used], (np.cumsum(used) - 1)[after]


def _key(schedule: Ints | int, ages: Floats, oldest: float) -> Floats:
    return 4.0 * schedule + np.minimum(ages / oldest, 2)


def inspected_once(lives: Lives) -> bool:
    """Whether each unit had one look: all failures date from the start, and were found at several ages."""
    found = lives.interval
    from_start = bool((lives.left[found] == lives.entry[found]).all())
    return lives.inspections is None and from_start and len(np.unique(lives.right[found])) > 1
