"""Failing on demand, hidden failures and the test interval, against SciPy, closed forms and simulated plants."""

import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from standby_study import DEMANDS, PLANTS, rejected, true_unavailability, upper_bounds

import dstu
from dstu.plugin import Lives
from dstu_plugins.studies._hidden.shares import likeness
from support import codes, table

pytestmark = pytest.mark.usefixtures("flags")

START, WEEK = pd.Timestamp("2020-01-06"), 168


def demands(*rows):
    return pd.DataFrame(rows, columns=["unit", "demands", "failures"])


def down(share_failed, interval, repair):
    """Each interval is lived through, and then repaired if its test fails."""
    rate = -math.log1p(-share_failed) / interval
    return 1 - share_failed / rate / (interval + share_failed * repair)


def plant(events, weeks, tags="AB", **options):
    """A record whose events are (tag, weeks from the start, kind) with any count."""
    rows = [(tag, START + pd.Timedelta(hours=round(week * WEEK)), *rest) for tag, week, *rest in events]
    log = pd.DataFrame([[*row, None][:4] for row in rows], columns=["tag", "date", "kind", "count"])
    record = dstu.init(plant="North")
    register = pd.DataFrame({"tag": list(tags), "type": "diesel", "commissioned": "2020-01-06"})
    record.import_files(register, log, through=str(START + pd.Timedelta(weeks=weeks))[:10])
    record.set_group("diesels", where="type=diesel", **options)
    return record


def weekly(tag, weeks, failed=()):
    """Each repair takes a day."""
    events = [(tag, week, "found-failed" if week in failed else "inspection") for week in weeks]
    return events + [(tag, week + 1 / 7, "repair") for week in failed]


@settings(max_examples=15)
@given(st.integers(1, 5000), st.floats(0, 1), st.sampled_from([0.8, 0.9, 0.99]))
def test_bounds_on_demand_are_clopper_and_pearsons(count, share, confidence):
    failures = round(count * share**3)
    found = dstu.standby(demands(("A", count, failures)), confidence=confidence)
    exact = stats.binomtest(failures, count).proportion_ci(2 * confidence - 1)
    figures = [found["on_demand"][key] for key in ("estimate", "lower", "upper")]
    assert figures == pytest.approx([failures / count, *exact], rel=1e-6, abs=1e-11)
    assert found["p_value"] is None


def test_a_prior_is_updated_and_checked():
    found = dstu.standby(demands(("A", 200, 1), ("B", 100, 1)), prior_beta=(0.5, 60))
    posterior = stats.beta(2.5, 358)
    figures = [found["on_demand"][key] for key in ("estimate", "lower", "upper")]
    assert figures == pytest.approx([posterior.mean(), *posterior.ppf([0.1, 0.9])])
    assert (found["on_demand"]["without_prior"]["estimate"], codes(found)) == (2 / 300, [])
    worse = dstu.standby(demands(("A", 100, 5)), prior_beta=(10, 1000), require=0.03)
    assert worse.warnings[0].values["p_value"] == pytest.approx(stats.betabinom(100, 10, 1000).sf(4), rel=0.01)
    assert worse["on_demand"]["upper"] < 0.03
    assert worse["conclusion"]["verdict"] == "cannot-be-assessed"


@pytest.mark.parametrize(
    ("trials", "failures"),
    [((40, 300), (3, 2)), ((5, 30, 200), (1, 0, 3)), ((12, 9, 10), (11, 3, 7)), ((9, 9), (0, 0))],
)
def test_the_p_value_is_fishers(trials, failures):
    total = sum(failures)
    tables = [each for each in itertools.product(range(total + 1), repeat=len(trials)) if sum(each) == total]
    law = stats.multivariate_hypergeom(trials, total)
    chances = law.pmf(tables)
    exact = chances[chances <= law.pmf(failures) * (1 + 1e-9)].sum()
    found = likeness(np.array(failures, float), np.array(trials, float), 0).p_value
    assert found == pytest.approx(exact, abs=3.5 * math.sqrt(abs(exact * (1 - exact)) / 9999) + 1e-4)


