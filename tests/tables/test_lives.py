import pandas as pd
import pytest

import dstu
from dstu.options.content import Content
from dstu.tables.lives import read_lives
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_table

pytestmark = pytest.mark.usefixtures("flags")


def read(text, **options):
    return read_lives(read_table(Content("lives.csv", text.encode()), ReadOptions.of(**options)))


def pairs(reading):
    return list(zip(reading.lives.left.tolist(), reading.lives.right.tolist(), strict=True))


INF = float("inf")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,status\n5,failed\n9,censored", {}),
        ("Time , EVENT,note\n5,1,a\n\n9,0,b\n", {}),
        ("time,censored\n5,0\n9,1", {}),
        ("time,status\n5,2\n9,1", {"failed": "2"}),
        ("left,right\n5,5\n9,", {}),
        ("unit,time,status\nA,5,failed\nB,9,censored", {}),
        ("unit,time,status\nA,14,end\nA,5,failed", {}),
        ("unit,time,status\nA,5,failed\nA,9,end", {"times": "gaps"}),
    ],
)
def test_forms_of_one_table(text, options):
    assert pairs(read(text, **options)) == [(5, 5), (9, INF)]


def test_time_alone_means_all_failed_and_says_so():
    assert [note.code for note in read("time\n5\n9").warnings] == ["all-failed"]


def test_two_failures_on_one_day_are_a_gap_below_the_resolution():
    reading = read("unit,time,status\nA,7,failed\nA,7,failed\nA,12,failed\nA,12,end")
    assert pairs(reading) == [(7, 7), (0, 1), (5, 5)]
    assert [note.code for note in reading.warnings] == ["zero-gaps"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,status\n", "no rows of data"),
        ("span,status\n5,failed", "no column 'time'"),
        ("time,time\n5,6", "more than one column"),
        ("time,status\n5,failed\n\n-9,censored", "row 4, column 'time': '-9' is negative"),
        ("time,status\n0,failed", "row 2, column 'time': a failure needs an age above 0"),
        ("time,status\n,failed", "row 2, column 'time': the cell is empty"),
        ("time,status\n45OOO,failed", "'45OOO' is not a number"),
        ("time,status\ninf,censored", "'inf' is not a number"),
        ("time,status\n5,maybe", "'maybe' is no status"),
        ("time,status\n5,", "column 'status': the cell is empty"),
        ("time,status\n5,1\n6,2", "--failed VALUE"),
        ("time\n37,000", "may be 37,000 or 37"),
        ("time,status\n37,000,failed", "more cells than the 2 headings"),
        ("time,count\n5,1.5", "'1.5' is no count"),
        ("time,entry\n5,5", "'5' is not below the time"),
        ("left,right\n5,4", "'4' is below 'left'"),
        ("left,right\n0,", "no unit that was watched"),
        ("unit,time\nA,5\nA,9", "--times cumulative or --times gaps"),
        ("unit,time,status\nA,9,failed\nA,5,end", "after this unit's end"),
        ("unit,time,status\nA,9,end\nA,5,end", "more than one row that ends it"),
        ("unit,time,value\nA,9,1", "holds measurements"),
    ],
)
def test_bad_tables_are_explained(text, message):
    with pytest.raises(dstu.InputError, match=r"lives\.csv") as raised:
        read(text)
    assert message in str(raised.value)


def test_all_bad_rows_are_listed_at_once():
    with pytest.raises(dstu.InputError, match=r"(?s)30 bad cells.*row 2,.*row 21,.*and 10 more"):
        read("time\n" + "x\n" * 30)


def test_a_dataframe_is_left_as_it_was():
    frame = pd.DataFrame({"Time": [5.0, 9.0], "Failed": [True, False], "entry": [None, 1.0]}, index=["a", "b"])
    before = frame.copy()
    assert dstu.assess(frame, nu=0.5).failures == 1
    pd.testing.assert_frame_equal(frame, before)
