"""“Why it changed” names the facts and the settings."""

import dstu


def why(record, first=1, second=2):
    return [note.message for note in record.diff(first, second).why]


def test_events_corrections_and_objects_are_named(valves, csv):
    valves.reassess("valves")
    valves.correct(1, date="2015-01-01", reason="typo")
    valves.correct(object="V-8", void=True, reason="never fitted")
    valves.record("V-4", "failure", date="2018-03-01")
    valves.record("V-5", "failure", date="2023-03-01")
    valves.record("V-6", "inspection", date="2021-05-01")
    valves.record("V-3", "failure", date="2021-01-01", mode="leak", through="2022-01-01")
    valves.reassess("valves")
    valves.correct(3, date="2018-12-01", reason="after both")
    assert why(valves) == [
        "The facts were counted up to 2020-01-01, and are now counted up to 2022-01-01.",
        "Failures that count: 2 → 4. Lives: 10 → 9.",
        "New failures (1): V-3 on 2021-01-01 (leak).",
        "Failures up to 2020-01-01 that were entered only later (1): V-4 on 2018-03-01.",
        "New events of the kind “inspection” (1): V-6 on 2021-05-01.",
        "Objects that left the group (1): V-8.",
        "Corrected in entry 6 (typo): failure of V-1 on 2016-01-01 (date 2016-01-01 → 2015-01-01).",
        "Corrected in entry 7 (never fitted): object V-8 is void.",
    ]
    with dstu.language("uk"):
        assert why(valves)[2] == "Нові відмови (1): V-3, 01.01.2021 (leak)."


def test_a_new_requirement_is_named_as_the_cause_and_no_zeros_are_shown(valves):
    for least in (1000, 10**7):
        valves.set_group("valves", require=f"mean={least}", no_check=False)
        valves.reassess("valves")
    found = valves.diff(1, 2)
    assert [note.code for note in found.why] == ["verdict-changed", "verdict-by-requirement", "requirement-changed"]
    assert "10,000,000 h" in str(found)
    assert (found.tables(), "--" in str(found)) == ([], False)


def test_a_setting_is_not_blamed_for_what_the_facts_did(valves):
    valves.set_group("valves", require="mean=80000", no_check=False)
    assert valves.reassess("valves")[0].verdict == "shown"
    for number in range(3, 9):
        valves.record(f"V-{number}", "failure", date=f"201{number - 2}-06-01")
    valves.set_group("valves", confidence=0.95)
    valves.reassess("valves")
    assert [note.code for note in valves.diff(1, 2).why][:2] == ["verdict-changed", "verdict-not-by-settings"]
    assert "The setting “Confidence level” goes from “not set” to “0.95”." in why(valves)
