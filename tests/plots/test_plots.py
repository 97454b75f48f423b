import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import dstu
from dstu.options.settings import Settings
from dstu.plots import assessment_pictures, study_pictures, table_pictures, timeline_picture

TIMES = np.array([410.0, 620, 750, 890, 1010, 1180, 1400, 1650, 2310])
FAILED = np.array([1, 1, 0, 1, 1, 0, 1, 1, 0], bool)
LIVES = dstu.Lives.from_times(TIMES, FAILED)


def drawn(ax, name):
    return next((each for each in ax.get_children() if each.get_gid() == name), None)


def lower_edge(ax):
    edge = pd.DataFrame(drawn(ax, "band").get_paths()[0].vertices).groupby(0)[1].min()
    return edge.index.to_numpy(), edge.to_numpy()


def test_the_curve_and_the_steps_are_scipys():
    ax = dstu.plot("survival", LIVES, no_check=True)
    mu, nu = (each.estimate for each in dstu.assess(LIVES, no_check=True).parameters.values())
    ages, chances = drawn(ax, "law").get_data()
    assert chances == pytest.approx(stats.fatiguelife(nu, scale=mu).sf(ages))
    steps = stats.ecdf(stats.CensoredData.right_censored(TIMES, ~FAILED)).sf
    assert np.interp(TIMES + 1, *drawn(ax, "steps").get_data()) == pytest.approx(steps.evaluate(TIMES + 1))


def test_with_no_failure_the_band_is_the_exact_bound_and_there_is_no_curve():
    ax = dstu.plot("survival", dstu.Lives.from_times([5000], False, 6), model="exponential")
    ages, lower = lower_edge(ax)
    assert lower == pytest.approx(0.1 ** (ages / 30_000), rel=1e-3)
    assert drawn(ax, "law") is None


@pytest.mark.parametrize("file", ["pumps.csv", "stop-valves.csv"])
def test_the_band_claims_no_more_than_an_assessment_at_any_age(examples, file):
    ages, lower = lower_edge(dstu.plot("survival", examples / file))
    result = dstu.assess(examples / file, at=ages[5::20].tolist())
    stated = np.array([result.defensible(index).lower for index in range(2, len(result.indicators))])
    assert np.all(1 - lower[5::20] >= (1 - stated) * 0.999 - 1e-9)
    assert lower[5::20] == pytest.approx(stated, abs=0.03)


@pytest.mark.parametrize(
    ("model", "law"), [("dn", stats.invgauss(0.25, scale=4000)), ("gamma", stats.gamma(3, scale=100))]
)
def test_a_laws_own_quantiles_are_straight_on_its_paper(model, law):
    lives = dstu.Lives.from_times(law.ppf((np.arange(300) + 0.5) / 300))
    ax = dstu.plot("paper", lives, model=model, no_check=True)
    assert np.corrcoef(ax.transData.transform(drawn(ax, "failures").get_xydata()).T)[0, 1] > 0.99999


def test_a_large_table_gives_small_true_plots():
    rng = np.random.default_rng(1)
    life, end = rng.exponential(50_000, 50_000), rng.uniform(1, 100_000, 50_000)
    lives = dstu.Lives.from_times(np.minimum(life, end), life < end)
    pictures = table_pictures(lives, model="exponential")
    survival, _, hazard, _ = (picture.draw() for picture in pictures)
    ages, lower = lower_edge(survival)
    rate = stats.chi2.ppf(0.9, 2 * lives.failures) / 2 / lives.total_time
    assert lower == pytest.approx(np.exp(-rate * ages), rel=1e-3)
    assert drawn(hazard, "seen").get_ydata() == pytest.approx(20, rel=0.12)
    assert hazard.get_ylabel() == "failures per 10⁶ h"
    assert len(drawn(survival, "steps").get_xdata()) < 2000
    assert "50 lines of 50,000" in pictures[-1].caption.message


def test_a_timeline_puts_failures_at_their_cumulative_times(examples):
    table, ax = pd.read_csv(examples / "pumps.csv"), dstu.plot("timeline", examples / "pumps.csv")
    tags = [label.get_text() for label in ax.get_yticklabels()]
    marks = next(line for line in ax.lines if line.get_label() == "failure").get_xydata()
    failed = table[table.status == "failed"]
    assert {(tags[int(row)], time) for time, row in marks} == set(zip(failed.unit, failed.time, strict=True))


def test_a_stored_result_is_drawn_only_as_far_as_it_can_be():
    options = {"model": "weibull", "no_check": True}
    result, settings = dstu.assess(LIVES, **options), Settings.of(**options)
    changed = assessment_pictures(dstu.Lives.from_times(TIMES * 2, FAILED), result, settings)[0]
    ax, (scale, shape) = changed.draw(), (each.estimate for each in result.parameters.values())
    ages, chances = drawn(ax, "law").get_data()
    assert chances == pytest.approx(stats.weibull_min(shape, scale=scale).sf(ages))
    assert drawn(ax, "band") is None
    assert "no band" in changed.caption.message
    gone = assessment_pictures(LIVES, replace(result, model="gone"), settings)
    assert [picture.kind for picture in gone] == ["survival", "timeline"]
    assert drawn(gone[0].draw(), "stated").get_xydata().tolist() == [[result.lead.lower, 0.9]]


