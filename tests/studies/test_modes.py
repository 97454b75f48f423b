"""Modes of failure: the figures, against closed forms and SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import dstu


def table(survivors=20, end=1000.0, **failures):
    rows = [(age, 1, mode, 1) for mode, ages in failures.items() for age in ages]
    rows += [(end, 0, "", survivors)] * bool(survivors)
    return pd.DataFrame(rows, columns=["time", "failed", "mode", "count"])


def modes(data, **options):
    return dstu.modes(data, no_check=True, **options)


def by_mode(study):
    return {row["mode"]: row for row in study["modes"]}


def estimates(row):
    return [each["estimate"] for each in row["parameters"].values()]


def indicator(study, name):
    return next(each for each in study["indicators"] if each["name"] == name)


def allowance(failures, confidence=0.9):
    count = stats.gamma.ppf(confidence, failures + 1)
    return count - failures + (failures and failures * np.log(failures / count))


def test_device_g_has_the_reference_fits_and_their_product(shared):
    wanted = json.loads((shared / "reference/fleet.json").read_text())["modes device_g_modes.csv --model weibull"]
    study = modes(shared / "data/device_g_modes.csv", model="weibull", at=200)
    rows = by_mode(study)
    for name, right in wanted.items():
        assert rows[name]["log_likelihood"] == pytest.approx(right["log_likelihood"], abs=1e-5)
        assert estimates(rows[name]) == pytest.approx([right["scale"], right["shape"]], rel=1e-6)
    assert study["log_likelihood"] == pytest.approx(sum(each["log_likelihood"] for each in wanted.values()), abs=1e-5)
    surge, wear = (stats.weibull_min(each["shape"], scale=each["scale"]) for each in wanted.values())
    assert indicator(study, "reliability")["estimate"] == pytest.approx(surge.sf(200) * wear.sf(200), rel=1e-6)
    mean = integrate.quad(lambda t: surge.sf(t) * wear.sf(t), 0, 1500)[0]
    assert indicator(study, "mean_life")["estimate"] == pytest.approx(mean, rel=1e-6)
    by_wear = [integrate.quad(lambda t: wear.pdf(t) * surge.sf(t), 0, end)[0] for end in (200, 1500)]
    assert rows["Wearout"]["share"] == pytest.approx(by_wear[1], abs=1e-5)
    assert rows["Wearout"]["early_share"] == pytest.approx(by_wear[0] / (1 - surge.sf(200) * wear.sf(200)), abs=1e-5)
    assert rows["Surge"]["if_cured"]["estimate"] == pytest.approx(wear.sf(200), rel=1e-6)
    assert (study["limiting"], study["rivals"], study["share_ages"]) == ("Surge", [], [0, 200])


@pytest.mark.parametrize("counts", [(0, 0, 0), (3, 0), (1, 1), (4, 2, 1), (10, 10)])
def test_constant_hazards_give_nearly_the_exact_bound_of_the_total_and_never_more(counts):
    data = table(**{name: np.linspace(100, 900, count) for name, count in zip("abc", counts, strict=False)})
    unseen = [name for name, count in zip("abc", counts, strict=False) if not count]
    study = modes(data, model="exponential", unseen=unseen)
    total = data["time"] @ data["count"]
    exact = total / stats.gamma.ppf(0.9, sum(counts) + 1)
    mean = indicator(study, "mean_life")
    assert (0.95 if sum(counts) else 0.9999) * exact <= mean["lower"] <= 1.0001 * exact
    assert indicator(study, "gamma_life")["lower"] == pytest.approx(-np.log(0.9) * mean["lower"], rel=1e-3)
    if sum(counts):
        assert mean["estimate"] == pytest.approx(total / sum(counts), rel=1e-6)
        assert mean["upper"] >= total / stats.gamma.ppf(0.1, sum(counts))
        assert [row["share"] for row in study["modes"]] == pytest.approx(np.array(counts) / sum(counts))
    else:
        assert (mean["estimate"], mean["upper"], study["limiting"], study["log_likelihood"]) == (None, None, None, 0)


def test_the_bounds_are_the_extremes_of_the_stated_region():
    """By SciPy's laws, on a fine grid of the two modes' shares of their allowances."""
    data, nus = table(early=[150, 420, 700], late=[880]), {"early": 0.9, "late": 0.25}
    study = modes(data, mode_nu=nus, at=600, interval=(900, 200))
    ages, shares = np.linspace(0, 20000, 4001), np.linspace(0, 1, 41)

    def curves(name, side, spent):
        own, scales = (data["mode"] == name).to_numpy(), np.geomspace(300, 30000, 3000)
        law = stats.fatiguelife(nus[name], scale=scales[:, None])
        values = np.where(own, law.logpdf(data["time"]), law.logsf(data["time"])) @ data["count"].to_numpy()
        half = slice(values.argmax(), None, side)
        found = np.interp(spent * allowance(own.sum()), values.max() - values[half], scales[half])
        return stats.fatiguelife.sf(ages, nus[name], scale=found[:, None])

    for side, key, extreme in ((-1, "lower", np.min), (1, "upper", np.max)):
        whole = curves("early", side, shares) * curves("late", side, 1 - shares)
        right = {
            "mean_life": np.trapezoid(whole, ages),
            "gamma_life": [np.interp(-0.9, -each, ages) for each in whole],
            "reliability": whole[:, 120],
            "interval_reliability": whole[:, 220] / whole[:, 180],
        }
        for name, values in right.items():
            assert indicator(study, name)[key] == pytest.approx(extreme(values), rel=2e-3), (name, key)


def test_a_free_shape_gets_the_adjusted_likelihoods_bound():
    """For Weibull's law the best scale has a closed form, and the adjustment is the logarithm of the shape."""
    failed, data = np.array([200.0, 500, 800]), table(wear=[200, 500, 800])
    shapes, counts = np.geomspace(0.05, 10, 2000)[:, None], np.geomspace(0.3, 12, 1000)
    exposure = (data["time"].to_numpy() ** shapes @ data["count"].to_numpy())[:, None]
    profile = 3 * np.log(shapes / exposure) + shapes * np.log(failed).sum()
    adjusted = profile - np.log(shapes)
    drop = np.minimum(profile.max() - profile, adjusted.max() - adjusted) + counts - 3 - 3 * np.log(counts / 3)
    study = modes(data, model="weibull", at=[50, 3000])
    for found in study["indicators"][2:]:
        worst = (counts * found["time"] ** shapes / exposure)[drop <= allowance(3)].max()
        assert -np.log(found["lower"]) == pytest.approx(worst, rel=0.03)


