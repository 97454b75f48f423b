import numpy as np
import pytest
from scipy import optimize, special, stats

from dstu.plugin import Slopes, differentiate, maximise

# A lone search in one or two coordinates takes a shortcut, and a batch never does.
alone_and_batched = pytest.mark.parametrize("copies", [1, 2])


def search(function, start, copies=1, free=None):
    free = range(len(start)) if free is None else free
    starts = np.tile(np.array(start, float), (copies, 1))
    return maximise(lambda points, _: differentiate(lambda p: function(*p.T).T, points, free, 2), starts, free)


def quadratic(centres, curvature, free):
    def objective(points, rows):
        offset = points - centres[rows]
        gradient, hessian = -offset @ curvature, np.tile(-curvature[np.ix_(free, free)], (len(rows), 1, 1))
        return Slopes((offset * gradient).sum(axis=1) / 2, gradient[:, free], hessian)

    return objective


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_random_quadratics_have_their_optima_at_their_centres(size):
    rng = np.random.default_rng(size)
    root, centres = rng.normal(size=(size, size)), rng.normal(0, 5, (20, size))
    curvature, starts = root @ root.T + 0.1 * np.eye(size), np.zeros((20, size))
    optimum = maximise(quadratic(centres, curvature, list(range(size))), starts, range(size))
    assert optimum.found.all()
    np.testing.assert_allclose(optimum.point, centres, atol=1e-12)
    np.testing.assert_allclose(optimum.value, 0, atol=1e-9)
    np.testing.assert_array_equal(optimum.hessian, np.tile(-curvature, (20, 1, 1)))
    assert not starts.any()


@alone_and_batched
@pytest.mark.parametrize("free", [[1], [0, 2], [2, 0]])
def test_held_coordinates_stay_and_the_rest_reach_the_conditional_optimum(free, copies):
    curvature, start = np.array([[2, 0.6, 0.3], [0.6, 1, -0.4], [0.3, -0.4, 3]]), np.array([0.3, -0.5, 0.2])
    held = [index for index in range(3) if index not in free]
    optimum = maximise(quadratic(np.zeros((copies, 3)), curvature, free), np.tile(start, (copies, 1)), free)
    expected = -np.linalg.solve(curvature[np.ix_(free, free)], curvature[np.ix_(free, held)] @ start[held])
    assert optimum.found.all()
    assert optimum.point[0, held].tolist() == start[held].tolist()
    np.testing.assert_allclose(optimum.point[0, free], expected, atol=1e-12)


def test_gamma_fits_agree_alone_in_a_batch_and_with_scipy():
    rng = np.random.default_rng(0)
    samples = rng.gamma(rng.uniform(0.5, 8, (12, 1)), 1, (12, 30))
    mean, mean_log = samples.mean(axis=1), np.log(samples).mean(axis=1)

    def objective(points, rows):
        def log_likelihood(p):
            shape, log_rate = np.exp(p[..., 0]), p[..., 1]
            return shape * (log_rate + mean_log[rows]) - np.exp(log_rate) * mean[rows] - special.gammaln(shape)

        return differentiate(log_likelihood, points, [0, 1], 2)

    fits = [stats.gamma.fit(sample, floc=0) for sample in samples]
    expected = np.log([(shape, 1 / scale) for shape, _, scale in fits])
    # Near starts and far ones, so that the searches end at different times.
    starts = expected + rng.normal(size=(12, 2)) * np.geomspace(0.01, 3, 12)[:, None]
    batch = maximise(objective, starts, [0, 1])
    assert batch.found.all()
    np.testing.assert_allclose(batch.point, expected, atol=1e-6)
    for row in range(12):
        alone = maximise(lambda points, rows, row=row: objective(points, rows + row), starts[[row]], [0, 1])
        assert alone.found[0]
        np.testing.assert_allclose(alone.point[0], batch.point[row], atol=1e-8)


def test_a_curved_valley_is_followed_to_its_end():
    def objective(points, _):
        parts = optimize.rosen, optimize.rosen_der, optimize.rosen_hess
        return Slopes(*(-np.array([part(point) for point in points]) for part in parts))

    optimum = maximise(objective, np.array([[-1.2, 1.0], [0.0, 3.0]]), [0, 1])
    assert optimum.found.all()
    np.testing.assert_allclose(optimum.point, 1, atol=1e-9)


@alone_and_batched
def test_the_line_search_tames_steps_that_overshoot(copies):
    # Newton's own steps, cut to any fixed length, would leap from side to side for ever.
    optimum = search(lambda x: -np.sqrt(0.01 + x**2), [0.7], copies)
    assert optimum.found.all()
    np.testing.assert_allclose(optimum.point, 0, atol=1e-9)


@alone_and_batched
def test_a_ridge_that_rises_for_ever_is_not_found_but_its_supremum_is_neared(copies):
    optimum = search(lambda x, y: 3 - np.exp(-x) - (x - y) ** 2, [0, 0.5], copies)
    assert not optimum.found.any()
    np.testing.assert_allclose(optimum.value, 3, atol=1e-6)


@alone_and_batched
@pytest.mark.parametrize(
    "function",
    [lambda x, y: -((x - y) ** 2), lambda x, y: x - y**2, lambda x, y: 0 * x, lambda x, y: np.nan * x],
    ids=["level ridge", "unbounded", "constant", "undefined"],
)
def test_a_function_with_no_single_optimum_has_none_found(function, copies):
    assert not search(function, [0.3, 0.1], copies).found.any()


@alone_and_batched
def test_a_saddle_is_no_optimum_and_is_left_from_beside_it(copies):
    def function(x, y):
        return -((x**2 - 1) ** 2) - y**2

    assert not search(function, [0, 0.5], copies).found.any()
    beside = search(function, [-0.01, 0.5], copies)
    assert beside.found.all()
    np.testing.assert_allclose(beside.point[0], [-1, 0], atol=1e-7)


@alone_and_batched
def test_a_step_into_an_undefined_region_is_taken_back(copies):
    # The first step, from 2 to 0 or beyond, leaves the logarithm's domain.
    optimum = search(lambda x: np.log(x) - x, [2.0], copies)
    assert optimum.found.all()
    np.testing.assert_allclose(optimum.point, 1, atol=1e-7)


def test_a_search_that_starts_where_nothing_is_defined_does_not_spoil_the_others():
    def objective(points, _):
        return differentiate(lambda p: np.log(p[..., 0]) - p[..., 0], points, [0], 2)

    optimum = maximise(objective, np.array([[-1.0], [5.0]]), [0])
    assert optimum.found.tolist() == [False, True]
    assert optimum.value.tolist() == pytest.approx([-np.inf, -1])
