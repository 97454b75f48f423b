"""Uses the installed example plugins as a user would, up to a report. `try-installed` makes the files."""

import json
import subprocess
from pathlib import Path

import dstu

LAW = {"kind": "model", "key": "loglogistic", "package": "dstu-loglogistic", "version": "1.0.0"}
NOT_FOR_THIS_LAW = {"standard", "chi-square"}


def run(*arguments):
    return subprocess.run(["dstu", *arguments, "--json"], capture_output=True, encoding="utf-8", check=False)


def result(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


for key in (each["key"] for each in dstu.plugins() if each["kind"] == "bounds"):
    command = "assess", "files/seals.csv", "--model", "loglogistic", "--bounds", key
    if key in NOT_FOR_THIS_LAW:
        refused = run(*command)
        assert refused.returncode == 2, refused.stderr
        assert refused.stderr.startswith(f"Error: --bounds {key} does not suit these data"), refused.stderr
    else:
        median = result(*command)["parameters"]["median"]
        assert median["lower"] < median["estimate"] < median["upper"], (key, median)

record = "--db", "demo.sqlite"
result("group", "set", "outside", "--where", "type=check-valve", "--model", "loglogistic", "--fix", "shape=3", *record)
result("reassess", "outside", *record)
(stored,) = dstu.open("demo.sqlite").history("outside")
assert LAW in stored.result.to_dict()["plugins"]
assert stored.result.parameters["median"].lower > 0
assert dstu.assess("files/seals.csv").model == "dm"


STUDIES = {
    "warranty": ["--group", "check-valves", "--period", "8760"],
    "spot-checks": ["files/spot-checks.csv", "--detection", "0.9"],
}
listed = subprocess.check_output(["dstu", "--help"], encoding="utf-8")
for key, arguments in STUDIES.items():
    assert key in listed
    found = result(key, *arguments, "--bounds", "calibrated", "--store", *record)
    stored = result("show", str(found["id"]), *record)
    assert stored["made_by"] == {"kind": "study", "key": key, "package": "dstu-studies", "version": "1.0.0"}
    assert {"calibrated"} == {each["key"] for each in stored["plugins"] if each["kind"] == "bounds"}
    for report in (Path(f"{key}.html"), Path(f"{key}.pdf")):
        subprocess.run(
            ["dstu", "report", str(found["id"]), "-o", report, *record], check=True, stdout=subprocess.DEVNULL
        )
    assert found["answer"][0]["message"] in Path(f"{key}.html").read_text(encoding="utf-8")

verified = result("verify", "--replay", *record)
assert verified["ok"], verified
assert verified["replayed"] >= found["id"], verified
