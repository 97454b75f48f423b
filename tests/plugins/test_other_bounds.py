"""Bayes and χ² bounds, against closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from dstu.messages.errors import InputError
from support import PEERS, codes, table


def ends(interval):
    return [interval.lower, interval.upper]


def brute_force(log_posterior, values):
    weights, order = np.exp(log_posterior - log_posterior.max()).ravel(), np.argsort(values, axis=None)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp([0.1, 0.9], below / weights.sum(), values.ravel()[order])


@pytest.mark.parametrize(
    ("data", "total", "degrees"),
    [
        ({"data": table([10, 20, 40])}, 70, (6, 6)),
        ({"data": table([10, 20, 20], [True, True, False])}, 50, (4, 4)),
        ({"data": table([10, 20, 30], [True, True, False], entry=[0, 5, 0])}, 55, (6, 4)),
        ({"data": table([10], False, 6)}, 60, (2, 0)),
        ({"total_time": 900, "failures": 4}, 900, (10, 8)),
        ({"total_time": 900, "failures": 4, "plan": "NMr"}, 900, (8, 8)),
        ({"total_time": 900, "failures": 0}, 900, (2, 0)),
    ],
)
def test_chi_square_degrees_of_freedom(data, total, degrees):
    options = {key: value for key, value in data.items() if key != "data"}
    result = dstu.assess(data.get("data"), model="exponential", bounds="chi-square", at=5, **options)
    lower, upper = 2 * total / stats.chi2.ppf([0.9, 0.1], degrees)
    assert ends(result.parameters["mean"]) == pytest.approx([lower, upper if degrees[1] else None])
    assert result.indicators[2].lower == pytest.approx(np.exp(-5 / lower))


def test_chi_square_runs_only_when_named_and_suited(examples):
    assert dstu.assess(examples / "seals.csv", model="exponential", no_check=True).bounds == "likelihood"
    with pytest.raises(InputError, match="exponential law"):
        dstu.assess(examples / "seals.csv", model="weibull", bounds="chi-square")
    with pytest.raises(InputError, match="inspections"):
        dstu.assess(pd.DataFrame({"left": [1, 2], "right": [2, 4]}), model="exponential", bounds="chi-square")


@pytest.mark.parametrize("failures", [1, 4, 5000])
def test_bayes_on_exponential_totals_is_a_gamma_posterior(failures):
    result = dstu.assess(total_time=900, failures=failures, model="exponential", bounds="bayes", no_check=True)
    assert ends(result.parameters["mean"]) == pytest.approx(900 / stats.gamma.ppf([0.9, 0.1], failures), rel=1e-3)


@pytest.mark.parametrize("failed", [0, 1])
def test_bayes_with_a_belief_a_range_intervals_and_late_entry(failed):
    frame = pd.DataFrame({"left": [900, 400], "right": [None, 700], "count": [8, 2], "entry": [300, 0]})[: 1 + failed]
    result = dstu.assess(frame, nu_range=(0.3, 0.9), prior={"mu": (800, 3000)}, bounds="bayes", no_check=True)
    mu, nu = np.meshgrid(np.geomspace(300, 15000, 900), 0.3 + 0.6 * (np.arange(100) + 0.5) / 100)
    law, deviation = PEERS["dm"](mu, nu), np.log(3000 / 800) / 2 / stats.norm.ppf(0.95)
    logs = stats.norm.logpdf(np.log(mu), np.log(800 * 3000) / 2, deviation) + 8 * (law.logsf(900) - law.logsf(300))
    logs += 2 * failed * np.log(law.cdf(700) - law.cdf(400))
    assert ends(result.indicators[1]) == pytest.approx(brute_force(logs, law.ppf(0.1)), rel=2e-3)
    assert {"prior-given", "prior-uniform"} <= {step.code for step in result.steps}


def test_bayes_with_two_free_parameters(examples):
    result = dstu.assess(examples / "seals.csv", model="weibull", bounds="bayes", no_check=True)
    scale, shape = np.meshgrid(np.geomspace(300, 6000, 400), np.geomspace(0.3, 8, 400))
    logs = stats.norm.logpdf(np.log(shape), 0, np.log(100) / stats.norm.ppf(0.95))
    for t in np.loadtxt(examples / "seals.csv", skiprows=1):
        logs += np.log(shape / t) + shape * np.log(t / scale) - (t / scale) ** shape
    life = scale * (-np.log(0.9)) ** (1 / shape)
    assert ends(result.indicators[1]) == pytest.approx(brute_force(logs, life), rel=2e-3)
    marginal = np.log(np.exp(logs).sum(axis=1))
    assert ends(result.parameters["shape"]) == pytest.approx(brute_force(marginal, shape[:, 0]), rel=2e-3)


def test_bayes_warns_of_a_prior_that_the_data_overrule(examples):
    options = {"nu": 0.5, "bounds": "bayes", "no_check": True}
    assert "prior-conflict" in codes(dstu.assess(examples / "seals.csv", prior={"mu": (5000, 20000)}, **options))
    assert "prior-conflict" not in codes(dstu.assess(examples / "seals.csv", prior={"mu": (500, 2000)}, **options))


@pytest.mark.parametrize(("prior", "cause"), [({"nu": (0.3, 0.6)}, "is held"), ({"mu": (5, 5)}, "two different")])
def test_bayes_refuses_a_prior_that_it_cannot_use(examples, prior, cause):
    with pytest.raises(InputError, match=cause):
        dstu.assess(examples / "seals.csv", nu=0.5, bounds="bayes", prior=prior)


def test_bayes_warns_where_a_default_prior_decides(examples):
    options = {"bounds": "bayes", "no_check": True}
    assert "prior-decides" in codes(dstu.assess(examples / "motors.csv", model="normal", **options))
    assert "prior-decides" not in codes(dstu.assess(examples / "seals.csv", model="weibull", **options))
