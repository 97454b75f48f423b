import subprocess
import sys

import pytest

from dstu.cli.commands import SECTIONS
from dstu.cli.group_commands import group

COMMANDS = [*SECTIONS["Keep a plant's record"], *SECTIONS["See and correct its facts"]]


def test_the_whole_job(cli, db, csv, monkeypatch):
    assert cli("init", "--plant", "North", "--db", db, "--json").json["plants"] == ["North"]
    monkeypatch.setenv("DSTU_DB", db)
    register = csv("tag,type,commissioned", *(f"00{number},valve,2010-01-01" for number in range(1, 7)))
    events = csv("tag,date,kind", "001,2014-01-01,inspection", "001,2016-01-01,found-failed", "002,2018-03-01,failure")
    imported = cli("import", str(register), str(events), "--through", "2020-01-01")
    assert "3 read = 3 added + 0 already known + 0 left out" in imported.out
    assert cli("group", "set", "valves", "--where", "type=valve", "--equipment", "valve", "--no-check").status == 0
    assert "--where type=valve --equipment valve --no-check" in cli("group", "list").out
    (stored,) = cli("reassess", "valves", "--author", "inspector", "--json").json
    assert stored["author"] == "inspector"
    assert cli("history", "valves", "--json").json == [stored] == [cli("show", "1", "--json").json]
    assert stored["digest"] in cli("show", "1").out
    assert "2020-01-01" in cli("history", "valves").out

    lives = csv(*cli("lives", "valves").out.splitlines())
    direct = cli("assess", str(lives), "--equipment", "valve", "--no-check", "--json").json
    assert (direct["plan"], direct["parameters"]) == (stored["result"]["plan"], stored["result"]["parameters"])


def test_warnings_stay_out_of_the_life_table(cli, valves, db):
    result = cli("lives", "valves", "--as-of", "2022-01-01", "--db", db)
    assert (result.status, len(result.out.splitlines())) == (0, 11)
    assert "731 days" in result.err


def test_a_missing_record_is_bad_input(cli):
    result = cli("lives", "valves", "--json")
    assert (result.status, result.out) == (2, "")
    assert "dstu init" in result.err


@pytest.mark.parametrize("command", [*COMMANDS, *group.commands.values()], ids=lambda command: command.name)
def test_help_has_an_example(command):
    assert f" {command.name}" in command.epilog


def test_the_demo_is_repeatable_and_leaves_a_users_record_alone(cli, valves, tmp_path, db, monkeypatch):
    monkeypatch.setenv("DSTU_DB", db)
    printed = cli("demo").out
    assert ("made up" in printed, len(printed.splitlines()) <= 60) == (True, True)
    shown = cli("demo", "--db", "demo.sqlite", "--json").json
    history = shown["history"]
    assert {each["question"]: each["verdict"] for each in shown["status"]} == {
        "life": None,
        "trend": "shown",
        "standby": "shown",
        "wear": "not-shown",
    }
    assert [(stored["as_of"], stored["result"]["failures"]) for stored in history] == [
        ("2024-01-01", 3),
        ("2024-10-01", 4),
    ]
    before = (tmp_path / "demo.sqlite").read_bytes()
    assert cli("demo", "--db", "demo.sqlite").status == 2
    assert (tmp_path / "demo.sqlite").read_bytes() == before
    assert valves.lives("valves").known_at == 4


def test_alembic_is_loaded_only_to_create_a_record(valves, db):
    script = "import sys, dstu; dstu.open(sys.argv[1]).lives('valves'); print('alembic' in sys.modules)"
    assert (
        subprocess.run([sys.executable, "-c", script, db], capture_output=True, check=True).stdout.strip() == b"False"
    )
