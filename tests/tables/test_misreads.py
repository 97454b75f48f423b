"""Ordinary files that could be taken for something else."""

import io
from pathlib import Path

import pytest
import xlsxwriter

import dstu
from dstu.options.content import Content
from dstu.tables.lives import read_lives
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_table
from support import codes


def read(content, **options):
    content = content.replace("|", "\n").encode() if isinstance(content, str) else content
    return read_lives(read_table(Content("file", content), ReadOptions.of(**options)))


def sheet(rows, shown="General"):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        page, style = book.add_worksheet("A & B"), book.add_format({"num_format": shown})
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                if str(cell).startswith("#"):
                    page.write_formula(number, place, "=1/0", None, cell)
                else:
                    page.write(number, place, cell, style)
    return out.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Time (h),status|100,F|3 years,F", {}, "row 3.*not a number"),
        ("time,status|100,F|12 days,F", {}, "row 3.*not a number"),
        ("time,status|100,F||1O00,failed", {}, "row 4.*not a number"),
        ("left,right,status|100,100,failed|300,400,censored", {}, "row 3.*does not agree"),
        ("time,status|100,broken|200,brokn|300,running", {"failed": "broken"}, "row 3.*no status"),
        (sheet([["left", "right"], [100, 200], [200, "#N/A"]]), {}, "row 3.*'#N/A'"),
        (sheet([["time"], [100], ["#DIV/0!"], [300]]), {}, "row 3.*'#DIV/0!'"),
        (sheet([["Time (min)"], [30 / 1440]], "[mm]"), {}, "row 2.*formatted as hours"),
    ],
    ids=range(8),
)
def test_a_doubtful_cell_is_a_bad_row(content, options, message):
    with pytest.raises(dstu.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("tag,time,status,note|#1,100,F,|#2,200,F,|Valve 3:,300,S,|Total,400,F,", [100, 200, 300, 400]),
        ("tag,time,note|#1,100,|*2,200,|C,300,total", [100, 200, 300]),
        ("tag,time|A,100|Site 1 Total,100|B,200|Average,150|Sum of hours,300", [100, 200]),
        ("time,status,note|100,F,||Exported on:,2024-01-01", [100]),
    ],
)
def test_data_are_told_from_totals_and_notes(content, times):
    assert read(content).lives.left.tolist() == times


def test_a_unit_in_every_cell_is_the_results():
    assert read("time,status|100 days,F|200 days,S").unit == "days"


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("time|100|200|400|700", "may-be-total"),
        ("time,status,k|1,F,20", "column-ignored"),
    ],
)
def test_what_may_matter_is_pointed_out(content, code):
    assert code in codes(read(content))


def test_an_input_is_never_written_over(cli):
    Path("t.csv").write_text("time\n5\n7\n")
    assert "would be lost" in cli("assess", "t.csv", "--nu", 0.5, "-o", "./t.csv").err
    assert Path("t.csv").read_text() == "time\n5\n7\n"
