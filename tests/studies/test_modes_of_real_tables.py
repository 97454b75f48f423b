"""Modes of failure: untidy names, each mode's own options, repaired units, groups and plots."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dstu
from dstu.plugin import InputError
from support import codes


def table(*modes, survivor=""):
    rows = [(300.0 + 100 * place, "failed", mode, 1) for place, mode in enumerate(modes)]
    return pd.DataFrame([*rows, (1500.0, "censored", survivor, 20)], columns=["time", "status", "mode", "count"])


def modes(data, **options):
    return dstu.modes(data, **{"no_check": True, **options})


def column(study, key):
    return {row["mode"]: row[key] for row in study["modes"]}


def said(study, code):
    return " ".join(each.message for each in study.warnings if each.code == code)


def test_spellings_that_differ_only_in_case_or_spaces_are_one_mode():
    study = modes(table("Wear out", "wear-out", "wear-out", "WEAROUT", "1.12", "11.2"), without="wear_out")
    assert column(study, "failures") == {"wear-out": 4, "1.12": 1, "11.2": 1}
    assert study["without"] == ["wear-out"]
    assert "modes-merged" in codes(study)
    assert "similar-modes" not in codes(study)


def test_a_likely_slip_is_pointed_out_and_joined_only_when_asked():
    data = table("corrosion", "corrosion", "corosion", "bearing 1", "bearing 2")
    assert said(modes(data), "similar-modes").count("spelt alike") == 1
    assert "'corosion=corrosion'" in said(modes(data), "similar-modes")
    joined = modes(data, same=["corosion=corrosion", "bearing 1=bearings", "bearing 2=Bearings"])
    assert column(joined, "failures") == {"corrosion": 3, "bearings": 2}
    assert joined["indicators"] == modes(table(*"aaabb"))["indicators"]


def test_failures_with_no_mode_count_and_are_never_cured():
    study = modes(table("wear", "", "?", "leak"))
    assert study["indicators"] == modes(table("wear", "x", "x", "leak"))["indicators"]
    assert column(study, "if_cured")["?"] is None
    assert "2 of 4" in said(study, "mode-not-recorded")
    assert "mode-not-recorded" not in codes(modes(table("wear", "", "leak"), same="?=wear"))


def test_a_mode_on_a_survivor_is_pointed_out():
    study = modes(table("wear", "leak", survivor="crack"))
    assert "20 (crack)" in said(study, "mode-on-survivor")
    assert list(column(study, "mode")) == ["leak", "wear"]
    assert "mode-on-survivor" not in codes(modes(table("wear", "leak", survivor="None")))


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        ((), {}, "No unit has failed"),
        (("", ""), {}, "No failure has a mode"),
        ([f"m{number}" for number in range(31)], {}, "There are 31 modes"),
        (("wear", "leak"), {"without": ["wear", "leak"]}, "cures every mode"),
        (("wear", ""), {"without": "?"}, "cannot be cured"),
        (("wear", "leak"), {"law": "waer=dn"}, "Did you mean wear.*unseen"),
        (("wear", "leak"), {"law": ["wear=dn", "Wear=dm"]}, "twice"),
        (("wear", "leak"), {"same": ["wear=leak", "leak=seal"]}, "both sides"),
        (("wear", "leak"), {"entry": "wear=agein"}, "Mode wear.*Did you mean ageing"),
        (("wear", "leak"), {"law": "wear=weibull"}, "Mode wear.*too few.*'wear:shape=LO:HI'"),
        (("wear", "leak"), {"law": "wear=exponential", "mode_nu": "wear=0.5"}, "has no ν"),
        (("wear", "leak"), {"mode_nu": "wear=0.6:0.3"}, "lower end first"),
        (("wear", "leak"), {"mode_nu": "wear=50"}, "from 0.001 to 10"),
        (("wear", "leak"), {"mode_fix": "wear=2"}, "a mode and a parameter"),
        (("wear", "leak"), {"mode_fix": "wear:mu=2000"}, "a scale that is free"),
        (("wear", "leak"), {"model": "weibull", "mode_fix": "leak:shape=0:2"}, "cannot have"),
    ],
)
def test_what_cannot_be_answered_is_refused_with_the_fix(names, options, message):
    with pytest.raises(InputError, match=message):
        modes(table(*names), **options)


def test_a_table_with_no_column_of_modes_is_refused():
    with pytest.raises(InputError, match="headed 'mode'"):
        modes(table("wear").drop(columns="mode"))


def test_what_is_said_of_one_mode_takes_the_place_of_what_is_said_of_all():
    own = {"law": {"b": "weibull", "e": "dn"}, "entry": {"c": "contact-fatigue", "d": "cable"}, "mode_nu": {"f": 0.2}}
    study = modes(table(*"abcdef"), equipment="valve", mode_fix={"b:shape": "1:3"}, **own)
    assert list(column(study, "model").values()) == ["dm", "weibull", "dm", "dn", "dn", "dm"]
    shapes = [list(each.values())[1] for each in column(study, "parameters").values()]
    ranges = [(0.3, 0.65), (1, 3), (0.4, 1.2), (0.6, 1), (0.3, 0.65), (0.2, 0.2)]
    assert np.array([(each["lower"], each["upper"]) for each in shapes]) == pytest.approx(np.array(ranges))
    assert "equipment-unused" not in codes(study)


def test_a_mode_that_its_law_does_not_fit_is_named_and_blocks_unless_it_is_cured():
    data = table("shock", "wear", "wear").assign(time=[0.5, 1200, 1400, 1500])
    study, cured = (modes(data, nu=0.3, require=1, without=each) for each in ([], "shock"))
    assert said(study, "poor-fit").startswith("shock: The law dm fits these data badly")
    assert [each["verdict"]["outcome"] for each in (study, cured)] == ["cannot-be-assessed", "shown"]
    assert "poor-fit" in codes(cured)


@pytest.mark.slow
def test_an_outside_law_serves_seen_and_unseen_modes(examples):
    dstu.load_plugin(examples / "dstu-loglogistic/dstu_loglogistic.py")
    data = table("a", "b", "a", "b", "a")
    study = modes(data, model="loglogistic", unseen="c", mode_fix="c:shape=2:4", at=500)
    whole = 1.0
    for name in "ab":
        ages, own = np.repeat(data["time"], data["count"]), np.repeat(data["mode"] == name, data["count"])
        seen = stats.CensoredData.right_censored(ages, ~own)
        whole *= stats.fisk.sf(500, *stats.fisk.fit(seen, 1, floc=0, scale=5000))
    found = study["indicators"][-1]
    assert found["lower"] < found["estimate"] == pytest.approx(whole, abs=1e-4)
    # These tails are too heavy for the mean to have an upper bound.
    assert study["indicators"][0]["upper"] is None


@pytest.mark.slow
def test_the_bound_is_set_beside_that_of_assess_and_a_gap_is_explained():
    data, asked = table("wear", "wear").assign(time=[900, 1300, 1500]), {"nu": 0.4, "at": 300}
    study = dstu.modes(data, unseen="surge", law="surge=exponential", **asked)
    assert study["one_law"]["lower"] == dstu.assess(data, **asked).to_dict()["deciding"]["lower"]
    assert "has not been seen" in said(study, "differs-from-assess")
    assert "rests-on-the-law" in codes(dstu.modes(data, **asked))
    cured = dstu.modes(data.assign(mode=["wear", "leak", ""]), without="leak", **asked)
    censored = dstu.assess(data.assign(status=["failed", "censored", "censored"]), **asked)
    assert cured["one_law"]["lower"] == censored.to_dict()["deciding"]["lower"]


@pytest.fixture
def plant(request, tmp_path, monkeypatch):
    monkeypatch.setenv("DSTU_AUTHOR", "engineer")
    record = dstu.init(tmp_path / "plant.sqlite", plant="North")
    register = pd.DataFrame({"tag": [f"P{each}" for each in range(8)], "type": "pump", "commissioned": "2010-01-01"})
    events = [("P0", "2014-01-01", "Seal"), ("P1", "2016-01-01", "seal"), ("P2", "2018-01-01", "shaft")]
    log = pd.DataFrame(events, columns=["tag", "date", "mode"])
    repairs = log.assign(kind=getattr(request, "param", "repair"), mode="")
    record.import_files(register, pd.concat([log.assign(kind="failure"), repairs]), through="2020-01-01")
    record.set_group("pumps", where="type=pump", equipment="pump", no_check=True)
    return record


@pytest.mark.slow
def test_a_groups_study_is_stored_replayed_and_reported(plant):
    own = {"unseen": "casing", "mode_nu": {"shaft": (0.3, 0.5)}, "law": {"casing": "exponential"}, "without": "seal"}
    study = plant.study("modes", "pumps", store=True, require=100, **own)
    assert column(study, "failures") == {"Seal": 2, "shaft": 1, "casing": 0}
    assert "repair-renews-all-modes" in codes(study)
    assert plant.verify(replay=True).ok
    with dstu.language("uk"):
        report = plant.report(study["id"], format="html").decode()
    assert "Seal" in report
    assert "cured" not in report
    assert report.count("<figure") >= 2


@pytest.mark.slow
def test_a_group_of_some_modes_says_that_it_is_not_the_whole_unit(plant):
    plant.set_group("seals", where="type=pump", mode="seal", no_check=True)
    assert {"only-some-modes", "one-mode"} <= set(codes(plant.study("modes", "seals")))


@pytest.mark.slow
@pytest.mark.parametrize("plant", ["minimal-repair"], indirect=True)
def test_units_that_repairs_left_old_are_judged_from_their_present_ages(plant):
    study = plant.study("modes", "pumps", nu=0.5, require="at:8760=0.99")
    aged, laws = study["in_service"], [each["mu"]["estimate"] for each in column(study, "parameters").values()]
    later, now = (stats.fatiguelife.sf(aged["age"] + more, 0.5, scale=laws).prod() for more in (8760, 0))
    assert (aged["age"], aged["estimate"]) == pytest.approx((3652 * 24, later / now))
    assert study["verdict"]["bound"] == aged["lower"] < 0.99 < study["indicators"][-1]["lower"]
    assert "repair-renews-all-modes" not in codes(study)


@pytest.mark.slow
def test_the_plots_show_the_stated_laws(examples):
    asked = {"nu": 0.6, "no_check": True, "without": "seal"}
    study = dstu.modes(file := examples / "gearboxes.csv", **asked)
    lines = {each.get_gid(): each for each in dstu.plot("modes", file, **asked).lines}
    ages = lines["whole"].get_xdata()
    seal, bearing = (
        stats.fatiguelife.sf(ages, 0.6, scale=each["mu"]["estimate"]) for each in column(study, "parameters").values()
    )
    for name, right in {"mode-0": seal, "whole": seal * bearing, "cured": bearing}.items():
        assert lines[name].get_ydata() == pytest.approx(right)
    assert lines["mode-0"].get_label() == "seal"
    share = dstu.plot("mode-shares", file, **asked).lines[0]
    drawn = np.interp(study["share_ages"][1], *share.get_data())
    assert drawn == pytest.approx(100 * column(study, "early_share")["seal"], abs=0.01)


def test_repaired_units_whose_failures_speed_up_get_no_verdict():
    gaps = np.linspace(2000, 300, 14)
    data = pd.DataFrame({"unit": "A", "time": gaps, "status": "failed", "mode": ["seal", "shaft"] * 7})
    study = modes(data, times="gaps", model="weibull", require=1)
    assert (codes(study).count("trend"), study["verdict"]["outcome"]) == (1, "cannot-be-assessed")
    assert "repair-renews-all-modes" in codes(study)
