"""A threshold and a defective share for any law, against SciPy and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
import three_parameter_study as study
from scipy import optimize, stats

import dstu
from dstu.plugin import Estimand, Log, Side
from dstu.provenance.method import by_method
from dstu.runtime.registry import registry
from dstu.testing import assert_conforms
from support import codes, table

QUICK = {"no_check": True}
LOGLOGISTIC = "dstu-loglogistic/dstu_loglogistic.py"


def evenly(law, units):
    return law.ppf((np.arange(units) + 0.5) / units)


def estimates(result):
    return [each.estimate for each in result.parameters.values()]


def shifted(ages, scale, shape, threshold):
    return stats.weibull_min.sf(ages, shape, threshold, scale)


def limited(ages, scale, shape, share):
    return 1 - share * stats.weibull_min.cdf(ages, shape, 0, scale)


def climbed(log_likelihood, start):
    options = {"xatol": 1e-7, "fatol": 1e-10}
    found = optimize.minimize(lambda x: -log_likelihood(*x), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


@pytest.mark.parametrize("key", ["threshold", "defective", "threshold:dm", "defective:exponential"])
def test_they_conform(key):
    assert_conforms(key)


def test_the_published_three_parameter_weibull(shared):
    lives = pd.read_csv(shared / "data/threshold_lives.csv")
    result, published = dstu.assess(lives, model="threshold:weibull", **QUICK), (108.37, 2.7112, 122.03)
    assert estimates(result) == pytest.approx(published, rel=2e-4)
    law, failed = stats.weibull_min(published[1], published[2], published[0]), lives.status == "failed"
    theirs = law.logpdf(lives.time[failed]).sum() + law.logsf(lives.time[~failed]).sum()
    assert 0 <= result.log_likelihood - theirs < 1e-5


def test_the_integrated_circuits_have_no_mean_life_and_no_verdict_on_one(shared):
    lives = pd.read_csv(shared / "published/integrated_circuits.csv")
    result, failed = dstu.assess(lives, model="defective:weibull", require=1000), lives[lives.status == "failed"]

    def log_likelihood(scale, shape, share):
        densities = share * stats.weibull_min.pdf(failed.time, shape, 0, scale)
        return np.log(densities) @ failed["count"] + 4128 * np.log(limited(1370, scale, shape, share))

    values, top = climbed(log_likelihood, [30, 0.5, 0.007])
    assert [*estimates(result), result.log_likelihood] == pytest.approx([*values, top], rel=1e-5)
    assert {(each.estimate, each.lower, each.upper) for each in result.indicators} == {(None, None, None)}
    assert (result.verdict["outcome"], result.verdict["bound"]) == ("cannot-be-assessed", None)
    assert "too few units ever fail" in result.headline
    assert "no-finite-life" in codes(result)


@pytest.mark.parametrize(("model", "survival", "added"), [("threshold", shifted, 0.4), ("defective", limited, 0.6)])
def test_late_entry_and_inspections(model, survival, added):
    ages, entry = np.arange(0.25, 2.8, 0.25), np.repeat([0, 0.75], [11, 8])
    left = np.concatenate([ages, ages[3:]])
    right = np.where(left == ages[-1], np.inf, left + 0.25)

    def chances(*theta):
        return (survival(left, *theta) - np.where(right < np.inf, survival(right, *theta), 0)) / survival(entry, *theta)

    counts = np.round(100 * chances(1, 2, added))
    seen = counts > 0
    fit = dstu.fit(dstu.Lives.of(left[seen], right[seen], counts[seen], entry[seen]), model=model, **QUICK)
    values, top = climbed(lambda *theta: np.log(chances(*theta)[seen]) @ counts[seen], [1, 2, added])
    assert [*fit.values, fit.log_likelihood] == pytest.approx([*values, top], rel=1e-5)


def test_a_likelihood_bound_is_where_an_independent_profile_falls():
    ages = evenly(stats.weibull_min(3, 100, 50), 30)
    fit = dstu.fit(table(ages), model="threshold", bounds="likelihood", **QUICK)
    for side in Side:
        (life,) = fit.limits([Estimand.gamma_life(0.9)], side, Log())

        def given_life(shape, threshold, life=life):
            scale = (life - threshold) / (-np.log(0.9)) ** (1 / shape)
            return stats.weibull_min.logpdf(ages, shape, threshold, scale).sum()

        drop = fit.log_likelihood - climbed(given_life, [3, 100])[1]
        assert np.sqrt(2 * drop) == pytest.approx(stats.norm.ppf(0.9), abs=0.015)


def test_with_old_survivors_the_share_has_the_binomial_likelihood_bounds():
    lives = table([*evenly(stats.weibull_min(3), 10), 100], [True] * 10 + [False], [1] * 10 + [90])
    share = dstu.assess(lives, model="defective", **QUICK).parameters["share"]
    drops = stats.binom.logpmf(10, 100, 0.1) - stats.binom.logpmf(10, 100, [share.lower, share.upper])
    assert [share.estimate, *np.sqrt(2 * drops)] == pytest.approx([0.1, *[stats.norm.ppf(0.9)] * 2], rel=2e-3)


def test_with_young_survivors_the_share_may_be_one():
    ages = evenly(stats.weibull_min(2), 60)[:16]
    lives = table([*ages, 0.56], [True] * 16 + [False], [1] * 16 + [184])
    result = dstu.assess(lives, model="defective", **QUICK)
    assert result.parameters["share"].lower < 0.15
    assert result.parameters["share"].upper == 1
    assert {"share-not-seen", "share-at-one"} & set(codes(result))


@pytest.mark.parametrize(
    ("model", "end", "code"), [("threshold", 0, "threshold-at-zero"), ("defective", 1, "share-at-one")]
)
def test_at_the_closed_end_it_is_the_plain_law(model, end, code):
    ages = evenly(stats.gumbel_l(100, 20), 20)
    result, (shape, _, scale) = dstu.assess(table(ages), model=model, **QUICK), stats.weibull_min.fit(ages, floc=0)
    assert estimates(result) == [pytest.approx(scale, rel=1e-5), pytest.approx(shape, rel=1e-4), end]
    assert code in codes(result)
    added = list(result.parameters.values())[-1]
    assert added.lower < added.upper


def test_an_unbounded_likelihood_gives_a_convention_and_no_promise():
    ages = evenly(stats.weibull_min(0.8, 100, 50), 25)
    result = dstu.assess(table(ages), model="threshold", require="at:60=0.9999")
    threshold = result.cross_check.parameters["threshold"]
    assert threshold.estimate == pytest.approx(ages[0] - (ages[3] - ages[0]) / 3)
    assert threshold.lower < 100 < threshold.upper < ages[0]
    assert {"threshold-at-first-failure", "threshold-assumed", "rests-on-the-law"} <= set(codes(result))
    assert result.verdict["under_any_law"] == "not-shown"


@pytest.mark.parametrize("model", ["threshold:loglogistic", "defective:loglogistic"])
def test_an_outside_law_in_any_unit_of_time(examples, model):
    dstu.load_plugin(examples / LOGLOGISTIC)
    lives = pd.read_csv(examples / ("springs.csv" if "threshold" in model else "boards.csv"))
    fits = [dstu.fit(lives.assign(time=lives.time * by), model=model, bounds="likelihood", **QUICK) for by in (1, 1e-6)]
    lowers = [fit.limits([Estimand.gamma_life(0.99)], Side.LOWER, Log())[0] for fit in fits]
    assert lowers[1] == pytest.approx(1e-6 * lowers[0], rel=1e-4)
    assert 0 < lowers[0] < fits[0].estimate([Estimand.gamma_life(0.99)])[0]


@pytest.mark.usefixtures("flags")
@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"model": "threshold"}, "has 3 parameters to estimate, and needs as many failures. There are 2"),
        ({"model": "threshold", "fix": {"threshold": 10}}, "failed by the age of 10, which --fix threshold=10 rules"),
        ({"model": "threshold:defective"}, "cannot be built on defective"),
        ({"model": "defective:mixture"}, "has a parameter share already"),
        ({"model": "defective:dm,dn"}, "takes one other law"),
        ({"model": "threshold:exponential", "bounds": "bayes"}, "hold that with --fix"),
    ],
)
def test_refusals_give_the_cause(options, said):
    with pytest.raises(dstu.InputError, match=said):
        dstu.assess(table([10, 20, 30], [True, True, False]), **options)


def test_compare_counts_the_third_parameter_even_at_its_end():
    lives = table(evenly(stats.gumbel_l(100, 20), 12))
    plain, extended = dstu.compare(lives, model=["threshold", "weibull"])["laws"]
    assert extended["log_likelihood"] == pytest.approx(plain["log_likelihood"])
    assert extended["aicc"] - plain["aicc"] == pytest.approx(2 + 24 / 8 - 12 / 9)


def test_a_forecast_has_no_number_for_an_infinite_life(examples, cli):
    asked = "--model", "defective", "--horizon", 1000, "--keep", "90%", "--cost-ratio", 10, "--no-check", "--json"
    found = cli("forecast", examples / "boards.csv", *asked).json
    (unit,) = found["units"]
    assert {unit["mean_residual_life"], unit["gamma_residual_life_lower"], found["inspection"]["interval"]} == {None}
    assert (found["replacement"]["age"], found["failures"]["lower"]) == (None, 0)
    assert 0.99 < unit["reliability_lower"] < 1


@pytest.mark.parametrize("model", ["threshold", pytest.param("shifted", marks=pytest.mark.slow)])
def test_with_many_failures_a_forecast_is_nearly_the_true_binomial(model):
    registry().add(study.Shifted, "benchmark", "", "shifted")
    law = stats.weibull_min(3, 0.5)
    ages = evenly(law, 250)
    lives = table(np.minimum(ages, 1.6), ages < 1.6)
    asked = {"model": model, "age": [1.2] * 20, "horizon": 0.2, "no_renewal": True, **QUICK}
    found, truth = dstu.forecast(lives, **asked)["failures"], stats.binom(20, 1 - law.sf(1.4) / law.sf(1.2))
    assert found["expected"] == pytest.approx(truth.mean(), rel=0.03)
    assert 0 <= truth.ppf(0.1) - found["lower"] <= 1
    assert 0 <= found["upper"] - truth.ppf(0.9) <= 1
    if model == "shifted":
        with by_method(1):
            assert dstu.forecast(lives, **asked)["failures"] is None


def test_an_outside_plugin_keeps_a_key_that_dstu_took_later(examples, tmp_path):
    text = (examples / LOGLOGISTIC).read_text(encoding="utf-8")
    (tmp_path / "mine.py").write_text(text.replace('"loglogistic"', '"threshold"'), encoding="utf-8")
    result = dstu.assess(examples / "seals.csv", model="threshold", plugin=tmp_path / "mine.py", **QUICK)
    assert (len(result.parameters), result.plugins[0]["package"]) == (2, "mine.py")
    assert [each["package"] for each in dstu.plugins() if each["key"] == "threshold"] == ["mine.py"]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["threshold:weibull", "defective:lognormal"])
def test_a_group_is_stored_replayed_and_reported(cli, tmp_path, model):
    days = [40, 43, 47, 52, 60, 71, 85, 110]
    register = ["tag,type,commissioned", *(f"B{number},board,2020-01-01" for number in range(200))]
    log = [f"B{number},{np.datetime64('2020-01-01') + day},failure" for number, day in enumerate(days)]
    (tmp_path / "register.csv").write_text("\n".join(register))
    (tmp_path / "log.csv").write_text("\n".join(["tag,date,kind", *log]))
    record = dstu.init(tmp_path / "plant.sqlite", plant="Made-up plant", author="demo")
    record.import_files(tmp_path / "register.csv", tmp_path / "log.csv", through="2022-01-01")
    record.set_group("boards", where="type=board", model=model, require=5000)
    record.reassess("boards")
    assessment = record.history("boards")[-1].id
    at = "--db", tmp_path / "plant.sqlite"
    assert cli("forecast", "boards", "--horizon", 1000, "--store", "--author", "demo", *at).status == 0
    assert cli("verify", *at).status == 0
    assert cli("report", assessment, "-o", "report.html", "--lang", "uk", *at).status == 0
    said = "можуть колись відмовити" if "defective" in model else "порог"
    assert said in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Infinity" not in json.dumps(cli("status", "--json", *at).json)


@pytest.mark.coverage_slice
@pytest.mark.parametrize(
    "case", ["Threshold 0, shape 2; 30 units, 19 failures", "Share 0.3, young survivors; 150 units, 14 failures"]
)
def test_bounds_hold(case):
    answered, *held = study.bounds_held(study.BOUNDS[case], 100)
    assert answered == 1
    assert min(held) >= 0.85
