"""One table in the forms in which plants save it."""

import io
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import dstu
from dstu.options.content import Content
from dstu.record.importing.sheets import holds_of, read_sheet
from dstu.tables import limits
from dstu.tables.lives import read_lives
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_table
from support import codes

pytestmark = pytest.mark.usefixtures("flags")

INF = float("inf")


def table_of(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(Content("file.xls", content), ReadOptions.of(**options))


def lives(content, **options):
    found = read_lives(table_of(content, **options)).lives
    return list(zip(found.left.tolist(), found.right.tolist(), found.count.tolist(), strict=True))


def workbook(*sheets, merge=(), **options):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True, "default_date_format": "dd.mm.yyyy", **options}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for cells in merge:
                sheet.merge_range(cells, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        "Напрацювання, год\n1\xa0500,5\n>2\xa0000\n".encode("cp1251"),
        "Durée (h);time;status\né;1500,5;F\nréparé;2000;S".encode("cp1252"),
        "duration\tevent\r\n1500.5\tTRUE\r\n2000\tFALSE".encode("utf-16-be"),
        "Operating time   State\n1 500.5          failed\n2 000            running",
        "time status\n1500.5 F\n2000 S",
        'time,status\n"1,500.5" ,"F"\n="2000",S\n\nSource: shift log, unit 2\nSigned,the engineer',
        "time;status\nh;\n1;2\n1.500,5;F\ntime;status\n2.000;S\nРазом;2",
        "time,status\n1500.5 h,F\n2000 h,S\n# made up",
        "category,time,quantity\nF,1500.5,1\nC,2e3,1",
        "left,right\n1500.5,1500.5\n2000,inf",
        "<html><table><tr><th>Time<th>Status<tr><td>1500.5<td>F<tr><td>2&nbsp;000</td><td>S</td></table>",
        "| time | status |\n|---|---|\n| 1500.5 | F |\n| 2000 | S |",
        'note\ttime\tstatus\n"5" pipe\t1500.5\tF\n\t2000\tS',
        workbook(
            [["Made-up valves"], [], ["", "Time", "Failed"], ["", 1500.5, True], ["", "2 000", False]], [["Notes"]]
        ),
    ],
)
def test_forms_of_one_table(content):
    assert lives(content) == [(1500.5, 1500.5, 1), (2000, INF, 1)]


@pytest.mark.parametrize(
    ("content", "message", "options", "first"),
    [
        ("time;status\n37.000;F", "--decimal point", {"decimal": "comma"}, (37_000, 37_000, 1)),
        ('time,status\n"37,000",F\n950,F', "--decimal comma", {"decimal": "point"}, (37_000, 37_000, 1)),
        ("Time, h\n37,000\n45,000", "--decimal", {"decimal": "comma"}, (37, 37, 1)),
        ("time;status\n1,5;F\n2,5;F\n3.5;F", "row 4", {"decimal": "comma", "skip_bad_rows": True}, (1.5, 1.5, 1)),
        ("time,censor\n5,1\n6,0", "--failed VALUE", {"failed": 0}, (5, INF, 1)),
        (
            "time,Condition\n5,running\n6,failed",
            "--column status=Condition",
            {"column": "status=Condition"},
            (5, INF, 1),
        ),
        ("hours,cycles\n5,7", "--column time=HEADING", {"column": {"time": "Cycles"}}, (7, 7, 1)),
        ("time,status\n5+,failed\n6,failed", "marked as a survivor's", {"skip_bad_rows": True}, (6, 6, 1)),
        (workbook([["time"], [5]], [["time"], [6]]), "--sheet", {"sheet": "2"}, (6, 6, 1)),
    ],
)
def test_what_could_be_read_two_ways_names_the_option_that_settles_it(content, message, options, first):
    with pytest.raises(dstu.InputError, match=message):
        lives(content)
    assert lives(content, **options)[0] == first


def test_a_count_has_no_fraction():
    assert lives('time,count\n5,"1,200"') == lives("time;count\n5;1.200") == [(5, 5, 1200)]


def test_rows_and_columns_that_are_not_read_are_told():
    reading = read_lives(
        table_of("time;status;k\n5;F;30\n6;F;4\nx;F;1\nTotal;;4\nChecked by the engineer", skip_bad_rows=True)
    )
    assert reading.table.left_out == {"total": [5], "note": [6], "bad-row": [4]}
    assert {"rows-left-out", "bad-rows-skipped", "column-ignored"} == set(codes(reading))


