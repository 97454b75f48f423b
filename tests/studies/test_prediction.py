"""The convolved counts of failures, and the work that a forecast does for many ages or trials at once."""

from functools import partial, reduce

import numpy as np
import pytest
from scipy import stats
from valve_fleet import fleet

import dstu
from dstu.plugin import Estimand, generator, working_values
from dstu.provenance.method import by_method
from dstu_plugins.studies._prediction import counts, weights
from dstu_plugins.studies._prediction.convolution import Cohorts, chances_of_counts

AGES, TIMES, UNITS = np.array([0.0, 3, 8, 20]), np.array([6.0, 6, 2.5, 4]), np.array([1, 40, 1, 3])
SCALES, SHARES = np.array([4.0, 9.0]), np.array([[0.3, 0.7], [1.0, 0.0]])


def assert_is_the_mixture(found, of_one, within):
    """`of_one` gives the chances of one position's counts, from the scale, its age and its time."""
    totals = [
        reduce(np.convolve, [of_one(scale, AGES[row], TIMES[row]) for row in np.repeat(range(4), UNITS)])
        for scale in SCALES
    ]
    expected = (SHARES @ totals).cumsum(axis=1)[:, : found.shape[1]]
    assert found.cumsum(axis=1) == pytest.approx(expected, abs=within)


def test_with_no_renewal_the_count_is_a_sum_of_binomials():
    def of_one(scale, age, time):
        lasts = np.divide(*stats.weibull_min(1.7, scale=scale).sf([age + time, age]))
        return [lasts, 1 - lasts]

    theta = [SCALES, np.full(2, 1.7)]
    found = chances_of_counts(dstu.model("weibull"), theta, SHARES, Cohorts(AGES, TIMES, UNITS, False))
    assert_is_the_mixture(found, of_one, 1e-9)


def test_with_renewal_a_life_of_two_shocks_fails_at_every_second_shock():
    def of_one(scale, age, time):
        shocks, struck = stats.poisson(time / scale).pmf(np.arange(-1, 41)), age / (scale + age)
        return (1 - struck) * (shocks[1:-1:2] + shocks[2::2]) + struck * (shocks[:-2:2] + shocks[1:-1:2])

    theta = [SCALES, np.full(2, 2.0)]
    found = chances_of_counts(dstu.model("gamma"), theta, SHARES, Cohorts(AGES, TIMES, UNITS, True))
    assert_is_the_mixture(found, of_one, 1e-3)


@pytest.mark.parametrize(("shape", "time", "units"), [(2, 300, 1), (2, 1, 10**12), (400, 20.1, 50)])
def test_many_renewals_or_failures_or_too_steep_a_law_are_left_to_simulation(shape, time, units):
    theta, cohorts = np.array([[10.0], [shape]]), Cohorts(np.zeros(1), np.array([time]), np.array([units]), True)
    assert chances_of_counts(dstu.model("weibull"), list(theta), np.ones((1, 1)), cohorts) is None


@pytest.mark.parametrize("failures", [0, 3, 8])
@np.errstate(all="ignore")
def test_the_convolved_limits_are_those_that_a_simulation_nears(failures):
    lives = fleet(failures + 1).query("group == @failures").drop(columns="group")
    ages, problem = lives.time[lives.failed == 0].to_numpy(), dstu.fit(lives).problem
    period, laws = counts.Period(ages, np.ones(len(ages), int), 100_000, True), weights.weighted(problem, None)[-1]
    exact, drawn = (
        counts._convolved(problem, period, laws, 0.95),
        counts._simulated(problem, period, laws, 0.95, generator(1)),
    )
    assert exact.expected == pytest.approx(drawn.expected, abs=0.04)
    assert exact[1:] == pytest.approx(drawn[1:], abs=1)
    assert counts.predict(problem, period, 0.95, 1) == counts.predict(problem, period, 0.95, 2)
    with by_method(1):
        assert counts._convolved(problem, period, laws, 0.95) is None


def test_trials_that_share_their_work_give_what_each_gives_alone(monkeypatch):
    lives, sizes, grids = fleet(18), [], weights._grids
    monkeypatch.setattr(weights, "_grids", lambda problems: sizes.append(len(problems)) or grids(problems))
    together = dstu.backtest(lives, by="group", at=[200_000], horizon=20_000)["trials"]
    assert sum(sizes) == 18 > 2 * len(sizes)
    for row in together[::4]:
        own = lives[lives.group == int(row["group"])].drop(columns="group")
        (alone,) = dstu.backtest(own, at=[200_000], horizon=20_000)["trials"]
        assert row == pytest.approx(alone | {"group": row["group"]}, abs=1e-7)


@pytest.mark.parametrize("model", ["dm", "dn", "weibull", "alpha"])
def test_many_ages_in_one_call_give_what_each_gives_alone(examples, model):
    problem = dstu.fit(examples / "seals.csv", model=model).problem
    kinds = [
        Estimand.mean_residual_life,
        *(partial(Estimand.gamma_residual_life, gamma=gamma) for gamma in (0.5, 0.9)),
        *(partial(Estimand.interval_reliability, duration=duration) for duration in (1e-3, 200)),
    ]
    asked = [Estimand.mean_life(), *(kind(age) for age in (0, 5, 900, 1e5) for kind in kinds)]
    quantities = [each.quantity(problem, series) for each in asked for series in (1, 3)]
    points = problem.maximum.point + np.random.default_rng(0).normal(0, 0.3, (len(quantities), 4, 2))
    for given in (points, points[:1]):
        pairs = zip(quantities, np.broadcast_to(given, points.shape), strict=True)
        alone = [each.working(own) for each, own in pairs]
        np.testing.assert_allclose(working_values(quantities, given), alone, rtol=1e-7)
