"""Every route and action under every role. Routes are found by themselves; who may use them is written here."""

import html
import re

import pytest
from starlette.responses import Response

import dstu
from dstu.runtime.registry import registry
from dstu.web import routing
from dstu.web.access import Access
from dstu.web.app import create_app
from dstu.web.roles import ROLES
from dstu.web.site import Site

PASSWORD = "a made-up password"
USUAL = {"GET": "viewer", "POST": "engineer"}
UNUSUAL = {
    "viewer": {
        *("/sign-in sign_in", "/sign-in sign_out", "/password change_password", "/verify verify", "/quick assess"),
        *("/study work_out", "/group/forecast work_out", "/group/laws work_out"),
        *("POST /api/assess", "POST /api/inspect"),
    },
    "engineer": {"GET /import/review", "GET /objects/new"},
    "approver": {
        *("/result approve", "/result withdraw"),
        *("POST /api/assessments/{id}/approve", "POST /api/assessments/{id}/withdraw"),
    },
    "administrator": {
        *("GET /administration", "/administration add_account", "/administration set_approval_rule"),
        *("GET /administration/account", "/administration/account set_role", "/administration/account set_password"),
        *("/administration/account remove_account", "POST /api/approval-rule"),
    },
}
"""All that needs another role than the usual one. An action goes by its page and its name."""
NOT_OPENED = ("/report", "/picture", "/archive", "/template", "/pack", "/language", "/laws", "/diff", "/forecast")
"""Files, and pages that take long to work out."""
REFUSALS = ("This needs the role of", "Only an administrator", "This server is read-only")


def needed(route):
    usual = USUAL["GET" if route.startswith("GET") else "POST"]
    return next((role for role, routes in UNUSUAL.items() if route in routes), usual)


def may(role, route):
    return ROLES.index(role) >= ROLES.index(needed(route))


def requests_to(app):
    """For each route, a request that says too little to get any work done."""
    studies = {f"/api/{each.key}" for each in registry().studies()}
    found = {f"GET {path}": ("GET", path, {}) for path in routing.PAGES}
    for path, page in routing.PAGES.items():
        found |= {f"{path} {does}": ("POST", path, {"data": {"do": does}}) for does in page.actions}
    for path, methods in app.openapi()["paths"].items():
        for method in map(str.upper, methods):
            body = {} if method == "GET" else {"json": {"store": True} if path in studies else {}}
            found[f"{method} {path}"] = (method, re.sub("{.*?}", "1", path), body)
    return found


def is_refused(answer):
    return answer.status_code == 403 and any(words in answer.text for words in REFUSALS)


def signed_in(client, user):
    client.cookies.clear()
    form = {"do": "sign_in", "user": user, "password": PASSWORD}
    assert client.post("/sign-in", data=form, follow_redirects=False).status_code == 303
    return client


@pytest.mark.slow
@pytest.mark.parametrize("way", ["accounts", "proxy", "read-only"])
def test_every_route_under_every_role(client_of, tmp_path, users, way):
    """With no record, whatever is let through ends at once."""
    proxy = {"proxy_header": "X-User", "trusted_proxy": "127.0.0.1"} if way == "proxy" else {}
    client = client_of(tmp_path / "none.sqlite", Access(users=users, **proxy), read_only=way == "read-only")
    requests, wrong = requests_to(client.app), []
    assert set().union(*UNUSUAL.values()) <= requests.keys()
    for role in ROLES:
        client.auth, client.headers["X-User"] = (role, PASSWORD), role
        for route, (method, path, body) in requests.items():
            answer = client.request(method, path, follow_redirects=False, **body)
            if is_refused(answer) == may("viewer" if way == "read-only" else role, route):
                wrong.append((role, route, answer.status_code))
    assert wrong == []


