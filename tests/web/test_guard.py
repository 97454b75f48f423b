import pytest

import dstu
from dstu import web
from dstu.runtime.registry import registry
from dstu.web import allowed, routing
from dstu.web.access import MOST_ATTEMPTS, Access
from dstu.web.roles import role_for

pytestmark = pytest.mark.usefixtures("flags")

PASSWORD = "a made-up password"
EVENT = {"tag": "KV-103", "kind": "defect", "date": "2023-12-01"}


@pytest.fixture
def users(tmp_path):
    web.add_user(tmp_path / "users.txt", "інженер", PASSWORD)
    return tmp_path / "users.txt"


def test_other_host_names_are_refused(client):
    assert client.get("/", headers={"host": "other.example"}).status_code == 421
    assert "default-src 'none'" in client.get("/", headers={"host": "[::1]:8000"}).headers["content-security-policy"]


def test_cross_site_writes_are_refused(client, db):
    for headers in ({"origin": "http://localhost:9"}, {"origin": "null"}, {"sec-fetch-site": "same-site"}):
        assert client.post("/api/events", json=EVENT, headers=headers).status_code == 403
    assert dstu.open(db).head()["entries"] == 7
    assert client.post("/api/events", json=EVENT, headers={"origin": "http://localhost"}).status_code == 200


def test_a_return_address_stays_on_the_site(client):
    for back in ("//other.example", "/\\other.example", "https://other.example", "/\t/other.example"):
        assert client.get("/language", params={"back": back}, follow_redirects=False).headers["location"] == "/"


@pytest.mark.parametrize("options", [{"host": "0.0.0.0"}, {"allow_host": "plant.example"}, {"proxy_header": "X-User"}])
def test_beyond_loopback_users_must_be_known(options):
    with pytest.raises(dstu.InputError, match="--trusted-proxy"):
        Access(**options)


def test_the_signed_in_user_is_the_author(client_of, db, users):
    client = client_of(db, Access(users=users), author="server")
    assert PASSWORD not in users.read_text("utf-8")
    assert (client.get("/journal").url.path, client.get("/api/log").status_code) == ("/sign-in", 401)
    form = {"do": "sign_in", "user": "інженер"}
    assert client.post("/sign-in", data=form | {"password": "wrong"}).status_code == 403
    assert client.post("/sign-in?back=/journal", data=form | {"password": PASSWORD}).url.path == "/journal"
    client.post("/result?id=1", data={"do": "approve", "reason": "minutes"})
    assert dstu.open(db).log()[-1]["author"] == "інженер"
    web.add_user(users, "інженер", "another password")
    assert client.get("/journal").url.path == "/sign-in"
    client.cookies.clear()
    assert client.get("/api/plants", auth=("інженер", "another password")).json() == ["Made-up plant"]


def test_wrong_passwords_are_limited(client_of, db, users, monkeypatch):
    monkeypatch.setattr("dstu.web.access.password_fits", lambda *_: False)
    client = client_of(db, Access(users=users))
    answers = [client.get("/api/plants", auth=("інженер", "wrong")).status_code for _ in range(MOST_ATTEMPTS + 1)]
    assert answers == [401] * MOST_ATTEMPTS + [429]


def test_only_the_trusted_proxy_names_the_user(client_of, db):
    access, header = Access(proxy_header="X-User", trusted_proxy="127.0.0.2"), {"X-User": "auditor"}
    assert client_of(db, access).get("/", headers=header).status_code == 403
    proxy = client_of(db, access, peer="127.0.0.2")
    assert proxy.get("/").status_code == 403
    proxy.post("/api/events", json=EVENT, headers=header)
    assert dstu.open(db).log()[-1]["author"] == "auditor"


@pytest.mark.slow
def test_a_read_only_server_refuses_every_write(client_of, db):
    client = client_of(db, read_only=True)
    held = client.app.state.site.uploads.add(([], {}))
    query = {"name": "check-valves", "id": 1, "tag": "KV-104", "number": 2, "held": held}
    answers = {
        does: client.post(path, params=query, data={"do": does, "reason": "why"}).status_code
        for path, page in routing.PAGES.items()
        for does, act in page.actions.items()
        if role_for(act, reads=False) != "viewer"
    }
    for path, methods in client.get("/api/openapi.json").json()["paths"].items():
        if "post" in methods and not path.endswith(("assess", "inspect")):
            is_study = path.removeprefix("/api/") in {each.key for each in registry().studies()}
            answers[path] = client.post(
                path.format(id=1, entry=2), json={"store": True} if is_study else {}
            ).status_code
    assert len(answers) > 20
    assert {name: status for name, status in answers.items() if status != 403} == {}
    assert dstu.open(db).head()["entries"] == 7


def test_uploads_have_a_limit_even_with_no_stated_length(client_of, db):
    client = client_of(db, max_upload=0.001)
    assert client.post("/import", data={"do": "upload"}, files={"file": ("a.csv", b"x" * 2000)}).status_code == 413
    assert client.post("/api/assess", content=iter([b" " * 600] * 2)).status_code == 413


def test_no_request_names_a_path_or_a_plugin(client, tmp_path):
    risky = {"plugin", "catalogue", "data", "lives", "repairs", "jobs", "scheduler", "db", "file", "author"}
    models = [each for each in vars(allowed).values() if isinstance(each, type) and issubclass(each, allowed.Allowed)]
    assert [model for model in models if risky & model.model_fields.keys()] == []
    plugin, loaded = tmp_path / "plugin.py", tmp_path / "loaded"
    plugin.write_text(f"open({str(loaded)!r}, 'w').close()")
    for name in (*risky, "mapping"):
        answer = client.post("/api/assess", json={"table": "time\n1\n2", name: str(plugin)})
        assert (answer.status_code, name in answer.json()["error"]) == (400, True)
    typed = {"do": "assess", "table": "time\n1\n2", "no_check": "on", "plugin": str(plugin), "mapping": str(plugin)}
    assert client.post("/quick", data=typed).status_code == 200
    assert not loaded.exists()
    (tmp_path / "lives.csv").write_text("time\n1\n2")
    assert client.post("/api/assess", json={"table": str(tmp_path / "lives.csv")}).status_code == 400


def test_the_command_explains_what_it_lacks(cli, monkeypatch):
    assert "--users" in cli("serve", "--add-user", "auditor").err
    assert "--add-user" in cli("serve", "--users", "absent.txt").err
    monkeypatch.setattr(web, "find_spec", lambda name: None)
    assert 'pip install ".[web]"' in cli("serve").err
