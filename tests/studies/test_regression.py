import json

import numpy as np
import pandas as pd
import pytest
from regression_speed import fleet
from regression_study import CASES, alarms, drawn, shares, two_terms
from scipy import optimize, stats

import dstu
from support import table

pytestmark = pytest.mark.usefixtures("flags")

QUICK = {"bounds": "likelihood", "no_check": True}
Z = stats.norm.ppf(0.9)


def column(study, key):
    return [each[key] for each in study["effects"]]


def codes(study):
    return {note.code for note in study.warnings}


def counted(*failures, hours=None):
    """Suppliers A, B and so on. Each has a thousand units of one age, and its failures came at the very end."""
    ages = np.repeat(hours or [100.0] * len(failures), 2)
    counts = np.ravel([(each, 1000 - each) for each in failures])
    found = table(ages, [1, 0] * len(failures), counts, supplier=np.repeat(list("ABCD")[: len(failures)], 2))
    return found[counts > 0]


@pytest.fixture(scope="module")
def made_up():
    return two_terms(np.random.default_rng(3), units=60)


def check_reference(study, right):
    assert column(study, "estimate") == pytest.approx(right["coefficients"], rel=1e-5)
    assert column(study, "ratio") == pytest.approx(np.exp(right["coefficients"]), rel=1e-5)
    assert list(study["parameters"].values())[1]["estimate"] == pytest.approx(right["shape"], rel=1e-5)
    # The reference has nine digits.
    assert float(f"{study['log_likelihood']:.9g}") == pytest.approx(right["log_likelihood"], abs=1e-5)


@pytest.mark.parametrize("model", ["weibull", "dm", "dn"])
def test_the_public_capacitors(shared, cli, model):
    right = json.loads((shared / "reference/fleet.json").read_text())
    file, terms = shared / "data/glass_capacitors.csv", ("--on", "temperature", "--on", "voltage")
    study = cli("regress", file, *terms, "--model", model, "--json").json
    check_reference(study, right["regress glass_capacitors.csv --on temperature --on voltage"][model])


@pytest.mark.parametrize("model", ["weibull", "lognormal"])
def test_the_public_gpus(shared, model):
    right = json.loads((shared / "reference/fleet.json").read_text())
    old = pd.read_csv(shared / "data/titan_gpus.csv").query("batch == 'old'")
    study = dstu.regress(old, on="category(cage)", model=model)
    check_reference(study, right["regress titan_gpus.csv, batch old, cages 1 and 2 against cage 0"][model])
    assert column(study, "term") == ["cage=1", "cage=2"]


@pytest.mark.parametrize(("first", "second"), [(5, 1), (2, 6), (4, 0), (0, 3), (300, 1)])
def test_a_constant_hazard_gets_the_exact_binomial_bounds_and_test(first, second):
    study = dstu.regress(counted(first, second, hours=[100.0, 250.0]), on="supplier", model="exponential")
    (effect,), total = study["effects"], first + second
    # The first supplier's share of the failures has the odds ratio × 100/250.
    shares_ = stats.binomtest(first, total).proportion_ci(0.8)
    exact = [2.5 * each / (1 - each) if 0 < each < 1 else np.nan for each in shares_]
    assert np.array([effect["ratio_lower"], effect["ratio_upper"]], float) == pytest.approx(
        exact, rel=3e-3, nan_ok=True
    )
    tails = stats.binom.cdf(first, total, 100 / 350), stats.binom.sf(first - 1, total, 100 / 350)
    assert effect["p_value"] == pytest.approx(min(2 * min(tails), 1), rel=0.02)
    assert effect["ratio"] == (pytest.approx(2.5 * first / second) if first and second else None)
    assert study.has_warning("level-without-failure") == (not first * second)


def test_complete_lognormal_lives_get_nearly_students_bounds_and_fishers_test():
    logs = np.random.default_rng(1).normal(8, 0.5, (3, 4)) + np.array([[0], [0.6], [0.2]])
    lives = table(np.exp(logs).ravel(), True, supplier=np.repeat(list("ABC"), 4))
    options = {"on": "supplier", "model": "lognormal", "free_nu": True}
    (effect,) = dstu.regress(lives[:8], **options)["effects"]
    student = stats.ttest_ind(logs[1], logs[0])
    low, high = student.confidence_interval(0.8)
    # The allowance for a law that is skewed, as the exponential is, makes them a little wider.
    assert (effect["lower"] + effect["upper"]) / 2 == pytest.approx((low + high) / 2)
    assert 1 <= (effect["upper"] - effect["lower"]) / (high - low) < 1.05
    assert 1 <= effect["p_value"] / student.pvalue < 1.3
    ratio = 12 * np.log(logs.var() / logs.var(axis=1).mean()) / (1 + (3 / 4 - 1 / 12) / 12)
    fisher = stats.f.sf(9 / 2 * np.expm1(ratio / 12), 2, 9)
    assert dstu.regress(lives, **options)["terms"][0]["p_value"] == pytest.approx(fisher)
    assert fisher > stats.f_oneway(*logs).pvalue


