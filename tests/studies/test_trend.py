"""Repaired units keep some of their age: in the fit, the test of trend, the forecast and the cost of overhauls."""

import itertools
import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from trend_study import shares

import dstu
from dstu.options.content import Content
from dstu.plugin import InputError
from dstu.provenance.method import by_method
from dstu.testing import assert_conforms
from dstu_plugins.studies._prediction import counts
from dstu_plugins.studies._repairs import reading
from dstu_plugins.studies._repairs.problem import RepairProblem
from support import codes

pytestmark = pytest.mark.usefixtures("flags")

QUICK = {"bounds": "likelihood", "no_check": True}
TIMES, END = np.array([310.0, 520, 640, 770, 850, 905, 960]), 1000.0


@pytest.fixture(autouse=True)
def _fewer_draws(monkeypatch):
    monkeypatch.setattr(counts, "_MOST_DRAWS", 3000)


def histories(*units):
    """Each unit is its times of failure and its end, or None if it has no such row."""
    rows = [
        (f"U{number}", time, status)
        for number, (times, end) in enumerate(units)
        for time, status in [*((time, "failed") for time in times), *[(end, "end")] * bool(end)]
    ]
    return pd.DataFrame(rows, columns=["unit", "time", "status"])


def ends(figure):
    return [figure["lower"], figure["upper"]]


def day(number):
    return str(date(2020, 1, 1) + timedelta(number))


@pytest.fixture
def plant(tmp_path):
    """Pumps from day 0. Events are `tag day kind [cost]`, and `mended` stands for a failure and a minimal repair."""

    def make(events, tags="A", through=100, **rules):
        record, log = dstu.init(tmp_path / f"{len(list(tmp_path.iterdir()))}.sqlite", plant="North"), []
        for tag, when, kind, cost, *_ in ([*each.split(), ""] for each in events.split(";")):
            kinds = {"mended": ["failure", "minimal-repair"], "renewed": ["failure", "repair"]}.get(kind, [kind])
            log += [f"{tag},{day(int(when))},{each},{cost}" for each in kinds]
        files = {
            "objects.csv": ["tag,type,commissioned", *(f"{tag},pump,{day(0)}" for tag in tags)],
            "events.csv": ["tag,date,kind,cost", *log],
        }
        contents = (Content(name, "\n".join(own).encode()) for name, own in files.items())
        record.import_files(*contents, through=day(through))
        record.set_group("pumps", where="type=pump", **rules)
        return record

    return make


@pytest.mark.parametrize("name", ["halfbeak_diesel", "grampus_diesel", "valve_seats", "reliability_growth"])
def test_the_reference_values(shared, name):
    for repair, right in json.loads((shared / "reference/fleet.json").read_text())[f"trend {name}.csv"].items():
        study = dstu.trend(shared / "data" / f"{name}.csv", repair=repair, **QUICK)
        assert study["log_likelihood"] == pytest.approx(right.pop("log_likelihood"), abs=1e-5)
        assert {key: each["estimate"] for key, each in study["parameters"].items()} == pytest.approx(right, rel=1e-5)


def test_worn_pumps_are_forecast_to_go_on_ageing(shared, tmp_path):
    record, folder = dstu.init(tmp_path / "plant.sqlite", plant="North"), shared / "faults/worn-pumps"
    record.import_files(folder / "objects.csv", folder / "events.csv", through="2025-01-01")
    record.set_group("pumps", where="type=pump", model="weibull")
    record.set_group("by-catalogue", where="type=pump", equipment="pump")
    asked = [("forecast", "pumps"), ("forecast", "by-catalogue"), ("trend", "pumps")]
    found = [record.study(kind, group, horizon=17_520, **QUICK)["failures"] for kind, group in asked]
    # Its lives, saved to a file, still show that the repairs were minimal.
    found.append(dstu.forecast(record.lives("pumps").to_frame(), horizon=17_520, **QUICK)["failures"])
    assert all(each == found[0] for each in found)
    assert found[0]["expected"] == pytest.approx(30, abs=1)
    assert 39 <= found[0]["spares"] <= 45
    with by_method(1):
        of_release_1 = record.study("forecast", "pumps", horizon=17_520, **QUICK)["failures"]
    assert (round(of_release_1["expected"]), of_release_1["spares"]) == (4, 5)


