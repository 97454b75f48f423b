"""The Ukrainian catalogues cover the code, and the language changes nothing but the words."""

import ast
import json
import re
import shlex
import sqlite3
import string
from collections import defaultdict
from contextlib import closing
from functools import cache
from itertools import groupby
from pathlib import Path

import error_templates
import pytest
from babel.messages.pofile import read_po
from error_templates import has_words

import dstu
from dstu.messages.notes import SORTS, phrase
from dstu.messages.translation import catalogue, word
from dstu.record.facts.kinds import KINDS
from dstu.tables.vocabulary import section
from releases import wordings

ROOT = Path(__file__).parents[1]
_TEMPLATE_AT = {"Note": 1, "phrase": 0, "translated": 0}


@cache
def nodes():
    """Each node of the code, with its file. The pages have a test of their own."""
    files = [file for folder in ("dstu", "plugins") for file in sorted((ROOT / folder).rglob("*.py"))]
    files = [file.relative_to(ROOT) for file in files if not file.is_relative_to(ROOT / "dstu" / "web")]
    trees = {file: ast.parse((ROOT / file).read_text(encoding="utf-8")) for file in files}
    kept = ast.Call | ast.Constant
    return [(file, node) for file, tree in trees.items() for node in ast.walk(tree) if isinstance(node, kept)]


