"""The laws other than DM and DN, against mpmath and SciPy."""

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

import dstu
from dstu.messages.errors import InputError
from dstu.provenance.method import by_method
from dstu.runtime.registry import registry
from support import table

pytestmark = pytest.mark.usefixtures("flags")

SURVIVAL = {
    "weibull": lambda t, scale, shape: mp.exp(-((t / scale) ** shape)),
    "lognormal": lambda t, median, sigma: mp.ncdf(-mp.log(t / median) / sigma),
    "exponential": lambda t, mean: mp.exp(-t / mean),
    "rayleigh": lambda t, mode: mp.exp(-((t / mode) ** 2) / 2),
    "normal": lambda t, mode, cv: mp.ncdf((1 - t / mode) / cv) / mp.ncdf(1 / cv),
    "alpha": lambda t, scale, shape: 1 - mp.ncdf(shape - scale / t) / mp.ncdf(shape),
    "gamma": lambda t, scale, shape: mp.gammainc(shape, t / scale, regularized=True),
    "mixture:weibull,exponential": lambda t, a, b, c, p: p * mp.exp(-((t / a) ** b)) + (1 - p) * mp.exp(-t / c),
}
CASES = [
    ("weibull", (3, 2.5)),
    ("lognormal", (3, 0.4)),
    ("exponential", (3,)),
    ("rayleigh", (3,)),
    ("normal", (3, 0.1)),
    ("normal", (3, 2)),
    ("alpha", (3, 0.5)),
    ("alpha", (3, 6)),
    ("gamma", (3, 0.5)),
    ("gamma", (3, 40)),
    ("mixture:weibull,exponential", (3, 2, 20, 0.3)),
]


@pytest.mark.parametrize(("key", "theta"), CASES)
def test_both_tails_match_mpmath(key, theta):
    law, exact = registry().model(key), [mp.mpf(each) for each in theta]
    for log_p in [-1e-30, -1e-9, -1e-3, -0.5, -3, -40, -100 if key == "alpha" else -2000]:
        t = float(law.inverse_log_survival(np.float64(log_p), *theta))
        with mp.workdps(90):
            p = SURVIVAL[key](mp.mpf(t), *exact)
            density = (p - SURVIVAL[key](t * (1 + mp.mpf("1e-20")), *exact)) / (t * mp.mpf("1e-20"))
            expected = [float(each) for each in (mp.log(p), mp.log1p(-p), mp.log(density))]
        found = [float(each(t, *theta)) for each in (law.log_survival, law.log_cdf, law.log_density)]
        assert found == pytest.approx(expected, rel=1e-10, abs=0)
        assert expected[0] == pytest.approx(log_p, rel=1e-8, abs=0)


@pytest.mark.parametrize(("key", "theta"), [case for case in CASES if case[0] in ("normal", "alpha")])
def test_the_slopes_of_the_laws_that_are_cut_off_match_mpmath(key, theta):
    law, orders = registry().model(key), [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    for t in law.inverse_log_survival(np.array([-1e-6, -0.5, -3, -30]), *theta):

        def log_p(first, second, t=t):
            return mp.log(SURVIVAL[key](mp.mpf(t), mp.exp(first), mp.exp(second)))

        with mp.workdps(40):
            expected = [float(mp.diff(log_p, [mp.log(each) for each in theta], order)) for order in orders]
        assert law.log_survival_slopes(2, t, *theta) == pytest.approx(expected, rel=1e-8, abs=1e-12)
    with by_method(1):
        assert law.log_survival_slopes(2, 1.0, *theta) is law.log_density_slopes(2, 1.0, *theta) is None


@pytest.mark.parametrize(("x", "shape"), [(1e-20, 40), (100, 2000), (8e3, 2e4)])
def test_gamma_where_its_cdf_underflows(x, shape):
    expected = float(mp.log(mp.gammainc(shape, 0, x, regularized=True)))
    assert registry().model("gamma").log_cdf(x, 1, shape) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("key", "theta"), [case for case in CASES if case[0] not in ("alpha", "gamma")])
def test_the_mean_is_the_integral_of_survival(key, theta):
    expected = float(mp.quad(lambda t: SURVIVAL[key](t, *theta), [0, 3, 6, 60, 1000]))
    assert registry().model(key).mean(*theta) == pytest.approx(expected, rel=1e-8)