@pytest.mark.parametrize(("end", "freedom"), [(END, 14), (None, 12)])
def test_one_unit_has_the_closed_forms_of_the_power_law(end, freedom):
    study, last = dstu.trend(histories((TIMES, end)), times="cumulative", horizon=200), end or TIMES[-1]
    total = np.log(last / TIMES).sum()
    shape, pivot = 7 / total, stats.chi2(freedom)
    assert study["parameters"]["shape"]["estimate"] == pytest.approx(shape)
    below, above = pivot.cdf(2 * total * np.array(ends(study["parameters"]["shape"])))
    # The margin for a history that stops at a failure is for the upper bound, and widens the lower too.
    assert (below, above) == pytest.approx((0.1 if end else 0.09, 0.9), abs=0.007)
    assert study["p_value"] == pytest.approx(2 * pivot.cdf(2 * total))
    assert study["rate"]["estimate"] == pytest.approx(7 * shape / last)
    assert study["failures"]["expected"] == pytest.approx(7 * ((1 + 200 / last) ** shape - 1))
    left = integrate.quad(lambda time: np.exp(7 - 7 * (1 + time / last) ** shape), 0, np.inf)[0]
    assert study["conclusion"]["estimate"] == pytest.approx(left, rel=1e-4)


def test_a_partial_repair_has_the_maximum_that_scipy_finds(examples):
    frame = pd.read_csv(examples / "compressors.csv")
    before = frame.groupby("unit").time.shift(fill_value=0)

    def minus_log_likelihood(x):
        law, start = stats.weibull_min(x[1], scale=1e4 * x[0]), x[2] * before
        end = start + frame.time - before
        return -np.sum(np.where(frame.status == "failed", law.logpdf(end), law.logsf(end)) - law.logsf(start))

    peer = optimize.minimize(minus_log_likelihood, [3, 2.4, 0.6], bounds=[(1, 9), (1, 9), (0, 1)], tol=1e-12)
    study = dstu.trend(frame, repair="partial", **QUICK)
    assert study["log_likelihood"] == pytest.approx(-peer.fun, abs=1e-7)
    assert study["parameters"]["q"]["estimate"] == pytest.approx(peer.x[2], abs=1e-3)
    assert study["parameters"]["q"]["lower"] < peer.x[2] < study["parameters"]["q"]["upper"] == 1


def test_a_renewal_is_the_fit_of_the_gaps_and_its_test_is_over_their_orders():
    frame, gaps = histories((TIMES, END)), np.diff(TIMES, prepend=0)
    study = dstu.trend(frame, repair="renewal", **QUICK)
    assert study["log_likelihood"] == pytest.approx(dstu.fit(frame, model="weibull").log_likelihood)
    scores = np.abs(np.array(list(itertools.permutations(np.sqrt(gaps)))) @ np.arange(-3, 4))
    assert study["p_value"] == pytest.approx(np.mean(scores >= scores[0] - 1e-9), abs=0.002)
    assert study.blocked
    assert "trend" in codes(study)


def test_a_tie_counts_alike_whether_or_not_q_is_fitted():
    frame = histories(([*TIMES, 960], END))
    minimal, held = dstu.trend(frame, **QUICK), dstu.trend(frame, repair="partial", fix={"q": 1}, **QUICK)
    assert minimal["parameters"]["shape"]["estimate"] == pytest.approx(8 / np.log(END / np.append(TIMES, 960)).sum())
    assert held["log_likelihood"] == pytest.approx(minimal["log_likelihood"])


def test_the_simulated_histories_agree_with_the_likelihood():
    lives = dstu.fit(histories((TIMES, END), ([400, 700], None), ([], 600)), model="weibull").problem.data
    for kind in ("minimal", "renewal"):
        history = reading.of_lives(lives, kind, dstu.plugin.Log())
        assert_conforms(dstu.fit(history, kind=RepairProblem, model="weibull"))


def test_with_no_failure_the_rate_is_bounded_for_the_steepest_shape_assumed():
    study = dstu.trend(histories(([], END)), require="rate=0.01", cost_ratio=5)
    assert study["rate"] == {"estimate": None, "lower": 0, "upper": pytest.approx(4 * np.log(10) / END)}
    assert (study["p_value"], study["overhaul"]["interval"], study["conclusion"]["verdict"]) == (None, None, "shown")
    assert "assumed-shape" in codes(study)


def test_two_failures_tell_neither_the_shape_nor_q():
    study = dstu.trend(histories(([400, 900], END)), repair="partial", **QUICK)
    assert study["parameters"]["q"] == {"estimate": None, "lower": 0, "upper": 1}
    assert {"assumed-shape", "assumed-repair"} <= set(codes(study))
    assert "too few to tell" in study.headline


