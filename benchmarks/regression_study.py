"""Simulates fleets with SciPy: how often the bounds of `dstu regress` hold, and how often its tests and checks fire.

python benchmarks/regression_study.py [--samples N] [--only WORDS]
"""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

import dstu

DM, WEIBULL = stats.fatiguelife(0.5), stats.weibull_min(2)
KNOWN_NU, RANGE_OF_NU = {"nu": 0.5}, {"model": "dm"}
FREE_WEIBULL, KNOWN_WEIBULL = {"model": "weibull"}, {"model": "weibull", "fix": {"shape": 2}}


class Case(NamedTuple):
    """Suppliers A, B and so on, whose scales are 1, `ratio`, 1 and so on."""

    law: Any
    options: dict[str, Any]
    units: tuple[int, ...]
    failures: float
    """Expected in all."""
    ratio: float = 1.0
    watch: str = "staggered"
    """Units are seen to ages that are `staggered`, to `one age`, to their `end`, `late` in life, or are `inspected`."""
    by_load: bool = False
    """Whether the term is a load from 0 to 1, over which life changes by `ratio`, in place of the supplier."""


CASES = {
    "DM, ν from the catalogue; 20 and 20 units": Case(DM, RANGE_OF_NU, (20, 20), 4),
    "DM with ν = 0.85, ν from the catalogue; 10 and 30 units": Case(stats.fatiguelife(0.85), RANGE_OF_NU, (10, 30), 8),
    "DM, ν known; 30 and 10 units": Case(DM, KNOWN_NU, (30, 10), 3),
    "DM, ν known; 20 and 20 units": Case(DM, KNOWN_NU, (20, 20), 6, 1.5),
    "Weibull, shape known; 50 and 50 units of one age": Case(WEIBULL, KNOWN_WEIBULL, (50, 50), 4, watch="one age"),
    "Weibull, shape known; 90 and 10 units of one age": Case(WEIBULL, KNOWN_WEIBULL, (90, 10), 24, watch="one age"),
    "Weibull; 20 and 20 units": Case(WEIBULL, FREE_WEIBULL, (20, 20), 5),
    "Weibull; 20 and 20 units, B better": Case(WEIBULL, FREE_WEIBULL, (20, 20), 8, 2),
    "Weibull; 3 and 3 units, all failed": Case(WEIBULL, FREE_WEIBULL, (3, 3), 6, watch="end"),
    "DM, ν known; 20 and 20 units, entered late": Case(DM, KNOWN_NU, (20, 20), 8, watch="late"),
    "Weibull; 20 and 20 units, inspected": Case(WEIBULL, FREE_WEIBULL, (20, 20), 10, watch="inspected"),
    "Weibull, shape known; 4 suppliers of 15 units": Case(WEIBULL, KNOWN_WEIBULL, (15,) * 4, 6),
    "Weibull; 5 suppliers of 3 units, all failed": Case(WEIBULL, FREE_WEIBULL, (3,) * 5, 15, watch="end"),
    "Weibull; a load, 40 units": Case(WEIBULL, FREE_WEIBULL, (40,), 6, by_load=True),
    "Weibull; a load that halves life, 60 units": Case(WEIBULL, FREE_WEIBULL, (60,), 20, 0.5, by_load=True),
}


def drawn(case, rng):
    supplier, count = np.repeat(np.arange(len(case.units)), case.units), sum(case.units)
    load = np.linspace(0, 1, count)
    scale = case.ratio ** (load if case.by_load else supplier == 1)
    reach = np.ones(count) if case.watch in ("one age", "inspected") else 0.5 + (np.arange(count) * 0.618) % 1
    start = reach * 0.5 * (case.watch == "late")

    def expected(stop):
        return np.sum(1 - np.exp(case.law.logsf(stop * reach / scale) - case.law.logsf(stop * start / scale)))

    stop = 1e6 if case.watch == "end" else optimize.brentq(lambda stop: expected(stop) - case.failures, 0.01, 5)
    entry, end = stop * start, stop * reach
    ages = scale * case.law.isf(rng.random(count) * case.law.sf(entry / scale))
    left, right = np.minimum(ages, end), np.where(ages < end, ages, np.inf)
    if case.watch == "inspected":
        step = stop / 5
        left, right = np.where(ages < end, np.floor(ages / step) * step, end), np.ceil(right / step) * step
    columns = {"left": left, "right": right, "entry": entry, "load": load}
    return pd.DataFrame(columns | {"supplier": np.array(list("ABCDE"))[supplier]})


