"""Wrote `record.sqlite`, `archive.txt` and `pinned`. It needs release 1 installed, and `tests` on PYTHONPATH."""

import json
import os
import shutil
from contextlib import chdir
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd

import dstu
from dstu.core.registry import registry
from releases.pinning import outline, with_noise
from releases.release_1 import calls

OTHER_RUNS = 12


def write_record():
    dstu.load_plugin("outside_plugin.py")
    record = dstu.init("building.sqlite", plant="North")
    record.import_files("plant/objects.csv", "plant/events-2023.csv", through="2024-01-01")
    record.set_group("valves", where="type=check-valve", equipment="valve", require="95%=50000")
    record.set_group("outside", where="type=check-valve", model="fisk", fix="shape=3", bounds="wald", plan="campaign")
    record.set_group("fleet", where="tag=KV-10*", nu=0.5, estimator="median", no_check=True)
    record.reassess(all=True)
    record.import_files("plant/inspection-2024.csv", through="2024-10-01")
    record.void_import(record.record("KV-101", "failure", date="2024-02-01").entry, reason="another unit's")
    record.correct(1, date="2016-02-10", reason="by the shift log")
    record.correct(object="KV-102", attribute={"remark": "long " * 800}, reason="by its passport")
    record.approve(record.reassess("valves")[0].id, reason="minutes")
    record.withdraw(3, reason="superseded")
    record.reassess("valves", as_of="2020-01-01")
    fleet = pd.DataFrame({"time": [400, 700, 900, 1000], "status": [1, 1, 1, 0], "count": [9, 20, 30, 5000]})
    pair = {"units": {"valve": {"group": "valves"}}, "blocks": {"pair": {"series": ["2 * valve"]}}}
    studies = [
        ("forecast", "valves", {"until": "2030-01-01", "keep": 0.99, "cost_ratio": 20}),
        ("forecast", None, {"data": fleet, "nu": 0.6, "horizon": 1000}),
        ("compare", "valves", {"model": ["dm", "fisk"]}),
        ("compare", None, {"data": "seals.csv", "model": ["dn", "weibull"]}),
        ("empirical", None, {"data": "pumps.csv"}),
        ("plan", None, {"nu": 0.5, "error": 0.3, "units": 12, "mean": 10_000}),
        ("table", None, {"data": None, "name": "G.3"}),
        ("control", None, {"nu": 0.5, "require": "mean=10000", "good": 20_000}),
        ("demonstrate", "valves", {"require": "95%=50000"}),
        ("simulate", None, {"nu": 0.5, "mean": 10_000, "units": 6}),
        ("degradation", None, {"data": "wall-thickness.csv", "limit": 8}),
        ("accelerated", None, {"data": "insulation.csv", "arrhenius": "temperature", "service": 130}),
        ("system", None, {"data": pair, "at": [8760]}),
        ("availability", "valves", {}),
        ("grouped", None, {"data": "failure-counts.csv", "units": 1000}),
        ("hazard", None, {"data": "bathtub.csv", "at": [15_000]}),
    ]
    for kind, group, options in studies:
        record.study(kind, group, store=True, **options)
    record.export(calls.HERE / "archive.txt")
    shutil.move("building.sqlite", calls.HERE / "record.sqlite")


def other_distributions(salt):
    """NumPy as a later version may be: the same uniform numbers, and other values from every distribution."""

    class Later(np.random.Generator):
        pass

    def shifted(name):
        def draw(self, *arguments, **options):
            self.bit_generator.advance(salt << 40)
            return getattr(np.random.Generator, name)(self, *arguments, **options)

        return draw

    for name in ("standard_exponential", "standard_normal", "standard_gamma", "poisson", "binomial", "choice"):
        setattr(Later, name, shifted(name))
    return patch("numpy.random.default_rng", lambda seed: Later(np.random.PCG64(seed)))


def among_inputs(work):
    registry.cache_clear()
    with TemporaryDirectory() as folder, chdir(shutil.copytree(calls.HERE / "inputs", f"{folder}/inputs")):
        return work()


def pin(suite):
    def run():
        return among_inputs(lambda: {name: outline(value) for name, value in suite()})

    first, others = run(), []
    for salt in range(1, 1 if suite is calls.old_record else OTHER_RUNS + 1):
        with other_distributions(salt):
            others.append(run())
    lines = [json.dumps(case, ensure_ascii=False, separators=(",", ":")) for case in with_noise(first, others).items()]
    (calls.HERE / "pinned" / f"{suite.__name__}.jsonl").write_text("\n".join([*lines, ""]), encoding="utf-8")


if __name__ == "__main__":
    assert dstu.__version__ == "0.1.0"
    os.environ["DSTU_AUTHOR"] = "engineer"
    if not (calls.HERE / "record.sqlite").exists():
        among_inputs(write_record)
    for each in calls.SUITES:
        pin(each)
