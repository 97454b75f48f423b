"""Signing in and out, roles and accounts, in real Chromium."""

import pytest
from accessibility import barriers
from playwright.sync_api import expect

import dstu
from dstu.web import add_user
from dstu.web.access import Access

pytestmark = pytest.mark.slow
PASSWORD = "a made-up password"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sign_in(page, user):
    page.locator("[name=user]").fill(user)
    page.locator("[name=password]").fill(PASSWORD)
    page.locator("button[value=sign_in]").click()
    expect(page.locator(".who .user")).to_contain_text(user)


def test_back_an_ended_sign_in_and_a_second_server(browser, served, db, users):
    main, second = served(db, access=Access(users=users)), served(db, access=Access(users=users), read_only=True)
    context = browser.new_context()
    form, other, audit = (context.new_page() for _ in range(3))
    form.goto(f"{main}/events")
    sign_in(form, "engineer")
    audit.goto(f"{second}/objects")
    sign_in(audit, "viewer")
    form.reload()
    form.get_by_text("Mark a gap").click()
    form.locator("#gap-date").fill("2020-01-05")
    form.locator("#gap-note").fill("the log was lost in a flood")

    other.goto(f"{main}/objects")
    other.goto(f"{main}/journal")
    press(other, "Sign out")
    for _ in range(2):
        expect(other.get_by_role("heading", name="Sign in")).to_be_visible()
        other.go_back()
    expect(other.get_by_role("heading", name="Sign in")).to_be_visible()
    audit.reload()
    expect(audit.get_by_role("link", name="KV-104")).to_be_visible()

    form.locator("[value=add_gap]").click()
    expect(form.get_by_text("nothing was saved")).to_be_visible()
    sign_in(form, "engineer")
    form.reload()
    expect(form.locator("#gap-note")).to_have_value("the log was lost in a flood")
    assert dstu.open(db).head()["entries"] == 7
    form.locator("[value=add_gap]").click()
    expect(form.locator(".notice.good")).to_be_visible()
    assert [entry["author"] for entry in dstu.open(db).log()[7:]] == ["engineer"]


def test_the_pages_of_accounts_are_accessible_and_fit_a_narrow_window(browser, served, db, users):
    name = "провідна-інженерка.відділу_надійності_тепломеханічного_обладнання@made-up.example"
    add_user(users, name, PASSWORD, "administrator")
    page = browser.new_page(viewport={"width": 320, "height": 700})
    address = served(db, access=Access(users=users), lang="uk")
    page.goto(f"{address}/password")
    sign_in(page, name)
    paths = ("/administration", f"/administration/account?user={name}", "/password")
    assert barriers(page, address, paths) == []


def test_roles_and_a_second_persons_approval_behind_nginx(behind_nginx, db, new_db, tmp_path):
    dstu.open(db).export(tmp_path / "archive.txt")
    record = dstu.restore(tmp_path / "archive.txt", url := new_db())
    address, page_of = behind_nginx(url, "administrator")
    chief, reader, colleague = page_of("tester"), page_of("reader"), page_of("інженерка")
    assert page_of(None).request.get(address, headers={"X-Forwarded-User": "tester"}).status == 401
    reader.set_extra_http_headers({"X-Forwarded-User": "tester"})
    assert reader.goto(f"{address}/administration").status == 403
    expect(reader.locator(".who .user")).to_have_text("reader Viewer")

    chief.goto(f"{address}/administration")
    press(chief, "Require a second person")
    chief.get_by_text("Add an account").click()
    chief.get_by_label("User name").fill("інженерка")
    chief.get_by_label("Role", exact=True).select_option("approver")
    press(chief, "Add")
    expect(chief.get_by_role("status")).to_contain_text("інженерка now has the role")
    (stored,) = chief.request.post(f"{address}/api/assessments", data={"groups": ["check-valves"]}).json()
    chief.goto(f"{address}/result?id={stored['id']}")
    expect(chief.get_by_text("someone else must approve it")).to_be_visible()

    colleague.goto(chief.url)
    colleague.get_by_text("Approve this result").click()
    colleague.locator("#approve-reason").fill("minutes")
    press(colleague, "Approve")
    expect(colleague.locator(".badge.approved")).to_be_visible()
    assert [entry["author"] for entry in record.log()[-3:]] == ["tester", "tester", "інженерка"]
