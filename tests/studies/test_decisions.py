"""Forecasts, systems and availability, and how any study is kept in the record."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from forecast_coverage import CASES, coverage
from scipy import integrate, optimize, stats

import dstu
from dstu_plugins.studies._prediction import counts as prediction
from support import PEERS, censored_sample, codes, table

pytestmark = pytest.mark.usefixtures("flags")


def test_the_first_worked_example_gives_its_residual_lives(examples):
    study = dstu.forecast(examples / "check-valves.csv", nu=0.5, gamma=0.95, horizon=10_000)
    oldest = study["units"][0]
    assert (oldest["age"], oldest["count"]) == (130_000, 13)
    assert (oldest["gamma_residual_life"], oldest["mean_residual_life"]) == pytest.approx((9877, 129_943), abs=1)
    # With ν known, the lower bound is the same quantity at the lower μ, and here the standard's is the lower.
    law = PEERS["dm"](131_868.36, 0.5)
    assert oldest["reliability_lower"] == pytest.approx(law.sf(140_000) / law.sf(130_000))
    assert oldest["mean_residual_life_lower"] == pytest.approx(
        integrate.quad(law.sf, 130_000, 1e7)[0] / law.sf(130_000)
    )
    assert study.headline.startswith("The law dm fits these data badly")


def test_a_constant_hazard_gives_the_exact_prediction_limits():
    # Five failures in 1,000 h; 20 units run 100 h more. The mixtures of Poisson laws are negative binomials.
    lives = table([20.0, 45], [1, 0], [5, 20])
    found = dstu.forecast(lives, model="exponential", horizon=100, no_check=True)["failures"]
    high, low = stats.nbinom(6, 1 / 3), stats.nbinom(5, 1 / 3)
    assert (found["lower"], found["upper"], found["spares"]) == pytest.approx(
        (low.ppf(0.1), high.ppf(0.9), high.ppf(0.95)), abs=1
    )
    assert found["expected"] == pytest.approx(11, rel=0.02)
    none = dstu.forecast(table([50.0], False, 20), model="exponential", horizon=100)["failures"]
    assert (none["lower"], none["upper"]) == (0, stats.nbinom(1, 1 / 3).ppf(0.9))


def test_a_period_of_very_many_lives_has_one_failure_to_each_mean_life():
    study = dstu.forecast(table([5.0, 9], [1, 0]), model="weibull", fix={"scale": 10, "shape": 2}, horizon=10_000)
    assert study["failures"]["expected"] == pytest.approx(10_000 / stats.weibull_min(2, scale=10).mean(), rel=0.002)


@pytest.mark.coverage_slice
@pytest.mark.parametrize(("case", "widest"), [("DM, ν known, 10 failures", 2.1), ("DM, ν estimated, 20 failures", 2.4)])
def test_the_prediction_limits_hold_their_level_and_are_no_wider_than_they_need_be(monkeypatch, case, widest):
    monkeypatch.setattr(prediction, "_MOST_DRAWS", 600)
    found = coverage(*CASES[case], 400)
    # Midway between what the limits give and 85%.
    assert min(found.lower, found.upper) >= 0.885
    assert found.spares >= 0.935
    assert found.width <= widest


def test_the_inspection_interval_is_where_the_bound_of_the_chance_meets_the_requirement(examples):
    options = {"equipment": "motor", "bounds": "likelihood", "no_check": True}
    interval = dstu.forecast(examples / "motors.csv", keep="99%", **options)["inspection"]["interval"]
    assert dstu.assess(examples / "motors.csv", interval=(16_000, interval), **options).lead.lower == pytest.approx(
        0.99
    )


def test_the_replacement_age_is_the_cheapest_or_there_is_none():
    lives, law = table([5.0, 9], [1, 0]), stats.weibull_min(3, scale=10)

    def rate(age):
        return (law.sf(age) + 5 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    best = optimize.minimize_scalar(rate, bounds=(1, 20))
    found = dstu.forecast(lives, model="weibull", fix={"scale": 10, "shape": 3}, cost_ratio=5)["replacement"]
    assert (found["age"], found["saving"]) == pytest.approx((best.x, 1 - best.fun * law.mean() / 5), rel=2e-3)
    assert "No replacement age pays" in dstu.forecast(lives, model="dn", nu=1, cost_ratio=2).headline


def test_many_ages_are_interpolated_closely():
    lives, ages = censored_sample("dm", 0.5, 30, 0.4, seed=1), np.linspace(0, 900, 200)
    many = {row["age"]: row for row in dstu.forecast(lives, nu=0.5, age=ages, no_check=True)["units"]}
    for row in dstu.forecast(lives, nu=0.5, age=ages[7::40], no_check=True)["units"]:
        assert many[row["age"]] | {"tag": 0} == pytest.approx(row | {"tag": 0}, rel=0.01)


def described(**blocks):
    units = {
        name: {"total_time": 1000.0 * mean, "failures": 1, "model": "exponential", "bounds": "chi-square"}
        for name, mean in (("a", 1), ("b", 3))
    }
    return {"at": 500, "units": units, "blocks": blocks}


def test_a_system_states_its_structure_and_takes_one_confidence():
    system = described(top={"k": 2, "of": ["2 * a", "b"]})
    said = " ".join(str(dstu.system(system)).split())
    assert "top works while at least 2 of its 3 members do: 2 × a, b." in said
    assert "b: the law is exponential; parameters: mean = 3,000" in said
    system["units"]["a"]["confidence"] = 0.99
    with pytest.raises(dstu.InputError, match="takes no confidence"):
        dstu.system(system)


def test_blocks_agree_with_counting_every_state():
    study = dstu.system(described(pair={"parallel": ["a", "b"]}, top={"k": 2, "of": ["2 * a", "b", "pair"]}))

    def works(a, b):
        chances = [a, a, b, 1 - (1 - a) * (1 - b)]
        states = (state for state in itertools.product([0, 1], repeat=4) if sum(state) >= 2)
        return sum(np.prod([p if up else 1 - p for p, up in zip(chances, state, strict=True)]) for state in states)

    factor = stats.chi2(4).ppf(0.9**0.5) / 2
    top = study["blocks"][0]
    assert top["estimate"] == pytest.approx(works(np.exp(-0.5), np.exp(-0.5 / 3)))
    assert top["lower"] == pytest.approx(works(np.exp(-0.5 * factor), np.exp(-0.5 / 3 * factor)))
    assert study["mean_life"] == pytest.approx(
        integrate.quad(lambda t: works(np.exp(-t / 1e3), np.exp(-t / 3e3)), 0, 1e5)[0], rel=1e-5
    )


def test_like_units_in_series_get_the_standards_value_beside_the_exact_one():
    unit = {"total_time": 280_320, "failures": 15, "model": "dn", "nu": 0.75}
    top = dstu.system({"at": 4380, "units": {"a": unit}, "blocks": {"four": {"series": ["4*a"]}}})["blocks"][0]
    assert (top["estimate"], top["standard"]) == pytest.approx(
        (PEERS["dn"](18_688, 0.75).sf(4380) ** 4, PEERS["dn"](9344, 0.75).sf(4380))
    )


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"x": {"series": ["x"]}}, "member of itself"),
        ({"x": {"series": ["c"]}}, "no unit or block 'c'"),
        ({"x": {"k": 3, "of": ["a"]}}, "whole k"),
    ],
)
def test_a_bad_system_is_explained(blocks, message):
    with pytest.raises(dstu.InputError, match=message):
        dstu.system(described(**blocks))


@pytest.fixture
def record(cli):
    record = dstu.init(plant="North")
    events = [("A", "2015-01-01", "failure"), ("A", "2015-01-03", "replacement"), ("B", "2016-01-01", "failure")]
    events += [("B", "2016-01-05", "repair"), ("C", "2017-01-01", "removal"), ("D", "2019-12-31", "failure")]
    register = pd.DataFrame({"tag": list("ABCDE"), "type": "pump", "commissioned": "2010-01-01"})
    record.import_files(register, pd.DataFrame(events, columns=["tag", "date", "kind"]), through="2020-01-01")
    record.set_group("pumps", where="type=pump", model="exponential", bounds="chi-square")
    return record


def test_a_groups_forecast_is_for_its_running_units(record):
    study = record.study("forecast", "pumps", until="2020-01-11")
    assert {row["tag"]: row["age"] / 24 for row in study["units"]} == {"A": 1824, "B": 1457, "E": 3652}
    assert study["horizon"] == 240


def test_a_groups_times_to_restore_include_the_one_still_under_repair(record):
    study, up = record.study("availability", "pumps"), sum(life.left for life in record.lives("pumps").rows) / 3
    assert study["means"][1]["estimate"] == pytest.approx((48 + 96 + 24) / 2)
    assert study["availability"]["estimate"] == pytest.approx(up / (up + 84))
    assert study["availability"]["lower"] < study["availability"]["estimate"]


def test_a_stored_study_is_shown_flagged_and_replayed_without_its_files(record, cli, examples):
    Path("lives.csv").write_bytes((examples / "motors.csv").read_bytes())
    Path("system.toml").write_text(
        '[units.p]\ngroup="pumps"\n[units.m]\nfile="lives.csv"\nnu=0.7\n[blocks.s]\nseries=["p","m"]'
    )
    commands = [
        ("forecast", "pumps", "--horizon", 500),
        ("forecast", "lives.csv", "--nu", 0.7),
        ("system", "system.toml", "--at", 900),
    ]
    printed = [cli(*command, "--store").out for command in commands]
    Path("lives.csv").unlink()
    assert all(text and text.strip() in cli("show", number).out for number, text in enumerate(printed, 1))
    record.correct(1, date="2014-01-01", reason="typo")
    assert [codes(record.show(number)) for number in (1, 2, 3)] == [["corrected-since"], [], ["corrected-since"]]
    found = record.verify(replay=True)
    assert (found.problems, found.replayed, record.history("pumps")) == ([], 3, [])
    assert "not an assessment" in cli("diff", 1, 2).err


def test_the_valve_seats_run_from_the_raw_table_to_a_forecast(shared):
    study = dstu.forecast(shared / "data/valve_seats.csv", model="weibull", horizon=365, unit="days")
    # The 41 engines had 48 replacements in about 620 days each.
    assert study["failures"]["lower"] < 48 * 365 / 620 < study["failures"]["upper"]
