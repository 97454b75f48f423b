"""Simulates accelerated tests with SciPy: how often the bounds hold, and how often the check of fit fires.

python benchmarks/accelerated_study.py [--samples N]
"""

import argparse

import numpy as np
import pandas as pd
from scipy import stats

import dstu

MU, NU, ENERGY, SERVICE, STOP = 90_000.0, 0.6, 0.9, 130.0, 6000.0
TRUE_LAW = stats.fatiguelife(NU, scale=MU)


def drawn(rng, law=TRUE_LAW, units=10):
    """So many units at each of three temperatures, all stopped at one time."""
    celsius = np.repeat([170.0, 190.0, 220.0], units)
    factor = np.exp(ENERGY * 11_604.518 * (1 / (SERVICE + 273.15) - 1 / (celsius + 273.15)))
    lives = law.rvs(len(celsius), random_state=rng) / factor
    return pd.DataFrame({"time": np.minimum(lives, STOP), "status": (lives <= STOP) * 1, "temperature": celsius})


def studied(table, **options):
    return dstu.accelerated(table, arrhenius="temperature", service=SERVICE, **options)


def misfit_rate(samples, law=TRUE_LAW, units=10, **options):
    rng, quick = np.random.default_rng(1), {"bounds": "likelihood", "no_check": True}
    return np.mean(
        [studied(drawn(rng, law, units), **quick, **options).has_warning("poor-fit") for _ in range(samples)]
    )


def coverage(samples):
    rng, held = np.random.default_rng(2), []
    for seed in range(samples):
        study = studied(drawn(rng), seed=seed)
        found = study["parameters"]["mu"], study["parameters"]["energy"], study["indicators"][1]
        pairs = list(zip(found, (MU, ENERGY, TRUE_LAW.ppf(0.1)), strict=True))
        held.append(
            [
                [each["lower"] <= true for each, true in pairs],
                [(each["upper"] or np.inf) >= true for each, true in pairs],
            ]
        )
    return np.mean(held, axis=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    count = parser.parse_args().samples
    print("| Bound | μ | E | 90% life |\n|---|---|---|---|")
    for side, shares in zip(("lower", "upper"), coverage(count), strict=True):
        print(f"| {side} |", " | ".join(f"{100 * share:.1f}" for share in shares), "|")
    print("\n| True lives, and the law assumed | 10 units a stress | 50 units |\n|---|---|---|")
    cases = {
        "dm, as dm": (TRUE_LAW, {}),
        "dm, as exponential": (TRUE_LAW, {"model": "exponential"}),
        "exponential, as dm with ν = 0.6": (stats.expon(scale=MU), {"nu": NU}),
    }
    for name, (law, options) in cases.items():
        print(f"| {name} |", " | ".join(f"{misfit_rate(count, law, units, **options):.1%}" for units in (10, 50)), "|")