@pytest.mark.parametrize("scale", [1, 100])
def test_with_many_failures_the_p_value_is_that_of_chi_square(scale):
    trials, failures = np.full(3, 20_000.0 * scale), 1000.0 * scale + np.array([-40, 0, 45]) * scale**0.5
    expected = stats.chi2_contingency([failures, trials - failures]).pvalue
    assert likeness(failures, trials, 0).p_value == pytest.approx(expected, abs=0.015)


def test_the_worst_unit_decides_where_units_differ():
    rows = [("A", 500, 0), ("B", 500, 1), ("C", 60, 5), ("D", 1, 0)]
    found = dstu.standby(demands(*rows), require=0.02)
    assert (codes(found), found["on_demand"]["worst"]["unit"]) == (["units-not-alike"], "C")
    assert found["on_demand"]["upper"] < 0.02
    assert found["conclusion"]["bound"] == pytest.approx(stats.beta.ppf(0.9, 6, 55))
    assert found["conclusion"]["verdict"] == "not-shown"
    assert found.headline.startswith("With 90% confidence, the worst unit, C, fails")
    halves = [("C", 20, 1), ("C", 40, 4), rows[3], rows[1], rows[0]]
    assert dstu.standby(demands(*halves), require=0.02).values == found.values


def test_a_row_that_may_be_a_total_is_doubted():
    assert codes(dstu.standby(demands(("A", 10, 1), ("B", 25, 0), ("Both", 35, 1)))) == ["may-be-total"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("unit,demands,failures\nA,3,4\n", [], "more than the demands"),
        ("unit,demands,failures\nA,-3,0\n", [], "below 0"),
        ("unit,demands,failures\nA,3.5,0\n", [], "not a whole number"),
        ("unit,demands,failures\nA,1e300,0\n", [], "too large"),
        ("unit,demands,failures\n,3,0\nB,2,0\n", [], "Name the unit"),
        ("unit,demands,failures\nA,0,0\n", [], "no demand"),
        ("unit,starts,failures\nA,3,0\n", [], "--column demands=HEADING"),
        ("unit,demands\nA,3\n", [], "--column failures=HEADING"),
        ("unit,demands,failures\nA,3,0\n", ["--require", 0.99], "(0.01 for an availability of 0.99)"),
        ("unit,demands,failures\nA,3,0\n", ["--decide-by", "unavailability"], "no figure"),
        ("unit,total_time,failures\nA,900,3\n", [], "--tested-every"),
        ("unit,total_time,failures\nA,900,3\n", ["--tested-every", 720], "cannot find 3 failures"),
        ("time,status\n100,censored\n", ["--tested-every", 720], "as long as the test interval"),
    ],
)
def test_bad_input_is_explained(cli, text, options, message):
    Path("t.csv").write_text(text)
    outcome = cli("standby", "t.csv", *options)
    assert (outcome.status, message in " ".join(outcome.err.split())) == (2, True), outcome.err


@pytest.mark.parametrize("failures", [0, 1, 12, 300])
def test_totals_give_the_closed_form(failures):
    found = dstu.standby(total_time=480 * 730, failures=failures, tested_every=730, repair_time=12)["unavailability"]
    assert found["estimate"] == pytest.approx(down(failures / 480, 730, 12) if failures else 0)
    assert found["upper"] == pytest.approx(down(stats.beta.ppf(0.9, failures + 1, 480 - failures), 730, 12))


def test_if_every_test_fails_nothing_is_proved():
    found = dstu.standby(total_time=300, failures=3, tested_every=100, repair_time=1, keep=0.9, require=0.4)
    assert (found["unavailability"]["upper"], found["longest_interval"]["interval"]) == (1, None)
    assert found["conclusion"]["verdict"] == "not-shown"


@settings(max_examples=12)
@given(st.integers(0, 40), st.integers(0, 50), st.floats(0.002, 0.3))
def test_the_longest_interval_just_keeps_its_target(failures, repair, most):
    data = {"total_time": 1e6, "failures": failures, "tested_every": 1000, "repair_time": repair}
    found = dstu.standby(**data, keep=most)
    if (interval := found["longest_interval"]["interval"]) is None:
        assert found["unavailability"]["rate"]["upper"] * repair >= most
    else:
        assert dstu.standby(**data, test_interval=interval)["unavailability"]["upper"] == pytest.approx(most)