def test_studies_draw_their_own_figures(examples):
    wear = dstu.degradation(examples / "wall-thickness.csv", limit=8)
    ages, values = drawn(dstu.plot("degradation", wear), "drift").get_data()
    assert np.interp(8, values[::-1], ages[::-1]) == pytest.approx(wear["parameters"]["mu"]["estimate"], rel=0.02)
    ahead = dstu.forecast(LIVES, model="exponential", no_check=True)
    bound = dstu.assess(LIVES, model="exponential", no_check=True).lead.lower
    assert drawn(dstu.plot("forecast", ahead), "lower").get_xdata() == pytest.approx([bound] * 3, rel=1e-3)
    ages, chances = drawn(dstu.plot("compare", LIVES, model=["exponential"]), "exponential").get_data()
    assert chances == pytest.approx(np.exp(-ages * FAILED.sum() / TIMES.sum()))
    assert [picture.kind for picture in study_pictures(dstu.empirical(examples / "pumps.csv"))] == [
        "empirical",
        "cumulative",
    ]
    assert study_pictures(replace(ahead, kind="plan")) == []


def test_svg_is_reproducible_and_a_users_text_stays_text():
    picture = timeline_picture([{"kind": "failure", "date": "2020-03-01"}], "$\\frac{$ --> <b>\x01漢")
    svg = picture.svg()
    with mpl.rc_context({"text.usetex": True, "svg.fonttype": "none", "font.size": 30}):
        assert picture.svg() == svg
        assert mpl.rcParams["font.size"] == 30
    tags = {each.tag.partition("}")[2] for each in ElementTree.fromstring(svg).iter()}
    assert not tags & {"text", "b", "date", "image"}


def test_tags_and_units_stay_text_on_a_callers_axes():
    paths = pd.DataFrame({"unit": ["_a $^$"] * 4, "time": [0, 1, 2, 3], "value": [0, 1.2, 1.9, 3.1]})
    ax = dstu.plot("degradation", paths, limit=8, unit="$_$", ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert (ax.get_legend().get_texts()[0].get_text(), ax.get_xlabel()) == ("_a $^$", "age, $_$")


def test_ukrainian_has_its_own_words_numbers_and_dates():
    with dstu.language("uk"):
        ax = dstu.plot("empirical", LIVES)
        dated = timeline_picture([{"kind": "repair", "date": "2020-03-01"}], "P-1").draw()
    assert not re.search("[a-z]{2}", ax.get_xlabel() + ax.get_label())
    assert {"0,2", "1\xa0000"} <= {each.get_text() for each in [*ax.get_xticklabels(), *ax.get_yticklabels()]}
    assert "01.03.2020" in [each.get_text() for each in dated.get_xticklabels()]


def test_a_groups_plots_show_its_stored_bounds(valves_plant, cli):
    valves_plant("dstu.sqlite")
    record = dstu.open("dstu.sqlite")
    record.set_group("check-valves", require="95%=50000")
    last = record.reassess("check-valves")[0]
    ax = record.plot("history", "check-valves")
    assert list(drawn(ax, "requirement").get_ydata()) == [50_000] * 2
    assert ax.lines[0].get_ydata()[-1] == last.result.deciding["lower"]
    assert np.interp(last.result.deciding["lower"], *lower_edge(record.pictures(last.id)[0].draw())) <= 0.95 + 1e-9
    assert cli("plot", "timeline", "check-valves", "-o", "group.svg", "--json").json["file"] == "group.svg"


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_command_writes_the_format_named(cli, examples, tmp_path, name, start):
    assert cli("plot", "timeline", examples / "seals.csv", "-o", name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [
        ("survivl -o a.svg", "survival"),
        ("survival -o a.jpg", ".svg, .png or .pdf"),
        ("survival --limit 8 -o a.svg", "Leave it out"),
        ("cumulative -o a.svg", "repaired units"),
        ("history -o a.svg", "Name the group"),
        ("timeline -o nowhere/a.svg", "Check the folder"),
    ],
)
def test_a_mistake_names_its_fix(cli, examples, arguments, fix):
    outcome = cli("plot", *arguments.split(), examples / "seals.csv")
    assert outcome.status == 2
    assert fix in " ".join(outcome.err.split())


def test_python_too_is_told_of_an_option_that_is_not_drawn(examples):
    caption = dstu.plot("hazard", examples / "motors.csv", equipment="motor", gamma=0.95, seed=1).get_label()
    assert caption.endswith("were ignored: `gamma`.")
