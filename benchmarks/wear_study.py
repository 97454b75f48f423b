"""How often the bounds of `dstu degradation` hold with its default options, and how often it rejects a true annex Б.

python benchmarks/wear_study.py [--times N] [--from-cell N] [--part bounds|test]
"""

import argparse
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from wear_samples import LIFE, LIMIT, START, Cell, draw, like_unit_fails, new_unit_fails, unit_fails

import dstu
from dstu.plugin import Log
from dstu_plugins.studies.degradation.checks import bends, doubts
from dstu_plugins.studies.degradation.choice import Choice
from dstu_plugins.studies.degradation.differences import Differences
from dstu_plugins.studies.degradation.outlook import Outlook
from dstu_plugins.studies.degradation.paths import WearPath, averaged, steps_of
from dstu_plugins.studies.degradation.start import start_of

RISK = 0.1
"""The share of units that fail before their 90% life."""
MOST_UNITS_CHECKED = 6

# Each with its number of samples. The bounds are closest to their level where the gauge has no error.
CELLS = [
    (Cell(1, 3, 0, 0.1, 0.01), 300),
    (Cell(3, 3, 0, 0.15, 0), 600),
    (Cell(3, 3, 0.15, 0.1, 0), 600),
    (Cell(3, 3, 0.15, 0, 0.03, repeats=True), 250),
    (Cell(6, 4, 0, 0, 0.04), 250),
    (Cell(6, 4, 0.12, 0.08, 0.03), 250),
    (Cell(6, 7, 0.08, 0.12, 0), 450),
    (Cell(6, 4, 0.05, 0.2, 0, covered=0.75), 450),
    (Cell(3, 15, 0, 0.12, 0.02), 250),
    (Cell(20, 3, 0, 0.15, 0), 450),
    (Cell(20, 3, 0.15, 0, 0.035, even=True), 300),
    (Cell(20, 5, 0.07, 0.12, 0), 450),
]
DESIGNS = [Cell(*size, 0, 0.15, 0) for size in ((2, 3), (6, 4), (1, 20), (2, 20), (30, 3), (15, 12))]


class Lowers(NamedTuple):
    """Of the 90% life of a new unit, and then of the checked units' 90% residual lives."""

    estimates: np.ndarray
    bounds: np.ndarray


def by_command(sample):
    study = dstu.degradation(sample.frame, limit=LIMIT)
    rows = sorted(study["residual"], key=lambda row: int(row["unit"]))[:MOST_UNITS_CHECKED]
    new = study["indicators"][1]
    ends = [(new["estimate"], new["lower"]), *((row["gamma_life"], row["gamma_life_lower"]) for row in rows)]
    return Lowers(*np.nan_to_num(np.array(ends, float).T))


def choice_of(sample, rates=None, gauge=None):
    paths = [
        WearPath("", LIFE * ages, START + (LIMIT - START) * read)
        for ages, read in zip(sample.ages, sample.read, strict=True)
    ]
    means = averaged(paths, Log())
    data = Differences(means if gauge == 0 else paths, LIMIT, LIMIT - start_of(means, None, LIMIT))
    return Choice(data, rates, gauge, doubts(steps_of(means))[0]["same_drift"])


def by_choice(sample, choice):
    """What the command gives under that choice of model, less all that is not scored here."""
    outlook, units = Outlook(choice, 0.9), np.arange(sample.cell.units)
    life, checked = outlook.gamma_life(1 - RISK), units[:MOST_UNITS_CHECKED]
    (new,) = outlook.of_new_unit([life], units if sample.cell.gauge or len(units) == 1 else units[:0])
    own = outlook.of_units({"life": life}, checked, 0.0 * checked)["life"]
    own[:, [sample.read[unit].max() >= 1 for unit in checked]] = 0
    return Lowers(*np.column_stack([new, own])[:2])


def outcome(sample, rng, is_compared):
    """Whether each kind of bound held.

    Most of the command's time goes to annex Б's own calibration, which matters only where its bounds stand. So the
    whole command runs wherever they come within twice the distance at which they would, and on the first samples of
    each cell, where it must agree with the shorter way.
    """
    choice = choice_of(sample)
    found, simple = by_choice(sample, choice), by_choice(sample, choice_of(sample, "common", 0.0))
    may_stand = not choice.rejects_simple and (simple.bounds - found.bounds <= simple.estimates - simple.bounds).all()
    if may_stand or np.isinf(found.bounds).any():
        found = by_command(sample)
    elif is_compared:
        np.testing.assert_allclose(by_command(sample).bounds, found.bounds, rtol=1e-6)

    def held(fails, lowers, *more):
        return np.mean([not lower or fails(sample, unit, lower, *more) <= RISK for unit, lower in enumerate(lowers)])

    own = found.bounds[1:]
    return {
        "unit": held(unit_fails, own),
        "like unit": held(like_unit_fails, own, rng),
        "least": held(unit_fails, np.full(len(own), own.min())) == 1,
        "new": new_unit_fails(sample.cell, found.bounds[0]) <= RISK,
        "simple, unit": held(unit_fails, simple.bounds[1:]),
        "simple, new": new_unit_fails(sample.cell, simple.bounds[0]) <= RISK,
        "rejected": choice.rejects_simple,
        "bends": bool(bends(choice.data, choice.best.maximum.sums.split)[1]),
        "price": np.median(own / np.maximum(simple.bounds[1:], 1e-9)),
    }


def outcomes(cell, samples, seed, compared=5):
    """For each sample that has an answer. Paths that on the whole move away from the limit have none."""
    rng, found = np.random.default_rng(seed), []
    for number in range(samples):
        with suppress(dstu.InputError):
            found.append(outcome(draw(cell, rng), rng, number < compared))
    return {name: np.array([each[name] for each in found], float) for name in found[0]}


def rejections(cell, samples, seed):
    rng = np.random.default_rng(seed)
    return np.mean([choice_of(draw(cell, rng)).rejects_simple for _ in range(samples)])


def _row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def bounds_table(times, first):
    for seed, (cell, samples) in list(enumerate(CELLS))[first:]:
        found = outcomes(cell, times * samples, seed)
        if seed == first:
            _row("Units", "Readings", "Rates", "Uneven", "Gauge", "Answers", *found, "standard error")
            _row(*["---"] * (len(found) + 7))
        marks = [
            mark for mark, has in (("even", cell.even), ("repeat", cell.repeats), ("late", cell.covered > 0.5)) if has
        ]
        shares = [f"{100 * (np.median if name == 'price' else np.mean)(each):.1f}" for name, each in found.items()]
        error = 100 * found["unit"].std() / np.sqrt(len(found["unit"]))
        readings = ", ".join([str(cell.readings), *marks])
        _row(cell.units, readings, cell.spread, cell.nu, cell.gauge, len(found["unit"]), *shares, f"{error:.1f}")


def level_table(samples):
    _row("Units", "Readings", "Rejected")
    _row(*["---"] * 3)
    for seed, cell in enumerate(DESIGNS):
        _row(cell.units, cell.readings, f"{100 * rejections(cell, samples, 100 + seed):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, default=1, help="multiplies the number of samples")
    parser.add_argument("--from-cell", type=int, default=0, help="resumes a run")
    parser.add_argument("--part", choices=["bounds", "test"])
    asked = parser.parse_args()
    if asked.part != "test":
        bounds_table(asked.times, asked.from_cell)
    if asked.part != "bounds":
        level_table(2000 * asked.times)
    print(f"\n{time.process_time():.0f} s of CPU")
