"""A checked value reads back from every form in which dstu stores or prints it."""

import inspect
import json
import shlex
from dataclasses import asdict
from functools import cache
from types import SimpleNamespace

import pandas as pd
import pytest

import dstu
from dstu.cli.main import root
from dstu.core.question import Shared
from dstu.messages.language import language
from dstu.messages.notes import plain
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.record.facts.rules import GroupRules
from dstu.runtime.registry import registry
from dstu.studies.declaration import ASSESSING, Grouping, Sharing, keywords_of
from dstu.studies.group_questions import options_for_groups, options_of_groups, studies_by_question
from dstu.tables.options import OF_LOGS, ReadOptions
from dstu.web import allowed, typing_in
from dstu.web.unsent import SentForm
from dstu.web.visit import Visit

from .values import AWKWARD, CATALOGUE, DECLARED, VALUES, checked, values_of


def stored(value):
    return json.loads(json.dumps(plain(value), allow_nan=False))


def from_the_shell(command, option, value):
    found = (
        root.commands["group"].get_command(None, "set") if command == "group set" else root.get_command(None, command)
    )
    context = found.make_context(command, shlex.split(option.as_flags(value)), resilient_parsing=True)
    return context.params[option.name]


def from_the_form(option, value, code):
    declared = {option.name: option}
    with language(code):
        visit = Visit(
            SimpleNamespace(state=None), None, SentForm(None, typing_in.as_typed(declared, {option.name: value}), ())
        )
        return typing_in.options(visit, declared)[option.name]


@cache
def schema_of(holder):
    return allowed.with_options(holder.declared)(allowed.Allowed)


def from_a_request(holder, name, value):
    return schema_of(holder).checked(json.dumps({name: value})).options()[name]


def test_every_declared_option_reads_back():
    faults = []
    for command, holder, name in DECLARED:
        option = holder.declared[name]
        for value in (checked(holder, name, each) for each in values_of(command, name)):
            kept = stored(value)
            forms = {"its stored form": kept}
            if option.has_flag:
                forms["its flags"] = from_the_shell(command, option, kept)
            # A request may name a shipped mapping, but not spell one out. A form has no field for a whole table.
            if option.remote is not None and name != "mapping":
                forms["a request"] = from_a_request(holder, name, kept)
                if option.has_flag:
                    forms |= {f"a form in {code}": from_the_form(option, kept, code) for code in ("en", "uk")}
            for form, given in forms.items():
                # What a level of `good` means depends on the requirement, so the study itself reads it.
                again = float(given) if name == "good" else checked(holder, name, given)
                if again != value:
                    faults.append(f"{command}: {name} = {value!r} comes back from {form} as {again!r}")
    assert faults == []


@pytest.fixture
def record(cli):
    record = dstu.init(plant="North")
    objects = pd.DataFrame({"tag": ["KV-1"], "type": ["two words"], "commissioned": ["2020-01-01"]})
    events = pd.DataFrame({"tag": ["KV-1"], "kind": ["failure"], "date": ["2021-01-01"]})
    record.import_files(objects, events)
    return record


GROUPS = [
    {name: VALUES[name][-1] for name in names.split()}
    for names in (
        "where clock duty survivors after_failure mode equipment catalogue confidence gamma at interval series",
        "where process plan estimator bounds prior seed free_nu no_check rely_on",
        "where nu nu_range follow overhaul_restores question",
    )
] + [
    {
        "where": "type=two words",
        "model": "dn",
        "unit": "h",
        "fix": {"mu": 1e5 / 3},
        "require": VALUES["require"][3],
        "exclude": 1,
    }
]


def test_the_groups_use_every_option():
    assert {name for options in GROUPS for name in options} == {*GroupRules.declared, *Settings.declared}


@pytest.mark.parametrize("options", GROUPS)
def test_a_groups_printed_options_make_the_same_group(cli, record, options):
    first = record.set_group("first", reason=AWKWARD[2], **options)
    printed = cli("group", "set", "first").out.rstrip("\n").partition("version 1: ")[2]
    # A catalogue may fill pages, so the command only names its entries.
    assert printed == first.options or "--catalogue <" in printed
    outcome = cli("group", "set", "second", *shlex.split(first.options), "--reason", AWKWARD[2])
    assert outcome.status == 0, outcome.err
    assert record.group("second").definition == first.definition


