"""A test laid out beforehand, and runs of it drawn at random."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dstu.plugin import Bools, Context, Floats, InputError, Ints, Plan

from .._known_law import KnownLaw

MOST_LIVES = 5_000_000


class TooLarge(InputError):  # noqa: N818
    def __init__(self) -> None:
        super().__init__("This would draw over {most:,} lives. Give fewer --units or a shorter test.", most=MOST_LIVES)


class Runs(NamedTuple):
    """The lives of many runs in columns, and the time at which each run stopped."""

    run: Ints
    position: Ints
    start: Floats
    age: Floats
    failed: Bools
    stop: Floats


@dataclass(frozen=True)
class Trial:
    """It stops at `duration` if it has one, else at a number of failures."""

    units: int
    failures: int
    renews: bool
    duration: float | None = None

    def draw(self, law: KnownLaw, rng: np.random.Generator, size: int) -> Runs:
        lives = np.zeros((size, self.units, 0))
        while True:
            more = max(lives.shape[2], 1)
            if size * self.units * (lives.shape[2] + more) > MOST_LIVES:
                raise TooLarge
            lives = np.concatenate([lives, law.model.sample(rng, (size, self.units, more), *law.theta)], axis=2)
            ends = lives.cumsum(axis=2)
            stop = self._stop(ends.reshape(size, -1))[:, None, None]
            if not self.renews or (ends[..., -1:] >= stop).all():
                break
        starts = np.concatenate([np.zeros((size, self.units, 1)), ends[..., :-1]], axis=2)
        begun, failed = starts < stop, ends <= stop
        run, position, _ = np.nonzero(begun)
        ages = np.where(failed, lives, stop - starts)
        return Runs(run, position, starts[begun], ages[begun], failed[begun], stop.ravel())

    def _stop(self, ends: Floats) -> Floats:
        if self.duration is not None or ends.shape[1] < self.failures:
            return np.full(len(ends), self.duration or np.inf)
        return np.partition(ends, self.failures - 1, axis=1)[:, self.failures - 1]


def plan_for(context: Context, named: str | None, timed: bool, complete: bool) -> Plan:
    """The plan that was named, else the one without renewal that stops as the options say."""
    plans: list[Plan] = [each for each in context.installed("plan") if each.size(1, 1)]
    if named is None:
        alike = [each for each in plans if not each.renews and each.timed == timed]
        named = next(each.key for each in alike if timed or (each.censoring == "none") == complete)
    plan: Plan = context.plugin("plan", named)
    if not plan.size(1, 1):
        keys = ", ".join(each.key for each in plans)
        raise InputError("The plan {key} does not say when a test stops. Choose from: {keys}.", key=plan.key, keys=keys)
    if timed and not plan.timed:
        raise InputError("The plan {key} stops at a failure. Leave out --duration, or name another plan.", key=plan.key)
    return plan


def sized(plan: Plan, needed: int, units: int | None, exactly: bool = False) -> Trial:
    size = plan.size(needed, units)
    if size is None or (exactly and size[1] != needed):
        raise InputError(
            "The plan {key} cannot stop at {needed} failures of {units} units. Change --failures, --units or --plan.",
            key=plan.key,
            needed=needed,
            units=units or needed,
        )
    return Trial(*size, plan.renews)
