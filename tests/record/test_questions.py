"""A group that asks a study's question, through an outside plugin whose figures can be worked out by eye."""

import json
import shlex

import pytest

import dstu
from dstu.runtime.registry import registry

PLUGIN = """
from dstu.plugin import Conclusion, Note, Option, Options, Question, Side, hookimpl, phrase


class Asked(Options):
    most = Option.positive("X", "The greatest reading that is allowed.").required()
    require = Option.positive("X", "The greatest reading that is wanted.")
    margin = Option.number("X", "What is added to the greatest reading.").defaults_to(0.5)


class Hottest(Question):
    'Give the greatest reading.'

    key, group_question, options, shared = "hottest", "heat", Asked, ("confidence",)

    def answer(self, context, options):
        readings = context.data.measurements(context.log)
        top = readings.loc[readings["value"].idxmax()]
        worst = top["value"] + context.lives().failures
        breach = phrase("{tag} is too hot.", tag=top["unit"]) if top["value"] > options.most else None
        bound = worst + options.margin
        found = Conclusion(phrase("heat"), Side.UPPER, bound, worst, "K", False, options.require, breach)
        return context.result([Note("heat", "It is {heat} K.")(heat=worst)], conclusion=found)


@hookimpl
def dstu_studies():
    return [Hottest()]
"""


@pytest.fixture
def plugin(tmp_path):
    (file := tmp_path / "heat.py").write_text(PLUGIN, encoding="utf-8")
    return file


@pytest.fixture
def ovens(record, csv, plugin):
    dstu.load_plugin(plugin)
    register = csv("tag,type,commissioned", "O-1,oven,2010-01-01", "O-2,oven,2010-01-01")
    events = csv("tag,date,kind,value", "O-1,2019-01-01,measurement,60", "O-2,2019-01-01,measurement,70")
    record.import_files(register, events, through="2020-01-01")
    record.set_group("ovens", where="type=oven", question="heat", most=90, require=80)
    record.reassess("ovens")
    return record


def codes(standing):
    return [each.code for each in standing.reasons]


def test_every_view_gives_the_studys_conclusion(ovens, cli, db):
    (standing,) = ovens.status()
    assert {key: standing.to_dict()[key] for key in ("question", "answer", "verdict", "out_of_date")} == {
        "question": "heat",
        "answer": "heat ≤ 70.5 K",
        "verdict": "shown",
        "out_of_date": False,
    }
    for command in ("status", "history ovens"):
        assert "heat ≤ 70.5 K" in cli(*command.split(), "--db", db).out
    said = "Shown: heat must be at most 80 K, and its bound is 70.5 K."
    assert said in ovens.show(1).result.headline
    for report in (ovens.report(1, format="html"), ovens.report(format="html")):
        assert said in report.decode()
    assert ovens.approve(1).warnings == []
    assert ovens.verify(replay=True).ok
    assert ovens.reassess(all=True).made == 0


def test_it_is_read_without_its_plugin(ovens, plugin):
    plugin.write_text("from dstu.plugin import hookimpl\n@hookimpl\ndef dstu_studies():\n    return []\n")
    dstu.load_plugin(plugin)
    assert all(each.key != "hottest" for each in registry().studies())
    assert ovens.status()[0].verdict == "shown"
    assert "--question heat --most 90.0 --require 80.0" in ovens.log()[3]["summary"]
    assert "heat must be at most 80 K" in ovens.report(1, format="html").decode()
    assert [each.kind for each in ovens.verify(replay=True).problems] == ["missing-plugin"]
    with pytest.raises(dstu.InputError, match="question 'heat'"):
        ovens.reassess("ovens")


@pytest.mark.parametrize(
    ("news", "code"),
    [
        (lambda record: record.record("O-1", "measurement", date="2019-06-01", value=99), "new-events"),
        (lambda record: record.record("O-1", "measurement", date="2020-06-01", value=99), "events-after-as-of"),
        (lambda record: record.correct(2, value=99, reason="misread"), "corrections"),
        (lambda record: record.through("2021-01-01"), "new-time"),
    ],
)
def test_anything_that_the_study_may_read_undercuts_shown(ovens, news, code):
    news(ovens)
    (standing,) = ovens.status()
    assert (standing.verdict, code in codes(standing)) == (None, True)
    assert "Shown:" not in str(ovens.show(1)) + ovens.report(1, format="html").decode()


def test_a_corrected_note_leaves_the_verdict(ovens):
    ovens.correct(2, note="by the new gauge", reason="added")
    assert ovens.status()[0].verdict == "shown"


