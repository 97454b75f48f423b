"""How often each method's 90% lower bound lies below the truth. Prints the tables of docs/evidence/coverage.md.

python benchmarks/coverage_study.py [--samples 2000] [--jobs 2] [--keep cells.jsonl]
"""

import argparse
import json
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, fields
from itertools import groupby
from pathlib import Path

import numpy as np
from coverage_samples import MU, Cell, every_cell

from dstu.core.peers import as_peers
from dstu.inference.estimands import Estimand, parameter_quantity
from dstu.inference.resolving import build_problem
from dstu.inference.selection import choose_bounds, choose_estimator
from dstu.options.settings import Settings
from dstu.plugin import Log, Request, Side

METHODS = ("calibrated", "likelihood", "standard")
LEAST, MOST = 0.885, 0.93
AT_ONCE = 250
"""So many samples share their work, as the groups of `--by` do."""
DECIDING_SAMPLES = 10_000
TRUE_RELIABILITY = 0.99
FALLBACKS = {"no-finite-mle", "calibration-fallback", "default-nu"}


@np.errstate(all="ignore")
def request_for(lives, cell, seed):
    about_nu = {"free_nu": lives.failures > 0} if cell.estimated else {"nu": cell.nu}
    named = {"plan": cell.plan} if cell.plan == "NRT" else {}
    log = Log()
    problem, _ = build_problem(lives, Settings.of(model=cell.model, **about_nu, **named), log)
    return Request(choose_estimator(problem, None)[0].estimate(problem, log), seed, log)


@np.errstate(all="ignore")
def lower_bounds(request, age):
    """Each method's lower μ, 90% life and P(age), as `dstu.assess` finds them, and whether it fell back."""
    problem = request.problem
    quantities = [
        parameter_quantity(problem, 0),
        Estimand.gamma_life(0.9).quantity(problem),
        Estimand.reliability(age).quantity(problem),
    ]
    limits = [choose_bounds(problem, method).limits(request, quantities, Side.LOWER) for method in METHODS]
    bounds = [[each.natural(limit) for each, limit in zip(quantities, row, strict=True)] for row in limits]
    return bounds, any(warning.code in FALLBACKS for warning in request.log.warnings)


def study(cell, samples, run=0):
    rng = np.random.default_rng([zlib.crc32(repr(cell).encode()), run])
    truth, age = np.array([MU, cell.law.ppf(0.1), TRUE_RELIABILITY]), cell.law.isf(TRUE_RELIABILITY)
    bounds, fallbacks, without_failure = [], 0, 0
    for done in range(0, samples, AT_ONCE):
        requests = [
            request_for(cell.draw(rng), cell, int(rng.integers(2**31))) for _ in range(samples - done)[:AT_ONCE]
        ]
        as_peers(each.problem for each in requests)
        while requests:
            # Each is let go as soon as it is done, with its simulated tables.
            request = requests.pop(0)
            found, fell_back = lower_bounds(request, age)
            bounds.append(found)
            fallbacks += fell_back
            without_failure += not request.problem.failures
    ratios = np.array(bounds) / truth
    return {
        **asdict(cell),
        "samples": samples,
        "fallbacks": fallbacks,
        "without_failure": without_failure,
        "coverage": dict(zip(METHODS, (ratios <= 1).mean(axis=0).tolist(), strict=True)),
        "median": dict(zip(METHODS, np.median(ratios, axis=0).tolist(), strict=True)),
    }


def cell_of(row):
    return Cell(*(row[field.name] for field in fields(Cell)))


def forced(row):
    """With no failure in over 10% of samples, no valid bound can ever pass the truth."""
    return row["without_failure"] > 0.1 * row["samples"]


def within_limits(row):
    coverage = row["coverage"]["calibrated"]
    return min(coverage) >= LEAST and (max(coverage) <= MOST or forced(row))


def decided(cell, samples):
    row = study(cell, samples)
    return row if within_limits(row) or samples < 2000 else study(cell, DECIDING_SAMPLES, run=1)


def spread(values, scale, form):
    low, high = (format(scale * extreme(values), form) for extreme in (min, max))
    return low if low == high else f"{low}–{high}"


def line(cells):
    return "| " + " | ".join(map(str, cells)) + " |"


def summary(rows):
    headings = [
        "ν",
        "Plan",
        "Failures",
        *(f"{name} {what}" for name in METHODS for what in ("covers, %", "lower/true")),
    ]
    yield line([*headings, "Fallbacks, %"])
    yield line(["---"] * (len(headings) + 1))
    for (estimated, plan, failures), alike in groupby(
        rows, lambda row: (row["estimated"], row["plan"], row["failures"])
    ):
        group, figures = list(alike), []
        for method in METHODS:
            figures.append(spread([each for row in group for each in row["coverage"][method]], 100, ".1f"))
            figures.append(spread([row["median"][method][1] for row in group], 1, ".2f"))
        fallbacks = spread([row["fallbacks"] / row["samples"] for row in group], 100, ".1f")
        yield line(["estimated" if estimated else "known", plan, failures, *figures, fallbacks])


def in_full(rows):
    headings = ["Law", "ν", "Plan", "Failures", "Samples", "Fallbacks", *METHODS]
    yield line(headings)
    yield line(["---"] * len(headings))
    for row in rows:
        figures = [
            " ".join(f"{100 * each:.1f}" for each in row["coverage"][method])
            + " ({:.2f}, {:.2f})".format(*row["median"][method])
            for method in METHODS
        ]
        nu = f"{row['nu']:g}" + (", estimated" if row["estimated"] else "")
        yield line([row["model"], nu, row["plan"], row["failures"], row["samples"], row["fallbacks"], *figures])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=None)
    parser.add_argument("--keep", type=Path, help="a file of finished cells, so that a stopped run can go on")
    options = parser.parse_args()
    kept = options.keep.read_text().splitlines() if options.keep and options.keep.exists() else []
    done, cells = {cell_of(row): row for row in map(json.loads, kept)}, every_cell()
    with ProcessPoolExecutor(options.jobs) as pool:
        waiting = [pool.submit(decided, cell, options.samples) for cell in reversed(cells) if cell not in done]
        for future in as_completed(waiting):
            done[cell_of(future.result())] = future.result()
            print(f"{len(done)} of {len(cells)} cells", file=sys.stderr)
            if options.keep:
                options.keep.write_text("".join(json.dumps(each) + "\n" for each in done.values()))
    rows = [done[cell] for cell in cells]
    outside = [row for row in rows if not within_limits(row)]
    print(*summary(rows), "", *in_full(rows), "", f"Cells outside the limits: {len(outside)}", sep="\n")
    return bool(outside)


if __name__ == "__main__":
    sys.exit(main())
