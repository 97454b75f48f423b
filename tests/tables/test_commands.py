import io
import sys
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import dstu

FAILURES = [("1TX21S04", "2019-04-03", "failure"), ("004711", "2020-11-25", "failure")]


def events(cli):
    return [(each["tag"], each["date"], each["kind"]) for each in cli("events", "--json").json]


@pytest.fixture
def files(cli, shared):
    cli("init", "--plant", "North")
    assert cli("import", shared / "files/register.csv").status == 0
    return shared / "files"


def test_each_same_file_gives_the_first_worked_example(cli, shared):
    results = [cli("assess", file, "--nu", 0.5, "--no-check", "--json").json for file in shared.glob("files/same-*")]
    assert len(results) >= 7
    assert {(each["units"], each["failures"], round(each["parameters"]["mu"]["estimate"], 2)) for each in results} == {
        (17, 2, 206_667.69)
    }


@pytest.mark.parametrize(
    ("command", "name", "words"),
    [
        ("assess", "thousands", ["'37.000' may be 37 or 37,000", "--decimal"]),
        ("assess", "status", ["--failed"]),
        ("assess", "bad-rows", ["row 3,", "row 5,", "row 6,"]),
        ("import", "dates", ["--dates"]),
        ("import", "lookalike", ["'1TX22S04'", "Cyrillic Т, Х"]),
    ],
)
def test_each_ask_file_asks(cli, files, command, name, words):
    outcome = cli(command, files / f"ask-{name}.csv")
    assert (outcome.status, [word for word in words if word not in outcome.err], events(cli)) == (2, [], [])


def test_a_log_needs_no_option(cli, files):
    cli("import", files / "log.xlsx")
    assert events(cli) == [FAILURES[0], ("1TX21S04", "2019-04-25", "replacement"), FAILURES[1]]


@pytest.mark.parametrize(("name", "mapping", "left_out"), [("sap-list.txt", "sap", 2), ("maximo.csv", "maximo", 3)])
def test_the_shipped_mappings(cli, files, name, mapping, left_out):
    cli("template", "ours.toml", "--mapping", mapping)
    (report,) = cli("import", files / name, "--mapping", "ours.toml", "--json").json
    assert (report["read"], report["added"], len(report["left_out"])) == (2 + left_out, 2, left_out)
    repairs = [("1TX21S04", "2019-04-25", "repair"), ("004711", "2020-11-27", "repair")]
    assert events(cli) == [FAILURES[0], repairs[0], FAILURES[1], repairs[1]]
    assert ("REPORTDATE" in cli("events").out) == (mapping == "maximo")
    assert cli("log", "--json").json[-1]["data"]["reading"]["options"]["kinds"]
    assert cli("import", files / name, "--mapping", mapping, "--json").json[0]["entry"] is None


def test_the_real_work_orders_go_from_the_raw_file_to_an_assessment(cli, shared, examples):
    cli("init", "--plant", "Mine")
    log, mapping = shared / "data/excavator_work_orders.csv", examples / "excavator-work-orders.toml"
    made, read = cli("import", log, "--mapping", mapping, "--json").json
    assert (made["added"], read["read"], read["left_out"]["bad-row"]) == (5, 5485, 1)
    lines = [line for line in log.read_text(encoding="utf-8").splitlines() if line.split(",")[-2] == "PM01"]
    cli("group", "set", "excavators", "--where", "type=excavator")
    result = cli("reassess", "excavators", "--json").json[0]["result"]
    days = {line[:12] for line in lines}
    # Each machine's first order only opens its watch.
    assert (result["plan"], len(days) - 5 <= result["failures"] < len(days)) == ("NMT", True)
    assert sum(life["left"] for life in cli("lives", "excavators", "--json").json) / result[
        "failures"
    ] == pytest.approx(94, abs=0.5)


def test_a_log_creates_its_objects_but_no_look_alike(cli):
    cli("init", "--plant", "North")
    Path("log.csv").write_text("tag,date\nAB-1,2020-01-01\nГЦН-1,2020-01-01\nАВ-1,2021-01-01\n", encoding="utf-8")
    command = "import", "log.csv", "--kind", "failure", "--observed-from", "2010-01-01"
    assert "row 4, column 'tag': the register has 'AB-1'" in cli(*command).err
    assert cli("objects", "--json").json == []
    assert "objects-created" in cli(*command, "--skip-bad-rows").err
    assert [each["tag"] for each in cli("objects", "--json").json] == ["AB-1", "ГЦН-1"]
    Path("more.csv").write_text("tag,type,commissioned\nАВ-1,pump,2010-01-01\n", encoding="utf-8")
    assert "look-alike-tags" in cli("import", "more.csv").err


def test_text_never_becomes_a_formula_and_comes_back_as_it_was(cli):
    Path("lives.csv").write_text("time,kind\n5,=1+1\n6,=1+1\n7,@SUM(A1)\n", encoding="utf-8")
    for name in ("out.csv", "out.xlsx"):
        assert cli("assess", "lives.csv", "--by", "kind", "--nu", 0.5, "--no-check", "-o", name).status == 0
        assert dstu.inspect(name, sheet="Table" if name.endswith("x") else None)["columns"][0]["example"] == "=1+1"
    assert "\n'=1+1," in Path("out.csv").read_text(encoding="utf-8")
    assert (
        CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0, load_merged_cells=False).to_python()[1][0]
        == "=1+1"
    )


def test_a_life_table_saved_as_a_workbook_gives_the_same_assessment(valves_plant, cli):
    valves_plant("dstu.sqlite")
    cli("lives", "check-valves", "-o", "lives.xlsx")
    again, stored = cli("assess", "lives.xlsx", "--equipment", "valve", "--json").json, cli("show", 2, "--json").json
    assert again["cross_check"] == stored["result"]["cross_check"]


def test_standard_input_and_inspect(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("Title\nTime;Стан\n1,5;F\n".encode("cp1251"))))
    found = cli("inspect", "-", "--json").json
    assert [found[key] for key in ("encoding", "separator", "decimal", "heading_row")] == ["cp1251", ";", "comma", 2]
    assert found["first_rows"] == [{"row": 3, "entry": 0, "left": 1.5, "right": 1.5, "count": 1}]


def test_the_template_has_headings_that_are_read_and_overwrites_nothing(cli):
    assert [cli("template", "plant.xlsx").status for _ in range(2)] == [0, 2]
    for sheet in ("Lives", "Register", "Events"):
        assert all(column["role"] for column in dstu.inspect("plant.xlsx", sheet=sheet)["columns"])
