import pandas as pd
import pytest

from dstu.api import record as api
from dstu.messages.errors import InputError
from dstu.record.importing import matching

pytestmark = pytest.mark.usefixtures("flags")

WITH_ID, NO_ID = "id,tag,date,kind", "tag,date,kind,note"
KNOWN = ["a,V-1,2016-01-01,failure", "b,V-1,2016-01-05,replacement", "c,V-2,2019-01-01,failure"]
LAST = "d,V-2,2019-01-05,replacement"


def counts(reports):
    (report,) = reports
    assert report.read == report.added + report.known + sum(report.left_out.values())
    return report.added, report.known, [note.code for note in report.warnings]


def test_the_same_files_again_write_nothing(valves, tmp_path):
    reports = valves.import_files(tmp_path / "file-2.csv", tmp_path / "file-1.csv")
    assert [(report.known, report.entry) for report in reports] == [(8, None), (4, None)]


def test_a_cumulative_export_adds_only_its_new_rows(valves, csv):
    assert counts(valves.import_files(csv(WITH_ID, "e,V-3,2019-06-01,failure", *KNOWN, LAST))) == (1, 4, [])


def test_rows_without_ids_match_by_tag_date_and_kind(valves, csv, monkeypatch):
    monkeypatch.setattr(matching, "MOST_PARAMETERS", 2)
    rows = ["V-1,2016-01-01 00:00,failure,", "V-3,2015-01-01,defect,rust", "V-3,2015-01-01,defect,noise"]
    assert counts(valves.import_files(csv(NO_ID, *rows)))[:2] == (2, 1)
    assert counts(valves.import_files(csv(NO_ID, "V-3,2015-01-01,defect,leak", *reversed(rows))))[:2] == (1, 3)


def test_a_long_log_is_stored_row_for_row(valves, csv):
    """Its rows go into the database many at a time, and some are left over."""
    rows = [f"V-3,{2011 + day // 28}-02-{day % 28 + 1:02},defect,{'' if day % 7 else day}" for day in range(250)]
    report, *_ = valves.import_files(csv(NO_ID, *rows, rows[7], "V-3,2011-02-08,defect,other"))
    assert (report.added, report.left_out) == (251, {"repeated-row": 1})
    assert valves.verify().ok


def test_ids_added_to_an_export_do_not_double_its_events(valves, csv):
    valves.import_files(csv(NO_ID, "V-3,2015-01-01,defect,"))
    assert counts(valves.import_files(csv(WITH_ID, "x,V-3,2015-01-01,defect", "y,V-3,2015-01-01,defect"))) == (1, 1, [])


def test_a_changed_row_is_a_conflict_until_a_reason_is_given(valves, csv, tmp_path):
    before = valves.lives("valves").to_list()
    changed = csv(WITH_ID, "a,V-1,2015-01-01,failure", *KNOWN[1:], LAST)
    with pytest.raises(InputError, match=r"(?s)V-1, event 1 +date +2016-01-01 +2015-01-01.*--reason"):
        valves.import_files(changed)
    assert valves.import_files(changed, reason="wrong year")[0].corrected == 1
    assert counts(valves.import_files(tmp_path / "file-2.csv")) == (0, 4, [])
    assert valves.lives("valves").rows[0].right == (5 * 365 + 1) * 24
    assert valves.lives("valves", known_at=4).to_list() == before


def test_a_correction_can_move_an_event_to_another_tag(valves, csv):
    moved = csv(WITH_ID, "a,V-5,2016-01-01,failure")
    with pytest.raises(InputError, match=r"tag +V-1 +V-5"):
        valves.import_files(moved)
    valves.import_files(moved, reason="wrong tag")
    assert [life.tag for life in valves.lives("valves").rows if life.right] == ["V-2", "V-5"]


def test_a_corrected_object_leaves_its_group(valves, csv):
    changed = csv("tag,type,commissioned", "V-8,pump,2010-01-01")
    with pytest.raises(InputError, match=r"V-8 +type +valve +pump"):
        valves.import_files(changed)
    valves.import_files(changed, reason="survey")
    assert (len(valves.lives("valves")), len(valves.lives("valves", known_at=4))) == (9, 10)


def test_a_vanished_row_is_reported_and_kept(valves, csv):
    valves.import_files(csv(WITH_ID, *KNOWN, LAST, "e,V-3,2019-06-01,failure"))
    (report,) = valves.import_files(csv(WITH_ID, *KNOWN, LAST, "f,V-4,2019-07-01,defect"))
    assert report.vanished == [5]
    assert "V-3, event 5 (failure, 2019-06-01)" in report.warnings[0].message
    assert valves.lives("valves").to_lives().failures == 3


