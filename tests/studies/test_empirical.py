import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from dstu.problems.survival_curves import kaplan_meier, turnbull
from support import codes, table


def test_kaplan_meier_agrees_with_scipy():
    rng = np.random.default_rng(1)
    times, failed = rng.integers(1, 30, 80).astype(float), rng.random(80) < 0.6
    curve = dstu.empirical(table(times, failed)).to_frame()
    peer = stats.ecdf(stats.CensoredData(times[failed], right=times[~failed])).sf
    np.testing.assert_allclose(curve.estimate, peer.evaluate(curve.time))
    half = peer.confidence_interval(stats.norm.cdf(1) * 2 - 1).high.evaluate(curve.time[:20]) - curve.estimate[:20]
    np.testing.assert_allclose(curve.standard_error[:20], half)


def test_without_censoring_the_bounds_are_the_binomials():
    curve, survivors = dstu.empirical(table(np.arange(1, 13))).to_frame()[:-1], np.arange(11, 0, -1)
    np.testing.assert_allclose(curve.lower, stats.beta.ppf(0.1, survivors, 13 - survivors))
    np.testing.assert_allclose(curve.upper, stats.beta.ppf(0.9, survivors + 1, 12 - survivors))
    assert dstu.empirical(table([5], False, 6))["curve"][0]["lower"] == pytest.approx(0.1 ** (1 / 6))


def test_late_entry_by_hand():
    study = dstu.empirical(table([2, 4, 5, 6], [1, 1, 0, 1], entry=[1, 1, 2, 4]))
    assert [row["at_risk"] for row in study["curve"]] == [2, 2, 2, 1]
    assert [row["estimate"] for row in study["curve"]] == [0.5, 0.25, 0.25, 0]
    assert codes(study) == ["conditional-on-entry"]
    assert "risk-set-empties" in codes(dstu.empirical(table([2, 9], [1, 0], entry=[0, 5])))


def test_turnbull_on_exact_ages_with_late_entry_is_kaplan_meier():
    rng = np.random.default_rng(2)
    entry = rng.integers(0, 4, 60)
    lives = dstu.Lives.from_times(entry + rng.integers(1, 12, 60), rng.random(60) < 0.6, 1, entry)
    found, steps = turnbull(lives), kaplan_meier(lives, 0.9)
    np.testing.assert_allclose(found.estimate, steps.estimate[np.searchsorted(steps.time, found.right)], atol=1e-9)


def test_turnbull_on_single_inspections_is_the_isotonic_regression():
    ages, failed, units = np.arange(1.0, 7), np.array([1, 3, 2, 6, 5, 9]), 10
    frame = pd.DataFrame(
        {"left": [*ages * 0, *ages], "right": [*ages, *ages * np.nan], "count": [*failed, *units - failed]}
    )
    study = dstu.empirical(frame)
    assert study["method"] == "turnbull"
    np.testing.assert_allclose(1 - study.to_frame().estimate, optimize.isotonic_regression(failed / 10).x, atol=1e-6)


def test_the_mean_cumulative_function_with_equal_watches_is_the_mean_count():
    rng = np.random.default_rng(3)
    failures = [np.sort(rng.uniform(0, 100, rng.integers(0, 6))) for _ in range(12)]
    rows = [(unit, time, "failed") for unit, own in enumerate(failures) for time in own]
    rows += [(unit, 100, "end") for unit in range(12)]
    for row in dstu.empirical(pd.DataFrame(rows, columns=["unit", "time", "status"]))["mean_cumulative"]:
        counts = [np.sum(own <= row["time"] * (1 + 1e-9)) for own in failures]
        assert (row["estimate"], row["standard_error"]) == pytest.approx((np.mean(counts), np.std(counts) / 12**0.5))


def test_the_valve_seats_give_the_published_mean_cumulative_function(shared):
    last = dstu.empirical(shared / "data/valve_seats.csv")["mean_cumulative"][-1]
    assert (last["time"], last["at_risk"]) == (653, 9)
    assert (last["estimate"], last["standard_error"]) == pytest.approx((1.543, 0.312), abs=1e-3)
