"""How often a forecast's limits hold, on fleets that SciPy draws and then runs on.

python benchmarks/forecast_coverage.py [--samples 1000]
"""

import argparse

import numpy as np
from scipy import stats

import dstu
from dstu.inference.resolving import build_problem, resolved
from dstu.options.settings import Settings
from dstu.plugin import Log
from dstu_plugins.studies.forecast.prediction import Period, predict

# The law and its settings, the units, the share that has failed so far, and the period in such ages.
CASES = {
    "DM, ν known, 2 failures": (stats.fatiguelife(0.5), {"nu": 0.5}, 40, 0.05, 1.0),
    "DM, ν known, 10 failures": (stats.fatiguelife(0.5), {"nu": 0.5}, 50, 0.2, 2.0),
    "DM, ν estimated, 20 failures": (stats.fatiguelife(0.5), {"free_nu": True}, 60, 1 / 3, 1.0),
    "Weibull, both estimated, 12 failures": (stats.weibull_min(2), {"model": "weibull"}, 80, 0.15, 1.0),
}


@np.errstate(all="ignore")
def coverage(law, options, units, share, length, samples):
    """The shares of fleets whose failures were at least the lower limit, at most the upper, and within the spares."""
    rng, stop, held = np.random.default_rng(1), law.ppf(share), []
    for seed in range(samples):
        lives = law.rvs((units, 30), random_state=rng)
        running = lives[:, 0] > stop
        ahead = (lives[running].cumsum(axis=1) <= stop * (1 + length)).sum()
        problem = build_problem(
            dstu.Lives.from_times(np.minimum(lives[:, 0], stop), ~running), resolved(Settings.of(**options)), Log()
        )[0]
        found = predict(problem, Period(np.array([stop]), np.array([running.sum()]), stop * length, True), 0.95, seed)
        held.append((ahead >= found.lower, ahead <= found.upper, ahead <= found.spares))
    return np.mean(held, axis=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    samples = parser.parse_args().samples
    print("| Case | 90% lower limit | 90% upper limit | Spares for 95% |\n|---|---|---|---|")
    for name, case in CASES.items():
        print(f"| {name} |", " | ".join(f"{each:.1%}" for each in coverage(*case, samples)), "|", flush=True)
