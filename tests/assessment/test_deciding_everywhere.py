"""Advice, warnings, tables, plots and plans all speak of the bound that decides."""

import math
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from dstu.results.verdict import verdict
from support import table

EXAMPLES = files("dstu_examples")
PASSED_TEST = dstu.Lives.from_times([20_000], False, 4)


def words(text):
    return " ".join(str(text).split())


def warning(result, code):
    return next(note.message for note in result.warnings if note.code == code)


def drawn(ax, name):
    return next((each for each in ax.get_children() if each.get_gid() == name), None)


def lower_edge(ax):
    return pd.DataFrame(drawn(ax, "band").get_paths()[0].vertices).groupby(0)[1].min()


@pytest.fixture(scope="module")
def misfit():
    """DM fits badly, and other laws fit."""
    return dstu.fit(EXAMPLES / "check-valves.csv", nu=0.5, gamma=0.99)


@pytest.fixture(scope="module")
def speeding_up():
    ends = np.cumsum(1000 * 0.85 ** np.arange(20))
    history = pd.DataFrame({"unit": "a", "time": [*ends, ends[-1] + 1], "status": ["failed"] * 20 + ["end"]})
    return dstu.fit(history, nu=0.8)


@pytest.mark.parametrize(
    ("law", "require", "units"),
    [
        ({"equipment": "motor"}, "8000", 4),
        ({"nu": 0.5}, "at:1000=0.99", 300),
        ({"model": "lognormal", "fix": {"sigma": 1.5}}, "mean=10000", 500),
    ],
)
def test_a_passed_demonstration_just_shows_the_requirement_under_any_law(law, require, units):
    options = {**law, "require": require, "rely_on": "any-law"}
    plan = dstu.demonstrate(**options, units=units)
    found = dstu.assess(dstu.Lives.from_times([plan["duration"]], False, units), **options, no_check=True).verdict
    assert found["bound"] == pytest.approx(found["requirement"]["least"], rel=1e-6)
    assert dstu.demonstrate(**options, duration=plan["duration"] * (1 + 1e-6))["units"] == units


def test_a_few_units_must_run_as_long_as_the_constant_hazard_asks():
    plan = dstu.demonstrate(equipment="motor", require=8000, units=4, bounds="any-law")
    assert plan["duration"] == pytest.approx(8000 * math.log(0.1) / math.log(0.9) / 4)
    assert not plan.has_warning("option-ignored")
    assert dstu.demonstrate(equipment="motor", require=8000, allowed=1).has_warning("counts-only")


def test_next_names_only_a_plan_that_serves(cli):
    def said(*more):
        return words(cli("assess", EXAMPLES / "stop-valves.csv", "--nu", 0.5, *more, "--rely-on", "any-law").out)

    assert "`dstu demonstrate --rely-on any-law`" in said("--require", 1e6)
    assert "demonstrate" not in said("--require", 1e6, "--series", 2)


def test_a_study_under_one_law_says_so_to_a_group_that_relies_on_any(tmp_path):
    record = dstu.init(tmp_path / "plant.sqlite", plant="Made-up", author="engineer")
    record.import_files(pd.DataFrame({"tag": ["a"], "type": "x", "commissioned": "2020-01-01"}), through="2024-01-01")
    record.set_group("all", where={"type": "x"}, nu=0.5, require="mean=10000", rely_on="any-law")
    assert record.study("control", "all", good=30_000).has_warning("one-law-only")


def test_a_system_can_rely_on_any_law():
    unit = {"file": EXAMPLES / "stop-valves.csv", "nu": 0.5}
    found = dstu.system({"units": {"v": unit}, "blocks": {"one": {"series": ["v"]}}}, at=500, rely_on="any-law")
    alone = dstu.assess(unit["file"], nu=0.5, at=500, rely_on="any-law")
    assert found["blocks"][0]["lower"] == pytest.approx(alone.deciding["lower"])


def test_advice_holds_no_shape_that_the_data_gave(misfit):
    assert warning(misfit.assessment, "better-law").endswith("weibull, and leave out `nu`.")


def test_the_any_law_wording_lists_the_laws_and_names_a_held_shape():
    held = dstu.assess(PASSED_TEST, model="weibull", fix={"shape": 2}, rely_on="any-law")
    assert "any of the usual laws, if the held shape = 2 is right." in held.headline
    ranged = dstu.assess(PASSED_TEST, equipment="motor", rely_on="any-law")
    assert "That holds under any of the usual laws." in ranged.headline
    assert "dm, dn, lognormal, gamma, weibull" in ranged.basis.message


