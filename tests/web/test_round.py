"""The monthly round: import, the log's end, reassessment and approval."""

import html
import io
import re
from html.parser import HTMLParser

import pytest
import xlsxwriter

import dstu
from dstu.options.content import Content
from dstu.tables.mapping_text import mapping_text, read_mapping

REGISTER = [["tag", "type", "commissioned"], *([f"P-{n}", "pump", "2010-01-01"] for n in (1, 2, 3))]
MARCH = [["Asset no", "When it was", "What"], ["P-1", "25/03/2024", "BRK"], ["P-1", "26/03/2024", "SWAP"]]
SETTLED = {"Asset no": "tag", "When it was": "date", "What": "kind"}
WORDS = {"BRK": "failure", "SWAP": "replacement"}


def csv(rows):
    return "".join(",".join(row) + "\n" for row in rows).encode()


def workbook(**sheets):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    return out.getvalue()


class Fields(HTMLParser):
    """What a browser would send from a page's forms."""

    def __init__(self, text):
        super().__init__()
        self.values, self.select = {}, None
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "input" and given.get("type") != "checkbox":
            self.values[given["name"]] = given.get("value", "")
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and (self.select not in self.values or "selected" in given):
            self.values[self.select] = given["value"]


def press(client, page, do="", typed=()):
    fields = Fields(page.text).values
    assert set(typed) <= set(fields)
    return client.post(page.url, data=fields | dict(typed) | {"do": do})


def drop_in(client, name, content):
    return client.post("/import", data={"do": "upload"}, files={"file": (name, content)})


def said(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.text)).split())


def settle(client, page, place=1):
    page = press(client, page, typed={f"role:{place}:{heading}": role for heading, role in SETTLED.items()})
    return press(client, page, typed={f"word:{place}:{word}": kind for word, kind in WORDS.items()})


@pytest.fixture
def record(tmp_path):
    record = dstu.init(tmp_path / "round.sqlite", plant="North", author="tester")
    record.import_files(Content("register.csv", csv(REGISTER)))
    return record


@pytest.fixture
def pages(record, client_of):
    return client_of(str(record), author="tester")


def events(record):
    return [(each["tag"], each["date"], each["kind"]) for each in record.events()]


def test_this_months_export_is_read_as_last_months_was(record, pages):
    review = settle(pages, drop_in(pages, "march.csv", csv(MARCH)))
    press(pages, press(pages, review, typed={"source": "CMMS"}), "import_files")
    # By itself, this date could be 5 April or 4 May.
    review = drop_in(pages, "april.csv", csv([MARCH[0], ["P-2", "05/04/2024", "BRK"]]))
    assert "Its headings are those of march.csv" in said(review)
    press(pages, review, "import_files", {"through": "2024-05-01"})
    assert events(record)[-1] == ("P-2", "2024-04-05", "failure")
    assert (record.log()[-1]["data"]["source"], record.complete_through()) == ("CMMS", {"North": "2024-05-01"})

    review = drop_in(pages, "may.csv", csv([MARCH[0], ["P-3", "20/05/2024", "BRK"]]))
    assert "Choose which column holds" in said(press(pages, review, typed={"way:1": "headings"}))
    press(pages, press(pages, review, typed={"word:1:BRK": "defect"}), "import_files")
    assert events(record)[-1] == ("P-3", "2024-05-20", "defect")


def test_an_undone_reading_and_the_skipping_of_bad_rows_are_not_remembered(record, pages):
    how = {"column": {role: heading for heading, role in SETTLED.items()}, "kinds": WORDS, "skip_bad_rows": True}
    entry = record.import_files(Content("march.csv", csv(MARCH)), **how)[0].entry
    april = csv([MARCH[0], ["P-2", "25/04/2024", "BRK"], ["P-3", "soon", "BRK"]])
    review = drop_in(pages, "april.csv", april)
    assert (review.status_code, "is not a date" in said(review)) == (400, True)
    record.void_import(entry, reason="misread")
    assert "by its headings alone" in said(drop_in(pages, "april.csv", april))


