"""The any-law bounds against a plain search of SciPy's laws, and against closed forms."""

import numpy as np
import pytest
from wrong_law_samples import FAMILIES, true_law

import dstu
from dstu_plugins.bounds._region import drop_for
from support import censored_sample


def searched(table, scatters, drop):
    """The least and greatest mean and 90% life over a fine grid of every member."""
    failed, time = table.status.to_numpy() == "failed", table.time.to_numpy()
    scales, rows = np.median(time) * np.geomspace(0.1, 60, 1200), []
    for name in tuple(FAMILIES)[:5]:
        ends = [true_law(name, each).args[0] for each in scatters] + [1.0] * (name == "weibull")
        for shape in np.geomspace(min(ends), max(ends), 60):
            law = FAMILIES[name](shape)
            means = scales / law.mean()
            ages = time[:, None] / means
            values = (law.logpdf(ages[failed]) - np.log(means)).sum(axis=0) + law.logsf(ages[~failed]).sum(axis=0)
            rows.append([values, scales, means * law.ppf(0.1)])
    values, *figures = np.hstack(rows)
    kept = values > np.nanmax(values) - drop
    return [[each[kept].min(), each[kept].max()] for each in figures]


def ends(figures):
    return np.array([[each.lower, each.upper] for each in figures.indicators])


@pytest.mark.parametrize(("units", "share", "scatters"), [(12, 0.25, (0.31, 0.66)), (12, 0.8, (0.15, 1.3))])
def test_the_bounds_are_the_extremes_of_one_region(units, share, scatters):
    table = censored_sample("dn", 0.5, units, share, seed=1)
    result = dstu.assess(table, nu_range=[stats_nu(each) for each in scatters], bounds="any-law")
    is_free = result.failures > 6
    assert is_free == (share > 0.5)
    assert ends(result) == pytest.approx(
        np.array(searched(table, scatters, drop_for(result.failures, 0.9, is_free))), rel=0.01
    )


def stats_nu(scatter):
    return true_law("dm", scatter).args[0]
