import csv

import numpy as np
import pytest
from scipy import integrate, stats

import dstu

pytestmark = pytest.mark.usefixtures("flags")

DM = stats.fatiguelife


def test_the_standards_example(cli):
    result = cli("plan", "--nu", "0.5", "--error", "0.2", "--confidence", "0.9", "--json").json
    assert (result["units"], result["plan"]) == (11, "NUN")
    assert result["exact"] == pytest.approx(10.3665, abs=1e-4)


def test_every_cell_of_every_table(shared):
    with (shared / "reference/tables.csv").open(encoding="utf-8") as file:
        reference = list(csv.DictReader(file))
    cells = [cell for name in dict.fromkeys(row["table"] for row in reference) for cell in dstu.table(name)["cells"]]
    for row, cell in zip(reference, cells, strict=True):
        arguments = {key: float(value) for key, value in (each.split("=") for each in row["arguments"].split())}
        assert cell == pytest.approx({**arguments, "value": float(row["right"])}, rel=1e-5)


def test_the_error_and_confidence_reached_are_those_of_the_bounds():
    result, law = dstu.plan(nu=0.5, error=0.2, units=8, no_check=True), DM(0.5 / np.sqrt(8))
    for level, error in [(0.9, result["error_reached"]), (result["confidence_reached"], 0.2)]:
        assert (law.ppf(level) - law.isf(level)) / 2 == pytest.approx(error)
    assert result.has_warning("plan-too-small")


def test_the_plan_for_nu():
    exact = dstu.plan(nu=0.5, error=0.2, target="nu", no_check=True)["exact"]
    assert np.ptp(DM(np.sqrt(0.75 / exact)).ppf([0.1, 0.9])) / 2 == pytest.approx(0.2)


def test_the_exponential_plan_is_the_least_that_serves():
    beside = dstu.plan(nu=0.5, error=0.2, no_check=True)["exponential"]
    half = [np.ptp(2 * r / stats.chi2.ppf([0.1, 0.9], 2 * r)) / 2 for r in (beside["failures"], beside["failures"] - 1)]
    assert half[0] <= 0.2 < half[1]
    assert beside["saved"] == beside["failures"] - 11


def test_simulated_precision_agrees_with_a_search_over_a_grid():
    result = dstu.plan(nu=0.5, error=0.2, units=30)
    lives = np.sort(DM(0.5).rvs((3000, 30), random_state=1))[:, :11, None]
    grid = np.geomspace(0.6, 1.7, 120)
    heights = DM.logpdf(lives, 0.5, scale=grid).sum(axis=1) + 19 * DM.logsf(lives[:, -1], 0.5, scale=grid)
    error = np.ptp(np.quantile(1 / grid[heights.argmax(axis=1)], [0.1, 0.9])) / 2
    assert result["simulated"]["error"] == pytest.approx(error, rel=0.07)


def test_simulated_precision_of_a_weibull_plan_is_that_of_chi_square():
    result = dstu.plan(model="weibull", fix={"shape": 2}, error=0.2)
    assert result["exact"] == pytest.approx(10.3665, abs=1e-3)
    error = np.ptp(np.sqrt(22 / stats.chi2.ppf([0.1, 0.9], 22))) / 2
    assert result["simulated"]["error"] == pytest.approx(error, rel=0.05)


def test_durations_give_the_failures_needed():
    law = DM(0.5, scale=1000)
    result = dstu.plan(nu=0.5, error=0.2, units=30, fix={"mu": 1000}, plan="NUT", no_check=True)
    assert stats.binom.sf(10, 30, law.cdf([result["duration"], result["safe_duration"]])) == pytest.approx([0.5, 0.9])
    result = dstu.plan(nu=0.5, error=0.2, duration=700, fix={"mu": 1000}, no_check=True)
    assert result["units"] == np.ceil(11 / law.cdf(700))
    result = dstu.plan(model="exponential", mean=1000, units=5, failures=20, plan="NRr", no_check=True)
    assert result["safe_duration"] == pytest.approx(stats.gamma.ppf(0.9, 20, scale=200), rel=0.02)


def test_data_say_what_is_still_needed(examples):
    seen = dstu.plan(examples / "check-valves.csv", nu=0.5, error=0.2, no_check=True)["seen"]
    assert (seen["failures"], seen["more_failures"]) == (2, 9)


