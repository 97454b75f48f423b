"""Calibration with no random numbers, against SciPy's simulations and closed forms."""

import numpy as np
import pytest
from scipy import stats

import dstu
from dstu.provenance.method import by_method
from support import OTHER_PEERS, PEERS, numbers_of, table

LAWS = PEERS | OTHER_PEERS

TABLES = 40_000


def watched(law, units, share, late=False, seed=3):
    """Staggered windows, each known even if its unit failed. `share` of new units fail in the longest."""
    rng = np.random.default_rng(seed)
    end = law.ppf(share) * rng.uniform(0.6, 1, units)
    entry = end * rng.uniform(0, 0.7, units) * late
    while not (failed := (lives := law.isf(law.sf(entry) * rng.random(units))) < end).any():
        pass
    return dstu.Lives.of(np.minimum(lives, end), np.where(failed, lives, np.inf), entry=entry, window=end)


def is_computed(result):
    return any("no random numbers" in step.message for step in result.steps)


def share_beyond(law_at, scale, lives):
    """Of SciPy's tables under this scale, those whose score is at least that of the data."""
    law, step = law_at(scale), 1e-5
    up, down = law_at(scale * np.exp(step)), law_at(scale * np.exp(-step))
    grid = np.geomspace(law.ppf(1e-9), lives.window.max(), 4000)
    at_end, at_grid = up.logsf(lives.window) - down.logsf(lives.window), up.logpdf(grid) - down.logpdf(grid)

    def score(ages):
        return np.where(ages < lives.window, np.interp(ages, grid, at_grid), at_end).sum(axis=-1)

    hazards = np.random.default_rng(1).exponential(size=(TABLES, len(lives))) - law.logsf(lives.entry)
    return np.mean(score(np.interp(hazards, -law.logsf(grid), grid)) >= score(lives.right))


@pytest.mark.parametrize(
    ("model", "shape", "units", "share", "late", "confidence"),
    [
        ("dm", 0.3, 12, 0.2, False, 0.9),
        ("dm", 1.8, 40, 0.7, True, 0.9),
        ("dn", 0.7, 20, 0.3, True, 0.9),
        ("dn", 1.0, 1, 0.9, False, 0.8),
        ("gamma", 3.0, 15, 0.5, False, 0.99),
        ("weibull", 2.5, 20, 0.5, True, 0.95),
    ],
)
def test_a_convolved_bound_is_where_scipys_tables_put_it(model, shape, units, share, late, confidence):
    scale, held = (each.name for each in dstu.model(model).parameters)
    lives = watched(LAWS[model](1000, shape), units, share, late)
    result = dstu.assess(lives, model=model, fix={held: shape}, bounds="calibrated", confidence=confidence)
    assert is_computed(result)
    bounds = result.parameters[scale]
    found = [share_beyond(lambda at: LAWS[model](at, shape), each, lives) for each in (bounds.lower, bounds.upper)]
    error = np.sqrt(confidence * (1 - confidence) / TABLES)
    assert found == pytest.approx([1 - confidence, confidence], abs=4 * error)


@pytest.mark.parametrize("units", [1, 2, 8])
def test_with_a_known_deviation_it_finds_the_normal_bounds(units):
    logs = np.random.default_rng(units).normal(5, 0.6, units)
    result = dstu.assess(table(np.exp(logs)), model="lognormal", fix={"sigma": 0.6}, bounds="calibrated")
    median = result.parameters["median"]
    z = (logs.mean() - np.log([median.lower, median.upper])) / (0.6 / np.sqrt(units))
    assert (is_computed(result), stats.norm.cdf(z)) == (True, pytest.approx([0.9, 0.1], abs=0.002))


def test_where_a_failed_units_window_is_unknown_it_agrees_with_the_simulation():
    lives = watched(LAWS["dm"](1000, 0.5), 12, 0.4, late=True)
    fit = dstu.fit(dstu.Lives.of(lives.left, lives.right, entry=lives.entry), nu=0.5, bounds="calibrated")
    assert is_computed(fit.assessment)
    test, mu = fit.problem.score_test(1, TABLES), fit.assessment.parameters["mu"]
    shares = [np.mean(np.subtract(*test(np.log([each, 0.5]), 0)) <= 0) for each in (mu.lower, mu.upper)]
    assert shares == pytest.approx([0.1, 0.9], abs=0.006)


@pytest.mark.parametrize("options", [{"nu": 0.5}, {"free_nu": True}])
def test_the_seed_plays_no_part_but_release_1s_results_are_still_drawn(options):
    lives = watched(LAWS["dm"](1000, 0.5), 30, 0.6, late=True)
    first, other = (dstu.assess(lives, bounds="calibrated", seed=seed, **options) for seed in (1, 2))
    assert is_computed(first)
    assert (numbers_of(first) == numbers_of(other)).all()
    with by_method(1):
        drawn = dstu.assess(lives, bounds="calibrated", **options)
    assert not is_computed(drawn)
    np.testing.assert_allclose(numbers_of(first), numbers_of(drawn), rtol=0.02)


@pytest.mark.parametrize(
    ("lives", "options"),
    [
        (table([50, 70, 100], [1, 1, 0], [1, 1, 5000]), {"model": "exponential"}),
        (table([50, 70, 100], [1, 1, 0], [1, 1, 20]), {"nu": 0.5, "confidence": 0.999}),
        (dstu.Lives.from_times([50, 70, 90, 100], [1, 1, 0, 0], [1, 1, 0.3, 20]), {"nu": 0.5}),
    ],
    ids=["a score that only counts", "a thin tail", "a part of a unit"],
)
def test_what_a_convolution_cannot_resolve_is_simulated(lives, options):
    result = dstu.assess(lives, bounds="calibrated", **options)
    assert not is_computed(result)
    assert any("simulated scores" in step.message for step in result.steps)


def test_integrated_covariances_are_the_normal_laws_information():
    problem = dstu.fit(table(np.exp(np.linspace(4, 6, 9))), model="lognormal").problem
    top = problem.maximum.point
    (found,) = problem.score_law.covariances(top)(top[None])
    # Each life's log-density is −log t − z²/2 and a constant, and its scores are z/σ and z² − 1.
    assert found / 9 == pytest.approx(np.array([[-1, np.exp(-2 * top[1]), 0], [-1, 0, 2]]), abs=0.005)
