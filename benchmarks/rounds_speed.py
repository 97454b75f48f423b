"""The monthly round on the fleet of valves, against release 1: python benchmarks/rounds_speed.py --release-1 PYTHON

Each side makes its own record from the same two files. Each piece of work runs in a fresh process, on a copy of the
record. Loading dstu into that process is not timed, but starting its workers is.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

END = "2025-01-01"
ROUNDS = 3
MOST_GROWTH = 12


def write_fleet(folder, groups):
    """A register, and a log in which each failed valve is replaced at once."""
    import numpy as np
    import pandas as pd
    import valve_fleet

    lives = valve_fleet.fleet(groups)
    # A valve that failed was put in at least as long ago as it lasted.
    earlier = np.random.default_rng(1).uniform(0, 1, len(lives)) * np.maximum(30 * valve_fleet.YEAR - lives.time, 0)
    commissioned = pd.Timestamp(END) - pd.to_timedelta(lives.time + lives.failed * np.ceil(earlier), "h")
    system = lives.group.map("S{:05}".format)
    tag = system + (lives.index % valve_fleet.VALVES).map("-V{:02}".format)
    register = pd.DataFrame({"tag": tag, "type": "valve", "commissioned": commissioned, "system": system})
    failures = pd.DataFrame({"tag": tag, "date": commissioned + pd.to_timedelta(lives.time, "h")})[lives.failed == 1]
    log = pd.concat([failures.assign(kind=kind) for kind in ("failure", "replacement")]).sort_values("date")
    for name, table in (("register", register), ("log", log)):
        table.to_csv(folder / f"{name}.csv", index=False, date_format="%Y-%m-%d %H:%M")


def start(record, groups):
    import dstu

    made = dstu.init(record, plant="Fleet", author="benchmark")
    made.import_files(record.with_name("register.csv"), record.with_name("log.csv"), through=END)
    for name in map("S{:05}".format, range(groups)):
        made.set_group(name, where=f"system={name}", equipment="valve")


def _time_here(work, record, number):
    import dstu

    if work == "start":
        return start(Path(record), int(number))
    opened, began = dstu.open(record, author="benchmark"), time.perf_counter()
    found = opened.status() if work == "status" else opened.reassess(all=True, jobs=int(number))
    return print(time.perf_counter() - began, len(found))


class Side:
    """One dstu and its record of the fleet."""

    def __init__(self, python, folder, groups):
        self.python, self.groups = python, groups
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        self.fresh, self.record = self.folder / "fresh.sqlite", self.folder / "record.sqlite"
        write_fleet(self.folder, groups)
        self._run("start", self.fresh, groups)

    def reassess(self, jobs=1):
        shutil.copy(self.fresh, self.record)
        return self.seconds("reassess", jobs)

    def seconds(self, work, jobs=1):
        """On the record as the last `reassess` left it."""
        seconds, groups = self._run(work, self.record, jobs).split()
        if int(groups) != self.groups:
            raise SystemExit(f"{work} gave {int(groups)} groups of {self.groups}.")
        return float(seconds)

    def _run(self, *arguments):
        command = [self.python, Path(__file__).absolute(), "--one", *map(str, arguments)]
        # An installed dstu has its bytecode, and a clone may not.
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(self.folder.parent / "bytecode")}
        setting = os.environ | bytecode | {"OPENBLAS_NUM_THREADS": "1"}
        return subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=self.folder, env=setting).stdout


def best(*works):
    """Taking turns lets a busy moment of the machine fall on all alike."""
    return map(min, zip(*([work() for work in works] for _ in range(ROUNDS)), strict=True))


def side_by_side(sides):
    with ThreadPoolExecutor(len(sides)) as threads:
        return max(threads.map(Side.reassess, sides))


def measure(release_1, groups=1000):
    from fit_speed import row

    def quicker(work, times, ours, theirs):
        return row(work, f"≥ {times}×", ours, theirs, lambda ratio: ratio >= times)

    def growth(work, large, small):
        said = f"{work}, from {groups // 5:,} to {2 * groups:,} groups"
        return row(said, f"≤ {MOST_GROWTH}×", large, small, lambda ratio: ratio <= MOST_GROWTH)

    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (Side(python, folder, groups) for python in (sys.executable, release_1))
        alone, shared = best(ours.reassess, lambda: ours.reassess(jobs=2))
        yield quicker(f"`reassess --all`, {groups:,} groups, against release 1", 8, alone, theirs.reassess())
        yield quicker(f"`reassess --all --jobs 2`, {groups:,} groups, against one process", 1.7, shared, alone)
        # Two processors that share a core, or their memory, give no program twice the speed.
        twin = Side(sys.executable, folder, groups // 5), Side(sys.executable, folder, groups // 5)
        one, both = best(twin[0].reassess, lambda: side_by_side(twin))
        yield row("The most that two processes give here: two separate runs at once", "≥ (none)", both, 2 * one, bool)

        ours, theirs = (Side(python, folder, 2 * groups) for python in (sys.executable, release_1))
        tenth = Side(sys.executable, folder, groups // 5)
        theirs.reassess(jobs=2)
        yield growth("`reassess --all`", ours.reassess(), *best(tenth.reassess))
        for work, said in (("reassess", "`reassess --all` with nothing changed"), ("status", "`status`")):
            now, then, small = best(
                *(lambda each=each, work=work: each.seconds(work) for each in (ours, theirs, tenth))
            )
            yield quicker(f"{said}, {2 * groups:,} groups, against release 1", 10, now, then)
            yield growth(said, now, small)


def main():
    if sys.argv[1:2] == ["--one"]:
        return _time_here(*sys.argv[2:])
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release-1", required=True, metavar="PYTHON", help="An interpreter that has release 1.")
    parser.add_argument("--groups", type=int, default=1000)
    given = parser.parse_args()
    for each in measure(given.release_1, given.groups):
        print("{work}: {ratio:.3g} ({target}); {seconds:.3g} s against {baseline_seconds:.3g} s".format(**each))
    return None


if __name__ == "__main__":
    main()
