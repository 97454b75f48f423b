"""One figure decides, leads everywhere, is stable, and says what it rests on."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from dstu.plugin import Estimand, Log, Side
from dstu.studies.summary import summary_of
from support import table

MOTORS = {"equipment": "motor", "require": "99%=3000"}
SEVENTH = table([49_000 - 875 * each for each in range(7)] + [50_000] * 13, [1] * 7 + [0] * 13)


def words(text):
    return " ".join(str(text).split())


def figure(result, figures):
    return result.lead.said(figures.indicators[result.lead_index].lower, "down").message


def test_the_calibrated_bound_leads_and_the_standards_follows_as_the_one_to_file(examples):
    result = dstu.assess(examples / "motors.csv", **MOTORS)
    assert result.deciding == {"bounds": "calibrated", "lower": result.cross_check.indicators[1].lower, "reason": None}
    places = [result.headline.index(figure(result, each)) for each in (result.cross_check, result.any_law, result)]
    assert places == sorted(places)
    assert f"the one to file, is {figure(result, result)}" in result.headline
    assert dstu.Assessment.from_dict(result.to_dict()).to_dict() == result.to_dict()


def test_a_verdict_that_holds_under_one_law_only_says_so_and_falls_without_it(examples):
    own, spanning = (dstu.assess(examples / "motors.csv", **MOTORS, rely_on=each) for each in ("law", "any-law"))
    assert (own.verdict["outcome"], own.verdict["under_any_law"]) == ("shown", "not-shown")
    assert "Shown, but only under the law dn" in own.headline
    assert (spanning.verdict["outcome"], spanning.deciding["bounds"]) == ("not-shown", "any-law")
    assert spanning.verdict["bound"] == spanning.deciding["lower"] == own.any_law.indicators[1].lower
    assert (own.has_warning("rests-on-the-law"), spanning.has_warning("rests-on-the-law")) == (True, False)
    assert spanning.indicators == own.indicators


def test_no_check_leaves_the_any_law_bounds_out_unless_they_are_relied_on(examples):
    assert dstu.assess(examples / "motors.csv", no_check=True).to_dict()["any_law"] is None
    assert dstu.assess(examples / "motors.csv", **MOTORS, no_check=True, rely_on="any-law").verdict["bound"] > 0


def test_a_law_that_fits_badly_is_no_dead_end(examples):
    options = {"nu": 0.5, "require": "95%=10000"}
    result = dstu.assess(examples / "check-valves.csv", **options)
    assert (result.verdict["outcome"], result.verdict["under_any_law"]) == ("cannot-be-assessed", "shown")
    assert result.deciding["bounds"] == "any-law"
    assert f"last at least {figure(result, result.any_law)}" in result.headline
    assert "give `model` weibull, and leave out `nu`. (better-law)" in words(result)
    assert not dstu.assess(examples / "check-valves.csv", model="weibull", no_check=True).blocked
    relying = dstu.assess(examples / "check-valves.csv", **options, rely_on="any-law")
    assert (relying.verdict["outcome"], relying.blocked, relying.has_warning("poor-fit")) == ("shown", False, True)


@pytest.mark.parametrize("rely_on", ["law", "any-law"])
def test_failures_that_speed_up_leave_no_figure_under_any_law(rely_on):
    ends = np.cumsum(1000 * 0.85 ** np.arange(20))
    history = pd.DataFrame({"unit": "a", "time": [*ends, ends[-1] + 1], "status": ["failed"] * 20 + ["end"]})
    result = dstu.assess(history, require=1, rely_on=rely_on)
    assert (result.deciding["lower"], result.verdict["outcome"]) == (None, "cannot-be-assessed")
    assert "no figure to rely on" in result.deciding["reason"]
    assert "the failures speed up" in words(result)
    assert (result.any_law, result.verdict["under_any_law"]) == (None, None)


def test_the_readable_result_fits_a_screen_and_the_rest_is_behind_steps(examples):
    result = dstu.assess(examples / "motors.csv", **MOTORS)
    lines = str(result).splitlines()
    assert len(lines) <= 24
    assert lines[-2].startswith("* The relative error")
    for headings, _ in (result.table(), result.brief_table()):
        assert len(set(headings)) == len(headings)
    assert [words(result).count(f"({note.code})") for note in result.warnings] == [1] * len(result.warnings)
    assert all(words(note.message) in words(result.text(steps=True)) for note in [*result.reasons, *result.steps])


def test_a_verdict_that_rests_on_an_estimate_of_nu_outside_its_range_says_so():
    result = dstu.assess(SEVENTH, equipment="valve", require=40_000)
    held = dstu.assess(SEVENTH, equipment="valve", nu=0.475, bounds="calibrated")
    assert (result.verdict["outcome"], result.verdict["under_nu_range"]) == ("shown", "not-shown")
    assert result.under_nu_range.indicators[1].lower == pytest.approx(held.indicators[1].lower)
    assert "only with the estimated ν" in result.headline
    assert f"is {figure(result, held)}. (rests-on-estimated-nu)" in words(result)


THRESHOLD_LAW = """
import numpy as np
from scipy.special import gamma
from dstu.plugin import Model, Parameter, hookimpl