@pytest.mark.parametrize("options", GROUPS)
def test_a_groups_stored_form_makes_the_same_group_through_the_api(record, options):
    first = record.set_group("first", reason=AWKWARD[2], **options)
    kept = stored(asdict(first.definition))
    kept |= kept.pop("settings") | kept.pop("asked")
    # No request may pass a catalogue, since it could be a path.
    catalogue = kept.pop("catalogue", None)
    given = (
        allowed.with_options(options_of_groups())(allowed.Group)
        .checked(json.dumps({"name": "second", **kept}))
        .options()
    )
    assert record.set_group(**given, catalogue=catalogue).definition == first.definition


@pytest.mark.parametrize("question", studies_by_question())
def test_a_group_keeps_each_option_of_its_question_as_the_study_reads_it(cli, record, question):
    study, needed = studies_by_question()[question], {"limit": 8}
    needed = {name: value for name, value in needed.items() if name in study.options.declared}
    for name in options_for_groups(study):
        given = needed | {name: values_of(study.key, name)[-1]}
        try:
            wanted = study.options.of(**given).to_dict()
        except dstu.InputError:
            # It needs another option that no group can keep, and so must be refused there too.
            with pytest.raises(dstu.InputError):
                record.set_group("first", where="tag=KV-1", question=question, **given)
            continue
        first = record.set_group("first", where="tag=KV-1", question=question, **given)
        assert cli("group", "set", "second", *shlex.split(first.options)).status == 0
        assert record.group("second").definition.asked == first.definition.asked == stored(wanted)


def test_a_catalogue_from_a_file_is_printed_whole(cli, record, tmp_path):
    ((key, entry),) = CATALOGUE["equipment"].items()
    lines = [f"[equipment.{json.dumps(key)}]", *(f"{name} = {json.dumps(each)}" for name, each in entry.items())]
    (file := tmp_path / "our own.toml").write_text("\n".join(lines), encoding="utf-8")
    first = record.set_group("first", where="tag=KV-*", catalogue=file, equipment=key)
    file.unlink()
    assert cli("group", "set", "second", *shlex.split(first.options)).status == 0
    assert record.group("second").definition == first.definition


FUNCTIONS = {
    "assess": {**keywords_of(ASSESSING), **Grouping.declared, **Sharing.declared},
    "fit": {**keywords_of(ASSESSING), **Grouping.declared},
    "plot": keywords_of(ASSESSING),
    "report": keywords_of(ASSESSING),
    "inspect": ReadOptions.declared,
    "Record.set_group": {**GroupRules.declared, **Settings.declared},
    "Record.import_files": {name: ReadOptions.declared[name] for name in (*Shared.FILE, *OF_LOGS)},
    **{question.key: keywords_of(question) for question in registry().studies()},
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_signature_and_the_help_show_each_option(name):
    function = getattr(dstu.Record if "." in name else dstu, name.rpartition(".")[2].replace("-", "_"))
    said = " ".join(function.__doc__.split()).replace("- ", "-")
    assert FUNCTIONS[name].keys() - inspect.signature(function).parameters.keys() == set()
    assert [
        key for key, each in FUNCTIONS[name].items() if f" {key}: {each.explanation}".replace("- ", "-") not in said
    ] == []


def test_a_comma_is_a_decimal_sign_in_a_value_and_not_in_its_name():
    declared = {"service": Option.assignments("NAME=X", "", Option.number("", "").read, "")}
    visit = Visit(
        SimpleNamespace(state=None), None, SentForm(None, {"service": "Heat, °C=100,5; Line 1 200,2=1 000"}, ())
    )
    with language("uk"):
        assert typing_in.options(visit, declared) == {"service": ["Heat, °C=100.5", "Line 1 200,2=1000"]}
