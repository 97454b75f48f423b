"""`dstu regress` against lifelines' Weibull regression, on 30,000 made-up lives.

python benchmarks/regression_speed.py    runs it alone, and prints its rows of the table of speed
"""

import time

import numpy as np
import pandas as pd
from fit_speed import agree, row

import dstu
from dstu.studies.running import prepare
from dstu_plugins.studies.regression import Regress
from dstu_plugins.studies.regression.problem import Regression
from dstu_plugins.studies.regression.reading import design_of

LIVES, TARGET, ROUNDS = 30_000, 5, 7
CASES = {
    "a supplier, a temperature and a load": {"supplier": "B", "temperature": 60, "load": 2},
    "a supplier alone": {"supplier": "B"},
}


def fleet(terms):
    """About half fail, and no two units have the same temperature."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "supplier": rng.choice(["A", "B"], LIVES),
            "temperature": rng.uniform(40, 90, LIVES),
            "load": rng.uniform(1, 3, LIVES),
        }
    )
    logs = {
        "supplier": 0.3 * (frame.supplier == "B"),
        "temperature": 1.3 - 0.02 * frame.temperature,
        "load": 0.4 - 0.2 * frame.load,
    }
    ages = 7000 * np.exp(sum(logs[each] for each in terms)) * rng.weibull(2, LIVES)
    stops = rng.uniform(2000, 12_000, LIVES)
    return frame[list(terms)].assign(time=np.minimum(ages, stops), failed=(ages <= stops).astype(int))


def processor_seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def bare_fit(frame, asked):
    """Reads the table and finds the maximum, as the first steps of the study do."""
    context, options = prepare(Regress(), frame, asked)
    return {"log_likelihood": context.fit(design_of(context, options), kind=Regression).log_likelihood}


def compared(name, conditions):
    from lifelines import WeibullAFTFitter

    frame = fleet(conditions)
    # lifelines gets its category coded beforehand, which is its quicker way.
    coded = frame.assign(supplier=(frame.supplier == "B").astype(float))
    asked = {"on": list(conditions), "model": "weibull"}
    forms = {
        "the fit alone": lambda: bare_fit(frame, asked),
        "with bounds, tests and checks": lambda: dstu.regress(frame, **asked),
        "with `--for` too": lambda: dstu.regress(frame, for_=conditions, **asked),
    }

    def theirs():
        return WeibullAFTFitter().fit(coded, "time", "failed")

    for ours in forms.values():
        agree(ours()["log_likelihood"], theirs().log_likelihood_, "lifelines")
    # Taking turns lets a busy moment of the machine fall on all alike.
    baseline, *times = np.min([list(map(processor_seconds, [theirs, *forms.values()])) for _ in range(ROUNDS)], axis=0)
    for form, seconds in zip(forms, times, strict=True):
        work = f"regression of {LIVES:,} lives on {name}, {form}, against lifelines"
        yield row(work, f"≥ {TARGET}×", seconds, baseline, lambda ratio: ratio >= TARGET)


def measure():
    for name, conditions in CASES.items():
        yield from compared(name, conditions)


if __name__ == "__main__":
    for each in measure():
        met = "yes" if each["met"] else "**no**"
        figures = f"{each['ratio']:.3g} | {met} | {each['seconds']:.3g} | {each['baseline_seconds']:.3g}"
        print(f"| {each['work']} | {each['target']} | {figures} |  |", flush=True)
