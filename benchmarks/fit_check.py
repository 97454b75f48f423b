"""How often the checks of fit fire: on samples drawn from the law, and on samples that are not.

    python benchmarks/fit_check.py [--samples 1000] [--only alarms|power|trend|bootstrap]

SciPy draws the samples, so they share no code with the checks.
"""

import argparse
import itertools
import zlib

import numpy as np
from scipy import special, stats

import dstu
from dstu.inference.resolving import build_problem, resolved
from dstu.messages.notes import Log
from dstu.options.settings import Settings
from dstu.problems.fit_check import poor_fit
from dstu.problems.goodness import judge_fit
from dstu.problems.trend import CRITICAL, trend_score

# For each: the truth, and the settings under which it is judged.
LAWS = {
    "dm 0.5, held": (stats.fatiguelife(0.5), {"model": "dm", "nu": 0.5}),
    "dm 0.3, range": (stats.fatiguelife(0.3), {"model": "dm", "equipment": "valve"}),
    "dn 1, held": (stats.invgauss(1.0), {"model": "dn", "nu": 1}),
    "dn 0.5, free": (stats.invgauss(0.25, scale=4), {"model": "dn", "free_nu": True}),
    "weibull 2, free": (stats.weibull_min(2), {"model": "weibull"}),
    "exponential": (stats.expon(), {"model": "exponential"}),
}
FAILURES = (2, 6, 30, 300)


class Tabulated:
    """A SciPy law with a quick inverse."""

    def __init__(self, law):
        self.law, self._deviates = law, np.linspace(-7, 7, 2801)
        tail = stats.norm.sf(np.abs(self._deviates))
        self._logs = np.log(np.where(self._deviates < 0, law.ppf(tail), law.isf(tail)))

    def at(self, share):
        return np.exp(np.interp(special.ndtri(share), self._deviates, self._logs))

    def draw(self, rng, size):
        return self.at(rng.random(size))


def censored(lives, stop, entry=0):
    return dstu.Lives.from_times(np.minimum(lives, stop), lives <= stop, 1, entry)


def complete(law, rng, failures):
    return censored(law.draw(rng, failures), np.inf)


def to_failure(law, rng, failures):
    lives = law.draw(rng, 3 * failures)
    return censored(lives, np.sort(lives)[failures - 1])


def to_time(law, rng, failures):
    return censored(law.draw(rng, 10 * failures), law.at(0.1))


def staggered(law, rng, failures):
    return censored(law.draw(rng, 4 * failures), law.at(rng.uniform(0, 0.5, 4 * failures)))


def late_entry(law, rng, failures):
    passed = rng.uniform(0.01, 0.8, 4 * failures)
    lives = law.at(passed + (1 - passed) * rng.random(len(passed)))
    return censored(lives, law.at(passed + (1 - passed) / 4), law.at(passed))


def inspected(law, rng, failures):
    lives, step = law.draw(rng, 2 * failures), law.at(0.5) / 5
    looks = np.floor(lives / step)
    return dstu.Lives.of(np.minimum(looks, 5) * step, np.where(looks < 5, (looks + 1) * step, np.inf))


def rounded(law, rng, failures, rounding=np.round):
    lives, step = law.draw(rng, 2 * failures), law.at(0.5) / 10
    return dstu.Lives.from_times(np.clip(rounding(lives / step), 1, 10), lives <= 10 * step)


def rounded_up(law, rng, failures):
    return rounded(law, rng, failures, np.ceil)


def histories(times, stop):
    """Lives from each unit's cumulative times of failure, which reach beyond `stop`."""
    starts = np.hstack([np.zeros((len(times), 1)), times[:, :-1]])
    unit, number = np.nonzero(starts < stop)
    ends = times[unit, number]
    gaps = np.minimum(ends, stop) - starts[unit, number]
    return dstu.Lives.of(gaps, np.where(ends <= stop, gaps, np.inf), position=unit, sequence=number, after_repair=True)


