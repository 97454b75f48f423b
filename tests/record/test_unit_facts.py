"""Serial numbers, gaps, demands, costs and retirement on their way through imports, corrections and verdicts."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import dstu
from dstu.record.journal import journal

pytestmark = pytest.mark.usefixtures("flags")

OLD = Path(__file__).parent / "frozen" / "columns-of-0001"
REGISTER = "tag,type,commissioned"


def codes(*results):
    return {note.code for result in results for note in result.warnings}


def facts(record, *names):
    return [tuple(row[name] for name in names) for row in record.events()]


def test_ukrainian_headings_and_kinds(record, csv):
    record.import_files(
        csv(
            "Позиція;Тип;Дата введення;Заводський номер;Дата виведення з експлуатації",
            "Д-1;дизель;01.02.2010;007;30.06.2019",
            "Д-2;дизель;01.02.2010;б/н;",
        ),
        csv(
            "Позиція;Дата;Подія;Заводський номер;Кількість;Вартість",
            "Д-1;01.03.2011;Капітальний ремонт;;;1 200,50",
            "Д-1;01.04.2011;вимога;;12;",
            "Д-1;01.05.2011;відмова на вимогу;;;",
            "Д-2;01.06.2011;заміна;008;;",
            "*;01.07.2011;початок перерви у спостереженні;;;",
        ),
    )
    assert [(row["serial"], row["retired"], row["attributes"]) for row in record.objects()] == [
        ("007", "2019-06-30", {}),
        (None, None, {}),
    ]
    assert facts(record, "tag", "kind", "serial", "count", "cost") == [
        ("Д-1", "overhaul", None, None, 1200.5),
        ("Д-1", "demand", None, 12, None),
        ("Д-1", "failed-demand", None, None, None),
        ("Д-2", "replacement", "008", None, None),
        ("*", "unwatched-start", None, None, None),
    ]
    assert [[row["tag"] for row in record.objects(where=key)] for key in ("serial=007", "retired=")] == [
        ["Д-1"],
        ["Д-2"],
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["tag,date,kind,count", "V-1,2018-01-01,demand,2.5"], "row 2, column 'count'.*no whole number"),
        (["tag,date,kind,count", "V-1,2018-01-01,demand,many"], "row 2, column 'count'.*not a number"),
        (["tag,date,kind", "*,2018-01-01,failure"], "row 2, column 'tag'.*only unwatched-start"),
        ([f"{REGISTER},retired", "X,valve,2010-01-01,2009-01-01"], "row 2, column 'retired'.*before the commissioning"),
        ([f"{REGISTER},retired", "X,valve,2010-01-01,2019-01-01", "Y,valve,2010-01-01,soon"], "row 3.*not a date"),
    ],
)
def test_bad_cells_are_named(valves, csv, lines, message):
    with pytest.raises(dstu.InputError, match=message):
        valves.import_files(csv(*lines))


def test_a_column_that_holds_something_else_is_not_read(valves, csv):
    register, log = valves.import_files(
        csv(f"{REGISTER},retired", "X,valve,2010-01-01,no"),
        csv("tag,date,kind,cost,count", "X,2018-01-01,failure,high,3"),
    )
    assert (codes(register), codes(log)) == ({"column-not-read"}, {"column-not-read", "count-ignored"})
    assert valves.objects(where="retired=no")[0]["retired"] is None
    assert [(row["cost"], row["count"]) for row in valves.events("X")] == [(None, None)]


def test_another_spelling_of_a_serial_number_is_pointed_out(record, csv):
    record.import_files(csv(f"{REGISTER},serial", "A,pump,2010-01-01,0701", "B,pump,2010-01-01,AK-5"))
    log = {"tag": "A", "date": ["2011-01-01", "2012-01-01"], "kind": ["removal", "replacement"], "serial": [None, 701]}
    reports = (
        *record.import_files(pd.DataFrame(log)),
        record.record("B", "replacement", date="2013-01-01", serial="ак-5"),
    )
    record.set_group("pumps", where="type=pump", follow="serial")
    said = [note.english for each in (*reports, record.lives("pumps", as_of="2013-02-01")) for note in each.warnings]
    assert [each.partition("Cases ")[2] for each in said] == [
        "(1): 0701 / 701.",
        "(1): AK-5 / ак-5.",
        "(2): 0701 / 701; AK-5 / ак-5.",
    ]


def test_later_exports_and_corrections_merge(valves, csv):
    heading = "id,tag,date,kind,count,cost"
    valves.import_files(csv(heading, "new,V-3,2018-01-01,demand,5,10"))
    number = valves.events("V-3")[0]["event"]
    valves.correct(number, count=6, reason="the shift log")
    later = csv(heading, "new,V-3,2018-01-01,demand,5,12")
    (dry,) = valves.import_files(later, reason="the invoice", dry_run=True)
    assert ([each["field"] for each in dry.changes], valves.events("V-3")[0]["cost"]) == (["cost"], 10)
    valves.import_files(later, reason="the invoice")
    assert [(row["count"], row["cost"]) for row in valves.events("V-3")] == [(6, 12)]
    with pytest.raises(dstu.InputError, match="Only a demand"):
        valves.correct(number, kind="failure", reason="a slip")
    assert codes(valves.correct(object="V-3", retired="2017-01-01", reason="the order")) == {"after-retirement"}


def test_a_plants_gap_covers_its_later_objects_and_no_other_plant(valves, db, csv):
    gap = csv("tag,date,kind", "*,2012-01-01,unwatched-start", "*,2013-01-01,unwatched-end")
    valves.import_files(gap)
    dstu.init(db, plant="South")
    for plant in ("North", "South"):
        valves.import_files(csv(REGISTER, "P,pump,2011-01-01"), plant=plant)
    valves.set_group("pumps", where="type=pump")

    def lives():
        return [
            (life.plant, life.entry / 24, life.left / 24) for life in valves.lives("pumps", as_of="2014-01-01").rows
        ]

    assert lives() == [("North", 0, 365), ("North", 731, 1096), ("South", 0, 1096)]
    with pytest.raises(dstu.InputError, match="several plants"):
        valves.record("*", "unwatched-start", date="2013-06-01")
    assert [valves.import_files(gap, plant=plant)[0].added for plant in ("North", "South")] == [0, 2]
    assert lives()[2:] == [("South", 0, 365), ("South", 731, 1096)]


def frame(heading, *lines):
    return pd.DataFrame([line.split(",") for line in lines], columns=heading.split(","))


def with_a_moved_unit(db):
    """S1 served in another plant until event 1, and came into the group by event 2. The requirement is shown."""
    for plant in ("North", "South"):
        record = dstu.init(db, plant=plant, author="engineer")
    register = "North,A,pump,2010-01-01,S2", "South,B,pump,2005-01-01,S1", "South,C,pump,2005-01-01,S7"
    log = "South,B,2011-01-01,replacement,S3", "North,A,2012-01-01,replacement,S1"
    files = frame(f"plant,{REGISTER},serial", *register), frame("plant,tag,date,kind,serial", *log)
    record.import_files(*files, through="2020-01-01")
    record.set_group("pumps", where="plant=North", follow="serial", model="exponential", require="mean=1000")
    assert record.reassess("pumps")[0].state.verdict == "shown"
    return record


@pytest.fixture(scope="module")
def moved_file(tmp_path_factory):
    with_a_moved_unit(file := tmp_path_factory.mktemp("moved") / "record.sqlite")
    return file


def _adds(*lines):
    return lambda record: record.import_files(frame(*lines), plant="South")


CHANGES = {
    "its earlier service is corrected": (
        lambda record: record.correct(object="B", commissioned="2009-01-01", reason="r"),
        True,
    ),
    "it was another unit": (lambda record: record.correct(object="B", serial="S8", reason="r"), True),
    "a third place is found": (lambda record: record.correct(object="C", serial="S1", reason="r"), True),
    "a new object held it": (_adds(f"{REGISTER},serial,retired", "D,pump,2000-01-01,S1,2004-01-01"), True),
    "a repair there is entered late": (lambda record: record.record("B", "repair", date="2010-01-01"), True),
    "its own serial is corrected": (lambda record: record.correct(object="A", serial="S9", reason="r"), True),
    "an overhaul is entered late": (lambda record: record.record("A", "overhaul", date="2015-01-01"), True),
    "the plant had a gap": (lambda record: record.record("North/*", "unwatched-start", date="2015-01-01"), True),
    "it was retired": (lambda record: record.correct(object="A", retired="2018-01-01", reason="r"), True),
    "it is retired later": (lambda record: record.correct(object="A", retired="2021-01-01", reason="r"), False),
    "the other plant had a gap": (lambda record: record.record("South/*", "unwatched-start", date="2015-01-01"), False),
    "a stranger failed": (lambda record: record.record("C", "failure", date="2010-01-01"), False),
    "a later failure there": (lambda record: record.record("B", "failure", date="2020-06-01"), False),
    "a demand": (lambda record: record.record("A", "failed-demand", date="2015-01-01", cost=3), False),
}


@pytest.mark.parametrize(("change", "falls"), CHANGES.values(), ids=CHANGES)
def test_a_verdict_falls_just_when_its_lives_may_have_changed(moved_file, tmp_path, change, falls):
    change(moved := dstu.open(shutil.copy(moved_file, tmp_path)))
    assert moved.status()[0].verdict == (None if falls else "shown")


def test_a_change_elsewhere_is_reassessed_explained_and_replayed(db, new_db, tmp_path):
    moved = with_a_moved_unit(db)
    moved.record("B", "repair", date="2010-01-01")
    moved.record("North/*", "unwatched-start", date="2019-01-01")
    first, second = moved.show(1), moved.reassess(all=True)[0]
    assert [each.document["lives"][-1]["entry"] / 24 for each in (first, second)] == [2191, 365]
    assert [step["cause"] for step in moved.diff(1, 2)["causes"] if step["deciding"]] == ["events"]
    moved.correct(4, date="2018-01-01", reason="the shift log")
    assert (moved.status()[0].verdict, len(moved.show(2).corrections)) == (None, 1)
    moved.export(tmp_path / "archive.txt")
    copy = dstu.restore(tmp_path / "archive.txt", new_db())
    assert (copy.verify(replay=True).problems, copy.events()) == ([], moved.events())


def test_columns_of_release_1_keep_their_meaning_until_they_are_named(db, csv):
    record = dstu.restore(OLD / "archive.txt", db)
    before = record.lives("valves").to_list()
    assert before == record.show(1).document["lives"]
    register, log = ((OLD / name).read_text(encoding="utf-8").splitlines() for name in ("register.csv", "log.csv"))
    assert [each.entry for each in record.import_files(OLD / "register.csv", OLD / "log.csv")] == [None, None]
    reports = record.import_files(
        csv(*register, "V-4,valve,2021-01-01,S1,"), csv(*log, "V-3,2021-01-01,defect,S3,n/a,2")
    )
    assert [(each.new, each.corrected, "column-as-before" in codes(each)) for each in reports] == [(1, 0, True)] * 2
    assert record.lives("valves").to_list() == before
    assert [each["tag"] for each in record.objects(where="serial=S1")] == ["V-1", "V-2", "V-4"]

    register[3] = register[3].removesuffix("no")
    record.import_files(csv(*register), column={"retired": "retired"}, reason="these are dates")
    assert [(each["retired"], each["serial"]) for each in record.objects(where="retired=01.06.2015")] == [
        ("2015-06-01", None)
    ]
    register[3] += "01.01.2019"
    (report,) = record.import_files(csv(*register), reason="next month")
    assert ("retired", "2019-01-01") in [(each["field"], each["now"]) for each in report.changes]
    (report,) = record.import_files(OLD / "log.csv", column={"serial": "Serial number"}, reason="the plates")
    assert (report.new, [each["now"] for each in report.changes]) == (0, ["S1", "S3", "S1"])
    assert record.verify(replay=True).problems == []


def test_a_column_that_is_new_since_the_upgrade_is_read(db, csv):
    record = dstu.restore(OLD / "archive.txt", db)
    (report,) = record.import_files(csv("tag,date,kind,SN", "V-3,2019-01-01,replacement,S5"))
    assert (report.warnings, record.events("V-3")[0]["serial"]) == ([], "S5")
    assert record.import_files(OLD / "log.csv", reason="again")[0].added == 0


@pytest.mark.parametrize("study", ["forecast", "trend"])
def test_a_retirement_within_the_period_ahead_is_named(valves, study):
    for tag, retired in {"V-3": "2019-06-01", "V-4": "2020-06-01", "V-5": "2021-01-01"}.items():
        valves.correct(object=tag, retired=retired, reason="the plan")
    valves.set_group("valves", where="type=valve", model="exponential")
    found = valves.study(study, group="valves", until="2021-01-01").warnings
    assert [each.values for each in found if each.code == "retired-within-period"] == [
        {"count": 1, "tag": "V-4", "date": "2020-06-01"}
    ]


def test_kinds_that_a_mapping_of_release_1_left_out_are_not_added_in_silence(valves, csv, monkeypatch):
    log = ["tag,date,kind", "V-3,2015-01-01,defect", "V-4,2015-01-01,overhaul", "V-4,2016-01-01,demand"]
    assert "kinds-now-read" not in codes(valves.import_files(csv(*log), other_kinds="leave-out", dry_run=True)[0])
    append = journal.append

    def as_release_1(connection, signature, kind, data, parts):
        return append(connection, signature, kind, {key: data[key] for key in data.keys() - {"columns"}}, parts)

    with monkeypatch.context() as patched:
        patched.setattr(journal, "append", as_release_1)
        valves.import_files(csv(*log[:2]), other_kinds="leave-out")
    for kinds, said in [({}, ["demand", "overhaul"]), ({"overhaul": "overhaul"}, ["demand"])]:
        (report,) = valves.import_files(csv(*log), other_kinds="leave-out", kinds=kinds, dry_run=True)
        assert [each.values["kinds"] for each in report.warnings if each.code == "kinds-now-read"] == [said]
    valves.import_files(csv(*log), other_kinds="leave-out")
    assert "overhaul-restores-unknown" in codes(valves.lives("valves"))


def test_a_verdict_on_repaired_units_is_one_on_their_ages(record, csv):
    register = csv(REGISTER, *(f"P-{number},pump,2010-01-01" for number in range(4)))
    log = csv("tag,date,kind", *(f"P-{number},{2012 + 2 * number}-01-01,failure" for number in range(4)))
    record.import_files(register, log, through="2020-01-01")
    record.set_group("pumps", where="type=pump", model="weibull", fix="shape=2", require="at:720=0.9")
    assert record.reassess("pumps")[0].state.verdict == "shown"
    record.record("P-0", "minimal-repair", date="2012-01-02")
    assert record.status()[0].verdict is None
    (aged,) = record.reassess("pumps")
    assert (aged.state.verdict, aged.result.in_service is None) == ("shown", False)
    record.through("2025-01-01")
    assert record.status()[0].verdict is None
