import pandas as pd
import pytest

import dstu
from dstu.messages.errors import InputError

pytestmark = pytest.mark.usefixtures("flags")


def mu(result):
    return result["parameters"]["mu"]


def codes(stored):
    return [warning["code"] for warning in stored["result"]["warnings"]]


def test_an_assessment_is_that_of_its_lives_and_is_read_back_whole(valves):
    (made,) = valves.reassess("valves")
    stored = made.to_dict()
    # Days from 2010 to the two failures, from the two replacements to 2020, and of the six that never failed.
    days = [2191, 3287, 1457, 361] + [3652] * 6
    by_hand = pd.DataFrame({"time": [24 * n for n in days], "status": ["failed"] * 2 + ["censored"] * 8})
    assert mu(stored["result"]) == pytest.approx(mu(dstu.assess(by_hand, equipment="valve", no_check=True).to_dict()))
    assert (stored["id"], stored["group"], stored["as_of"], stored["known_at"]) == (1, "valves", "2020-01-01", 4)
    assert stored["lives"] == valves.lives("valves").to_list()
    assert stored["software"].keys() >= {"dstu", "numpy", "scipy"}
    assert valves.show(1).to_dict() == stored


def test_the_next_inspection_adds_to_the_history(valves, csv):
    first = valves.reassess("valves")[0].to_dict()
    valves.import_files(csv("tag,date,kind", "V-3,2021-01-01,found-failed"), through="2021-01-01")
    (second,) = valves.reassess("valves")
    earlier, later = (stored.to_dict() for stored in valves.history("valves"))
    assert (earlier["state"]["role"], later) == ("superseded", second.to_dict())
    assert earlier == first | {name: earlier[name] for name in ("state", "warnings")}
    assert second.to_dict()["changes"]["failures"] == [2, 3]
    assert "as of: 2020-01-01 → 2021-01-01" in str(second)
    assert valves.reassess("valves", known_at=4)[0].to_dict()["result"] == first["result"]


def test_an_excluded_failure_is_listed_and_shown_both_ways(valves):
    whole = valves.reassess("valves")[0]
    valves.set_group("valves", exclude=1, reason="hit by a {crane}")
    (without,) = valves.reassess("valves")
    stored = without.to_dict()
    assert stored["excluded"] == [{"event": 1, "tag": "V-1", "date": "2016-01-01", "reason": "hit by a {crane}"}]
    assert stored["result"]["failures"] == 1
    assert mu(stored["alternatives"][0]["result"]) == mu(whole.to_dict()["result"])
    message = next(note.message for note in without.result.warnings if note.code == "excluded-failures")
    assert "hit by a {crane}" in message
    assert whole.result.headline in message


def test_a_condition_removal_is_shown_both_ways(valves, csv):
    valves.import_files(csv("id,tag,date,kind", "e,V-3,2018-01-01,condition-removal"))
    removed = valves.reassess("valves")[0].to_dict()
    valves.import_files(csv("id,tag,date,kind", "e,V-3,2018-01-01,failure"), reason="it had failed")
    failed = valves.reassess("valves")[0].to_dict()
    assert (removed["result"]["failures"], "condition-removals" in codes(removed)) == (2, True)
    assert mu(removed["alternatives"][0]["result"]) == mu(failed["result"])


def test_lives_that_follow_repairs_are_plan_nmt(valves, csv):
    valves.import_files(csv("tag,date,kind", "V-3,2018-01-01,failure", "V-3,2018-01-02,repair"))
    assert valves.reassess("valves")[0].to_dict()["result"]["plan"] == "NMT"


def test_a_meter_does_not_count_hours(valves, csv):
    valves.import_files(csv("tag,date,kind,reading", "V-3,2018-01-01,failure,700", "V-4,2018-01-01,reading,900"))
    valves.set_group("metered", where=["tag=V-3", "tag=V-4"], clock="meter", equipment="valve", no_check=True)
    assert valves.reassess("metered")[0].to_dict()["result"]["unit"] == "meter units"
    valves.set_group("metered", unit="cycles")
    assert valves.reassess("metered")[0].to_dict()["result"]["unit"] == "cycles"


def test_a_correction_flags_only_the_assessments_that_it_touches(valves, csv):
    valves.set_group("others", where=["tag=V-7", "tag=V-8"], equipment="valve", no_check=True)
    valves.reassess("valves", "others")
    valves.reassess("valves", as_of="2015-06-01")
    valves.import_files(csv("id,tag,date,kind", "a,V-1,2016-01-02,failure"), reason="wrong day")
    assert [bool(valves.show(number).corrections) for number in (1, 2, 3)] == [True, False, False]
    assert "event 1 in entry 9 (wrong day)" in " ".join(str(valves.show(1)).split())
    valves.import_files(csv("tag,type,commissioned", "V-8,valve,2011-01-01"), reason="survey")
    assert valves.show(2).to_dict()["corrections"] == [
        {"entry": 10, "fact": "object", "number": 8, "reason": "survey", "matters": True}
    ]
    assert not valves.reassess("valves")[0].warnings


def test_all_stores_nothing_twice_and_goes_on_after_a_failing_group(valves):
    assert [valves.reassess(all=True)[0].id for _ in range(2)] == [1, 1]
    valves.set_group("empty", where="type=pump")
    with pytest.raises(InputError, match="Group empty was not assessed") as caught:
        valves.reassess(all=True, as_of="2020-02-01")
    assert [stored.id for stored in caught.value.assessments] == [2]


def test_unknown_names(valves):
    with pytest.raises(InputError, match="Did you mean valves"):
        valves.history("valve")
    with pytest.raises(InputError, match="no assessment 7"):
        valves.show(7)
    with pytest.raises(InputError, match="--all"):
        valves.reassess()
    with pytest.raises(InputError, match="no lives as of 2009-01-01"):
        valves.reassess("valves", as_of="2009-01-01")