def renewed(law, rng, failures):
    return histories(law.draw(rng, (max(failures // 2, 1), 30)).cumsum(axis=1), 2.3 * law.at(0.55))


PLANS = (complete, to_failure, to_time, staggered, late_entry, inspected, rounded, rounded_up, renewed)


def generator(*cell):
    return np.random.default_rng(zlib.crc32(repr(cell).encode()))


@np.errstate(all="ignore")
def poor_fit_rate(law, options, plan, failures, samples):
    rng, settings = generator(sorted(options.items()), plan.__name__, failures), resolved(Settings.of(**options))
    problems = (build_problem(plan(law, rng, failures), settings, Log())[0] for _ in range(samples))
    return np.mean([poor_fit(problem, "h") is not None for problem in problems])


def trend_rate(gaps, units, length, samples, power=1.0):
    """`gaps(rng, shape)` have a mean near 1. A `power` other than 1 bends the time, and so makes a trend."""
    rng, fired = generator(units, length, power), 0
    for _ in range(samples):
        times = gaps(rng, (units, int(6 * length) + 40)).cumsum(axis=1)
        fired += abs(trend_score(histories(times ** (1 / power), length ** (1 / power)))[0]) > CRITICAL
    return fired / samples


def show(headings, rows):
    print("\n| " + " | ".join(map(str, headings)) + " |\n" + "|---" * len(headings) + "|", flush=True)
    for label, *rates in rows:
        print(f"| {label} | " + " | ".join(f"{rate:.1%}" for rate in rates) + " |", flush=True)


def alarms(samples):
    laws = [(Tabulated(law), options) for law, options in LAWS.values()]
    cells = itertools.product(PLANS, FAILURES, laws)
    rates = np.array([poor_fit_rate(*law, plan, failures, samples) for plan, failures, law in cells])
    worst = rates.reshape(len(PLANS), len(FAILURES), -1).max(axis=2)
    rows = [(plan.__name__, *row) for plan, row in zip(PLANS, worst, strict=True)]
    show(["poor-fit, worst law; failures expected", *FAILURES], rows)
    print(f"\n{len(rates)} cells: mean {rates.mean():.2%}, highest {rates.max():.2%}")


class Early:
    """A law of which one unit in 20 fails at a tenth of its life."""

    def __init__(self, law):
        self.at, self._law = law.at, law

    def draw(self, rng, size):
        return self._law.draw(rng, size) * np.where(rng.random(size) < 0.05, 0.1, 1)


def power(samples):
    dm, weibull = Tabulated(stats.fatiguelife(0.5)), Tabulated(stats.weibull_min(2))
    cases = {
        "exponential lives as dm, ν = 0.5": (Tabulated(stats.expon()), {"nu": 0.5}, staggered),
        "5% early failures as dm, valve": (Early(dm), {"equipment": "valve"}, staggered),
        "weibull 2 as dm, ν free": (weibull, {"free_nu": True}, complete),
        "weibull 2 as exponential": (weibull, {"model": "exponential"}, complete),
    }
    rows = [(name, *(poor_fit_rate(*case, each, samples) for each in FAILURES)) for name, case in cases.items()]
    show(["poor-fit, wrong law; failures expected", *FAILURES], rows)


def trends(samples):
    fleets = [(10, 0.6), (6, 1.5), (40, 1.5), (10, 4), (200, 4), (1, 30)]
    ageing, memoryless = Tabulated(stats.fatiguelife(0.3)).draw, Tabulated(stats.expon()).draw
    cases = {
        "renewal, dm 0.3": (ageing, 1),
        "renewal, exponential": (memoryless, 1),
        "renewal, unlike units": (lambda rng, shape: ageing(rng, shape) * rng.uniform(0.4, 2, (shape[0], 1)), 1),
        "rate rising as t": (memoryless, 2),
        "rate falling as 1/√t": (memoryless, 0.5),
    }
    rows = [
        (name, *(trend_rate(gaps, *fleet, samples, bend) for fleet in fleets)) for name, (gaps, bend) in cases.items()
    ]
    show(["trend; units × mean lives", *(f"{units} × {length}" for units, length in fleets)], rows)


@np.errstate(all="ignore")
def bootstrap_rate(law, options, plan, failures, samples):
    rng, settings = generator("bootstrap", plan.__name__, failures), resolved(Settings.of(**options))
    problems = (build_problem(plan(law, rng, failures), settings, Log())[0] for _ in range(samples))
    tests = [judge_fit(problem, seed) for seed, problem in enumerate(problems) if problem.maximum is not None]
    return np.mean([test.p_value is not None and test.p_value <= 0.05 for test in tests])


def bootstrap(samples):
    weibull, sizes = Tabulated(stats.weibull_min(2)), (6, 30, 600)
    cases = {plan.__name__: ({"model": "weibull"}, plan) for plan in (complete, staggered, late_entry, rounded)}
    cases |= {plan.__name__: ({"model": "weibull"}, plan) for plan in (inspected, renewed)}
    cases["complete, as lognormal"] = ({"model": "lognormal"}, complete)
    rows = (
        (name, *(bootstrap_rate(weibull, *case, each, samples // 5) for each in sizes)) for name, case in cases.items()
    )
    show(["compare, p ≤ 0.05 on Weibull lives; failures expected", *sizes], rows)


if __name__ == "__main__":
    parts = {"alarms": alarms, "power": power, "trend": trends, "bootstrap": bootstrap}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--only", choices=parts)
    given = parser.parse_args()
    for name in [given.only] if given.only else parts:
        parts[name](given.samples)
