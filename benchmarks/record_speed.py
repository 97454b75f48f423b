"""How fast the record is, as ratios from one run: python benchmarks/record_speed.py [SCALE]

At scale 1 the made-up fleet has 100,000 objects in 1,000 groups, and 1,000,000 events. Each piece of work runs in a
process of its own, which gives its peak memory; loading Python's modules is not timed.
"""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

GROUP_SIZE, EVENTS_PER_OBJECT = 100, 10
START, END = np.datetime64("2005-01-01T00:00"), np.datetime64("2025-01-01T00:00")
YEAR = 525_960
MOST_GROWTH = 12
# Memory counts as flat if ten times the record takes no more than this: the database's cache, full, and a little.
FLAT_MIB = 96


def write_fleet(folder, groups):
    """Positions whose units wear out by DM and are replaced, with inspections and defects between.

    A group's median life is 15 to 150 years, so its failures run from none to about a hundred. The log is in order of
    date, with ids and times of day, as a maintenance system exports it.
    """
    random, count = np.random.default_rng(1), groups * GROUP_SIZE
    group = np.arange(count) // GROUP_SIZE
    tags = np.array([f"{each // GROUP_SIZE:04}-V{each % GROUP_SIZE:03}" for each in range(count)], object)
    born, end = random.integers(0, 5 * 365, count) * 1440, int((END - START).astype(int))
    register = {
        "tag": tags,
        "type": [f"type-{each}" for each in group],
        "commissioned": (START + born).astype("datetime64[D]"),
        "maker": random.choice(["Arma", "Borg", "Cyl", "Delta"], count),
    }
    pd.DataFrame(register).to_csv(folder / "objects.csv", index=False)

    median = (15 * 10 ** (np.arange(groups) * 0.618 % 1) * YEAR)[group]
    owners, minutes, kinds, since = [], [], [], born
    while (since < end).any():
        half = 0.3 * random.standard_normal(count)
        failed = since + 1 + (median * (half + np.hypot(half, 1)) ** 2).astype(int)
        since, seen = failed + 1, np.flatnonzero(failed + 1 < end)
        owners += [seen, seen]
        minutes += [failed[seen], since[seen]]
        kinds += [np.full(len(seen), "failure"), np.full(len(seen), "replacement")]
    others = random.integers(0, count, count * EVENTS_PER_OBJECT - sum(map(len, owners)))
    owner = np.concatenate([*owners, others])
    minute = np.concatenate([*minutes, random.integers(born[others], end)])
    kind = np.concatenate([*kinds, random.choice(["inspection", "defect"], len(others), p=[0.85, 0.15])])
    log = pd.DataFrame({"tag": tags[owner], "date": START + minute, "kind": kind}).sort_values("date", kind="stable")
    log.insert(0, "id", [f"WO{each:08}" for each in range(len(log))])
    log["mode"] = np.where(log["kind"] == "failure", random.choice(["leak", "seized", "wear"], len(log)), "")
    log["note"] = np.where(log["kind"] == "defect", random.choice(["gland weeps", "paint flaking"], len(log)), "")
    log.to_csv(folder / "events.csv", index=False, date_format="%Y-%m-%d %H:%M")


def _open(folder):
    import dstu

    return dstu.open(folder / "record.sqlite", author="benchmark")


def start(folder):
    import dstu

    return lambda: dstu.init(folder / "record.sqlite", plant="Fleet", author="benchmark")


def baseline(folder):
    """pandas reads the files, and sqlite3 inserts them unchecked into the record's own tables, with their indexes."""
    with closing(sqlite3.connect(folder / "record.sqlite")) as record:
        query = "SELECT sql FROM sqlite_master WHERE tbl_name IN ('objects', 'events') AND type != 'trigger'"
        statements = [sql for (sql,) in record.execute(f"{query} AND sql IS NOT NULL ORDER BY type DESC")]

    def work():
        objects, events = (pd.read_csv(folder / name, dtype=object) for name in ("objects.csv", "events.csv"))
        events["tag"] = pd.Index(objects["tag"]).get_indexer(events["tag"])
        with closing(sqlite3.connect(folder / "baseline.sqlite")) as database, database:
            database.execute("PRAGMA cache_size = -65536")
            for statement in statements:
                database.execute(statement)
            database.executemany(
                "INSERT INTO objects (entry, void, plant, object, tag, type, commissioned, attributes) "
                "VALUES (2, 0, 1, ?, ?, ?, ?, ?)",
                objects.itertuples(name=None),
            )
            database.executemany(
                "INSERT INTO events (entry, void, plant, source, event, source_id, object, date, kind, mode, note) "
                "VALUES (3, 0, 1, '', ?, ?, ?, ?, ?, ?, ?)",
                events.itertuples(name=None),
            )

    return work


def import_files(folder):
    record = _open(folder)
    return lambda: record.import_files(folder / "objects.csv", folder / "events.csv", through=str(END))


def set_groups(folder):
    record, types = _open(folder), pd.read_csv(folder / "objects.csv")["type"].unique()
    return lambda: [record.set_group(name, where=f"type={name}", equipment="valve") for name in types]


def reassess_all(folder):
    record = _open(folder)
    return lambda: record.reassess(all=True, jobs=2)


