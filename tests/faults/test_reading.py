"""Tables that were misread or refused. The right values are SciPy's fits of the same lives."""

import io
import re
import shlex
import zipfile
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from scipy import optimize, stats

import dstu
from dstu.options.content import Content
from dstu.tables import limits
from dstu.tables.lives import read_lives
from dstu.tables.options import ReadOptions
from dstu.tables.reader import read_table
from support import codes

INF = np.inf


def read(content, **options):
    content = Content("file", content.replace("|", "\n").encode()) if isinstance(content, str) else content
    return read_lives(read_table(content, ReadOptions.of(**options)))


def rows(reading):
    lives = reading.lives
    return list(zip(*(each.tolist() for each in (lives.entry, lives.left, lives.right, lives.count)), strict=True))


def peer_fit(lives):
    def loss(point):
        law = stats.weibull_min(np.exp(point[1]), scale=np.exp(point[0]))
        exact = lives.left == lives.right
        chance = np.where(exact, law.pdf(np.where(exact, lives.right, 1)), law.sf(lives.left) - law.sf(lives.right))
        return -lives.count @ (np.log(chance) - law.logsf(lives.entry))

    return np.exp(optimize.minimize(loss, [np.log(lives.oldest), 0], method="Nelder-Mead", tol=1e-9).x)


@pytest.mark.parametrize(
    ("file", "advice", "scale", "shape"),
    [
        ("last-inspected.csv", None, 49.31, 1.933),
        ("start-stop.csv", None, 12.21, 1.468),
        ("inspected-counts.csv", "--column inspected=inspected", 349.5, 1.314),
        ("unknown-status.csv", "--column status=dead", 5025.4, 1.554),
        ("status-words.csv", None, 15.49, 1.432),
        ("left-na.csv", None, 24.12, 1.755),
        ("left-zero-with-entry.csv", None, 8.93, 1.219),
    ],
)
def test_a_table_gives_its_right_fit_or_asks_for_what_does(cli, inputs, file, advice, scale, shape):
    command = ["assess", inputs / file, "--model", "weibull", "--no-check", "--json"]
    if advice:
        asked = cli(*command)
        assert (asked.status, advice in asked.err) == (2, True)
    found = [each["estimate"] for each in cli(*command, *shlex.split(advice or "")).json["parameters"].values()]
    assert found == pytest.approx([scale, shape], rel=5e-4)
    assert found == pytest.approx(peer_fit(read(inputs / file, column=advice and advice.split()[1]).lives), rel=1e-5)


@pytest.mark.parametrize("heading", ["id", "machine", "asset", "serial", "tag", "Pump No", "MachineID"])
def test_histories_are_never_read_as_separate_lives(cli, inputs, tmp_path, heading):
    (tmp_path / "lives.csv").write_text((inputs / "repeated-id.csv").read_text().replace("id", heading))
    command = ["assess", "lives.csv", "--model", "exponential", "--no-check", "--json"]
    asked = cli(*command)
    assert (asked.status, f"unit={heading}" in asked.err) == (2, True)
    result = cli(*command, "--column", f"unit={heading}", "--times", "cumulative").json
    assert result["parameters"]["mean"]["estimate"] == pytest.approx(1200 / 3)


@pytest.mark.parametrize(
    ("content", "role"),
    [
        ("time,gone|5,yes|7,no|9,yes", "status=gone"),
        ("time,x|5,1|7,0|9,1|11,1", "status=x"),
        ("time,status,age at start|5,F,2|7,S,0|9,F,6", "entry=age at start"),
        ("time,status,x|50,F,20|70,S,0|90,F,60", "entry=x"),
        ("time,status,Wt|5,F,2|7,S,40", "count=Wt"),
        ("time,status,pcs|1,F,20", "count=pcs"),
        ("time,status,batch qty|10,F,1|20,F,2|30,S,40", "count=batch qty"),
        ("time,status,n|10,F,|20,F,|30,S,40", "count=n"),
        ("lower,upper,x|.,6,6|6,12,8|12,24,12|24,.,15", "count=x"),
        ("time,still running|1,no|2,no|5,yes", "censored=still running"),
        ("time,cause|1,leak|2,none|5,crack", "status=cause"),
        ("time,status,ok at|100,F,50|200,F,150|400,S,400", "left=ok at"),
        ("turbine,time|A,100|A,250|B,300", "unit=turbine"),
        ("plant tag,time,status|A,100,F|A,250,S|B,300,S", "unit=plant tag"),
        ("time,status,inspected|100,1,2019|200,1,2021|300,0,2020", "inspected=inspected"),
        ("time,status,last inspection|9000,1,2019|8000,1,2021|7000,0,2020", "left=last inspection"),
    ],
)
def test_an_unread_column_is_asked_about_until_it_is_named_or_dismissed(content, role):
    with pytest.raises(dstu.InputError, match=re.escape(role)):
        read(content)
    assert read(content, column="ignore=" + role.partition("=")[2]).lives.units == content.count("|")


