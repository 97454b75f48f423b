"""An import changes only what its source changed, and a write from an old view undoes nothing."""

import pytest

import dstu
from dstu.record.merging import ConflictError
from support import codes

LOG = "id,tag,date,kind,note"


def facts(record, *fields):
    return {each["event"]: tuple(each[name] for name in fields) for each in record.events()}


def test_new_notes_leave_a_corrected_date_and_a_void_alone(valves, csv):
    valves.correct(1, date="2015-12-30", reason="the shift log")
    valves.correct(3, void=True, reason="never was")
    export = csv(LOG, "a,V-1,2016-01-01,failure,leak", "c,V-2,2019-01-01,failure,stuck")
    with pytest.raises(dstu.InputError, match="2 rows have changed") as refusal:
        valves.import_files(export)
    assert "date" not in str(refusal.value)
    (report,) = valves.import_files(export, reason="notes")
    assert [(each["number"], each["field"], each["now"]) for each in report.changes] == [
        (1, "note", "leak"),
        (3, "note", "stuck"),
    ]
    assert {"corrections-kept", "void-rows"} <= {*codes(report)}
    assert (facts(valves, "date", "note")[1], 3 in facts(valves)) == (("2015-12-30", "leak"), False)
    assert valves.import_files(csv(LOG, "a,V-1,2016-01-01,failure,leak"))[0].entry is None
    assert valves.verify().ok


@pytest.mark.parametrize(("prefer", "date"), [("record", "2015-12-30"), ("file", "2016-01-02")])
def test_a_field_that_both_changed_is_shown_and_needs_a_choice(valves, csv, prefer, date):
    valves.correct(1, date="2015-12-30", reason="the shift log")
    export = csv(LOG, "a,V-1,2016-01-02,failure,leak")
    with pytest.raises(dstu.InputError, match=r"date +2016-01-01 +2015-12-30 +2016-01-02"):
        valves.import_files(export, reason="new export")
    valves.import_files(export, reason="new export", prefer=prefer)
    assert facts(valves, "date", "note")[1] == (date, "leak")
    # It is settled, and does not come up again.
    valves.import_files(csv(LOG, "a,V-1,2016-01-02,failure,crack"), reason="next month")
    assert facts(valves, "date", "note")[1] == (date, "crack")


def test_a_register_merges_attribute_by_attribute(valves, csv):
    heading = "tag,type,commissioned,system,maker"
    valves.import_files(csv(heading, "V-9,valve,2011-01-01,feed,A"))
    valves.correct(object="V-9", tag="V-90", commissioned="2011-06-01", attribute="maker=B", reason="passport")
    for system in ("steam", "water"):
        (report,) = valves.import_files(csv(heading, f"V-9,valve,2011-01-01,{system},A"), reason="new list")
        (row,) = valves.objects(where="tag=V-9*")
        assert (row["tag"], row["commissioned"], row["attributes"]) == (
            "V-90",
            "2011-06-01",
            {"maker": "B", "system": system},
        )
    assert (report.new, report.corrected) == (0, 1)
    assert valves.import_files(csv("tag,date,kind", "V-9,2012-01-01,defect"))[0].added == 1


def test_a_column_that_an_export_lacks_is_not_emptied(valves, csv):
    valves.import_files(csv("id,tag,date,kind,mode", "x,V-3,2018-01-01,failure,leak"))
    assert valves.import_files(csv("id,tag,date,kind", "x,V-3,2018-01-01,failure"))[0].entry is None


def test_with_no_ids_a_fix_that_the_source_made_too_is_already_known(valves, csv):
    valves.import_files(csv("tag,date,kind", "V-3,2018-01-01,failure"))
    valves.correct(5, date="2018-02-01", reason="the shift log")
    made = valves.reassess("valves")[0]
    (report,) = valves.import_files(csv("tag,date,kind", "V-3,2018-02-01,failure"))
    assert (report.added, report.known, report.vanished, valves.show(made.id).warnings) == (0, 1, [], [])
    valves.correct(5, date="2018-03-01", reason="a second look")
    valves.import_files(csv("tag,date,kind", "V-3,2018-02-01,failure", "V-4,2018-01-01,defect"))
    assert [each["date"] for each in valves.events("V-3")] == ["2018-03-01"]


