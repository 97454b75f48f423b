"""Objects, events, entries and verification in real Chromium, with two tabs, Back and reload."""

import pytest
from playwright.sync_api import expect
from starlette.responses import Response
from web.test_browser import violations
from web.test_facts import behind_its_back

import dstu

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _blank_pictures(monkeypatch):
    monkeypatch.setattr("dstu.web.drawing.image", lambda _: Response("<svg/>", media_type="image/svg+xml"))


def save(tab, button, name, text):
    form = tab.locator(f"form:has(button[value={button}])")
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    form.locator(f"[name={name}]").fill(text)
    for reason in form.locator("[name=reason]").all():
        reason.fill("checked")
    with tab.expect_navigation():
        form.locator(f"button[value={button}]").first.click()


@pytest.mark.parametrize(
    ("path", "button", "first", "second"),
    [
        ("/event?number=1", "correct_event", ("mode", "leak", "stuck"), ("note", "weeping")),
        ("/object?tag=KV-101", "correct_object", ("tag", "KV-901", "KV-902"), ("type", "gate")),
        ("/group/settings?name=check-valves", "save", ("confidence", "0.95", "0.8"), ("gamma", "0.99")),
    ],
)
def test_a_second_tab_undoes_nothing_and_a_clash_shows_both(browser, served, db, path, button, first, second):
    context, address = browser.new_context(), served(db, author="tester") + path
    one, two, three = tabs = [context.new_page() for _ in range(3)]
    for tab in tabs:
        tab.goto(address)
    save(one, button, *first[:2])
    save(two, button, *second)
    save(three, button, first[0], first[2])
    expect(three.get_by_role("alert")).to_contain_text(first[1])
    expect(three.locator(f"form:has(button[value={button}]) [name={first[0]}]")).to_have_value(first[2])
    one.go_back()
    one.reload()
    for name, text in (first[:2], second):
        expect(one.locator(f"form:has(button[value={button}]) [name={name}]")).to_have_value(text)
    assert dstu.open(db).head()["entries"] == 9


def test_an_object_is_added_and_found_in_a_narrow_window(browser, served, db):
    page, address = browser.new_page(viewport={"width": 320, "height": 700}), served(db, lang="uk", author="tester")

    def is_sound():
        return violations(page) == [] and not page.evaluate("document.documentElement.scrollWidth > innerWidth")

    page.goto(address + "/objects")
    page.get_by_role("link", name="Додати об'єкт").click()
    assert is_sound()
    page.locator("[name=tag]").fill("ЗК-Живильна-1234")
    page.locator("[name=type]").fill("check-valve")
    save(page, "add_object", "commissioned", "15.03.2020")
    page.reload()
    page.goto(address + "/objects")
    page.get_by_role("searchbox").fill("жИВИЛ")
    page.keyboard.press("Enter")
    expect(page.get_by_role("rowheader")).to_have_text(["ЗК-Живильна-1234"])

    page.goto(address + "/events")
    page.locator("#filter-kind").select_option("failure")
    page.get_by_role("button", name="Знайти").click()
    page.get_by_role("link", name="Відмова", exact=True).first.click()
    page.go_back()
    expect(page.locator("#filter-kind")).to_have_value("failure")
    assert is_sound()
    assert dstu.open(db).head()["entries"] == 8


def test_verification_is_new_on_reload_and_leads_to_the_damage(browser, served, db):
    page = browser.new_page()
    page.goto(served(db) + "/verify")
    page.get_by_role("button", name="Verify").click()
    expect(page.get_by_role("status")).to_contain_text("The record verifies")
    behind_its_back(db, "delete from journal where entry = 6")
    page.reload()
    page.get_by_role("alert").get_by_role("link", name="Entry 6").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("This entry is damaged")
