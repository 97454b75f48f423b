"""Results that books and other tools have published. The data are other people's, and are read in place."""

import json
from pathlib import Path

import pytest

import dstu

FOLDER = Path(__file__).parents[3] / "shared" / "published"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))["cases"] if FOLDER.is_dir() else []


def figure(result, path):
    name, _, at = path.partition("@")
    if name in ("curve", "mean_cumulative"):
        time, _, key = at.rpartition(".")
        return [row for row in result[name] if row["time"] <= float(time) * (1 + 1e-9)][-1][key]
    if name in ("gamma_life", "mean_life"):
        gamma = float(at) if at else None
        return next(row["estimate"] for row in result["indicators"] if (row["name"], row.get("gamma")) == (name, gamma))
    for key in path.split("."):
        result = result[key]
    return result


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_a_published_case_agrees(case):
    result = getattr(dstu, case["command"])(case["file"] and FOLDER / case["file"], **case["options"]).to_dict()
    assert {path: figure(result, path) for path in case["expected"]} == pytest.approx(
        case["expected"], rel=case["rtol"]
    )
