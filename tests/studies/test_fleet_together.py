"""Where the fleet's studies meet a learnt entry, a threshold or a defective share."""

import numpy as np
import pytest
from scipy import stats

import dstu

ENTRY = """[equipment.ours]
law = "dm"
nu = [0.4, 0.48]
source = "made up"
learnt = {parameter = "nu", estimate = 0.44, confidence = 0.9, plants = 6, failures = 150, within = [0.3, 1.5]}
"""


def table(tmp_path, law, each, end=np.inf, share=1.0):
    """Three plants, whose lives are the law's quantiles, stretched by 1, 2 and 3."""
    rows = []
    for plant in 1, 2, 3:
        for place, age in enumerate(plant * law.ppf((np.arange(each) + plant / 4) / each / share)):
            rows.append(f"{age:.1f},failed,{'mn'[place % 2]},P{plant}" if age < end else f"{end},censored,,P{plant}")
    (path := tmp_path / "lives.csv").write_text("\n".join(["time,status,mode,plant", *rows]))
    return path


@pytest.fixture
def entry(tmp_path):
    (path := tmp_path / "catalogue.toml").write_text(ENTRY)
    return {"catalogue": path, "equipment": "ours"}


@pytest.fixture
def defective(tmp_path):
    return table(tmp_path, stats.weibull_min(2, scale=300), 30, end=9000, share=0.3)


@pytest.mark.parametrize(
    ("nu", "is_refuted"), [(0.44, False), (0.9, True), pytest.param(0.2, True, marks=pytest.mark.slow)]
)
def test_lives_can_refute_a_learnt_entry(tmp_path, entry, nu, is_refuted):
    lives = table(tmp_path, stats.fatiguelife(nu, scale=1e4), 10)
    pooled = dstu.pool(lives, by="plant", **entry)
    regressed = dstu.regress(lives, on="plant", for_={"plant": "P1"}, require=100, bounds="likelihood", **entry)
    for study in pooled, regressed:
        assert [each.severity for each in study.warnings if each.code == "entry-contradicted"] == [
            "blocks"
        ] * is_refuted


@pytest.mark.slow
def test_a_learnt_entry_leaves_the_any_law_bound_as_wide_as_the_range_before_it(tmp_path, entry):
    (lives := tmp_path / "one.csv").write_text("time,status,count\n2000,failed,1\n60000,censored,30\n")
    with_entry, before = (dstu.assess(lives, gamma=0.999, **each) for each in (entry, {"nu_range": (0.3, 1.5)}))
    assert with_entry.any_law.indicators[1].lower == pytest.approx(before.any_law.indicators[1].lower, rel=0.01)


@pytest.mark.slow
def test_bounds_that_are_not_known_to_hold_give_no_verdict(defective):
    asked = {"model": "defective", "gamma": 0.99, "require": 1, "no_check": True}
    regress = {"on": "plant", "for_": {"plant": "P1"}}
    assert dstu.regress(defective, **regress, **asked)["verdict"]["outcome"] == "cannot-be-assessed"
    assert dstu.regress(defective, **regress, **asked, fix={"share": 0.3})["verdict"]["outcome"] == "shown"
    by_modes = dstu.modes(defective, **asked | {"model": "threshold"})
    assert by_modes.has_warning("level-not-measured")
    assert by_modes["verdict"]["outcome"] == by_modes["conclusion"]["verdict"] == "cannot-be-assessed"


def test_the_failures_that_have_died_away_are_no_part_of_a_survivors_risk(defective):
    study = dstu.pool(defective, by="plant", model="defective", fix={"share": 0.3}, interval=[(9000, 100)], gamma=0.5)
    assert study.has_warning("no-finite-life")
    assert [each["indicators"][-1]["estimate"] for each in study["groups"]] == pytest.approx([1, 1, 1])
    # The median is infinite, which once read as "at least 0".
    assert "pooled-life" not in [each.code for each in study.answer]


@pytest.mark.slow
def test_a_promise_of_no_late_failure_is_not_that_of_any_law(defective):
    fit = dstu.fit(
        defective, model="defective", fix={"share": 0.3}, rely_on="any-law", bounds="likelihood", no_check=True
    )
    # No failure among 63 units in 7,000 h cannot prove a risk of less than 2.3 in 63 for as long again.
    assert fit.reliability(9000, 7000).lower < 1 - 2.3 / 63


@pytest.mark.slow
def test_a_plant_whose_units_all_failed_before_any_inspection_has_no_estimate(tmp_path):
    rows = "0,1000,A,5 1000,2000,B,3 2000,3000,B,4 3000,4000,B,2 4000,,B,10 4000,,C,10"
    (lives := tmp_path / "lives.csv").write_text("\n".join(["left,right,plant,count", *rows.split()]))
    pooled = dstu.pool(lives, by="plant", model="weibull")["groups"]
    assert [each["estimate"] is None for each in pooled] == [True, False, True]
    # The ridge runs both ways, which once made a singular matrix. Each way of bounding C rests on its 10 survivors.
    regressed = dstu.regress(lives, on="plant", model="weibull", for_={"plant": "C"})
    assert regressed["indicators"][1]["lower"] == pytest.approx(pooled[2]["lower"], rel=0.2)


def test_a_held_threshold_is_said_to_go_with_the_scale(tmp_path):
    lives = table(tmp_path, stats.weibull_min(2, 100, 300), 8)
    assert dstu.regress(lives, on="plant", model="threshold", fix={"threshold": 50}).has_warning(
        "held-under-conditions"
    )