def test_an_import_of_release_1_is_recognised_too(client_of, tmp_path, request):
    old = tmp_path / "old.sqlite"
    old.write_bytes((request.config.rootpath / "tests/releases/release_1/record.sqlite").read_bytes())
    dstu.upgrade(old)
    entry = next(each for each in dstu.open(old).log() if each["data"].get("holds") == "events")
    file = dstu.open(old).source_file(entry["entry"])
    assert "so it is read the same way" in said(drop_in(client_of(old, author="tester"), "next.csv", file.content))


def test_only_what_was_reviewed_is_stored(record, pages):
    review = settle(pages, drop_in(pages, "march.csv", csv(MARCH)))
    changed = press(pages, review, "import_files", {"word:1:BRK": "defect"})
    assert ("Nothing was stored" in said(changed), events(record)) == (True, [])
    press(pages, changed, "import_files")
    assert [kind for *_, kind in events(record)] == ["defect", "replacement"]
    # The same review, sent again from another tab, promised two new events.
    assert "Nothing was stored" in said(press(pages, changed, "import_files"))


def test_unknown_words_get_one_message_beside_their_choices(pages):
    rows = [["tag", "date", "kind"], *(["P-1", f"2024-01-{day:02}", f"Z{day % 3}"] for day in range(1, 25))]
    review = drop_in(pages, "log.csv", csv(rows))
    assert review.text.count('class="notice') == 1
    box = review.text[review.text.index("<fieldset") : review.text.index("</fieldset>")]
    assert "does not know: 3." in said(review)
    assert ("notice" in box, list(Fields(box).values)) == (True, ["word:1:Z1", "word:1:Z2", "word:1:Z0"])


def test_each_sheet_is_settled_on_its_own_and_the_workbook_is_undone_in_one_step(record, pages):
    # One heading means two things here, and the log names an object that the register lacks.
    register = [["tag", "What", "commissioned"], ["V-1", "valve", 2004]]
    book = workbook(Register=register, Log=[*MARCH, ["V-1", "27/03/2024", "BRK"], ["X-9", "28/03/2024", "BRK"]])
    review = press(pages, drop_in(pages, "book.xlsx", book), typed={"role:1:What": "type"})
    assert "book.xlsx [Log] . This sheet will not be imported" in said(review)
    assert "1 July of that year was taken" in said(review)
    review = press(pages, settle(pages, review, 2), typed={"observed_from:2": "2020-01-01"})
    press(pages, review, "import_files")
    found = {each["tag"]: (each["type"], each["commissioned"]) for each in record.objects()}
    assert (found["V-1"], found["X-9"][1], len(events(record))) == (("valve", "2004-07-01"), "2020-01-01", 4)

    pages.post("/entry?number=3", data={"do": "void_import", "reason": "another unit's"})
    assert (len(record.objects()), events(record), record.void_imports()) == (3, [], [3, 4, 5])
    undone = pages.get("/entry?number=5")
    assert re.search(r'was undone[^<]*<a href="/entry\?number=6"', undone.text)
    assert "Undo this import" not in undone.text
    pages.post("/entry?number=6", data={"do": "unvoid", "reason": "ours after all"})
    assert (len(record.objects()), len(events(record)), record.verify().ok) == (5, 4, True)


def test_a_file_is_undone_wholly_or_not_at_all_and_without_its_neighbours(record):
    def log(tag, day):
        return Content(f"{tag}-{day}.csv", csv([["tag", "date", "kind"], [tag, day, "inspection"]]))

    record.import_files(log("N-1", "2024-01-01"), log("N-2", "2024-01-01"), observed_from="2020-01-01")
    record.import_files(log("N-1", "2024-02-01"))
    with pytest.raises(dstu.InputError, match="from entry 7 on"):
        record.void_import(4, whole_file=True, reason="wrong")
    record.void_import(6, whole_file=True, reason="wrong")
    assert record.void_imports() == [5, 6]


