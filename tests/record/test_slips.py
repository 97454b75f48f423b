"""Slips that a plant makes, which must not pass in silence."""

from datetime import date, timedelta

import pytest

import dstu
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
    assert "as-of-after-records" in codes(valves.reassess("valves", as_of="2024-01-01")[0].result)
    log = csv("tag,date,kind", "V-3,2015-01-01,defect")
    assert "future-date" in codes(valves.import_files(log, through="2929-01-01")[0])
    assert "through-ignored" in codes(valves.import_files(log, through="2019-01-01")[0])
    assert valves.lives("valves").as_of == "2020-01-01"


def test_near_misses_in_a_register(valves, csv):
    (report,) = valves.import_files(csv("tag,type,commissioned,removal date", "X,Valve,2010-01-01,2011-01-01"))
    assert codes(report) == ["near-miss-column"]
    assert codes(valves.set_group("valves")) == ["near-miss-where"]


@pytest.mark.parametrize("others", [0, 600])
def test_a_failure_entered_late_flags_the_assessment(valves, csv, others):
    (made,) = valves.reassess("valves")
    readings = [f"V-5,{date(2011, 1, 1) + timedelta(day)},inspection" for day in range(others)]
    valves.import_files(csv("tag,date,kind", "V-4,2021-01-01,failure", *readings))
    assert "failures-entered-since" not in codes(valves.show(made.id))
    valves.import_files(csv("tag,date,kind", "V-3,2018-01-01,failure"))
    flag = valves.show(made.id).warnings[0]
    assert flag.code == "failures-entered-since"
    assert f"event {6 + others}." in flag.message
    assert "failures-entered-since" in codes(valves.approve(made.id))
    assert codes(valves.reassess("valves")[0]) == ["events-after-as-of"]


def test_a_failure_known_before_its_time_counts_as_an_event(valves, csv):
    valves.import_files(csv("tag,date,kind", "V-3,2021-01-01,failure"))
    (first,) = valves.reassess("valves")
    valves.import_files(csv("tag,type,commissioned", "P-1,pump,2010-01-01"), through="2022-01-01")
    assert "New events: 1, of which 1 are failures." in valves.status()[0].state
    (second,) = valves.reassess("valves")
    causes = {row["cause"]: row["calibrated"] for row in valves.diff(first.id, second.id)["causes"]}
    assert causes["events"] < 0 < causes["time"]


def test_assessments_in_two_units_are_not_compared(valves, csv):
    valves.import_files(csv("tag,date,kind,reading", *(f"V-{n},2019-12-01,reading,{n}000" for n in range(3, 9))))
    valves.set_group("cycles", where=[f"tag=V-{n}" for n in range(3, 9)], clock="meter", unit="cycles", nu=0.5)
    valves.set_group("some", where=["tag=V-1", "tag=V-3"], nu=0.5)
    hours, cycles, some = (valves.reassess(name)[0].id for name in ("valves", "cycles", "some"))
    with pytest.raises(InputError, match="one unit"):
        valves.diff(hours, cycles)
    assert "groups-differ" in codes(valves.diff(hours, some))


def test_a_verdict_falls_with_its_assessment_or_its_requirement(valves):
    valves.set_group("valves", require=100, no_check=False)
    (made,) = valves.reassess("valves")
    assert valves.status()[0].verdict == "shown"
    valves.withdraw(made.id, reason="wrong law")
    assert valves.status()[0].verdict is None
    with pytest.raises(InputError, match="`reason`"):
        valves.approve(made.id)
    valves.approve(made.id, reason="the law was right")
    assert valves.status()[0].verdict == "shown"
    valves.set_group("valves", require=1e7)
    assert valves.status()[0].to_dict()["verdict"] is None


def test_objects_that_nearly_belong_are_named_in_the_assessment(valves, csv):
    valves.import_files(csv("tag,type,commissioned", "V-9,Valve,2010-01-01"))
    assert valves.reassess("valves")[0].result.has_warning("near-miss-where")


def test_a_default_that_is_stated_is_not_a_dropped_setting(valves):
    valves.set_group("valves", clock="operating")
    assert codes(valves.set_group("valves", clock="calendar")) == []


def test_availability_says_when_standby_is_left_out(valves):
    assert "two-clocks" not in codes(valves.study("availability", "valves"))
    valves.set_group("valves", clock="operating", duty=0.5)
    assert "two-clocks" in codes(valves.study("availability", "valves"))


@pytest.mark.parametrize("option", ["failures", "units", "series", "seed"])
def test_a_whole_number_can_be_too_large(option):
    with pytest.raises(InputError, match="too large"):
        dstu.assess(**{"total_time": 1e5, "failures": 1, "model": "exponential", option: 10**30})
