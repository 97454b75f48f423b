"""The pages of objects, events, entries and verification."""

import html
import re
import sqlite3
from contextlib import closing

import pytest

import dstu


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text.partition("<main")[2])).split())


def behind_its_back(db, statement):
    with closing(sqlite3.connect(db, isolation_level=None)) as connection:
        for (name,) in connection.execute("select name from sqlite_master where type = 'trigger'").fetchall():
            connection.execute(f"drop trigger {name}")
        connection.execute(statement)


def test_an_object_is_added_found_and_shows_its_versions(client):
    typed = {"do": "add_object", "form": "object", "tag": "ЗК-1234", "type": "check-valve", "commissioned": "soon"}
    refused = client.post("/objects/new", data=typed)
    assert (refused.status_code, 'value="ЗК-1234"' in refused.text, "--" in words(refused)) == (400, True, False)
    added = client.post("/objects/new", data=typed | {"commissioned": "15.03.2020", "attribute:system": "feed"})
    assert "the object ЗК-1234 is added" in words(added)
    assert "ЗК-1234 check-valve 2020-03-15" in words(client.get("/objects?find=к-12"))
    changed = client.post("/object?tag=ЗК-1234", data={"do": "correct_object", "type": "gate", "reason": "plate"})
    assert re.search(r"In force Type: check-valve → gate tester .* plate .*Superseded Tag: ЗК-1234", words(changed))


def test_events_are_filtered_newest_first_with_their_plant(client, db):
    dstu.init(db, plant="South", author="engineer")
    failures = [each for each in dstu.open(db).events() if each["kind"] == "failure" and "KV" in each["tag"]]
    page = client.get("/events?kind=failure&tag=kv")
    assert re.findall(r"/event\?number=(\d+)", page.text) == [str(each["event"]) for each in failures[::-1]]
    assert "Made-up plant Failure" in words(page)
    refused = client.get("/events?since=soon")
    assert (refused.status_code, 'value="soon"' in refused.text, "--" in words(refused)) == (400, True, False)


def test_an_events_numbers_can_be_sent_back_as_the_form_shows_them(client_of, db):
    dstu.open(db, author="engineer").correct(1, cost=12.345, reason="invoice")
    client = client_of(db, lang="uk", author="tester")
    cost = re.search(r'name="cost" value="([^"]*)"', client.get("/event?number=1").text)[1]
    sent = client.post("/event?number=1", data={"do": "correct_event", "cost": cost, "note": "x", "reason": "y"})
    assert (sent.status_code, dstu.open(db).event_versions(1)[0]["cost"]) == (200, 12.345)


def test_entries_are_in_words(client, db):
    record = dstu.open(db, author="engineer")
    moved = record.correct(1, tag="KV-112", kind="defect", reason="wrong line").entry
    described = record.correct(object="KV-101", attribute={"system": "steam"}, reason="survey").entry
    record.approve(2, reason="minutes")
    undone = record.void_import(6, reason="wrong file").entry
    pages = {number: words(client.get(f"/entry?number={number}")) for number in range(1, undone + 1)}
    assert [text for text in [*pages.values(), words(client.get("/journal"))] if re.search(r"[{}]|--|None", text)] == []
    assert re.search(r"Tag KV-\d+ KV-112 Kind of event \w+ Defect", pages[moved])
    assert re.search(r"system [\w -]+ steam", pages[described])
    assert "Objects type: check-valve" in pages[4]
    assert f"does not count. Entry {undone}" in pages[6]


@pytest.mark.parametrize(
    "damage",
    [
        "delete from journal where entry = 6",
        "delete from journal where entry in (5, 6)",
        "update journal set body = x'ff00' where entry = 6",
        "update journal set body = 12 where entry = 6",
    ],
)
def test_a_damaged_entry_is_named_everywhere(client, db, damage):
    behind_its_back(db, damage)
    for address in ("/entry?number=6", "/journal"):
        assert "Entry 6 has been changed or damaged" in words(client.get(address))
    assert "Assessment 2" in words(client.get("/entry?number=7"))
    assert re.search(r'href="/entry\?number=[56]"', client.post("/verify", data={"do": "verify"}).text)


@pytest.mark.parametrize("damage", ["delete from journal where entry = 7", "delete from journal_parts where entry = 7"])
def test_a_lost_part_or_last_entry_is_named_on_its_page(client, db, damage):
    behind_its_back(db, damage)
    assert "Entry 7 has been changed or damaged" in words(client.get("/entry?number=7"))


def test_verification_is_dated_and_says_where_a_digest_was_found(client, db):
    page = client.post("/verify", data={"do": "verify", "head": dstu.open(db).entry(5)["digest"]})
    assert re.search(r"Checked at \d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC", words(page))
    assert "is that of entry 5. Later entries, which it does not cover: 2. Entry 5" in words(page)


def test_a_results_links_outlast_a_swap_of_tags_and_a_void(client, db):
    record = dstu.open(db, author="engineer")
    failure = next(each for each in record.events() if each["kind"] == "failure")
    record.correct(object=failure["tag"], tag="relabelled", reason="survey")
    record.correct(object="KV-112", tag=failure["tag"], reason="survey")
    record.correct(object="relabelled", void=True, reason="never was")
    lives = client.get("/result/lives?id=2").text
    link = html.unescape(re.search(rf'href="([^"]*)">{failure["tag"]}<', lives)[1])
    shown = words(client.get(link))
    assert ("This object is void" in shown, f"called {failure['tag']} is now called relabelled" in shown) == (
        True,
        True,
    )
    assert f'href="/event?number={failure["event"]}"' in lives
    assert "Its object is void" in words(client.get(f"/event?number={failure['event']}"))
