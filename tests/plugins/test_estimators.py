import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from support import PEERS, censored_sample, codes, peer_log_likelihood, peer_maximum, table

pytestmark = pytest.mark.usefixtures("flags")

SEALS = np.array([410, 620, 750, 890, 1010, 1180, 1400, 1650, 2310.0])


def assess(data=None, **options):
    return dstu.assess(data, no_check=True, **options)


def estimates(result):
    return [each.estimate for each in result.parameters.values()]


def test_complete_samples_have_closed_forms():
    s, g = SEALS.mean(), stats.hmean(SEALS)
    assert estimates(assess(table(SEALS), model="dn")) == pytest.approx([s, np.sqrt(s / g - 1)], rel=1e-11)
    mu, nu = estimates(assess(table(SEALS), model="dm"))
    q = len(SEALS) / (2 * np.sum(1 / (mu + SEALS)))
    assert [mu, nu] == pytest.approx([g + q - np.sqrt(q * q - s * g + g * g), np.sqrt(mu / g + s / mu - 2)], rel=1e-11)


@pytest.mark.parametrize("model", PEERS)
@pytest.mark.parametrize("seed", range(3))
def test_mle_with_censoring_and_late_entry_agrees_with_scipy(model, seed):
    frame = censored_sample(model, 0.5, 60, 0.6, seed)
    frame["entry"] = np.random.default_rng(seed).uniform(0, 500, len(frame))
    frame = frame[frame.entry < frame.time]
    values, best = peer_maximum(model, frame, [1000, 0.5])
    result = assess(frame, model=model)
    assert result.log_likelihood == pytest.approx(best, abs=1e-8)
    assert estimates(result) == pytest.approx(values, rel=1e-5)


@pytest.mark.parametrize("model", PEERS)
def test_mle_of_two_inspections_matches_the_shares_found(model):
    frame = pd.DataFrame({"left": [0, 10, 20], "right": [10, 20, None], "count": [5, 20, 25]})
    assert PEERS[model](*estimates(assess(frame, model=model))).cdf([10, 20]) == pytest.approx([0.1, 0.5], rel=1e-6)


def edge_slope(frame):
    """The slope in A at A = 0 of DM's log-likelihood, which is concave in (A, B), where a = A√t − B/√t."""
    failed, root = (frame.status == "failed").to_numpy(), np.sqrt(frame.time.to_numpy())

    def loss(log_b):
        a = -np.exp(log_b) / root
        return -np.where(failed, log_b - a * a / 2, stats.norm.logsf(a)).sum()

    b = np.exp(optimize.minimize_scalar(loss, (1, 4), tol=1e-12).x)
    hazard = stats.norm.pdf(b / root) / stats.norm.cdf(b / root)
    return np.where(failed, root**2 / b + b, -hazard * root).sum()


def test_no_maximum_is_reported_just_when_the_slope_at_the_edge_says_so():
    outcomes = []
    for seed in range(60):
        frame = censored_sample("dm", 4.0, 120, 0.1, seed)
        outcomes.append("no-finite-mle" in codes(assess(frame, free_nu=True)))
        assert outcomes[-1] == (edge_slope(frame) <= 0), seed
    assert 10 < sum(outcomes) < 50


@pytest.mark.parametrize("model", PEERS)
@pytest.mark.parametrize(
    "frame",
    [
        table([500], True, 8),
        table([400, 500], [0, 1], [3, 8]),
        pd.DataFrame({"left": [0, 9], "right": [9, None], "count": [40, 160]}),
        pd.DataFrame({"left": [5], "right": [9], "count": [8]}),
    ],
    ids=["tied", "tied-after-survivors", "one-inspection", "one-interval"],
)
def test_without_a_maximum_the_prior_is_used(model, frame):
    result = assess(frame, model=model, nu_range=(0.4, 0.6))
    assert "no-finite-mle" in codes(result)
    assert result.parameters["nu"].to_dict() == {"estimate": 0.5, "lower": 0.4, "upper": 0.6}


def test_a_tight_sample_still_has_a_maximum():
    times = 1e5 + np.arange(8.0)
    assert estimates(assess(table(times), model="dn"))[1] == pytest.approx(times.std() / times.mean(), rel=1e-6)


