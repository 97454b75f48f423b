"""Where workers start to pay: `reassess --all` alone, in two processes, and on a local Dask cluster of two."""

import os
import shutil
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import record_speed
from distributed import LocalCluster

import dstu


def seconds(folder, **workers):
    copy = Path(tempfile.mkdtemp(dir=folder))
    for file in folder.glob("record.sqlite*"):
        shutil.copy(file, copy)
    record = dstu.open(copy / "record.sqlite", author="benchmark")
    start = time.perf_counter()
    record.reassess(all=True, **workers)
    return time.perf_counter() - start


def on_a_cluster(folder):
    """Starting a cluster sets variables, such as MALLOC_TRIM_THRESHOLD_, which later workers must not inherit."""
    with (
        patch.dict(os.environ),
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as cluster,
    ):
        return seconds(folder, scheduler=cluster.scheduler_address)


def main():
    print("| Groups | Alone, s | `--jobs 2`, s | Dask, s |\n|---|---|---|---|")
    for groups in (20, 100, 400):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            record_speed.write_fleet(folder, groups)
            for step in (record_speed.start, record_speed.import_files, record_speed.set_groups):
                step(folder)()
            times = seconds(folder), seconds(folder, jobs=2), on_a_cluster(folder)
            print(f"| {groups} |", *(f"{each:.1f} |" for each in times), flush=True)


if __name__ == "__main__":
    main()