def test_the_mean_of_a_law_with_hardly_any_scatter_is_found():
    study = modes(table(survivors=0, a=[999, 1001], b=[1000]), nu=0.001)
    mean = indicator(study, "mean_life")
    assert 998 < mean["lower"] < mean["estimate"] < mean["upper"] < 1002


@pytest.mark.slow
@pytest.mark.parametrize(("law", "added", "inner"), [("threshold", "threshold", 20), ("defective", "share", 0.8)])
def test_a_third_parameter_that_is_estimated_at_its_end_may_still_leave_it(law, added, inner):
    failed = [300, 650, 800, 900, 960, 1010, 1050, 1090]
    study = modes(table(survivors=20, end=1100, wear=failed), model=f"{law}:weibull")
    found = by_mode(study)["wear"]["parameters"][added]
    assert found["estimate"] in (0, 1)
    assert found["lower"] < inner < found["upper"]
    assert study.has_warning("level-not-measured")


def test_like_units_in_series_multiply_the_hazard():
    data = table(a=[300, 800], b=[650])
    one, five = modes(data, nu=0.5, at=600, gamma=0.9**0.2), modes(data, nu=0.5, at=600, gamma=0.9, series=5)
    for key in ("lower", "estimate", "upper"):
        assert indicator(five, "reliability")[key] == pytest.approx(indicator(one, "reliability")[key] ** 5)
        assert indicator(five, "gamma_life")[key] == pytest.approx(indicator(one, "gamma_life")[key], rel=1e-4)


@pytest.mark.slow
def test_a_range_gives_the_worst_of_its_values():
    data = table(a=[300, 800], b=[650])
    ranged = modes(data, nu_range=(0.3, 0.9), at=400)["indicators"]
    corners = [modes(data, mode_nu={"a": a, "b": b}, at=400)["indicators"] for a in (0.3, 0.9) for b in (0.3, 0.9)]
    for place, found in enumerate(ranged):
        least = min(each[place]["lower"] for each in corners)
        assert 0.97 * least <= found["lower"] <= 1.001 * least


def test_an_unseen_mode_lowers_only_the_bounds_and_is_all_that_a_cure_may_leave():
    data = table(wear=[600, 900])
    alone, named = (
        modes(data, nu=0.5, at=100),
        modes(data, nu=0.5, at=100, unseen="surge", law={"surge": "exponential"}),
    )
    before, after = (indicator(each, "reliability") for each in (alone, named))
    assert (after["estimate"], after["upper"]) == (before["estimate"], before["upper"])
    exact = 0.1 ** (100 / 21500)
    assert before["lower"] > 0.9999
    assert after["lower"] == pytest.approx(exact, abs=1e-5)
    assert by_mode(named)["wear"]["if_cured"] == {"estimate": None, "lower": pytest.approx(exact, abs=1e-7)}
    assert named["rivals"] == ["surge"]
    assert alone.has_warning("one-mode")