@pytest.mark.parametrize(
    ("units", "code"),
    [
        ([(range(50, 1000, 50), END), ([500], END), ([], END)], "units-differ"),
        ([([*range(5, 100, 10), *range(900, 1000, 5)], END)], "poor-fit"),
        ([([time + step for time in range(100, 1000, 110) for step in (0, 1)], END)], "clustered-failures"),
    ],
)
def test_data_that_contradict_the_model_are_named(units, code):
    study = dstu.trend(histories(*units), require="mtbf=1", **QUICK)
    assert code in codes(study)
    assert study["conclusion"]["verdict"] == ("shown" if code == "clustered-failures" else "cannot-be-assessed")


@pytest.mark.parametrize("restores", [1, 0.6])
def test_the_best_overhaul_interval_under_minimal_repair(restores):
    known = {"fix": {"scale": 500, "shape": 3}, "cost_ratio": 0.4, "restores": restores}
    best = 500 * restores / (0.4 * 2 * (1 - (1 - restores) ** 3)) ** (1 / 3)
    assert dstu.trend(histories((TIMES, END)), **known)["overhaul"]["interval"] == pytest.approx(best, rel=1e-4)


def test_the_best_overhaul_interval_under_renewal_follows_the_renewal_equation():
    times = np.linspace(0, 1000, 501)
    chances, renewals = np.diff(stats.weibull_min(3, scale=500).cdf(times), prepend=0), np.zeros(501)
    for place in range(1, 501):
        renewals[place] = chances[1 : place + 1] @ (1 + renewals[place - 1 :: -1][:place])
    costs = (1 + 6 * renewals[1:]) / times[1:]
    frame = histories(([400, 900], END))
    found = dstu.trend(frame, repair="renewal", fix={"scale": 500, "shape": 3}, cost_ratio=6)["overhaul"]
    assert found["cost"] == pytest.approx(costs.min(), rel=0.005)
    assert found["interval"] == pytest.approx(times[1 + costs.argmin()], rel=0.03)


def test_no_interval_is_advised_without_an_established_rise():
    improving = dstu.trend(histories(([5, 20, 60, 150, 400], END)), cost_ratio=5, **QUICK)
    assert (improving["trend"], improving["overhaul"]["interval"]) == ("falling", None)
    unsure = dstu.trend(histories(([300, 600, 800], END)), cost_ratio=5, **QUICK)
    assert not unsure["overhaul"]["established"]
    assert "no overhaul interval is advised" in unsure.headline


def test_a_partial_forecast_is_that_of_units_run_one_by_one():
    rng, seen = np.random.default_rng(3), np.zeros(4000)
    age, virtual, left = np.full(4000, END), np.full(4000, 0.3 * 960 + 40), np.full(4000, 600.0)
    while (left > 0).any():
        gap = 300 * ((virtual / 300) ** 3 + rng.exponential(size=4000)) ** (1 / 3) - virtual
        left, age = left - gap, age + gap
        seen, virtual = seen + (left > 0), 0.3 * age
    known = {"fix": {"scale": 300, "shape": 3, "q": 0.3}, "repair": "partial", "horizon": 600}
    for study in (dstu.trend, dstu.forecast):
        result = study(histories((TIMES, END)), **known)
        assert result["units"][0]["age"] == pytest.approx(328)
        assert result["failures"]["expected"] == pytest.approx(seen.mean(), rel=0.02)
        assert result["failures"]["upper"] == pytest.approx(np.quantile(seen, 0.9), abs=1)


def test_a_table_of_lives_can_be_forecast_with_minimal_repair(examples):
    known = {"model": "weibull", "fix": {"scale": 20_000, "shape": 3}, "repair": "minimal", "cost_ratio": 0.5}
    study = dstu.forecast(examples / "motors.csv", horizon=4000, **known)
    assert study["failures"]["expected"] == pytest.approx(17 * (1 - 0.8**3))
    assert study["replacement"]["age"] == pytest.approx(20_000, rel=1e-4)


KNOWN = {"model": "weibull", "fix": {"scale": 1200, "shape": 2}}


@pytest.mark.parametrize(
    ("repair", "starts", "age"),
    [(None, [0, 20, 0, 10], 50), ("minimal", [0, 20, 40, 30], 70), ("renewal", [0, 0, 0, 10], 50)],
)
def test_ages_follow_the_events_or_the_repair_that_is_named(plant, repair, starts, age):
    record = plant("A 20 mended; A 40 renewed; A 60 overhaul", overhaul_restores=0.5, **KNOWN)
    study, law = record.study("trend", "pumps", repair=repair), stats.weibull_min(2, scale=1200)
    start = 24.0 * np.array(starts)
    end = start + 24 * np.array([20, 20, 20, 40])
    peer = np.sum(np.where([1, 1, 0, 0], law.logpdf(end), law.logsf(end)) - law.logsf(start))
    assert (study["log_likelihood"], study["units"][0]["age"]) == pytest.approx((peer, 24 * age))
    assert codes(study) == ["repair-overruled" if repair else "mixed-repairs"]


