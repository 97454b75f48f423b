"""`--by` in compare, empirical and plot gives what each part would give alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu

LAWS = ["weibull", "exponential"]


@pytest.fixture(scope="module")
def lives():
    rng = np.random.default_rng(15)
    ages = np.concatenate([100 * rng.weibull(3, 12), 300 * rng.weibull(3, 14), [40, 50, 60]]).round(1)
    lines = ["_A$x$"] * 12 + ["Б"] * 14 + ["new"] * 3
    return pd.DataFrame({"time": ages, "status": ["failed"] * 26 + ["censored"] * 3, "line": lines})


def part(lives, line):
    return lives[lives["line"] == line].drop(columns="line")


def without_group(rows, line):
    return [{key: cell for key, cell in row.items() if key != "group"} for row in rows if row["group"] == line]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_curve_is_that_of_its_part(lives):
    study = dstu.empirical(lives, by="line")
    for line in ("_A$x$", "Б", "new"):
        assert without_group(study["curve"], line) == dstu.empirical(part(lives, line))["curve"]
    assert [(row["group"], row["failures"]) for row in study["groups"]] == [("_A$x$", 12), ("new", 0), ("Б", 14)]
    ax = dstu.plot("empirical", study)
    assert legend(ax) == ["_A$x$", "new", "Б"]
    drawn = next(line for line in ax.lines if line.get_label() == "Б")
    ages = part(lives, "Б")["time"]
    assert np.interp(250, *drawn.get_data()) == pytest.approx(stats.ecdf(ages).sf.evaluate(250))


def test_laws_are_ranked_in_each_part_and_over_all(lives):
    study = dstu.compare(lives, by="line", model=LAWS)
    assert without_group(study["laws"], "Б") == dstu.compare(part(lives, "Б"), model=LAWS)["laws"]

    def aicc(ages):
        shape, _, scale = stats.weibull_min.fit(ages, floc=0)
        return -2 * stats.weibull_min.logpdf(ages, shape, scale=scale).sum() + 4 + 12 / (len(ages) - 3)

    best = study["together"][0]
    assert (best["model"], best["groups"]) == ("weibull", 2)
    assert best["aicc"] == pytest.approx(sum(aicc(part(lives, line)["time"]) for line in ("_A$x$", "Б")), abs=1e-5)
    assert study.headline.startswith(
        "Summed over 2 values of line, each with parameters of its own: The data favour weibull. "
        "That leaves out the values for which some law has no AICc (1)."
    )
    assert legend(dstu.plot("compare", study)) == ["_A$x$ (weibull)", "Б (weibull)"]
    assert legend(dstu.plot("compare-bounds", study)) == ["_A$x$", "new", "Б"]


def test_a_part_that_no_law_fits_is_named_and_stops_no_other(lives):
    study = dstu.compare(lives[lives["line"] != "Б"], by="line", model="weibull")
    assert [row["group"] for row in study["groups"]] == ["_A$x$"]
    assert next(each for each in study.warnings if each.code == "part-left-out").message.startswith("new is left out.")


@pytest.mark.parametrize("kind", ["survival", "paper", "hazard"])
def test_each_part_has_its_own_labelled_law(lives, kind):
    ax = dstu.plot(kind, lives, by="line", model="exponential", no_check=True, bounds="chi-square")
    assert legend(ax) == ["_A$x$", "new (no failure)", "Б (law rejected)"]
    assert len({line.get_color() for line in ax.lines}) == 3
    ages, drawn = next(line for line in ax.lines if line.get_label() == "Б (law rejected)").get_data()
    law = stats.expon(scale=part(lives, "Б")["time"].mean())
    expected = {"survival": law.sf(ages), "paper": law.cdf(ages), "hazard": 1000 * law.pdf(ages) / law.sf(ages)}
    assert drawn == pytest.approx(expected[kind])


def test_what_is_not_drawn_is_named(lives):
    said = dstu.plot("paper", lives, by="line", model="weibull", no_check=True).get_label()
    assert "For new: " in said
    many = pd.DataFrame({"time": np.arange(1.0, 20), "line": [*"ABCDEFGHI" * 2, "I"]}).iloc[1:]
    ax = dstu.fit(many, by="line", model="exponential", no_check=True).plot("hazard")
    assert legend(ax) == list("BCDEFGHI")
    assert ax.get_label().endswith("Not drawn: A.")


def test_a_timeline_has_no_curves(lives):
    with pytest.raises(dstu.InputError, match="goes with survival or paper or hazard"):
        dstu.plot("timeline", lives, by="line")
