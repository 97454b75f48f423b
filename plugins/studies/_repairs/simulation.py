"""Runs units on through their failures and repairs, for calibration, checks, forecasts and costs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dstu.plugin import Batch, Bools, Floats, Ints, Model, Terms, Values

from .history import History

_BLOCK = 1 << 21
_MOST_ROUNDS = 3000
"""Only parameters that the data rule out give a unit so many failures."""


class Units(NamedTuple):
    """Units at the start of a run."""

    virtual: Floats
    age: Floats
    """What the virtual age would be, had no repair restored anything."""
    time: Floats
    """How long each has yet to be watched."""


class Round(NamedTuple):
    """The next run of each unit that is still watched."""

    rows: Ints
    start: Units
    worked: Floats
    found: Floats
    failed: Bools


class Rules(NamedTuple):
    q: float
    renewed: Values = 0.0
    """The chance that a failure is followed by a renewal: one for all units, or one for each."""
    hidden: float = 0.0
    """The chance that a failure waits for an inspection."""
    inspected_every: float = 1.0


def rounds(
    model: Model,
    theta: Sequence[Values],
    units: Units,
    rules: Rules,
    rng: np.random.Generator,
    hazard: Floats | None = None,
    most: Floats | None = None,
) -> Iterator[Round]:
    """`hazard` is what each unit meets before its first failure, and `most` the failures at which its watch ends."""
    rows = np.arange(len(units.time))
    for count in range(1, _MOST_ROUNDS + 1):
        if not len(rows):
            return
        own = [np.asarray(each)[rows] if np.ndim(each) else each for each in theta]
        hazard = rng.standard_exponential(len(rows)) if hazard is None else hazard
        reached = model.inverse_log_survival(-model.cumulative_hazard(units.virtual, *own) - hazard, *own)
        life = np.maximum(np.nan_to_num(reached - units.virtual, nan=np.inf, posinf=np.inf), 0)
        failed = life < units.time
        worked = found = np.minimum(life, units.time)
        if rules.hidden:
            waits = failed & (rng.random(len(rows)) < rules.hidden)
            worked = np.where(waits, life - life % rules.inspected_every, worked)
            found = np.where(waits, np.minimum(worked + rules.inspected_every, units.time), found)
        yield Round(rows, units, worked, found, failed)

        on = failed & (found < units.time) & (True if most is None else count < most[rows])
        rows, age, hazard = rows[on], (units.age + found)[on], None
        if np.any(rules.renewed):
            chance = rules.renewed[rows] if isinstance(rules.renewed, np.ndarray) else rules.renewed
            age = np.where(rng.random(len(rows)) < chance, 0, age)
        units = Units(rules.q * age, age, (units.time - found)[on])


class Scheme:
    """Repeats how a history was watched. A *watch* is a run with all those that followed from its failures."""

    def __init__(self, history: History) -> None:
        first, watch = ~history.follows, np.cumsum(~history.follows) - 1
        lengths = np.where(history.failed, history.found, history.worked) + np.nan_to_num(history.unused)
        counted = np.bincount(watch, history.stops_at_failure) > 0
        time = np.where(counted, np.inf, np.bincount(watch, lengths))
        self.unit = history.unit[first]
        self._watches = Units(history.entry[first], history.start.kept[first], time)
        self._most = np.where(counted, np.bincount(watch, history.failed), np.inf)
        widths = (history.found - history.worked)[history.failed]
        hidden = widths[widths > 0]
        self._rules = Rules(history.q, history.repair.renewed_share)
        if len(hidden):
            self._rules = self._rules._replace(hidden=len(hidden) / len(widths), inspected_every=np.median(hidden))

    def hazards(self, model: Model, theta: Sequence[Values]) -> Floats:
        """What each watch meets if it has no failure."""
        start, _, time = self._watches
        return np.asarray(model.cumulative_hazard(start + time, *theta) - model.cumulative_hazard(start, *theta))

    def simulate(
        self, model: Model, theta: Sequence[Values], rng: np.random.Generator, size: int
    ) -> tuple[Ints, Ints, list[Round]]:
        """The sample and the watch of each one that has a failure, and their runs. In a large fleet most have none."""
        whole, count = self.hazards(model, theta), len(self._most)
        places, hazards, step = [], [], max(_BLOCK // count, 1)
        for first in range(0, size, step):
            drawn = rng.standard_exponential((min(step, size - first), count))
            failing = np.flatnonzero(drawn < whole)
            places.append(failing + first * count)
            hazards.append(drawn.ravel()[failing])
        sample, watch = np.divmod(np.concatenate(places), count)
        units = Units._make(column[watch] for column in self._watches)
        runs = rounds(model, theta, units, self._rules, rng, np.concatenate(hazards), self._most[watch])
        return sample, watch, list(runs)

    def samples(self, model: Model, theta: Sequence[Values], rng: np.random.Generator, size: int) -> Batch:
        """Each sample's likelihood is that of no failure at all, corrected for the watches that had one."""
        sample, watch, runs = self.simulate(model, theta, rng, size)
        start, _, time = self._watches
        timed = time < np.inf
        terms = _survived(start[timed], (start + time)[timed], 1.0, None)
        corrected = watch[timed[watch]]
        terms += _survived(start[corrected], (start + time)[corrected], -1.0, sample[timed[watch]])
        if runs:
            columns = [(sample[each.rows], each.start.virtual, each.worked, each.found, each.failed) for each in runs]
            owner, entry, worked, found, failed = map(np.concatenate, zip(*columns, strict=True))
            terms += likelihood_terms(entry, worked, np.where(failed, found, np.inf), owner)
        return Batch(model, [each for each in terms if len(each)], size)


def _survived(start: Floats, end: Floats, sign: float, owner: Ints | None) -> list[Terms]:
    late = start > 0
    return [
        Terms("survival", end, sign, None, owner),
        Terms("survival", start[late], -sign, None, None if owner is None else owner[late]),
    ]


def likelihood_terms(entry: Floats, worked: Floats, found: Floats, owner: Ints | None = None) -> list[Terms]:
    """Each run is a life with late entry at its virtual age."""
    end, exact, survived = entry + worked, worked == found, found == np.inf
    within, late = ~exact & ~survived, entry > 0

    def owners(*chosen: Bools) -> Ints | None:
        return None if owner is None else np.concatenate([owner[each] for each in chosen])

    signs = np.repeat([1.0, -1.0], [survived.sum(), late.sum()])
    terms = [
        Terms("failure", end[exact], 1.0, None, owners(exact)),
        Terms("survival", np.append(end[survived], entry[late]), signs, None, owners(survived, late)),
        Terms("interval", end[within], 1.0, (entry + found)[within], owners(within)),
    ]
    return [each for each in terms if len(each)]