def one_more(folder):
    """The same group is added to each record, so that only the rest of the record differs."""
    record, days = _open(folder), iter(range(1, 29))
    tags = [f"extra-{each}" for each in range(GROUP_SIZE)]
    register = pd.DataFrame({"tag": tags, "type": "extra", "commissioned": "2005-01-01"})
    log = pd.DataFrame({"tag": tags[:4], "date": ["2015-03-01", "2018-06-01", "2021-01-01", "2023-09-01"]})
    record.import_files(register, log.assign(kind="failure"))
    record.set_group("extra", where="type=extra", equipment="valve")

    def work():
        record.record(tags[-1], "inspection", date=f"2024-12-{next(days):02}")
        record.reassess("extra")

    return work


def status(folder):
    return _open(folder).status


def pages(folder):
    record = _open(folder)
    return lambda: (record.objects(limit=50), record.events(limit=50))


def verify(folder):
    record = _open(folder)

    def work():
        if not (found := record.verify()).ok:
            raise SystemExit(str(found))

    return work


def export(folder):
    record = _open(folder)
    return lambda: record.export(folder / "archive.txt")


def _peak_mib():
    """Of this process alone; None where the system does not say."""
    status = Path("/proc/self/status")
    if status.exists():
        # Unlike getrusage, this does not start from the parent's peak.
        return int(status.read_text(encoding="utf-8").partition("VmHWM:")[2].split()[0]) / 1024
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return None


def _time_here(name, folder, repeats):
    work, times = globals()[name](Path(folder)), []
    for _ in range(int(repeats)):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    print(json.dumps([min(times), _peak_mib()]))


def timed(prepare, folder, repeats, python):
    """The seconds and peak MiB of the work that `prepare` returns."""
    command = [python, Path(__file__).resolve(), "--one", prepare.__name__, str(folder), str(repeats)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, cwd=folder).stdout)


def run(folder, groups, steps, python=sys.executable):
    folder.mkdir()
    write_fleet(folder, groups)
    timed(start, folder, 1, python)
    return {step: timed(step, folder, 7 if step in (one_more, pages) else 1, python) for step in steps}


def _row(work, target, most, measured, against, memory_met=True):
    (seconds, peak), ratio = measured, measured[0] / against[0]
    return {
        "work": work,
        "target": target,
        "ratio": ratio,
        "seconds": seconds,
        "baseline_seconds": against[0],
        "peak_mib": peak,
        "met": ratio <= most and memory_met,
    }


def measure(scale: float = 1.0) -> list[dict]:
    """Each `ratio` is `seconds` over `baseline_seconds`, so less is better. `peak_mib` leaves out the workers."""
    groups = max(1, round(1000 * scale))
    steps = [baseline, import_files, set_groups, reassess_all, status, pages, verify, export]
    with tempfile.TemporaryDirectory() as folder:
        tenth = run(Path(folder, "tenth"), max(1, groups // 10), steps)
        full = run(Path(folder, "full"), groups, [*steps, one_more])
        hundredth = run(Path(folder, "hundredth"), max(1, groups // 100), [import_files, set_groups, one_more])
    objects, growth = groups * GROUP_SIZE, f"within {MOST_GROWTH}× a tenth the size"
    rows = [
        _row(
            f"Importing {objects * EVENTS_PER_OBJECT:,} events for {objects:,} objects",
            "within 5× pandas and sqlite3; under 1 GiB",
            *(5, full[import_files], full[baseline], (full[import_files][1] or 0) < 1024),
        ),
        _row(
            f"`reassess --all --jobs 2`, {groups:,} groups, with the cross-check",
            "within 30× pandas and sqlite3",
            *(30, full[reassess_all], full[baseline]),
        ),
        _row(
            "One more event, then reassessing its group",
            "within 1.5× a hundredth the size",
            *(1.5, full[one_more], hundredth[one_more]),
        ),
    ]
    for step in (verify, export):
        flat = (full[step][1] or 0) <= (tenth[step][1] or 0) + FLAT_MIB
        rows.append(_row(f"`{step.__name__}`", f"{growth}; flat memory", MOST_GROWTH, full[step], tenth[step], flat))
    for work, step in (
        ("Growth of the import", import_files),
        ("Growth of `reassess --all`", reassess_all),
        ("`status`", status),
    ):
        rows.append(_row(work, growth, MOST_GROWTH, full[step], tenth[step]))
    rows.append(_row("50 objects and 50 events", "within 2× a tenth the size", 2, full[pages], tenth[pages]))
    return rows


def main(arguments):
    if arguments[:1] == ["--one"]:
        _time_here(*arguments[1:])
        return
    sys.stdout.reconfigure(encoding="utf-8")
    print("| Work | Target | Ratio | Seconds | Baseline | Peak MiB | Met |\n|---|---|--:|--:|--:|--:|---|")
    for row in measure(*map(float, arguments)):
        figures = [f"{row[name]:.3g}" for name in ("ratio", "seconds", "baseline_seconds")]
        peak = "–" if row["peak_mib"] is None else f"{row['peak_mib']:.0f}"
        print("|", " | ".join([row["work"], row["target"], *figures, peak, "yes" if row["met"] else "no"]), "|")


if __name__ == "__main__":
    main(sys.argv[1:])