def test_a_broken_limit_is_never_green_even_with_no_requirement(ovens):
    ovens.set_group("ovens", where="type=oven", question="heat", most=65)
    stored = ovens.reassess("ovens")[0]
    assert ovens.status()[0].verdict == "not-shown"
    assert stored.verdict_in_words.message == "not shown: O-2 is too hot."


def test_diff_shares_out_an_upper_bound_and_knows_that_higher_is_worse(ovens):
    ovens.correct(2, value=72, reason="misread")
    ovens.record("O-1", "measurement", date="2020-06-01", value=75, through="2021-01-01")
    ovens.set_group("ovens", margin=1.5)
    ovens.reassess("ovens")
    found = ovens.diff(1, 2)
    moved = {each["cause"]: each["deciding"] for each in found["causes"]}
    assert moved == {"software": 0, "corrections": 2, "time": 0, "events": 3, "settings": 1}
    assert (found["total"], found["judgement"]) == ({"estimate": 5, "deciding": 6}, "worse")
    assert ovens.show(2).document["changes"]["answer"] == ["heat ≤ 70.5 K", "heat ≤ 76.5 K"]
    line, required = (each.get_ydata() for each in ovens.plot("history", "ovens").lines[::2])
    assert (list(line), required[0]) == ([70.5, 76.5], 80)


def test_an_excluded_failure_is_said_with_the_answer_that_counts_it(ovens):
    ovens.record("O-1", "failure", date="2019-06-01")
    ovens.set_group("ovens", exclude=3, reason="a crane hit it")
    ovens.reassess("ovens")
    (doubt,) = ovens.status()[0].doubts
    assert doubt.message.endswith("Counted as failures: heat ≤ 71.5 K.")


def test_options_do_not_outlive_their_question(ovens):
    group = ovens.set_group("ovens", question="life", equipment="valve", no_check=True)
    assert (group.definition.asked, "question" in group.definition.to_dict()) == ({}, False)
    assert "--most 90, --require 80" in group.warnings[0].english
    stored = ovens.reassess("ovens")[0]
    assert stored.result.has_warning("events-not-read")
    with pytest.raises(dstu.InputError, match="two assessments of one question"):
        ovens.diff(1, 2)
    assert "left out: 1" in ovens.history_picture("ovens").caption.message
    ovens.set_group("ovens", require=1000)
    back = ovens.set_group("ovens", question="heat", most=90)
    assert back.definition.requirement is None
    assert any("does not use --equipment, --no-check" in each.english for each in back.warnings)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"question": "heat"}, "Give --most"),
        ({"question": "heet"}, "heat"),
        ({"most": 3}, "--most is no option of the question life. Leave it out, or give --question heat."),
        ({"question": "heat", "most": "hot"}, "--most"),
    ],
)
def test_a_slip_is_refused_before_it_is_stored(ovens, options, said):
    with pytest.raises(dstu.InputError) as refusal:
        ovens.set_group("other", where="type=oven", **options)
    assert said in refusal.value.note.english
    assert len(ovens.groups()) == 1


def test_the_shell_takes_the_questions_flags_and_the_study_inherits_them(ovens, cli, db, plugin):
    typed = shlex.split(ovens.group("ovens").options)
    assert cli("group", "set", "twin", *typed, "--plugin", plugin, "--db", db).status == 0
    assert ovens.group("twin").definition == ovens.group("ovens").definition
    found = json.loads(cli("hottest", "twin", "--margin", "2", "--json", "--db", db).out)["conclusion"]
    assert (found["bound"], found["required"]) == (72, 80)


def test_a_change_from_an_old_view_cannot_mix_two_questions(ovens):
    seen = ovens.group("ovens").entry
    ovens.set_group("ovens", question="life")
    with pytest.raises(dstu.InputError, match="since you saw it"):
        ovens.set_group("ovens", margin=2, seen=seen)


def test_availability_takes_the_test_interval_of_a_standby_group(valves):
    valves.set_group("plain", where="type=valve", model="exponential")
    valves.set_group("tested", where="type=valve", model="exponential", question="standby", tested_every=8760)
    untested, given, kept = (
        valves.study("availability", group=name, **options)["availability"]
        for name, options in [("plain", {}), ("plain", {"tested_every": 8760}), ("tested", {})]
    )
    assert kept == given
    assert kept["lower"] < untested["lower"]


def test_a_date_and_a_horizon_take_each_others_place(valves):
    valves.set_group("pumps", where="type=valve", model="exponential", question="trend", horizon=1000)
    assert valves.study("forecast", group="pumps", until="2020-01-11")["horizon"] == 240
    assert valves.set_group("pumps", until="2020-01-11").definition.asked == {"until": "2020-01-11"}
    assert valves.set_group("pumps", horizon=500).definition.asked == {"horizon": 500}
