import json

import pytest

import dstu
from dstu.runtime.registry import registry


def test_the_whole_job_gives_what_python_gives(client_of, tmp_path, examples):
    client = client_of(tmp_path / "new.sqlite", author="script")
    assert client.get("/api/status").status_code == 503
    assert client.post("/api/plants", json={"plant": "Unit 1"}).json() == ["Unit 1"]
    files = [("files", (name, (examples / "plant" / name).read_bytes())) for name in ("objects.csv", "events-2023.csv")]
    reports = client.post("/api/imports", files=files, data={"options": json.dumps({"through": "2024-01-01"})}).json()
    assert [report["added"] for report in reports] == [23, 53]
    assert client.get("/api/imports/3/file").content == files[1][1][1]
    client.post("/api/groups", json={"name": "a/b", "where": {"type": "check-valve"}, "equipment": "valve"})
    stored = client.post("/api/assessments", json={"groups": ["a/b"]}).json()
    record = dstu.open(tmp_path / "new.sqlite")
    assert stored == client.get("/api/assessments", params={"group": "a/b"}).json() == [record.show(1).to_dict()]
    assert client.get("/api/lives", params={"group": "a/b"}).json() == record.lives("a/b").to_list()
    assert client.get("/api/events?limit=2&offset=1").json() == record.events()[1:3]
    assert "`reason`" in client.post("/api/corrections", json={"event": 1, "void": True}).json()["error"]
    assert client.post("/api/corrections", json={"event": 1, "mode": "leak", "reason": "why"}).json()["entry"] == 6
    assert client.get("/api/verify").json()["ok"]


def test_a_table_is_assessed_as_in_python(client, examples):
    answer = client.post("/api/assess", json={"table": (examples / "seals.csv").read_text("utf-8"), "gamma": [0.95]})
    assert answer.json() == dstu.assess(examples / "seals.csv", gamma=[0.95]).to_dict()


def test_the_manual_lists_every_route(client, examples):
    manual = (examples.parent / "docs" / "reference" / "server.md").read_text("utf-8")
    paths = client.get("/api/openapi.json").json()["paths"]
    routes = [f"`{method.upper()} {path}`" for path in paths for method in paths[path]]
    assert len(routes) > 20
    studies = {f"`POST /api/{each.key}`" for each in registry().studies()}
    assert studies < set(routes)
    assert [route for route in [*routes, "`POST /api/STUDY`"] if route not in studies and route not in manual] == []
    assert client.get("/docs").status_code == 404


@pytest.mark.parametrize("key", ["file", "catalogue", "mapping", "plugin"])
def test_a_system_takes_groups_and_text_and_no_path(client, examples, key):
    def asked(**unit):
        return client.post(
            "/api/system", json={"data": {"units": {"u": unit}, "blocks": {"b": {"series": ["u"]}}}, "at": 9}
        )

    assert asked(table=(examples / "seals.csv").read_text("utf-8"), no_check=True).status_code == 200
    refused = asked(group="check-valves", **{key: str(examples / "catalogue.toml")})
    assert (refused.status_code, key in refused.json()["error"]) == (400, True)


def test_an_entry_that_is_asked_for_is_returned_and_never_written(client, examples, tmp_path, monkeypatch):
    (folder := tmp_path / "server").mkdir()
    monkeypatch.chdir(folder)
    asked = {"table": (examples / "sister-plants.csv").read_text("utf-8"), "new_entry": "own.toml"}
    assert client.post("/api/pool", json=asked).json()["catalogue_entry"]["key"] == "own.toml"
    assert "may not pass" in client.post("/api/pool", json=asked | {"output": "own.toml"}).json()["error"]
    assert list(folder.iterdir()) == []
