"""The path that users take: few failures, and every default check. The baseline is SurPyval's bare fit."""

import tempfile
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from fit_speed import agree, row, seconds
from valve_fleet import MOST_FAILURES, NU, fleet

import dstu
from dstu.cli.main import run

GROUPS, SAMPLED, ROUNDS = 1000, 2 * (MOST_FAILURES + 1), 3


def tables(frame):
    return [own.drop(columns="group") for _, own in frame[frame.group < SAMPLED].groupby("group")]


def by_surpyval(table):
    """The maximum of the log-likelihood, with the shape held."""
    import surpyval

    late = {"tl": table.entry.to_numpy()} if "entry" in table else {}
    return -surpyval.BirnbaumSaunders.fit(table.time, 1 - table.failed, fixed={"alpha": NU}, **late).neg_ll()


def baseline(frame):
    """A function that gives SurPyval's seconds for a group. It refuses those with under two failures."""
    some = [each for each in tables(frame) if each.failed.sum() >= 2]
    for table in some:
        agree(dstu.fit(table, nu=NU, estimator="mle").log_likelihood, by_surpyval(table), "SurPyval")
    return lambda: seconds(lambda: list(map(by_surpyval, some)), 1) / len(some)


def command(frame, folder):
    """The whole command, from reading the file to printing. As for the peer, loading the library is not timed."""
    file = Path(folder) / f"fleet-{len(frame)}.csv"
    frame.to_csv(file, index=False)

    def work():
        with file.with_suffix(".json").open("w", encoding="utf-8") as out, redirect_stdout(out):
            if run(["assess", str(file), "--by", "group", "--equipment", "valve", "--json"]):
                raise SystemExit("The fleet was not assessed.")

    return work


def once(work):
    return seconds(work, 1, warm_up=False)


def measure():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for late, name in ((True, "The same with late entry"), (False, "The fleet by `assess --by --json`, a group")):
            frame = fleet(GROUPS, late)
            theirs, ours = baseline(frame), command(frame, folder)
            best, peer = np.min([(once(ours) / GROUPS, theirs()) for _ in range(ROUNDS)], axis=0)
            yield row(f"{name}, against SurPyval", "≥ 10×", best, peer, lambda ratio: ratio >= 10)
        some = tables(frame)

        def alone():
            return seconds(lambda: [dstu.assess(each, equipment="valve") for each in some], 1) / len(some)

        times = np.min([(alone(), theirs()) for _ in range(ROUNDS)], axis=0)
        yield row("One such group alone, against SurPyval", "≥ 5×", *times, lambda ratio: ratio >= 5)
        larger = once(command(fleet(10 * GROUPS), folder))
        yield row("The fleet, from 1,000 to 10,000 groups", "≤ 12×", larger, best * GROUPS, lambda ratio: ratio <= 12)
