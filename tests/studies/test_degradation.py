import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from support import codes, table

pytestmark = pytest.mark.usefixtures("flags")
ANNEX_B = {"rates": "common", "gauge": 0}


def wiener(rng, units, steps, mu, nu, start=0.0, limit=1.0):
    """Paths in uneven steps that cover about half the way to the limit."""
    durations = rng.uniform(0.2, 1.8, (units, steps)) * mu / (2 * steps)
    changes = (limit - start) * rng.normal(durations / mu, nu * np.sqrt(durations / mu))
    time, value = (np.pad(each.cumsum(axis=1), ((0, 0), (1, 0))).ravel() for each in (durations, changes))
    return pd.DataFrame({"unit": np.repeat(np.arange(units), steps + 1), "time": time, "value": start + value})


def peer(frame, distance, mu, nu):
    steps = frame.groupby("unit")[["time", "value"]].diff().dropna()
    return stats.norm.logpdf(
        steps.value, distance * steps.time / mu, abs(distance) * nu * np.sqrt(steps.time / mu)
    ).sum()


def dn(mu, nu):
    return stats.invgauss(nu**2, scale=mu / nu**2)


def estimates(study):
    return [each["estimate"] for each in study["parameters"].values()]


def coverage(samples, units, steps, nu, seed, lives=0):
    """The shares of lower and upper bounds that hold: μ, ν, the 90% life and one unit's 90% residual life."""
    rng, held = np.random.default_rng(seed), []
    for _ in range(samples):
        frame, more = wiener(rng, units, steps, 1000, nu, 12, 8), {}
        if lives:
            ages = dn(1000, nu).rvs(lives, random_state=rng)
            more = {"lives": table(np.minimum(ages, 900), ages < 900)}
        study = dstu.degradation(frame, limit=8, model="dn", **ANNEX_B, **more)
        figures = [*study["parameters"].values(), study["indicators"][1]]
        row = study["residual"][-1]
        left = (row["value"] - 8) / 4
        truths = [1000, nu, dn(1000, nu).ppf(0.1), dn(1000 * left, nu / np.sqrt(left)).ppf(0.1)]
        lows = [*(each["lower"] for each in figures), row["gamma_life_lower"]]
        highs = [each or np.inf for each in (*(each["upper"] for each in figures), row["gamma_life_upper"])]
        held.append([np.less(lows, truths), np.greater(highs, truths)])
    return np.mean(held, axis=0)


@pytest.fixture(scope="module")
def falling():
    return wiener(np.random.default_rng(1), 4, 6, 1000, 0.4, 12, 8)


@pytest.mark.coverage_slice
def test_the_bounds_cover_their_level():
    # Three standard errors of 80 samples, and of the eight shares' mean if they moved together in fours.
    shares = coverage(80, 2, 6, 0.25, seed=3)
    assert shares.min() >= 0.8
    assert shares.mean() == pytest.approx(0.9, abs=0.06)


def test_uneven_falling_paths_agree_with_a_general_optimiser(falling):
    study = dstu.degradation(falling.sample(frac=1, random_state=1), limit=8, bounds="likelihood")
    best = optimize.minimize(lambda x: -peer(falling, -4, *np.exp(x)), [7, -1], method="Nelder-Mead", tol=1e-10)
    assert study["model"] == "dn"
    assert estimates(study) == pytest.approx(np.exp(best.x), rel=1e-6)
    assert study["log_likelihood"] == pytest.approx(-best.fun)
    lower = study["parameters"]["mu"]["lower"]
    profile = optimize.minimize_scalar(lambda y: -peer(falling, -4, lower, np.exp(y)), (-2, 0)).fun
    assert np.sqrt(2 * (profile - best.fun)) == pytest.approx(stats.norm.ppf(0.9), rel=1e-4)


def test_residual_life_is_the_first_passage_from_the_last_value(falling):
    study = dstu.degradation(falling, limit=8, horizon=300, gamma=0.95, **ANNEX_B)
    assert [row["value"] for row in study["residual"]] == sorted(falling.groupby("unit").value.last())
    for row in study["residual"]:
        gap, drift = row["value"] - 8, -study["drift"]
        law = dn(gap / drift, np.sqrt(study["variance"] / (drift * gap)))
        found = [row[key] for key in ("gamma_life", "mean_life", "reliability")]
        assert found == pytest.approx([law.ppf(0.05), law.mean(), law.sf(300)], rel=1e-6)
        assert row["gamma_life_lower"] < row["gamma_life"] < row["gamma_life_upper"]


