import numpy as np
import pytest
from fit_check import Tabulated, bootstrap_rate, staggered
from scipy import stats

import dstu
from support import table

WEIBULL = stats.weibull_min(4, scale=100)


def test_aicc_is_that_of_scipys_fits_and_the_true_law_wins():
    lives = WEIBULL.rvs(150, random_state=3)
    study = dstu.compare(table(lives), model=["exponential", "lognormal", "weibull"])
    rows = {row["model"]: row for row in study.to_list()}
    for key, peer, free in (("weibull", stats.weibull_min, 2), ("exponential", stats.expon, 1)):
        top = peer.logpdf(lives, *peer.fit(lives, floc=0)).sum()
        assert rows[key]["log_likelihood"] == pytest.approx(top, abs=1e-5)
        assert rows[key]["aicc"] == pytest.approx(-2 * top + 2 * free * 150 / (149 - free), abs=1e-4)
    assert list(rows) == ["weibull", "lognormal", "exponential"]
    assert rows["weibull"]["p_value"] > 0.05 > rows["lognormal"]["p_value"]
    assert study.headline.startswith("The data favour weibull.")


@pytest.mark.coverage_slice
def test_the_p_value_holds_its_level_under_censoring():
    assert bootstrap_rate(Tabulated(WEIBULL), {"model": "weibull"}, staggered, 30, 60) <= 0.12


def test_rounded_times_are_no_sign_of_a_bad_fit():
    lives = np.round(WEIBULL.ppf((np.arange(400) + 0.5) / 400) / 10) * 10
    assert dstu.compare(table(lives), model="weibull").to_list()[0]["p_value"] > 0.2


def test_few_failures_cannot_choose_and_no_maximum_gets_no_aicc(cli, examples):
    rows = cli("compare", examples / "check-valves.csv", "--json").json
    dm = next(row for row in rows if row["model"] == "dm")
    assert dm["aicc"] is dm["log_likelihood"] is None
    assert {"no-finite-mle", "cannot-choose"} <= {note["code"] for note in dm["warnings"]}
    assert "cannot choose" in cli("compare", examples / "stop-valves.csv").out


def test_a_group_is_compared_as_its_lives_are(valves_plant, cli):
    valves_plant("dstu.sqlite")
    laws = "--model", "weibull", "--model", "dm", "--json"
    lives = dstu.open().lives("check-valves").to_frame()
    expected = dstu.compare(lives, model=["weibull", "dm"], equipment="valve").to_list()
    assert [row["lower"] for row in cli("compare", "check-valves", *laws).json] == [row["lower"] for row in expected]
    assert "Cannot read" in cli("compare", "no-such-thing", *laws).err


def test_a_study_survives_json(examples):
    study = dstu.compare(examples / "seals.csv", model=["dm", "dn"])
    assert str(dstu.Study.from_dict(study.to_dict())) == str(study)
    assert "<td>dm</td>" in study._repr_html_()