def test_no_route_lies_outside_that_test(tmp_path):
    def leaves(routes):
        for each in routes:
            inner = getattr(each, "original_router", None)
            yield from leaves(inner.routes) if inner else [each]

    app = create_app(Site(tmp_path / "none.sqlite"))
    paths = {each.path for each in leaves(app.routes) if not getattr(each, "include_in_schema", False)}
    paths |= {each.path for each in leaves(app.routes) if not hasattr(each, "dependant")}
    assert paths - routing.PAGES.keys() == {"/api/openapi.json", "/static/{name}"}


@pytest.mark.slow
@pytest.mark.parametrize("proxy", [{}, {"proxy_header": "X-User", "trusted_proxy": "127.0.0.1"}])
def test_nothing_but_the_way_in_is_open_to_a_stranger(client_of, db, users, proxy):
    client, reached = client_of(db, Access(users=users, **proxy)), set()
    for method, path, body in requests_to(client.app).values():
        answer = client.request(method, path, follow_redirects=False, **body)
        if answer.status_code not in (401, 403) and not answer.headers.get("location", "").startswith("/sign-in?back="):
            reached.add(path)
    assert reached == {"/sign-in", "/language"}
    assert dstu.open(db).head()["entries"] == 7


def offered_to(client):
    """Every link and button that is met by following links, and opening one page of each kind."""
    waiting, seen, offered = ["/", "/result?id=2", "/entry?number=3"], set(), set()
    while waiting:
        path, _, query = (link := waiting.pop()).partition("?")
        kind = (path, *sorted(re.findall("(?:^|&)([^=]*)=", query)))
        offered.add(f"GET {path}")
        if kind in seen or path not in routing.PAGES or path.endswith(NOT_OPENED):
            continue
        seen.add(kind)
        page = client.get(link).text
        waiting += map(html.unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', page))
        for to, form in re.findall(r'<form method="post" action="(/[^"?#]*)(.*?)</form>', page, re.DOTALL):
            buttons = set(re.findall(r'name="do" value="(\w+)"', form)) & routing.PAGES[to].actions.keys()
            offered |= {f"{to} {does}" for does in buttons}
            assert to == "/sign-in" or not buttons or 'name="typed_by"' in form, link
    return offered


@pytest.mark.slow
def test_pages_offer_what_the_role_may_do_and_nothing_else(client_of, db, users):
    client = client_of(db, Access(users=users))
    offered = {role: offered_to(signed_in(client, role)) for role in ROLES}
    assert [(role, route) for role in ROLES for route in offered[role] if not may(role, route)] == []
    for role in ROLES:
        assert role in {needed(route) for route in offered[role] if not route.startswith("GET")}


def test_a_viewer_writes_nothing_even_by_an_action_that_is_declared_too_freely(client_of, db, users, monkeypatch):
    def view(visit):
        visit.record.through("2030-01-01", author=visit.signer())
        return Response()

    monkeypatch.setitem(routing.PAGES, "/careless", routing.Page(view, shows_progress=False))
    client = client_of(db, Access(users=users))
    assert is_refused(client.get("/careless", auth=("viewer", PASSWORD)))
    assert dstu.open(db).head()["entries"] == 7


def test_behind_a_proxy_the_file_gives_roles_and_without_one_all_approve(client_of, db, users):
    proxy = {"proxy_header": "X-User", "trusted_proxy": "127.0.0.1"}
    assert [Access(users=users, **proxy).role_of(name) for name in ("engineer", "unlisted")] == ["engineer", "viewer"]
    assert Access(**proxy).role_of("unlisted") == "approver"
    client = client_of(db, Access(users=users, **proxy))
    assert client.get("/api/plants", auth=("administrator", PASSWORD)).status_code == 403
    form = {"do": "sign_in", "user": "administrator", "password": PASSWORD}
    assert not client.post("/sign-in", data=form, follow_redirects=False).cookies


def test_a_broken_users_file_opens_nothing_and_is_named_on_a_page_with_its_style(client_of, db, users):
    client = signed_in(client_of(db, Access(users=users)), "viewer")
    users.write_text("viewer:viewer\n")
    assert "Line 1 of the users file" in client.get("/objects").text
    assert client.get("/api/plants").status_code == 400
    assert client.get("/static/pages.css").status_code == 200