def outcomes(case, table, seed):
    """Whether the ratio's two bounds and the life's lower bound hold, the test and χ² reject, and a check blocks."""
    conditions = {"load": 1} if case.by_load else {"supplier": "B"}
    study = dstu.regress(table, on=list(conditions), for_=conditions, seed=seed, **case.options)
    effect, life = study["effects"][0], study["indicators"][1]
    plain = np.nan
    if case.ratio == 1 and case.options is not RANGE_OF_NU:
        alike = dstu.fit(table.drop(columns=["load", "supplier"]), estimator="mle", **case.options).log_likelihood
        plain = stats.chi2.sf(2 * (study["log_likelihood"] - alike), len(study["effects"])) <= 0.05
    return (
        (effect["ratio_lower"] or 0) <= case.ratio,
        (effect["ratio_upper"] or np.inf) >= case.ratio,
        (life["lower"] or 0) <= case.ratio * case.law.ppf(0.1),
        study["terms"][0]["p_value"] <= 0.05,
        plain,
        study.blocked,
    )


def shares(case, samples, seed=1):
    """The number of samples that got an answer, and the share of those with each outcome."""
    rng, found = np.random.default_rng(seed), []
    for sample in range(samples):
        try:
            found.append(outcomes(case, drawn(case, rng), sample))
        except dstu.InputError:
            continue
    return len(found), np.mean(np.array(found, float), axis=0)


def two_terms(rng, fault=None, units=120):
    """Weibull lives from two suppliers at loads from 0 to 1, about half of which fail."""
    is_b, load = np.arange(units) % 2, rng.random(units)
    logs = (
        0.3 * is_b
        - 0.7 * load
        + {"bend": 3 * (load - 0.5) ** 2, "interaction": 1.4 * is_b * (load - 0.5)}.get(fault, 0)
    )
    ages = stats.weibull_min(2 + 3 * is_b * (fault == "shape"), scale=np.exp(logs)).rvs(random_state=rng)
    stop = np.median(ages)
    columns = {"time": np.minimum(ages, stop), "failed": (ages < stop) * 1, "load": load}
    return pd.DataFrame(columns | {"supplier": np.array(["A", "B"])[is_b]})


def alarms(fault, samples, units=120):
    """The share of samples in which each check of fit blocks, and in which any does."""
    rng, codes = np.random.default_rng(2), ("shapes-differ", "not-a-straight-line", "terms-interact", "poor-fit")
    quick = {"on": ["supplier", "load"], "model": "weibull", "bounds": "likelihood", "no_check": True}
    studies = (dstu.regress(two_terms(rng, fault, units), **quick) for _ in range(samples))
    return np.mean([[*map(study.has_warning, codes), study.blocked] for study in studies], axis=0)


def cells(values):
    return " | ".join("" if np.isnan(each) else f"{100 * each:.1f}" for each in values)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=400)
    parser.add_argument("--only", default="", help="the cases whose names hold these words, or 'checks'")
    asked = parser.parse_args()
    print(
        "| Case | Failures | Ratio | Answered | Lower | Upper | 90% life | Test | χ² | Blocked |\n" + "|---" * 10 + "|"
    )
    for name, case in CASES.items():
        if asked.only in name:
            answered, found = shares(case, asked.samples)
            print(f"| {name} | {case.failures} | {case.ratio:g} | {answered} | {cells(found)} |", flush=True)
    if asked.only in "checks":
        print("\n| Truth | Failures | One shape | Straight line | Interaction | Law | Any |\n" + "|---" * 7 + "|")
        for fault, units in ((None, 40), (None, 120), ("shape", 120), ("bend", 120), ("interaction", 120)):
            found = alarms(fault, asked.samples if fault is None else asked.samples // 4, units)
            print(f"| {fault or 'the model'} | {units // 2} | {cells(found)} |", flush=True)
