import numpy as np
import pytest

import dstu
from support import PEERS

pytestmark = pytest.mark.usefixtures("flags")


def chance_of_count(model, mu, nu, units, duration, failures):
    draws = PEERS[model](mu, nu).rvs((40_000, units, 2 * failures // units + 8), random_state=1)
    return np.mean((draws.cumsum(axis=2) <= duration).sum(axis=(1, 2)) == failures)


@pytest.mark.parametrize(("model", "units", "failures"), [("dm", 10, 2), ("dn", 4, 15), ("dm", 1, 5), ("dn", 1, 40)])
def test_the_likelihood_of_totals_is_the_chance_of_the_count(model, units, failures):
    result = dstu.assess(
        total_time=1000, failures=failures, units=units, model=model, nu=0.6, estimator="mle", no_check=True
    )
    simulated = chance_of_count(model, result.parameters["mu"].estimate, 0.6, units, 1000 / units, failures)
    assert np.exp(result.log_likelihood) == pytest.approx(simulated, abs=0.007)


def test_totals_without_units_have_no_likelihood():
    assert dstu.assess(total_time=1000, failures=3).log_likelihood is None
    with pytest.raises(dstu.InputError, match="--units"):
        dstu.assess(total_time=1000, failures=3, bounds="likelihood")
