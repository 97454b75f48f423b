import numpy as np
import pytest
from scipy import optimize, stats

import dstu
from dstu_plugins.bounds import _profile
from support import PEERS, censored_sample, codes, numbers_of, peer_log_likelihood, table

DROP = stats.norm.ppf(0.9) ** 2 / 2


def assess(frame, **options):
    return dstu.assess(frame, bounds="likelihood", no_check=True, **options)


@pytest.mark.parametrize("model", PEERS)
def test_each_bound_lies_where_the_profile_has_dropped(model):
    frame, law = censored_sample(model, 0.5, 25, 0.6, seed=2), PEERS[model]
    result = assess(frame, model=model, at=600)
    mean, life, reliability = result.indicators

    def drop(mu_at):
        def loss(nu):
            return -peer_log_likelihood(law(mu_at(nu), nu), frame)

        return result.log_likelihood + optimize.minimize_scalar(loss, bounds=(0.1, 2)).fun

    for end in ("lower", "upper"):
        scales = [
            lambda nu, end=end: getattr(result.parameters["mu"], end),
            lambda nu, end=end: getattr(mean, end) / law(1, nu).mean(),
            lambda nu, end=end: getattr(life, end) / law(1, nu).ppf(0.1),
            lambda nu, end=end: 600 / law(1, nu).isf(getattr(reliability, end)),
        ]
        assert [drop(scale) for scale in scales] == pytest.approx([DROP] * 4, abs=1e-6)


@pytest.mark.parametrize("model", PEERS)
def test_following_the_profile_agrees_with_newton(model, monkeypatch):
    frame = censored_sample(model, 0.5, 25, 0.6, seed=5)
    quick = assess(frame, model=model, at=600, interval=(900, 100))
    monkeypatch.setattr(_profile, "_NEWTON_ROUNDS", 0)
    slow = assess(frame, model=model, at=600, interval=(900, 100))
    np.testing.assert_allclose(numbers_of(slow), numbers_of(quick), rtol=1e-5)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_near_the_edge_bounds_agree_with_a_grid_and_may_be_open(seed):
    frame = censored_sample("dm", 1.0, 150, 0.06, seed)
    result = assess(frame, free_nu=True, gamma=0.9)
    assert "no-finite-mle" not in codes(result)
    # With a = A√t − B/√t the edge is A = 0, which a grid can reach.
    big_a, big_b = np.meshgrid(np.linspace(1e-3, 0.15 ** (1 / 3), 900) ** 3, np.linspace(10, 80, 700))
    fit = 0
    for (time, status), count in frame.groupby(["time", "status"]).size().items():
        a, slope = big_a * time**0.5 - big_b / time**0.5, (big_a * time**0.5 + big_b / time**0.5) / (2 * time)
        fit += count * (stats.norm.logpdf(a) + np.log(slope) if status == "failed" else stats.norm.logsf(a))
    inside = fit >= result.log_likelihood - DROP
    mu, nu = (big_b / big_a)[inside], (big_a * big_b)[inside] ** -0.5
    lives = stats.fatiguelife.ppf(0.1, nu, scale=mu)
    assert [result.indicators[1].lower, result.indicators[1].upper] == pytest.approx(
        [lives.min(), lives.max()], rel=0.01
    )
    assert result.parameters["mu"].lower == pytest.approx(mu.min(), rel=0.01)
    assert result.parameters["mu"].upper == (None if inside[:, 0].any() else pytest.approx(mu.max(), rel=0.05))


def test_with_no_failure_the_bound_is_exact():
    result = assess(table([5000], False, 6), nu=0.49)
    assert PEERS["dm"](result.parameters["mu"].lower, 0.49).sf(5000) ** 6 == pytest.approx(0.1)
    assert result.parameters["mu"].upper is None
    assert result.indicators[0].upper is None


def test_a_range_of_nu_gives_each_indicator_its_own_worst_case():
    frame = table([250_000], False, 20)
    ranged = assess(frame, equipment="valve", interval=(250_000, 56_000), gamma=0.999)
    low, high = (assess(frame, nu=nu, interval=(250_000, 56_000), gamma=0.999) for nu in (0.3, 0.65))
    assert ranged.indicators[2].lower == pytest.approx(low.indicators[2].lower) == pytest.approx(0.797, abs=5e-4)
    assert ranged.indicators[1].lower == pytest.approx(high.indicators[1].lower)


def test_units_in_series_are_bounded_by_the_exact_law():
    frame = censored_sample("dm", 0.5, 25, 0.6, seed=2)
    one, four = (assess(frame, at=600, series=units).indicators for units in (1, 4))
    assert [four[2].exact, four[2].lower] == pytest.approx([one[2].estimate ** 4, one[2].lower ** 4])
    law = PEERS["dm"](*(each.estimate for each in assess(frame).parameters.values()))
    assert four[0].exact == pytest.approx(np.trapezoid(law.sf(np.arange(9000.0)) ** 4), rel=1e-7)
