"""The pages in real Chromium."""

import re
from datetime import date

import pytest
import xlsxwriter
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from starlette.responses import Response

import dstu

expect.set_options(timeout=60_000)


@pytest.fixture(autouse=True)
def _blank_pictures(monkeypatch):
    """The pages' plots take most of the time, and have tests of their own. A report draws its own."""
    monkeypatch.setattr("dstu.web.drawing.image", lambda _: Response("<svg/>", media_type="image/svg+xml"))


def untidy_workbook(file):
    """Titles, gaps, a total, dates in three forms, a heading and a word that dstu does not know."""
    register = [["Перелік арматури (вигадані дані)"], [], ["Позиція", "Тип обладнання", "Дата введення", "Система"]]
    register += [[f"ЗК-{number}", "зворотний клапан", "01.09.2004", "живильна вода"] for number in range(1, 13)]
    log = [
        ["Журнал дефектів"],
        [],
        ["Позиція", "Коли сталося", "Подія", "Примітка"],
        ["ЗК-3", "11.02.2016", "Відмова", "не закрився"],
        ["ЗК-3", date(2016, 2, 15), "заміна "],
        [],
        ["ЗК-7", "5 травня 2021", "заклинило", "<b>шток</b>"],
        ["Разом", 3],
    ]
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yyyy"}) as book:
        for name, rows in {"Обладнання": register, "Події": log}.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 1, row)
    return file


def violations(page):
    found = Axe().run(page).response["violations"]
    return [(page.url, each["id"], each["nodes"][0]["html"]) for each in found]


@pytest.mark.slow
def test_the_whole_job_from_an_untidy_ukrainian_workbook_to_a_pdf(first_day, tmp_path):
    page, address, db = first_day
    workbook, complaints = untidy_workbook(tmp_path / "арматура.xlsx"), []
    page.on("console", lambda message: "Content Security Policy" in message.text and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or complaints.append(request.url))

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def follow(name):
        page.get_by_role("link", name=name).first.click()

    page.goto(address)
    follow("Українська")
    assert violations(page) == []
    page.get_by_label("Назва підприємства").fill("Блок 1")
    press("Створити базу")
    follow("Імпортуйте перелік")
    page.get_by_label("Файли для імпорту").set_input_files(workbook)
    press("Прочитати")
    expect(page.get_by_text("який стовпець містить: Дата")).to_be_visible()
    page.get_by_label("Коли сталося").select_option("date")
    press("Прочитати знову")
    page.get_by_label("заклинило").select_option("failure")
    page.get_by_label("Журнал подій повний до").fill("2024-01-01")
    press("Прочитати знову")
    expect(page.get_by_role("cell", name="05.05.2021")).to_be_visible()
    assert violations(page) == []
    press("Імпортувати до бази")
    expect(page.get_by_role("status")).to_contain_text("прочитано 4 = додано 3")

    follow("Нова група")
    page.get_by_label("Назва групи").fill("Клапани 1/2")
    page.get_by_label("Значення 1").fill("зворотний клапан")
    page.locator("[name=equipment]").select_option("valve")
    page.locator("[name=require]").fill("95%=20 000")
    press("Зберегти групу")
    press("Оцінити та зберегти")
    page.locator(".figures a").first.click()
    with page.expect_download() as source:
        follow("арматура.xlsx")
    assert source.value.suggested_filename == workbook.name
    assert source.value.path().read_bytes() == workbook.read_bytes()

    follow("05.05.2021")
    page.locator("[name=date]").fill("2021-05-06")
    page.locator("[name=reason]").fill("за оперативним журналом")
    press("Зберегти виправлення")
    page.locator(".brand").click()
    expect(page.locator(".badge.stale").first).to_be_visible()
    press("Переоцінити змінене")
    follow("Клапани 1/2")
    with page.expect_download() as report:
        follow("PDF")
    assert report.value.path().read_bytes().startswith(b"%PDF")

    record = dstu.open(db)
    first, second = record.history("Клапани 1/2")
    assert (len(first.corrections), second.result.failures, second.verdict) == (1, 2, "shown")
    expect(page.locator(".answer")).to_contain_text(re.compile("20.000"))
    assert record.verify().ok
    assert {entry["author"] for entry in record.log()} == {"tester"}
    assert complaints == []


@pytest.mark.slow
def test_every_kind_of_page_is_accessible_and_fits_a_narrow_window(browser, served, db):
    page, address, found = browser.new_page(viewport={"width": 320, "height": 700}), served(db, lang="uk"), []
    for path in (
        *("/", "/group?name=check-valves", "/group/settings?name=check-valves", "/result?id=2", "/result/lives?id=2"),
        *("/objects", "/object?tag=KV-104", "/event?number=1", "/import", "/journal", "/entry?number=3", "/verify"),
        *("/import/mappings", "/import/mapping?shipped=sap", "/log-end", "/events"),
        *("/quick", "/group/forecast?name=check-valves", "/diff?first=1&second=2"),
    ):
        assert page.goto(address + path).status == 200
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        found += violations(page)
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append((path, "wider than the window"))
    assert found == []


@pytest.mark.slow
def test_a_quick_assessment_needs_only_the_keyboard_and_no_script_or_record(browser, served, tmp_path):
    page = browser.new_page(java_script_enabled=False)
    page.goto(served(tmp_path / "none.sqlite") + "/quick")
    for key in ("Tab", "Enter", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("[name=table]")).to_be_focused()
    page.keyboard.type("time,status,count\n100000,failed,2\n130000,censored,15")
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.locator("button[value=assess]:focus").count():
            break
    page.keyboard.press("Enter")
    expect(page.locator(".answer")).to_contain_text("With 90% confidence")
    assert not (tmp_path / "none.sqlite").exists()