@pytest.mark.parametrize(
    ("plan", "end"),
    [("NUN", []), *((key, ["--failures", "300"]) for key in ("NUr", "NRr", "NMr"))]
    + [(key, ["--duration", "1500"]) for key in ("NUT", "NRT", "NMT")],
)
def test_simulated_data_are_read_back(cli, tmp_path, plan, end):
    drawn = cli("simulate", "--nu", "0.5", "--fix", "mu=1000", "--units", "400", "--plan", plan, *end)
    (tmp_path / "drawn.csv").write_text(drawn.out)
    result = dstu.assess(tmp_path / "drawn.csv", nu=0.5, estimator="mle", no_check=True).to_dict()
    assert result["parameters"]["mu"]["estimate"] == pytest.approx(1000, rel=0.08)
    assert result["failures"] == 300 or "--failures" not in end


def test_simulated_lives_follow_the_law_and_the_seed():
    first, again, other = (dstu.simulate(model="dn", nu=0.7, mean=50, units=2000, seed=seed) for seed in (1, 1, 2))
    assert stats.kstest(first.to_frame().time, stats.invgauss(0.49, scale=50 / 0.49).cdf).pvalue > 0.01
    assert first["lives"] == again["lives"] != other["lives"]


def test_grouped_counts(examples):
    steps = dstu.grouped(examples / "failure-counts.csv", units=1000)["intervals"]
    assert [each["reliability"] for each in steps] == pytest.approx([0.8, 0.7])
    assert (steps[1]["density"], steps[1]["hazard"]) == pytest.approx((1e-3, 100 / 750 / 100))


def test_grouped_lives_count_a_withdrawn_unit_as_half():
    lives = dstu.Lives.from_times([5, 7, 15, 20], [True, False, True, False], [2, 4, 1, 3])
    steps = dstu.grouped(lives, step=10)["intervals"]
    assert [each["reliability"] for each in steps] == pytest.approx([6 / 8, 6 / 8 * 3 / 4])


def test_a_tabulated_hazard(examples):
    ages, rates = np.loadtxt(examples / "bathtub.csv", delimiter=",", skiprows=1).T
    grid = np.linspace(0, 100_000, 200_001)
    lasting = np.exp(-integrate.cumulative_trapezoid(np.interp(grid, ages, rates), grid, initial=0))
    result = dstu.hazard(examples / "bathtub.csv", at=15_000)
    assert result["mean_life"] == pytest.approx(integrate.trapezoid(lasting, grid))
    assert result["curve"][0]["reliability"] == pytest.approx(lasting[30_000])
    stepwise = dstu.hazard(examples / "bathtub.csv", at=15_000, stepwise=True)
    assert stepwise["curve"][0]["reliability"] == pytest.approx(np.exp(-0.2 - 0.5))


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_a_power_hazard_is_weibulls(shape):
    law = stats.weibull_min(shape, scale=1000)
    for given in (
        {"term": (shape / 1000**shape, shape - 1)},
        {"model": "weibull", "fix": {"scale": 1000, "shape": shape}},
    ):
        result = dstu.hazard(**given)
        assert (result["mean_life"], result["gamma_lives"][0]["life"]) == pytest.approx((law.mean(), law.isf(0.9)))


@pytest.mark.parametrize(
    ("study", "options", "fix"),
    [
        ("plan", {"nu": 0.5}, "--error"),
        ("plan", {"nu": 0.5, "error": 0.2, "plan": "NRz"}, "Choose from"),
        ("plan", {"model": "weibull", "error": 0.2}, "--fix shape"),
        ("plan", {"nu": 0.5, "units": 5, "duration": 10}, "--mean"),
        ("plan", {"nu": 0.5, "units": 5, "duration": 10, "mean": 1000}, "demonstrate"),
        ("simulate", {"nu": 0.5, "mean": 1, "units": 5, "failures": 6}, "cannot stop"),
        ("simulate", {"nu": 0.5, "mean": 1, "units": 5, "plan": "NMT"}, "--duration"),
        ("table", {"name": "9"}, "Choose from"),
        ("hazard", {}, "--term"),
    ],
)
def test_errors_name_the_fix(study, options, fix):
    with pytest.raises(dstu.InputError, match=fix):
        getattr(dstu, study)(**options)