@pytest.mark.parametrize(
    ("name", "limit", "reached", "warned"),
    [("gaas_lasers", 10, 3, {"units-differ"}), ("fatigue_crack_growth", 1.6, 12, {"units-differ", "drift-changes"})],
)
def test_public_paths(shared, cli, name, limit, reached, warned):
    annex_b = ["--rates", "common", "--gauge", 0]
    result = cli("degradation", shared / f"data/{name}.csv", "--limit", limit, *annex_b, "--json").json
    frame = pd.read_csv(shared / f"data/{name}.csv")
    steps, distance = frame.groupby("unit").diff().dropna(), limit - frame.value[0]
    rates = steps.value / steps.time
    assert (result["model"], {each["code"] for each in result["warnings"]}) == ("dm", warned)
    nu = np.sqrt(rates.var(ddof=0) * steps.time.iloc[0] / (rates.mean() * distance))
    assert estimates(result) == pytest.approx([distance / rates.mean(), nu])
    anova = stats.f_oneway(*(each for _, each in rates.groupby(frame.unit)))
    assert result["checks"]["same_drift"] == pytest.approx(anova.pvalue, rel=1e-6, abs=0)
    assert sum(row["reached"] for row in result["residual"]) == reached
    assert [time for path in result["paths"] for time in path["time"]] == frame.time.tolist()


def test_joined_lives_agree_with_a_general_optimiser(falling):
    lives = table([700, 950, 1100], [1, 1, 0], [1, 1, 3])

    def loss(x):
        law = dn(*np.exp(x))
        return -peer(falling, -4, *np.exp(x)) - law.logpdf([700, 950]).sum() - 3 * law.logsf(1100)

    study = dstu.degradation(falling, limit=8, lives=lives)
    best = optimize.minimize(loss, [7, -1], method="Nelder-Mead", tol=1e-10)
    assert estimates(study) == pytest.approx(np.exp(best.x), rel=1e-6)
    assert (study["failures"], study.has_warning("paths-and-lives-differ")) == (2, False)
    assert dstu.degradation(falling, limit=8, lives=table([100, 120, 150])).has_warning("paths-and-lives-differ")


def test_paths_can_give_nu_alone(falling):
    nu, ages = dstu.degradation(falling, limit=8, **ANNEX_B)["parameters"]["nu"], [300, 420, 500]
    study = dstu.degradation(falling, limit=8, lives=table(ages), nu_only=True)
    best = optimize.minimize_scalar(lambda x: -dn(np.exp(x), nu["estimate"]).logpdf(ages).sum(), (5, 7))
    assert study["parameters"]["nu"] == pytest.approx(nu)
    assert estimates(study)[0] == pytest.approx(np.exp(best.x), rel=1e-6)


def test_straight_paths_fall_back_on_the_prior():
    study = dstu.degradation(pd.DataFrame({"time": [10, 20, 30], "value": [9.5, 9, 8.5]}), limit=5)
    assert set(codes(study)) == {"one-path", "start-estimated", "no-finite-mle", "default-nu"}
    assert (study["start"], study["drift"]) == pytest.approx((10, -0.05))


def test_with_nu_held_a_single_measurement_bounds_mu():
    frame = pd.DataFrame({"unit": ["a"], "time": [500], "value": [0.5]})
    lower = dstu.degradation(frame, limit=1, start=0, nu=0.1)["parameters"]["mu"]["lower"]
    assert stats.norm.cdf(0.5, 500 / lower, 0.1 * np.sqrt(500 / lower)) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Give --limit"),
        ({"limit": 15}, "do not approach"),
        ({"limit": 8, "model": "weibull"}, "--model dm or dn"),
        ({"limit": 8, "bounds": "standard"}, "--bounds standard does not suit"),
        ({"limit": 8, "nu_only": True}, "--lives"),
        ({"limit": 8, "column": "value="}, "--column value=HEADING"),
    ],
)
def test_errors_name_the_fix(falling, options, words):
    with pytest.raises(dstu.InputError, match=words):
        dstu.degradation(falling, **options)


def test_a_groups_measurements_are_its_paths(cli, tmp_path):
    (tmp_path / "objects.csv").write_text("tag,type,commissioned\nP-1,pipe,2010-01-01\nP-2,pipe,2010-01-01\n")
    (tmp_path / "events.csv").write_text(
        "tag,date,kind,value\nP-1,2010-01-11,measurement,11.9\nP-1,2010-01-31,measurement,11.5\n"
        "P-2,2010-01-11,measurement,11.8\nP-2,2010-01-21,measurement,11.7\nP-2,2010-01-25,replacement,\n"
    )
    cli("init", "--plant", "A")
    cli("import", "objects.csv", "events.csv", "--through", "2010-02-01")
    cli("group", "set", "pipes", "--where", "type=pipe", "--equipment", "pipeline")
    result = cli("degradation", "pipes", "--limit", 8, "--start", 12, "--json").json
    assert result["drift"] == pytest.approx(-0.8 / (50 * 24))
    assert {row["unit"]: row["value"] for row in result["residual"]} == {"P-1": 11.5, "P-2": None}
