"""How the record grows, in size and in time: python benchmarks/growth_speed.py [--release-1 PYTHON] [--scale 0.1]

All data are made up. Each case runs in a process of its own, and its times are processor time.
"""

import argparse
import io
import json
import subprocess
import sys
import tempfile
import time
from inspect import signature
from pathlib import Path

import numpy as np
import pandas as pd

MONTHS, EVENTS_A_MONTH, VALVES = 480, 25, 300
START = np.datetime64("1985-01-01T00:00")
YEAR = 525_960
MOST_GROWTH, MOST_MEGABYTES, FEW_SECONDS = 12, 15, 10
WORDS = "gland weeps seat worn stem bent noise at opening packing changed actuator slow paint flaking bolts loose"


class Stopwatch(dict):
    def time(self, name, work, *arguments, **options):
        start = time.process_time()
        result = work(*arguments, **options)
        self[name] = self.get(name, 0) + time.process_time() - start
        return result


def new_record(name="record.sqlite"):
    import dstu

    return dstu.init(name, plant="Made up", author="benchmark")


def monthly_log(months):
    random, count = np.random.default_rng(1), months * EVENTS_A_MONTH
    dates = START + np.sort(random.integers(0, months * YEAR // 12, count))
    columns = {
        "id": [f"WO{each:07}" for each in range(count)],
        "tag": [f"V-{each:03}" for each in random.integers(0, VALVES, count)],
        "date": pd.DatetimeIndex(dates).strftime("%Y-%m-%d %H:%M"),
        "kind": random.choice(["inspection", "defect"], count),
        "cost": np.round(random.lognormal(5, 1, count), 2),
        "note": [" ".join(random.choice(WORDS.split(), 6)) for _ in range(count)],
    }
    return pd.DataFrame(columns)


def as_workbook(log):
    log.to_excel(out := io.BytesIO(), index=False, engine="xlsxwriter")
    return out.getvalue()


def exports(scale, every=1, suffix="csv", written=lambda log: log.to_csv(index=False).encode()):
    """Cumulative copies of one log, of which the last has 12,000 events and 1 MB."""
    import dstu

    months, record, found = round(MONTHS * scale), new_record(), Stopwatch(files=0)
    log, file = monthly_log(months), Path(f"log.{suffix}")
    tags = [f"V-{each:03}" for each in range(VALVES)]
    record.import_files(pd.DataFrame({"tag": tags, "type": "valve", "commissioned": "1984-01-01"}))
    for month in range(every, months + 1, every):
        found["files"] += file.write_bytes(written(log[: month * EVENTS_A_MONTH])) / 1e6
        (report,) = found.time("import", record.import_files, file)
    assert found.time("last copy", record.source_file, report.entry).content == file.read_bytes()
    assert found.time("verify", record.verify).ok
    # Release 1 has one form of archive.
    form = {"compact": True} if "compact" in signature(record.export).parameters else {}
    head = found.time("export", record.export, "archive.txt", **form)["head"]
    assert found.time("restore", dstu.restore, "archive.txt", "copy.sqlite").verify().head == head
    return found | {name: Path(name).stat().st_size / 1e6 for name in ("record.sqlite", "archive.txt")}


def workbooks(scale):
    """One a year."""
    return exports(scale, 12, "xlsx", as_workbook)


def imported_and_assessed(register, log, **settings):
    register.to_csv("objects.csv", index=False)
    log.to_csv("events.csv", index=False, date_format="%Y-%m-%d %H:%M")
    record, found = new_record(), Stopwatch()
    found.time("import", record.import_files, "objects.csv", "events.csv")
    record.set_group("all", where="type=valve", **settings)
    found.time("lives", record.lives, "all")
    found.time("reassess", record.reassess, "all")
    return found


def one_object(scale):
    """It is inspected every three hours. At about every twentieth time it is found failed, and then replaced."""
    random, count = np.random.default_rng(2), round(100_000 * scale)
    kinds = np.full(count, "inspection", object)
    failed = np.cumsum(4 + np.round(random.lognormal(2.65, 0.5, count))).astype(int)
    failed = failed[failed < count - 2]
    kinds[failed], kinds[failed + 1] = "found-failed", "replacement"
    log = pd.DataFrame({"tag": "V-1", "date": START + 180 * np.arange(1, count + 1), "kind": kinds})
    register = pd.DataFrame({"tag": ["V-1"], "type": "valve", "commissioned": "1985-01-01"})
    return imported_and_assessed(register, log, equipment="valve")


def many_readings(scale):
    """Each unit's meter is read once a year for ten years, and one unit in a hundred fails at its last reading."""
    random, units = np.random.default_rng(3), round(50_000 * scale)
    tags = np.array([f"V-{each:05}" for each in range(units)])
    readings = np.cumsum(random.integers(2000, 8000, (units, 10)), axis=1)
    kinds = np.full((units, 10), "reading", object)
    kinds[::100, -1] = "failure"
    dates = START + (np.arange(1, 11) * 365 + random.integers(0, 300, (units, 10))) * 1440
    log = pd.DataFrame({"tag": tags.repeat(10), "date": dates.ravel(), "kind": kinds.ravel()})
    register = pd.DataFrame({"tag": tags, "type": "valve", "commissioned": "1985-01-01"})
    return imported_and_assessed(register, log.assign(reading=readings.ravel()), equipment="valve", clock="meter")


def wear_readings(scale):
    """Each unit's wall is measured once a year for ten years."""
    import dstu

    random, units = np.random.default_rng(4), round(50_000 * scale)
    tags = np.array([f"V-{each:05}" for each in range(units)]).repeat(10)
    days = np.arange(1, 11) * 365 + random.integers(0, 300, (units, 10))
    lost = np.cumsum(random.gamma(4, np.diff(days, prepend=0) / 4) * random.lognormal(-8, 0.2, (units, 1)), axis=1)
    values = np.round(12 - lost + random.normal(0, 0.03, lost.shape), 2).ravel()
    pd.DataFrame({"unit": tags, "time": 24 * days.ravel(), "value": values}).to_csv("walls.csv", index=False)
    record, found = new_record(), Stopwatch()
    found.time("degradation of the file", dstu.degradation, "walls.csv", limit=8)
    log = pd.DataFrame({"tag": tags, "date": START + 1440 * days.ravel(), "kind": "measurement", "value": values})
    record.import_files(pd.DataFrame({"tag": tags[::10], "type": "valve", "commissioned": "1985-01-01"}), log)
    record.set_group("all", where="type=valve")
    found.time("degradation of the group", record.study, "degradation", "all", limit=8)
    return found


def run(case, scale, python=sys.executable):
    with tempfile.TemporaryDirectory() as folder:
        command = [python, Path(__file__).resolve(), "--case", case.__name__, "--scale", str(scale)]
        return json.loads(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)


def row(work, target, ours, theirs, met=True):
    ratio = theirs / ours if target.startswith("≥") else ours / theirs
    figures = {"ratio": ratio, "seconds": ours, "baseline_seconds": theirs, "peak_mib": None}
    return {"work": work, "target": target, **figures, "met": met}


def growth(work, large, small):
    return row(work, f"within {MOST_GROWTH}× a tenth the size", large, small, large <= MOST_GROWTH * small)


def measure(release_1=None, scale=1.0):
    now, copies = run(exports, scale), f"{round(MONTHS * scale)} monthly exports"
    for name, what in (("record.sqlite", "record"), ("archive.txt", "archive")):
        work = f"{copies}: megabytes of the {what}, against those of the files"
        yield row(work, f"under {MOST_MEGABYTES} MB", now[name], now["files"], now[name] < MOST_MEGABYTES)
    if release_1:
        then = run(exports, scale, release_1)
        for name in ("import", "last copy", "verify", "export", "restore"):
            yield row(f"{copies}: {name}, against release 1", "(none)", now[name], then[name])
    books = run(workbooks, scale)
    work = "A workbook a year: megabytes of the record, against those of the files"
    yield row(work, "(none)", books["record.sqlite"], books["files"])
    for case, what in (
        (one_object, f"One object with {round(100_000 * scale):,} events"),
        (many_readings, f"{round(50_000 * scale):,} units with {round(500_000 * scale):,} meter readings"),
        (wear_readings, f"{round(50_000 * scale):,} units with {round(500_000 * scale):,} readings of wear"),
    ):
        large, small = run(case, scale), run(case, scale / 10)
        # Release 1 needs the square of the size in memory for one object.
        ours, share, part = (small, 0.1, " of a tenth") if case is one_object else (large, 1, "")
        then = run(case, scale * share, release_1) if release_1 else {}
        for name, seconds in large.items():
            yield growth(f"{what}: {name}", seconds, small[name])
            yield row(f"{what}: seconds of {name}", f"< {FEW_SECONDS}", seconds, 1, seconds < FEW_SECONDS)
            if then:
                yield row(f"{what}: {name}{part}, against release 1", "≥ (none)", ours[name], then[name])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release-1", metavar="PYTHON")
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--case", help="The name of one function here. It runs in the current folder.")
    given = parser.parse_args()
    if given.case:
        print(json.dumps(globals()[given.case](given.scale)))
    else:
        for each in measure(given.release_1, given.scale):
            print(json.dumps(each, ensure_ascii=False), flush=True)
