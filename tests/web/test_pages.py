import html
import re
import threading
from pathlib import Path
from string import Formatter

import pandas as pd
import pytest
from starlette.responses import PlainTextResponse

import dstu
from dstu.messages.translation import catalogue
from dstu.runtime.progress import tracked
from dstu.web import routing

MARKUP = "<script>'\"&=1 a/../b?c#d%2F{x}"


def links(response):
    return [html.unescape(each) for each in re.findall(r'<a [^>]*href="(/[^"]*)"', response.text)]


def send(client, path, do, form=None, **typed):
    return client.post(path, data={"do": do, "form": form or do, **typed})


@pytest.mark.slow
def test_markup_stays_text_and_every_link_leads_somewhere(client_of, tmp_path):
    record = dstu.init(tmp_path / "r.sqlite", plant=MARKUP, author=MARKUP)
    record.import_files(pd.DataFrame({"tag": [MARKUP, "B"], "type": MARKUP, "commissioned": "2010-01-01", MARKUP: "x"}))
    record.record(MARKUP, "failure", date="2020-01-01", note=MARKUP, mode=MARKUP, through="2021-01-01")
    record.correct(1, date="2020-01-02", reason=MARKUP)
    record.set_group(MARKUP, where={"type": MARKUP}, nu=0.5, require=1000)
    record.approve(record.reassess(MARKUP)[0].id, reason=MARKUP)
    record.reassess(MARKUP)
    client, seen, waiting = client_of(tmp_path / "r.sqlite"), set(), ["/"]
    while waiting:
        if (link := waiting.pop()) in seen or link.startswith(("/language", "/report", "/picture", "/group/laws")):
            continue
        seen.add(link)
        response = client.get(link)
        assert response.status_code == 200, (link, response.text[-1500:])
        if response.headers["content-type"].startswith("text/html"):
            assert "<script>" not in response.text, link
            waiting += links(response)
    assert {"/object", "/event", "/group/forecast", "/result/lives", "/diff"} <= {each.split("?")[0] for each in seen}


def test_every_page_word_has_a_translation_with_the_same_values():
    def values(template):
        return {(name, style) for _, name, style, _ in Formatter().parse(template) if name}

    files = [file for file in Path(routing.__file__).parent.rglob("*") if file.suffix in (".py", ".html")]
    used = {word for file in files for word in re.findall(r'\b(?:_|phrase)\(\s*"([^"]*)"', file.read_text("utf-8"))}
    assert len(used) > 200
    assert [word for word in used if word not in catalogue("uk") or values(word) != values(catalogue("uk")[word])] == []


def test_the_language_is_remembered_and_never_reaches_json(client):
    page = client.get("/language", params={"to": "uk", "back": "/objects"})
    assert '<html lang="uk">' in page.text
    assert "01.09.2004" in page.text
    assert "life ≥" in client.get("/api/status").json()[0]["answer"]


def test_a_plot_is_served_as_an_image(client):
    picture = client.get(next(each for each in links(client.get("/object?tag=KV-104")) if each.startswith("/picture")))
    assert picture.headers["content-type"] == "image/svg+xml"
    assert b"<svg" in picture.content


def test_lists_are_paged_and_searched(client, db):
    tags = [f"P{number:03}" for number in range(120)]
    dstu.open(db).import_files(pd.DataFrame({"tag": tags, "type": "pump", "commissioned": "2010-01-01"}))
    pages = [client.get("/objects", params={"find": "P", "page": number}).text for number in (1, 2, 3)]
    assert [re.findall(r">(P\d{3})<", page) for page in pages] == [tags[:50], tags[50:100], tags[100:]]
    assert ['rel="next"' in page for page in pages] == [True, True, False]


def test_an_error_keeps_what_was_typed_and_marks_its_field(client):
    page = send(client, "/group/settings", "save", "group", name="pumps", confidence="lots", key1="type", is1="pump")
    assert page.status_code == 400
    assert re.search(r'name="confidence"[^>]*class="blamed" value="lots"', page.text)
    assert 'value="pumps"' in page.text
    page = send(client, "/quick", "assess", "quick", table="time\nsoon")
    assert (page.status_code, "time\nsoon</textarea>" in page.text) == (400, True)


def test_saving_a_group_keeps_its_exclusions_and_an_emptied_setting_goes(client, db):
    record, path = dstu.open(db), "/group/settings?name=check-valves"
    record.set_group("check-valves", exclude=1, reason="outside damage")
    send(client, path, "save", key1="type", is1="check-valve", equipment="valve", gamma="90; 95", interval="10:20")
    saved = record.groups()[0].definition
    assert (list(saved.excluded), saved.settings["gamma"]) == ([1], [0.9, 0.95])
    assert 'value="10:20"' in client.get(path).text
    send(client, path, "save", key1="type", is1="check-valve", nu="0.5")
    assert record.groups()[0].definition.settings == {"nu": 0.5}