@pytest.mark.parametrize(
    "content",
    [
        "no,time,status|1,5,F|2,7,S|3,9,F",
        "serial,time,status,temperature|a,500,F,40|b,700,S,60|c,900,F,40",
        "N,time,status,weight (kg),rpm|1,5000,F,12,1500|2,7000,S,14,3000|3,9000,F,12,1500",
        "time,status,last inspection,inspected|5,F,2020-01-01,yes|7,S,2021-01-01,no|9,F,,yes",
        "time,failure type|5,wear|9,crack",
        "time,status,supplier,note|5,F,A,leak|7,S,A,|9,F,B,",
    ],
)
def test_harmless_columns_are_passed_over(content):
    assert read(content).lives.failures == 2


@pytest.mark.parametrize(
    "content",
    [
        "time,time2,event|4,4,1|6,NA,0|3,NA,2|5,8,3",
        "left,right|4,4|6,Inf|NA,3|5,8",
        "Start,End|4,4|6,*|*,3|5,8",
        "lower,upper|4,4|6,.|.,3|5,8",
        "Last Inspected,State F or S,State End Time|4,F,4|6,S,6|0,F,3|5,F,8",
    ],
    ids=["R interval", "R interval2", "Minitab", "SAS", "Weibull++"],
)
def test_other_tools_layouts_give_the_same_lives(content):
    assert rows(read(content)) == [(0, 4, 4, 1), (0, 6, INF, 1), (0, 0, 3, 1), (0, 5, 8, 1)]


def test_every_doubtful_column_is_named_at_once_and_ignoring_one_hides_no_other():
    content = "time,status,installed,start age,n|5000,F,2001,100,1|6000,F,2002,0,2|9000,S,2003,900,40"
    with pytest.raises(dstu.InputError, match=r"(?s)entry=installed.*entry=start age.*count=n"):
        read(content)
    with pytest.raises(dstu.InputError, match="entry=start age"):
        read(content, column=["ignore=installed", "ignore=n"])
    assert rows(read(content, column=["ignore=installed", "entry=start age", "count=n"]))[2] == (900, 9000, INF, 40)


def test_one_telling_row_of_a_long_table_is_seen():
    frame = pd.DataFrame({"time": np.arange(1.0, 10_002), "status": "F", "n": [1] * 9999 + [500_000, 1]})
    with pytest.raises(dstu.InputError, match="count=n"):
        read(frame)


def test_a_heading_may_hold_a_space(inputs):
    assert read(inputs / "heading-with-space.csv").lives.failures == 3


def test_rows_that_tell_nothing_are_left_out_and_counted(inputs):
    reading = read(inputs / "count-zero.csv")
    assert (reading.table.left_out, reading.lives.units) == ({"count-of-0": [2]}, 80)
    assert read("time,status|0,S|5,F").table.left_out == {"never-watched": [2]}


def test_ages_that_differ_only_by_rounding_tie(inputs):
    assert dstu.empirical(inputs / "near-tie.csv").to_list()[0]["estimate"] == 0.75


def test_no_error_advises_leaving_rows_out():
    with pytest.raises(dstu.InputError) as error:
        read("time,status|,F|x,F|5,S")
    assert not re.search("skip|remove|delete", str(error.value), re.IGNORECASE)


def xls(*cells):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Lives")
    for number, row in enumerate(cells):
        for place, cell in enumerate(row):
            (sheet.row(number).set_cell_error if cell == "#DIV/0!" else sheet.row(number).write)(place, cell)
    book.save(out)
    return Content("file.xls", out.getvalue())


def ods(inputs, *cells):
    """One of the inputs, with other rows."""
    cell = '<table:table-cell office:value-type="float" office:value="{}"/>'
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = [
        "".join((each if "<" in str(each) else text if isinstance(each, str) else cell).format(each) for each in row)
        for row in cells
    ]
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    out = io.BytesIO()
    with zipfile.ZipFile(inputs / "stray-cell.ods") as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, re.sub(rb"(?s)<table:table-row.*</table:table-row>", body.encode(), content))
    return Content("file.ods", out.getvalue())