def test_the_life_at_a_level_with_no_failure_has_the_exact_bound():
    study = dstu.regress(counted(4, 0), on="supplier", for_="supplier=B", nu=0.5, at=100, require="mean=1")
    chance = study["indicators"][-1]
    assert (chance["estimate"], chance["upper"], study["verdict"]["outcome"]) == (None, 1, "shown")
    assert 1 - chance["lower"] == pytest.approx(1 - 0.1 ** (1 / 1000), rel=1e-4)


def test_no_other_law_gives_an_estimate_for_a_level_with_no_failure(examples):
    study = dstu.regress(examples / "suppliers.csv", on="supplier", for_="supplier=C", model="dn", at=90_000)
    (warning,) = (note for note in study.warnings if note.code == "extrapolation")
    assert "the law weibull gives a calibrated lower bound" in warning.message


def test_levels_without_failures_leave_the_other_effects_alone():
    options = {"on": "supplier", "nu": 0.5}
    (alone,), beside = dstu.regress(counted(5, 2), **options)["effects"], dstu.regress(counted(5, 2, 0), **options)
    figures = ("estimate", "lower", "upper", "p_value")
    assert [beside["effects"][0][key] for key in figures] == pytest.approx([alone[key] for key in figures], rel=1e-5)
    neither, worse = dstu.regress(counted(0, 0, 4), **options)["effects"]
    assert [neither[key] for key in figures] == [None, None, None, 1]
    assert (worse["estimate"], worse["lower"], worse["upper"] < 0) == (None, None, True)


def test_failures_at_one_end_of_a_number_give_one_bound():
    lives = counted(0, 0, 6).assign(load=lambda frame: frame.supplier.map({"A": 1, "B": 2, "C": 3}))
    study = dstu.regress(lives, on="load", model="exponential")
    (effect,) = study["effects"]
    # At the bound, all six failures fall at the highest load with a chance of 10%.
    assert (1 + effect["ratio_upper"] + effect["ratio_upper"] ** 2) ** -6 == pytest.approx(0.1, rel=1e-4)
    assert (effect["estimate"], effect["lower"], codes(study)) == (
        None,
        None,
        {"level-without-failure", "numbers-may-be-names"},
    )


def test_a_level_found_failed_at_its_first_inspection_has_no_lower_bound():
    lives = pd.DataFrame({"left": [50, 80, 100, 0], "right": [50, 80, np.inf, 60], "count": [1, 1, 8, 3]})
    (effect,) = dstu.regress(lives.assign(supplier=list("AAAB")), on="supplier", nu=0.5)["effects"]
    assert (effect["estimate"], effect["lower"], effect["upper"] < 0) == (None, None, True)


def test_with_few_failures_the_range_of_nu_counts():
    lives = table([40, 65, 90, 100, 80, 110], [1, 1, 1, 0, 1, 0], [1, 1, 1, 9, 1, 12], supplier=list("AAAABB"))
    study = dstu.regress(lives, on="supplier", nu_range=(0.3, 0.8))
    held = [dstu.regress(lives, on="supplier", nu=nu)["effects"][0] for nu in np.linspace(0.3, 0.8, 5)]
    for key, worst in (("lower", min), ("upper", max), ("p_value", max)):
        assert study["effects"][0][key] == pytest.approx(worst(each[key] for each in held), rel=1e-4)


@pytest.mark.parametrize("name", ["Weibull; 20 and 20 units, B better", "Weibull; a load that halves life, 60 units"])
def test_a_bound_reaches_no_effect_at_the_level_of_the_test(name):
    case = CASES[name]
    lives = drawn(case, np.random.default_rng(1))
    options = {"on": "load" if case.by_load else "supplier", **case.options}
    (p_value,) = column(dstu.regress(lives, **options), "p_value")
    (effect,) = dstu.regress(lives, confidence=1 - p_value / 2, **options)["effects"]
    assert effect["upper" if case.by_load else "lower"] == pytest.approx(0, abs=1e-4)


