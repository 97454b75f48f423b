"""A stored result pins its settings, its defaults and its plugins, so a later change of a default cannot move it."""

import shutil
from pathlib import Path

import dstu
from dstu.options.settings import Settings
from dstu.runtime.registry import registry
from dstu.standard import catalogue

RELEASE_1 = Path(__file__).parents[1] / "releases/release_1"


def change_every_default(monkeypatch):
    def later(key):
        return registry().find("study", key).provided.options

    changes = [(Settings.confidence, 0.8), (Settings.gamma, (0.5,)), (Settings.seed, 1), (Settings.unit, "km")]
    changes += [(later("forecast").service_level, 0.6), (later("control").supplier_risk, 0.3)]
    for option, value in changes:
        monkeypatch.setitem(vars(option), "default", value)
    monkeypatch.setitem(registry()._own, "model", registry().defaults("model")[1:] + registry().defaults("model")[:1])
    ranges = {
        kind: {key: each | {"nu": [0.2, 0.25]} for key, each in own.items()}
        for kind, own in catalogue._standard()[1].items()
    }
    monkeypatch.setattr(catalogue, "_standard", lambda: (catalogue._entries(ranges, "later"), ranges))


def test_a_stored_forecast_names_all_that_it_rests_on_and_outlives_its_defaults(tmp_path, examples, monkeypatch):
    record = dstu.init(tmp_path / "plant.sqlite", plant="North")
    asked = {"data": examples / "motors.csv", "horizon": 5000}
    then = record.study("forecast", store=True, **asked)
    stored = record.show(1).to_dict()
    assert stored["settings"] == {
        "model": "dm",
        "unit": "h",
        "confidence": 0.9,
        "seed": 2860,
        "gamma": [0.9],
        "horizon": 5000,
        "service_level": 0.95,
    }
    assert (stored["seed"], stored["made_by"]["key"]) == (2860, "forecast")
    assert {"dm", "NUT", "quantile", "standard", "calibrated"} <= {each["key"] for each in stored["plugins"]}

    change_every_default(monkeypatch)
    now = record.study("forecast", **asked)
    assert all(now[key] != then[key] for key in ("model", "confidence", "gamma", "unit", "failures"))
    assert record.verify(replay=True).problems == []


def test_release_1s_results_replay_by_release_1s_defaults(tmp_path, monkeypatch):
    dstu.load_plugin(RELEASE_1 / "inputs/outside_plugin.py")
    db = shutil.copy(RELEASE_1 / "record.sqlite", tmp_path / "old.sqlite")
    dstu.upgrade(db)
    change_every_default(monkeypatch)
    found = dstu.open(db).verify(replay=True)
    assert (found.replayed, found.problems) == (21, [])
