"""Two tabs, voids taken back, and the one state, in the pages and the JSON API."""

import html
import re

import pytest

import dstu

GROUP = "check-valves"


def form_in(page, name):
    """The fields that a browser would send from one form, untouched."""
    form = next(each for each in page.text.split("<form")[1:] if f'name="form" value="{name}"' in each).partition(
        "</form>"
    )[0]
    fields = dict(re.findall(r'<input type="(?:text|hidden|date)"[^>]*? name="([^"]+)"[^>]*? value="([^"]*)"', form))
    fields |= re.findall(r'(?s)<textarea[^>]*? name="([^"]+)"[^>]*>\n(.*?)</textarea>', form)
    for field, options in re.findall(r'(?s)<select[^>]*?name="([^"]+)"(.*?)</select>', form):
        fields[field] = next(iter(re.findall(r'value="([^"]*)" selected', options)), "")
    return {html.unescape(field): html.unescape(text) for field, text in fields.items()}


@pytest.mark.parametrize(
    ("address", "form", "do", "first", "second"),
    [
        ("/event?number=1", "correct", "correct_event", ("date", "2016-02-10", "2016-02-20"), ("note", "weeping")),
        ("/object?tag=KV-101", "correct", "correct_object", ("type", "gate", "globe"), ("commissioned", "2004-01-01")),
        (f"/group/settings?name={GROUP}", "group", "save", ("confidence", "0.95", "0.8"), ("gamma", "0.99")),
    ],
)
def test_a_second_tab_undoes_nothing(client, address, form, do, first, second):
    shown = form_in(client.get(address), form) | {"do": do, "reason": "checked"}
    for field, value in (first[:2], second):
        assert client.post(address, data=shown | {field: value}).status_code == 200
    now = form_in(client.get(address), form)
    assert (now[first[0]], now[second[0]]) == (first[1], second[1])
    refused = client.post(address, data=shown | {first[0]: first[2]})
    assert (refused.status_code, form_in(refused, form)[first[0]], first[1] in refused.text) == (409, first[2], True)


def test_the_api_refuses_a_write_from_an_old_view(client):
    seen = client.get("/api/events").json()[0]
    change = {"event": seen["event"], "seen": seen["entry"], "reason": "checked"}
    assert [client.post("/api/corrections", json=change | {"note": note}).status_code for note in "ab"] == [200, 409]
    change = {"name": GROUP, "seen": client.get("/api/groups").json()[0]["entry"]}
    assert [client.post("/api/groups", json=change | {"nu": nu}).status_code for nu in (0.4, 0.5)] == [200, 409]


def test_a_groups_exclusions_stay_until_they_are_ticked(client, db):
    record, address = dstu.open(db, author="engineer"), f"/group/settings?name={GROUP}"
    failure = next(each["event"] for each in record.events() if each["kind"] == "failure")
    record.set_group(GROUP, exclude=failure, confidence=0.95, reason="a crane")
    client.post(address, data=form_in(client.get(address), "group") | {"do": "save", "confidence": ""})
    assert (record.group(GROUP).version, record.group(GROUP).definition.excluded) == (3, {failure: "a crane"})
    client.post(address, data=form_in(client.get(address), "group") | {"do": "save", f"include{failure}": "on"})
    assert record.group(GROUP).definition.excluded == {}


@pytest.mark.parametrize(
    ("address", "void", "unvoid"),
    [
        ("/event?number=1", "void_event", "unvoid_event"),
        ("/object?tag=KV-104", "void_object", "unvoid"),
        ("/entry?number=3", "void_import", "unvoid"),
    ],
)
def test_each_void_can_be_taken_back_on_a_page(client, db, address, void, unvoid):
    lives = dstu.open(db).lives(GROUP).to_list()
    landed = client.post(address, data={"do": void, "reason": "never was"})
    address = str(landed.url) if void == "void_object" else address
    assert f'value="{unvoid}"' in client.get(address).text
    assert dstu.open(db).lives(GROUP).to_list() != lives
    assert "in force again" in client.post(address, data={"do": unvoid, "reason": "it was"}).text
    assert dstu.open(db).lives(GROUP).to_list() == lives


def test_the_pages_tell_of_an_uncounted_failure_until_the_log_reaches_it(client, db):
    record = dstu.open(db, author="engineer")
    record.set_group(GROUP, where="type=check-valve", model="exponential", require="mean=1000")
    made = record.reassess(GROUP)[0].id
    assert 'class="badge shown"' in client.get("/").text
    record.record("KV-103", "failure", date="2024-11-01")
    assert client.post("/", data={"do": "reassess_all"}).url.path == "/log-end"
    done = client.post("/log-end", data={"do": "reassess_anyway"})
    assert "Groups reassessed: 0. Unchanged: 1. Still out of date: 1." in done.text
    for address in ("/", f"/group?name={GROUP}", f"/result?id={made}"):
        text = client.get(address).text
        assert ('class="badge shown"' in text, "Shown:" in text, "are not counted: 1" in text) == (False, False, True)
    assert client.post(f"/result?id={made}", data={"do": "approve"}).status_code == 400
    assert (
        "despite these warnings" in client.post(f"/result?id={made}", data={"do": "approve", "reason": "minutes"}).text
    )
    client.post("/", data={"do": "through", "date": "2024-12-01"})
    assert 'class="badge shown"' in client.post("/", data={"do": "reassess_all"}).text


def test_a_group_is_renamed_retired_and_brought_back(client):
    assert client.post(f"/group?name={GROUP}", data={"do": "rename", "new": "valves"}).url.params["name"] == "valves"
    assert 'href="/group?name=valves"' in client.get("/result?id=1").text
    assert "Retired groups" in client.post("/group?name=valves", data={"do": "retire"}).text
    assert (client.get("/api/status").json(), "has been retired" in client.get("/group?name=valves").text) == ([], True)
    assert (
        client.post("/api/groups/reinstate", json={"name": "valves"}).json()["summary"]
        == "group valves is in use again"
    )
    assert "already has the plant" in client.post("/", data={"do": "start", "plant": "Made-up plant"}).text


def test_an_events_form_leaves_it_with_its_object_whatever_becomes_of_the_tag(client, db):
    record, shown = dstu.open(db, author="engineer"), form_in(client.get("/event?number=1"), "correct")
    record.correct(object=shown["tag"], tag="relabelled", reason="survey")
    record.correct(object="KV-112", tag=shown["tag"], reason="survey")
    for form, note in ((shown, "from the old tab"), (None, "from a new one")):
        form = form or form_in(client.get("/event?number=1"), "correct")
        client.post("/event?number=1", data=form | {"do": "correct_event", "note": note, "reason": "checked"})
        assert [(each["tag"], each["note"]) for each in record.numbered_events([1])] == [("relabelled", note)]


@pytest.mark.parametrize(
    ("lang", "typed", "kept"), [("en", "100,000", 1e5), ("uk", "100 000", 1e5), ("uk", "100,000", None)]
)
def test_a_requirement_is_typed_as_the_page_prints_it_or_is_asked_about(client, db, lang, typed, kept):
    dstu.open(db, author="tester").set_group(GROUP, require="mean=5")
    client.cookies.set("dstu_lang", lang)
    address = f"/group/settings?name={GROUP}"
    answer = client.post(address, data=form_in(client.get(address), "group") | {"do": "save", "require": typed})
    least = dstu.open(db).group(GROUP).definition.settings["require"]["least"]
    assert (answer.status_code, least) == ((200, kept) if kept else (400, 5))