class Shifted(Model):
    key = "shifted"
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"), Parameter("start", scales_time=True))
    def guess(self, typical, spread):
        return 0.8 * typical, max(0.8 / spread, 1.05), 0.2 * typical
    def log_survival(self, t, scale, shape, start):
        return -(np.maximum(t - start, 0) / scale) ** shape
    def inverse_log_survival(self, log_p, scale, shape, start):
        return start + scale * (-log_p) ** (1 / shape)
    def mean(self, scale, shape, start):
        return start + scale * gamma(1 + 1 / shape)
    def log_density(self, t, scale, shape, start):
        z = np.maximum(t - start, 0) / scale
        return np.where(z > 0, np.log(shape / scale) + (shape - 1) * np.log(z) - z**shape, -np.inf)

@hookimpl
def dstu_models():
    return [Shifted()]
"""


@pytest.mark.slow
def test_a_law_with_a_threshold_gets_a_safe_bound_that_no_seed_moves(tmp_path):
    (tmp_path / "shifted.py").write_text(THRESHOLD_LAW)
    dstu.load_plugin(tmp_path / "shifted.py")
    lives = table(stats.weibull_min(1.7, 15, 60).ppf((np.arange(23) + 0.5) / 23), [1] * 23)

    def bounds(method, **options):
        log, fit = Log(), dstu.fit(lives, model="shifted", bounds=method, no_check=True, **options)
        lowers = fit.limits([Estimand.mean_life(), Estimand.gamma_life(0.9)], Side.LOWER, log)
        return lowers.tolist(), [note.code for note in log.warnings]

    count = stats.chi2.ppf(0.9, 48) / 2
    widened = stats.norm.cdf(np.sqrt(2 * (stats.poisson.logpmf(23, 23) - stats.poisson.logpmf(23, count))))
    safe = pytest.approx(bounds("likelihood", confidence=widened)[0]), ["calibration-fallback"]
    assert [bounds("calibrated", seed=seed) for seed in (1, 2)] == [safe, safe]
    assert bounds("calibrated", fix={"start": 10})[1] == []
    assert "its deciding lower bound is" in dstu.assess(lives, model="shifted", bounds="calibrated", require=1).headline


@pytest.mark.parametrize(
    ("name", "options"), [("motors.csv", {"equipment": "motor", "gamma": 0.99}), ("seals.csv", {"gamma": 0.99})]
)
def test_no_deciding_bound_moves_by_over_three_percent_with_the_seed(examples, name, options):
    lives = pd.read_csv(examples / name)
    found = [dstu.assess(lives, **options, bounds="calibrated", no_check=True, seed=seed) for seed in range(20)]
    lowers = np.array([[each.lower for each in result.indicators] for result in found])
    assert np.abs(lowers / np.median(lowers, axis=0) - 1).max() <= 0.03


@pytest.mark.slow
def test_the_record_shows_the_deciding_figure_and_the_proviso_everywhere(valves_plant, cli, tmp_path):
    db = valves_plant(tmp_path / "demo.sqlite")
    record = dstu.open(db)
    where = ("--where", "type=check-valve", "--equipment", "valve", "--db", db)
    for require in ("99.9%=5000", "99.9%=5001"):
        cli("group", "set", "early", *where, "--require", require)
        cli("reassess", "early", "--db", db)
    first, last = record.history("early")
    said = figure(last.result, last.result.cross_check)
    assert figure(last.result, last.result) != said
    cli("report", last.id, "-o", tmp_path / "one.html", "--db", db)
    cli("report", "--all", "-o", tmp_path / "plant.html", "--db", db)
    views = [cli(*each, "--db", db).out for each in (["status", "early"], ["history", "early"], ["show", last.id])]
    for view in [*views, *((tmp_path / each).read_text(encoding="utf-8") for each in ("one.html", "plant.html"))]:
        assert said in words(view)
        assert "but only under the law dm" in words(view)
    assert f"goes from {said} to {said}" in words(cli("diff", first.id, last.id, "--db", db).out)

    cli("group", "set", "early", "--rely-on", "any-law", "--db", db)
    cli("reassess", "early", "--db", db)
    assert record.history("early")[-1].verdict == "not-shown"
    assert cli("verify", "--replay", "--db", db).status == 0


def test_a_forecast_can_rely_on_any_law(examples):
    options = {"equipment": "motor", "age": 0, "horizon": 2000, "service_level": 0.995, "gamma": 0.99}
    own, spanning = (dstu.forecast(examples / "motors.csv", **options, rely_on=each) for each in ("law", "any-law"))
    assessed = dstu.assess(examples / "motors.csv", equipment="motor", gamma=0.99)
    assert spanning["units"][0]["gamma_residual_life_lower"] == pytest.approx(assessed.any_law.indicators[1].lower)
    assert own.has_warning("rests-on-the-law")
    assert f"Under any of the usual laws, that bound is {figure(assessed, assessed.any_law)}" in own.headline
    # New units hardly ever fail so soon under DN, but may under the constant hazard.
    assert (own["failures"]["spares"], spanning["failures"]["spares"]) == (0, 1)


def test_a_report_from_python_names_an_option_by_its_label(examples):
    report = dstu.report(examples / "motors.csv", equipment="motor", format="html").decode()
    assert ("“Rely on: " in report, "--rely-on" in report, "`rely_on`" in report) == (True, False, False)


FALLING = table(stats.weibull_min(0.6, scale=2000).ppf((np.arange(30) + 0.5) / 30), [1] * 30)


def test_no_replacement_age_comes_from_a_law_that_was_set_aside():
    found = dstu.forecast(FALLING, nu=0.5, rely_on="any-law", age=100, cost_ratio=10)
    assert (found["replacement"] or {}).get("age") is None
    assert found["units"][0]["mean_residual_life"] is None


def test_a_forecast_under_a_law_that_fits_badly_leads_with_what_stands(examples):
    own, spanning = (
        dstu.forecast(examples / "check-valves.csv", nu=0.5, age=1000, horizon=500, rely_on=each)
        for each in ("law", "any-law")
    )
    (said,) = own.answer
    assert said.values["claim"]["values"]["lower"] == pytest.approx(spanning["units"][0]["gamma_residual_life_lower"])


def test_an_interval_between_inspections_says_that_it_rests_on_the_law(examples):
    options = {"equipment": "motor", "age": 0, "keep": 0.999, "gamma": 0.7}
    own, spanning = (dstu.forecast(examples / "motors.csv", **options, rely_on=each) for each in ("law", "any-law"))
    assert own.answer[-1].values["lower"] == pytest.approx(spanning["inspection"]["interval"])


def test_a_system_says_which_units_rest_on_their_law(examples):
    assert dstu.system(examples / "feedwater.toml").has_warning("rests-on-the-law")


def test_many_groups_show_their_verdicts(examples):
    found = dstu.assess(examples / "insulation.csv", by="temperature", require="99%=500")
    assert "shown, but only under the law dm" in str(found)


def test_a_rejected_law_that_expects_thousands_of_failures_is_not_simulated():
    lives = pd.DataFrame({"time": [*np.geomspace(0.1, 600, 28), 1370], "failed": [1] * 28 + [0]})
    lives["count"] = [1] * 28 + [4000]
    result, plain = dstu.assess(lives), dstu.assess(lives, bounds="likelihood", no_check=True)
    assert (result.deciding["bounds"], result.has_warning("poor-fit")) == ("any-law", True)
    assert [each.lower for each in result.cross_check.indicators] == [each.lower for each in plain.indicators]
    assert "not simulated" in words(result.text(steps=True))


@pytest.mark.parametrize(
    ("refused", "kept", "said"),
    [
        ({"nu": 0.5, "nu_range": (0.3, 0.5)}, {"equipment": "valve"}, "`nu`, `nu_range`"),
        ({"fix": {"nu": 0.5}}, {"bounds": "likelihood"}, "`fix` nu"),
        ({"nu": 0.5, "estimator": "quantile", "bounds": "standard"}, {}, "`nu`, `estimator`, `bounds`"),
    ],
)
def test_the_advice_of_a_better_law_works_when_it_is_followed(examples, refused, kept, said):
    valves = examples / "check-valves.csv"
    assert f"`model` weibull, and leave out {said}." in words(dstu.assess(valves, **refused, **kept))
    assert not dstu.assess(valves, model="weibull", no_check=True, **kept).blocked


def test_a_vanishingly_small_bound_is_said_in_words():
    found = pd.DataFrame({"left": [0, 0, 0, 3, 4, 7, 12], "right": [1, 2, 5, 3, 4, 7, 12]})
    result = dstu.assess(found.assign(count=[12, 9, 4, 1, 1, 1, 1]), rely_on="any-law", require=1)
    assert 0 < result.deciding["lower"] < 1e-30
    stored = dstu.Assessment.from_dict(result.to_dict())
    assert stored.headline.startswith("These data give no useful bound on the 90% life")
    assert ("e-" in stored.headline, stored.conclusion.bound) == (False, None)
    assert summary_of(stored, None).answer[0].code == "no-bound"


def test_an_any_law_bound_far_beyond_the_ages_seen_says_so(examples):
    near, far = (dstu.assess(examples / "check-valves.csv", nu=0.5, at=age) for age in (1e5, 1e6))
    assert (near.any_law_decides, near.has_warning("extrapolation")) == (True, False)
    (said,) = [each for each in far.warnings if each.code == "extrapolation"]
    assert "the shapes of the usual laws" in said.message


def test_a_forecast_says_that_it_rests_on_an_estimated_nu():
    study = dstu.forecast(SEVENTH, equipment="valve", age=0)
    assessed = dstu.assess(SEVENTH, equipment="valve")
    assert f"the lower bound of 90% residual life is {figure(assessed, assessed.under_nu_range)}" in study.headline
