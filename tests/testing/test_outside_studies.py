"""The example package: a study and a new kind of data get all that dstu's own have."""

import inspect
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from dstu.plugin import Estimand, Log, Side
from dstu.runtime.registry import registry
from dstu.web.app import create_app
from dstu.web.site import Site

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Using `httpx`")
    from starlette.testclient import TestClient

QUICK = {"bounds": "likelihood", "no_check": True}


@pytest.fixture
def files(examples):
    return [examples / "dstu-studies" / name for name in ("dstu_warranty.py", "dstu_spot_checks.py")]


@pytest.fixture
def module(files):
    for file in files:
        dstu.load_plugin(file)
    return sys.modules[type(registry().find("study", "spot-checks").provided).__module__]


@pytest.fixture
def table(examples, module):
    return pd.read_csv(examples / "spot-checks.csv").set_axis(["time", "checked", "found"], axis=1)


def test_the_maximum_is_scipys(table):
    def minus(x):
        chance = 0.8 * stats.weibull_min(np.exp(x[1]), scale=np.exp(x[0])).cdf(table.time)
        return -stats.binom.logpmf(table.found, table.checked, chance).sum()

    best = optimize.minimize(minus, [2.5, 1], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12})
    study = dstu.spot_checks(table, detection=0.8, model="weibull", **QUICK)
    assert [each["estimate"] for each in study["parameters"].values()] == pytest.approx(np.exp(best.x), rel=1e-5)


def test_with_a_perfect_check_the_bounds_are_those_of_inspected_lives(table):
    ages, none = table.time.to_numpy(float), np.zeros(len(table))
    counts = np.append(table.found, table.checked - table.found)
    left, right = np.append(none, ages), np.append(ages, none + np.inf)
    lives = dstu.Lives.of(left[counts > 0], right[counts > 0], counts[counts > 0])
    own, theirs = dstu.spot_checks(table, detection=1 - 1e-12, **QUICK), dstu.assess(lives, **QUICK)
    for found, wanted in zip(own["indicators"], theirs.indicators, strict=True):
        assert [found["lower"], found["upper"]] == pytest.approx([wanted.lower, wanted.upper], rel=1e-4)


def test_every_bound_method_serves_it_or_says_why_not(table, examples):
    dstu.load_plugin(examples.parent / "tests/releases/release_1/inputs/outside_plugin.py")
    served = {}
    for key in (each["key"] for each in dstu.plugins() if each["kind"] == "bounds"):
        if key in ("standard", "chi-square"):
            with pytest.raises(dstu.InputError, match="does not suit these data"):
                dstu.spot_checks(table, detection=0.9, bounds=key)
        else:
            prior = {"prior": "mu=5:50"} if key == "bayes" else {}
            life = dstu.spot_checks(table, detection=0.9, bounds=key, no_check=True, **prior)["indicators"][1]
            served[key] = [life["lower"], life["upper"]]
    lower, upper = served.pop("any-law")
    assert np.array([*served.values()]) == pytest.approx(np.tile(served["calibrated"], (4, 1)), rel=0.1)
    assert 0.8 * served["calibrated"][0] < lower < served["calibrated"][0] < served["calibrated"][1] < upper


@pytest.mark.slow
def test_its_calibrated_bound_holds_its_level_and_its_check_is_quiet(module):
    rng, ages, law = np.random.default_rng(5), np.arange(2.0, 13, 2), stats.fatiguelife(0.5, scale=20)
    held, alarms = [], []
    for seed in range(100):
        found = rng.binomial(20, 0.9 * law.cdf(ages)).astype(float)
        fit = dstu.fit(
            module.Checks(ages, np.full(6, 20.0), found, 0.9), kind=module.SpotCheckProblem, nu=0.5, seed=seed
        )
        (lower,) = fit.limits([Estimand.mean_life()], Side.LOWER, Log())
        held.append(lower <= law.mean())
        alarms.append(fit.blocked)
    assert 0.84 <= np.mean(held) <= 0.98
    assert np.mean(alarms) <= 0.03


