"""The any-law bounds against a plain search of SciPy's laws, and against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from valve_fleet import group
from wrong_law_samples import FAMILIES, Cell, true_law
from wrong_law_study import coverage, price

import dstu
from dstu.plugin import Estimand, Side
from dstu.problems.lives import LifeProblem
from dstu_plugins.bounds.any_law import AnyLaw
from support import censored_sample, table


def searched(lives, scatters, drop, gamma=0.9, reach=5):
    """The least and greatest mean and γ-percent life over a fine grid of every member."""
    failed, time = lives.status.to_numpy() == "failed", lives.time.to_numpy()
    scales, rows = np.median(time) * np.geomspace(0.4, reach, 600), []
    for name in tuple(FAMILIES)[:5]:
        ends = [true_law(name, each).args[0] for each in scatters] + [1.0] * (name == "weibull")
        for shape in min(ends) * (max(ends) / min(ends)) ** np.sin(np.linspace(0, np.pi / 2, 90)) ** 2:
            law = FAMILIES[name](shape)
            means = scales / law.mean()
            ages = time[:, None] / means
            values = (law.logpdf(ages[failed]) - np.log(means)).sum(axis=0) + law.logsf(ages[~failed]).sum(axis=0)
            rows.append([values, scales, means * law.isf(gamma)])
    values, *figures = np.hstack(rows)
    kept = values > np.nanmax(values) - drop
    return [[each[kept].min(), each[kept].max()] for each in figures]


def ends(figures):
    return np.array([[each.lower, each.upper] for each in figures.indicators])


def drop(failures, margin):
    count = stats.chi2.ppf(0.9, 2 * failures + 2) / 2
    exact = stats.poisson.logpmf(failures, failures) - stats.poisson.logpmf(failures, count)
    return (np.sqrt(2 * exact) + margin) ** 2 / 2


@pytest.mark.parametrize(("share", "scatters"), [(0.25, (0.31, 0.66)), (0.8, (0.2, 1.9))])
def test_the_bounds_are_the_extremes_of_one_region(share, scatters):
    lives = censored_sample("dn", 0.5, 12, share, seed=1)
    result = dstu.assess(lives, nu_range=[true_law("dm", each).args[0] for each in scatters], bounds="any-law")
    failures = result.failures
    assert (failures > 6) == (share > 0.5)
    margin = 0.6 if failures > 6 else min(0.1 + 0.04 * failures + 0.9 * failures / 12, 0.6)
    assert ends(result) == pytest.approx(np.array(searched(lives, scatters, drop(failures, margin))), rel=0.01)


@pytest.mark.slow
def test_an_extreme_between_nodes_is_found_where_the_region_narrows():
    # The constant hazard is only just allowed here, and the worst 99% life lies a little way from it.
    _, time, failed = group(np.random.default_rng(273), 5, late=False)
    lives, scatters = table(time, failed), (0.31, 0.66)
    nus = [true_law("dm", each).args[0] for each in scatters]
    result = dstu.assess(lives, nu_range=nus, gamma=0.99, bounds="any-law")
    wanted = np.array(searched(lives, scatters, drop(5, 0.45), gamma=0.99, reach=12))
    # A grid can only miss the extreme, so the bound must not be above it.
    assert (0.98 * wanted[:, 0] < ends(result)[:, 0]).all()
    assert (ends(result)[:, 0] <= wanted[:, 0]).all()


@pytest.mark.slow
def test_a_region_that_spans_many_shapes_is_followed_closely():
    failed = np.array([28246, 30470, 32847, 33346, 42288, 48070, 73026, 79397, 126200])
    running = 1000.0 * np.array([65, 69, 84, 85, 93, 94, 108, 108, 114, 147, 148, 153, 155, 158, 159])
    lives, values = np.geomspace(1.5e4, 6e4, 300)[:, None], []
    for family in tuple(FAMILIES.values())[:5]:
        for law in map(family, np.geomspace(0.3, 6, 100)):
            scales = lives / law.isf(0.9)
            values.append((law.logpdf(failed / scales) - np.log(scales)).sum(1) + law.logsf(running / scales).sum(1))
    wanted = lives[np.max(values, axis=0) > np.max(values) - drop(9, 0.6)].min()
    result = dstu.assess(table([*failed, *running], [1] * 9 + [0] * 15), equipment="valve", bounds="any-law")
    assert result.indicators[1].lower == pytest.approx(wanted, rel=0.01)


def test_a_lopsided_dip_across_free_shapes_is_not_stepped_over():
    # With so little data the named law's own region is the widest, and a plain grid finds its edge.
    lives = np.geomspace(5, 1000, 1500)

    def values(family, shapes):
        scales = lives / family(shapes).isf(0.9)
        return family(shapes).logpdf(164 / scales) - np.log(scales) + 7 * family(shapes).logsf(224 / scales)

    own = values(stats.weibull_min, np.geomspace(0.2, 8, 100)[:, None])
    # The level is set by the best of the usual laws, which here is DN.
    top = values(FAMILIES["dn"], np.geomspace(0.3, 1, 20)[:, None] ** 2).max()
    wanted = lives[(own > top - drop(1, 0.14 + 0.9 / 8)).any(axis=0)].min()
    result = dstu.assess(table([164] + [224] * 7, [1] + [0] * 7), model="weibull", bounds="any-law")
    assert result.indicators[1].lower == pytest.approx(wanted, rel=0.01)


def test_with_no_failure_an_early_life_is_bounded_as_under_the_constant_hazard():
    result = dstu.assess(table([5000.0] * 6, [0] * 6), equipment="valve", gamma=0.99, at=5000)
    _, life, lasts = result.any_law.indicators
    assert life.lower == pytest.approx(30_000 * np.log(0.99) / np.log(0.1))
    # At the age that was seen, every law gives the binomial's bound.
    assert lasts.lower == pytest.approx(0.1 ** (1 / 6))
    assert result.has_warning("rests-on-the-law")


def test_totals_get_at_least_the_poisson_bound_for_early_life():
    result = dstu.assess(total_time=1e6, failures=2, units=50, gamma=0.99)
    poisson = -np.log(0.99) * 2e6 / stats.chi2.ppf(0.9, 6)
    assert 0.75 * poisson < result.any_law.indicators[1].lower < poisson
    unknown_fleet = dstu.assess(total_time=1e6, failures=2)
    assert (unknown_fleet.any_law, unknown_fleet.has_warning("no-any-law-bound")) == (None, True)


def two_kinds(interval=False):
    """200 units, of which 30 fail young and 60 much later. No one law fits."""
    rng = np.random.default_rng(1)
    ages = np.concatenate([rng.uniform(5, 10, 30), rng.uniform(900, 1000, 60)])
    if interval:
        return pd.DataFrame({"left": [0, 900, 1000], "right": [10, 1000, np.nan], "count": [30, 60, 110]})
    return table([*ages, *[1000.0] * 110], [1] * 90 + [0] * 110)


def test_where_no_law_fits_the_bound_is_the_binomials_and_stops_at_the_ages_seen():
    result = dstu.assess(two_kinds(), at=[500, 1001], interval=(500, 500), bounds="any-law")
    mean, life, young, beyond, later = (each.lower for each in result.indicators)
    assert result.has_warning("no-law-fits")
    assert [young, beyond, later] == pytest.approx([stats.beta.ppf(0.1, 170, 31), 0, stats.beta.ppf(0.1, 110, 61)])
    # The 90% life is that of the last failure at which the binomial's bound is still above 90%.
    allowed = max(count for count in range(30) if stats.beta.ppf(0.1, 200 - count, count + 1) >= 0.9)
    assert life == pytest.approx(np.sort(two_kinds().time)[allowed])
    assert 0.9 * two_kinds().time.mean() < mean < two_kinds().time.mean()


def test_with_no_law_a_failure_found_at_an_inspection_counts_at_the_start_of_its_interval():
    result = dstu.assess(two_kinds(interval=True), at=[5, 900, 950], bounds="any-law")
    found = [each.lower for each in result.indicators[2:]]
    assert found == pytest.approx(stats.beta.ppf(0.1, [170, 170, 110], [31, 31, 91]))


def test_with_no_law_nothing_is_known_of_ages_that_were_not_watched():
    result = dstu.assess(two_kinds().assign(entry=2.0), at=500, interval=(500, 100), bounds="any-law")
    assert [each.lower for each in result.indicators[2:]] == pytest.approx([0, 0.1 ** (1 / 170)])


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_follow_the_unit_of_time_and_widen_with_the_confidence(seed):
    lives = censored_sample("dm", 0.5, 20, 0.15 * (seed + 2), seed)
    found, longer = (ends(dstu.assess(each, bounds="any-law")) for each in (lives, lives.assign(time=lives.time * 60)))
    assert longer == pytest.approx(60 * found, rel=1e-4)
    wider = ends(dstu.assess(lives, bounds="any-law", confidence=0.99))
    assert (wider[:, 0] < found[:, 0]).all()
    assert (wider[:, 1] > found[:, 1]).all()


def test_a_large_table_gets_about_the_true_laws_own_bounds():
    lives = censored_sample("dn", 0.5, 30_000, 0.7, seed=2)
    own = dstu.assess(lives, model="dn", bounds="likelihood", no_check=True, confidence=stats.norm.cdf(1.2816 + 0.6))
    spanning = dstu.assess(lives, model="dn", bounds="any-law")
    assert ends(spanning) == pytest.approx(ends(own), rel=0.005)


@pytest.mark.coverage_slice
@pytest.mark.parametrize(
    "cell",
    [Cell("constant hazard", 30, 3, "together", 0.5), Cell("constant hazard", 30, 8, "staggered", 0.35)],
    ids=repr,
)
def test_a_slice_of_the_study_of_wrong_laws(cell):
    # The first holds ν in its range, and the second mostly estimates it. A fall to 85% is two standard errors off.
    assert coverage(cell, 1000).min() >= 0.875


@pytest.mark.coverage_slice
def test_the_price_of_not_knowing_the_law_is_small_for_the_mean_and_the_usual_life():
    median, _, warned = price(200)
    assert max(median[:2]) <= 0.1
    assert max(warned[:2]) <= 0.1


def test_a_law_on_a_ridge_does_not_hide_one_that_fits():
    failed = [500, 1000, 1200, 1500, 1900, 2100, 2300, 3000, 3500, 4500, 6000]
    result = dstu.assess(table([*failed, *np.linspace(2000, 11_000, 60)], [1] * 11 + [0] * 60))
    assert [result.has_warning(each) for each in ("no-finite-mle", "better-law", "no-law-fits")] == [True, True, False]


def test_with_no_law_units_in_series_get_the_power_of_one_units_bound():
    result = dstu.assess(two_kinds(interval=True), at=500, series=3, bounds="any-law")
    young, old = stats.beta.ppf(0.1, [170, 110], [31, 91]) ** 3
    assert [result.indicators[each].lower for each in (0, 2)] == pytest.approx(
        [900 * young + 100 * old, young], rel=1e-3
    )


def test_a_large_table_stays_condensed_when_its_problem_is_copied():
    ages = stats.fatiguelife(0.6).ppf((np.arange(12_000) + 0.5) / 12_000)
    problem = dstu.fit(table(ages, [1] * len(ages)), nu=0.5, nu_range=(0.3, 0.9), no_check=True).problem
    copied = replace(problem.roughly(), free=(0, 1))
    assert sum(map(len, copied.batch.terms)) < len(ages) / 2
    assert problem.best_point == pytest.approx(replace(problem, free=(0, 1)).maximum.point, abs=1e-4)


def test_a_law_is_checked_once_and_each_bound_is_found_once(examples, monkeypatch):
    checked, sides = [], []
    checks, limits = LifeProblem.checks, AnyLaw.limits
    monkeypatch.setattr(LifeProblem, "checks", lambda self, unit: checked.append(self) or checks(self, unit))
    monkeypatch.setattr(AnyLaw, "limits", lambda *given: sides.append(given[-1]) or limits(*given))
    dstu.assess(examples / "check-valves.csv", nu=0.5, bounds="any-law")
    assert len(checked) == len(set(checked))
    assert sides.count(Side.UPPER) == 1
    dstu.fit(examples / "check-valves.csv", nu=0.5).under_any_law(Estimand.mean_life(), 1.0)
    assert sides.count(Side.UPPER) == 1