def test_a_mapping_is_kept_edited_and_named_in_an_import(record, pages, cli, tmp_path):
    press(pages, settle(pages, drop_in(pages, "march.csv", csv(MARCH))), "import_files")
    text = html.unescape(
        re.search(r"<textarea[^>]*>(.*)</textarea>", pages.get("/import/mapping?entry=3").text, re.S)[1]
    )
    form = {"do": "keep", "form": "keep", "name": "Наш SAP", "seen": "0"}
    refused = pages.post("/import/mapping", data=form | {"text": "dates = 'day-first'\ntag ="})
    assert "Line 2 of the mapping" in said(refused)
    kept = pages.post("/import/mapping", data=form | {"text": text})
    (file := tmp_path / "april.csv").write_bytes(csv([MARCH[0], ["P-2", "05/04/2024", "BRK"]]))
    assert cli("import", file, "--mapping", "Наш SAP", "--db", str(record)).status == 0
    assert events(record)[-1] == ("P-2", "2024-04-05", "failure")

    pages.post(kept.url, data=form | {"seen": "4", "text": text.replace('"failure"', '"defect"')})
    assert "after you had opened it" in said(pages.post(kept.url, data=form | {"seen": "4", "text": text + "#"}))
    review = drop_in(pages, "may.csv", csv([MARCH[0], ["P-3", "20/05/2024", "BRK"]]))
    assert "Наш SAP, which has been edited since" in said(review)
    press(pages, review, "import_files")
    assert events(record)[-1] == ("P-3", "2024-05-20", "defect")
    assert "Наш SAP" in said(pages.get("/import/mappings"))


def test_an_export_that_has_gained_a_column_is_still_recognised(record, pages):
    press(pages, settle(pages, drop_in(pages, "march.csv", csv(MARCH))), "import_files")
    review = drop_in(pages, "april.csv", csv([[*MARCH[0], "Crew"], ["P-2", "25/04/2024", "BRK", "B"]]))
    assert "It has the columns of march.csv" in said(review)
    press(pages, review, "import_files")
    assert events(record)[-1] == ("P-2", "2024-04-25", "failure")


def test_a_list_of_failures_is_no_model_for_a_wider_sheet(record, pages):
    how = {"column": {"tag": "Asset no", "date": "When"}, "kind": "failure"}
    record.import_files(Content("failures.csv", csv([["Asset no", "When"], ["P-1", "2024-03-25"]])), **how)
    review = drop_in(pages, "wear.csv", csv([["Asset no", "When", "Wall"], ["P-2", "2024-04-25", "12"]]))
    assert "It is read by its headings alone" in said(review)


def test_a_mapping_that_was_just_kept_reads_the_next_export_with_its_columns(record, pages):
    press(pages, settle(pages, drop_in(pages, "march.csv", csv(MARCH))), "import_files")
    options = {"column": {role: heading for heading, role in SETTLED.items()}, "kinds": {"BRK": "defect"}}
    record.keep("mapping", "ours", mapping_text(options))
    assert "the mapping ours names" not in said(drop_in(pages, "register.csv", csv(REGISTER)))
    review = drop_in(pages, "april.csv", csv([MARCH[0], ["P-2", "25/04/2024", "BRK"]]))
    assert "the mapping ours names" in said(review)
    press(pages, review, "import_files")
    assert events(record)[-1] == ("P-2", "2024-04-25", "defect")


def test_a_mapping_that_no_import_could_use_is_not_kept(record):
    with pytest.raises(dstu.InputError, match="kind of event 'breakage'"):
        record.keep("mapping", "ours", '[kinds]\nBRK = "breakage"')
    assert record.kept("mapping") == []


