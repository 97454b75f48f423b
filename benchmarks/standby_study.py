"""How often the bounds of `dstu standby` and `dstu availability` hold, and the level of the test of alike units.

Units are followed from event to event with NumPy alone, and the true unavailability is that of one very long run. Time
is in usual test intervals.

    python benchmarks/standby_study.py [bounds] [availability] [minimal] [present_age] [alike] [checks]
"""

import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

import dstu
from dstu.plugin import Lives, blocking
from dstu_plugins.studies._hidden.constant_rate import rate_warnings
from dstu_plugins.studies._hidden.history import as_recorded
from dstu_plugins.studies._hidden.shares import likeness
from dstu_plugins.studies._hidden.unavailability import Repair, Unavailability

EXPECTED = (0.5, 1, 2, 3, 5, 10, 30)


@dataclass(frozen=True)
class Plant:
    gaps: tuple[float, ...] = (1.0,) * 40
    """From each test to the next, over the time watched."""
    last_test_made: bool = True
    units: int = 4
    evident: float = 0.0
    """The share of failures that show at once."""
    repair: float = 0.02
    repair_sigma: float = 0.8
    """Repair times are lognormal."""
    rate: float = 0.0

    def expecting(self, failures):
        return replace(self, rate=failures / (self.units * sum(self.gaps)))

    def repairs(self, rng, size=None):
        return self.repair * rng.lognormal(-(self.repair_sigma**2) / 2, self.repair_sigma, size)


PLANTS = {
    "even tests": Plant(),
    "uneven tests, 0.5 to 6 apart": Plant(gaps=(0.5, 1, 1.5, 1, 6, 1, 0.5, 1, 1, 2.5) * 3),
    "the last quarter untested": Plant(gaps=(1.0,) * 30 + (10.0,), last_test_made=False),
    "half the failures evident": Plant(evident=0.5, repair=0.2),
    "repairs as long as the interval": Plant(repair=1.0),
    "long repairs, widely scattered": Plant(repair=3.0, repair_sigma=1.2, evident=0.5),
    "three tests a unit": Plant(gaps=(1.0,) * 3, units=12),
}


def true_unavailability(plant, failures=60_000):
    rng, tests = np.random.default_rng(1), np.cumsum(plant.gaps).tolist()
    up, repairs = rng.exponential(1 / plant.rate, failures), plant.repairs(rng, failures)
    now = waited = 0.0
    for run, repair, hidden in zip(up, repairs, rng.random(failures) >= plant.evident, strict=True):
        now = (now + run) % tests[-1]
        wait = tests[bisect_left(tests, now)] - now if hidden else 0.0
        now, waited = now + wait + repair, waited + wait
    down = waited / failures + plant.repair
    return down / (down + 1 / plant.rate)


def one_unit(plant, rng) -> Iterator[tuple[float, float, list[float], float | None]]:
    """Each life's left and right ends, its tests, and the time to repair it."""
    *tests, end = np.cumsum(plant.gaps).tolist()
    tests += [end] * plant.last_test_made
    born = 0.0
    while born < end:
        fails, hidden = born + rng.exponential(1 / plant.rate), rng.random() >= plant.evident
        following = bisect_left(tests, fails)
        passed = [test - born for test in tests[bisect_right(tests, born) : following]]
        if fails > end or (hidden and following == len(tests)):
            yield end - born, np.inf, passed, None
            return
        known, repair = tests[following] if hidden else fails, plant.repairs(rng)
        if hidden:
            yield max(passed, default=0.0), known - born, [*passed, known - born], repair
        else:
            yield known - born, known - born, passed, repair
        born = known + repair


def sample(plant, rng):
    """The lives, and the repair times."""
    rows = [(f"U{unit}", *life) for unit in range(plant.units) for life in one_unit(plant, rng)]
    tags, left, right, tests, repairs = zip(*rows, strict=True)
    lives = Lives.of(left, right, position=tags, sequence=range(len(rows)), inspections=tests)
    return lives, [each for each in repairs if each is not None]


