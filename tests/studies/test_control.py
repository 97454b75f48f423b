import numpy as np
import pytest
from scipy import stats

import dstu
from support import table

pytestmark = pytest.mark.usefixtures("flags")

RUNS = 40_000
LEVELS = {"require": "mean=1000", "good": 1500}


def with_mean(mean, nu=0.5):
    return stats.fatiguelife(nu, scale=mean / (1 + nu**2 / 2))


def share_accepted(plan, law):
    failures = (law.rvs((RUNS, plan["units"]), random_state=5) <= plan["duration"]).cumsum(axis=1)
    if not plan["sequential"]:
        return np.mean(failures[:, -1] <= plan["allowed"])
    accept, reject = (np.array([row[key] for row in plan["boundaries"]], float) for key in ("accept", "reject"))
    decided = (failures <= accept) | (failures >= reject)
    assert decided[:, -1].all()
    return np.mean((failures <= accept)[np.arange(RUNS), decided.argmax(axis=1)])


@pytest.mark.parametrize("sequential", [False, True])
@pytest.mark.parametrize("size", [{}, {"duration": 600}, {"units": 30}])
def test_simulation_confirms_both_risks(sequential, size):
    plan = dstu.control(nu=0.5, **LEVELS, supplier_risk=0.05, sequential=sequential, **size)
    assert plan["supplier_risk"] <= 0.05
    assert plan["customer_risk"] <= 0.1
    assert 1 - share_accepted(plan, with_mean(1500)) == pytest.approx(plan["supplier_risk"], abs=0.004)
    assert share_accepted(plan, with_mean(1000)) == pytest.approx(plan["customer_risk"], abs=0.005)
    middle = plan["curve"][5]
    assert share_accepted(plan, with_mean(middle["level"])) == pytest.approx(middle["acceptance"], abs=0.01)


def test_risks_hold_across_the_range_of_nu():
    plan = dstu.control(nu_range=(0.3, 0.7), **LEVELS)
    for nu in (0.3, 0.47, 0.7):
        good, bad = (with_mean(mean, nu).cdf(plan["duration"]) for mean in (1500, 1000))
        assert stats.binom.sf(plan["allowed"], plan["units"], good) <= 0.1
        assert stats.binom.cdf(plan["allowed"], plan["units"], bad) <= 0.1


def test_no_smaller_fixed_plan_holds_and_the_sequential_one_is_quicker():
    options = {"model": "exponential", "require": "at:100=0.8", "good": 0.95, "duration": 100}
    units = dstu.control(**options)["units"]
    n, c = np.arange(1, units + 1)[:, None], np.arange(units)
    holds = (stats.binom.sf(c, n, 0.05) <= 0.1) & (stats.binom.cdf(c, n, 0.2) <= 0.1)
    assert np.flatnonzero(holds.any(axis=1)).tolist() == [units - 1]
    assert max(row["mean_units"] for row in dstu.control(**options, sequential=True)["curve"]) < units


@pytest.mark.parametrize("sequential", [False, True])
@pytest.mark.parametrize(
    ("time", "failed", "outcome"), [(1000, False, "accept"), (900, True, "reject"), (900, False, "continue")]
)
def test_verdicts(sequential, time, failed, outcome):
    options = {"nu": 0.5, **LEVELS, "sequential": sequential}
    lives = table([time] * dstu.control(**options)["units"], failed)
    assert dstu.control(lives, **options)["verdict"]["outcome"] == outcome


def test_a_test_for_the_required_time_needs_no_nu():
    plan = dstu.control(require="at:100=0.9", good=0.99)
    assert plan["duration"] == 100
    assert plan["customer_risk"] == pytest.approx(stats.binom.cdf(plan["allowed"], plan["units"], 0.1))


def test_a_given_test_that_is_too_small_says_so():
    assert dstu.control(nu=0.5, **LEVELS, units=5, duration=1000).has_warning("risk-not-held")
    with pytest.raises(dstu.InputError, match="--good"):
        dstu.control(nu=0.5, require="mean=1000", good=900)


def test_the_success_run():
    options = {"nu": 0.5, "require": "at:100=0.9", "duration": 100}
    assert dstu.demonstrate(**options)["units"] == 22
    assert dstu.demonstrate(**options, allowed=1)["units"] == 38
    assert dstu.demonstrate(**options, units=10)["confidence_reached"] == pytest.approx(1 - 0.9**10)


def test_a_demonstration_is_just_long_enough_at_the_worst_nu():
    options = {"nu_range": (0.3, 0.7), "require": "mean=1000"}
    duration = dstu.demonstrate(**options, units=6)["duration"]
    assert max(with_mean(1000, nu).sf(duration) ** 6 for nu in np.linspace(0.3, 0.7, 41)) == pytest.approx(0.1)
    verdicts = [dstu.demonstrate(table([duration * by], False, 6), **options)["verdict"] for by in (1.001, 0.999)]
    assert [each["outcome"] for each in verdicts] == ["shown", "not-shown"]


def test_a_demonstration_on_totals_takes_its_units_as_the_fleets():
    asked = {"total_time": 1e5, "failures": 2, "units": 10, "require": 1000, "model": "weibull", "fix": {"shape": 2}}
    assert dstu.demonstrate(**asked)["verdict"] == dstu.assess(**asked).to_dict()["verdict"]


@pytest.mark.parametrize(("allowed", "said"), [(0, "none fails"), (1, "at most 1 fails"), (2, "at most 2 fail")])
def test_the_failures_that_a_test_allows_are_said_plainly(allowed, said):
    assert f"If {said}, that shows" in dstu.demonstrate(nu=0.5, require="95%=5000", units=6, allowed=allowed).headline