def test_a_typed_event_is_known_when_an_export_brings_it_and_keeps_what_was_typed(valves, csv):
    valves.record("V-3", "failure", date="2018-01-01", mode="leak")
    valves.import_files(csv("id,tag,date,kind,mode", "77,V-3,2018-01-01,failure,"), source="sap")
    valves.import_files(csv("id,tag,date,kind,mode", "77,V-3,2018-01-02,failure,"), source="sap", reason="export")
    assert [(each["id"], each["date"], each["mode"]) for each in valves.events("V-3")] == [("77", "2018-01-02", "leak")]


def test_messages_tell_new_rows_from_corrected_ones(valves, csv):
    (report,) = valves.import_files(csv(LOG, "a,V-1,2016-01-01,failure,leak", "x,V-3,2018-01-01,defect,"), reason="new")
    assert "2 read = 1 added + 1 corrected" in str(report)
    assert "Row 2, V-1: note (empty) → leak" in str(report)
    assert valves.log()[-1]["summary"].endswith("1 events added, 1 corrected")


def test_a_plant_that_is_added_twice_is_not_said_to_be_added(valves, cli, db):
    again = cli("init", "--plant", "North", "--db", db, "--author", "engineer")
    assert ("Nothing was changed" in again.out, "is added" in again.out) == (True, False)


def test_two_writers_with_one_old_view_of_an_event(valves):
    seen = valves.events("V-1")[0]
    form = {name: seen[name] for name in ("date", "kind")} | {"seen": seen["entry"], "reason": "checked"}
    valves.correct(1, **form | {"date": "2015-12-30"})
    assert codes(valves.correct(1, **form, note="leak")) == ["merged"]
    assert facts(valves, "date", "note")[1] == ("2015-12-30", "leak")
    with pytest.raises(ConflictError, match="date is 2015-12-30"):
        valves.correct(1, **form | {"date": "2015-12-31"})
    with pytest.raises(ConflictError):
        valves.correct(1, void=True, seen=seen["entry"], reason="never was")


def test_an_old_view_of_an_object_follows_it_through_a_new_tag(valves):
    valves.correct(object="V-1", tag="V-100", reason="relabelled")
    valves.correct(object="V-2", tag="V-1", reason="relabelled")
    valves.correct(object="V-1", tag="V-1", type="gate", seen=2, reason="survey")
    assert [each["tag"] for each in valves.objects(where="type=gate")] == ["V-100"]


def test_two_writers_with_one_old_view_of_a_group(valves):
    stated = {"where": "type=valve", "equipment": "valve", "no_check": True, "seen": valves.groups()[0].entry}
    valves.set_group("valves", exclude=1, require="mean=1000", reason="a crane")
    group = valves.set_group("valves", **stated, confidence=0.95)
    assert (list(group.definition.excluded), group.definition.settings["require"]["least"]) == ([1], 1000)
    assert (group.definition.settings["confidence"], codes(group)) == (0.95, ["merged"])
    with pytest.raises(ConflictError, match="--require"):
        valves.set_group("valves", **stated, require="mean=5")
    valves.rename_group("valves", "old")
    valves.set_group("valves", where="tag=V-1")
    with pytest.raises(ConflictError):
        valves.set_group("valves", **stated)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"event": 1, "date": "2061-01-01"}, "future-date"),
        ({"event": 1, "date": "2020-06-01"}, "after-through"),
        ({"event": 1, "date": "2009-01-01"}, "before-commissioning"),
        ({"event": 2, "date": "2016-01-02", "kind": "failure"}, "duplicate-failure"),
        ({"object": "V-1", "commissioned": "2017-01-01"}, "before-commissioning"),
        ({"object": "V-8", "commissioned": "2071-01-01"}, "future-date"),
    ],
)
def test_a_correction_gets_an_imports_checks_of_dates(valves, changes, code):
    assert code in codes(valves.correct(**changes, reason="checked"))