def texts(found):
    return [node.value for node in found if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def template_arguments():
    for file, node in nodes():
        if isinstance(node, ast.Call) and (place := _TEMPLATE_AT.get(getattr(node.func, "id", None))) is not None:
            formulas = [each.value for each in node.keywords if each.arg == "formula" and place]
            yield from ((file, argument) for argument in [*node.args[place : place + 1], *formulas])


@cache
def templates():
    notes = {text: file for file, argument in template_arguments() for text in texts([argument])}
    return notes | error_templates.templates()


def placeholders(template):
    """A style that only names a sort of key changes no number, and a translation may add it."""
    found = string.Formatter().parse(template)
    return {(name, "" if style in SORTS else style) for _, name, style, _ in found if name is not None}


@cache
def entries():
    found = []
    for file in sorted((ROOT / "dstu" / "locale" / "uk").glob("*.po")):
        with file.open("rb") as stream:
            found += [(file.name, each) for each in read_po(stream) if each.id]
    return found


def test_every_template_with_words_is_translated():
    assert [text for text in templates() if has_words(text) and text not in catalogue("uk")] == []


def test_no_template_is_pieced_together_from_words():
    pieced = [(file, each) for file, each in template_arguments() if isinstance(each, ast.BinOp | ast.JoinedStr)]
    assert [(file, text) for file, each in pieced for text in texts(ast.walk(each)) if re.search(r"\w \w", text)] == []


def test_titles_methods_and_kinds_are_translated():
    own = [each for each in dstu.plugins() if each["package"] == "dstu"]
    words = [("title", each["title"]) for each in [*own, *dstu.catalogue()]]
    sorts = {"bounds": "bounds", "model": "law", "estimator": "estimator"}
    words += [(sorts[each["kind"]], each["key"]) for each in own if each["kind"] in sorts]
    words += [(each["kind"], each["key"]) for each in dstu.catalogue()]
    words += [("source", each["source"]) for each in dstu.catalogue()] + [("kind", kind) for kind in KINDS]
    with dstu.language("uk"):
        assert [text for context, text in words if word(context, text) == text] == []


def test_translations_keep_their_placeholders_and_styles():
    assert [each.id for _, each in entries() if placeholders(each.id) != placeholders(each.string)] == []


@cache
def constants():
    found = set(texts(node for _, node in nodes()))
    for file in (ROOT / "dstu").rglob("*.toml"):
        found.update(re.findall(r'"(.*?)"', file.read_text(encoding="utf-8")))
    found |= {name for text in found for name in (*text.split(), text.replace("_", " "))}
    return found | {"lower", "upper", *section("units"), *(each["title"] for each in dstu.plugins())}


@cache
def page_words():
    files = [file for file in (ROOT / "dstu" / "web").rglob("*") if file.suffix in (".py", ".html")]
    called = r'\b(?:_|phrase|InputError)\(\s*((?:"[^"]*"\s*)+)'
    found = [text for file in files for text in re.findall(called, file.read_text(encoding="utf-8"))]
    return {"".join(re.findall('"([^"]*)"', text)) for text in found}


def is_used(entry):
    return entry.id in constants() if entry.context else entry.id in templates() or entry.id in page_words()


def test_no_entry_is_unused():
    """`tests/releases/wordings.py` retires those that are."""
    assert [
        each.id for name, each in entries() if name not in (*wordings.NEVER_STORED, "retired.po") and not is_used(each)
    ] == []


def test_rewording_a_message_never_takes_its_translation_from_an_old_record():
    """If a wording is only new, run `tests/releases/wordings.py`. If one is gone, put it back in `retired.po`."""
    assert wordings.stored_wordings() == wordings.ledger()


def test_all_that_release_1_stored_is_still_translated():
    def stored(value):
        if isinstance(value, dict) and "template" in value:
            yield value["template"]
        for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
            yield from stored(each)

    with closing(
        sqlite3.connect(f"{(ROOT / 'tests/releases/release_1/record.sqlite').as_uri()}?immutable=1", uri=True)
    ) as old:
        parts = old.execute("select entry, body from journal_parts order by entry, part").fetchall()
    bodies = [b"".join(body for _, body in own) for _, own in groupby(parts, lambda part: part[0])]
    found = {text for body in bodies if b'"result"' in body for text in stored(json.loads(body))}
    assert len(found) > 100
    assert [
        text
        for text in found
        if has_words(text) and text not in catalogue("uk") and "lives is" not in text and text != "survivors included"
    ] == []


@pytest.mark.parametrize(
    ("english", "term", "others"),
    [
        ("inspect(ion|ed)", "огляд", "контрол(?!ьн)"),
        ("", "наробіт", "напрацюв"),
        ("serial number", "заводськ", "серійн"),
        ("digest", "хеш", "геш"),
        ("mapping", "схем", "зіставленн"),
        ("one-sided", "односторонн", "однобічн"),
        ("complete", "повний до", r"повн\w+ по\b|по яку"),
        ("`dstu ", "через `dstu", "командою `dstu"),
    ],
    ids=["inspection", "life", "serial", "digest", "mapping", "one-sided", "end of the log", "a command or its page"],
)
def test_each_thing_has_one_term(english, term, others):
    about = [each.string.lower() for _, each in entries() if re.search(english, each.id.lower())]
    assert any(term in text for text in about)
    assert [text for text in about if re.search(others, text)] == []


def test_no_template_has_two_translations():
    found = defaultdict(dict)
    for name, each in entries():
        found[each.context, each.id][name] = each.string
    assert {key: each for key, each in found.items() if len(set(each.values())) > 1} == {}


@pytest.mark.parametrize("name", ["unit", "source", "title", "kind", "bounds", "tag", "reason"])
@pytest.mark.parametrize("text", ["cases", "Record", "2024-06-01 log"])
def test_a_users_text_is_never_translated(name, text):
    with dstu.language("uk"):
        assert phrase(f"{{{name}}}", **{name: text}).message == text


def english_in(text):
    """Runs of English words, apart from commands, options, keys and file names."""
    text = re.sub(r"`[^`]*`|dstu .*|--[a-z-]+( [\w=.-]+)?|\S+[./]\w+|\w+(-\w+)+", "·", text, flags=re.ASCII)
    return re.findall(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b|\b(?:the|and|of|is|no|with|lower|failures?)\b", text)


STUDIES = [
    "backtest motors.csv --at 10000 --at 20000 --horizon 3000 --nu 0.5",
    "assess check-valves.csv --nu 0.5 --gamma 0.95 --at 900000 --require mean=10000 --steps",
    "assess stop-valves.csv --nu 0.49 --nu-range 0.49 0.7 --at 3000 --steps",
    "assess --total-time 280320 --failures 15 --model dn --nu 0.75 --series 4 --interval 4380 240 --steps",
    "assess seals.csv --model exponential --no-check",
    "empirical pumps.csv",
    "plan --nu 0.5 --error 0.2 --no-check",
    "control --nu 0.5 --require mean=10000 --good 15000",
    "demonstrate --nu 0.5 --require 95%=5000 --units 6",
    "degradation wall-thickness.csv --limit 8 --bounds likelihood",
    "hazard bathtub.csv --at 15000",
    "catalogue",
]


@pytest.mark.parametrize("command", STUDIES)
def test_a_study_is_wholly_ukrainian_and_its_json_is_not(cli, examples, command):
    arguments = [examples / each if each.endswith(".csv") else each for each in command.split()]
    shown = cli(*arguments, "--lang", "uk")
    assert shown.status == 0, shown.err
    assert english_in(shown.out + shown.err) == []
    assert cli(*arguments, "--json", "--lang", "uk").json == cli(*arguments, "--json").json


JOB = [
    "init --plant Блок",
    "import objects.csv events-2023.csv --through 2024-01-01",
    "group set арматура --where type=check-valve --equipment valve --require mean=1000 --no-check",
    "reassess арматура",
    "import inspection-2024.csv --through 2024-10-01",
    "correct 1 --note звірено --reason паспорт",
    "record KV-103 failure --date 2024-09-01",
    "record KV-101 condition-removal --date 2024-09-03",
    "status",
    "reassess арматура",
    "approve 2",
    "history арматура",
    "group list",
    "log",
    "verify",
]


def timeless(value):
    if isinstance(value, dict):
        return {key: timeless(item) for key, item in value.items() if key not in ("time", "digest", "document")}
    return [timeless(item) for item in value] if isinstance(value, list) else value


@pytest.mark.slow
def test_a_record_stores_the_same_in_either_language(cli, examples, monkeypatch):
    monkeypatch.setenv("DSTU_AUTHOR", "Олена")
    stored = []
    for code in ("en", "uk"):
        monkeypatch.setenv("DSTU_DB", f"{code}.sqlite")
        for command in JOB:
            arguments = [examples / "plant" / each if each.endswith(".csv") else each for each in shlex.split(command)]
            shown = cli(*arguments, "--lang", code)
            assert shown.status == 0, shown.err
            assert code == "en" or english_in(shown.out + shown.err) == []
        asked = (["log"], ["history", "арматура"], ["status"], ["events"])
        stored.append([timeless(cli(*each, "--json", "--lang", code).json) for each in asked])
    assert stored[0] == stored[1]