def test_gamma_fit_matches_scipy_and_alpha_has_no_mean(examples):
    shape, _, scale = stats.gamma.fit(np.loadtxt(examples / "seals.csv", skiprows=1), floc=0)
    result = dstu.assess(examples / "seals.csv", model="gamma", no_check=True)
    assert [each.estimate for each in result.parameters.values()] == pytest.approx([scale, shape], rel=1e-6)
    assert result.indicators[0].estimate == pytest.approx(scale * shape, rel=1e-6)
    assert dstu.assess(examples / "seals.csv", model="alpha", no_check=True).indicators[0].estimate is None


@pytest.mark.parametrize("bounds", ["likelihood", "calibrated", "bayes"])
def test_weibull_with_a_held_shape_and_no_failure(examples, bounds):
    result = dstu.assess(examples / "stop-valves.csv", model="weibull", fix={"shape": 2}, bounds=bounds)
    scale = result.parameters["scale"]
    assert scale.lower == pytest.approx(5000 * np.sqrt(6 / np.log(10)), rel=1e-3 if bounds == "bayes" else 1e-9)
    assert scale.upper is None


@pytest.mark.parametrize("bounds", ["likelihood", "calibrated", "bayes"])
@pytest.mark.parametrize("key", ["weibull", "lognormal", "exponential", "normal", "gamma", "rayleigh", "alpha"])
def test_every_law_takes_every_general_method(examples, key, bounds):
    life = dstu.assess(examples / "seals.csv", model=key, bounds=bounds, no_check=True).indicators[1]
    assert 0 < life.lower < life.estimate < life.upper


def two_kinds():
    rng = np.random.default_rng(1)
    return np.concatenate([100 * rng.weibull(2, 30), 1000 * rng.weibull(4, 50)])


def test_a_mixture_reaches_the_summit_that_scipy_finds_from_the_truth():
    times = two_kinds()

    def misfit(x):
        one, other = (shape / scale * (times / scale) ** (shape - 1) for scale, shape in (x[:2], x[2:4]))
        left, right = (np.exp(-((times / scale) ** shape)) for scale, shape in (x[:2], x[2:4]))
        return -np.log(x[4] * one * left + (1 - x[4]) * other * right).sum()

    peer = optimize.minimize(misfit, [100, 2, 1000, 4, 0.4], method="Nelder-Mead", tol=1e-7, options={"maxiter": 5000})
    result = dstu.assess(table(times), model="mixture", no_check=True)
    assert [each.estimate for each in result.parameters.values()] == pytest.approx(peer.x, rel=1e-5)
    assert all(each.lower < each.estimate < each.upper for each in result.parameters.values())


def test_a_mixture_takes_bayes_bounds_only_with_parameters_held():
    options = {"model": "mixture:gamma,weibull", "bounds": "bayes", "no_check": True}
    with pytest.raises(InputError, match="at most two"):
        dstu.assess(table(two_kinds()), **options)
    options["fix"] = {"shape_1": 3, "scale_2": 1000, "shape_2": 4, "share": 0.4}
    with pytest.raises(InputError, match="improper-posterior"):
        dstu.assess(table(two_kinds()), **options)
    scale = dstu.assess(table(two_kinds()), prior={"scale_1": (5, 200)}, **options).parameters["scale_1"]
    assert scale.lower < scale.estimate < scale.upper


@pytest.mark.parametrize("key", ["normal", "gamma", "alpha", "mixture"])
def test_tied_failures_give_no_spike(key):
    times = [500.0] * 8 + ([100, 230, 410, 800, 1300, 2100] if key == "mixture" else [])
    with pytest.raises(InputError, match="--fix"):
        dstu.assess(table(times), model=key, no_check=True)


@pytest.mark.parametrize("key", ["mixture:weibull", "mixture:mixture,dm", "mixture:dm,dm,dm"])
def test_a_mixture_needs_two_plain_laws(key):
    with pytest.raises(InputError, match="two laws"):
        registry().model(key)


@pytest.mark.parametrize("name", ["check-valves.csv", "motors.csv"])
def test_a_search_that_stalls_at_the_narrowest_part_is_no_estimate(examples, name):
    with pytest.raises(InputError, match="no-finite-mle"):
        dstu.assess(examples / name, model="mixture", no_check=True)
