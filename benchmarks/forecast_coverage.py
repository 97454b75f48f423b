"""How often a forecast's limits hold, on fleets that SciPy draws and then runs on.

python benchmarks/forecast_coverage.py [--samples 1000]
"""

import argparse
from typing import NamedTuple

import numpy as np
from scipy import stats

import dstu
from dstu.inference.resolving import build_problem, resolved
from dstu.options.settings import Settings
from dstu.plugin import Log
from dstu_plugins.studies._prediction import counts as prediction

# The law and its settings, the units, the share that has failed so far, and the period in such ages.
CASES = {
    "DM, ν known, 2 failures": (stats.fatiguelife(0.5), {"nu": 0.5}, 40, 0.05, 1.0),
    "DM, ν known, 10 failures": (stats.fatiguelife(0.5), {"nu": 0.5}, 50, 0.2, 2.0),
    "DM, ν estimated, 20 failures": (stats.fatiguelife(0.5), {"free_nu": True}, 60, 1 / 3, 1.0),
    "Weibull, both estimated, 12 failures": (stats.weibull_min(2), {"model": "weibull"}, 80, 0.15, 1.0),
}


class Coverage(NamedTuple):
    lower: float
    """The chance that the failures are at least the lower limit."""
    upper: float
    spares: float
    width: float
    """The mean distance between the limits, over that of someone who knows the true law."""


def chances_of_one(law, age, horizon, rng):
    """Of 0, 1, 2, … failures in the period, at a position whose unit has reached `age`."""
    lives = law.rvs((60_000, 12), random_state=rng)
    ends = lives[lives[:, 0] > age].cumsum(axis=1)
    return np.bincount((ends <= age + horizon).sum(axis=1)) / len(ends)


@np.errstate(all="ignore")
def coverage(law, options, units, share, length, samples, seed=1):
    """Each fleet is scored on all its futures, and the fleets are stratified by their failures, so few are needed."""
    rng, stop, scores = np.random.default_rng(seed), law.ppf(share), []
    one = chances_of_one(law, stop, stop * length, rng)
    for sample, failed in enumerate(stats.binom(units, share).ppf((np.arange(samples) + 0.5) / samples).astype(int)):
        ages = np.append(law.ppf(share * rng.random(failed)), np.full(units - failed, stop))
        lives = dstu.Lives.from_times(ages, np.arange(units) < failed)
        problem = build_problem(lives, resolved(Settings.of(**options)), Log())[0]
        period = prediction.Period(np.array([stop]), np.array([units - failed]), stop * length, True)
        found = prediction.predict(problem, period, 0.95, sample)
        ahead = np.polynomial.polynomial.polypow(one, units - failed)
        held = ahead[found.lower :].sum(), ahead[: found.upper + 1].sum(), ahead[: found.spares + 1].sum()
        scores.append((*held, found.upper - found.lower, np.ptp(ahead.cumsum().searchsorted([0.1, 0.9]))))
    *chances, width, least = np.mean(scores, axis=0).tolist()
    return Coverage(*chances, width / least)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    print("| Case | 90% lower limit | 90% upper limit | Spares for 95% | Width |\n|---|---|---|---|---|")
    for name, case in CASES.items():
        *chances, width = coverage(*case, samples)
        print(f"| {name} |", " | ".join(f"{each:.1%}" for each in chances), f"| {width:.2f} |", flush=True)
