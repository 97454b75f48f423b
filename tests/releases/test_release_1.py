"""Programs, plugins and records of release 1 keep working. The pinned values are never edited: see corrected.toml."""

import json
import shutil
import tomllib

import pytest

from releases.pinning import departures, outline
from releases.release_1 import calls

CORRECTED = tomllib.loads((calls.HERE / "corrected.toml").read_text(encoding="utf-8"))["corrected"]


@pytest.mark.parametrize("suite", calls.SUITES, ids=lambda suite: suite.__name__)
def test_release_1_gave_the_same(suite, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(calls.HERE / "inputs", tmp_path / "inputs"))
    monkeypatch.delenv("DSTU_DB", raising=False)
    monkeypatch.setenv("DSTU_AUTHOR", "engineer")
    lines = (calls.HERE / "pinned" / f"{suite.__name__}.jsonl").read_text(encoding="utf-8").splitlines()
    now = {name: outline(value) for name, value in suite()}
    found = {
        (name, place): "null" if value is None else value
        for name, pinned in map(json.loads, lines)
        for place, value in departures(pinned, now[name])
    }
    own = [each for each in CORRECTED if each["suite"] == suite.__name__ and each["because"]]
    assert found == {(each["call"], place): value for each in own for place, value in each["right"].items()}


@pytest.mark.parametrize(
    ("pinned", "now", "places"),
    [
        ({"a": 1.0, "message": "*"}, {"a": 1.0000001, "message": "other words", "new": 2}, []),
        ({"a": [1.0, None]}, {"a": [1.00001, 3]}, [".a.0", ".a.1"]),
        ({"a": 1, "message": "*"}, {"a": 1}, [".message"]),
        ([1, 2], [1, 2, 3], [""]),
        ({"members": ["x", "y"]}, {"members": ["y", "z"]}, [".x"]),
        ([{"about": 10, "within": 2}] * 3, [12, 13, None], [".1", ".2"]),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(pinned, now, places):
    assert [place for place, _ in departures(pinned, now)] == places
