"""The shortcuts for dstu's own laws and data must neither refuse nor misread an outside variant of them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import integrate

import dstu
from dstu.core.stack import TableStack
from dstu.plugin import Estimand, Model, Problem, Side, hookimpl
from dstu_plugins.models.weibull import Weibull
from support import numbers_of

LIVES = dstu.Lives.from_times([40, 55, 70, 80, 90, 95, 99, 120, 130], [1] * 8 + [0], [1] * 8 + [5])
FEW = dstu.Lives.from_times([50, 80, 100], [1, 1, 0], [1, 1, 10])


def in_pairs(key):
    """The first failure of two units, as a subclass of the law of one."""
    one = dstu.model(key)

    class Pair(type(one)):
        log_cdf, mean, inverse_log_survival = Model.log_cdf, Model.mean, Model.inverse_log_survival
        log_survival_and_slope = Model.log_survival_and_slope

        def log_survival(self, t, *theta):
            return 2 * one.log_survival(t, *theta)

        def log_density(self, t, *theta):
            return np.log(2) + one.log_survival(t, *theta) + one.log_density(t, *theta)

    return Pair()


@pytest.mark.parametrize(("key", "theta"), [("normal", (120, 0.3)), ("alpha", (300, 3)), ("gamma", (40, 3))])
def test_a_changed_law_has_its_own_likelihood(key, theta):
    law = in_pairs(key)
    each = np.where(LIVES.failed, law.log_density(LIVES.left, *theta), law.log_survival(LIVES.left, *theta))
    found = TableStack(law, [0], [LIVES]).slopes(np.log([theta]), np.zeros(1, np.intp), 2)
    assert found.value[0] == pytest.approx(LIVES.count @ each)


@pytest.mark.parametrize("key", ["dm", "dn"])
def test_a_changed_law_has_its_own_residual_life(key):
    law, theta = in_pairs(key), (100.0, 0.5)
    wanted = integrate.quad(law.survival, 60, 3000, theta)[0] / law.survival(60, *theta)
    assert np.exp(Estimand.mean_residual_life(60).formula(law, theta)) == pytest.approx(wanted, rel=1e-4)


@dataclass
class Unhashable(Weibull):
    key = "unhashable"


@hookimpl
def dstu_models():
    return [Unhashable()]


@pytest.mark.parametrize(("lives", "options"), [(LIVES, {}), (FEW, {"fix": {"shape": 2}})])
def test_a_law_may_be_a_dataclass(lives, options):
    known = dstu.assess(lives, model="weibull", **options)
    dstu.load_plugin(__file__)
    found = dstu.assess(lives, model="unhashable", **options)
    np.testing.assert_allclose(numbers_of(found), numbers_of(known))
    assert found.any_law


@dataclass(frozen=True)
class Complete(Problem):
    """Its generated hash fails on its data."""

    sample_size = property(lambda self: len(self.data))
    outcomes = property(lambda self: np.asarray(self.data))

    def guesses(self):
        return [self.model.guess(np.median(self.data), 0.5)]

    def log_chances(self, outcomes, *theta):
        return self.model.log_density(outcomes, *theta)

    def draw(self, rng, size, *theta):
        return self.model.sample(rng, (size, len(self.data)), *theta)


def test_a_kind_of_data_may_be_a_dataclass():
    ages = [2.0, 3, 4, 5, 6, 7, 8, 9]
    found = dstu.fit(ages, kind=Complete, model="weibull", bounds="calibrated").mean_life()
    known = dstu.fit(dstu.Lives.from_times(ages), model="weibull", bounds="calibrated").mean_life()
    assert found.lower == pytest.approx(known.lower, rel=0.02)


def test_a_copied_estimand_with_another_formula_is_not_taken_to_rise_with_the_scale():
    fit, mean = dstu.fit(FEW, nu=0.5, bounds="likelihood"), Estimand.mean_life()
    rate = replace(mean, formula=lambda model, theta: -mean.formula(model, theta))
    (lower,) = fit.limits([rate], Side.LOWER, dstu.plugin.Log())
    assert lower == pytest.approx(1 / fit.limits([mean], Side.UPPER, dstu.plugin.Log())[0])