def test_without_gives_the_figures_that_the_table_promised_and_its_own_verdict(examples):
    gearboxes, asked = examples / "gearboxes.csv", {"nu": 0.6, "require": "90%=18000"}
    now, cured = modes(gearboxes, **asked), modes(gearboxes, without="SEAL", **asked)
    life = indicator(cured, "gamma_life")
    assert by_mode(now)["seal"]["if_cured"] == {"estimate": life["estimate"], "lower": life["lower"]}
    mu = estimates(by_mode(now)["bearing"])[0]
    assert life["estimate"] == pytest.approx(stats.fatiguelife.isf(0.9, 0.6, scale=mu), rel=1e-8)
    assert cured["as_it_is"] == indicator(now, "gamma_life")
    assert [each["verdict"]["outcome"] for each in (now, cured)] == ["not-shown", "shown"]
    assert "90% life with seal cured must be at least 18,000 h" in cured.headline
    assert [each.severity for each in cured.warnings if each.code == "assumes-independent-modes"] == ["limits"]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["dn", "lognormal"])
def test_results_follow_the_unit_of_time_and_not_the_order_of_rows(model):
    data = table(a=[120, 300, 450, 800], b=[650, 700, 950])
    other = data.assign(time=data["time"] * 1e4).iloc[::-1]
    for first, second in zip(*(modes(each, model=model)["indicators"] for each in (data, other)), strict=True):
        assert first["lower"] < first["estimate"] < first["upper"]
        for key in ("lower", "estimate", "upper"):
            assert second[key] == pytest.approx(1e4 * first[key], rel=1e-4)


def test_inspected_lives_with_late_entry_reach_the_maximum_of_the_exact_likelihood():
    rows = [(0, 0, 400, "a", 6), (0, 400, 800, "a", 5), (0, 400, 800, "b", 7), (200, 800, 1200, "b", 9)]
    rows += [(0, 0, 400, "b", 1), (0, 500, 500, "a", 1), (200, 1200, np.nan, "", 12)]
    data = pd.DataFrame(rows, columns=["entry", "left", "right", "mode", "count"])
    study = modes(data, law={"a": "exponential", "b": "weibull"})

    def log_likelihood(logs):
        mean, scale, shape = np.exp(logs)
        hazards = {"a": lambda t: 1 / mean, "b": lambda t: shape / scale * (t / scale) ** (shape - 1)}

        def survival(t):
            return np.exp(-t / mean - (t / scale) ** shape)

        def chance(left, right, mode):
            if not mode or left == right:
                return survival(left) * (hazards[mode](left) if mode else 1)
            return integrate.quad(lambda t: hazards[mode](t) * survival(t), left, right)[0]

        return sum(count * np.log(chance(*row) / survival(entry)) for entry, *row, count in rows)

    best = optimize.minimize(lambda logs: -log_likelihood(logs), np.log([2000, 1200, 3]), method="Nelder-Mead")
    found = [*estimates(by_mode(study)["a"]), *estimates(by_mode(study)["b"])]
    assert found == pytest.approx(np.exp(best.x), rel=1e-3)
    assert study["log_likelihood"] == pytest.approx(-best.fun, abs=5e-3)
    assert study.has_warning("modes-between-inspections")
    assert not study.blocked


def test_inspections_that_are_too_far_apart_take_the_verdict_away():
    data = pd.DataFrame({"left": [0, 0, 900], "right": [900, 900, None], "mode": ["a", "b", ""], "count": [9, 9, 1]})
    study = modes(data, model="exponential", require="mean=1")
    assert indicator(study, "mean_life")["estimate"] == pytest.approx(900 / np.log(19), rel=1e-4)
    assert study["verdict"]["outcome"] == study["conclusion"]["verdict"] == "cannot-be-assessed"


@pytest.mark.coverage_slice
def test_the_lower_bound_holds_its_level_with_few_failures_in_each_mode():
    rng, laws = np.random.default_rng(3), [stats.fatiguelife(0.5, scale=each) for each in (2.0, 2.2, 2.8)]
    truth = optimize.brentq(lambda age: np.prod([law.sf(age) for law in laws]) - 0.9, 0.1, 5)
    held = []
    for _ in range(200):
        lives = np.array([law.rvs(40, random_state=rng) for law in laws])
        failed = lives.min(axis=0) < 1
        data = pd.DataFrame({"time": np.minimum(lives.min(axis=0), 1), "failed": 1 * failed})
        data["mode"] = np.where(failed, np.array(["a", "b", "c"])[lives.argmin(axis=0)], "")
        held.append(indicator(modes(data, nu=0.5, unseen=["a", "b", "c"]), "gamma_life")["lower"] <= truth)
    assert 0.885 <= np.mean(held) <= 0.98
