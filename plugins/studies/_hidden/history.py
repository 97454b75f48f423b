"""What the tests of some units found, and how far apart they were."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Floats, InputError, Ints, Lives, Running

_SLACK = 0.01
"""A test that falls this share of an interval after the end of watching is taken as made."""


class Schedule(NamedTuple):
    """Times from one test to the next, and how many there are of each."""

    length: Floats
    times: Floats

    @classmethod
    def every(cls, interval: float) -> "Schedule":
        return cls(np.array([interval]), np.ones(1))

    @property
    def interval(self) -> float:
        """The mean length of the interval in which a moment of time lies. Long ones count for more."""
        return float(self.times @ self.length**2 / (self.times @ self.length))


class Untested(NamedTuple):
    """Time after a unit's last test. Nobody knows whether it worked."""

    unit: int
    length: float


@dataclass(frozen=True, eq=False)
class History:
    """The intervals that ended in a test, and each unit's failures."""

    names: Sequence[str]
    """One empty name where the data do not tell units apart."""
    owner: Ints
    """The unit of each interval in `tested`."""
    tested: Schedule
    found: Floats
    """For each unit, the failures that lay hidden."""
    evident: Floats
    """For each unit, those that showed at once."""
    watched: Floats
    untested: Sequence[Untested] = field(default_factory=list)
    longest: float | None = None
    """Where the interval was inferred, the longest that it may have been."""

    @cached_property
    def tests(self) -> Floats:
        return self.by_unit(self.tested.times)

    @cached_property
    def tested_time(self) -> Floats:
        """For each unit, the time that ended in a test."""
        return self.by_unit(self.tested.times * self.tested.length)

    def by_unit(self, values: Floats) -> Floats:
        return summed(self.owner, values, len(self.names))

    @cached_property
    def schedule(self) -> Schedule:
        """The intervals as they were kept. One that is still open counts once it is longer than the rest."""
        usual = self.tested.interval
        late = [each.length for each in self.untested if each.length > usual]
        return Schedule(np.append(self.tested.length, late), np.append(self.tested.times, np.ones(len(late))))

    def of_unit(self, unit: int) -> "History":
        own, one = self.owner == unit, slice(unit, unit + 1)
        return History(
            self.names[one],
            np.zeros(own.sum(), np.intp),
            Schedule(self.tested.length[own], self.tested.times[own]),
            self.found[one],
            self.evident[one],
            self.watched[one],
            [Untested(0, each.length) for each in self.untested if each.unit == unit],
            self.longest,
        )

    def with_hidden(self, tags: Sequence[str]) -> "History":
        """The same, where one evident failure for each of these tags in truth lay hidden until a demand."""
        named = np.array([tags.count(name) for name in self.names])
        moved = np.minimum(np.minimum(named, self.evident), self.tests - self.found)
        return replace(self, found=self.found + moved, evident=self.evident - moved)


def summed(owner: Ints, values: Floats, units: int = 0) -> Floats:
    """Each unit's sum."""
    return np.bincount(owner, values, units).astype(float)


def found_at_tests(lives: Lives) -> Bools:
    """Which lives ended in a failure that lay hidden."""
    if lives.inspections is None:
        return lives.interval
    at_a_test: Bools = np.array([end in ages for end, ages in zip(lives.right, lives.inspections, strict=True)])
    # A record gives a failure with no time under observation an interval, though it showed at once.
    return at_a_test | (lives.interval & (lives.left > lives.entry))


def lists_passed_tests(lives: Lives) -> bool:
    return lives.inspections is not None and any(_passed(lives, row) for row in range(len(lives)))


def _passed(lives: Lives, row: int) -> list[float]:
    assert lives.inspections is not None
    entry, left, right = lives.entry[row], lives.left[row], lives.right[row]
    return [age for age in lives.inspections[row] if entry < age <= left and age < right]


def units_of(lives: Lives) -> tuple[list[str], Ints]:
    """The names of the units, and the place among them of each life's."""
    if lives.position is None:
        return [""], np.zeros(len(lives), np.intp)
    names, owner = np.unique(lives.position, return_inverse=True)
    return names.tolist(), owner


