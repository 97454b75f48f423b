"""A plugin author's slips are named early, and what a study stored is replayed and reported."""

import shlex

import pandas as pd
import pytest

import dstu
from dstu.plugin import Log, Note, Option
from dstu.record.audit.replay import unequal

STUDY = """
from dstu.plugin import Note, Option, Options, Question, hookimpl, listing, phrase
SAID, ROWS = Note("said", "It is {{x}}."), [{{"a": 1}}]
class Own(Options):
    {option}
class Mine(Question):
    "Mine."
    key, options = "mine", Own
    {member}
    def answer(self, context, options):
        print("debugging")
        return context.result({result})
@hookimpl
def dstu_studies():
    return [Mine()]
"""
MARGIN = "margin = Option.number('X', 'A margin.')"


@pytest.fixture
def write(tmp_path):
    def written(result="[SAID(x=1)], m=options.margin", option=MARGIN, member=""):
        (file := tmp_path / "mine.py").write_text(STUDY.format(result=result, option=option, member=member))
        dstu.load_plugin(file)
        return file

    return written


@pytest.fixture
def record(tmp_path):
    return dstu.init(tmp_path / "r.sqlite", plant="X")


def test_a_faulty_result_is_an_error_that_names_the_plugin(write):
    for result, words in {
        "['Hello']": "must be a Note",
        "[SAID]": "no value for 'x'",
        "[Note('a', '{x:uper-chance}')(x=0.1)]": "unknown style",
        "[], [listing('rws', phrase('T'), a=(phrase('A'), ''))], rows=ROWS": "needs a figure",
        "[], [listing('rows', phrase('T'), b=(phrase('A'), ''))], rows=ROWS": "no row has",
        "[], [listing('rows', phrase('T'), a=(phrase('A'), 'uper-chance'))], rows=ROWS": "unknown style",
        "[], best=object()": "JSON cannot hold the figure 'best'",
        "[], steps=3": "a name that dstu needs",
    }.items():
        write(result)
        with pytest.raises(dstu.PluginError, match=f"of the plugin mine.py .*{words}"):
            dstu.ask("mine")


def test_a_faulty_declaration_does_not_load_until_it_is_repaired(write):
    for slip, words in [
        ({"member": "plots = ('risk',)"}, "'plots' must be a dict"),
        ({"option": "kind = Option.text('X', 'A kind.')"}, "a name that dstu needs"),
        ({"option": "more = Option.table('F', 'More.').repeated()"}, "cannot be repeated"),
    ]:
        write(**slip)
        with pytest.raises(dstu.InputError, match=f"mine.py was not loaded: .*{words}"):
            dstu.ask("mine")
    write()
    assert dstu.ask("mine").warnings == []


def test_a_print_leaves_the_json_whole(write, cli):
    assert cli("mine", "--plugin", write(), "--json").json["headline"] == "It is 1."


def test_the_hint_to_check_a_plugin_works_as_printed(cli, examples, tmp_path):
    code = (examples / "dstu-loglogistic/dstu_loglogistic.py").read_text()
    (tmp_path / "my law.py").write_text(f"{code}\ntype(dstu_models()[0]).guess = lambda *_: 1 / 0\n")
    failed = cli("assess", examples / "seals.csv", "--model", "loglogistic", "--plugin", "my law.py")
    assert shlex.split(failed.err.split("`")[1])[1:] == ["plugins", "check", "loglogistic", "--plugin", "my law.py"]


def test_a_default_of_0_and_the_lack_of_one_are_pinned(write, record):
    assert Option.number("X", "A margin.").defaults_to(0).explanation == "A margin. Default: 0."
    for default in (".defaults_to(0)", ""):
        write(option=MARGIN + default)
        record.study("mine", store=True)
    write(option=MARGIN + ".defaults_to(5)")
    assert record.verify(replay=True).problems == []


def test_replay_compares_no_words():
    then, now = ({"outcome": "shown", "reason": Note("a", f"{{{x}}}")(**{x: 1}).to_dict()} for x in "xy")
    assert list(unequal("verdict", then, now, 0)) == []
    assert list(unequal("verdict", then, now | {"outcome": "not-shown"}, 0))


def test_a_system_takes_frames_and_units_of_any_name(record):
    unit = {"file": pd.DataFrame({"time": [50.0, 100, 200]}), "model": "exponential", "no_check": True}
    system = {"units": {"file": unit, "base64": unit}, "blocks": {"frame": {"series": ["file", "base64"]}}}
    assert record.study("system", data=system, at=10, store=True)["blocks"] == dstu.system(system, at=10)["blocks"]
    assert record.verify(replay=True).problems == []
    for odd in ({"file": 1, "base64": 2}, {"frame": [1]}):
        with pytest.raises(dstu.InputError):
            record.study("system", data=system | {"units": {"file": unit | {"nu": odd}, "base64": unit}}, at=10)


def test_a_report_states_the_data_the_settings_and_a_missing_plugin(write, record, examples):
    asked = {"data": examples / "seals.csv", "model": "weibull", "margin": 7.25, "plugin": write()}
    stored = record.study("mine", store=True, **asked)
    studies = [stored, dstu.ask("mine", asked.pop("data"), **asked)]
    for page in [record.report(stored["id"], format="html"), *(dstu.report(each, format="html") for each in studies)]:
        assert all(each in page for each in (b"seals.csv", b"weibull", b"90%", b">Margin<", b"7.25"))
        assert b"plots are missing" not in page
    write(member="plots = 1")
    assert b"plots are missing" in record.report(stored["id"], format="html")


def test_a_files_name_is_never_read_as_an_option(tmp_path):
    (file := tmp_path / "a --old.xlsx").write_bytes(b"PK\x03\x04junk")
    with pytest.raises(dstu.InputError, match=r"a --old\.xlsx"):
        dstu.assess(file)


def test_only_a_note_with_no_severity_gets_that_of_release_1():
    log = Log()
    log.warn(note=Note("units-differ", "{x}")(x=1))
    log.warn(Note("units-differ", "{x}", severity="notes")(x=2))
    assert [each.severity for each in log.warnings] == ["blocks", "notes"]
