import numpy as np
import pytest
from scipy import special, stats

from dstu_plugins.bounds._quadrature import Slices, cubic

STEPS = np.array([0.3, 0.7, 1.5, 3, 6, 12, 40, 150, 300])
SCAN = np.concatenate([-STEPS[::-1], [0], STEPS])
SHARES = np.array([0.001, 0.05, 0.5, 0.9, 0.999])


def slices(log_density, rows=1):
    return Slices.of(log_density, np.tile(SCAN, (rows, 1)), 57)


def test_normal_densities_of_any_place_width_and_height():
    rng = np.random.default_rng(0)
    centre, width, height = rng.uniform(-60, 60, (30, 1)), np.geomspace(1e-6, 20, 30)[:, None], rng.normal(0, 1e3, 30)
    found = slices(lambda x, rows: height[rows, None] + stats.norm.logpdf(x, centre[rows], width[rows]), 30)
    assert not found.cut_off.any()
    np.testing.assert_allclose(found.log_masses(), height, rtol=0, atol=1e-6)
    np.testing.assert_allclose((found.quantiles(SHARES) - centre) / width - special.ndtri(SHARES), 0, atol=1e-4)


@pytest.mark.parametrize("shape", [1, 5, 200])
def test_the_skewed_density_of_a_gamma_variables_logarithm(shape):
    found = slices(lambda x, _: shape * x - np.exp(x))
    assert found.log_masses()[0] == pytest.approx(special.gammaln(shape), abs=1e-3)
    np.testing.assert_allclose(special.gammainc(shape, np.exp(found.quantiles(SHARES)[0])), SHARES, atol=2e-4)


def test_a_density_that_is_high_at_an_end_is_cut_off():
    centres = np.array([[-299.0], [0.0], [299.0]])
    assert slices(lambda x, rows: -((x - centres[rows]) ** 2), 3).cut_off.tolist() == [True, False, True]


def test_a_settled_row_is_not_asked_for_again():
    asked, widths = [], np.array([[1.0], [1e-6]])
    slices(lambda x, rows: asked.append(rows.tolist()) or -((x / widths[rows]) ** 2), 2)
    assert (asked[0], asked[-1]) == ([0, 1], [1])


@pytest.mark.parametrize("count", [4, 9])
def test_cubics_are_interpolated_exactly(count):
    coefficients = np.random.default_rng(count).normal(size=(4, 5))
    coarse, fine = (np.polynomial.polynomial.polyval(np.linspace(-1, 2, size), coefficients) for size in (count, 50))
    np.testing.assert_allclose(cubic(coarse, 50), fine, atol=1e-12)
