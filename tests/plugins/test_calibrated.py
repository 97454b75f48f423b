import numpy as np
import pandas as pd
import pytest
from coverage_samples import Cell
from coverage_study import study
from scipy import stats

import dstu
from support import PEERS, numbers_of, table


def calibrated(data=None, **options):
    return dstu.assess(data, bounds="calibrated", **options)


def test_with_no_failure_it_is_the_exact_bound(examples):
    mu = calibrated(examples / "stop-valves.csv", nu=0.49).parameters["mu"]
    assert mu.lower == pytest.approx(6295.73, abs=0.005)
    assert PEERS["dm"](mu.lower, 0.49).sf(5000) ** 6 == pytest.approx(0.1)
    assert mu.upper is None


@pytest.mark.parametrize("failures", [1, 4, 15])
def test_it_finds_the_chi_square_bounds_of_the_exponential_law(failures):
    times = np.linspace(100, 10, failures)
    mean = calibrated(table([*times, 100], [1] * failures + [0], [1] * failures + [5]), model="exponential")
    total, bounds = times.sum() + 500, mean.parameters["mean"]
    # The level that each bound really has, to three standard errors of the simulation.
    levels = stats.chi2(2 * failures).cdf(2 * total / np.array([bounds.lower, bounds.upper]))
    assert levels == pytest.approx([0.9, 0.1], abs=0.016)


def test_on_totals_it_finds_the_poisson_bounds():
    mean = calibrated(total_time=1000, failures=5, units=3, model="exponential").parameters["mean"]
    assert stats.poisson(1000 / mean.lower).cdf(5) == pytest.approx(0.1, abs=0.012)
    assert stats.poisson(1000 / mean.upper).sf(4) == pytest.approx(0.1, abs=0.012)


def test_with_both_parameters_free_it_finds_students_bound():
    logs = np.random.default_rng(4).normal(5, 0.6, 10)
    median = calibrated(table(np.exp(logs)), model="lognormal").parameters["median"]
    t = (logs.mean() - np.log([median.lower, median.upper])) / stats.sem(logs)
    assert stats.t(9).cdf(t) == pytest.approx([0.9, 0.1], abs=0.005)


def test_a_range_of_nu_gives_the_worst_bound_across_it(examples):
    ranged = calibrated(examples / "motors.csv", equipment="motor").indicators[1].lower
    each = [calibrated(examples / "motors.csv", model="dn", nu=nu).indicators[1].lower for nu in (0.5, 0.75, 1)]
    assert ranged == pytest.approx(min(each), rel=0.01)


def test_the_seed_decides_a_simulated_result():
    lives = table([400, 520, 610, 610], [1, 1, 1, 0], [1, 1, 1, 17])
    first, again, other = (numbers_of(calibrated(lives, nu=0.5, seed=seed)) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
    np.testing.assert_allclose(first, other, rtol=0.03)


def test_the_renewal_estimator_maximises_the_likelihood_of_the_gaps():
    histories = pd.DataFrame({"unit": list("aaabb"), "time": [40, 95, 120, 70, 120], "status": [1, 1, "end", 1, "end"]})
    gaps = table([40, 55, 70, 25, 50], [1, 1, 1, 0, 0])
    renewal, plain = dstu.assess(histories, nu=0.5, estimator="renewal"), dstu.assess(gaps, nu=0.5, estimator="mle")
    assert renewal.parameters["mu"].estimate == pytest.approx(plain.parameters["mu"].estimate)


@pytest.mark.coverage_slice
@pytest.mark.parametrize(
    "cell",
    [Cell("dm", 0.5, "NUr", 3, False), Cell("dm", 0.5, "NMT", 3, False), Cell("dm", 0.5, "NUT", 10, True)],
    ids=repr,
)
def test_a_slice_of_the_coverage_study(cell):
    row = study(cell, 1000)
    # Half-way to 85%, which is over two standard errors from either.
    assert row["coverage"]["calibrated"] == pytest.approx([0.9] * 3, abs=0.025)
    assert cell.estimated or abs(row["coverage"]["standard"][0] - 0.9) > 0.025
