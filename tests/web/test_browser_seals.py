"""A list of signers in real Chromium, which forgets a chosen file each time that the form comes back."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import dstu
from signing import new_key

SIGNER = "Головний інженер з експлуатації тепломеханічного обладнання"


@pytest.mark.slow
def test_a_second_verification_uses_the_same_list(browser, served, db, tmp_path):
    record, key = dstu.open(db, author="Інженер"), new_key(tmp_path / "chief")
    record.approve(2, key=key)
    listed = tmp_path / "підписанти.txt"
    listed.write_text(f'# Вигаданий список\n"{SIGNER}" {key.with_suffix(".pub").read_text()}\n', encoding="utf-8")
    page = browser.new_page(viewport={"width": 320, "height": 800})
    page.goto(f"{served(db, author='tester', lang='uk')}/verify")
    page.get_by_label("Список підписантів").set_input_files(listed)
    page.locator("button[value=verify]").click()
    expect(page.locator("#seals")).to_contain_text(f"до запису 9 включно: {SIGNER}", timeout=60_000)
    assert Axe().run(page).response["violations"] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 320

    record.seal(key=key)
    page.locator("button[value=verify]").click()
    expect(page.locator("#seals")).to_contain_text(f"до запису 10 включно: {SIGNER}", timeout=60_000)