def as_recorded(lives: Lives, running: Sequence[Running] = ()) -> History:
    """From lives that list their tests. `running` are the units in service, which may have aged since."""
    lives = lives.canonical()
    (names, owner), found = units_of(lives), found_at_tests(lives)
    owners: list[int] = []
    lengths: list[float] = []
    untested: list[Untested] = []
    waited = 0.0
    for row, unit in enumerate(owner.tolist()):
        ends = [*_passed(lives, row), *([lives.right[row]] if found[row] else [])]
        *closed, rest = np.diff([lives.entry[row] - waited, *ends, lives.last_seen[row]]).tolist()
        owners += [unit] * len(closed)
        lengths += closed
        goes_on = lives.position is not None and row + 1 < len(lives) and owner[row + 1] == unit
        # The repair of an evident failure is no test, so the wait for the next one goes on through it.
        waited = rest if goes_on and lives.failed[row] else 0.0
        if not waited:
            untested.append(Untested(unit, rest))
    oldest = dict(zip(owner.tolist(), lives.last_seen.tolist(), strict=True))
    # A group may end each life at its last test, and so leave out a unit that never had one.
    names += sorted({each.tag or "" for each in running} - set(names))
    untested += _since_last_seen(names, oldest, running)
    tested = Schedule(np.array(lengths), np.ones(len(lengths)))
    hidden, evident, watched = (summed(owner, each, len(names)) for each in _outcomes(lives, found))
    return History(names, np.array(owners, np.intp), tested, hidden, evident, watched, untested)


def _since_last_seen(names: list[str], last_seen: dict[int, float], running: Sequence[Running]) -> Iterator[Untested]:
    """The time for which each running unit has aged beyond its last life in the table."""
    places = {name: place for place, name in enumerate(names)}
    for tag, age, _ in running:
        unit = places[tag or ""]
        seen = last_seen.get(unit, 0.0)
        yield Untested(unit, age - seen if age >= seen else age)


def _outcomes(lives: Lives, found: Bools) -> tuple[Floats, Floats, Floats]:
    """Each row's hidden failures, evident failures and time under observation."""
    return lives.count * found, lives.count * (lives.failed & ~found), lives.count * (lives.last_seen - lives.entry)


def at_interval(lives: Lives, found: Bools, interval: float) -> History:
    """From lives of units that were tested every `interval`."""
    names, owner = units_of(lives)
    hidden, evident, watched = (summed(owner, each) for each in _outcomes(lives, found))
    if lives.position is not None:
        return of_totals(names, watched, hidden, interval, evident)
    each = np.maximum(np.floor((lives.last_seen - lives.entry) / interval + _SLACK), found)
    return _evenly(names, np.array([lives.count @ each]), interval, hidden, evident, watched)


def by_widths(lives: Lives) -> History:
    """From lives that list no passed test, so that only the intervals of the failures tell how far apart tests were."""
    found = found_at_tests(lives)
    # A failure that was found at the moment of a passed test may have waited for the whole life.
    widths = (lives.right - np.where(lives.exact, lives.entry, lives.left))[found]
    # A failure is likelier to fall in a long interval, so this mean gives long ones their due weight.
    mean = float(np.average(widths, weights=lives.count[found]))
    return replace(at_interval(lives, found, mean), longest=float(widths.max()))


def of_totals(
    names: Sequence[str], watched: Floats, found: Floats, interval: float, evident: Floats | None = None
) -> History:
    """From each unit's time on standby, and the failures that tests every `interval` found in it."""
    tests = np.maximum(np.floor(watched / interval + _SLACK), found)
    return _evenly(names, tests, interval, found, np.zeros(len(names)) if evident is None else evident, watched)


def _evenly(
    names: Sequence[str], tests: Floats, interval: float, found: Floats, evident: Floats, watched: Floats
) -> History:
    if not tests.any():
        raise InputError(
            "No unit was watched for as long as the test interval, {interval:g}. Check --tested-every, and its "
            "unit of time.",
            interval=interval,
        )
    return History(
        names, np.arange(len(names)), Schedule(np.full(len(names), interval), tests), found, evident, watched
    )
