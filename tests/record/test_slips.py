"""Slips that a plant makes, which must not pass in silence."""

import pytest

from dstu import InputError
from support import codes


def test_hours_cannot_be_given_another_name(valves):
    for act in (
        lambda: valves.set_group("valves", unit="days"),
        lambda: valves.study("forecast", "valves", unit="years"),
    ):
        with pytest.raises(InputError, match="counts hours"):
            act()


def test_a_repair_at_midnight_before_its_failure(valves, csv):
    valves.import_files(csv("tag,date,kind", "V-3,2015-01-01 14:00,failure", "V-3,2015-01-01,repair"))
    assert "restored-before-failure" in codes(valves.lives("valves"))


def test_a_measurement_at_a_renewal_belongs_to_neither_unit(valves, csv):
    rows = [
        f"V-1,{day},measurement,{value}"
        for day, value in (("2011-01-01", 10), ("2013-01-01", 9.4), ("2015-01-01", 9.1))
    ]
    valves.import_files(csv("tag,date,kind,value", *rows, "V-1,2016-01-05,measurement,10"))
    study = valves.study("degradation", "valves", limit=8, bounds="likelihood")
    assert "measured-at-renewal" in codes(study)
    assert [path["value"] for path in study["paths"]] == [[10, 9.4, 9.1]]


def test_one_file_is_not_read_two_ways(valves, csv):
    log = csv("tag,date,kind", "V-3,03/04/2015,failure")
    (first,) = valves.import_files(log, dates="month-first")
    with pytest.raises(InputError, match=f"void-import {first.entry}"):
        valves.import_files(log, dates="day-first")
    valves.void_import(first.entry, reason="wrong order")
    valves.import_files(log, dates="day-first")
    assert [event["date"] for event in valves.events("V-3")] == ["2015-04-03"]


def test_dates_beyond_what_was_watched(valves, csv):
    valves.reassess("valves", as_of="2024-01-01")
    assert [reason.code for reason in valves.status()[0].reasons] == ["as-of-after-records"]
    log = csv("tag,date,kind", "V-3,2015-01-01,defect")
    valves.import_files(log, through="2929-01-01")
    assert "through-ignored" in codes(valves.import_files(log, through="2021-01-01")[0])
    assert "future-date" in codes(valves.lives("valves"))


def test_near_misses_in_a_register(valves, csv):
    (report,) = valves.import_files(csv("tag,type,commissioned,decommissioned", "X,Valve,2010-01-01,2011-01-01"))
    assert codes(report) == ["near-miss-column"]
    assert codes(valves.set_group("valves")) == ["near-miss-where"]
