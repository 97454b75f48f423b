"""A list of stints goes to lives by serial number, and its contradictions are listed."""

from collections import Counter

import pandas as pd
import pytest

import dstu

pytestmark = pytest.mark.usefixtures("flags")

HEADING = "SN,location,insert,remove,out,event"


@pytest.fixture
def load(record, examples):
    def imported(file, **options):
        report = record.import_files(file, mapping=examples / "stints.toml", **options)[-1]
        record.set_group("gpus", where="type=gpu", follow="serial")
        return report

    return imported


def row(serial, tag, first, last, event="", out="FALSE"):
    return f"{serial},{tag},{first and f'2020-01-{first:02}'},{last and f'2020-01-{last:02}'},{out},{event}"


def lives(record):
    return sorted(
        (each.serial, each.entry / 24, each.left / 24, bool(each.right)) for each in record.lives("gpus").rows
    )


ROWS = [
    *(row("S1", "A", 1, 5), row("S1", "B", 8, 12, "DBE"), row("S1", "A", 20, 31)),
    *(row("S2", "C", 1, 10), row("S3", "C", 9, 15), row("S3", "D", 16, 31)),
    *(row("S4", "E", 1, 3), row("S4", "F", 4, 20), row("S4", "G", 10, 12)),
    *(row("S5", "H", 9, 2), row("S6", "I", 4, 4, "OTB")),
    *(row("S1", "A", "", 3, "DBE", ""), row("S1", "A", "", 7, "DBE", "")),
    *(row("S7", "J", 1, 31, out="TRUE"), row("S1", "A", 1, 5)),
]


def test_each_contradiction_is_listed_and_left_out(record, load, csv):
    report = load(csv(HEADING, *ROWS), through="2020-02-10")
    assert [(each["row"], each["code"], each["other_row"], each["left_out"]) for each in report.contradictions] == [
        (3, "failed-unit-returns", 4, False),
        (5, "two-units-in-one-place", 6, True),
        (6, "two-units-in-one-place", 5, True),
        (7, "age-unknown", 6, True),
        (9, "unit-in-two-places", 10, True),
        (10, "unit-in-two-places", 9, True),
        (11, "ends-before-start", None, True),
        (12, "stint-without-length", None, True),
        (13, "event-within-stint", 2, True),
        (14, "event-without-stint", None, True),
    ]
    assert (report.read, report.added, report.stint_ends, report.left_out["repeated-row"]) == (15, 5, 4, 1)
    assert lives(record) == [("S1", 0, 8, True), ("S1", 8, 29, False), ("S4", 0, 2, False), ("S7", 0, 30, False)]


def test_contradictions_stop_an_import_unless_they_may_be_left_out(record, load, csv):
    with pytest.raises(dstu.InputError, match=r"two-units-in-one-place \(2\): rows 5, 6\.[\s\S]*--skip-bad-rows"):
        load(csv(HEADING, *ROWS), skip_bad_rows=False)
    assert record.objects() == []


def test_a_unit_with_an_unreadable_stint_is_not_taken_as_younger(record, load, csv):
    report = load(
        csv(HEADING, "S1,A,soon,2020-01-05,FALSE,", row("S1", "B", 8, 12, "DBE"), row("S2", "C", 1, 9, "OTB"))
    )
    assert (report.left_out, lives(record)) == ({"bad-row": 2}, [("S2", 0, 8, True)])


def test_the_next_export_ends_a_stint_that_went_on(record, load, csv):
    load(csv(HEADING, row("S1", "A", 1, 10), row("S2", "B", 1, "")))
    report = load(
        csv(HEADING, row("S1", "A", 1, 15), row("S2", "B", 1, 12, "DBE"), row("S1", "B", 16, 20)), through="2020-01-20"
    )
    assert (report.new, report.corrected, report.stint_ends, report.vanished) == (1, 0, 2, [])
    assert lives(record) == [("S1", 0, 18, False), ("S2", 0, 11, True)]


def overlapping(stints, key):
    pairs = stints.reset_index().merge(stints.reset_index(), on=key)
    clash = (pairs.index_x != pairs.index_y) & (pairs.insert_x < pairs.remove_y) & (pairs.insert_y < pairs.remove_x)
    return stints.index.isin(pairs.index_x[clash])


@pytest.mark.coverage_slice
def test_the_titan_gpus_agree_with_pandas(record, load, shared):
    file = shared / "data" / "titan_gpu_stints.csv"
    report, found = load(file), record.lives("gpus").to_frame()

    rows = pd.read_csv(file, dtype={"SN": str}, parse_dates=["insert", "remove"])
    stints = rows[rows["insert"].notna()].sort_values(["SN", "insert"])
    is_doubtful = pd.Series(overlapping(stints, "SN") | overlapping(stints, "location"), stints.index)
    sound = stints[~is_doubtful.groupby(stints.SN).cummax()]
    hours = (sound.remove - sound["insert"]).dt.total_seconds() / 3600
    at_failure = hours.groupby(sound.SN).cumsum()[sound.event.notna()]

    left_out = [each["row"] for each in report.contradictions if each["left_out"]]
    assert left_out == [index + 2 for index in rows.index.difference(sound.index)]
    watched = (found.left - found.entry).groupby(found.serial).sum()
    pd.testing.assert_series_equal(
        watched, hours.groupby(sound.SN).sum(), check_names=False, check_index_type=False, rtol=1e-12
    )
    failed = found.dropna(subset="right").sort_values(["serial", "right"])
    assert failed.serial.tolist() == sound.SN[at_failure.index].tolist()
    assert failed.right.to_numpy() == pytest.approx(at_failure.to_numpy(), rel=1e-12)
    assert Counter(each["code"] for each in report.contradictions) == {
        "unit-in-two-places": 4,
        "two-units-in-one-place": 30,
        "age-unknown": 25,
        "event-within-stint": 1122,
        "event-without-stint": 36,
        "failed-unit-returns": 202,
    }


def test_time_in_the_register_that_no_stint_covers_is_named(record, csv, load):
    register = [f"{tag},gpu,2020-01-01," for tag in "ABCDF"]
    record.import_files(csv("tag,type,commissioned,observed_from", *register, "E,gpu,2020-01-01,2020-01-05"))
    rows = row("S1", "A", 1, 9), row("S2", "B", 5, 9), row("S3", "C", 1, 9), row("S3", "D", 2, 9), row("S4", "E", 5, 9)
    (found,) = (each for each in load(csv(HEADING, *rows)).warnings if each.code == "time-before-stints")
    assert "(3): B; C; D." in found.message
