"""The monthly round in real Chromium, with two tabs, Back and reload."""

import pytest
from playwright.sync_api import expect
from starlette.responses import Response

import dstu
from dstu.options.content import Content

pytestmark = pytest.mark.slow
expect.set_options(timeout=20_000)

REGISTER = "tag,type,commissioned\n" + "".join(f"P-{number},pump,2010-01-01\n" for number in range(1, 9))
MARCH = "Asset no,When it was,What\nP-1,25/03/2024,BRK\n"
HOW = {"column": {"tag": "Asset no", "date": "When it was", "kind": "What"}, "kinds": {"BRK": "failure+replacement"}}


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.setattr("dstu.web.drawing.image", lambda _: Response("<svg/>", media_type="image/svg+xml"))
    record = dstu.init(tmp_path / "round.sqlite", plant="North", author="tester")
    record.import_files(Content("register.csv", REGISTER.encode()))
    record.import_files(Content("march.csv", MARCH.encode()), through="2024-04-01", **HOW)
    record.set_group("pumps", where={"type": "pump"}, model="exponential", require="mean=1000")
    record.approve(record.reassess("pumps")[0].id)
    return record


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def review(page, address, rows):
    page.goto(address)
    page.get_by_role("link", name="Import the next export").click()
    file = {"name": "april.csv", "mimeType": "text/csv", "buffer": (MARCH + rows).encode()}
    page.locator("[type=file]").set_input_files(file)
    page.locator("button[value=upload]").click()
    expect(page.get_by_text("Its headings are those of march.csv")).to_be_visible()


def test_a_month_takes_a_few_clicks(browser, served, record):
    page = browser.new_page()
    review(page, served(str(record), author="tester"), "P-2,05/04/2024,BRK\n")
    press(page, "Import into the record")
    page.get_by_label("The log of North is complete through").fill("2024-05-01")
    press(page, "Save the date and reassess")
    page.reload()
    page.get_by_role("link", name="Why it changed").click()
    expect(page.locator("main")).to_contain_text("P-2")
    expect(page.locator("main")).to_contain_text("2024-04-05")
    page.go_back()
    page.get_by_role("link", name="Read and approve").click()
    page.locator("#approve-reason").fill("checked")
    press(page, "Approve")
    expect(page.get_by_role("status")).to_contain_text("is approved")
    page.locator(".brand").click()
    expect(page.locator(".attention")).to_contain_text("Nothing does")
    assert [(each.result.failures, each.mark) for each in record.history("pumps")] == [(1, "approved"), (2, "approved")]


def test_a_review_outlasts_another_language_and_is_not_stored_twice(browser, served, record):
    context, address = browser.new_context(), served(str(record), author="tester")
    page, other = context.new_page(), context.new_page()
    review(other, address, "P-2,05/04/2024,BRK\n")
    review(page, address, "P-2,05/04/2024,BRK\nP-3,20/04/2024,LOOK\n")
    page.get_by_label("LOOK").select_option("inspection")
    press(page, "Read it again")
    page.get_by_role("link", name="Українська").click()
    expect(page.get_by_label("LOOK")).to_have_value("inspection")
    page.get_by_role("link", name="English").click()
    press(page, "Import into the record")
    expect(page.locator(".attention")).to_be_visible()
    press(other, "Import into the record")
    expect(other.get_by_role("alert")).to_contain_text("Nothing was stored")
    assert [each["kind"] for each in record.events()] == [*["failure", "replacement"] * 2, "inspection"]
