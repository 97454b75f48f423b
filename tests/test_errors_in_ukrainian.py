"""Every error and warning reads wholly in Ukrainian, and on a page names no flag and no command."""

import ast
import re
import shlex
import string

import error_templates
import pytest
from test_translations import constants, english_in, entries, templates

import dstu
from dstu.messages.errors import InputError, as_clause, worded, words
from dstu.messages.naming import as_flag, naming_options, rewording
from dstu.messages.notes import Note, phrase
from dstu.messages.translation import catalogue
from dstu.record.facts.rules import GroupRules
from dstu.runtime.registry import registry
from dstu.web import words as page_words
from dstu.web.naming import for_a_page

_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
_CODE = re.compile(r"`[^`]*`|(?<=: )(dstu|pip|dask|CREATE) .*|\{[^{}]*\}|--[a-z-]+|\w+([-_./:=]+\w+)+", re.ASCII)
_TYPED = re.compile(r"[.@][a-z]+|[a-z]+(/|://|\(| = )")
"""An ending of a file's name, a folder, a function or a line of a file."""
# These are said before there is a page, or only at a terminal.
_NEVER_ON_A_PAGE = ("dstu/cli/", "dstu/web/access.py", "dstu/web/accounts.py", "dstu/web/server.py", "dstu/api/demo.py")
_ADMINISTRATORS = ("export", "restore", "upgrade", "plugins", "serve", "seal")


def shown(template):
    """With a digit for each value, and the keyword `nu` for each option."""
    samples = {"option": "nu", "language": {"en": "1", "uk": "1"}}
    values = {name: samples.get(style, "1") for _, name, style, _ in string.Formatter().parse(template) if name}
    return Note("", template, values).message


def of_pages():
    return [text for text, file in templates().items() if not str(file).startswith(_NEVER_ON_A_PAGE)]


@pytest.mark.slow
def test_no_error_or_warning_has_english_in_it():
    """Latin letters remain only in what a user types: a command, or a key of dstu's own such as a column's role."""
    keys = {text for text in constants() if " " not in text} - {"the", "and", "of", "is", "no", "not", "or", "to", "a"}
    with dstu.language("uk"), naming_options(as_flag):
        said = [_TYPED.sub("·", _CODE.sub("·", shown(text))) for text in templates()]
    assert len(error_templates.templates()) > 800
    assert [text for text in said if re.search(r"\b[A-Za-z][a-z]+ [a-z]{2,} [a-z]{2,}\b", text)] == []
    assert {word for text in said for word in re.findall(r"\b[A-Z]?[a-z]{2,}\b", text)} - keys == set()


def test_a_translation_names_the_options_that_its_original_does():
    ours = [each for _, each in entries() if not each.context]
    assert [each.id for each in ours if {*_FLAG.findall(each.id)} != {*_FLAG.findall(each.string)}] == []


def test_no_error_takes_english_from_outside_a_template():
    """Write the words as a literal template. Words that are a value go in `words`, or in `worded` for a string."""
    assert error_templates.loose_english() == []


@pytest.mark.parametrize(
    "statement",
    [
        'raise InputError(f"{name} is empty.")',
        'raise InputError("The file " + name)',
        'raise InputError("{name} {what}.", name=name, what="is too long" if long else "is empty")',
        'fix = "Try again."\n    raise RecordError("{fix}", fix=fix)',
        'raise InputError("{place}", place=f"row {row}")',
        'raise InputError("{names}", names=" or ".join(names))',
        'table.reject(bad, "time", f"{{cell}} is above {most}")',
        'return f"it is for the law {key}"',
    ],
)
def test_english_outside_a_template_is_found(statement):
    source = error_templates.Source("made-up.py", ast.parse(f"def objection():\n    {statement}"))
    assert error_templates.scan(source)[1]


def test_the_catalogue_is_read_as_babel_reads_it():
    by_babel = {f"{each.context}\x04{each.id}" if each.context else each.id: each.string for _, each in entries()}
    assert {text: catalogue("uk").get(text) for text in by_babel} == by_babel