def test_a_cell_with_no_usable_value_is_bad_and_never_empty(inputs):
    error = '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="">'
    error += "<text:p>#DIV/0!</text:p></table:table-cell>"
    cases = [
        (inputs / "formulas-not-computed.xlsx", "no saved value"),
        (inputs / "error-cells.xlsx", "#DIV/0!"),
        (xls(["left", "right"], [1, 2], [3, "#DIV/0!"]), "row 3.*#DIV/0!"),
        (xls(["left", "right"], [1, 2], [3, xlwt.Formula("A3+5")]), "row 3.*no saved value"),
        (xls(["time", "status", "n"], [1, "F", xlwt.Formula("2*2")]), "'n' has cells that the spreadsheet did not"),
        (ods(inputs, ["left", "right"], [1, 2], [3, error]), "row 3.*#DIV/0!"),
        (ods(inputs, ["left", "right"], [1, 2], [3, '<table:table-cell table:formula="of:=2*2"/>']), "no saved value"),
    ]
    for file, cause in cases:
        with pytest.raises(dstu.InputError, match=cause):
            read(file)


def test_a_formula_may_rightly_give_an_empty_text():
    assert rows(read(xls(["left", "right"], [1, 2], [3, xlwt.Formula('IF(A3>2;"";4)')])))[1] == (0, 3, INF, 1)


def test_merged_cells_and_durations_read_in_ods_as_in_xlsx(inputs):
    assert read(inputs / "merged.ods").lives.failures == 4
    assert read(inputs / "durations.ods").lives.left.tolist() == [10, 30, 1000, 37000.5]


@pytest.mark.parametrize("name", ["stray-cell.ods", "stray-cell.xlsx"])
def test_a_stray_cell_is_named_within_the_limit_of_memory(inputs, name):
    with pytest.raises(dstu.InputError, match=r"reaches as far as [A-Z]+\d+"):
        read(inputs / name)


def test_a_reader_that_is_stopped_takes_nothing_with_it(inputs, monkeypatch):
    monkeypatch.setattr(limits, "workbook_seconds", lambda size: 1e-3)
    with pytest.raises(dstu.InputError, match="takes far longer"):
        read(inputs / "merged.ods")


def test_hidden_rows_are_told_and_a_tag_is_read_as_it_is_shown(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "register.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["tag", "type", "commissioned"])
        for row in (1, 2):
            sheet.write(row, 0, 41 + row, book.add_format({"num_format": "00000"}))
            sheet.write_row(row, 1, ["pump", "2010-01-01"])
        sheet.set_row(2, options={"hidden": True})
    record = dstu.init(tmp_path / "record.sqlite", plant="North", author="engineer")
    record.import_files(pd.DataFrame({"tag": ["43"], "type": "pump", "commissioned": "2010-01-01"}))
    (report,) = record.import_files(tmp_path / "register.xlsx")
    assert "hidden-rows" in codes(report)
    # An earlier import read the second as a bare number, and it is still that object.
    assert [each["tag"] for each in record.objects()] == ["00042", "43"]


@pytest.mark.parametrize("status", [["failed", "unknown"], [1, np.nan], [1, 2], [True, None]])
def test_lives_from_times_take_only_plain_statuses(status):
    with pytest.raises(dstu.InputError, match="failed"):
        dstu.Lives.from_times([5, 9], pd.Series(status))


def test_lives_from_times_read_the_words_of_a_table(examples):
    frame = pd.read_csv(examples / "motors.csv")
    assert dstu.Lives.from_times(frame.time, frame.status).failures == (frame.status == "failed").sum() < len(frame)


def test_a_stored_study_reads_a_frame_as_assess_does(tmp_path):
    record = dstu.init(tmp_path / "record.sqlite", plant="North", author="engineer")
    hours = [timedelta(hours=each) for each in (5, 9, 12)]
    frame = pd.DataFrame({"time": hours, "status": ["F", "F", "S"]}, index=pd.Index([2, 1, 60], name="count"))
    stored = record.study("empirical", data=frame, store=True)
    assert (stored.to_list()[0]["at_risk"], stored.to_list()) == (63, dstu.empirical(frame).to_list())
    assert record.verify(replay=True).ok


def test_a_log_with_no_register_can_watch_each_object_from_its_first_event_to_its_last(tmp_path):
    days = {"A": ["2001-01-01", "2001-01-11", "2001-01-31"], "B": ["2009-01-01", "2009-01-06"]}
    log = pd.DataFrame([(tag, day) for tag in days for day in days[tag]], columns=["tag", "date"])
    found = {}
    for name, value in (("watch", "first-to-last"), ("observed_from", "2000-12-01")):
        record = dstu.init(tmp_path / f"{name}.sqlite", plant="Mine", author="engineer")
        made, _ = record.import_files(log, kind="failure+repair", **{name: value})
        record.set_group("all")
        found[name] = [(life.left / 24, life.right is not None) for life in record.lives("all").rows], made.warnings[0]
    assert found["watch"][0] == [(10, True), (20, True), (5, True)]
    assert "invents time" in found["observed_from"][1].message
