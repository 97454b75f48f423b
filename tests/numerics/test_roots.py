import mpmath
import numpy as np
import pytest
from scipy import special, stats

from dstu.plugin import find_root, invert
from dstu_plugins.models.gamma import Gamma
from dstu_plugins.models.weibull import Weibull


@pytest.mark.parametrize("with_slopes", [False, True])
def test_random_roots_agree_with_lamberts_function(with_slopes):
    rng = np.random.default_rng(0)
    targets = rng.uniform(-30, 30, (10, 20))

    def function(x):
        values = x + np.exp(x) - targets
        return (values, 1 + np.exp(x)) if with_slopes else values

    roots = find_root(function, rng.uniform(-50, 50, targets.shape))
    np.testing.assert_allclose(roots, targets - special.lambertw(np.exp(targets)).real, rtol=0, atol=1e-11)


@pytest.mark.parametrize("with_slopes", [False, True])
def test_a_start_in_a_flat_tail_still_finds_the_root(with_slopes):
    shares = np.array([0.001, 0.3, 0.5, 0.999])

    def function(x):
        return (special.ndtr(x) - shares, stats.norm.pdf(x)) if with_slopes else special.ndtr(x) - shares

    roots = find_root(function, np.array([300.0, -300.0, 9.0, -40.0]))
    np.testing.assert_allclose(roots, special.ndtri(shares), rtol=0, atol=1e-9)


def test_with_no_root_the_answer_is_infinite_on_the_side_where_it_would_lie():
    roots = find_root(lambda x: np.tanh(x) - np.array([2, -2, 0.5]), np.zeros(3))
    assert roots.tolist() == pytest.approx([np.inf, -np.inf, np.arctanh(0.5)])


def test_a_root_far_beyond_the_reach_is_infinite():
    assert find_root(lambda x: x - 100, 0.0, reach=40) == np.inf
    assert find_root(lambda x: x - 100, 0.0) == pytest.approx(100)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_function_that_breaks_down_just_past_its_root(side):
    asked = []

    def function(x):
        asked.append(abs(x))
        return np.where(abs(x) > 10.5, np.nan, np.tanh(5 * (x - 10 * side)))

    assert find_root(function, 0.0) == pytest.approx(10 * side, abs=1e-11)
    assert max(asked) > 10.5


def test_a_start_of_nan_is_skipped():
    np.testing.assert_array_equal(find_root(lambda x: x - 1, np.array([np.nan, 0])), [np.nan, 1])


def test_a_jump_is_located_to_the_resolution():
    assert find_root(lambda x: np.where(x < np.pi, -1.0, 1.0), 0.0, resolution=1e-9) == pytest.approx(np.pi, abs=5e-9)


def test_a_true_first_slope_solves_a_line_in_one_step():
    asked = []
    assert find_root(lambda x: asked.append(x) or 1000 * (x - 0.25), 0.0, slope=1000) == 0.25
    assert len(asked) == 2


@pytest.mark.parametrize("error", [1.01, 1e-30, 1e9])
def test_invert_gives_weibulls_closed_form_from_near_and_far(error):
    rng = np.random.default_rng(1)
    scale, shape, hazard = 10 ** rng.uniform(-3, 6, 50), rng.uniform(0.3, 8, 50), np.geomspace(1e-14, 500, 50)
    ages = scale * hazard ** (1 / shape)
    # The start is off by `error` in cumulative hazard. Past a hazard of 1e16 the default slope is only rounding.
    near = ages * error ** (1 / shape)
    np.testing.assert_allclose(invert(Weibull(), -hazard, (scale, shape), near), ages, rtol=1e-10)


@pytest.mark.parametrize("shape", [0.4, 3.0, 40.0])
def test_invert_reaches_both_tails_of_the_gamma_law(shape):
    hazards, law = np.array([1e-12, 1e-3, 0.7, 30, 300]), Gamma()
    theta = [{"scale": 1.0, "shape": shape}[each.name] for each in law.parameters]
    with mpmath.workdps(40):
        shares = [mpmath.gammainc(shape, age, regularized=True) for age in invert(law, -hazards, theta, 1.0).tolist()]
        reached = [float(-mpmath.log(share)) for share in shares]
    np.testing.assert_allclose(reached, hazards, rtol=1e-8)
