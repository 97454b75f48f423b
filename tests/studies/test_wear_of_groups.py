"""Requirements, limits and dates of measurement, on a file and on a group that asks about wear."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from support import codes

pytestmark = pytest.mark.usefixtures("flags")

WALLS = pd.read_csv(Path(__file__).parents[1] / "faults/inputs/wall-recheck.csv")
BUILT, AS_OF = datetime(1985, 1, 1), datetime(2020, 1, 1)
# These only spare the simulations of annex Б's figures.
QUICK = {"bounds": "likelihood", "no_check": True}


def plant(tmp_path, readings=WALLS, tags=(), **options):
    record = dstu.init(tmp_path / "walls.sqlite", plant="A", author="engineer")
    register = pd.DataFrame({"tag": [*readings.unit.unique(), *tags], "type": "elbow", "commissioned": "1985-01-01"})
    dates = [str((BUILT + timedelta(hours=int(time))).date()) for time in readings.time]
    events = pd.DataFrame({"tag": readings.unit, "date": dates, "kind": "measurement", "value": readings.value})
    record.import_files([register, events.join(readings.filter(["meter"]))], through="2020-01-01")
    record.set_group("walls", where="type=elbow", **{"question": "wear", "limit": 8.5, **QUICK} | options)
    return record


@pytest.fixture(scope="module")
def of_file():
    return dstu.degradation(WALLS, limit=8.5, **QUICK)


def test_a_groups_lives_count_from_its_as_of_date(tmp_path, of_file):
    study = plant(tmp_path).study("degradation", "walls", horizon=90_000)
    age = (AS_OF - BUILT) / timedelta(hours=1)
    for row in study["residual"]:
        then = next(each for each in of_file["residual"] if each["unit"] == row["unit"])
        assert row["since"] == age - then["time"]
        assert row["gamma_life_lower"] == pytest.approx(then["gamma_life_lower"] - row["since"])
        due = BUILT + timedelta(hours=then["time"] + then["gamma_life_lower"] / 2)
        assert (row["next_date"], row["overdue"]) == (str(due.date()), False)
    worst = study["residual"][0]
    later = dstu.degradation(WALLS, limit=8.5, horizon=90_000 + worst["since"], **QUICK)["residual"][0]
    assert worst["reliability_lower"] == pytest.approx(later["reliability_lower"])
    assert f"Measure unit {worst['unit']} first, by {worst['next_date']}." in study.headline


def test_the_rule_of_measurement_can_be_changed(tmp_path):
    sooner, *_ = dstu.degradation(WALLS, limit=8.5, measure_after="25%", **QUICK)["residual"]
    waits = [sooner["next_in"], sooner["next_age"] - sooner["time"]]
    assert waits == pytest.approx([sooner["gamma_life_lower"] / 4] * 2)
    study = plant(tmp_path, measure_within=8760).study("degradation", "walls")
    assert all(row["overdue"] for row in study["residual"])
    assert "Overdue for measurement: E5 (2017-12-24); E2 (2017-12-24);" in study.headline


@pytest.mark.parametrize(
    ("require", "verdict"),
    [(50_000, "shown"), (90_000, "not-shown"), ("at:130000=0.9", "not-shown"), ("mean=85000", "shown")],
)
def test_a_wear_groups_requirement_is_of_each_wall(tmp_path, require, verdict):
    study = plant(tmp_path, require=require).study("degradation", "walls")
    assert (study["conclusion"]["verdict"], study["verdict"]) == (verdict, None)


def test_elsewhere_a_requirement_is_of_a_new_unit(tmp_path):
    record = plant(tmp_path, question="life", limit=None, require=300_000)
    of_group = record.study("degradation", "walls", limit=8.5)
    for study in (of_group, dstu.degradation(WALLS, limit=8.5, require=300_000, **QUICK)):
        assert study["verdict"]["outcome"] == study["conclusion"]["verdict"] == "shown"
        assert study["verdict"]["bound"] == study["indicators"][1]["lower"]
        assert study.headline.count("Shown") == 1
    each = dstu.degradation(WALLS, limit=8.5, require=300_000, require_of="each-unit", **QUICK)
    assert (each["conclusion"]["verdict"], each["verdict"]) == ("not-shown", None)


def test_nothing_is_shown_while_a_wall_is_beyond_its_limit():
    study = dstu.degradation(WALLS, limit=9.75, require=1000, **QUICK)
    assert study["verdict"]["outcome"] == study["conclusion"]["verdict"] == "not-shown"
    assert "Not shown: Measured at or beyond the limit 9.75: E0 (9.72)." in study.headline
    assert (study["residual"][0]["gamma_life_lower"], study["residual"][0]["next_in"]) == (0, None)
    of_test = dstu.degradation(WALLS, limit=9.75, require=1000, specimens=True, **QUICK)
    assert of_test["verdict"]["outcome"] == "shown"


def test_one_reading_beyond_the_limit_is_a_breach_though_its_repeat_is_not():
    again = pd.DataFrame({"unit": "E1", "time": 280_320, "value": [9.6]})
    study = dstu.degradation(pd.concat([WALLS, again]), limit=9.7, **QUICK)
    assert (study["conclusion"]["verdict"], study["residual"][0]["reached"]) == ("not-shown", True)


def test_a_breach_ends_with_the_walls_replacement_and_all_of_it_replays(tmp_path):
    record = plant(tmp_path, limit=9.75)
    (first,) = record.reassess("walls")
    record.record("E0", "replacement", date="2018-01-01")
    study = record.study("degradation", "walls")
    (second,) = record.reassess("walls")
    assert first.verdict == "not-shown"
    assert (second.verdict, study["conclusion"]["breach"]) == (None, None)
    assert "unit-not-measured" in codes(study)
    assert record.verify(replay=True).ok


def test_other_walls_vouch_for_an_unmeasured_one_only_until_it_is_due(tmp_path):
    record = plant(tmp_path, tags=["E9"], require=20_000)
    study = record.study("degradation", "walls")
    worst = study["residual"][0]
    assert (worst["unit"], worst["value"], worst["overdue"], study["units"]) == ("E9", None, True, 6)
    assert (worst["gamma_life_lower"], study["conclusion"]["verdict"]) == (0, "not-shown")
    record.record("E9", "replacement", date="2018-01-01")
    study = record.study("degradation", "walls")
    young = study["residual"][-1]
    assert (young["unit"], young["since"], study["conclusion"]["verdict"]) == ("E9", 17_520, "shown")
    assert young["gamma_life_lower"] + young["since"] == pytest.approx(study["indicators"][1]["lower"], rel=0.03)


def test_a_meter_that_was_never_read_does_not_make_a_wall_new(tmp_path):
    record = plant(tmp_path, WALLS.assign(meter=WALLS.time), tags=["E9"], clock="meter", require=20_000)
    study = record.study("degradation", "walls")
    assert (study["residual"][0]["unit"], study["conclusion"]["verdict"]) == ("E9", "not-shown")
    assert {"unit-not-measured", "meter-not-read"} <= set(codes(study))


@pytest.mark.parametrize("sign", [1, -1])
def test_walls_with_no_net_wear_get_students_bound_on_the_rate(tmp_path, sign):
    ages, changes = 72_000 * np.arange(5), np.array([0.05, -0.04, 0.03, -0.02])
    readings = pd.DataFrame({"unit": "A", "time": ages, "value": sign * (12 + np.append(0, changes.cumsum()))})
    record = plant(tmp_path, readings, limit=sign * 8.5, require="mean=100000", rates="common", gauge=0)
    study = record.study("degradation", "walls")
    (row,) = study["residual"]
    fastest = stats.t.ppf(0.9, 3) * stats.sem(changes) / 72_000
    assert row["mean_life_lower"] + row["since"] == pytest.approx(3.52 / fastest, rel=0.04)
    assert (study["conclusion"]["verdict"], study["conclusion"]["estimate"]) == ("shown", None)


def test_a_jump_among_level_walls_takes_the_verdict_away(tmp_path):
    values = 12 + np.random.default_rng(0).normal(0, 0.01, (4, 6)) + np.outer([0, 1, 1, 1], np.arange(6) * 0.04)
    values[0, -1] -= 0.5
    readings = pd.DataFrame({"unit": np.repeat(list("ABCD"), 6), "time": [*48_000 * np.arange(6)] * 4})
    study = plant(tmp_path, readings.assign(value=values.ravel()), require=100).study("degradation", "walls")
    assert "no net wear" in study.headline
    assert (study.has_warning("sudden-wear"), study["conclusion"]["verdict"]) == (True, "cannot-be-assessed")


def test_walls_that_may_all_be_beyond_their_limit_are_not_shown(tmp_path):
    rows = [("A", 280_000, 8.3), ("A", 288_000, 8.2), ("A", 296_000, 8.35), ("A", 304_000, 8.31)]
    readings = pd.DataFrame(rows, columns=["unit", "time", "value"])
    record = plant(tmp_path, readings, require=100, no_check=None)
    study = record.study("degradation", "walls")
    assert study["conclusion"]["verdict"] == "cannot-be-assessed"
    assert "may all be beyond it" in study.headline
    assert record.study("degradation", "walls", start=12)["conclusion"]["verdict"] == "not-shown"


@pytest.mark.parametrize(
    ("rows", "verdict", "words"),
    [
        ([("A", 9000, 12.0), ("B", 9000, 11.8)], "cannot-be-assessed", "No unit was measured at two ages"),
        ([("A", 9000, 12.0), ("B", 9000, 8.2)], "not-shown", "on both sides of the limit"),
        ([("A", 0, 12.0), ("B", 9000, 8.2)], "not-shown", "B (8.2)"),
        ([("A", 0, 12.0), ("A", 9000, 11.5)], "cannot-be-assessed", "too few to show how wear scatters"),
        ([("A", 0, 12.0), ("A", 9000, 12.5), ("A", 18_000, 13.001)], "cannot-be-assessed", "do not approach"),
    ],
)
def test_too_few_readings_get_a_reason_and_no_number(tmp_path, rows, verdict, words):
    record = plant(tmp_path, pd.DataFrame(rows, columns=["unit", "time", "value"]), require=100)
    study = record.study("degradation", "walls")
    assert (study["conclusion"]["verdict"], study["conclusion"]["bound"]) == (verdict, None)
    assert words in study.headline


def test_the_plot_projects_each_unit_to_the_limit(of_file):
    lines = dstu.plot("degradation", of_file).lines
    marks = [line.get_xydata()[0].tolist() for line in lines if line.get_gid() == "bound"]
    assert marks == [[row["time"] + row["gamma_life_lower"], 8.5] for row in of_file["residual"]]
    for row, ahead in zip(of_file["residual"], of_file["projections"], strict=True):
        assert ahead["value"][-1] == pytest.approx(row["level"] + row["rate"] * (ahead["time"][-1] - row["time"]))
        assert ahead["lower"][-1] < ahead["value"][-1] < min(ahead["upper"][-1], 8.5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gauge": -1}, "0 or more, or the word fit"),
        ({"gauge": "auto"}, "0 or more, or the word fit"),
        ({"rates": "own", "lives": WALLS}, "--rates common --gauge 0"),
        ({"require": "interval:10:20=0.9", "require_of": "each-unit"}, "at:20=0.9"),
        ({"require": "at:10=0.9", "require_of": "each-unit", "horizon": 20}, "one time for both"),
        ({"specimens": True, "require_of": "each-unit"}, "no unit is in service"),
    ],
)
def test_errors_name_the_fix(options, words):
    with pytest.raises(dstu.InputError, match=words):
        dstu.degradation(WALLS, limit=8.5, **options)
