"""The cases in which the standard's figures mislead. Each gives its figures, and its warning."""

import numpy as np
import pytest
from scipy import optimize

import dstu
from support import PEERS, codes, table

pytestmark = pytest.mark.usefixtures("flags")


def warning(result, code):
    return next(note for note in result.warnings if note.code == code)


def test_no_failure_and_a_range_of_nu_claims_too_much_of_the_next_interval():
    result = dstu.assess(table([250_000], False, 20), equipment="valve", interval=(250_000, 56_000))

    def exact(nu):
        law = PEERS["dm"](optimize.brentq(lambda mu: PEERS["dm"](mu, nu).sf(250_000) ** 20 - 0.1, 1e5, 1e7), nu)
        return law.sf(306_000) / law.sf(250_000)

    assert result.indicators[2].lower == pytest.approx(0.902, abs=5e-4)
    assert result.cross_check.indicators[2].lower == pytest.approx(min(map(exact, np.linspace(0.3, 0.65, 8))))
    assert exact(0.3) == pytest.approx(0.797, abs=5e-4)
    assert "standard-claims-more" in codes(result)
    assert "at least 0.79" in result.headline


def test_one_hour_changes_the_formula_and_the_result_names_it():
    single = table([37_000, 45_000, 130_000], [1, 1, 0], [1, 1, 13])
    multiple = table([37_000, 45_000, 129_999, 130_000], [1, 1, 0, 0], [1, 1, 1, 12])
    for frame, mu, word in ((single, 77_480, "singly"), (multiple, 205_315, "multiply")):
        result = dstu.assess(frame, nu=0.5)
        assert result.parameters["mu"].estimate == pytest.approx(mu, abs=1)
        assert f"{word} censored" in " ".join(result.text(steps=True).split())
        bound = dstu.assess(frame, nu=0.5, bounds="likelihood", no_check=True).parameters["mu"].lower
        assert bound == pytest.approx(133_039, abs=1)
    assert dstu.assess(multiple, nu=0.5, plan="NUT").parameters["mu"].estimate == pytest.approx(77_480, abs=1)


def test_a_second_failure_raises_the_standard_bound_and_lowers_the_honest_ones():
    tables = table([90_000, 100_000], [1, 0], [1, 29]), table([90_000, 100_000, 100_000], [1, 1, 0], [1, 1, 28])
    standard = [dstu.assess(frame, nu=0.5) for frame in tables]
    likelihood = [dstu.assess(frame, nu=0.5, bounds="likelihood", no_check=True) for frame in tables]
    assert [each.parameters["mu"].lower for each in standard] == pytest.approx([116_403, 136_213], abs=1)
    assert [each.parameters["mu"].lower for each in likelihood] == pytest.approx([194_913, 177_681], abs=1)
    assert standard[1].cross_check.parameters["mu"].lower < standard[0].cross_check.parameters["mu"].lower
    assert "data-prove-more" in [note.code for note in standard[0].reasons]


@pytest.mark.parametrize(("estimator", "mu"), [("quantile", 1215), ("mle", 43_901)])
def test_one_early_failure_is_named_as_driving_the_result(estimator, mu):
    result = dstu.assess(table([500, 130_000], [1, 0], [1, 29]), nu=0.5, estimator=estimator)
    assert result.parameters["mu"].estimate == pytest.approx(mu, abs=1)
    assert "the failure at 500 h drives the result" in warning(result, "poor-fit").message
    assert result.headline.startswith("The law dm fits these data badly")


def test_an_old_unit_past_the_hazards_peak_gets_weibull_beside_it():
    assert dstu.model("dn").hazard(np.array([0.5, 3]), 1, 1) == pytest.approx([1.38, 0.84], abs=5e-3)
    lives = table(PEERS["dn"](1000, 1).ppf((np.arange(20) + 0.5) / 20))
    note = warning(dstu.assess(lives, model="dn", nu=1, interval=(3000, 200)), "extrapolation")
    assert "past the peak" in note.message
    assert "--model weibull" in note.message
    assert "extrapolation" not in codes(dstu.assess(lives, model="dn", nu=1, at=200))


def test_an_age_well_past_all_that_were_seen_is_an_extrapolation(examples):
    result = dstu.assess(examples / "motors.csv", model="weibull", at=60_000)
    assert "no unit was seen beyond 16,000 h" in warning(result, "extrapolation").message


def test_the_first_worked_example_fits_badly_and_keeps_its_figures(examples):
    result = dstu.assess(examples / "check-valves.csv", nu=0.5)
    assert warning(result, "poor-fit").values["expected"] == pytest.approx(0.05, abs=0.006)
    checked = result.cross_check.parameters["mu"]
    assert (checked.lower, checked.upper) == pytest.approx((136_000, 196_000), rel=0.015)
    assert result.parameters["mu"].estimate > checked.upper


def test_a_young_repaired_fleet_is_warned_of():
    result = dstu.assess(total_time=6000, failures=2, units=10, nu=0.5)
    assert "standard-claims-more" in codes(result)
    assert result.cross_check.parameters["mu"].lower < result.parameters["mu"].lower / 1.5
    assert "no-cross-check" in codes(dstu.assess(total_time=6000, failures=2, nu=0.5))