def test_keep_takes_an_availability_too():
    data = {"total_time": 1e6, "failures": 4, "tested_every": 1000}
    assert dstu.standby(**data, keep=0.99)["longest_interval"] == dstu.standby(**data, keep=0.01)["longest_interval"]


def test_tests_that_are_only_planned_show_no_requirement():
    found = dstu.standby(total_time=1e5, failures=4, tested_every=1000, repair_time=0, test_interval=100, require=0.02)
    assert found["unavailability"]["upper"] < 0.02 < found["unavailability"]["as_tested"]["upper"]
    assert (found["conclusion"]["verdict"], codes(found)) == ("not-shown", ["interval-extrapolation"])


def test_lives_intervals_and_totals_of_one_fleet_agree():
    options = {"tested_every": 100, "repair_time": 5}
    lives = table([900, 2300, 4000], [True, True, False], [1, 1, 2])
    intervals = pd.DataFrame({"left": [800, 2200, 4000], "right": [900, 2300, None], "count": [1, 1, 2]})
    totals = pd.DataFrame({"unit": list("ABC"), "total_time": [4900, 2300, 4000], "failures": [1, 1, 0]})
    inferred = dstu.standby(intervals, repair_time=5)
    found = [dstu.standby(each, **options) for each in (lives, intervals, totals)] + [inferred]
    assert [each["unavailability"]["estimate"] for each in found] == pytest.approx([down(2 / 112, 100, 5)] * 4)
    assert codes(inferred) == ["test-interval-inferred"]


def test_a_long_gap_between_tests_counts_by_its_square(cli):
    weeks = [*range(1, 81), 100]
    found = plant(weekly("A", weeks, [30]) + weekly("B", weeks, [60]), 100).study("standby", "diesels", repair_time=0)
    assert found["unavailability"]["interval"] == pytest.approx(WEEK * (80 + 20**2) / 100, rel=0.002)
    # Two failures in 200 weeks, each of which would wait half an interval.
    assert found["unavailability"]["estimate"] == pytest.approx(2 / 200 * 4.8 / 2, rel=0.05)


@pytest.mark.parametrize("survivors", ["as-of", "last-inspection"])
def test_time_without_tests_proves_nothing_and_lengthens_the_wait(cli, survivors):
    events = weekly("A", range(1, 51), [20]) + weekly("B", range(1, 51), [35])
    record = plant(events, 80, survivors=survivors)
    then, now = (record.study("standby", "diesels", as_of=date) for date in ("2020-12-21", None))
    assert now["unavailability"]["rate"] == then["unavailability"]["rate"]
    assert now["unavailability"]["interval"] == pytest.approx(WEEK * (50 + 30**2) / 80, rel=0.005)
    assert ("test-overdue" in codes(then), "test-overdue" in codes(now)) == (False, True)


@pytest.mark.parametrize("survivors", ["as-of", "last-inspection"])
def test_a_unit_that_was_never_tested_is_named(cli, survivors):
    found = plant(weekly("A", range(1, 21)), 20, survivors=survivors).study("standby", "diesels")
    (warning,) = (note for note in found.warnings if note.code == "test-overdue")
    assert "B, for 3,360 h" in warning.message
    assert found["unavailability"]["interval"] == pytest.approx(WEEK * (20 + 20**2) / 40)


def test_a_test_that_is_logged_beside_its_failure_is_one_test(cli):
    events = weekly("A", range(1, 41), [20]) + weekly("B", range(1, 41)) + [("A", 20, "inspection")]
    found = plant(events, 40).study("standby", "diesels")["unavailability"]
    assert (found["tests"], found["found"], found["evident"]) == (80, 1, 0)
    assert found["estimate"] == pytest.approx(down(1 / 80, WEEK, 24), rel=0.002)


