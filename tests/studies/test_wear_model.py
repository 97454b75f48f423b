"""Own rates and the gauge's error, against dense linear algebra, SciPy and published data."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from wear_samples import LIMIT, Cell, draw, failed_by
from wear_study import outcomes, rejections

import dstu
from dstu_plugins.studies.degradation import differences, ranking
from dstu_plugins.studies.degradation.choice import Choice
from dstu_plugins.studies.degradation.differences import Differences
from dstu_plugins.studies.degradation.outlook import Outlook
from dstu_plugins.studies.degradation.passage import Passage
from dstu_plugins.studies.degradation.paths import WearPath
from dstu_plugins.studies.degradation.variant import Variant
from support import codes

RECHECK = Path(__file__).parents[1] / "faults/inputs/wall-recheck.csv"
PARAMETERS = ("drift", "drift_spread", "variance", "gauge")
# These only spare the simulations of annex Б's figures.
QUICK = {"bounds": "likelihood", "no_check": True}
RICH = {"rates": "own", "gauge": "fit", **QUICK}


def covariance(steps, spread, variance, gauge):
    differencing = np.diff(np.eye(len(steps) + 1), axis=0)
    return spread**2 * np.outer(steps, steps) + variance * np.diag(steps) + gauge**2 * differencing @ differencing.T


def dense_log_likelihood(frame, drift, *scatter):
    total = 0.0
    for _, unit in frame.groupby("unit"):
        steps, changes = np.diff(unit.time), np.diff(unit.value)
        if len(steps):
            matrix, rest = covariance(steps, *scatter), changes - drift * steps
            total -= (np.linalg.slogdet(2 * np.pi * matrix)[1] + rest @ np.linalg.solve(matrix, rest)) / 2
    return total


def row_of(study, unit):
    return next(row for row in study["residual"] if row["unit"] == unit)


@pytest.fixture(scope="module")
def ragged():
    """Uneven ages, a repeat at one age, a unit that was first read late, and one that was read once."""
    frame = draw(Cell(6, 9, 0.25, 0.12, 0.015, repeats=True), np.random.default_rng(4)).frame
    once = pd.DataFrame({"unit": [6], "time": [400.0], "value": [10.2]})
    return pd.concat([frame.drop(index=[10, 11]), once], ignore_index=True)


@pytest.fixture(scope="module")
def fitted(ragged):
    return dstu.degradation(ragged.sample(frac=1, random_state=1), limit=LIMIT, horizon=300, at=700, **RICH)


@pytest.mark.parametrize(
    ("file", "entry", "rows", "options"),
    [
        ("gaas_lasers.csv", "own rates", None, {"limit": 10}),
        ("gaas_lasers.csv", "own rates and gauge", None, {"limit": 10, "gauge": "fit"}),
        ("faults/wall-recheck.csv", "gauge", None, {"limit": 8.5, "rates": "own", "gauge": "fit"}),
        ("faults/wall-recheck.csv", "gauge, without its last row", -1, {"limit": 8.5}),
    ],
)
def test_the_reference_values(shared, file, entry, rows, options):
    right = json.loads((shared / "reference/fleet.json").read_text(encoding="utf-8"))[f"degradation {file}"][entry]
    study = dstu.degradation(pd.read_csv(shared / (file if "/" in file else f"data/{file}"))[:rows], **options, **QUICK)
    assert study["log_likelihood"] == pytest.approx(right["log_likelihood"], abs=1e-6)
    assert [study[name] for name in PARAMETERS] == pytest.approx([right[name] for name in PARAMETERS], rel=1e-5, abs=0)


def test_the_cracks_need_own_rates_and_still_bend(shared):
    study = dstu.degradation(shared / "data/fatigue_crack_growth.csv", limit=1.6, specimens=True, require=1, **QUICK)
    assert (study["rates"], study["gauge"], study["verdict"]["outcome"]) == ("own", 0, "cannot-be-assessed")
    assert "drift-changes" in codes(study)
    assert "units-differ" not in codes(study)


def test_a_reading_repeated_a_day_later_hardly_moves_the_answer():
    before, after = (dstu.degradation(pd.read_csv(RECHECK)[:rows], limit=8.5) for rows in (-1, None))
    lives = [study["indicators"][1]["lower"] for study in (before, after)]
    assert lives[1] == pytest.approx(lives[0], rel=0.03)
    assert lives[1] > 343_000
    for name in ("gamma_life", "gamma_life_lower", "mean_life", "mean_life_lower"):
        assert 0.85 < row_of(after, "E0")[name] / row_of(before, "E0")[name] < 1
    assert after["residual"][0]["unit"] == "E0"
    assert after["annex_b"]["indicators"][1]["lower"] == pytest.approx(138_500, abs=500)
    assert "reject annex Б's model, so these figures allow for the gauge's error" in after.headline
    assert "138,000 h for a new unit" in after.headline
    assert not after.warnings


def test_annex_b_can_be_asked_for_and_says_what_it_misses(ragged):
    study = dstu.degradation(RECHECK, limit=8.5, rates="common", gauge=0, require=1)
    assert study["indicators"][1]["lower"] == pytest.approx(138_500, abs=500)
    assert (codes(study), study["verdict"]["outcome"]) == (["gauge-error"], "cannot-be-assessed")
    assert "held-value-contradicted" in codes(dstu.degradation(RECHECK, limit=8.5, gauge=0.5, **QUICK))
    assert "units-differ" in codes(dstu.degradation(ragged, limit=LIMIT, rates="common", **QUICK))


def test_the_maximum_agrees_with_a_general_optimiser(ragged, fitted):
    found = np.array([fitted[name] for name in PARAMETERS])
    assert found.all()
    best = optimize.minimize(lambda x: -dense_log_likelihood(ragged, *found * np.exp(x)), [0.1, -0.2, 0.2, 0.1])
    assert fitted["log_likelihood"] == pytest.approx(dense_log_likelihood(ragged, *found), abs=1e-9)
    assert fitted["log_likelihood"] == pytest.approx(-best.fun, abs=1e-7)


def test_a_held_gauge_is_held(ragged):
    study = dstu.degradation(ragged, limit=LIMIT, rates="own", gauge=0.05, **QUICK)
    found = np.array([study[name] for name in PARAMETERS[:3]])
    best = optimize.minimize(lambda x: -dense_log_likelihood(ragged, *found * np.exp(x), 0.05), [0.1, -0.2, 0.2])
    assert (study["gauge"], study["log_likelihood"]) == pytest.approx((0.05, -best.fun), abs=1e-7)


@pytest.mark.parametrize("unit", [0, 1, 6])
def test_a_units_life_follows_from_its_rate_and_level_given_its_readings(ragged, fitted, unit):
    drift, spread, variance, gauge = (fitted[name] for name in PARAMETERS)
    readings, row = ragged[ragged.unit == unit], row_of(fitted, str(unit))
    steps = np.diff(readings.time)
    # The rate and the last reading's error, conditioned on the differences.
    cross = np.array([spread**2 * steps, gauge**2 * (np.arange(len(steps)) == len(steps) - 1)])
    gain = cross @ np.linalg.inv(covariance(steps, spread, variance, gauge))
    mean = [drift, 0] + gain @ (np.diff(readings.value) - drift * steps)
    assert (row["rate"], row["level"]) == pytest.approx((mean[0], readings.value.iloc[-1] - mean[1]))

    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    root = np.linalg.cholesky(np.diag([spread**2, gauge**2]) - gain @ cross.T)
    rates, errors = mean[:, None] + root @ np.array(np.meshgrid(nodes, nodes)).reshape(2, -1)
    gaps, weights = readings.value.iloc[-1] - errors - LIMIT, np.outer(weights, weights).ravel() / (2 * np.pi)
    failed = [weights @ failed_by(time, gaps, -rates, np.sqrt(variance)) for time in (row["gamma_life"], 300)]
    assert failed == pytest.approx([0.1, 1 - row["reliability"]], abs=1e-4)
    assert row["gamma_life_lower"] < row["gamma_life"] < row["gamma_life_upper"]


def test_a_new_units_life_takes_in_the_spread_of_rates(fitted):
    rates = stats.norm(-fitted["drift"], fitted["drift_spread"]).ppf((np.arange(20_000) + 0.5) / 20_000)
    _, life, chance = fitted["indicators"]
    failed = [
        failed_by(time, fitted["start"] - LIMIT, rates, np.sqrt(fitted["variance"])).mean()
        for time in (life["estimate"], 700)
    ]
    assert failed == pytest.approx([0.1, 1 - chance["estimate"]], abs=1e-4)


def test_units_in_series_and_an_interval(ragged, fitted):
    study = dstu.degradation(ragged, limit=LIMIT, at=[500, 700], interval=(500, 200), series=3, **RICH)
    mean, _, early, late, between = study["indicators"]
    assert [late[end] for end in ("estimate", "lower")] == pytest.approx(
        [fitted["indicators"][2][end] ** 3 for end in ("estimate", "lower")]
    )
    assert between["estimate"] == pytest.approx(late["estimate"] / early["estimate"])
    assert mean["lower"] is None


@pytest.mark.parametrize("gamma", [0.1, 0.5, 0.9, 0.999])
def test_a_known_rate_and_level_give_the_inverse_gaussian_law(gamma):
    nu, none = np.array([0.01, 0.3, 1, 4]), np.zeros(4)
    found = Passage(none + 1, none + 1, nu**2, none, none, none).life(gamma)
    assert found == pytest.approx(stats.invgauss(nu**2, scale=1 / nu**2).isf(gamma), rel=1e-3)


def test_wear_that_recedes_may_still_reach_the_limit():
    # It ever does so with the chance exp(2·rate·gap/b²), which is 0.67 and 0.018.
    one = np.ones(2)
    lives = Passage(one, np.array([-0.2, -2]), one, 0 * one, 0 * one, 0 * one).life(0.9)
    assert (failed_by(lives[0], 1, -0.2, 1), lives[1]) == pytest.approx((0.1, np.inf), rel=1e-3)


def test_with_the_ratios_known_the_bounds_are_students():
    rng = np.random.default_rng(2)
    changes = rng.normal(0.1, 0.02, 6)
    path = WearPath("a", np.arange(7.0), np.append(0, changes.cumsum()))
    outlook = Outlook(Choice(Differences([path], 1, 1), "common", 0.0, None), 0.9)
    ((_, *found),) = outlook.of_new_unit([outlook.mean_life()], np.zeros(0, int))
    # Three of the 600 points.
    assert stats.t(5, changes.mean(), stats.sem(changes)).sf(1 / np.array(found)) == pytest.approx(
        [0.1, 0.9], abs=0.005
    )


def test_the_answer_follows_the_units_of_time_and_of_value(ragged, fitted):
    other = dstu.degradation(ragged.assign(time=ragged.time * 1e3, value=5 - ragged.value / 50), limit=4.84, **RICH)
    for row in fitted["residual"]:
        assert row_of(other, row["unit"])["gamma_life_lower"] == pytest.approx(1e3 * row["gamma_life_lower"], rel=1e-6)


def test_bounds_allow_for_what_a_few_readings_cannot_rule_out():
    study = dstu.degradation(draw(Cell(3, 3, 0.15, 0.1, 0), np.random.default_rng(0)).frame, limit=LIMIT)
    assert study["checks"]["simple_model"] > 0.03
    assert "do not reject annex Б's model, but cannot rule out" in study.headline
    assert study["deciding"]["lower"] < 0.9 * study["annex_b"]["indicators"][1]["lower"]


def test_copied_rows_do_not_prove_the_gauge_perfect():
    frame = pd.read_csv(RECHECK)
    study = dstu.degradation(pd.concat([frame, frame[:4]]), limit=8.5, **QUICK)
    assert (study["gauge"], study.has_warning("repeated-measurements")) == (pytest.approx(0.1231495), True)


def test_straight_paths_at_rates_of_their_own_are_extended():
    frame = pd.DataFrame([(rate, time, rate * time) for rate in (1, 2, 3) for time in (0, 1, 2)])
    study = dstu.degradation(frame.set_axis(["unit", "time", "value"], axis=1), limit=12, **QUICK)
    assert [row["gamma_life_lower"] for row in study["residual"]] == pytest.approx([2, 4, 10], rel=1e-4)


def test_no_unit_is_proved_to_last_for_ever():
    frame = draw(Cell(5, 6, 0.1, 0.01, 0), np.random.default_rng(1)).frame
    frame.loc[frame.unit == 0, "value"] = 12 + 0.3 * (12 - frame.value)
    study = dstu.degradation(frame, limit=LIMIT, **QUICK)
    row = row_of(study, "0")
    assert (row["gamma_life"], study.has_warning("no-wear-seen")) == (None, True)
    assert row["gamma_life_lower"] == pytest.approx((LIMIT - row["level"]) / study["drift"])


@pytest.mark.coverage_slice
def test_a_slice_of_the_study_of_wear():
    # Annex Б holds for a new unit in about half of these. Each limit is three standard errors from what is found.
    found = outcomes(Cell(4, 3, 0.2, 0.08, 0.01), 120, seed=1, compared=2)
    assert min(found[name].mean() for name in ("unit", "like unit", "new")) >= 0.86
    assert rejections(Cell(6, 4, 0, 0.15, 0), 400, seed=1) <= 0.055


@pytest.mark.parametrize(("spread", "wander", "gauge"), [(0.3, 0.02, 0.02), (0, 0, 0.02), (0.3, 0.02, 0)])
@pytest.mark.parametrize("own_rates", [False, True])
def test_the_shortcuts_for_many_units_give_the_sums_of_each_unit(monkeypatch, spread, wander, gauge, own_rates):
    """Units are read 1 to 6 times, over spans that differ a thousandfold."""
    random, paths = np.random.default_rng(5), []
    for unit in range(60):
        steps = random.exponential(10 ** random.uniform(-2, 1), unit % 6 + 1)
        true = np.cumsum(random.normal(0.05 * random.normal(1, spread) * steps, wander * np.sqrt(steps)))
        paths.append(WearPath(str(unit), np.cumsum(steps), random.normal(true, gauge)))
    exact = Variant(Differences(paths, 9, 9), own_rates, "both")
    monkeypatch.setattr(differences, "MANY_UNITS", 1)
    quick = Variant(Differences(paths, 9, 9), own_rates, "both")
    assert quick.maximum.log_likelihood == pytest.approx(exact.maximum.log_likelihood, abs=1e-9)
    assert quick.posterior.log_mass == pytest.approx(exact.posterior.log_mass, rel=1e-10, abs=1e-8)
    assert quick.posterior.pooled.drift == pytest.approx(exact.posterior.pooled.drift, rel=1e-10)
    ours, theirs = (each.data.sums(np.linspace(-1, 0, 31), for_many_kappas=True) for each in (quick, exact))
    assert (ours.condensed is None, theirs.condensed is None) == (False, True)
    ours, theirs = (np.array(each.data.levels(np.linspace(-1, 0, 31))) for each in (quick, exact))
    assert ours == pytest.approx(theirs, rel=1e-9)


def test_a_few_draws_give_each_of_many_units_the_bounds_of_all_draws(monkeypatch):
    """Some units are beyond the limit, and some are sure to last the horizon."""
    random, paths, units = np.random.default_rng(6), [], np.arange(120)
    for unit in units:
        steps = random.exponential(0.1, unit % 6 + 1)
        true = np.cumsum(random.normal(random.normal(1, 0.3) * steps, 0.1 * np.sqrt(steps)))
        paths.append(WearPath(str(unit), np.cumsum(steps), random.normal(true, 0.01)))
    outlook = Outlook(Choice(Differences(paths, 1, 1), "own", 0.01, None), 0.9)
    asked = outlook.figures(0.9, 0.2), units, random.uniform(0, 0.05, len(units))
    plain = outlook.of_units(*asked)
    monkeypatch.setattr(ranking, "MANY_UNITS", 30)
    monkeypatch.setattr(ranking, "_PILOTS", 40)
    for name, found in outlook.of_units(*asked).items():
        scale = (lambda each: stats.norm.ppf(np.clip(each, 1e-9, 1 - 1e-9))) if name == "reliability" else np.log
        moved = (found != plain[name]).any(axis=0)
        assert moved.sum() > 10
        with np.errstate(all="ignore"):
            ours, theirs = scale(found), scale(plain[name])
            assert ((ours == theirs) | (abs(ours - theirs) <= 1e-3 * (theirs[2] - theirs[1]))).all()