def test_an_outside_law_with_late_entry_and_inspections_agrees_with_a_general_optimiser(made_up, examples):
    failed, found = made_up.failed == 1, (made_up.failed == 1) & (made_up.index % 3 == 0)
    left, entry = made_up.time * np.where(found, 0.7, 1), made_up.time * 0.3 * (made_up.index % 4 == 0)
    lives = made_up[["supplier", "load"]].assign(left=left, right=made_up.time.where(failed, np.inf), entry=entry)

    def loss(scale, shape, supplier, load):
        law = stats.fisk(
            np.exp(shape), scale=np.exp(scale + supplier * (lives.supplier == "B") + load * np.log(lives.load))
        )
        chance = np.where(failed & ~found, law.pdf(left), law.sf(left) - law.sf(lives.right))
        return -np.log(chance / law.sf(entry)).sum()

    plugin = examples / "dstu-loglogistic/dstu_loglogistic.py"
    asked = {"on": ["supplier", "log(load)"], "for_": {"supplier": "A", "load": 1}, "model": "loglogistic"}
    study = dstu.regress(lives, plugin=plugin, **asked, **QUICK)
    point = [*np.log([each["estimate"] for each in study["parameters"].values()]), *column(study, "estimate")]
    assert study["log_likelihood"] == pytest.approx(-loss(*point), abs=1e-8)
    assert optimize.approx_fprime(point, lambda x: loss(*x)) == pytest.approx(np.zeros(4), abs=1e-4)
    profile = optimize.minimize(lambda x: loss(*x, study["effects"][1]["lower"]), point[:3], tol=1e-3)
    assert np.sqrt(2 * (profile.fun + study["log_likelihood"])) == pytest.approx(Z, rel=1e-3)
    assert "effects-not-calibrated" in codes(study)


def test_the_order_of_rows_and_the_units_change_nothing(made_up):
    options = {"on": ["supplier", "load"], "model": "weibull"}
    study = dstu.regress(made_up, **options)
    other = dstu.regress(made_up[::-1].assign(time=made_up.time * 3600, load=1e7 + made_up.load * 1e6), **options)
    for key in ("times", "times_lower", "times_upper", "p_value"):
        assert column(other, key) == pytest.approx(column(study, key), rel=1e-5)


@pytest.mark.parametrize(("entry", "shortcut"), [(0, "regression-condensed"), (10, "regression-normal")])
def test_the_shortcuts_for_a_large_table_keep_its_figures(entry, shortcut):
    lives = fleet(["supplier"])[:6000].assign(time=lambda frame: frame.time.round(-2) + 50, entry=entry)
    merged = lives.groupby(list(lives)).size().rename("count").reset_index()
    large, small = (dstu.regress(each, on="supplier", model="weibull") for each in (lives, merged))
    assert [shortcut in [note.code for note in each.steps] for each in (large, small)] == [True, False]
    assert large["log_likelihood"] == pytest.approx(small["log_likelihood"], abs=1e-6)
    for key in ("estimate", "lower", "upper"):
        assert column(large, key) == pytest.approx(column(small, key), abs=3e-4)
    assert np.log(column(large, "p_value")) == pytest.approx(np.log(column(small, "p_value")), rel=0.1)
    assert large["checks"][0]["p_value"] == pytest.approx(small["checks"][0]["p_value"], abs=0.01)


def test_an_accelerated_test_is_the_case_of_one_term(examples):
    file = examples / "insulation.csv"
    general = dstu.regress(file, on="arrhenius(temperature)", for_={"temperature": 130})
    special = dstu.accelerated(file, arrhenius="temperature", service=130)
    assert column(general, "estimate") == pytest.approx([special["parameters"]["energy"]["estimate"]])
    for key in ("estimate", "lower", "upper"):
        found, expected = ([each[key] for each in study["indicators"]] for study in (general, special))
        assert found == pytest.approx(expected, rel=1e-3)
    assert codes(general) == codes(special) == {"stress-extrapolation"}


def test_a_new_combination_is_beyond_the_data(made_up):
    lives = made_up.assign(heat=made_up.load + np.random.default_rng(0).normal(0, 0.05, len(made_up)))
    beyond = [
        dstu.regress(lives, on=["load", "heat"], for_={"load": 0.7, "heat": heat}, **QUICK).has_warning(
            "stress-extrapolation"
        )
        for heat in (0.7, 0.3, 2)
    ]
    assert beyond == [False, True, True]


@pytest.mark.parametrize(
    ("fault", "code"), [("shape", "shapes-differ"), ("bend", "not-a-straight-line"), ("interaction", "terms-interact")]
)
def test_a_model_that_is_too_plain_gives_no_verdict(fault, code):
    lives = two_terms(np.random.default_rng(1), fault, 400)
    asked = {"on": ["supplier", "load"], "for_": ["supplier=A", "load=0.5"], "require": 0.01}
    study = dstu.regress(lives, model="weibull", **asked, **QUICK)
    assert code in codes(study)
    assert study["verdict"]["outcome"] == "cannot-be-assessed"


