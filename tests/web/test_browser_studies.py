"""The pages of studies, groups and the catalogue in real Chromium."""

import pytest
from accessibility import barriers
from playwright.sync_api import expect
from starlette.responses import Response

import dstu

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)


@pytest.fixture(autouse=True)
def _blank_pictures(monkeypatch):
    monkeypatch.setattr("dstu.web.drawing.image", lambda _: Response("<svg/>", media_type="image/svg+xml"))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_store_keeps_what_was_shown_through_an_edit_a_reload_another_language_and_back(browser, served, db):
    dstu.open(db).set_group("check-valves", no_check=True)
    page = browser.new_page()
    page.goto(served(db, author="tester") + "/study?kind=forecast&name=check-valves")
    page.locator("[name=until]").fill("2030-06-01")
    press(page, "Work it out")
    expect(page.locator(".answer")).to_contain_text("until 2030-06-01")
    page.reload()
    page.get_by_role("link", name="Українська").click()
    expect(page.locator(".answer")).to_contain_text("до 01.06.2030")
    for _ in range(2):
        page.locator("[name=until]").fill("2040-01-01")
        page.locator("button[value=store]").click()
        page.wait_for_url("**/result?*")
        expect(page.locator(".answer")).to_contain_text("до 01.06.2030")
        page.go_back()
    assert len(dstu.open(db).stored_studies("check-valves")) == 1


def test_quick_assessment_keeps_a_file_that_was_chosen_over_pasted_text(browser, served, tmp_path):
    (file := tmp_path / "ages.csv").write_text("1000\n2000\n3000\n")
    page = browser.new_page()
    page.goto(served(tmp_path / "none.sqlite") + "/quick")
    page.locator("[name=table]").fill("1\n2")
    page.locator("[name=file]").set_input_files(file)
    press(page, "Assess")
    page.locator("[name=confidence]").fill("80%")
    press(page, "Assess")
    expect(page.locator(".answer")).to_contain_text("80% confidence")
    expect(page.get_by_text("In use: ages.csv")).to_be_visible()


def test_a_group_is_made_from_its_question_and_a_second_tab_undoes_no_exclusion(browser, served, db):
    record, context, address = dstu.open(db, author="other"), browser.new_context(), served(db, author="tester")
    record.record("KV-103", "failure", date="2023-12-01", mode="stuck; open")
    page, other = context.new_page(), context.new_page()
    page.goto(address + "/group/settings")
    page.locator("[name=name]").fill("new")
    page.locator("[name=question]").select_option("wear")
    expect(page.locator("[name='wear.limit']")).to_be_visible()
    page.locator("[name=question]").select_option("life")
    expect(page.locator("[name='wear.limit']")).to_have_count(0)
    page.locator("[name=is1]").fill("check-valve")
    press(page, "Show the objects that match")
    expect(page.locator("#matching")).to_contain_text("KV-103")
    press(page, "stuck; open (1)")
    page.locator("[name=equipment]").select_option("valve")
    press(page, "Save the group")
    page.get_by_role("link", name="Settings", exact=True).click()
    made = record.group("new").definition
    assert (made.mode, made.settings) == (["stuck; open"], {"equipment": "valve", "rely_on": "any-law"})

    other.goto(address + "/group/lives?name=new")
    other.get_by_label("Exclude event").first.check()
    other.locator("[name=reason]").fill("a crane hit it")
    press(other, "Exclude the ticked failures")
    expect(other.get_by_role("status")).to_contain_text("version 2")
    page.locator("[name=equipment]").select_option("")
    press(page, "Save the group")
    expect(page.get_by_role("status")).to_contain_text("version 3")
    changed = record.group("new").definition
    assert (list(changed.excluded.values()), changed.settings) == (["a crane hit it"], {"rely_on": "any-law"})


def test_the_pages_are_accessible_and_fit_a_narrow_window(browser, served, db):
    dstu.open(db).keep("catalogue", "ours", '[equipment.ours]\nlaw = "dm"\nnu = [0.3, 0.5]')
    page, address = browser.new_page(viewport={"width": 320, "height": 700}), served(db, lang="uk")
    paths = (
        *("/studies", "/study?kind=availability", "/group/lives?name=check-valves"),
        *("/catalogue", "/catalogue/entry?key=ours"),
    )
    assert barriers(page, address, paths) == []
