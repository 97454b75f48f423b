"""Do pooled bounds hold their level, do the tests hold theirs, and does a saved entry?

python benchmarks/pool_study.py [--samples 200] [--part bounds|entry|warning|forecast]
"""

import argparse
import time
from collections import defaultdict
from contextlib import suppress

import numpy as np
import pandas as pd
from pool_samples import AHEAD, NU, SHAPE, Case, draw, scale_for, truths

import dstu

CASES = [
    *(Case(plants, failures, kind) for plants in (3, 6, 20) for failures, kind in [(0.5, "alike"), (3, "alike")]),
    Case(6, 1.5),
    *(Case(plants, 1.5, "differ") for plants in (3, 6, 20)),
    Case(3, 3, "worse"),
    Case(6, 1.5, "worse"),
    Case(20, 0.5, "worse"),
    Case(6, 2, "alike", "weibull", is_staggered=True),
    Case(20, 1, "differ", "weibull", units=3),
    Case(200, 0.5, "differ"),
]
OF_ENTRIES = [Case(6, 3, "worse"), Case(6, 2, "differ", "weibull")]
OF_WARNINGS = [
    Case(3, 0.5, is_uneven=True),
    Case(6, 1.5, is_uneven=True),
    Case(20, 0.5, is_staggered=True, is_uneven=True),
    Case(6, 1.5, law="weibull", is_uneven=True),
]
OF_FORECASTS = [Case(6, 1.5, "worse"), Case(20, 0.5, "differ")]
ASKED = {"interval": [(1, AHEAD)]}


def settings_of(case: Case) -> dict:
    return {"equipment": "valve"} if case.law == "dm" else {"model": "weibull"}


def lowers(indicators: list[dict]) -> list[float]:
    return [each["lower"] or 0 for each in indicators]


def own_bounds(table: pd.DataFrame, **settings: object) -> list[float]:
    found = dstu.assess(table.drop(columns="plant"), bounds="calibrated", no_check=True, **ASKED, **settings)
    return lowers(found.to_dict()["indicators"])


def samples(case: Case, count: int):
    rng = np.random.default_rng([case.plants, round(10 * case.failures), len(case.kind), len(case.law)])
    scales = scale_for(case, case.failures), scale_for(case, min(6 * case.failures, 0.8 * case.units))
    for _ in range(count):
        table, own = draw(case, rng, *scales)
        yield table, truths(case, own)


def pooled_row(case: Case, count: int) -> list[str]:
    found = defaultdict(list)
    for table, true in samples(case, count):
        try:
            study = dstu.pool(table, by="plant", **ASKED, **settings_of(case))
        except dstu.InputError:
            found["refused"].append(True)
            continue
        bounds, shape = np.array([lowers(each["indicators"]) for each in study["groups"]]), study["shape"]
        found["held"].append(bounds <= true)
        found["one scale"].append((study["p_value"] or 1) <= 0.05)
        found["blocked"].append(study.blocked)
        value = NU if case.law == "dm" else SHAPE
        found["shape"].append([(shape["lower"] or 0) <= value, value <= (shape["upper"] or np.inf)])
        found["pooled"] += list((1 - bounds[:, 2]) / (1 - true[:, 2]))
        if case == Case(6, 1.5):
            # Two plants of each sample are enough, and each takes as long as the pooling.
            for plant in (0, 1):
                own = own_bounds(table[table.plant == plant], **settings_of(case))
                found["own"].append((1 - own[2]) / (1 - true[plant, 2]))
    held = np.array(found["held"])
    worse = f"{held[:, 0].mean(axis=0).min():.1%}" if case.kind == "worse" else ""
    own = f" (alone {np.median(found['own']):.2f})" if found["own"] else ""
    return [
        f"{len(held)}" + f" of {count}" * bool(found["refused"]),
        *(f"{share:.1%}" for share in held.mean(axis=(0, 1))),
        worse,
        ", ".join(f"{share:.0%}" for share in np.mean(found["shape"], axis=0)),
        f"{np.mean(found['one scale']):.1%}",
        f"{np.mean(found['blocked']):.1%}",
        f"{np.median(found['pooled']):.2f}{own}",
    ]


def entry_row(case: Case, count: int) -> list[str]:
    """The first two plants are assessed with the entry that their own failures fed."""
    held = []
    for table, true in samples(case, count):
        try:
            entry = dstu.pool(table, by="plant", new_entry="ours", **settings_of(case))["catalogue_entry"]
        except dstu.InputError:
            continue
        settings = {"equipment": "ours", "catalogue": {"equipment": {"ours": entry["fields"]}}}
        held.append([own_bounds(table[table.plant == plant], **settings) <= true[plant] for plant in (0, 1)])
    return [str(len(held)), *(", ".join(f"{share:.1%}" for share in own) for own in np.mean(held, axis=0))]


def warning_row(case: Case, count: int) -> list[str]:
    """The plants are alike, so each warning is a false alarm."""
    found = []
    for table, _ in samples(case, count):
        with suppress(dstu.InputError):
            result = dstu.assess(table, bounds="likelihood", no_check=True, **settings_of(case))
            found.append(any(note.code == "plants-differ" for note in result.warnings))
    return [str(len(found)), f"{np.mean(found):.1%}"]


def forecast_row(case: Case, count: int) -> list[str]:
    """How often the upper limit of the total holds, its lower limit, and the first plant's upper limit."""
    held, rng = [], np.random.default_rng(1)
    for table, true in samples(case, count):
        study = dstu.forecast(table, pool="plant", horizon=AHEAD, no_renewal=True, **settings_of(case))
        running = (table.status == "censored").groupby(table.plant).sum().to_numpy()
        seen = rng.binomial(running, 1 - true[:, 2], (200, case.plants))
        total, limits = seen.sum(axis=1), study["failures"]
        held.append([total <= limits["upper"], total >= limits["lower"], seen[:, 0] <= study["groups"][0]["upper"]])
    return [str(count), *(f"{share:.1%}" for share in np.mean(held, axis=(0, 2)))]


PARTS = {
    "bounds": (CASES, pooled_row),
    "entry": (OF_ENTRIES, entry_row),
    "warning": (OF_WARNINGS, warning_row),
    "forecast": (OF_FORECASTS, forecast_row),
}


def named(case: Case) -> list[str]:
    law = case.law + ", mixed ages" * case.is_staggered + f", {case.units} units" * (case.units != 30)
    return [law, str(case.plants), f"{case.failures:g}", case.kind]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    parser.add_argument("--part", choices=PARTS, default="bounds")
    parser.add_argument("--case", type=int, nargs="*", help="the places of some cases, from 0")
    given = parser.parse_args()
    cases, row = PARTS[given.part]
    for case in [cases[place] for place in given.case] if given.case else cases:
        count = given.samples // 4 if case.plants > 20 else given.samples * (2 if case.kind == "worse" else 1)
        print("|", " | ".join([*named(case), *row(case, count)]), "|", flush=True)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
