"""The live fit: any quantity with its bounds, the same as an assessment gives, for one group or many."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dstu
from support import PEERS, censored_sample, peer_log_likelihood

SAMPLE = censored_sample("dm", 0.5, 40, 0.6, seed=3)
FLEET = pd.concat([censored_sample("dm", 0.5, 15, 0.7, seed).assign(line=name) for seed, name in enumerate("ABC")])


def ends(interval):
    return [interval.estimate, interval.lower, interval.upper]


def test_an_answer_has_the_bounds_that_decide_in_an_assessment(examples):
    options = {"equipment": "motor", "gamma": 0.95, "at": 5000, "interval": (9000, 1000)}
    fit, result = dstu.fit(examples / "motors.csv", **options), dstu.assess(examples / "motors.csv", **options)
    answers = [fit.mean_life(), fit.gamma_life("95%"), fit.reliability(5000), fit.reliability(9000, 1000)]
    for answer, own, checked in zip(answers, result.indicators, result.cross_check.indicators, strict=True):
        assert ends(answer) == pytest.approx([own.estimate, checked.lower, checked.upper])
    assert fit.assessment.to_dict() == result.to_dict()


def test_a_quantity_of_ones_own_is_bounded_where_scipys_profile_drops():
    """The standard deviation of DM, which dstu has no formula for."""

    def deviation(mu, nu):
        return mu * nu * np.sqrt(1 + 1.25 * nu**2)

    def profile(value):
        def minus(x):
            return -peer_log_likelihood(PEERS["dm"](value / deviation(1, np.exp(x)), np.exp(x)), SAMPLE)

        return -optimize.minimize_scalar(minus, (-1.5, 0)).fun

    fit = dstu.fit(SAMPLE, bounds="likelihood", no_check=True)
    answer = fit.quantity(deviation, "deviation")
    assert answer.estimate == pytest.approx(PEERS["dm"](*fit.values).std())
    drops = [fit.log_likelihood - profile(end) for end in (answer.lower, answer.upper)]
    assert drops == pytest.approx([stats.norm.ppf(0.9) ** 2 / 2] * 2, rel=1e-4)
    assert "deviation" in repr(answer)


def test_a_quantity_may_be_real_or_a_share_and_is_refused_outside_its_domain():
    fit = dstu.fit(SAMPLE, bounds="likelihood", no_check=True)
    nu = fit.assessment.parameters["nu"]
    assert ends(fit.quantity(lambda mu, nu: -nu, domain="real")) == pytest.approx(
        [-nu.estimate, -nu.upper, -nu.lower], rel=1e-4
    )
    lasting = fit.quantity(lambda mu, nu: dstu.model("dm").survival(700.0, mu, nu), domain="share")
    assert ends(lasting) == pytest.approx(ends(fit.reliability(700)), rel=1e-5)
    with pytest.raises(dstu.InputError, match="no positive value"):
        fit.quantity(lambda mu, nu: -nu)


def test_an_answer_does_not_depend_on_what_was_asked_before(examples):
    first, second = (dstu.fit(examples / "motors.csv", equipment="motor") for _ in range(2))
    first.reliability(30_000), first.quantity(lambda mu, nu: 1 / mu)
    assert ends(first.gamma_life(0.9)) == ends(second.gamma_life(0.9))


def test_an_answer_carries_the_warnings_that_bear_on_it(examples):
    fit = dstu.fit(examples / "motors.csv", equipment="motor", no_check=True)
    far, near = ([note.code for note in fit.reliability(age).warnings] for age in (90_000, 3000))
    assert ("extrapolation" in far, "extrapolation" in near) == (True, False)
    misfit = dstu.fit(examples / "check-valves.csv", nu=0.5, no_check=True)
    assert misfit.blocked
    assert "fits these data badly" in repr(misfit.mean_life())


def test_each_group_is_fitted_as_it_would_be_alone():
    fits = dstu.fit(FLEET, by="line", no_check=True)
    assert (list(fits), "B" in fits, "Z" in fits) == (["A", "B", "C"], True, False)
    for name, fit in fits.items():
        alone = dstu.fit(FLEET[FLEET.line == name].drop(columns="line"), no_check=True)
        assert ends(fit.mean_life()) == pytest.approx(ends(alone.mean_life()), rel=1e-6)
    assert fits.assessments().to_dict() == dstu.assess(FLEET, by="line", no_check=True).to_dict()


@pytest.mark.parametrize("kind", ["survival", "paper", "hazard", "timeline"])
def test_a_fit_draws_what_plot_draws(kind):
    options = {} if kind in ("hazard", "timeline") else {"bounds": "likelihood", "no_check": True}
    own, anew = dstu.fit(SAMPLE, **options).plot(kind), dstu.plot(kind, SAMPLE, **options)
    assert own.get_label() == anew.get_label()
    assert [np.asarray(line.get_xydata()).tolist() for line in own.lines] == [
        np.asarray(line.get_xydata()).tolist() for line in anew.lines
    ]
    assert own.lines


def test_results_pickle(valves_plant, tmp_path, examples):
    record = dstu.open(valves_plant(tmp_path / "demo.sqlite"))
    fit = dstu.fit(examples / "motors.csv", equipment="motor")
    fit.plot()
    results = [
        *(fit, fit.assessment, fit.mean_life(), dstu.fit(FLEET, by="line", no_check=True)),
        dstu.assess(FLEET, by="line", no_check=True),
        dstu.empirical(examples / "pumps.csv"),
        *(record.show(1), record.history("check-valves"), record.reassess(all=True), record.status()),
        *(record.diff(1, 2), record.lives("check-valves"), record.groups(), record.verify()),
        record.import_files(examples / "plant/objects.csv", dry_run=True),
    ]
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        assert (type(copy), str(copy)) == (type(result), str(result))
    assert ends(pickle.loads(pickle.dumps(fit)).gamma_life(0.99)) == ends(fit.gamma_life(0.99))


def test_a_bound_is_not_cut_off_at_the_edge_of_its_domain():
    fit = dstu.fit(SAMPLE, model="weibull", bounds="likelihood", no_check=True)
    shape = fit.assessment.parameters["shape"]
    edge = (shape.lower + shape.estimate) / 2
    assert fit.quantity(lambda scale, shape: shape - edge).lower == pytest.approx(shape.lower - edge, abs=1e-4)


def test_a_function_gets_the_parameters_that_it_names():
    fit = dstu.fit(SAMPLE, model="weibull", no_check=True)
    assert fit.quantity(lambda shape, scale: shape).estimate == pytest.approx(fit.estimates["shape"])


def test_chi_square_bounds_follow_a_quantity_that_turns():
    fit = dstu.fit(SAMPLE, model="exponential", bounds="chi-square")
    age = fit.estimates["mean"]
    assert fit.quantity(lambda mean: age / mean * np.exp(-age / mean)).upper == pytest.approx(1 / np.e, rel=1e-4)


def test_a_group_is_found_by_its_number_and_named_in_its_error():
    table = pd.DataFrame({"time": [5, 7, 9, 20], "status": [1, 1, 1, 0], "line": [1, 1, 1, 2]})
    fits = dstu.fit(table, by="line", model="weibull")
    assert fits[1] is fits["1"]
    with pytest.raises(dstu.InputError, match=r"^For 2: "):
        fits[2]


def test_an_answer_says_what_it_lacks(examples):
    said = repr(dstu.fit(examples / "stop-valves.csv", model="weibull", fix={"shape": 2}).mean_life())
    assert "There is no estimate of mean life." in said
    assert "It has no upper bound." in " ".join(said.split())