def test_evident_failures_wait_for_no_test(cli):
    evident = [("B", 10.2, "failure"), ("B", 10.2 + 1 / 7, "repair")]
    record = plant(weekly("A", range(1, 41), [20]) + weekly("B", range(1, 41)) + evident, 40, model="exponential")
    found = record.study("standby", "diesels")["unavailability"]
    assert (found["tests"], found["found"], found["evident"]) == (80, 1, 1)
    assert found["estimate"] == pytest.approx((WEEK / 2 + 2 * 24) / (80 * WEEK), rel=0.01)
    other = record.study("availability", "diesels", no_check=True)["availability"]
    assert (other["estimate"], other["lower"]) == (1 - found["estimate"], 1 - found["upper"])


def test_a_failure_at_a_demand_is_counted_once_in_each_figure(cli):
    called = [("B", 10.5, "failed-demand", 1), ("B", 10.5, "failure"), ("B", 10.6, "repair"), ("A", 30.5, "demand", 49)]
    record = plant(weekly("A", range(1, 41), [20]) + weekly("B", range(1, 41)) + called, 40)
    found = record.study("standby", "diesels", require=0.07)
    assert (found["on_demand"]["demands"], found["on_demand"]["failures"]) == (50, 1)
    assert (found["unavailability"]["found"], found["unavailability"]["evident"]) == (2, 0)
    assert {"counted-apart", "found-at-demands"} <= {step.code for step in found.steps}
    assert (found["leads"], found["conclusion"]["verdict"]) == ("on-demand", "not-shown")
    chosen = record.study("standby", "diesels", require=0.07, decide_by="unavailability")
    assert (chosen["conclusion"]["bound"], chosen["conclusion"]["verdict"]) == (
        found["unavailability"]["upper"],
        "shown",
    )


def test_units_found_failed_at_one_test_are_listed(cli):
    late = [(tag, week + 0.02, kind) for tag, week, kind in weekly("B", range(1, 40), [12, 30])]
    found = plant(weekly("A", range(1, 41), [12, 29]) + late, 40).study("standby", "diesels")
    assert [(row["date"][:10], row["units"]) for row in found["common_cause"]] == [("2020-03-30", ["A", "B"])]
    assert "common-cause" in codes(found)


def test_a_unit_that_fails_its_tests_more_often_decides_both_studies(cli):
    events = weekly("A", range(1, 61), [3, 9, 21, 24, 38, 45, 47, 58]) + weekly("B", range(1, 61))
    record = plant(events, 60, model="exponential")
    found, other = record.study("standby", "diesels"), record.study("availability", "diesels", no_check=True)
    assert found["p_value"] == pytest.approx(stats.fisher_exact([[8, 52], [0, 60]]).pvalue, abs=0.003)
    assert found["conclusion"]["estimate"] == pytest.approx(down(8 / 60, WEEK, 24), rel=0.02)
    assert (other["worst"], other["availability"]["lower"]) == ("A", 1 - found["conclusion"]["bound"])


@pytest.mark.parametrize(
    ("failed", "verdict"), [([88, 91, 95, 97, 99], "cannot-be-assessed"), ([2, 4, 7, 9, 12], "shown")]
)
def test_a_rate_that_changes_is_caught(cli, failed, verdict):
    found = plant(weekly("A", range(1, 101), failed), 100, tags="A").study("standby", "diesels", require=0.1)
    assert ("rate-changes" in codes(found), found["conclusion"]["verdict"]) == (True, verdict)


def test_one_inspection_of_many_units_shows_no_trend():
    assert "rate-changes" not in codes(dstu.standby(Lives.of([0, 100], [100, np.inf], [3000, 7000])))


def test_a_group_that_counts_running_hours_has_no_unavailability(cli):
    record = plant([*weekly("A", range(1, 9)), ("A", 3, "demand", 9)], 8, tags="A", clock="operating", duty=0.1)
    found = record.study("standby", "diesels")
    assert (found["unavailability"], found["on_demand"]["demands"], codes(found)) == (None, 9, ["not-by-calendar"])


def test_a_group_with_no_test_cannot_be_assessed(cli):
    found = plant([("A", 3, "defect")], 8).study("standby", "diesels", require=0.02)
    assert (found["conclusion"]["bound"], found["conclusion"]["verdict"]) == (None, "cannot-be-assessed")