def test_facts_and_results_are_changed_from_their_pages(client, db):
    for path, does, typed in [
        ("/object?tag=KV-103", "add_event", {"kind": "defect", "date": "2023-12-01"}),
        ("/object?tag=KV-103", "correct_object", {"attribute:system": "condensate"}),
        ("/event?number=3", "void_event", {}),
        ("/entry?number=6", "void_import", {}),
        ("/result?id=1", "withdraw", {}),
        (str(client.post("/group/forecast?name=check-valves", data={"do": "work_out"}).url), "store", {}),
    ]:
        assert send(client, path, does, reason="checked", **typed).status_code == 200, does
    added = dstu.open(db).log(offset=7)
    assert [each["kind"] for each in added] == ["import", "correction", "correction", "void-import", "mark", "study"]
    assert {each["author"] for each in added} == {"tester"}
    assert "The record verifies" in send(client, "/verify", "verify").text


def test_the_forecast_downloads_with_every_unit(client):
    shown = send(client, "/group/forecast?name=check-valves", "work_out", horizon="8 760")
    rows = client.get(next(each for each in links(shown) if each.startswith("/study/rows.csv"))).text.splitlines()
    units = client.post("/api/forecast", json={"group": "check-valves", "horizon": 8760}).json()["units"]
    assert [row.split(",")[0] for row in rows[1:]] == [unit["tag"] for unit in units]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_long_work_shows_its_progress_and_is_done_once(client, monkeypatch, method):
    halfway, go_on, runs = threading.Event(), threading.Event(), []

    def slow(visit):
        runs.append(visit)
        for step in tracked(range(4), "Verifying", 4):
            if step == 2:
                halfway.set()
                go_on.wait(60)
        return PlainTextResponse("done")

    monkeypatch.setattr(routing.PAGES["/verify"], "view", slow)
    client.app.state.site.patience = 0
    waiting = client.request(method, "/verify")
    assert (waiting.status_code, waiting.headers["refresh"]) == (202, "1")
    halfway.wait(60)
    assert '<progress value="2" max="4">' in client.get(waiting.url).text
    go_on.set()
    client.app.state.site.patience = 120
    assert (client.get(waiting.url).text, len(runs)) == ("done", 1)


def test_a_bad_address_gets_an_explanation(client):
    paths = ("/nowhere", "/result?id=x", "/result?id=99", "/group?name=x", "/object", "/entry?number=99", "/work")
    paths += ("/entry/file?number=1", "/report?format=exe", "/import/review?held=x", "/event?number=999")
    answers = {path: client.get(path) for path in paths}
    assert [path for path, each in answers.items() if each.status_code // 100 != 4 or "alert" not in each.text] == []


def test_a_page_names_an_option_by_its_field(client):
    typed = {"do": "assess", "form": "quick", "table": "time\n1\n2", "nu": "0.5", "free_nu": "on"}
    page = client.post("/quick", data=typed).text
    assert "“Hold ν at” holds ν and “Estimate ν even from few failures” estimates it." in page
    assert re.findall(r'name="(\w+)"[^>]*class="blamed"', page) == ["nu", "free_nu"]


@pytest.mark.slow
def test_a_group_that_asks_about_wear_is_made_assessed_and_changed_in_the_pages(client_of, tmp_path):
    record = dstu.init(tmp_path / "r.sqlite", plant="A", author="engineer")
    record.import_files(pd.DataFrame({"tag": ["E1", "E2"], "type": "elbow", "commissioned": "2000-01-01"}))
    dates, values = ["2000-01-01", "2010-01-01", "2020-01-01"] * 2, [12, 10.1, 8.4, 12, 10.9, 10]
    log = pd.DataFrame({"tag": ["E1"] * 3 + ["E2"] * 3, "date": dates, "kind": "measurement", "value": values})
    record.import_files(log, through="2021-01-01")
    client, settings = client_of(tmp_path / "r.sqlite", author="tester"), "/group/settings?name=walls"
    typed = {"key1": "type", "is1": "elbow", "question": "wear", "bounds": "likelihood", "no_check": "on"}
    assert "Give “Limit”" in send(client, "/group/settings", "save", "group", name="walls", **typed).text
    typed |= {"wear.limit": "8.5", "trend.require": "mtbf=1"}
    send(client, "/group/settings", "save", "group", name="walls", **typed)
    assert record.group("walls").definition.asked == {"limit": 8.5}
    assert re.search(r'name="wear.limit"[^>]* value="8.5"', client.get(settings).text)
    assert "Group walls, version 1" in send(client, settings, "save", "group", **typed).text

    for page in (send(client, "/group?name=walls", "reassess"), client.get("/"), client.get("/group?name=walls")):
        assert "<small>Measured at or beyond the limit 8.5: E1 (8.4).</small>" in page.text
        assert 'class="badge not-shown"' in page.text
    assert "Failures" not in page.text
    assert "does not use them" in client.get("/group/forecast?name=walls").text
    assert "/diff?first=1&second=2" in links(send(client, "/group?name=walls", "reassess"))
    send(client, settings, "save", "group", **typed | {"question": "life"})
    for page in (send(client, "/group?name=walls", "reassess"), client.get("/group?name=walls")):
        assert (page.status_code, "/diff?first=2&second=3" in links(page)) == (200, False)