def test_a_failure_found_late_lies_in_its_interval(plant):
    record = plant("A 10 inspection; A 30 found-failed; A 30 minimal-repair", **KNOWN)
    law = stats.weibull_min(2, scale=1200)
    peer = np.log(law.sf(240) - law.sf(720)) + law.logsf(2400) - law.logsf(720)
    assert record.study("trend", "pumps")["log_likelihood"] == pytest.approx(peer)


def test_a_mixture_of_repairs_is_forecast_between_the_two(plant):
    record = plant("A 20 renewed; A 40 mended; B 30 mended; B 70 renewed", "AB", **KNOWN)
    ahead = {"horizon": 4800, "age": [1000]}
    low, mixed, high = (
        record.study("forecast", "pumps", repair=repair, **ahead)["failures"]["expected"]
        for repair in ("renewal", None, "minimal")
    )
    assert 1.2 * low < mixed < high / 1.2
    assert high == pytest.approx((5800**2 - 1000**2) / 1200**2)


def test_a_named_repair_follows_every_failure_to_come(plant):
    record = plant("A 50 failure; A 50 replacement", **KNOWN)
    study = record.study("trend", "pumps", repair="minimal", horizon=2400)
    assert study["failures"]["expected"] == pytest.approx(3**2 - 1)
    assert "mixed-repairs" in codes(study)


def test_a_backtest_forecasts_minimal_repairs_as_such(plant):
    record = plant("A 20 mended; A 60 mended; A 90 mended", **KNOWN)
    trials = record.study("backtest", "pumps", horizon=600)["trials"]
    assert [each["expected"] for each in trials] == pytest.approx(np.diff((np.arange(600, 2401, 600) / 1200) ** 2))


def test_a_group_asks_the_trend_with_its_own_costs_and_it_all_replays(plant):
    events = "A 30 overhaul 1000; " + "; ".join(f"A {when} mended 200" for when in (55, 70, 81, 90, 96))
    asked = {"question": "trend", "require": "next:24=0.5", "fix": {"shape": 3}, "overhaul_restores": 1}
    record = plant(events, **asked)
    record.reassess("pumps")
    study = record.study("trend", "pumps", store=True)
    scale = 24 * ((30**3 + 70**3) / 5) ** (1 / 3)
    assert study["overhaul"]["interval"] == pytest.approx(scale / (0.4 * 2) ** (1 / 3), rel=1e-4)
    assert study["conclusion"]["estimate"] == pytest.approx(np.exp(-(71**3 - 70**3) * (24 / scale) ** 3))
    assert study["conclusion"]["verdict"] == "shown"
    record.study("trend", data=histories((TIMES, END)), store=True, **QUICK)
    assert record.verify(replay=True).ok


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"require": "90%=1000"}, "not about a repaired unit"),
        ({"repair": "partial", "fix": {"q": 2}}, "from 0 to 1"),
        ({"restores": 1.5}, "must be 1 or less"),
    ],
)
def test_bad_options_are_named(options, said):
    with pytest.raises(InputError, match=said):
        dstu.trend(histories((TIMES, END)), **options)


def test_lives_with_no_units_are_refused(examples):
    with pytest.raises(InputError, match="histories of repaired units"):
        dstu.trend(examples / "motors.csv")


@pytest.mark.coverage_slice
def test_the_bounds_and_limits_hold_their_level():
    held, refused = shares("minimal", 7, 128)
    assert (held.min() >= 0.87, held.max() <= 0.97, refused) == (True, True, 0)


@pytest.mark.coverage_slice
def test_the_trend_test_holds_its_level():
    (at_5, at_10, blocked), _ = shares("tests", 2, 512)
    assert (at_5, at_10) == pytest.approx((0.05, 0.1), abs=0.012)
    assert blocked <= 0.02


def test_a_failures_cost_counts_once_whichever_event_it_is_booked_on(plant):
    booked = "A 55 failure 400; A 56 minimal-repair; A 70 failure; A 71 minimal-repair 400; A 80 mended 200"
    record = plant(f"A 30 overhaul 1000; {booked}; A 90 mended", overhaul_restores=1)
    assert record.study("trend", "pumps", fix={"shape": 3}, **QUICK)["overhaul"]["cost_ratio"] == pytest.approx(0.4)
