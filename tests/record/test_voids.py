"""Voiding says what goes with it, and can be taken back. So can a group's name and its retirement."""

import pytest

import dstu
from support import codes


def test_a_void_object_says_what_goes_with_it_and_comes_back(valves, csv):
    lives = valves.lives("valves").to_list()
    (gone,) = valves.correct(object="V-1", void=True, reason="never was").warnings
    assert (gone.code, gone.values) == ("events-go-with-it", {"count": 2, "failures": 1})
    assert "void-rows" in codes(valves.import_files(csv("tag,type,commissioned", "V-1,valve,2010-01-01"))[0])
    with pytest.raises(dstu.InputError, match="unvoid"):
        valves.events("V-1")
    assert valves.unvoid(object="V-1", reason="it was").summary == "object V-1 is in force again"
    assert valves.lives("valves").to_list() == lives


def test_a_void_event_comes_back_as_its_source_now_has_it(valves, csv, cli, db):
    valves.correct(1, void=True, reason="never was")
    valves.import_files(csv("id,tag,date,kind", "a,V-1,2015-01-01,failure"), reason="new export")
    assert cli("unvoid", 1, "--reason", "it was", "--db", db, "--author", "engineer").status == 0
    assert valves.events("V-1")[0]["date"] == "2015-01-01"
    with pytest.raises(dstu.InputError, match="not void"):
        valves.unvoid(1, reason="twice")


def test_a_void_import_comes_back_with_its_corrections_and_its_date(valves, csv):
    rows = "id,tag,date,kind", "x,V-3,2021-01-01,failure", "y,V-4,2021-01-01,failure"
    (report,) = valves.import_files(csv(*rows), through="2022-01-01")
    valves.correct(5, date="2021-02-01", reason="the shift log")
    valves.correct(6, void=True, reason="never was")
    lives = valves.lives("valves").to_list()
    for _ in range(2):
        voided = valves.void_import(report.entry, reason="a draft")
        assert codes(voided) == ["void-with-import", "corrections-go-with-it", "through-goes-with-it"]
        with pytest.raises(dstu.InputError, match=f"unvoid --import {report.entry}"):
            valves.unvoid(5, reason="it was")
        valves.unvoid(entry=report.entry, reason="it was final")
        assert valves.lives("valves").to_list() == lives
    assert valves.lives("valves", known_at=voided.entry).as_of == "2020-01-01"
    assert valves.verify().ok


def test_voiding_an_import_undoes_its_change_and_no_later_correction(valves, csv):
    (report,) = valves.import_files(csv("id,tag,date,kind", "a,V-1,2014-01-01,failure"), reason="new export")
    valves.correct(1, note="leak", reason="the shift log")
    valves.void_import(report.entry, reason="a draft")
    assert [valves.events("V-1")[0][name] for name in ("date", "note")] == ["2016-01-01", "leak"]


@pytest.mark.parametrize(
    "rows", [("tag,date,kind", "V-3,2018-01-01,failure"), ("tag,type,commissioned", "P,pump,2011-01-01")]
)
def test_taking_back_a_void_never_doubles_a_fact(valves, csv, rows):
    (first,) = valves.import_files(csv(*rows))
    valves.void_import(first.entry, reason="a draft")
    (second,) = valves.import_files(csv(*rows))
    with pytest.raises(dstu.InputError, match=f"void-import {second.entry}"):
        valves.unvoid(entry=first.entry, reason="it was final")


def test_a_renamed_group_keeps_its_history_and_frees_its_name(valves):
    valves.reassess("valves")
    pair = {"units": {"valve": {"group": "valves"}}, "blocks": {"pair": {"series": ["2 * valve"]}}}
    valves.study("system", data=pair, at=[8760], store=True)
    valves.rename_group("valves", "check-valves")
    assert [(each.group, each.assessment.id, each.out_of_date) for each in valves.status()] == [
        ("check-valves", 1, False)
    ]
    for stale in (lambda: valves.history("valves"), lambda: valves.set_group("valves", nu=0.4)):
        with pytest.raises(dstu.InputError, match="now called 'check-valves'"):
            stale()
    assert valves.set_group("valves", where="tag=V-1", nu=0.5, no_check=True).version == 1
    valves.reassess("valves", "check-valves")
    assert {name: [each.id for each in valves.history(name)] for name in ("valves", "check-valves")} == {
        "valves": [3],
        "check-valves": [1, 4],
    }
    with pytest.raises(dstu.InputError, match="already a group"):
        valves.rename_group("valves", "check-valves")
    assert [each.name for each in valves.groups(known_at=4)] == ["valves"]
    assert valves.verify(replay=True).problems == []


def test_a_retired_group_leaves_the_status_and_can_come_back(valves, cli, db):
    valves.set_group("mistake", where="type=nothing")
    assert cli("group", "retire", "mistake", "--db", db, "--author", "engineer").status == 0
    assert [each.group for each in valves.status()] == [each.group for each in valves.reassess(all=True)] == ["valves"]
    assert "mistake (retired)" in cli("group", "list", "--retired", "--db", db).out
    for refused in (valves.reassess, valves.set_group):
        with pytest.raises(dstu.InputError, match="is retired"):
            refused("mistake")
    valves.reinstate_group("mistake")
    assert [each.name for each in valves.groups()] == ["mistake", "valves"]


def test_a_later_export_brings_back_the_change_that_a_voided_one_made(valves, csv):
    heading, row = "id,tag,date,kind", "x,V-3,2018-01-01,"
    valves.import_files(csv(heading, row + "defect"))
    (second,), third = (
        valves.import_files(csv(heading, row + "failure"), reason="new"),
        csv(heading, row + "failure", "y,V-4,2018-01-01,defect"),
    )
    valves.import_files(third)
    valves.void_import(second.entry, reason="a draft")
    with pytest.raises(dstu.InputError, match=r"defect +failure"):
        valves.import_files(third)


@pytest.mark.parametrize("change", [{"void": True}, {"tag": "V-3"}, {"kind": "defect"}, {"date": "2016-02-01"}])
def test_the_replacement_that_a_failure_leaves_behind_is_named(valves, change):
    assert "restoration-stays" in codes(valves.correct(1, **change, reason="the shift log"))


def test_the_entry_of_a_void_says_which_object_comes_back(valves):
    first = valves.correct(object="V-1", void=True, reason="never was")
    valves.correct(object="V-2", tag="V-1", reason="relabelled")
    valves.correct(object="V-1", void=True, reason="never was")
    with pytest.raises(dstu.InputError, match="several void objects"):
        valves.unvoid(object="V-1", reason="it was")
    valves.unvoid(entry=first.entry, reason="it was")
    assert [each["event"] for each in valves.events("V-1")] == [1, 2]
