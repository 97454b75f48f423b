import mpmath
import numpy as np
import pytest

from dstu.plugin import Slopes, differentiate

POINTS = np.random.default_rng(0).uniform(-1, 1, (4, 3))


def formula(x, y, z, library=mpmath):
    return library.exp(x * y) + library.sin(y - 2 * z) * x + z**3


def function(points):
    return formula(*np.moveaxis(points, -1, 0), library=np)


def exact(point, *axes):
    return float(mpmath.diff(formula, tuple(point.tolist()), tuple(axes.count(axis) for axis in range(3))))


@pytest.mark.parametrize("free", [[1], [2, 0], [0, 1, 2]])
def test_derivatives_agree_with_mpmath_within_their_stated_noise(free):
    slopes = differentiate(function, POINTS, free, 2)
    np.testing.assert_allclose(slopes.value, [exact(point) for point in POINTS], rtol=1e-14)
    np.testing.assert_allclose(slopes.gradient, [[exact(point, i) for i in free] for point in POINTS], atol=3e-8)
    hessians = [[[exact(point, i, j) for j in free] for i in free] for point in POINTS]
    assert (np.abs(slopes.hessian - hessians).max(axis=(1, 2)) < slopes.noise * (1 + np.abs(slopes.value))).all()


@pytest.mark.parametrize(("order", "offsets"), [(0, 1), (1, 5), (2, 7)])
def test_orders_not_asked_for_are_zero_and_cost_nothing(order, offsets):
    asked = []
    slopes = differentiate(lambda points: asked.append(points) or function(points), POINTS, [0, 2], order)
    assert [points.shape for points in asked] == [(offsets, 4, 3)]
    assert (asked[0][..., 1] == POINTS[:, 1]).all()
    assert (slopes.gradient.shape, slopes.hessian.shape) == ((4, 2), (4, 2, 2))
    assert (slopes.gradient.any(), slopes.hessian.any()) == (order > 0, order > 1)


def test_a_sum_is_as_noisy_as_its_noisier_part():
    clean = Slopes(np.array([1.0]), np.array([[2.0]]), np.array([[[3.0]]]))
    noisy = Slopes(np.array([10.0]), np.array([[20.0]]), np.array([[[30.0]]]), noise=1e-3)
    for total in (clean.plus(noisy), noisy.plus(clean)):
        assert [np.ravel(part).item() for part in total] == [11, 22, 33, 1e-3]
