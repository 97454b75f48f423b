"""`forecast` and `compare` with their default options against release 1; they and `backtest` at ten times the size.

python benchmarks/studies_speed.py --release-1 PYTHON

Each side runs in a process of its own, and the sides take turns. Times are processor time with one thread.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from fit_speed import row, sample
from valve_fleet import MOST_FAILURES, YEAR, fleet

import dstu

KINDS, ROUNDS = MOST_FAILURES + 1, 2
FEW = 7
"""Groups with fewer failures than this have ν held in its range, and the others have it estimated."""


def groups(times=1):
    """One group with each number of failures, or that with `times` as many valves and failures."""
    lives = fleet(KINDS * times)
    return [own.drop(columns="group") for _, own in lives.groupby(lives.group % KINDS)]


def forecasts(tables):
    return lambda: [dstu.forecast(each, horizon=YEAR) for each in tables]


def comparisons(lives):
    tables = [sample(lives, seed) for seed in (1, 2, 3)]
    return lambda: [dstu.compare(each) for each in tables]


def backtest(count):
    lives = fleet(count)
    return lambda: [dstu.backtest(lives, by="group", at=[17 * YEAR], horizon=2 * YEAR)]


WORK = {
    "few": lambda: forecasts(groups()[:FEW]),
    "more": lambda: forecasts(groups()[FEW:]),
    "compare": lambda: comparisons(90),
    "backtest": lambda: backtest(2 * KINDS),
    "large forecast": lambda: forecasts(groups(10)),
    "large compare": lambda: comparisons(900),
    "large backtest": lambda: backtest(20 * KINDS),
}


def timed(names):
    """The seconds for one study of each kind, once all that it needs has been imported."""
    dstu.forecast(groups()[3], horizon=YEAR), dstu.compare(sample(5))
    if "backtest" in names:
        backtest(1)()
    for name in names:
        work, start = WORK[name](), time.process_time()
        studies = work()
        yield (time.process_time() - start) / len(studies)


def in_a_process(python, names):
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # From an empty folder, each interpreter finds its own dstu.
    with tempfile.TemporaryDirectory() as folder:
        command = [python, Path(__file__).resolve(), "--time", *names]
        return json.loads(subprocess.check_output(command, cwd=folder, env=one_thread))


def measure(release_1):
    sides = {sys.executable: list(WORK), release_1: ["few", "more", "compare"]}
    runs = [[in_a_process(*side) for side in sides.items()] for _ in range(ROUNDS)]
    ours, theirs = (
        dict(zip(names, np.min(own, axis=0).tolist(), strict=True))
        for names, own in zip(sides.values(), zip(*runs, strict=True), strict=True)
    )
    for each in (ours, theirs):
        each["forecast"] = (FEW * each["few"] + (KINDS - FEW) * each["more"]) / KINDS
    for name, work, target in (
        ("forecast", "`forecast` of one group of the fleet, a year ahead", 5),
        ("few", "The same with 0 to 6 failures", 0),
        ("more", "The same with 7 or 8, where ν is estimated", 0),
        ("compare", "`compare` of 90 lives", 5),
    ):
        goal = f"≥ {target}×" if target else "≥ (none)"
        yield row(f"{work}, against release 1", goal, ours[name], theirs[name], lambda ratio, at=target: ratio >= at)
    for name, work in (
        ("forecast", "`forecast` from 30 valves to 300"),
        ("compare", "`compare` from 90 lives to 900"),
        ("backtest", f"`backtest --by` from {2 * KINDS} groups to {20 * KINDS}"),
    ):
        yield row(work, "≤ 12×", ours[f"large {name}"], ours[name], lambda ratio: ratio <= 12)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--release-1", metavar="PYTHON", help="An interpreter that has release 1 installed.")
    mode.add_argument("--time", nargs="+", choices=WORK, help="Print the seconds of these alone.")
    given = parser.parse_args()
    if given.time:
        print(json.dumps(list(timed(given.time))))
    for found in () if given.time else measure(given.release_1):
        print(
            "{work}: {ratio:.3g}× (target {target}), {seconds:.3g} s against {baseline_seconds:.3g} s".format(**found)
        )