def upper_bounds(plant, samples, seed=0):
    """With no repair on record, the repair time is stated, as the study's warning asks."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(samples):
        lives, repairs = sample(plant, rng)
        repair = Repair.of(Lives.from_times(repairs), 0.9) if repairs else Repair(plant.repair, plant.repair)
        found.append(Unavailability(as_recorded(lives), repair, 0.9).at().upper)
    return np.array(found)


def bounds(samples=2000):
    heading("Tests and repairs", EXPECTED)
    for name, plant in PLANTS.items():
        cells = []
        for seed, failures in enumerate(EXPECTED):
            case = plant.expecting(failures)
            ratio = upper_bounds(case, samples, seed) / true_unavailability(case)
            cells.append(f"{np.mean(ratio >= 1):.1%} ({np.median(ratio):.1f})")
        row(name, cells)


def availability(samples=400):
    """The whole command. Where no test has found a failure, it gives the bound with the wait in a warning."""
    expected = (1, 3, 10)
    heading("Tests and repairs", expected)
    for name in ("even tests", "uneven tests, 0.5 to 6 apart", "half the failures evident"):
        cells = []
        for seed, failures in enumerate(expected):
            plant, rng = PLANTS[name].expecting(failures), np.random.default_rng(100 + seed)
            truth, held, warned = 1 - true_unavailability(plant), 0, 0
            for _ in range(samples):
                lives, repairs = sample(plant, rng)
                times = Lives.from_times(repairs or plant.repairs(rng, 3))
                study = dstu.availability(lives, repairs=times, model="exponential", no_check=True)
                lower = study["availability"]["lower"]
                others = [note.values["lower"] for note in study.warnings if note.code == "failures-may-hide"]
                held, warned = held + (lower <= truth), warned + (min([lower, *others]) <= truth)
            cells.append(f"{held / samples:.1%}" + (f" ({warned / samples:.1%})" if warned != held else ""))
        row(name, cells)


def worn_fleet(rng, failures, shape, units=4):
    """Units that were watched from new to the age of 1, with minimal repairs: a power-law process."""
    rows = []
    for unit in range(units):
        ages = np.sort(rng.random(rng.poisson(failures / units)) ** (1 / shape)).tolist()
        rows += [(f"U{unit}", *life) for life in zip([0, *ages], [*ages, 1], [*ages, np.inf], strict=True)]
    tags, entry, left, right = zip(*rows, strict=True)
    return Lives.of(left, right, 1, entry, position=tags, sequence=range(len(rows)), window=1)


def minimal(samples=100, shape=2.5, repair=0.001):
    """A fleet with no failure has no repair, and so is drawn again."""
    expected, cells = (3, 20), []
    heading("Minimal repairs", expected)
    for failures in expected:
        rng, held, truth = np.random.default_rng(failures), [], 1 / (1 + shape * failures / 4 * repair)
        while len(held) < samples:
            if (lives := worn_fleet(rng, failures, shape)).failures:
                times = Lives.from_times(rng.exponential(repair, lives.failures))
                study = dstu.availability(lives, repairs=times, model="weibull", restore_model="exponential")
                held.append((study["availability"]["lower"] or 0) <= truth)
        cells.append(f"{np.mean(held):.0%}")
    row(f"Weibull, shape {shape}", cells)


def present_age(samples=200, shape=2.5):
    """The deciding bound of `dstu assess` on the 90% life from the units' present age."""
    expected, cells = (3, 20), []
    heading("Minimal repairs", expected)
    for failures in expected:
        rng, held, truth = np.random.default_rng(failures), [], (1 - np.log(0.9) * 4 / failures) ** (1 / shape) - 1
        while len(held) < samples:
            if (lives := worn_fleet(rng, failures, shape)).failures:
                held.append((dstu.assess(lives, model="weibull").in_service.lower or 0) <= truth)
        cells.append(f"{np.mean(held):.1%}")
    row(f"Weibull, shape {shape}", cells)


DEMANDS = {
    "4 units, 150 demands each": [150] * 4,
    "6 units, 5 to 1,000 demands": [5, 10, 30, 100, 300, 1000],
    "30 units, 5 to 500 demands": np.geomspace(5, 500, 30).round().tolist(),
}


def rejected(demands, chances, samples, seed=0):
    """The shares of samples in which dstu's test, and χ², call the units different."""
    rng, demands = np.random.default_rng(seed), np.array(demands, int)
    failures = rng.binomial(demands, chances, (samples, len(demands)))
    tables, which = np.unique(failures, axis=0, return_inverse=True)
    own = np.array([likeness(1.0 * each, 1.0 * demands, place).worst is not None for place, each in enumerate(tables)])
    usual = [each.any() and stats.chi2_contingency([each, demands - each]).pvalue < 0.05 for each in tables]
    return own[which].mean(), np.array(usual)[which].mean()


def alike(samples=4000):
    """The test's cost grows with the number of units, so 30 of them get a quarter of the samples."""
    expected = (1, 3, 10, 30)
    heading("Alike units", expected)
    for name, demands in DEMANDS.items():
        shares = [
            rejected(demands, failures / sum(demands), samples // (4 if len(demands) > 6 else 1))
            for failures in expected
        ]
        row(name, [f"{own:.1%} ({usual:.1%})" for own, usual in shares])
    chances = np.array([5, 1, 1, 1]) / 8 / 150
    row(
        "4 units, one 5 times worse",
        [f"{rejected([150] * 4, chances * each, samples // 4)[0]:.1%}" for each in expected],
    )


def checks(samples=1000):
    expected = (3, 10, 30)
    heading("Blocked at a constant rate", expected)
    for name, plant in PLANTS.items():
        rng = np.random.default_rng(7)
        lives = ([sample(plant.expecting(failures), rng)[0] for _ in range(samples)] for failures in expected)
        row(name, [f"{np.mean([blocking(list(rate_warnings(each))) for each in some]):.1%}" for some in lives])


def heading(name, expected):
    print()
    row(name, [f"{each:g}" for each in expected])
    print("|---" * (1 + len(expected)) + "|")


def row(name, cells):
    print(f"| {' | '.join([name, *cells])} |", flush=True)


if __name__ == "__main__":
    for part in (bounds, availability, minimal, present_age, alike, checks):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