def test_a_headings_unit_is_only_a_label():
    for heading, unit in (("Time (cycles)", "cycles"), ("Напрацювання, год", "h"), ("Наработка, год", "год")):
        result = dstu.assess(Content("a", f"{heading};status\n5;F\n9;S".encode()), nu=0.5, no_check=True)
        assert (result.unit, result.parameters["mu"].estimate < 50) == (unit, True)
    assert "unit-differs" in codes(dstu.assess(pd.DataFrame({"days": [5, 9]}), nu=0.5, unit="h", no_check=True))


def events(content, **options):
    table = table_of(content, **options)
    sheet = read_sheet(table, holds_of(table))
    sheet.table.raise_faults()
    return sheet.with_implied_events()


def dates(*cells, **options):
    return events("tag;date;kind\n" + "".join(f"A;{cell};failure\n" for cell in cells), **options).columns["date"][0]


@pytest.mark.parametrize(
    "cells",
    [
        ["03.04.2019"],
        ["3.4.19"],
        ["03/04/2019", "25/04/2019"],
        ["4/3/2019 12:00:00 AM", "4/25/19"],
        ["2019/4/3"],
        ["20190403"],
        ["43558"],
        ["03-Apr-19"],
        ["April 3rd, 2019"],
        ["3 квітня 2019 р."],
        ["03 апр. 2019 г."],
        ["2019-04-03T00:00:00.000+03:00"],
        ["02.04.2019 24:00:00"],
    ],
)
def test_forms_of_one_date(cells):
    assert dates(*cells) == "2019-04-03"


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2019"], "--dates day-first or --dates month-first"),
        (["19-04-03"], "--dates year-first"),
        (["25/04/2019", "26/04/2019", "04/27/2019"], "row 4.*another order"),
        (["2019"], "not a date"),
        (["2019-02-30"], "not a date"),
        (["00.00.0000"], "empty"),
    ],
)
def test_doubtful_dates(cells, message):
    with pytest.raises(dstu.InputError, match=message):
        dates(*cells)


def test_a_hand_kept_log_with_merged_headings_and_cells():
    rows = [["Позиція", "Дата", "", "Подія"], ["", "виявлення", "усунення"], [1, 2, 3, 4]]
    rows += [["ГЦН-1", date(2019, 4, 3), 43580, "Відмова"], ["", datetime(2020, 1, 2, 8, 30), "", "огляд"]]
    sheet = events(workbook(rows, merge=["A1:A2", "B1:C1", "D1:D2", "A4:A5"]), column="restored=Дата усунення")
    assert sheet.rows(np.arange(3), ("tag", "date", "kind")) == [
        ("ГЦН-1", "2019-04-03", "failure"),
        ("ГЦН-1", "2020-01-02 08:30", "inspection"),
        ("ГЦН-1", "2019-04-25", "repair"),
    ]


def test_serials_of_a_1904_workbook_and_dates_that_excel_may_have_swapped():
    assert (
        events(workbook([["tag", "date", "kind"], ["A", 42096, "defect"]], date_1904=True)).columns["date"][0]
        == "2019-04-03"
    )
    mixed = workbook([["tag", "date", "kind"], ["A", date(2019, 3, 4), "defect"], ["A", "25/04/2019", "defect"]])
    assert "mixed-dates" in codes(events(mixed).table)


ROWS = st.lists(st.tuples(st.integers(1, 10**7), st.booleans(), st.integers(1, 99)), min_size=1, max_size=6)
WORDS = [
    (("time", "status", "count"), "failed", "censored"),
    (("Time (h)", " STATUS", "Qty"), "F", "S"),
    (("duration", "censored", "quantity"), "0", "1"),
    (("Напрацювання, год", "Стан", "Кількість"), "Відмова", "працює"),
    (("Наработка, ч", "Состояние", "Количество"), "отказ", "РАБОТАЕТ"),
]


