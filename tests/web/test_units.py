"""Serial numbers, demands, costs, retirement and gaps, in the pages and the JSON API."""

import dstu


def test_the_forms_take_the_facts_and_the_tables_show_them(client, db):
    record, address = dstu.open(db), "/object?tag=KV-101"
    event = {"form": "add", "do": "add_event", "kind": "demand", "date": "2023-05-01"}
    page = client.post(address, data=event | {"serial": "<S1>", "count": "12", "cost": "40.5"}).text
    assert "Serial number: &lt;S1&gt; · Number of demands: 12 · Cost: 40.5" in page
    number = next(row["event"] for row in record.events("KV-101") if row["kind"] == "demand")
    change = {"form": "correct", "reason": "checked"}
    client.post(f"/event?number={number}", data=change | {"do": "correct_event", "count": "13", "cost": ""})
    assert [(row["serial"], row["count"], row["cost"]) for row in record.numbered_events([number])] == [
        ("<S1>", 13, None)
    ]
    client.post(address, data=change | {"do": "correct_object", "serial": "Z-77", "retired": "2025-01-01"})
    assert all(
        "Z-77" in text and "2025-01-01" in text for text in (client.get(each).text for each in (address, "/objects"))
    )


def test_a_gap_of_the_whole_plant_has_its_form_and_its_list(client):
    gap = {"form": "gap", "do": "add_gap", "kind": "unwatched-start", "date": "2023-05-01"}
    page = client.post("/events", data=gap).text
    assert [text for text in ("Gaps in the log of", "All of ", "2023-05-01") if text not in page] == []
    assert "whole plant has gaps" in client.get("/object?tag=KV-101").text
    (row,) = client.get("/api/events?tag=*").json()
    assert "Start of a gap in the log" in client.get(f"/event?number={row['event']}").text


def test_the_api_takes_them(client):
    event = {"tag": "KV-101", "kind": "failed-demand", "date": "2023-05-01", "count": 2, "cost": 7.5, "serial": "S1"}
    assert client.post("/api/events", json=event).status_code == 200
    assert any(event.items() <= row.items() for row in client.get("/api/events?tag=KV-101").json())
    change = {"object": "KV-101", "retired": "2025-01-01", "serial": "S1", "reason": "checked"}
    assert client.post("/api/corrections", json=change).status_code == 200
    assert [row["retired"] for row in client.get("/api/objects?where=serial=S1").json()] == ["2025-01-01"]
