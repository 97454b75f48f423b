"""What happens to a group of made-up walls after its first assessment."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu_plugins.studies.degradation.differences import Differences
from dstu_plugins.studies.degradation.jumps import jumps
from dstu_plugins.studies.degradation.paths import WearPath
from support import codes

pytestmark = pytest.mark.usefixtures("flags")

# These only spare the simulations of annex Б's figures.
QUICK = {"bounds": "likelihood", "no_check": True}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """Six walls, read last in 2016 at about 9.9, with a gauge that errs by about 0.1."""
    readings = pd.read_csv(Path(__file__).parent / "inputs/wall-recheck.csv")
    record = dstu.init(db := tmp_path_factory.mktemp("walls") / "walls.sqlite", plant="A", author="engineer")
    register = pd.DataFrame({"tag": readings.unit.unique(), "type": "elbow", "commissioned": "1985-01-01"})
    dates = [str((datetime(1985, 1, 1) + timedelta(hours=int(time))).date()) for time in readings.time]
    events = pd.DataFrame({"tag": readings.unit, "date": dates, "kind": "measurement", "value": readings.value})
    record.import_files([register, events], through="2018-01-01")
    record.set_group("walls", where="type=elbow", question="wear", limit=8.5, require=17520, **QUICK)
    assert record.reassess("walls")[0].verdict == "shown"
    return db


@pytest.fixture
def walls(first, tmp_path):
    return dstu.open(shutil.copy(first, tmp_path))


def test_a_wall_that_is_suddenly_near_its_limit_is_not_put_down_to_the_gauge(walls):
    walls.record("E4", "measurement", date="2017-12-01", value=8.6)
    assert "New events: 1, of the kinds measurement." in walls.status()[0].state
    (jumped,) = walls.reassess("walls")
    assert jumped.verdict == "cannot-be-assessed"
    assert [": E4. " in note.message for note in jumped.result.warnings if note.code == "sudden-wear"] == [True]
    assert " first, by " not in jumped.result.headline
    # A recheck that agrees must not bring the verdict back.
    walls.record("E4", "measurement", date="2017-12-02", value=8.62)
    assert walls.reassess("walls")[0].verdict != "shown"


def test_a_jump_that_the_model_takes_as_real_gets_no_warning(shared):
    """Laser 107's last step is far larger than the others, and these readings show no error of the gauge."""
    assert "sudden-wear" not in codes(dstu.degradation(shared / "data/gaas_lasers.csv", limit=10, **QUICK))


@pytest.mark.parametrize(("wander", "gauge"), [(0.1, 0), (0, 0.1)])
def test_ordinary_readings_seldom_seem_to_jump(wander, gauge):
    random, time, alarms = np.random.default_rng(14), np.array([0, 1, 2, 3, 3.1]), 0
    for _ in range(300):
        uneven = np.cumsum(random.normal(0, wander * np.sqrt(np.diff(time, prepend=0)), (4, 5)), axis=1)
        values = random.normal(1, 0.2, (4, 1)) * time + uneven + random.normal(0, gauge, (4, 5))
        paths = [WearPath(name, time, value) for name, value in zip("ABCD", values, strict=True)]
        alarms += len(jumps(Differences(paths, 10, 10), [True] * 4))
    # At the level 0.01, more than 9 in 300 has a chance of 0.001.
    assert alarms <= 9


def test_a_forecast_says_that_it_does_not_use_the_measurements(walls):
    assert "wear-not-counted" in codes(walls.study("forecast", "walls"))
    assert "wear-not-counted" not in codes(walls.show(1).result)


def test_only_like_figures_are_compared_whichever_unit_is_the_worst(walls):
    walls.record(walls.show(1).conclusion.worst, "removal", date="2017-12-01")
    (second,) = walls.reassess("walls")
    assert second.conclusion.worst != walls.show(1).conclusion.worst
    assert (second.compared_with, walls.diff(1, 2)["indicator"]) == (1, {"name": "least 90% residual life"})
    walls.set_group("walls", require="mean=17520")
    assert walls.reassess("walls")[0].compared_with is None
    with pytest.raises(dstu.InputError, match=r"“least 90% residual life, h” .* “least mean residual life, h”"):
        walls.diff(2, 3)


def test_dates_and_the_requirement_read_as_the_user_writes_them(walls):
    study = walls.study("degradation", "walls")
    assert study.asked["require"] == "90%=17520"
    with dstu.language("uk"):
        assert f"{datetime.fromisoformat(study['residual'][-1]['next_date']):%d.%m.%Y}" in str(study)


def test_a_change_of_question_is_called_that(walls):
    dropped = walls.set_group("walls", question="life").warnings[-1]
    assert dropped.message.endswith("A question's options and requirement do not pass to another.")
    assert walls.status()[0].reasons[0].message == "The group's question has changed, from wear to life."


def test_a_bound_allows_for_the_model_that_gives_its_estimate(cli, examples):
    """These readings doubt one common rate, yet do not reject it. The slowest wall's bound met its estimate."""
    record = dstu.init(plant="North")
    record.import_files(examples / "plant/machines.csv", examples / "plant/machines-log.csv")
    record.set_group("elbows", where="type=elbow", question="wear", limit=8)
    rows = record.study("degradation", "elbows")["residual"]
    assert max(row["gamma_life_lower"] / row["gamma_life"] for row in rows) < 0.97
