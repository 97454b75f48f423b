"""The regulator's document and the manager's."""

import io
import re

import docx
import numpy as np
import pandas as pd
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath
from pypdf import PdfReader
from reports.test_reports import FORMATS, text_of
from scipy import stats

import dstu
from dstu.messages.naming import as_flag, naming_options
from dstu.messages.notes import Note
from dstu.messages.translation import catalogue
from dstu.reports.document import Document, said
from dstu.reports.formats import written

COMMAND_LINE = re.compile(r"(?<![\w-])--[a-z]|`|\bdstu [a-z]|=[A-Z]{3}")
LONG = "Клапани зворотні трубопроводів технічної води відповідальних споживачів, черга"
QUICK = {"model": "exponential", "bounds": "calibrated"}


def plant(path, failures, cost=100.0, name="group"):
    """For each count, a group of two units that were replaced at as many failures. The later groups' cost more."""
    draws, objects, events = np.random.default_rng(1), [], []
    for group, count in enumerate(failures):
        objects += [(f"T{group}-{unit}", f"t{group}", "2010-01-01") for unit in range(2)]
        for place, day in enumerate(draws.choice(np.arange(2, 3650, 2), count, replace=False)):
            tag, date = f"T{group}-{place % 2}", pd.Timestamp("2010-01-01") + pd.Timedelta(days=int(day))
            events += [(tag, date, "failure", cost and cost * 10 ** (group % 3)), (tag, date, "replacement", None)]
    record = dstu.init(path / "record.sqlite", plant="Made-up plant", author="engineer")
    log = [pd.DataFrame(events, columns=["tag", "date", "kind", "cost"])] if events else []
    record.import_files(pd.DataFrame(objects, columns=["tag", "type", "commissioned"]), *log, through="2020-01-01")
    for group in range(len(failures)):
        record.set_group(f"{name} {group}", where=f"type=t{group}", require="mean=20000", **QUICK)
    return record


def text(record, id=None, lang="en"):
    return text_of(record.report(id, format="html", lang=lang), "html")


def in_order(whole, *parts):
    places = [whole.index(part) for part in parts]
    return places == sorted(places)


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_no_wording_that_dstu_has_ever_had_reads_as_a_command_line(lang):
    marked = [each for each in catalogue("uk") if "\x04" not in each and re.search(r"`|(?<![\w-])--[a-z]", each)]
    assert len(marked) > 100
    with dstu.language(lang):
        shown = [said(Note("", each, Blank())) for each in marked]
    assert [each for each in shown if re.search(r"(?<![\w-])--[a-z]|`", each)] == []


class Blank(dict):
    def __bool__(self):
        return True

    def __missing__(self, key):
        return "x"


def test_a_choice_goes_by_its_label_and_a_users_words_and_the_json_stay_as_they_are():
    note = Note("", "{why} Give --clock calendar, or --fix {name}=VALUE. `dstu trend` says why.")
    note = note(why="See `dstu x` --now.", name="nu")
    assert said(note) == (
        "See `dstu x` --now. Give “Clock: Calendar hours”, or “Hold a parameter” nu. The study “trend” says why."
    )
    with naming_options(as_flag):
        assert note.english == note.message != said(note)


def test_the_regulator_reads_the_figure_the_cause_and_the_approval(tmp_path):
    record = plant(tmp_path, [3])
    record.reassess("group 0")
    first = min((each for each in record.events() if each["kind"] == "failure"), key=lambda each: each["date"])
    record.correct(first["event"], date="2010-01-02", reason="by the shift log")
    record.record("T0-1", "inspection", date="2020-01-01")
    record.record("T0-1", "found-failed", date="2020-01-11")
    record.through("2020-02-01")
    record.reassess("group 0")
    record.approve(2, author="chief", reason="minutes 12")
    stored, whole = record.show(2), text(record, 2)
    figure = stored.answer.message.removeprefix("mean")
    assert in_order(whole, figure, "What it rests on", "Why it changed", "T0-1 on 2020-01-11", "by the shift log")
    assert f"approved chief {stored.marks[0]['time'][:10]}" in whole
    assert in_order(whole, "Approval", "minutes 12", "Requirement mean life must be at least 20,000 h", "Calculation")
    left, right = re.search(r"([\d,]+)–([\d,]+) failed between these ages", whole).groups()
    assert int(right.replace(",", "")) - int(left.replace(",", "")) == 10 * 24
    assert not COMMAND_LINE.search(whole)


def test_the_manager_reads_the_worst_first_and_a_forecast_that_is_poissons(tmp_path):
    record = plant(tmp_path, [40, 12, 1])
    record.reassess(all=True)
    record.approve(3)
    record.study("empirical", "group 1", store=True)
    whole = text(record)
    action, rest = whole.split("The worst offenders by cost")
    assert in_order(action, "group 0", "Decide:", "group 1", "group 2", "No action.")
    assert in_order(rest, "1. group 1 12,000 12 46%", "2. group 2 10,000 1 38%", "3. group 0 4,000 40 15%", "Result 4")
    # Forty failures in ten years. With the rate's own uncertainty, a year's count is negative binomial.
    expected, spares = re.search(r"1\. group 0 2 ([\d.]+) \d+–\d+ (\d+)", rest).groups()
    assert float(expected) == pytest.approx(4, abs=0.15)
    assert int(spares) == stats.nbinom.ppf(0.95, 40.5, 10 / 11)
    assert not COMMAND_LINE.search(whole)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("failures", "words"),
    [([], "Groups: 0."), ([0], "no failure on record"), ([2, 5], "no costs on record, and so are ranked")],
)
def test_the_plant_has_a_report_with_no_group_no_failure_or_no_cost(tmp_path, failures, words):
    record = plant(tmp_path, failures, cost=None) if failures else dstu.init(tmp_path / "empty.sqlite", plant="P")
    assert words in text(record)


