"""How often the calibrated bound holds on records with gaps, moves, overhauls and retirements, which SciPy draws.

python benchmarks/record_coverage.py [--samples 1000]
"""

import argparse
from datetime import datetime, timedelta
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import stats

from dstu.inference.fit import Fit
from dstu.inference.resolving import resolved
from dstu.options.settings import Settings
from dstu.record.facts.definition import Definition
from dstu.record.facts.kinds import Event, Position
from dstu.record.groups.groups import Group
from dstu.record.lives.population import Population

LAW = stats.fatiguelife(0.5, scale=50_000)
SETTINGS = {"nu": 0.5, "bounds": "calibrated", "no_check": True}
RESTORED = 0.6


class Plant(NamedTuple):
    """Times are hours since the commissioning of all its positions."""

    positions: int
    end: float
    is_renewed: bool = True
    gap: tuple[float, float] | None = None
    """Failures in it are not recorded, though replacements are."""
    overhauls: tuple[float, ...] = ()
    rotations: tuple[float, ...] = ()
    """At each, every working unit goes to the store, and each position takes the unit that has waited longest."""
    retirement: float | None = None
    """Of every second position."""


CASES = {
    "a gap, failed units replaced": Plant(12, 50_000, gap=(25_000, 38_000)),
    "a gap, failed units left out": Plant(14, 50_000, is_renewed=False, gap=(25_000, 38_000)),
    "units rotate through a store": Plant(12, 45_000, rotations=(10_000, 20_000, 30_000)),
    "overhauls restore 60%": Plant(12, 60_000, overhauls=(20_000, 40_000)),
    "half the positions retire": Plant(12, 45_000, retirement=28_000),
}


def moment(hours):
    return str(datetime(2000, 1, 1) + timedelta(seconds=round(hours * 3600)))


def history(plant, rng):
    """The register, and each event as (position, hours, kind, serial)."""
    serials, events = map(str, count()), []
    held = {number: (next(serials), 0.0) for number in range(1, plant.positions + 1)}
    retired = {number: plant.retirement for number in held if plant.retirement and number % 2}
    register = [
        Position(number, "made up", f"P{number:02}", "pump", moment(0), None, {}, serial)
        for number, (serial, _) in held.items()
    ]
    register = [
        each._replace(retired=moment(plant.retirement)) if each.number in retired else each for each in register
    ]
    store, start = [(next(serials), 0.0) for _ in range(3)], 0.0
    for stop in sorted([*plant.overhauls, *plant.rotations, plant.end]):
        for number, (serial, age) in list(held.items()):
            now, last = start, retired.get(number, stop)
            while (failed := now + LAW.isf(LAW.sf(age) * rng.random()) - age) < last:
                if not (plant.gap and plant.gap[0] < failed < plant.gap[1]):
                    events.append((number, failed, "failure", None))
                elif not plant.is_renewed:
                    events.append((number, plant.gap[1], "removal", None))
                if not plant.is_renewed:
                    del held[number]
                    break
                now, serial, age = failed, next(serials), 0.0
                events.append((number, now, "replacement", serial))
            else:
                held[number] = serial, age + last - now
        for number, (serial, age) in held.items():
            if stop in plant.overhauls:
                held[number] = serial, age * (1 - RESTORED)
                events.append((number, stop, "overhaul", None))
            elif stop in plant.rotations:
                store.append(held[number])
                held[number] = store.pop(0)
                events.append((number, stop, "replacement", held[number][0]))
        start = stop
    if plant.gap:
        events += [(-1, plant.gap[0], "unwatched-start", None), (-1, plant.gap[1], "unwatched-end", None)]
    return register, events


def lives_of(plant, rng):
    register, events = history(plant, rng)
    logged = {}
    for number, (position, hours, kind, serial) in enumerate(events, 1):
        logged.setdefault(position, []).append(Event(number, moment(hours), kind, serial=serial))
    logged = {position: sorted(own, key=Event.order) for position, own in logged.items()}
    group = Group("pumps", 1, 1, Definition(follow="serial", overhaul_restores=RESTORED))
    return Population(group, moment(plant.end), 1, register, logged, [], [], {"made up": -1}).life_table().to_lives()


def coverage(plant, samples, seed=1):
    """The mean number of failures, and the share of samples whose lower bound of the 90% life holds."""
    rng, settings, failures, held = np.random.default_rng(seed), resolved(Settings.of(**SETTINGS)), 0, 0
    for _ in range(samples):
        lives = lives_of(plant, rng)
        failures += lives.failures
        held += Fit(lives, settings).assessment.lead.lower <= LAW.ppf(0.1)
    return failures / samples, held / samples


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    print("| Record | Failures, mean | The bound holds |\n|---|---|---|")
    for name, plant in CASES.items():
        failures, share = coverage(plant, samples)
        print(f"| {name} | {failures:.1f} | {share:.1%} |", flush=True)
