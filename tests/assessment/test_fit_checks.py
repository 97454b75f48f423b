import numpy as np
import pandas as pd
import pytest
from fit_check import LAWS, Tabulated, complete, inspected, late_entry, poor_fit_rate, staggered, trend_rate
from scipy import stats

import dstu
from support import codes


@pytest.mark.parametrize(
    ("name", "plan", "failures"),
    [("dm 0.5, held", staggered, 6), ("dm 0.3, range", late_entry, 2), ("weibull 2, free", inspected, 30)],
)
def test_poor_fit_is_rare_on_samples_from_the_law(name, plan, failures):
    law, options = LAWS[name]
    assert poor_fit_rate(Tabulated(law), options, plan, failures, 300) <= 0.02


def test_poor_fit_finds_a_wrong_law():
    assert poor_fit_rate(Tabulated(stats.expon()), {"nu": 0.5}, complete, 30, 40) > 0.9


def test_a_trend_is_found_only_where_there_is_one():
    gaps = Tabulated(stats.expon()).draw
    assert trend_rate(gaps, 10, 4, 300) <= 0.025
    assert trend_rate(gaps, 1, 300, 30, power=2) > 0.8


def test_an_assessment_warns_of_a_trend():
    times = 100 * np.sqrt(np.arange(1, 31))
    history = pd.DataFrame({"unit": "a", "time": times, "status": ["failed"] * 29 + ["end"]})
    assert "trend" in codes(dstu.assess(history, nu=0.5, no_check=True))
