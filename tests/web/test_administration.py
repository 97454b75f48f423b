import pytest

import dstu
from dstu.web.access import Access
from dstu.web.accounts import add_user, read_accounts

PASSWORD = "a made-up password"
NEW = {"password": "another password", "password_again": "another password"}


@pytest.fixture
def client(client_of, db, users):
    client = client_of(db, Access(users=users))
    client.post("/sign-in?back=/password", data={"do": "sign_in", "user": "administrator", "password": PASSWORD})
    return client


def change(client, user, do, **typed):
    return client.post("/administration/account", params={"user": user}, data={"do": do, **typed})


def test_an_account_is_added_changed_and_removed(client, users):
    def status(password="another password"):
        return client.post("/api/through", json={}, auth=("нова <b>", password), headers={"cookie": ""}).status_code

    form = {"do": "add_account", "form": "account", "user": "нова <b>", "role": "viewer"}
    mistyped = client.post("/administration", data=form | NEW | {"password_again": "another passwork"})
    assert (mistyped.status_code, "another passwor" in mistyped.text) == (400, False)
    assert "нова &lt;b&gt; now has the role “Viewer”" in client.post("/administration", data=form | NEW).text
    assert client.post("/administration", data=form | NEW | {"role": "approver"}).status_code == 409
    assert status() == 403
    change(client, "нова <b>", "set_role", role="engineer", seen="viewer")
    assert status() == 400
    assert change(client, "нова <b>", "set_role", role="approver", seen="viewer").status_code == 409
    change(client, "нова <b>", "set_password", password=PASSWORD, password_again=PASSWORD)
    assert (status(), status(PASSWORD), read_accounts(users)["нова <b>"].role) == (401, 400, "engineer")
    change(client, "нова <b>", "remove_account")
    assert change(client, "нова <b>", "set_role", role="approver").status_code == 404
    assert status(PASSWORD) == 401


def test_the_last_administrator_who_can_sign_in_stays(client, users):
    add_user(users, "no password", None, "administrator")
    before = users.read_bytes()
    for do in ("set_role", "remove_account"):
        assert "would leave no administrator" in change(client, "administrator", do, role="approver").text
    assert users.read_bytes() == before
    change(client, "viewer", "set_role", role="administrator")
    assert change(client, "administrator", "set_role", role="approver").url.path == "/"
    assert client.get("/administration").status_code == 403


def test_ones_own_password_needs_the_present_one_and_keeps_the_session(client):
    assert client.post("/password", data={"do": "change_password", "present_password": "no", **NEW}).status_code == 400
    done = client.post("/password", data={"do": "change_password", "present_password": PASSWORD, **NEW})
    assert (done.url.path, "has a new password" in done.text) == ("/", True)
    client.cookies.clear()
    assert client.get("/api/plants", auth=("administrator", PASSWORD)).status_code == 401
    assert client.get("/api/approval-rule", auth=("administrator", NEW["password"])).json() == {"rule": "anyone"}


def test_under_the_rule_the_author_is_not_offered_approval_and_is_refused_it(client, db):
    client.post("/administration", data={"do": "set_approval_rule", "rule": "not-the-author"})
    number = dstu.open(db, author="Administrator").reassess("check-valves")[0].id
    page = client.get(f"/result?id={number}").text
    assert ("someone else must approve it" in page, 'value="approve"' in page) == (True, False)
    assert client.post(f"/result?id={number}", data={"do": "approve", "reason": "why"}).status_code == 400
    assert client.post(f"/api/assessments/{number}/approve", json={}).status_code == 400
    client.cookies.clear()
    assert client.post(f"/api/assessments/{number}/approve", json={}, auth=("approver", PASSWORD)).status_code == 200