def test_a_message_of_the_review_names_the_fields_that_it_has(pages):
    review = drop_in(pages, "log.csv", csv([["tag", "date", "kind"], ["X-9", "2024-03-28", "failure"]]))
    alert = re.search('role="alert">(.*?)</div>', review.text, re.S)[1]
    named = re.findall("“(.*?)”", alert)
    assert (len(named), "first-to-last" in alert) == (3, False)
    assert all(f">{label}</" in review.text for label in named)


def test_a_changed_row_is_listed_once_and_in_the_readers_dates(record):
    def log(day):
        return Content("log.csv", csv([["id", "tag", "date", "kind"], ["W-1", "P-1", day, "BRK"]]))

    how = {"kinds": {"BRK": "failure+replacement"}, "reason": "mended"}
    record.import_files(log("2024-03-25"), **how)
    with dstu.language("uk"), pytest.raises(dstu.InputError, match=r"25\.03\.2024 +26\.03\.2024"):
        record.import_files(log("2024-03-26"), kinds=how["kinds"])
    (report,) = record.import_files(log("2024-03-26"), **how)
    assert (len(report.changes), len(report.changes_in_words)) == (2, 1)


def test_an_imports_entry_and_a_new_group_are_in_ukrainian(record, pages):
    press(pages, settle(pages, drop_in(pages, "march.csv", csv(MARCH))), "import_files")
    pages.get("/language?to=uk")
    names = re.findall("<dt>(.*?)</dt>", pages.get("/entry?number=3").text)
    questions = re.search(r'name="question".*?</select>', pages.get("/group/settings").text, re.S)[0]
    shown = [*names, *re.findall("<option[^>]*>(.*?)</option>", questions)]
    assert (len(names) > 5, [each for each in shown if re.search("[a-z]", each)]) == (True, [])


def test_a_mapping_written_from_its_options_reads_back_the_same(examples):
    files = [examples / name for name in ("excavator-components.toml", "loader-orders.toml", "stints.toml")]
    texts = [file.read_text("utf-8") for file in files] + list(dstu.tables.options.shipped_mappings().values())
    for text in [*texts, '[kinds]\n"a \\"b\\"\\n.я" = "failure"\n[columns]\ntag = {join = ["A", "B"]}']:
        options = read_mapping("m", text)
        assert read_mapping("m", mapping_text(options)) == options != {}


def test_the_overview_leads_through_the_round(record, pages):
    record.through("2024-01-01")
    record.set_group("pumps", where={"type": "pump"}, model="exponential", require="mean=1000")
    assert "never been assessed" in said(pages.get("/"))
    pages.post("/", data={"do": "reassess_all"})
    record.approve(1, reason="checked")
    assert "Nothing does" in said(pages.get("/"))

    record.record("P-1", "failure", date="2024-02-10")
    asked = pages.post("/", data={"do": "reassess_all"})
    assert (asked.url.path, "notice good" in asked.text) == ("/log-end", False)
    assert "notice good" not in pages.post("/log-end", data={"do": "reassess_anyway"}).text
    done = press(pages, asked, "date_and_reassess", {"through:North": "2024-03-01"})
    last = record.history("pumps")[-1]
    assert (last.id, last.as_of, last.result.failures) == (2, "2024-03-01", 1)
    attention = html.unescape(done.text[: done.text.index('class="tiles"')])
    assert all(each in attention for each in ("/diff?first=1&second=2", "/result?id=2#approve", last.answer.message))


def test_the_overview_shows_the_bound_that_decides(client, db):
    record = dstu.open(db, author="tester")
    record.set_group("check-valves", require="mean=100000")
    (stored,) = record.reassess("check-valves")
    shown = re.search(rf'class="bound"[^>]*id={stored.id}">≥ ([\d,]+) h', client.get("/").text)[1]
    assert f" {shown} h" in stored.verdict_reason.message
