"""The worked examples, and published fits."""

import json
import shlex

import pytest

import dstu
from support import codes


def assert_holds(actual, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value)
    elif isinstance(expected, list):
        for indicator in expected:
            assert_holds(next(each for each in actual if each["name"] == indicator["name"]), indicator)
    else:
        assert actual == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-7))


def test_every_reference_example(shared, cli, monkeypatch):
    monkeypatch.chdir(shared / "examples")
    cases = json.loads((shared / "reference/examples.json").read_text())
    assert cases
    for case in cases:
        assert_holds(cli(*shlex.split(case["command"])[1:], "--json").json, case["expect"])


def test_every_reference_fit(shared):
    installed = {each["key"] for each in dstu.plugins()}
    for name, fits in json.loads((shared / "reference/fits.json").read_text()).items():
        for key in installed & fits.keys():
            result = dstu.assess(shared / "data" / name, model=key, estimator="mle", free_nu=True, no_check=True)
            assert (result.units, result.failures) == (fits["units"], fits["failures"])
            expected = dict(fits[key])
            assert ("no-finite-mle" in codes(result)) == expected.pop("no_finite_mle", False), (name, key)
            if expected:
                assert result.log_likelihood == pytest.approx(expected.pop("log_likelihood"), abs=1e-6), (name, key)
                assert {p: each.estimate for p, each in result.parameters.items()} == pytest.approx(expected, rel=1e-6)


def test_example_1_two_failures(examples):
    result = dstu.assess(examples / "check-valves.csv", nu=0.5, gamma=0.95)
    mu, (mean, life) = result.parameters["mu"], result.indicators
    assert (result.plan, result.estimator, result.bounds) == ("NRz", "quantile", "standard")
    assert [mu.estimate, mu.lower, mu.upper] == pytest.approx([206_668, 131_868, 323_895], abs=0.5)
    assert [mean.estimate, life.estimate] == pytest.approx([232_501, 92_783], abs=0.5)
    assert life.relative_error == pytest.approx(323_895 / 206_668 - 1, rel=1e-5)
    mu = dstu.assess(examples / "check-valves.csv", nu=0.5, estimator="mle", bounds="likelihood").parameters["mu"]
    assert [mu.estimate, mu.lower, mu.upper] == pytest.approx([164_383, 136_385, 198_951], abs=0.5)


def test_example_2_no_failure(examples):
    result = dstu.assess(examples / "stop-valves.csv", nu=0.49, nu_range=(0.49, 0.7), at=3000)
    mu = result.parameters["mu"]
    assert [mu.lower, mu.estimate, result.indicators[0].estimate] == pytest.approx([6_044, 11_215, 12_561], abs=0.5)
    assert result.indicators[2].lower == pytest.approx(0.8465, abs=5e-5)
    assert "conventional-estimate" in codes(result)


def test_example_3_repaired_systems():
    result = dstu.assess(total_time=280_320, failures=15, model="dn", nu=0.75, series=4, interval=(4380, 240))
    assert result.parameters["mu"].estimate == pytest.approx(18_688)
    assert [result.indicators[2].estimate, result.indicators[2].exact] == pytest.approx([0.9679, 0.9719], abs=5e-5)