def test_a_failure_far_in_the_tail_does_not_underflow():
    frame = pd.DataFrame({"left": [0, 130_000], "right": [500, None], "count": [1, 29]})

    def loss(mu):
        a = (np.array([500, 130_000]) - mu) / (0.05 * np.sqrt(mu * np.array([500, 130_000])))
        return -stats.norm.logcdf(a[0]) - 29 * stats.norm.logsf(a[1])

    expected = optimize.minimize_scalar(loss, bounds=(1e3, 2e5), options={"xatol": 1e-4}).x
    assert estimates(assess(frame, nu=0.05))[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("model", PEERS)
def test_moments_give_back_the_mean_and_the_variance(model):
    law = PEERS[model](*estimates(assess(table(SEALS), model=model, estimator="moments")))
    assert [law.mean(), law.var()] == pytest.approx([SEALS.mean(), SEALS.var(ddof=1)], rel=1e-12)


def test_moments_refuse_a_variance_that_dm_cannot_have():
    with pytest.raises(dstu.InputError, match="variance"):
        assess(table([1] * 9 + [1e6]), estimator="moments")


@pytest.mark.parametrize("model", PEERS)
def test_quantile_formula_by_hand(model):
    x = PEERS[model](1, 0.5).ppf
    single = assess(table([10, 20, 30], [1, 1, 0], [1, 2, 7]), model=model, nu=0.5)
    assert estimates(single)[0] == pytest.approx((10 / x(0.1) + 2 * 20 / x(0.3)) / 3)
    # The survivor at 5 has F = 0 and is left out. At 20 the failure comes before the survivor.
    multiple = assess(table([5, 10, 20, 20, 30], [0, 1, 0, 1, 0], [1, 1, 1, 1, 2]), model=model, nu=0.5)
    assert estimates(multiple)[0] == pytest.approx((10 / x(0.2) + (2 * 20 + 2 * 30) / x(0.4)) / 5)
    assert "points-left-out" in codes(multiple)


@pytest.mark.parametrize("frame", [table([100]), table([100, 200], [1, 0], [1, 5], entry=[0, 50])])
def test_quantile_gives_way_to_mle(frame):
    result = assess(frame, nu=0.5)
    expected = optimize.minimize_scalar(lambda mu: -peer_log_likelihood(PEERS["dm"](mu, 0.5), frame), bounds=(50, 900))
    assert (result.estimator, estimates(result)[0]) == ("mle", pytest.approx(expected.x, rel=1e-6))
    assert "quantile-not-applicable" in codes(result)


@pytest.mark.parametrize("model", PEERS)
def test_zero_failure_with_unequal_times_and_late_entry(model):
    frame = table([50, 70], False, [1, 2], entry=[0, 30])
    result = assess(frame, model=model, nu_range=(0.4, 0.8))
    assert peer_log_likelihood(PEERS[model](result.parameters["mu"].lower, 0.8), frame) == pytest.approx(np.log(0.05))
    assert "few-units" in codes(result)


def test_zero_failure_from_totals_shares_the_time_equally():
    totals = assess(total_time=30_000, failures=0, units=6, nu=0.5)
    assert estimates(totals) == pytest.approx(estimates(assess(table([5000], False, 6), nu=0.5)))
    with pytest.raises(dstu.InputError, match="--units"):
        assess(total_time=30_000, failures=0, nu=0.5)


def test_total_time_takes_nu_from_the_gaps_when_failures_are_many():
    history = pd.DataFrame({"unit": "A", "time": [*np.cumsum(SEALS), 10_720], "status": ["failed"] * 9 + ["end"]})
    result = assess(history)
    nu = peer_maximum("dm", table([*SEALS, 500], [1] * 9 + [0]), [1000, 0.5])[0][1]
    assert (result.plan, result.estimator) == ("NMT", "total-time")
    assert estimates(result) == pytest.approx([10_720 / 9 / (1 + nu**2 / 2), nu], rel=1e-6)


@pytest.mark.parametrize(
    ("failures", "options", "estimator", "nu_estimated"),
    [
        (6, {}, "quantile", False),
        (7, {}, "mle", True),
        (7, {"nu": 0.5}, "mle", False),
        (7, {"estimator": "quantile"}, "quantile", False),
        (6, {"estimator": "mle"}, "mle", False),
        (6, {"free_nu": True}, "mle", True),
    ],
)
def test_the_standards_rules_choose(failures, options, estimator, nu_estimated):
    result = assess(table(SEALS, np.arange(9) < failures), **options)
    assert result.estimator == estimator
    assert any(note.code == "nu-estimated" for note in result.reasons) == nu_estimated
