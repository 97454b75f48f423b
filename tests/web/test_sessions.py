"""What happens around the end of a sign-in."""

import pytest

import dstu
from dstu.web.access import Access

PASSWORD = "a made-up password"
FORM = {"do": "withdraw", "form": "withdraw", "typed_by": "approver", "reason": "a long explanation"}


@pytest.fixture
def client(client_of, db, users):
    return client_of(db, Access(users=users))


def sign_in(client, user, at="/sign-in?back=/password"):
    return client.post(at, data={"do": "sign_in", "user": user, "password": PASSWORD})


@pytest.mark.slow
def test_a_late_form_is_offered_to_its_user_in_that_browser_and_never_sent_unasked(client, db):
    asked = client.post("/result?id=2", data=FORM)
    assert (asked.url.path, "nothing was saved" in asked.text) == ("/sign-in", True)
    assert FORM["reason"] not in asked.text + sign_in(client, "administrator", asked.url).text
    offered = sign_in(client, "approver", asked.url)
    assert f'value="{FORM["reason"]}"' in offered.text
    elsewhere = "; ".join(f"{name}={value}" for name, value in client.cookies.items() if "unsent" not in name)
    assert FORM["reason"] not in client.get(offered.url, headers={"cookie": elsewhere}).text
    assert dstu.open(db).head()["entries"] == 7
    client.post(offered.url, data=FORM)
    assert [dstu.open(db).log()[-1][key] for key in ("author", "reason")] == ["approver", FORM["reason"]]
    assert "was not sent" not in client.get(offered.url).text


def test_whoever_has_signed_in_since_does_not_become_the_author(client, db):
    sign_in(client, "administrator")
    assert client.post("/result?id=2", data=FORM).url.path == "/sign-in"
    assert dstu.open(db).head()["entries"] == 7


def test_what_was_typed_is_shown_when_its_form_has_gone_but_never_a_password(client):
    asked = client.post("/administration", data=FORM | {"password": "a secret word"})
    refused = sign_in(client, "approver", asked.url)
    assert (refused.status_code, FORM["reason"] in refused.text, "secret" in refused.text) == (403, True, False)


def test_a_late_upload_keeps_its_file(client):
    form = {"do": "assess", "form": "quick", "typed_by": "viewer", "no_check": "on", "model": "exponential"}
    asked = client.post("/quick", data=form, files={"file": ("late.csv", b"time\n100\n300\n")})
    offered = sign_in(client, "viewer", asked.url)
    assert "kept too, unless you choose others: late.csv" in offered.text
    answer = client.post(offered.url, data=form)
    assert (answer.status_code, "late.csv" in answer.text) == (200, True)


def test_a_late_form_that_cannot_be_read_still_leads_to_signing_in(client):
    for kind in ("multipart/form-data", "multipart/form-data; boundary=x"):
        answer = client.post("/quick", content=b"broken", headers={"content-type": kind})
        assert (answer.url.path, "nothing was saved" in answer.text) == ("/sign-in", True)


def test_a_browser_may_store_nothing_of_a_signed_in_user(client):
    sign_in(client, "viewer")
    assert {client.get(path).headers["cache-control"] for path in ("/objects", "/api/plants")} == {"no-store"}


def test_each_server_of_a_host_has_its_own_cookie(client):
    for port in (8000, 8001):
        sign_in(client, "viewer", f"http://localhost:{port}/sign-in?back=/password")
    assert len(client.cookies) == 2
