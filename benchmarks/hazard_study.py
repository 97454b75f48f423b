"""How often each edge of the band of the failure rate holds the true rate. The samples are SciPy's."""

import sys

import numpy as np
from scipy import stats

import dstu

SETTINGS = [
    ("weibull, shape 2", stats.weibull_min(2, scale=1000), 20, 0.5, {"model": "weibull"}),
    ("dm, ν 0.5", stats.fatiguelife(0.5, scale=1000), 20, 0.5, {"model": "dm", "free_nu": True}),
    ("dm, ν 0.6 in 0.3 to 0.65", stats.fatiguelife(0.6, scale=1000), 20, 0.2, {"equipment": "valve"}),
]
"""The true law, the units, the share that has failed when the test ends, and what dstu is told."""
AGES = np.array([0.35, 0.65, 1.0])
"""As shares of the test's length."""


def main(samples: int) -> None:
    print("| Law | Failures | Bands | Lower edge holds | Upper edge holds |\n|---|---|---|---|---|")
    for name, law, units, share, options in SETTINGS:
        draws, end, held = np.random.default_rng(16), law.ppf(share), []
        true = law.pdf(AGES * end) / law.sf(AGES * end)
        for times in law.rvs((samples, units), random_state=draws):
            band = dstu.fit(dstu.Lives.from_times(np.minimum(times, end), times < end), **options).scene().rate_band
            if band is not None:
                lower, upper = (np.interp(AGES * end, band.ages, edge) for edge in (band.lower, band.upper))
                held.append([lower <= true, true <= upper])
        cells = [", ".join(f"{each:.0%}" for each in side) for side in np.mean(held, axis=0)]
        print(f"| {name} | {units * share:g} | {len(held)} | {cells[0]} | {cells[1]} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]))