def test_ids_belong_to_their_source(valves, csv):
    assert counts(valves.import_files(csv(WITH_ID, "a,V-3,2017-01-01,inspection"), source="rounds")) == (1, 0, [])


def test_an_import_of_several_files_is_all_or_nothing(valves, csv):
    register = csv("tag,type,commissioned", "V-9,valve,2010-01-01")
    with pytest.raises(InputError, match=r"row 3, column 'tag'.*V-10"):
        valves.import_files(register, csv(NO_ID, "V-9,2017-01-01,failure,", "V-10,2017-01-01,failure,"))
    assert valves.lives("valves").known_at == 4


def test_a_dry_run_writes_nothing(valves, csv):
    assert counts(valves.import_files(csv(NO_ID, "V-3,2017-01-01,failure,"), dry_run=True)) == (1, 0, [])
    assert valves.lives("valves").known_at == 4


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([NO_ID, "V-3,2017-01-01,failure,", "V-3,2017-01-01,failure,"], (1, 0, ["repeated-rows"])),
        ([NO_ID, "V-1,2016-01-01 18:00,found-failed,"], (1, 0, ["duplicate-failure"])),
        ([NO_ID, "V-1,2016-01-02 00:01,Found Failed,"], (1, 0, [])),
        ([NO_ID, "V-3,2009-01-01,defect,"], (1, 0, ["before-commissioning"])),
        ([NO_ID, "V-3,2219-01-01,defect,"], (1, 0, ["future-date"])),
        (["tag,date,kind,Mod", "V-3,2017-01-01,failure,leak"], (1, 0, ["ignored-columns"])),
        (["tag,type,commissioned,Observd from", "A,pump,1990-01-01,2005-01-01"], (1, 0, ["near-miss-column"])),
    ],
)
def test_warnings(valves, csv, lines, expected):
    assert counts(valves.import_files(csv(*lines))) == expected


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["tag,date", "V-1,2017-01-01"], "no column 'kind'"),
        (["tag,type,commissioned,date,kind", "a,b,c,d,e"], "both a register and"),
        ([NO_ID, "V-3,2017-01-01,failur,"], "row 2, column 'kind'.*Did you mean failure"),
        ([NO_ID, "V-3,01/02/2017,failure,"], "row 2, column 'date'"),
        ([NO_ID, ",2017-01-01,failure,"], "row 2, column 'tag'.*empty"),
        ([NO_ID, "V-3,2017-01-01,failure,a\0b"], "row 2, column 'note'"),
        ([NO_ID, "V-3,2017-01-01,meter-change,"], "row 2, column 'reading'"),
        ([NO_ID, "V-3,2017-01-01,measurement,"], "row 2, column 'value'"),
        (["tag,date,kind,reading", "V-3,2017-01-01,reading,-1"], "below 0"),
        ([WITH_ID, "x,V-3,2017-01-01,defect", "x,V-4,2017-01-01,defect"], "row 3.*row 2 has the same id"),
        (["tag,type,commissioned", "A,pump,2010-01-01", "A,valve,2010-01-01"], "row 3.*row 2 has the same tag"),
        (["plant,tag,type,commissioned", "South,A,pump,2010-01-01"], "no plant 'South'"),
    ],
)
def test_bad_files(valves, csv, lines, message):
    with pytest.raises(InputError, match=message):
        valves.import_files(csv(*lines))


def test_a_dataframe_matches_the_file_of_the_same_rows(valves, tmp_path):
    frame = pd.read_csv(tmp_path / "file-2.csv", parse_dates=["date"])
    frame.loc[4] = ["e", "V-3", pd.Timestamp("2019-06-01 14:30"), "failure"]
    assert counts(valves.import_files(frame)) == (1, 4, [])


def test_plants_keep_their_own_tags_and_ids(valves, db, csv, tmp_path):
    api.init(db, plant="South")
    files = [tmp_path / "file-1.csv", tmp_path / "file-2.csv"]
    with pytest.raises(InputError, match=r"--plant North\|South"):
        valves.import_files(files)
    assert [report.added for report in valves.import_files(files, plant="South")] == [8, 4]
    both = csv("plant,tag,date,kind", "South,V-3,2019-06-01,failure", "North,V-3,2019-07-01,defect")
    assert [(r.plant, r.added, r.left_out) for r in valves.import_files(both)] == [("North", 1, {}), ("South", 1, {})]
    assert valves.import_files(both, plant="South")[0].left_out == {"other-plant": 1}
    table = valves.lives("valves")
    assert (table.as_of, "plants-differ" in [note.code for note in table.warnings]) == ("2019-06-01", True)
    assert len(set(table.to_lives().position)) == 16
    valves.set_group("south", where=["plant=South", "tag=V-3"])
    assert [(life.plant, life.right is not None) for life in valves.lives("south").rows] == [("South", True)]
