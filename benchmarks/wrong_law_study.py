"""How often the 90% lower bounds hold when the law may be wrong. Prints the tables of docs/evidence/wrong-laws.md.

python benchmarks/wrong_law_study.py [--samples 2000] [--jobs 2]
"""

import argparse
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from coverage_study import AT_ONCE, LEAST, line
from wrong_law_samples import DESIGNS, MEMBERS, Cell, every_cell

import dstu
from dstu.plugin import Estimand, Log, Side, prepare_together

INDICATORS = ("90% life", "99% life", "mean", "P(t)", "P(t, τ)")
SETTINGS = {"equipment": "valve"}
"""DM, with ν from 0.3 to 0.65, whatever the truth."""


def asked(cell):
    """The indicators, and their true values."""
    law, young, old = cell.truth, cell.oldest / 4, cell.oldest
    pairs = [
        (Estimand.gamma_life(0.9), law.ppf(0.1)),
        (Estimand.gamma_life(0.99), law.ppf(0.01)),
        (Estimand.mean_life(), law.mean()),
        (Estimand.reliability(young), law.sf(young)),
        (Estimand.interval_reliability(old, young), law.sf(old + young) / law.sf(old)),
    ]
    return [estimand for estimand, _ in pairs], np.array([value for _, value in pairs])


def samples_of(cell, samples):
    rng = np.random.default_rng(zlib.crc32(repr(cell).encode()))
    return (cell.draw(rng) for _ in range(samples))


def coverage(cell, samples, bounds="any-law"):
    """The share of samples in which each indicator's bound holds. A sample that gets no answer claims nothing."""
    (estimands, truth), every = asked(cell), list(samples_of(cell, samples))
    failed, calm = ([each for each in every if bool(each.failures) == has_failed] for has_failed in (True, False))

    def holds(fit):
        return fit.limits(estimands, Side.LOWER, Log()) <= truth

    # Samples with no failure are all the same.
    held = [holds(dstu.fit(each, bounds=bounds, **SETTINGS)) for each in calm[:1]] * len(calm)
    for done in range(0, len(failed), AT_ONCE):
        some = enumerate(failed[done : done + AT_ONCE], done)
        fits = [dstu.fit(lives, bounds=bounds, estimator="mle", seed=seed, **SETTINGS) for seed, lives in some]
        prepare_together(fits)
        while fits:
            held.append(holds(fits.pop()))
    return np.mean(held, axis=0)


def price(samples):
    """With DM true, 30 units and 3 failures expected: the loss against the calibrated bound, and `rests-on-the-law`."""
    rows = []
    for seed, lives in enumerate(samples_of(Cell("dm", 30, 3, "together", 0.5), samples)):
        result = dstu.assess(lives, gamma=[0.9, 0.99], seed=seed, **SETTINGS)
        pairs = zip(result.any_law.indicators, result.cross_check.indicators, strict=True)
        rows.append([1 - wide.lower / own.lower for wide, own in pairs])
    losses = np.array(rows)
    return np.median(losses, axis=0), losses.mean(axis=0), (losses > 0.25).mean(axis=0)


def table(cells, rows):
    yield line(["Units", "Failures expected", "Watched", "Scatter", "True law", *INDICATORS])
    yield line(["---"] * (5 + len(INDICATORS)))
    for cell, row in zip(cells, rows, strict=True):
        scatter = 1 if cell.law == "constant hazard" else cell.scatter
        yield line([cell.units, cell.expected, cell.watched, scatter, cell.law, *(f"{100 * each:.1f}" for each in row)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=None)
    options = parser.parse_args()
    cells = every_cell()
    beside = [cell for cell in cells if (cell.units, cell.expected) == DESIGNS[2][:2]]
    with ProcessPoolExecutor(options.jobs) as pool:
        cost = pool.submit(price, options.samples // 4)
        own = pool.map(partial(coverage, samples=options.samples // 10, bounds="calibrated"), beside)
        rows = list(pool.map(partial(coverage, samples=options.samples), cells))
    print("any-law", *table(cells, rows), "", "calibrated", *table(beside, own), "", sep="\n")
    print(line(["Loss", "mean", "90% life", "99% life"]), line(["---"] * 4), sep="\n")
    for name, shares in zip(("median", "average", "over 25% in"), cost.result(), strict=True):
        print(line([name, *(f"{share:.1%}" for share in shares)]))
    short = [cell for cell, row in zip(cells, rows, strict=True) if cell.law in MEMBERS and row.min() < LEAST]
    print(f"\nCells of members below {LEAST:.1%}: {len(short)}")
    return bool(short)


if __name__ == "__main__":
    sys.exit(main())
