"""Release 1 judged a worn unit as a new one, and its headline said nothing of a trend."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import dstu
from dstu.plugin import Lives
from dstu.problems.trend import trend_with_age
from dstu.provenance.method import by_method
from dstu.results.assessments import Assessments

QUICK = {"model": "weibull", "bounds": "likelihood", "no_check": True}
NOW = 7305 * 24


def minimally_repaired(*units):
    """Each unit is its ages at failure, and then its age now."""
    rows = [
        (tag, *life) for tag, own in enumerate(units) for life in zip([0, *own], own, [*own[:-1], np.inf], strict=False)
    ]
    tags, entry, left, right = zip(*rows, strict=True)
    return Lives.of(left, right, 1, entry, position=tags, sequence=range(len(rows)))


def test_a_verdict_on_worn_pumps_is_about_them_at_their_age(cli, inputs):
    record = dstu.init(plant="North")
    record.import_files(inputs / "worn-pumps/objects.csv", inputs / "worn-pumps/events.csv", through="2025-01-01")
    record.set_group("pumps", where="type=pump", model="weibull", require=5000)
    result = record.reassess("pumps")[0].result
    scale, shape = (result.parameters[name].estimate for name in ("scale", "shape"))
    left = scale * ((NOW / scale) ** shape - np.log(0.9)) ** (1 / shape) - NOW
    assert result.in_service.estimate == pytest.approx(left)
    assert result.verdict["bound"] == result.in_service.lower < left < 5000 < result.decided().lower
    assert "90% of new units last at least 19,300 h" in result.headline
    assert "their failures speed up: see `dstu trend`" in result.headline
    assert cli("status", "--json").json[0]["verdict"] == "not-shown"
    assert "90% life from the units' present ages ≥ 226 h" in cli("status").out
    assert record.show(1).result.headline == result.headline
    assert result.deciding["lower"] == result.rows_to_save()[result.lead_index]["in_service_lower"]
    assert result.deciding["lower"] == result.verdict["bound"]
    by_group = " ".join(str(Assessments(lambda _: replace(result, group="P"), [None], {})).split())
    assert " 226 " in by_group
    assert "from their present ages for: P." in by_group
    with by_method(1):
        assert dstu.assess(record.lives("pumps").to_lives(), **QUICK).in_service is None


def test_a_diff_of_worn_pumps_follows_the_figure_of_their_verdict(cli, inputs):
    record = dstu.init(plant="North")
    events = pd.read_csv(inputs / "worn-pumps/events.csv")
    record.import_files(inputs / "worn-pumps/objects.csv", events[events.date < "2020"], through="2020-01-01")
    record.set_group("pumps", where="type=pump", **QUICK)
    then = record.reassess("pumps")[0].conclusion.bound
    record.import_files(events[events.date > "2020"], through="2025-01-01")
    now = record.reassess("pumps")[0].conclusion.bound
    found = record.diff(1, 2)
    assert (found["from"]["deciding"], found["to"]["deciding"], found["judgement"]) == (then, now, "worse")
    assert sum(each["deciding"] for each in found["causes"]) == pytest.approx(now - then)


def test_nothing_is_shown_at_ages_that_an_open_gap_has_left_behind(cli, inputs):
    record = dstu.init(plant="North")
    record.import_files(inputs / "worn-pumps/objects.csv", inputs / "worn-pumps/events.csv", through="2025-01-01")
    record.set_group("pumps", where="type=pump", model="weibull", bounds="calibrated", no_check=True, require=100)
    assert record.reassess("pumps")[0].verdict == "shown"
    record.record("*", "unwatched-start", date="2020-01-01")
    stored = record.reassess("pumps")[0]
    assert (stored.verdict, stored.result.has_warning("no-bound-at-age")) == ("not-shown", True)
    assert record.verify(replay=True).ok


def test_a_unit_that_was_just_renewed_does_not_show_a_low_rate():
    history = pd.DataFrame({"unit": "A", "time": [100, 210, 300, 395, 500, 610], "status": "failed"})
    study = dstu.trend(history, times="cumulative", repair="renewal", require="rate=0.001", **QUICK)
    assert study["conclusion"]["estimate"] == pytest.approx(6 / 610, rel=0.01)
    assert study["conclusion"]["verdict"] == "not-shown"


@pytest.mark.parametrize("required", ["mean=1", "at:5=0.5", "interval:1:5=0.5"])
def test_every_requirement_is_counted_from_the_worst_units_age(required):
    result = dstu.assess(minimally_repaired([50, 70, 85, 93, 98, 100], [45, 60], [10]), require=required, **QUICK)
    law = stats.weibull_min(result.parameters["shape"].estimate, scale=result.parameters["scale"].estimate)
    mean = integrate.quad(law.sf, 100, 300)[0] / law.sf(100)
    assert result.in_service.estimate == pytest.approx(
        mean if "mean" in required else law.sf(105) / law.sf(100), rel=1e-4
    )


def test_where_failures_slow_down_a_new_unit_is_the_worst():
    result = dstu.assess(minimally_repaired([1, 2, 4, 9, 30, 1000], [1, 3, 12, 400]), fix={"shape": 0.5}, **QUICK)
    assert (result.in_service.trend, result.conclusion.bound) == ("falling", result.decided().lower)
    assert result.conclusion.label.english == "90% life of a new unit"


def test_the_trend_with_age_holds_its_level():
    rng = np.random.default_rng(0)
    fleets = (
        minimally_repaired([*np.sort(rng.random(3)), 1.0], [*np.sort(rng.random(2)) / 2, 0.5]) for _ in range(600)
    )
    assert np.mean([trend_with_age(each) != "not-established" for each in fleets]) <= 0.07


def test_late_entry_and_renewals_are_not_minimal_repairs():
    lives = Lives.of([90, 40, 70], [90, np.inf, np.inf], 1, [50, 0, 20], position=list("AAB"), sequence=[1, 2, 1])
    assert dstu.assess(lives, model="exponential", no_check=True).in_service is None


@pytest.mark.parametrize(("order", "said"), [(1, "Failures slow down"), (-1, "Failures speed up")])
def test_the_headline_of_a_history_gives_its_trend(order, said):
    ages = np.cumsum(np.geomspace(100, 1000, 16)[::order])
    result = dstu.assess(pd.DataFrame({"unit": "A", "time": ages, "status": "failed"}), times="cumulative", **QUICK)
    assert said in result.headline
    assert "`dstu trend`" in result.headline
