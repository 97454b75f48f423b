"""Each shortcut gives what the plain way gives."""

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.problems import lives as life_problem
from support import PEERS, censored_sample, codes, numbers_of, peer_log_likelihood, table


@pytest.fixture(scope="module")
def fleet():
    shares = [0.0001, 0.1, 0.4, 0.5, 0.7, 0.9, 0.99] * 2
    groups = [censored_sample("dm", 0.6, 20, share, seed).assign(site=seed) for seed, share in enumerate(shares)]
    groups += [table([5.0] * 8).assign(site=50), groups[5].assign(site=51, entry=10)]
    return pd.concat(groups).sample(frac=1, random_state=1)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "dm", "at": 500, "series": 3},
        {"model": "dn", "nu": 0.5, "nu_range": (0.4, 0.7), "interval": (500, 100)},
        {"model": "weibull"},
        {"model": "gamma", "fix": {"shape": 2}},
    ],
    ids=lambda options: options["model"],
)
def test_groups_together_give_what_each_gives_alone(fleet, options):
    together = dstu.assess(fleet, by="site", no_check=True, **options)
    figures = together.to_frame()
    assert len(together) + len(together.errors) == 16
    for result in together:
        alone = dstu.assess(fleet[fleet.site == int(result.group)], no_check=True, **options)
        np.testing.assert_allclose(numbers_of(result), numbers_of(alone), rtol=1e-6)
        assert codes(result) == codes(alone)
        rows = figures[figures.group == result.group].drop(columns="group").reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, alone.to_frame(), rtol=1e-6)


def test_workers_change_no_figure(fleet):
    few = fleet[fleet.site < 10]
    assert dstu.assess(few, by="site", nu=0.5, jobs=2).to_dict() == dstu.assess(few, by="site", nu=0.5).to_dict()


@pytest.mark.parametrize(
    ("truth", "model", "poor"), [("dm", "dm", False), ("dn", "dn", False), ("dm", "weibull", True)]
)
def test_a_condensed_start_changes_no_figure(monkeypatch, truth, model, poor):
    lives = censored_sample(truth, 0.5, 30_000, 0.7, seed=2)
    quick = dstu.assess(lives, model=model, no_check=True)
    monkeypatch.setattr(life_problem, "LARGE", 10**9)
    plain = dstu.assess(lives, model=model, no_check=True)
    np.testing.assert_allclose(numbers_of(quick), numbers_of(plain), rtol=1e-8)
    assert quick.has_warning("poor-fit") == plain.has_warning("poor-fit") == poor
    if not poor:
        fitted = PEERS[model](*(each.estimate for each in quick.parameters.values()))
        assert quick.log_likelihood == pytest.approx(peer_log_likelihood(fitted, lives), abs=1e-6)


def test_pooled_survivors_give_the_same_calibrated_bounds(monkeypatch):
    rng = np.random.default_rng(5)
    ages, stops = PEERS["dm"](1000, 0.5).rvs(12_000, random_state=rng), rng.uniform(100, 260, 12_000)
    lives = table(np.minimum(ages, stops), ages <= stops)
    pooled = dstu.assess(lives, nu=0.5, bounds="calibrated")
    monkeypatch.setattr(life_problem, "LARGE", 10**9)
    np.testing.assert_allclose(
        numbers_of(pooled), numbers_of(dstu.assess(lives, nu=0.5, bounds="calibrated")), rtol=0.003
    )


@pytest.mark.parametrize("failed", [7, 30, 55])
def test_a_level_ridge_is_no_maximum(failed):
    one_look = pd.DataFrame({"left": [0, 100], "right": [100, None], "count": [failed, 100 - failed]})
    for model in ("dm", "dn"):
        assert "no-finite-mle" in codes(dstu.assess(one_look, model=model, no_check=True))
    with pytest.raises(dstu.InputError, match="no-finite-mle"):
        dstu.assess(one_look, model="lognormal")