def test_data_that_contradict_the_law_get_no_verdict(table):
    study = dstu.spot_checks(table.assign(found=[0, 20, 0, 1, 7, 10]), detection=0.9, require=0.01, nu=0.5)
    assert (study.warnings[0].code, study.warnings[0].severity) == ("poor-fit", "blocks")
    assert "observation 2 is 20" in study.warnings[0].message
    assert study["verdict"]["outcome"] == "cannot-be-assessed"
    assert study.headline.startswith("The model fits these data badly")


def test_with_nothing_found_the_bound_is_the_exact_one(table):
    study = dstu.spot_checks(table.assign(found=0), detection=0.9, nu=0.5)
    mu = study["parameters"]["mu"]
    passing = np.prod((1 - 0.9 * stats.fatiguelife(0.5, scale=mu["lower"]).cdf(table.time)) ** table.checked)
    assert (mu["estimate"], mu["upper"], passing) == (None, None, pytest.approx(0.1))


def test_its_table_is_read_as_any_other(table):
    renamed = table.rename(columns={"found": "Failed units"})
    with pytest.raises(dstu.InputError, match="has no column 'found'"):
        dstu.spot_checks(renamed, detection=0.9)
    with pytest.raises(dstu.InputError, match="row 3, column 'Failed units': '99' is impossible"):
        dstu.spot_checks(renamed.replace({"Failed units": {2: 99}}), detection=0.9, column="found=Failed units")


def test_a_study_has_a_function_with_its_own_parameters(module, examples):
    assert {"period", "sold", "nu"} <= inspect.signature(dstu.warranty).parameters.keys()
    assert "The number of units sold. Default: 1000." in dstu.warranty.__doc__
    study = dstu.warranty(examples / "motors.csv", period=5000, equipment="motor")
    lasts = dstu.assess(examples / "motors.csv", equipment="motor", at=5000).lead
    assert study["claims"][0]["upper"] == pytest.approx(1000 * (1 - lasts.lower))


def test_they_are_stored_replayed_reported_and_drawn(valves_plant, cli, files, examples):
    plugins = [part for file in files for part in ("--plugin", file)]
    valves_plant("dstu.sqlite")
    assert cli("warranty", "check-valves", "--period", 50_000, "--store", *plugins).status == 0
    assert cli("spot-checks", examples / "spot-checks.csv", "--detection", "90%", "--store").status == 0
    stored = cli("show", 4, "--json").json
    assert (stored["made_by"]["package"], stored["result"]["bounds"]) == ("dstu_spot_checks.py", "calibrated")
    assert cli("verify", "--replay", "--json").json["ok"]
    assert cli("plot", "claims", "check-valves", "--period", 9000, "--no-check", "-o", "claims.svg").status == 0
    assert b"claims under each warranty" in dstu.open().report(3, format="html")

    registry.cache_clear()
    assert "the 90% life is at least" in cli("show", 4).out
    assert cli("report", 3, "-o", "claims.html").status == 0
    assert [each["kind"] for each in cli("verify", "--replay", "--json").json["problems"]] == ["missing-plugin"] * 2


def test_they_have_routes(valves_plant, table, tmp_path):
    client = TestClient(create_app(Site(valves_plant(tmp_path / "demo.sqlite"), author="script")), "http://localhost")
    asked = {"detection": 0.9, **QUICK}
    answer = client.post("/api/spot-checks", json={"table": table.to_csv(index=False), **asked}).json()
    assert answer["indicators"] == dstu.spot_checks(table, **asked)["indicators"]
    assert (
        client.post("/api/warranty", json={"group": "check-valves", "period": [9000], "store": True}).json()["id"] == 3
    )
    refused = client.post("/api/warranty", json={"group": "check-valves"})
    assert (refused.status_code, refused.json()["options"]) == (400, ["period"])


def test_a_fault_in_one_is_an_error_that_names_it(cli, files, examples, tmp_path):
    broken = tmp_path / "broken.py"
    broken.write_text(files[0].read_text("utf-8").replace("rows[0]", "rows[9]"), "utf-8")
    outcome = cli("warranty", examples / "seals.csv", "--period", 9, "--no-check", "--plugin", broken)
    assert (outcome.status, "The plugin broken.py failed in answer" in outcome.err) == (2, True)
