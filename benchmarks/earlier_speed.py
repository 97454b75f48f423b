"""The work of the other parts that release 1 could do too, against release 1.

python benchmarks/earlier_speed.py --release-1 PYTHON [--only WORD]

Each side runs in a process of its own, and the sides take turns. The record is a tenth of that in record_speed.py.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import record_speed
from fit_speed import EXAMPLE, by_group, checked_cases, fleet, process, row, sample, seconds

import dstu

ROUNDS, RECORD_GROUPS = 3, 100
NOISE = 1.05
"""The same code differs by about so much from itself."""
STEPS = {
    "Importing 100,000 events": record_speed.import_files,
    "": record_speed.set_groups,
    "`reassess --all --jobs 2`, 100 groups of 100": record_speed.reassess_all,
    "`status` of those": record_speed.status,
    "50 objects and 50 events": record_speed.pages,
    "`verify`": record_speed.verify,
    "`export`": record_speed.export,
    "One more event, then reassessing its group": record_speed.one_more,
}


def works():
    """Each one's name, and how often it is repeated."""
    for lives, repeats in ((20, 100), (100_000, 5), (1_000_000, 2)):
        for law in ("dm", "dn", "weibull"):
            work = partial(dstu.assess, sample(lives), model=law, no_check=True)
            yield f"{law}, {lives:,} lives, `--no-check`", work, repeats
    many, some = fleet(10_000), fleet(1000)
    yield "10,000 groups of 20, `--no-check`, `to_frame`", lambda: by_group(many, "dm").to_frame(), 2
    yield "1,000 groups of 20, `--no-check --json`", lambda: by_group(some, "dm").to_dict(), 1
    yield "`dstu assess` on example 1, from start to end", process("-m", "dstu", "assess", EXAMPLE, "--nu", "0.5"), 2
    yield "`dstu --help`", process("-m", "dstu", "--help"), 3
    for name, (data, options, _) in checked_cases().items():
        yield f"With every check: {name}", partial(dstu.assess, data, **options), 1


def times_of(python, only):
    with tempfile.TemporaryDirectory() as folder:
        # From an empty folder, each interpreter finds its own dstu.
        command = [python, Path(__file__).resolve(), "--time", "--only", only]
        found = json.loads(subprocess.check_output(command, cwd=folder, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}))
        if only in ("", "record"):
            steps = record_speed.run(Path(folder, "record"), RECORD_GROUPS, STEPS.values(), python)
            found |= {name: steps[step][0] for name, step in STEPS.items() if name}
    return found


def measure(release_1, only=""):
    runs = [[times_of(python, only) for python in (sys.executable, release_1)] for _ in range(ROUNDS)]
    for name in runs[0][0]:
        ours, theirs = np.min([[side[name] for side in run] for run in runs], axis=0)
        yield row(name, f"≤ {NOISE}×", ours, theirs, lambda ratio: ratio <= NOISE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    mode = parser.add_mutually_exclusive_group(required=True)
    mode.add_argument("--release-1", metavar="PYTHON", help="An interpreter that has release 1 installed.")
    mode.add_argument("--time", action="store_true", help="Print the seconds of this interpreter alone.")
    parser.add_argument("--only", default="", metavar="WORD", help="Rows with this in their name, or `record`.")
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.time:
        print(json.dumps({name: seconds(work, repeats) for name, work, repeats in works() if given.only in name}))
    for found in () if given.time else measure(given.release_1, given.only):
        print("{work}: {ratio:.3g}×, {seconds:.3g} s against {baseline_seconds:.3g} s".format(**found))
