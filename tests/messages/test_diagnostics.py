"""Errors and warnings are data: they refer to options, and a warning has a severity."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import dstu
from dstu.plugin import Note
from support import table

ROOT = Path(__file__).parents[2]
CLASH = {"nu": 0.5, "free_nu": True}


def calls(*names):
    for file in (file for folder in ("dstu", "plugins") for file in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and re.fullmatch("|".join(names), getattr(node.func, "id", "")) and node.args:
                yield file, node


def test_python_and_the_command_line_each_name_an_option_in_their_own_way(cli, examples):
    with pytest.raises(dstu.InputError) as caught:
        dstu.assess(examples / "seals.csv", **CLASH)
    assert str(caught.value) == "`nu` holds ν and `free_nu` estimates it. Give one of them."
    assert caught.value.note.options == ["nu", "free_nu"]
    assert (
        "--nu holds ν and --free-nu estimates it."
        in cli("assess", examples / "seals.csv", "--nu", 0.5, "--free-nu").err
    )


def test_what_is_stored_is_the_same_from_any_front_end(cli, examples):
    result = dstu.assess(examples / "motors.csv", no_check=True)
    assert "`nu_range`" in str(result)
    assert result.to_dict() == cli("assess", examples / "motors.csv", "--no-check", "--json").json


def test_a_users_text_and_a_whole_command_are_left_as_they_are():
    error = dstu.InputError("{name!r} lacks --nu. See `dstu verify --head X`.", name="--all {x}.csv")
    assert str(error) == "'--all {x}.csv' lacks `nu`. See `dstu verify --head X`."
    assert str(dstu.InputError("an old plugin's {text}")) == "an old plugin's {text}"


def test_an_error_pickles_whatever_its_class_takes():
    with pytest.raises(dstu.InputError) as caught:
        dstu.assess(table([5, "many"]))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.rows.tolist()) == (type(caught.value), str(caught.value), [2])


def test_no_error_has_values_pasted_into_its_words():
    errors = calls("(Input|Plugin|Record|Conflict|Worker)Error", "Contradiction", "words")
    assert [f"{file.name}:{node.lineno}" for file, node in errors if isinstance(node.args[0], ast.JoinedStr)] == []


def test_the_manual_gives_each_grave_warning_its_severity():
    page = (ROOT / "docs/reference/warnings.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"^\| `(blocks|limits)` \|.*\|(.*)\|$", page, re.MULTILINE))
    graded = {
        (node.args[0].value, each.value.value)
        for _, node in calls("Note")
        for each in node.keywords
        if each.arg == "severity" and isinstance(node.args[0], ast.Constant)
    }
    assert len(graded) > 20
    assert [pair for pair in graded if f"`{pair[0]}`" not in rows[pair[1]]] == []


PLUGIN = """
from dstu.plugin import Estimate, Estimator, Note, hookimpl

class Doubter(Estimator):
    key = "doubter"
    def estimate(self, problem, log):
        log.warn({note})
        return Estimate(problem.values_at_maximum, problem)

@hookimpl
def dstu_estimators():
    return [Doubter()]
"""


@pytest.mark.parametrize(
    ("note", "outcome", "with_the_answer"),
    [
        ('Note("odd", "Something is odd.", severity="blocks")', "cannot-be-assessed", True),
        ('Note("odd", "Something is odd.", severity="limits")', "shown", True),
        ('Note("odd", "Something is odd.")', "shown", False),
        ('Note("poor-fit", "Something is odd.")', "cannot-be-assessed", True),
    ],
)
def test_a_warning_of_any_code_acts_by_its_severity(valves_plant, tmp_path, note, outcome, with_the_answer):
    (tmp_path / "doubter.py").write_text(PLUGIN.format(note=note), "utf-8")
    dstu.load_plugin(tmp_path / "doubter.py")
    record = dstu.open(valves_plant(tmp_path / "demo.sqlite"))
    record.set_group("check-valves", estimator="doubter", nu=0.65, require="mean=1")
    result = record.reassess("check-valves")[0].result
    assert result.verdict["outcome"] == outcome
    assert ("Something is odd." in str(result).partition("\n\n")[0]) == with_the_answer
    assert ("Something is odd." in record.status()[0].state) == with_the_answer


def test_a_warning_stored_with_no_severity_gets_release_1s():
    def stored(code, **values):
        return Note.from_dict({"code": code, "template": "", "values": values, "formula": None}).severity

    assert [stored("poor-fit"), stored("trend", z=3.0), stored("trend", z=-3.0), stored("default-nu")] == [
        *("blocks", "blocks", "limits", "notes")
    ]