def test_the_standards_bound_is_set_against_the_one_that_decides(misfit):
    for result in (misfit.assessment, dstu.assess(PASSED_TEST, nu=0.5, gamma=0.99, rely_on="any-law")):
        said = warning(result, "standard-claims-more")
        assert f"against {result.lead.said(result.deciding['lower'], 'down').message}" in said
        assert said.endswith("Rely on the any-law bound.")


def test_saved_tables_say_which_bound_decides(misfit):
    row = misfit.assessment.to_frame().iloc[1]
    assert (row.deciding_bounds, row.deciding_lower) == ("any-law", misfit.assessment.deciding["lower"])
    lives = table([5, 7, 9, 12, 14, 15, 17, 20], [1] * 8).assign(line="A")
    row = dstu.assess(lives, by="line", no_check=True, rely_on="any-law").to_frame().iloc[1]
    assert (row.deciding_bounds, row.deciding_lower) == ("any-law", row.any_law_lower)
    assert "deciding_bounds" not in dstu.assess(lives, by="line", no_check=True).to_frame()


def test_the_band_of_a_rejected_law_is_the_any_law_one(misfit):
    ax = misfit.plot()
    ((age, chance),) = drawn(ax, "stated").get_xydata()
    edge = lower_edge(ax)
    assert edge.loc[age] == pytest.approx(chance)
    spanning = dstu.assess(EXAMPLES / "check-valves.csv", nu=0.5, at=edge.index[-1], rely_on="any-law", no_check=True)
    assert edge.iloc[-1] == pytest.approx(spanning.deciding["lower"])
    assert drawn(ax, "law").get_label() == "dm law, rejected"


def test_where_no_law_fits_the_band_ends_with_the_data():
    ages = [*stats.weibull_min(4, scale=10).ppf(np.linspace(0.02, 0.98, 30)), *np.linspace(900, 1000, 40)]
    fit = dstu.fit(table(ages, [1] * 70), no_check=True, rely_on="any-law")
    edge = lower_edge(fit.plot())
    assert "That assumes no law." in fit.assessment.headline
    assert (edge[edge.index > 1000] == 0).all()
    assert edge.loc[20:880].to_numpy() == pytest.approx(stats.beta.ppf(0.1, 40, 31), abs=0.01)


def test_a_report_names_the_plugin_that_decides_and_explains_only_its_own_columns(misfit):
    from dstu.reports.sections import _about_columns

    assert "any-law" in [each["key"] for each in misfit.assessment.plugins]
    footnote = " ".join(note.message for note in _about_columns(misfit.assessment))
    assert ("any-law" in footnote, "calibrated" in footnote) == (True, False)


def test_with_nothing_to_rely_on_no_table_or_plot_offers_a_bound(speeding_up):
    headings, rows = speeding_up.assessment.brief_table()
    assert (headings[1:], rows[0][1]) == (["bound to rely on", "standard lower, only to file"], "none")
    assert "Rely on" not in str(speeding_up.assessment)
    assert speeding_up.scene().band is None


def test_a_verdict_that_falls_under_any_law_gives_that_figure_however_near():
    result = dstu.assess(PASSED_TEST, equipment="motor", require="mean=1")
    own, spanning = result.decided(), result.any_law.indicators[0].lower
    assert not result.has_warning("rests-on-the-law")
    result = replace(result, verdict=verdict(result, {"name": "mean_life", "least": (own.lower + spanning) / 2}))
    assert f"the bound is {own.said(spanning, 'down').message} under any of the usual laws" in result.headline
    assert "lets the any-law bound decide." in words(result)


def test_the_warning_that_a_bound_rests_on_the_law_names_its_quantity():
    found = dstu.forecast(PASSED_TEST, nu=0.5, age=0, gamma=0.99)
    assert "prove only 99% residual life ≥" in warning(found, "rests-on-the-law")


def test_a_studys_report_gives_the_seed_as_it_is_typed():
    report = dstu.report(dstu.plan(nu=0.5, error=0.2, no_check=True), format="html").decode()
    assert ("2860" in report, "2,860" in report) == (True, False)