def test_a_worded_string_is_english_until_a_message_shows_it():
    place = worded("row {row}", row=5)
    error = InputError(
        "{name} has over {limit:,} {what}, the most that dstu reads. Split it, or trim it.",
        name=place,
        limit=12345,
        what=words("columns"),
    )
    with dstu.language("uk"):
        assert (place, phrase("{place}", place=place).message) == ("row 5", "рядок 5")
        assert str(error).startswith("рядок 5 має понад 12\xa0345 стовпців")
        assert as_clause(error).message == str(error).removesuffix(".")
        assert error.note.english.startswith("row 5 has over 12,345 columns")


FILES = {
    "1.csv": "time,status\n-5,failed\nx,failed\n,failed\n7,може\n",
    "2.csv": "time,status\n5,failed\n7,censored\n",
    "3.csv": "time,стан\n5,1\n7,2\n",
    "4.csv": "tag,type,commissioned\nК-1,кран,2020-01-01\n",
    "5.csv": "tag,type,commissioned\nК-1,кран,2020-02-01\n",
    "6.csv": "tag,date,kind\nК-2,2021-01-01,failure\nК-1,колись,щось\n",
}
REFUSED = [
    "assess 1.csv",
    "assess 3.csv",
    "assess 2.csv --model вейбул",
    "assess 2.csv --estimator moments",
    "assess 2.csv --bounds chi-square",
    "assess 2.csv --fix mu=-1",
    "assess 2.csv --fix 1",
    "assess 2.csv --total-time 5",
    "degradation 2.csv",
    "import 5.csv",
    "import 6.csv",
    "unvoid --object К-1 --reason так",
    "correct 7 --void --reason так",
    "log --db 1.csv",
]


def test_refusals_are_wholly_ukrainian_at_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DSTU_DB", "0.sqlite")
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert [cli(*command.split()).status for command in ("init --plant Блок", "import 4.csv")] == [0, 0]
    for command in REFUSED:
        refused = cli(*shlex.split(command), "--lang", "uk")
        assert (refused.status, refused.err[:9]) == (2, "Помилка: "), command
        assert english_in(re.sub("file is not a database|Можливі значення: [a-z, -]+", "", refused.err)) == [], (
            refused.err
        )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("assess 2.csv --modle dm", "Немає параметра --modle. "),
        ("assess 2.csv --model", "--model бракує значення"),
        ("assess 2.csv --json=1", "--json не приймає значення"),
        ("assess 2.csv 3.csv", "зайве: 3.csv"),
        ("show", "Бракує 'ID'"),
        ("show один", "цілим числом"),
    ],
)
def test_so_are_complaints_about_the_command_line(cli, command, cause):
    refused = cli("--lang", "uk", *command.split())
    assert (refused.status, cause in refused.err, english_in(refused.err)) == (2, True, [])


def test_every_option_that_a_message_can_name_has_a_field():
    every = (page_words.SHARED, page_words.READ, GroupRules.declared)
    declared = {name for own in (*every, *(each.options.declared for each in registry().studies())) for name in own}
    named = {name for text in of_pages() for name in Note("", re.sub(r"\{[^{}]*\}|[{}]", "", text)).options}
    assert {"through", "reason"} <= named
    with dstu.language("uk"):
        assert [name for name in sorted(declared | named) if re.search("[A-Za-z]{4}", page_words.as_field(name))] == []


@pytest.mark.parametrize("code", ["en", "uk"])
def test_on_a_page_no_message_names_a_flag_or_a_command(code):
    with dstu.language(code), naming_options(page_words.as_field), rewording(for_a_page):
        said = [shown(text) for text in of_pages()]
    said = [re.sub(rf"`dstu ({'|'.join(_ADMINISTRATORS)})[^`]*`", "", text) for text in said]
    assert [text for text in said if _FLAG.search(text) or "`dstu " in text] == []


def test_a_page_keeps_the_entry_that_a_command_named_and_json_keeps_the_command():
    template = (
        "The objects of entry {entry}'s events are void. First run: dstu unvoid --import {other_entry} --reason TEXT"
    )
    note = words(template, entry=3, other_entry=2)
    with naming_options(page_words.as_field), rewording(for_a_page):
        assert note.message.endswith(": “Take back the void” (entry 2)")
        assert note.english.endswith(": dstu unvoid --import 2 --reason TEXT")
        assert words("This needs --reason TEXT: an auditor will ask why.").message.startswith("This needs “Reason”: an")
