"""The profile solver, on log-likelihoods whose bounds have closed forms."""

from types import SimpleNamespace

import numpy as np
import pytest

from dstu.plugin import Quantity, Side, Stack, differentiate
from dstu_plugins.bounds import _profile


@pytest.fixture(params=["newton first", "following"])
def method(request):
    return request.param


@pytest.fixture
def bounds(method, monkeypatch):
    """Bounds for a log-likelihood with its maximum at the origin."""
    if method == "following":
        monkeypatch.setattr(_profile, "_NEWTON_ROUNDS", 0)

    @np.errstate(all="ignore")
    def solve(log_likelihood, functions, side, roots, size=2, free=(0, 1)):
        origin = np.zeros((1, size))
        at_origin = differentiate(log_likelihood, origin, free, 2)
        problem = SimpleNamespace(
            free=free,
            stacked=lambda problems: Stack(*problems),
            log_likelihood=log_likelihood,
            slopes=lambda points, order: differentiate(log_likelihood, points, free, order),
            maximum=SimpleNamespace(point=origin[0], value=at_origin.value[0], hessian=at_origin.hessian[0]),
        )
        quantities = [Quantity("", function, lambda value: value) for function in functions]
        return _profile.Profile(problem, quantities, side).extremes(np.array(roots, float))

    return solve


@pytest.mark.parametrize("side", Side)
@pytest.mark.parametrize("free", [(0, 2), (0, 1, 2)])
def test_a_random_quadratic_gives_walds_bounds(bounds, side, free, method, monkeypatch):
    if method == "newton first":
        monkeypatch.setattr(_profile.Profile, "_by_following", lambda *_: pytest.fail("Newton's method gave up"))
    rng = np.random.default_rng(len(free))
    root, weights, roots = rng.normal(size=(3, 3)), rng.normal(size=(3, 3)), np.array([0.5, 1.28, 3.0])
    information = root @ root.T + np.eye(3)

    def log_likelihood(p):
        return -((p @ information) * p).sum(axis=-1) / 2

    found = bounds(log_likelihood, [lambda p, w=w: p @ w for w in weights], side, roots, 3, free)
    directions = weights[:, free] @ np.linalg.inv(information[np.ix_(free, free)])
    errors = np.sqrt((directions * weights[:, free]).sum(axis=1))
    np.testing.assert_allclose(found.limits, side * roots * errors, rtol=1e-5)
    np.testing.assert_allclose(found.points[:, free], directions * (side * roots / errors)[:, None], atol=1e-5)


@pytest.mark.parametrize("side", Side)
@pytest.mark.parametrize("units", [3, 40])
def test_a_normal_mean_with_the_deviation_unknown(bounds, side, units):
    def log_likelihood(p):
        mean, log_deviation = p[..., 0], p[..., 1]
        return -units * (log_deviation + (1 + mean**2) / (2 * np.exp(2 * log_deviation)))

    found = bounds(log_likelihood, [lambda p: p[..., 0], lambda p: np.exp(p[..., 0])], side, [1.645, 1.645])
    mean = side * np.sqrt(np.expm1(1.645**2 / units))
    np.testing.assert_allclose(found.limits, [mean, np.exp(mean)], rtol=1e-5)


def levelling_off(p):
    """It falls without end to the left, and by no more than 0.5 to the right."""
    return -(np.expm1(-p[..., 0]) ** 2) / 2 - p[..., 1] ** 2 / 2


def test_a_likelihood_that_levels_off_leaves_one_side_open(bounds):
    first = [lambda p: p[..., 0]]
    assert bounds(levelling_off, first, Side.UPPER, [1.28]).limits[0] == np.inf
    assert bounds(levelling_off, first, Side.UPPER, [0.9]).limits[0] == pytest.approx(-np.log(0.1), rel=1e-5)
    assert bounds(levelling_off, first, Side.LOWER, [1.28]).limits[0] == pytest.approx(-np.log(2.28), rel=1e-5)


def test_a_quantity_may_have_a_bound_at_the_far_end_of_a_ridge(bounds):
    # At x = ∞ the first term is 1 and costs 0.5, and what is left of the drop goes to y.
    found = bounds(levelling_off, [lambda p: p[..., 1] - np.expm1(-p[..., 0])], Side.UPPER, [2.0])
    assert found.limits[0] == pytest.approx(1 + np.sqrt(3), rel=1e-5)
