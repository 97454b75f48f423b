import numpy as np
import pandas as pd
import pytest
from accelerated_study import misfit_rate
from scipy import optimize, stats

import dstu
from support import table

pytestmark = pytest.mark.usefixtures("flags")


def estimates(study):
    return [each["estimate"] for each in study["parameters"].values()]


@pytest.fixture(scope="module")
def loaded():
    load = np.repeat([20.0, 30, 45], 12)
    ages = stats.fatiguelife(0.5, scale=1e5 * (load / 10) ** -3).rvs(random_state=np.random.default_rng(2))
    return table(np.minimum(ages, 12_000), ages < 12_000, load=load)


@pytest.mark.parametrize(
    ("model", "scale", "energy", "shape", "log_likelihood"),
    [
        ("dm", 4498.73, 0.621908, 1.11685, -322.711816),
        ("dn", 8738.65, 0.606374, 1.44962, -323.369453),
        ("weibull", 6380.50, 0.633825, 1.41446, -323.618710),
        ("lognormal", 4456.33, 0.627879, 0.977823, -321.702778),
    ],
)
def test_the_public_temperature_test(shared, cli, model, scale, energy, shape, log_likelihood):
    file = shared / "data/device_a_temperature.csv"
    result = cli("accelerated", file, "--arrhenius", "temperature_c", "--service", 10, "--model", model, "--json").json
    assert [result["levels"][2]["scale"], *estimates(result)[1:]] == pytest.approx([scale, shape, energy], rel=5e-6)
    assert result["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-6)
    assert all(each["lower"] < each["estimate"] < each["upper"] for each in result["indicators"])
    assert "stress-extrapolation" in [each["code"] for each in result["warnings"]]


def test_an_inverse_power_and_its_bound_agree_with_a_general_optimiser(loaded):
    failed = loaded.time < 12_000

    def loss(mu, nu, power):
        law = stats.fatiguelife(np.exp(nu), scale=np.exp(mu) * (loaded.load / 10) ** -power)
        return -np.where(failed, law.logpdf(loaded.time), law.logsf(loaded.time)).sum()

    study = dstu.accelerated(loaded, power="load", service=10, bounds="likelihood")
    best = optimize.minimize(lambda x: loss(*x), [11, -1, 3])
    assert estimates(study) == pytest.approx([*np.exp(best.x[:2]), best.x[2]], rel=1e-4)
    profile = optimize.minimize(lambda x: loss(np.log(study["parameters"]["mu"]["lower"]), *x), best.x[1:])
    assert np.sqrt(2 * (profile.fun - best.fun)) == pytest.approx(stats.norm.ppf(0.9), rel=1e-4)
    assert not study.has_warning("levels-disagree")


def test_a_bent_relation_is_found_out(loaded):
    bent = loaded.assign(time=loaded.time * np.where(loaded.load == 30, 0.2, 1))
    assert dstu.accelerated(bent, power="load", service=10, bounds="likelihood").has_warning("levels-disagree")


def test_a_known_factor_with_no_failure_gives_the_binomial_bound():
    study = dstu.accelerated(table([1000], False, 20), factor=12, nu=0.5, at=12_000)
    assert study["indicators"][-1]["lower"] == pytest.approx(0.1 ** (1 / 20))


def test_a_slope_held_at_its_estimate_gives_the_same_fit(loaded):
    options = {"power": "load", "service": 10, "bounds": "likelihood", "no_check": True}
    fitted = dstu.accelerated(loaded, **options)
    held = dstu.accelerated(loaded, fix={"power": estimates(fitted)[2]}, **options)
    assert [*estimates(held), held["log_likelihood"]] == pytest.approx([*estimates(fitted), fitted["log_likelihood"]])


def test_with_few_failures_the_bounds_span_the_range_of_nu():
    few = table([900, 1500, 2000, 150, 260, 400], [1, 1, 0, 1, 1, 1], [1, 1, 4, 1, 1, 1], load=[2, 2, 2, 4, 4, 4])
    options = {"power": "load", "service": 1, "bounds": "likelihood"}
    ranged, *ends = (
        dstu.accelerated(few, **options, **more)["indicators"][1]["lower"]
        for more in ({"nu_range": (0.3, 0.8)}, {"nu": 0.3}, {"nu": 0.8})
    )
    assert ranged == pytest.approx(min(ends))


def test_scales_of_temperature_agree(examples):
    frame = pd.read_csv(examples / "insulation.csv")
    frame = frame.assign(**{"T (K)": frame.temperature + 273.15, "oven": frame.temperature * 1.8 + 32})
    celsius, *others = (
        estimates(dstu.accelerated(frame, arrhenius=column, service=service, degrees=degrees, bounds="likelihood"))
        for column, service, degrees in (("temperature", 130, None), ("T (K)", 403.15, None), ("oven", 266, "F"))
    )
    np.testing.assert_allclose(others, [celsius] * 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Give one of"),
        ({"power": "load"}, "Give --service"),
        ({"power": "lode", "service": 1}, "Did you mean load"),
        ({"power": "load", "service": 0}, "above 0"),
        ({"power": "count", "service": 1}, "--fix power=VALUE"),
        ({"factor": 2, "service": 1}, "Leave out --service"),
    ],
)
def test_errors_name_the_fix(loaded, options, words):
    with pytest.raises(dstu.InputError, match=words):
        dstu.accelerated(loaded, **options)


