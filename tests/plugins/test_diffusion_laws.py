import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dstu
from dstu.plugin import Model, differentiate
from support import PEERS

NUS = [0.01, 0.05, 0.3, 1.0, 3.0, 10.0]
DEVIATES = [-36.9, -20, -6, -1, -1e-3, 0, 1e-3, 0.7, 5, 19, 36.4]


def exact(key, t, mu, nu):
    """Density, F and P from the textbook formulas, with digits to spare."""
    t, mu, nu = mp.mpf(t), mp.mpf(mu), mp.mpf(nu)
    a = (t - mu) / (nu * mp.sqrt(mu * t))
    if key == "dm":
        return (t + mu) / (2 * nu * t * mp.sqrt(2 * mp.pi * mu * t)) * mp.exp(-a * a / 2), mp.ncdf(a), mp.ncdf(-a)
    extra = mp.exp(2 / nu**2) * mp.ncdf(-(t + mu) / (nu * mp.sqrt(mu * t)))
    density = mp.sqrt(mu) / (nu * t * mp.sqrt(2 * mp.pi * t)) * mp.exp(-a * a / 2)
    return density, mp.ncdf(a) + extra, mp.ncdf(-a) - extra


@pytest.mark.parametrize("key", PEERS)
@pytest.mark.parametrize("nu", NUS)
def test_every_function_agrees_with_mpmath_in_both_tails(key, nu):
    law, mu = dstu.model(key), 37.5
    for deviate in DEVIATES:
        t = mu * np.exp(2 * np.arcsinh(nu * deviate / 2))
        with mp.workdps(60):
            density, cdf, survival = exact(key, t, mu, nu)
            hazard = density / survival
        got = [law.density(t, mu, nu), law.cdf(t, mu, nu), law.survival(t, mu, nu), law.hazard(t, mu, nu)]
        assert got == pytest.approx([float(each) for each in (density, cdf, survival, hazard)], rel=1e-11, abs=0)
        if cdf < 0.9:
            assert law.quantile(float(cdf), mu, nu) == pytest.approx(t, rel=1e-11, abs=0)
        else:
            assert law.inverse_log_survival(float(mp.log(survival)), mu, nu) == pytest.approx(t, rel=1e-11, abs=0)


def test_reference_values(shared):
    for row in pd.read_csv(shared / "reference/laws.csv", converters={"time": float}).itertuples():
        law, point = dstu.model(row.model), (row.time, row.mu, row.nu)
        got = [law.density(*point), law.cdf(*point), law.survival(*point)]
        assert got == pytest.approx([row.density, row.cdf, row.survival], rel=1e-10, abs=0)


@pytest.mark.parametrize("key", PEERS)
@pytest.mark.parametrize("nu", NUS)
def test_mean_by_formula_and_by_the_generic_integral(key, nu):
    law, expected = dstu.model(key), PEERS[key](50.0, nu).mean()
    assert law.mean(50.0, nu) == pytest.approx(expected, rel=1e-13)
    assert Model.mean(law, 50.0, nu) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("key", PEERS)
def test_ends_of_the_range(key):
    law, ends = dstu.model(key), np.array([-1, 0, np.inf])
    assert law.cdf(ends, 1, 0.5).tolist() == [0, 0, 1]
    assert law.survival(ends, 1, 0.5).tolist() == [1, 1, 0]
    assert law.density(ends, 1, 0.5).tolist() == [0, 0, 0]
    assert law.quantile([0, 1], 1, 0.5).tolist() == [0, np.inf]


@pytest.mark.parametrize("key", PEERS)
def test_hazard_levels_off(key):
    assert dstu.model(key).hazard(1e5, 2.0, 0.5) == pytest.approx(1 / (2 * 2.0 * 0.5**2), rel=1e-4)


@pytest.mark.parametrize("key", PEERS)
def test_samples_follow_the_law(key):
    draws = dstu.model(key).sample(np.random.default_rng(1), 20_000, 7.0, 0.8)
    assert stats.kstest(draws, PEERS[key](7.0, 0.8).cdf).pvalue > 0.05


@given(key=st.sampled_from(list(PEERS)), nu=st.floats(0.1, 5), deviate=st.floats(-6, 12))
def test_slope_formulas_agree_with_differences(key, nu, deviate):
    law, t = dstu.model(key), np.array([3 * np.exp(2 * np.arcsinh(nu * deviate / 2))])
    for value, slopes in ((law.log_density, law.log_density_slopes), (law.log_survival, law.log_survival_slopes)):
        numeric = differentiate(lambda x, f=value: f(t, *np.exp(x).T).T, np.log([[3, nu]]), [0, 1], 2)
        expected = [*numeric.value, *numeric.gradient[0], *numeric.hessian[0][np.triu_indices(2)]]
        assert np.ravel(slopes(2, t, 3, nu)) == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("key", PEERS)
@pytest.mark.parametrize("nu", [0.05, 0.5, 3.0])
@np.errstate(all="ignore")
def test_the_mean_residual_life_is_the_integral_of_survival(key, nu):
    law, peer = dstu.model(key), PEERS[key](37.5, nu)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    for t in 37.5 * np.exp(2 * np.arcsinh(nu * np.array([-40, -3, 0, 1, 8, 25]) / 2)):
        edges = t + np.append(0, 37.5 * np.geomspace(1e-4, 3e3, 60))
        halves = np.diff(edges) / 2
        lasts = np.nan_to_num(peer.sf(edges[:-1] + halves * (1 + nodes[:, None]))) / peer.sf(t)
        assert law.mean_residual(t, 37.5, nu) == pytest.approx(weights @ lasts @ halves, rel=1e-8)
    assert law.mean_residual(np.zeros(1), 37.5, nu) == pytest.approx([peer.mean()])