def test_the_law_is_checked_on_the_residuals():
    lives = two_terms(np.random.default_rng(1), units=400)
    fits = (dstu.regress(lives, on=["supplier", "load"], model=model) for model in ("weibull", "exponential"))
    assert [each.has_warning("poor-fit") for each in fits] == [False, True]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Give --on"),
        ({"on": "suplier"}, "Did you mean supplier"),
        ({"on": "plant"}, "plant is P for every unit"),
        ({"on": ["load", "supplier", "maker"]}, "data supplier, maker change only together"),
        ({"on": ["load", "supplier", "twice"]}, "data load, twice change only together"),
        ({"on": ["supplier", "category(load)"]}, "60 against 30: supplier has 1; load has 59"),
        ({"on": ["load", "log(load)"]}, "named twice"),
        ({"on": "log(supplier)"}, "is not a number"),
        ({"on": "time"}, "is the life itself"),
        ({"on": "supplier", "for_": "supplier=C"}, "level of supplier"),
        ({"on": "supplier", "for_": "load=1"}, "column for --for"),
        ({"on": ["supplier", "load"], "for_": "load=1"}, "depends on supplier too. Give --for"),
        ({"on": "log(load)", "for_": "load=0"}, "above 0"),
        ({"on": "load", "for_": "load=high"}, "--for needs a number"),
        ({"on": "load", "fix": "mu=3"}, "only a shape"),
    ],
)
def test_errors_name_the_term_and_the_fix(made_up, options, words):
    lives = made_up.assign(plant="P", maker=made_up.supplier + "1", twice=2 * made_up.load + 1)
    with pytest.raises(dstu.InputError, match=words):
        dstu.regress(lives, **options)


def test_too_few_failures_are_refused():
    with pytest.raises(dstu.InputError, match="No unit failed"):
        dstu.regress(counted(0, 0), on="supplier")
    with pytest.raises(dstu.InputError, match="too few to tell both the effect of supplier and the shape"):
        dstu.regress(table([30, 100, 100], [1, 0, 0], supplier=list("AAB")), on="supplier", model="weibull")


def test_the_pictures_show_the_fit(examples):
    asked = {"on": ["supplier", "arrhenius(temperature)"], "for_": {"supplier": "A", "temperature": 50}, "gamma": 0.5}
    study = dstu.regress(examples / "suppliers.csv", **asked, **QUICK)
    ax = dstu.plot("life-stress", study)
    (median,) = (line for line in ax.lines if line.get_gid() == "median")
    assert median.get_xydata()[0] == pytest.approx([50, study["indicators"][1]["estimate"]])
    x, y = ax.transData.transform(median.get_xydata()).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-1, abs=1e-9)
    (medians,) = (line.get_xdata() for line in dstu.plot("life-levels", study).lines if line.get_gid() == "median")
    assert medians[1] / medians[0] == pytest.approx(study["effects"][0]["ratio"])
    assert np.isnan(medians[2])


@pytest.mark.coverage_slice
@pytest.mark.parametrize("name", ["Weibull, shape known; 50 and 50 units of one age", "DM, ν known; 30 and 10 units"])
def test_the_bounds_and_the_test_hold_their_level(name):
    _, (*held, rejected, _, _) = shares(CASES[name], 150)
    assert min(held) >= 0.885
    assert rejected <= 0.05


@pytest.mark.slow
def test_the_checks_seldom_block_a_true_model():
    assert alarms(None, 60, 40)[-1] <= 0.05


def test_a_group_is_regressed_on_its_attributes_and_replays(tmp_path, cli):
    tags = [(f"S{number}", "AB"[number % 2], 60 + 20 * (number % 3)) for number in range(12)]
    register = pd.DataFrame(tags, columns=["tag", "supplier", "heat"]).assign(type="seal", commissioned="2020-01-01")
    dates = {"S2": "2021-03-01", "S4": "2022-01-15", "S8": "2021-09-01", "S5": "2022-06-01", "S6": "2022-11-01"}
    record = dstu.init(tmp_path / "record.sqlite", plant="North")
    log = pd.DataFrame({"tag": list(dates), "date": list(dates.values()), "kind": "failure"})
    record.import_files(register, log, through="2022-12-31", author="engineer")
    record.set_group("seals", where="type=seal", nu=0.5, author="engineer")

    asked = {"on": ["supplier", "arrhenius(heat)"], "for_": {"supplier": "B", "heat": 70}}
    study = record.study("regress", "seals", **asked, store=True, author="engineer")
    ends = pd.to_datetime(register.tag.map(dates).fillna("2023-01-01"))
    hours = (ends - pd.Timestamp("2020-01-01")).dt.days * 24
    lives = register[["supplier", "heat"]].assign(time=hours, failed=register.tag.isin(dates) * 1)
    assert column(study, "lower") == pytest.approx(column(dstu.regress(lives, nu=0.5, **asked), "lower"), abs=2e-3)
    assert cli("verify", "--replay", "--db", tmp_path / "record.sqlite").status == 0
    with dstu.language("uk"):
        assert "Відношення ресурсу за supplier = B до ресурсу за A" in study.headline