OUTSIDE = """
from dstu.plugin import InputError, Question, Section, hookimpl, phrase

class Counting(Question):
    key = "counting"
    def answer(self, context, options): ...
    def plant_report(self, context):
        return [Section(phrase("Counted"), [phrase("Groups seen: {n}.", n=len(context.every_group()[0]))])]

class Failing(Counting):
    key = "failing"
    def plant_report(self, context):
        raise InputError("No meter was read.")

@hookimpl
def dstu_studies():
    return [Counting(), Failing()]
"""


def test_an_outside_study_has_its_part_and_one_that_fails_costs_only_its_own(tmp_path):
    (tmp_path / "outside.py").write_text(OUTSIDE, encoding="utf-8")
    dstu.load_plugin(tmp_path / "outside.py")
    assert in_order(text(plant(tmp_path, [0])), "Groups seen: 1.", "study failing is missing. No meter was read.")


@pytest.mark.slow
def test_two_hundred_groups_with_long_names_take_three_pages(tmp_path):
    record = plant(tmp_path, [1 + group % 4 for group in range(200)], name=LONG)
    record.reassess([f"{LONG} {group}" for group in range(14)])
    for group in range(6):
        record.study("empirical", f"{LONG} {group}", store=True)
    assert len(PdfReader(io.BytesIO(record.report(format="pdf", lang="uk"))).pages) == 3


@pytest.mark.slow
def test_no_question_has_command_line_text_or_a_warning_code(tmp_path, cli):
    cli("demo", "--db", tmp_path / "demo.sqlite")
    record = dstu.open(tmp_path / "demo.sqlite")
    record.study("rank", store=True, horizon=8760)
    for id, form in zip(range(2, 7), FORMATS * 2, strict=False):
        codes = {note.code for note in record.show(id).outcome.warnings} | {"assumed-shape"}
        whole = text_of(record.report(id, format=form, lang="uk" if id % 2 == 0 else "en"), form)
        assert (COMMAND_LINE.findall(whole), [code for code in codes if "-" in code and code in whole]) == ([], [])
        assert ("Law wear at each unit's own rate" in whole) == (record.show(id).question == "wear")


def test_a_column_has_room_for_its_heading_and_a_tag_is_not_broken_within_its_number():
    headings = ["Група", "в експлуатації", "очікувано", "діапазон", "запасних", "застереження"]
    document, tag = Document("", ""), "3ТХ41Ж01-Клапан-зворотний-104"
    document.table(headings, [[f"{LONG} {tag}", "6", "2,4", "0–5", "5", "спирається на припущення"]])
    (table,) = docx.Document(io.BytesIO(written(document, None, "docx"))).tables
    bold = FontProperties(family="DejaVu Sans", weight="bold", size=document.blocks[0]["size"])
    for heading, column in zip(headings, table.columns, strict=True):
        width, *_ = TextToPath().get_text_width_height_descent(heading.split()[-1], bold, ismath=False)
        assert column.width.pt >= width + 7
    (page,) = PdfReader(io.BytesIO(written(document, None, "pdf"))).pages
    assert "зворотний-104" in page.extract_text()


def test_a_minus_stays_with_its_number_in_a_docx():
    document = Document("", "")
    document.text("The rate of KV-1 is -0.5 (-2).")
    paragraph = docx.Document(io.BytesIO(written(document, None, "docx"))).paragraphs[-1]
    assert (paragraph.text, paragraph._p.xml.count("noBreakHyphen")) == ("The rate of KV-1 is -0.5 (-2).", 2)


@pytest.mark.slow
def test_a_rejected_law_leaves_the_deciding_bounds_in_the_table():
    ages = [192, 5856, 15984, 27792, 54864, 62592, 72576, 75408, 105792]
    result = dstu.assess(pd.DataFrame({"time": ages, "failed": 1}), equipment="motor", bounds="any-law")
    headings, rows = result.brief_table()
    assert result.law_is_rejected
    assert headings == ["", "any-law lower"]
    assert 0.99 < int(rows[0][1].replace(",", "")) / result.any_law.indicators[0].lower <= 1


@pytest.mark.slow
def test_the_ukrainian_documents_name_no_key_and_a_study_leads_with_its_verdict(tmp_path):
    dstu.demo(tmp_path / "demo.sqlite")
    record = dstu.open(tmp_path / "demo.sqlite")
    keys = re.compile(r"\b(?:dm|dn|weibull|gamma|mle|quantile|standard|calibrated|valve|scale|shape)\b(?! \(dstu)")
    for id in (2, 3):
        assert keys.findall(text(record, id, "uk").replace("check-valve", "")) == []
    stored = record.show(3)
    assert in_order(text(record, 3), stored.verdict_reason.message, stored.outcome.answer[0].message)


@pytest.mark.slow
def test_the_manager_gets_no_doubt_about_rates_that_the_report_does_not_compare(tmp_path):
    record = plant(tmp_path, [9, 0])
    assert record.study("rank").has_warning("clusters-unseen")
    whole = text(record)
    assert "These rates differ" not in whole
    assert "Out of date or never assessed: 2" in whole
