import os
import re
import subprocess
import sys

import pytest

from dstu.cli.main import root


def test_the_readable_result_leads_with_the_answer(cli, examples):
    shown = cli("assess", examples / "motors.csv", "--equipment", "motor", "--confidence", "95", "--steps").out
    assert shown.startswith("With 95% confidence, 90% of these units last at least 8,780 h.")
    assert "the one to file, is 3,770 h." in " ".join(shown.split())
    assert "[A.12, A.33]" in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--model dmm", "Did you mean dm"),
        ("--equipment valves", "Did you mean valve"),
        ("--nu 0.5 --free-nu", "Give one of them"),
        ("--nu 0.5 --fix nu=0.4", "Give one of them"),
        ("--nu -1", "--nu is a coefficient of variation"),
        ("--nu nan", "--nu needs a number"),
        ("--nu-range 0.7 0.3", "the lower first"),
        ("--confidence 100", "strictly between"),
        ("--confidence 0.2", "above 0.5"),
        ("--gamma 0", "strictly between"),
        ("--at -5", "above 0"),
        ("--interval 5 0", "a duration above 0"),
        ("--series 0", "at least 1"),
        ("--process ageing=0.5", "add up to 0.5"),
        ("--process ageing", "KEY=SHARE"),
        ("--fix shape=2", "no parameter of dm"),
        ("--total-time 5", "does not go with a table"),
        ("--estimator zero-failure", "these have 3"),
        ("--estimator moments", "every unit to have failed"),
        ("--estimator quantile --free-nu", "cannot estimate"),
        ("--prior mu=1:2", "use no --prior"),
        ("--by site", "no column"),
        ("--plugin nowhere.py", "Cannot read the plugin"),
    ],
)
def test_bad_options_end_with_a_message_and_status_2(cli, examples, options, message):
    outcome = cli("assess", examples / "motors.csv", *options.split(), "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("assess", "Give a file"), ("assess nowhere.csv", "Cannot read nowhere.csv"), ("asess", "Did you mean assess")],
)
def test_bad_commands(cli, arguments, message):
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert message in outcome.err


def every_command(group=root):
    for command in group.commands.values():
        yield from every_command(command) if hasattr(command, "commands") else [command]


@pytest.mark.parametrize("command", list(every_command()), ids=lambda command: command.name)
def test_every_command_has_an_example_and_json(command):
    assert re.search(f"dstu (group |plugins )?{command.name}", f"{command.help} {command.epilog}")
    assert any("--json" in parameter.opts for parameter in command.params) or command.name == "serve"


def modules_loaded(*arguments):
    code = "import sys; from dstu.cli.main import run; run(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    return set(subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True).stderr.decode().split())


def test_commands_load_only_what_they_need(examples):
    assert modules_loaded("--help") & {"click", "numpy", "scipy", "pandas", "sqlalchemy"} == {"click"}
    assert modules_loaded("assess", examples / "seals.csv") & {"scipy", "scipy.stats", "pandas", "sqlalchemy"} == {
        "scipy"
    }


def test_output_does_not_depend_on_the_locale(examples):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-m", "dstu", "catalogue"], capture_output=True, env=environment, check=True)
    assert "ν" in done.stdout.decode("utf-8")


def test_the_examples_are_copied_and_nothing_is_overwritten(cli, tmp_path):
    assert cli("examples", "here").status == 0
    assert (tmp_path / "here/check-valves.csv").is_file()
    assert "not empty" in cli("examples", "here").err