def test_a_group_with_no_failure_asks_it_and_all_is_stored_replayed_and_reported(cli, examples):
    record = plant(weekly("A", range(1, 51)) + weekly("B", range(1, 51)), 50, question="standby", require=0.02)
    assert cli("reassess", "diesels").status == 0
    bound = record.show(1).result["conclusion"]["bound"]
    assert bound == pytest.approx(down(1 - 0.1 ** (1 / 100), WEEK, 0))
    assert cli("status", "--json").json[0]["verdict"] == "shown"
    assert cli("standby", examples / "diesel-starts.csv", "--prior-beta", 0.5, 80, "--store").status == 0
    assert cli("standby", "diesels", "--keep", 0.99, "--store").status == 0
    found = record.verify(replay=True)
    assert (found.problems, found.replayed) == ([], 3)
    assert [[each.kind for each in record.pictures(number)] for number in (2, 3)] == [
        ["standby"],
        ["test-interval", "standby"],
    ]
    assert cli("report", 3, "--output", "report.html", "--lang", "uk").status == 0
    assert "коефіцієнт простою" in Path("report.html").read_text(encoding="utf-8")


def test_availability_doubts_failures_that_only_may_hide(cli):
    events = [*weekly("A", range(1, 41)), ("A", 10.5, "failure"), ("A", 10.5 + 16 / WEEK, "repair")]
    record = plant(events, 40, tags="A", model="exponential")
    found, bound = record.study("availability", "diesels", no_check=True), record.study("standby", "diesels")
    (warning,) = (note for note in found.warnings if note.code == "failures-may-hide")
    assert found["availability"]["estimate"] == pytest.approx(1 - 16 / (40 * WEEK))
    assert warning.values["lower"] == pytest.approx(1 - bound["unavailability"]["upper"])


def test_availability_gives_no_figure_to_rely_on_where_only_demands_find_failures(cli):
    events = [("A", 10, "failed-demand", 1), ("A", 10, "failure"), ("A", 10.1, "repair"), ("A", 20, "failed-demand", 2)]
    found = plant(events, 40, model="exponential").study("availability", "diesels", no_check=True)
    assert (found.blocked, codes(found)[:2]) == (True, ["wait-not-counted", "failed-demands-not-counted"])


def test_availability_of_a_file_counts_the_wait():
    options = {"repairs": table([4, 6]), "model": "exponential", "no_check": True}
    intervals = pd.DataFrame({"left": [800, 2200, 4000], "right": [900, 2300, None], "count": [1, 1, 2]})
    found = [
        dstu.availability(intervals, **options),
        dstu.availability(table([900, 2300, 4000], [True, True, False], [1, 1, 2]), tested_every=100, **options),
        dstu.availability(total_time=11_200, failures=2, tested_every=100, **options),
    ]
    assert [each["availability"]["estimate"] for each in found] == pytest.approx([1 - down(2 / 112, 100, 5)] * 3)


def test_availability_does_without_a_law_that_fits_badly():
    lives = table(stats.weibull_min(6, scale=1000).ppf((np.arange(40) + 0.5) / 40))
    options = {"repairs": table([4, 6, 11]), "restore_model": "exponential", "model": "exponential"}
    found = dstu.availability(lives, **options)
    any_law = dstu.assess(lives, model="exponential", confidence=0.9**0.5).any_law.indicators[0]
    assert found.headline.startswith("The law exponential fits these data badly, so the answer does not assume it.")
    assert (found.blocked, found["means"][0]["lower"]) == (False, pytest.approx(any_law.lower))
    assert dstu.availability(lives, **options, no_check=True).blocked


@pytest.mark.coverage_slice
@pytest.mark.parametrize("name", ["uneven tests, 0.5 to 6 apart", "repairs as long as the interval"])
@pytest.mark.parametrize("failures", [3, 10])
def test_the_upper_bound_holds(name, failures):
    case = PLANTS[name].expecting(failures)
    assert np.mean(upper_bounds(case, 600) >= true_unavailability(case)) >= 0.885


@pytest.mark.coverage_slice
def test_the_test_of_alike_units_holds_its_level_where_chi_square_does_not():
    counts = DEMANDS["6 units, 5 to 1,000 demands"]
    own, usual = rejected(counts, 2 / sum(counts), 2000)
    assert own <= 0.05 < usual