@pytest.mark.slow
@settings(max_examples=300)
@given(
    rows=ROWS,
    decimals=st.integers(0, 3),
    words=st.sampled_from(WORDS),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", " ")]),
    separator=st.sampled_from([",", ";", "\t", "|", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    extras=st.sets(st.sampled_from(["title", "sep", "blank", "margin", "repeat", "total", "note", "plus"])),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_combination_of_forms_gives_the_same_lives_or_asks(
    rows, decimals, words, marks, separator, encoding, extras, newline
):
    (headings, yes, no), style = words, str.maketrans({".": marks[0], ",": marks[1]})
    expected = [(ticks / 10**decimals, ticks / 10**decimals if failed else INF, count) for ticks, failed, count in rows]
    body = [
        [f"{left:,.{decimals}f}".translate(style), yes if right < INF else no, str(count)]
        for left, right, count in expected
    ]
    lines = [["Made-up valves, unit 2"]] * ("title" in extras) + [list(headings), body[0]] + [[]] * ("blank" in extras)
    lines += [list(headings)] * ("repeat" in extras) + body[1:] + [["Total", "", "9"]] * ("total" in extras)
    if "plus" in extras:
        lines = [[line[0] + "+" * (line[1] == no), line[2]] if len(line) == 3 else line for line in lines]
    lines = [[""] * ("margin" in extras) + line for line in lines + [[], ["Checked in May"]] * ("note" in extras)]
    if separator == "xlsx":
        content = workbook(lines)
    else:
        text = newline.join(
            separator.join(f'"{cell}"' if separator in cell else cell for cell in line) for line in lines
        )
        content = (f"sep={separator}{newline}" * ("sep" in extras) + text).encode(encoding)
    # Commas cannot both part the cells and be the decimal mark of a file that quotes nothing.
    if separator == "," and marks == (",", ".") and not decimals:
        return
    try:
        found = lives(content)
    except dstu.InputError as error:
        found = lives(content, decimal=marks[0]) if "Give --decimal" in str(error) else error
    assert found == expected


WORDS_AND_SIGNS = """time status count tag date kind left right unit failed S 5 0 1,5 1.000 -1 1e999 2019-01-01 1/2/3
Total sep= | - + > " ' , ; ( ) < <table> <tr> <td> = # год ٣ ² \ufeff ----- , ;"""
PIECES = [*WORDS_AND_SIGNS.split(), *"\n\n\r\t \0", "<td rowspan=2>"]


@settings(max_examples=400)
@given(
    st.sampled_from(["", "time,status\n", "tag;date;kind\n", "unit,time,status\n", "left|right\n"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
    st.binary(max_size=3),
    st.booleans(),
)
def test_rubbish_gets_a_message_and_never_a_crash(heading, pieces, tail, skip):
    try:
        found = dstu.inspect(Content("file", (heading + "".join(pieces)).encode() + tail), skip_bad_rows=skip)
        message = found["error"] or found.headline
    except dstu.InputError as error:
        message = str(error)
    assert "file" in message or "--" in message


def test_limits_refuse_at_once(monkeypatch):
    sparse = io.BytesIO()
    with xlsxwriter.Workbook(sparse, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    cases = {
        sparse.getvalue(): "XFD1048576",
        "time\n" + "x" * 40_000: "32,767 characters",
        "time,count\n5,1e10": "no count",
    }
    cases |= {
        workbook([["time"], [5]])[:300]: "cannot be read as a workbook",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR": "neither text",
    }
    for content, message in cases.items():
        with pytest.raises(dstu.InputError, match=message):
            lives(content)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 80_000_000)
    with pytest.raises(dstu.InputError, match="bytes unpacked"):
        lives(packed.getvalue())
    for name, content in (
        ("ROWS", "time\n" + "5\n" * 9),
        ("FILE_BYTES", "time\n5\n"),
    ):
        monkeypatch.setattr(limits, name, 4)
        with pytest.raises(dstu.InputError, match="has over 4 "):
            lives(content)


@pytest.mark.parametrize(
    "columns",
    [
        {"time": pd.array([5, 9], "Int64"), "failed": pd.array([True, False], "boolean")},
        {"time": pd.Categorical([5.0, 9.0]), "status": pd.Categorical(["F", "S"], ["x", "S", "F"])},
        {"time": pd.array([5, 9], "double[pyarrow]"), "status": pd.array(["F", "S"], "string[pyarrow]")},
        {"time": pd.array([5, 9], "int32[pyarrow]"), "event": pd.array([True, False], "bool[pyarrow]")},
        {"time": pd.to_timedelta([5, 9], "h"), "event": [1.0, 0.0], "other": [[1], {}]},
        {"time": pd.array([timedelta(hours=5), timedelta(hours=9)], "duration[s][pyarrow]"), "event": np.int8([1, 0])},
        {"Time": [Decimal(5), "9+"], 7: [None, pd.NA]},
        {"left": [5, 9], "right": pd.array([5, None], "Float32")},
    ],
)
@pytest.mark.parametrize("index", [[3, 3], pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["site", None])])
def test_any_dataframe_is_read_and_left_as_it_was(columns, index):
    frame = pd.DataFrame(columns).set_axis(index)
    before, found = frame.copy(), read_lives(read_table(frame)).lives
    assert (found.left.tolist(), found.right.tolist()) == ([5, 9], [5, INF])
    pd.testing.assert_frame_equal(frame, before)
