"""Runs the docs' examples in a copy of the example files, and holds the reference to the code."""

import re
import shlex
from pathlib import Path

import pytest

import dstu
from dstu.cli.assess import assess

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LINKED = [*PAGES, ROOT / "README.uk.md", ROOT / "examples/README.md"]
EXAMPLE = re.compile(r"^```(sh|console|python)\n(.*?)^```|\| `(dstu [^`]*)` \|$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose_of(page):
    return re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)


def links_of(page):
    """The file and the anchor of each link within the repository."""
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in links]


def anchors_of(page):
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run(cli, command):
    outcome = cli(*shlex.split(command, comments=True)[1:])
    assert outcome.status == 0, f"{command}\n{outcome.err}"
    return outcome.out


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=name_of)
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


@pytest.mark.parametrize("page", LINKED, ids=name_of)
def test_links_lead_somewhere(page):
    links = links_of(page)
    assert [target for target, _ in links if not target.exists()] == []
    assert [(target, anchor) for target, anchor in links if anchor and anchor not in anchors_of(target)] == []


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    listed = {ROOT / "README.md", index, *(target for target, _ in links_of(index))}
    assert [name_of(page) for page in PAGES if page not in listed] == []


def test_the_reference_lists_the_public_surface(examples):
    reference = text_of(ROOT / "docs/reference.md")
    options = [each.opts[0] for each in assess.params if each.opts[0].startswith("--")]
    keys = [f"`{key}`" for key in dstu.assess(examples / "seals.csv").to_dict()]
    names = [f"dstu.{name}" for name in dstu.__all__]
    assert [each for each in [*options, *keys, *names] if each not in reference] == []
