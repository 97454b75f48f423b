import io
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import docx
import pandas as pd
import pytest
from pypdf import PdfReader

import dstu
from dstu.api import selftest as validation
from dstu.messages.notes import phrase
from dstu.runtime.registry import registry

FORMATS = ("html", "pdf", "docx")
HOSTILE = '<b>"x"</b> #raw $a$ *b* =1+1 {0} &amp; \\'


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.words = set(), [], []
        self.feed(re.sub(r"(?s)<style>.*</style>", "", content.decode()))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.words.append(data)


def text_of(content, form):
    if form == "pdf":
        words = [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]
    elif form == "docx":
        word = docx.Document(io.BytesIO(content))
        words = [each.text for each in [*word.paragraphs, *word.sections[0].footer.paragraphs]] + [
            cell.text for table in word.tables for row in table.rows for cell in row.cells
        ]
    else:
        words = Page(content).words
    return " ".join(" ".join(words).replace("\u200b", "").split())


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("lang", ["en", "uk"])
def test_the_numbers_are_those_of_the_json(examples, form, lang):
    options = {"nu": 0.5, "gamma": 0.95, "at": 90_000}
    result = dstu.assess(examples / "check-valves.csv", **options).to_dict()
    text = text_of(dstu.report(examples / "check-valves.csv", format=form, lang=lang, **options), form)
    for part in (result, result["cross_check"]):
        for figures in [*part["indicators"], *part["parameters"].values()]:
            for key in ("estimate", "lower", "upper")[part is not result :]:
                shown = f"{figures[key]:,.8g}"
                assert (shown if lang == "en" else shown.replace(",", " ").replace(".", ",")) in text
    assert "[13, 39]" in text
    with dstu.language(lang):
        assert phrase("Rules out a verdict. {note}", note="").message in text
    assert "poor-fit" not in text


def test_the_steps_can_be_checked_with_a_calculator(examples):
    result = dstu.assess(examples / "stop-valves.csv", nu=0.49, nu_range=(0.49, 0.7), at=3000, no_check=True)
    steps = " ".join(note.message for note in result.steps).replace(",", "")
    sums = re.findall(r"= ([\d.]+)([·/])([\d.]+) = (\d+\.?\d*)", steps)
    assert len(sums) >= 4
    for first, sign, second, answer in sums:
        assert float(first) * float(second) ** (1 if sign == "·" else -1) == pytest.approx(float(answer), rel=2e-5)
    assert re.search(r"Φ\(1\.021\d*\) = 0\.84645", steps)


@pytest.fixture
def record(tmp_path):
    record = dstu.init(tmp_path / "record.sqlite", plant=HOSTILE, author=HOSTILE)
    tags = [HOSTILE, *"BCDE"]
    events = pd.DataFrame({"tag": [HOSTILE], "date": "2018-01-01", "kind": "failure"})
    record.import_files(
        pd.DataFrame({"tag": tags, "type": "valve", "commissioned": "2010-01-01"}), events, through="2020-01-01"
    )
    record.set_group(HOSTILE, where="type=valve", nu=0.5, require=1000)
    record.reassess(HOSTILE, reason=f"{HOSTILE}\x07")
    return record


@pytest.mark.parametrize("form", FORMATS)
def test_a_users_text_stays_text_and_the_head_is_printed(record, form):
    for content in (record.report(1, format=form), record.report(format=form)):
        text = text_of(content, form)
        assert "".join(HOSTILE.split()) in "".join(text.split())
        assert record.head()["head"] in text
        assert "Shown" in text
        if form == "html":
            assert "b" not in Page(content).tags
            assert all(link.startswith("data:") for link in Page(content).links)


@pytest.mark.slow
def test_a_stored_report_keeps_its_values_and_tells_what_came_since(record, monkeypatch):
    record.correct(1, date="2016-01-01", reason="by the shift log")
    record.reassess(HOSTILE)
    first = record.show(1).result
    monkeypatch.setattr(type(dstu.model("dm")), "mean", lambda _, mu, nu: 2 * mu)
    text = text_of(record.report(1), "html")
    assert f"{first.indicators[0].estimate:,.8g}" in text
    assert "corrected since" in text
    assert record.show(1).answer.message in text_of(record.report(2), "html")


PLUGIN = """
from dstu.plugin import Estimate, Estimator, Note, hookimpl

class Fixed(Estimator):
    key = "by-decree"
    def estimate(self, problem, log):
        log.step(Note("decree", "By decree, μ = {mu}.", formula="D.1")(mu=123456.0))
        return Estimate((123456.0, 0.5), problem)

@hookimpl
def dstu_estimators():
    return [Fixed()]
"""


def test_a_plugins_steps_appear_even_when_it_is_gone(record, tmp_path):
    (tmp_path / "decree.py").write_text(PLUGIN, encoding="utf-8")
    dstu.load_plugin(tmp_path / "decree.py")
    record.set_group(HOSTILE, estimator="by-decree")
    record.reassess(HOSTILE)
    registry.cache_clear()
    assert "[D.1] By decree, μ = 123,456." in text_of(record.report(2), "html")


def test_the_commands(valves_plant, cli):
    valves_plant("dstu.sqlite")
    cli("forecast", "check-valves", "--store")
    assert cli("report", 3, "-o", "forecast.html").status == 0
    assert "Residual life" in Path("forecast.html").read_text(encoding="utf-8")
    assert ".html, .pdf or .docx" in cli("report", 2, "-o", "report.txt").err
    assert "uses what is stored" in cli("report", 2, "--nu", 0.5, "-o", "report.pdf").err


@pytest.mark.slow
def test_the_selftest_passes_and_finds_a_wrong_installation(cli, examples, monkeypatch):
    assert cli("selftest", "--json").json["ok"]
    assert "passes all" in Path("dstu-validation.html").read_text(encoding="utf-8")
    shutil.copytree(examples, "changed")
    Path("changed/stop-valves.csv").write_text("time,status,count\n5001,censored,6\n")
    monkeypatch.setattr(validation, "files", lambda _: Path("changed"))
    outcome = cli("selftest")
    assert (outcome.status, "DIFFERS" in outcome.out) == (1, True)
