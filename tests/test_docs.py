"""Runs the docs' examples in a copy of the example files, and holds the reference to the code."""

import re
import shlex
from pathlib import Path

import pytest

import dstu
from dstu.cli.assess import assess

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|console|python)\n(.*?)^```|\| `(dstu [^`]*)` \|$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run(cli, command):
    outcome = cli(*shlex.split(command, comments=True)[1:])
    assert outcome.status == 0, f"{command}\n{outcome.err}"
    return outcome.out


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, cli):
    """In a `console` block, … stands for anything."""
    dstu.examples(".")
    names = {"__name__": "docs"}
    for language, block, inline in EXAMPLE.findall(text_of(page)):
        if language == "python":
            exec(block, names)
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
                pattern = ".*".join(re.escape(part.strip()) for part in " ".join(shown.split()).split("…"))
                printed = run(cli, command)
                assert re.fullmatch(pattern, " ".join(printed.split())), printed
        else:
            for command in (block or inline).splitlines():
                run(cli, command)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_the_public_surface(examples):
    reference = text_of(ROOT / "docs/reference.md")
    options = [each.opts[0] for each in assess.params if each.opts[0].startswith("--")]
    keys = [f"`{key}`" for key in dstu.assess(examples / "seals.csv").to_dict()]
    names = [f"dstu.{name}" for name in dstu.__all__]
    assert [each for each in [*options, *keys, *names] if each not in reference] == []