def test_a_fitted_slope_gets_the_check_of_fit():
    assert misfit_rate(40) <= 0.05
    assert misfit_rate(10, stats.expon(scale=9e4), 50, nu=0.6) >= 0.9


def test_a_requirement_gets_a_verdict_unless_the_law_is_contradicted(examples):
    def outcome(least, **options):
        study = dstu.accelerated(
            examples / "insulation.csv", arrhenius="temperature", service=130, require=least, **options
        )
        return study["verdict"]["outcome"], study["indicators"][1]["lower"]

    verdict, bound = outcome(1)
    assert [verdict, outcome(bound * 1.01)[0], outcome(1, model="exponential")[0]] == [
        "shown",
        "not-shown",
        "cannot-be-assessed",
    ]


@pytest.fixture(scope="module")
def heated():
    heat, load = np.repeat([[120.0, 120, 160, 160], [20.0, 40, 20, 40]], 10, axis=1)
    scale = 1e5 * (load / 10) ** -2 * np.exp(0.7 * 11_604.518 * (1 / (heat + 273.15) - 1 / 373.15))
    return table(
        stats.fatiguelife(0.5, scale=scale).rvs(random_state=np.random.default_rng(2)), True, heat=heat, load=load
    )


BOTH = {
    "arrhenius": "heat",
    "power": "load",
    "service": ["heat=100", "load=10"],
    "bounds": "likelihood",
    "no_check": True,
}


def test_several_stresses_agree_with_least_squares_for_lognormal_lives(heated):
    study = dstu.accelerated(heated, model="lognormal", **BOTH)
    columns = [np.ones(40), 11_604.518 * (1 / (heated.heat + 273.15) - 1 / 373.15), -np.log(heated.load / 10)]
    height, *slopes = np.linalg.lstsq(np.transpose(columns), np.log(heated.time), rcond=None)[0]
    assert [estimates(study)[0], *estimates(study)[2:]] == pytest.approx([np.exp(height), *slopes])
    assert list(study["parameters"])[2:] == ["energy", "power"]
    assert [row["stress"] for row in study["levels"]] == [[120, 20], [120, 40], [160, 20], [160, 40]]


def test_one_of_several_slopes_can_be_held_and_is_tested(heated):
    right, wrong = (dstu.accelerated(heated, fix={"energy": energy}, **BOTH) for energy in (0.7, 1.4))
    assert (right.blocked, wrong.has_warning("slope-contradicted")) == (False, True)
    diagonal = heated[(heated.heat == 120) == (heated.load == 20)]
    with pytest.raises(dstu.InputError, match="heat, load change only together"):
        dstu.accelerated(diagonal, **BOTH)
    held = dstu.accelerated(diagonal, fix={"energy": 0.7}, **BOTH)
    assert any("cannot test energy" in note.message for note in held.warnings)


@pytest.mark.parametrize(
    ("service", "words"),
    [(100, "for each of heat, load"), ("heat=100", "for each of"), (["heat=1", "lod=1"], "Did you mean load")],
)
def test_each_stress_needs_its_value_in_service(heated, service, words):
    with pytest.raises(dstu.InputError, match=words):
        dstu.accelerated(heated, **BOTH | {"service": service})
