"""What was observed: a table of lives, or only the totals of a repaired fleet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dstu.messages.errors import InputError
from dstu.messages.notes import Note
from dstu.numerics.arrays import Bools, Floats, Ints, distinct

# A look-up is several times quicker than a choice, where failures and survivors alternate at random.
_UNTIL = np.array([np.inf, -np.inf])
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Lives:
    """Lives in columns. Each was watched from age `entry` and ended in (`left`, `right`].

    `left == right` is an exact failure, and an infinite `right` a survivor. Build one with `Lives.of`.
    """

    left: Floats
    right: Floats
    count: Floats
    entry: Floats
    position: NDArray[np.str_] | None = None
    """The tag of the place in the plant, or of the repaired unit."""
    sequence: Ints | None = None
    """The order of the lives of one position."""
    window: Floats | None = None
    """The age at which observation would have ended had the unit not failed; NaN where nobody knows."""
    after_repair: Bools | None = None
    inspections: NDArray[np.object_] | None = None
    """For each life, a tuple of the ages at which it was, or would have been, inspected."""

    @classmethod
    def of(
        cls,
        left: ArrayLike,
        right: ArrayLike,
        count: ArrayLike = 1,
        entry: ArrayLike = 0,
        *,
        position: ArrayLike | None = None,
        sequence: ArrayLike | None = None,
        window: ArrayLike | None = None,
        after_repair: ArrayLike | None = None,
        inspections: Sequence[Sequence[float]] | None = None,
    ) -> "Lives":
        """Checked lives. A single number stands for a whole column."""
        shape = np.shape(left)

        def column(values: ArrayLike | None, dtype: Any) -> Any:
            array = None if values is None else np.asarray(values, dtype)
            return None if array is None else _fitting(array, shape)

        ages = None if inspections is None else np.fromiter(map(tuple, inspections), object, len(inspections))
        lives = cls(
            column(_numbers(left, "left"), float),
            column(_numbers(right, "right"), float),
            column(_numbers(count, "count"), float),
            column(_numbers(entry, "entry"), float),
            column(position, str),
            column(sequence, np.intp),
            column(window, float),
            column(after_repair, bool),
            ages,
        )
        lives._check()
        return lives

    @classmethod
    def from_times(
        cls, time: ArrayLike, failed: ArrayLike = True, count: ArrayLike = 1, entry: ArrayLike = 0
    ) -> "Lives":
        """Exact failures and survivors. `failed` holds True and False, 1 and 0, or "failed" and "censored"."""
        ages = _numbers(time, "time")
        return cls.of(
            ages, np.maximum(ages, _UNTIL[_fitting(_failed(failed), ages.shape).view(np.uint8)]), count, entry
        )

    def _check(self) -> None:
        if self.left.ndim != 1 or not len(self):
            raise InputError("There are no lives to assess. Give at least one.")
        sound = (self.entry >= 0) & (self.entry <= self.left) & (self.left <= self.right) & (self.left < np.inf)
        sound &= (self.count > 0) & (self.count < np.inf)
        sound &= (self.entry < self.left) | self.interval
        if not sound.all():
            row = int(np.argmin(sound))
            raise InputError(
                "Life {number} has entry {entry:g}, left {left:g}, right {right:g} and count {count:g}. It needs 0 ≤ "
                "entry ≤ left ≤ right, some time under observation and a count above 0.",
                number=row + 1,
                entry=self.entry[row],
                left=self.left[row],
                right=self.right[row],
                count=self.count[row],
            )

    def __len__(self) -> int:
        return len(self.left)

    @cached_property
    def failed(self) -> Bools:
        return self.right < np.inf

    @cached_property
    def exact(self) -> Bools:
        return np.equal(self.left, self.right)

    @cached_property
    def interval(self) -> Bools:
        return self.failed & ~self.exact

    @cached_property
    def units(self) -> int:
        """The number of lives."""
        return round(float(self.count.sum()))

    @cached_property
    def failures(self) -> int:
        return round(float((self.count * self.failed).sum()))

    @cached_property
    def total_time(self) -> float:
        """The time in which units are known to have worked under observation."""
        return float(np.sum(self.count * (self.left - self.entry)))

    @cached_property
    def late_entry(self) -> bool:
        return bool(self.entry.any())

    @cached_property
    def plain(self) -> bool:
        """Whether every life was watched from new, and every failure's age is known."""
        return not (self.late_entry or self.interval.any())

    @property
    def repaired(self) -> bool:
        return self.after_repair is not None and bool(self.after_repair.any())

    @cached_property
    def kept_ages(self) -> Floats:
        """Where a repair has left a unit as old as it was, each position's age when last seen. Otherwise empty."""
        if self.position is None or self.sequence is None or not self.late_entry:
            return np.empty(0)
        order = np.lexsort((self.sequence, self.position))
        tags, ended = self.position[order], self.last_seen[order]
        follows = tags[1:] == tags[:-1]
        as_old = self.entry[order][1:] >= ended[:-1] * (1 - _ROUNDING)
        if not (follows & as_old & self.failed[order][:-1]).any():
            return np.empty(0)
        return np.compress(np.append(~follows, True), ended)

    @property
    def last_seen(self) -> Floats:
        """The age at which each life's observation ended."""
        return np.where(self.failed, self.right, self.left)

    @property
    def typical_logs(self) -> Floats:
        """The logarithm of each life's age, or of its interval's middle."""
        return np.log(np.where(self.interval, (self.left + self.right) / 2, self.left))

    @cached_property
    def oldest(self) -> float:
        return float(max(self.left.max(), self.right[self.interval].max(initial=0)))

    @cached_property
    def summands(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """Where no failure lies in an interval: the ages and weights of log f, and of log P, in the likelihood."""
        failed, running = self.failed, ~self.failed
        ages, weights = self.left[running], self.count[running]
        if self.late_entry:
            late = self.entry > 0
            ages, weights = np.concatenate([ages, self.entry[late]]), np.concatenate([weights, -self.count[late]])
        return (self.left[failed], self.count[failed]), (ages, weights)

    def take(self, rows: Ints | Bools) -> "Lives":
        columns: list[Any] = [None if (own := getattr(self, name)) is None else own[rows] for name in _COLUMNS]
        return Lives(*columns)

    def tied(self) -> "Lives":
        """The same lives, with ages that differ only by rounding made equal: 0.1 + 0.2 ties with 0.3."""
        ages = distinct(np.concatenate([self.left, self.right[self.interval], self.entry[self.entry > 0]]))
        apart = ages[1:] - ages[:-1] > _ROUNDING * ages[1:]
        if apart.all():
            return self
        least = ages[np.maximum.accumulate(np.where(np.append(True, apart), np.arange(len(ages)), 0))]

        def snapped(column: Floats) -> Floats:
            places = np.minimum(ages.searchsorted(column), len(ages) - 1)
            return np.where(ages[places] == column, least[places], column)

        left, entry = snapped(self.left), snapped(self.entry)
        # A life that was watched only for such a sliver of time keeps it.
        sliver = (entry == left) & (self.entry < self.left)
        right = np.where(sliver, self.right, snapped(self.right))
        return replace(self, left=np.where(sliver, self.left, left), right=right, entry=entry)

    def canonical(self) -> "Lives":
        """The same lives sorted, and merged where alike, so that a simulation cannot depend on the order of rows."""
        if self.position is not None:
            order = self.left if self.sequence is None else self.sequence
            return self.take(np.lexsort((self.right, self.left, order, self.position)))
        keys = [self.entry, self.right, self.left]
        if self.window is not None:
            keys.insert(0, np.nan_to_num(self.window, nan=-1.0))
        rows = np.lexsort(keys)
        if self.inspections is not None or self.after_repair is not None:
            return self.take(rows)
        ordered = np.array(keys)[:, rows]
        if (differs := (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)).all():
            return self.take(rows)
        firsts = np.flatnonzero(np.append(True, differs))
        return replace(self.take(rows[firsts]), count=np.add.reduceat(self.count[rows], firsts))


_COLUMNS = [each.name for each in fields(Lives)]


def _fitting(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if array.shape != shape and array.size != 1:
        raise InputError(
            "The columns of the lives differ in length: {what} and {size}.",
            what=shape[0] if shape else 1,
            size=array.size,
        )
    return array if array.shape == shape else np.broadcast_to(array.reshape(()), shape)


def _numbers(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values)
    # NumPy would turn durations and dates into nanoseconds.
    if array.dtype.kind not in "mM":
        with suppress(TypeError, ValueError):
            return array.astype(float, copy=False)
    raise InputError(
        "`{name}` must hold plain numbers. For text or durations, give the DataFrame to dstu.assess.", name=name
    )


def _failed(statuses: ArrayLike) -> Bools:
    array = np.asarray(statuses)
    if array.dtype.kind == "b":
        return array
    if array.dtype.kind in "iuf":
        failed, known = array == 1, (array == 1) | (array == 0)
    else:
        words = np.char.lower(np.char.strip(array.astype(str)))
        failed = np.isin(words, ("failed", "true", "1", "1.0"))
        known = failed | np.isin(words, ("censored", "false", "0", "0.0"))
    if not known.all():
        row = int(np.argmin(known))
        raise InputError(
            'Life {number} has the status {tolist!r}. `failed` takes True or False, 1 or 0, "failed" or '
            '"censored". For other words, give the DataFrame to dstu.assess.',
            number=row + 1,
            tolist=array.ravel().tolist()[row],
        )
    return np.asarray(failed)


@dataclass(frozen=True)
class Totals:
    """A repaired fleet of which only the total operating time and the number of failures are known."""

    total_time: float
    failures: int
    units: int | None = None


Data = Lives | Totals


@dataclass
class Observed:
    """Lives that were derived elsewhere, with what to beware of in them."""

    lives: Lives
    warnings: Sequence[Note] = ()
    plants: tuple[list[str], Ints] | None = None
    """Where the lives are of several plants: their names, and the place among them of each life's."""


def resolution(times: Floats) -> float:
    """The step in which `times` were written down: their greatest common divisor, within rounding."""
    ages = distinct(times[times > 0])
    step, finest = float(ages[0]), float(ages[-1]) * 1e-6
    while step > finest:
        remainders = np.abs(ages - step * np.round(ages / step))
        remainders = remainders[remainders > finest]
        if not len(remainders):
            return step
        step = float(remainders.min())
    return min(finest, float(ages[0]))
