"""Two results on one axis, and the band of the failure rate."""

import numpy as np
import pytest
from scipy import stats

import dstu

TIMES = np.array([410.0, 620, 750, 890, 1010, 1180, 1400, 1650, 2310])
QUICK = {"model": "weibull", "no_check": True}


def all_drawn(ax, name):
    return [each for each in ax.get_children() if each.get_gid() == name]


def lives(scale=1):
    return dstu.Lives.from_times(TIMES * scale, True)


@pytest.mark.parametrize("kind", ["survival", "paper", "hazard"])
def test_two_results_differ_in_look_and_label_and_both_are_in_view(kind, examples):
    ax = dstu.plot(kind, examples / "seals.csv", **QUICK)
    dstu.plot(kind, lives(0.01), ax=ax, **QUICK)
    first, second = all_drawn(ax, "law")
    assert first.get_color() != second.get_color()
    assert first.get_linestyle() != second.get_linestyle()
    labels = [each.get_text() for each in ax.get_legend().get_texts()]
    assert {"seals.csv: weibull law, estimate", "result 2: weibull law, estimate"} <= set(labels)
    assert ax.get_xlim()[0] < TIMES[0] / 100 < 2000 < ax.get_xlim()[1]
    ax.clear()
    assert all_drawn(dstu.plot(kind, lives(), ax=ax, **QUICK), "law")[0].get_label() == "weibull law, estimate"


def test_two_rates_share_one_scale_and_two_units_are_both_named():
    ax = dstu.plot("hazard", lives(), model="exponential")
    dstu.plot("hazard", lives(1000), model="exponential", unit="km", ax=ax)
    assert [each.get_ydata()[0] for each in all_drawn(ax, "law")] == pytest.approx(
        [1000 / TIMES.mean(), 1 / TIMES.mean()]
    )
    assert ax.get_xlabel() == "result 1: age, h\nresult 2: age, km"


def test_the_band_of_a_constant_rate_is_the_chi_squared_interval():
    exact = {"model": "exponential", "bounds": "calibrated"}
    band = dstu.fit(lives(), **exact).scene().rate_band
    lower, upper = stats.chi2.ppf([0.1, 0.9], 2 * len(TIMES)) / (2 * TIMES.sum())
    assert (band.lower, band.upper) == (pytest.approx(lower, rel=0.02), pytest.approx(upper, rel=0.02))
    ax = dstu.plot("hazard", lives(), **exact)
    heights = all_drawn(ax, "band")[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((1000 * lower, 1000 * upper), rel=0.02)


def test_with_no_failure_the_rate_has_no_band_and_the_caption_says_why():
    ax = dstu.plot("hazard", dstu.Lives.from_times([5000], False, 6), nu=0.5, no_check=True)
    assert (all_drawn(ax, "band"), "There is no band" in ax.get_label()) == ([], True)