def test_a_tag_is_taken_as_the_life_table_prints_it(valves, db):
    dstu.init(db, plant="South")
    assert valves.events("North/V-1") == valves.events("V-1") != []
    assert valves.record("North/V-3", "defect", date="2019-01-01").added == 1


def test_an_old_copy_doubles_nothing_whatever_else_has_been_voided(valves, csv):
    typed, old = valves.record("V-8", "inspection", date="2015-01-01"), csv("tag,date,kind", "V-3,2018-01-01,failure")
    valves.import_files(old)
    valves.correct(6, date="2018-02-01", reason="the shift log")
    valves.import_files(csv("tag,date,kind", "V-3,2018-02-01,failure"))
    valves.void_import(typed.entry, reason="another valve")
    with pytest.raises(dstu.InputError, match="1 row has changed"):
        valves.import_files(old)
    assert [each["date"] for each in valves.events("V-3")] == ["2018-02-01"]


def test_an_event_that_two_sources_hold_follows_either(valves, csv):
    (paper,) = valves.import_files(csv("tag,date,kind", "V-3,2018-01-01,failure"), source="paper")
    assert valves.import_files(csv("id,tag,date,kind", "7,V-3,2018-01-01,failure"), source="sap")[0].known == 1
    valves.import_files(csv("id,tag,date,kind", "7,V-3,2018-01-11,failure"), source="sap", reason="new export")
    assert valves.import_files(csv("tag,date,kind,x", "V-3,2018-01-01,failure,"), source="paper")[0].entry is None
    valves.void_import(paper.entry, reason="a draft")
    assert [each["date"] for each in valves.events("V-3")] == ["2018-01-11"]


def test_a_row_pairs_with_the_event_in_force_before_a_mistyped_one(valves, csv):
    valves.record("V-3", "failure", date="2018-01-01", mode="wrong")
    valves.correct(5, void=True, reason="mistyped")
    valves.record("V-4", "failure", date="2018-01-01", mode="leak")
    valves.correct(6, tag="V-3", reason="mistyped")
    valves.import_files(csv("id,tag,date,kind", "7,V-4,2018-01-01,failure", "8,V-3,2018-01-01,failure"))
    assert {number: each for number, each in facts(valves, "tag", "id").items() if number > 4} == {
        6: ("V-3", "8"),
        7: ("V-4", "7"),
    }


def test_tags_that_are_swapped_or_used_again(valves, csv):
    heading = "tag,type,commissioned"
    for old, new in (("V-1", "x"), ("V-2", "V-1"), ("x", "V-2"), ("V-3", "V-3 old")):
        valves.correct(object=old, tag=new, reason="relabelled")
    rows = [f"{tag},valve,2010-01-01" for tag in ("V-1", "V-2", "V-3 old")]
    (report,) = valves.import_files(csv(heading, *rows, "V-3,valve,2019-01-01"))
    assert (report.new, report.known, report.changes) == (1, 3, [])
    assert "tags-taken-over" in codes(valves.import_files(csv("tag,date,kind", "V-1,2016-01-01,failure"))[0])


def test_a_register_ends_the_watch_by_events_alone(record, csv):
    log = csv("tag,date,kind", "A,2012-01-01,inspection", "A,2013-01-01,inspection")
    record.import_files(log, watch="first-to-last", through="2020-01-01")
    record.import_files(csv("tag,type,commissioned", "A,pump,2010-01-01"), reason="the register")
    record.set_group("all")
    assert [life.left for life in record.lives("all").rows] == [3652 * 24]
