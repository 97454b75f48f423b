import json
import random
import shlex

import pytest

from dstu.messages.errors import InputError

pytestmark = pytest.mark.usefixtures("flags")

REGISTER = [
    "tag,type,commissioned,System",
    "A-1,valve,2010-01-01,feed",
    "A-2,valve,2010-01-01,cooling",
    "a-3,valve,2010-01-01,",
    "A_4,pump,2010-01-01,feed",
    "=B1,pump,2010-01-01,feed",
]


def codes(result):
    return [note.code for note in result.warnings]


@pytest.mark.parametrize(
    ("where", "tags"),
    [
        (None, ["=B1", "A-1", "A-2", "A_4", "a-3"]),
        ("tag=A-*", ["A-1", "A-2"]),
        (["tag=*1", "tag=a-3"], ["=B1", "A-1", "a-3"]),
        (["type=valve", "SYSTEM=feed"], ["A-1"]),
        ({"system": ["feed", "cooling"], "type": "valve", "plant": "North"}, ["A-1", "A-2"]),
        ("system=", ["a-3"]),
    ],
)
def test_where(record, csv, where, tags):
    record.import_files(csv(*REGISTER), through="2011-01-01")
    assert codes(record.set_group("some", where=where)) == []
    assert [life.tag for life in record.lives("some").rows] == tags


def test_a_tag_never_becomes_a_formula(record, csv):
    record.import_files(csv(*REGISTER), through="2011-01-01")
    record.set_group("one", where="tag==B1")
    assert record.lives("one").to_csv().splitlines()[1] == "'=B1,1,0,8760,,8760,,0,"


def test_versions(valves):
    assert valves.set_group("valves", where="type=valve", equipment="valve", no_check=True).version == 1
    amended = valves.set_group("valves", exclude=1, reason="crane", confidence=0.95)
    assert (amended.version, amended.definition.settings["equipment"], codes(amended)) == (2, "valve", [])
    assert valves.set_group("valves", exclude=3, reason="fire").definition.excluded == {1: "crane", 3: "fire"}
    restated = valves.set_group("valves", where="type=valve")
    assert (restated.version, restated.options, codes(restated)) == (4, "--where type=valve", ["settings-dropped"])
    assert [group.version for known_at in (4, 6, None) for group in valves.groups(known_at=known_at)] == [1, 3, 4]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "valve"}, "KEY=VALUE"),
        ({"where": "typ=valve"}, "Did you mean type"),
        ({"where": "plant=Nort"}, "Did you mean North"),
        ({"clock": "operation"}, "Did you mean operating"),
        ({"duty": 0.5}, "--clock operating"),
        ({"clock": "operating", "duty": "1.5"}, "--duty 1.5"),
        ({"exclude": 1}, "--reason"),
        ({"exclude": 2, "reason": "crane"}, "no failure"),
        ({"exclude": 99, "reason": "crane"}, "no such event"),
        ({"exclude": 1, "reason": "crane", "where": "tag=V-2"}, "outside the group"),
        ({"equipment": "valv"}, "valve"),
    ],
)
def test_bad_settings_store_nothing(valves, options, message):
    with pytest.raises(InputError, match=message):
        valves.set_group("other", **options)
    assert [group.name for group in valves.groups()] == ["valves"]


def test_a_mistyped_value_is_pointed_out(valves):
    assert codes(valves.set_group("some", where=["tag=V-1", "tag=V2"])) == ["unmatched-where"]
    assert codes(valves.set_group("none", where="type=Valve")) == ["empty-group", "near-miss-where"]
    with pytest.raises(InputError, match="no objects"):
        valves.lives("none")
    valves.set_group("valves", mode="stuk")
    assert "unseen-mode" in codes(valves.lives("valves"))


def test_the_as_of_date_is_never_today(record, csv):
    register = csv(*REGISTER)
    record.import_files(register)
    record.set_group("valves", where="type=valve")
    with pytest.raises(InputError, match="--as-of DATE"):
        record.lives("valves")
    record.import_files(csv("tag,date,kind", "A_4,2015-03-01 08:00,defect"))
    assert record.lives("valves").as_of == "2015-03-01 08:00"
    record.import_files(register, through="2016-01-01")
    record.import_files(csv("tag,date,kind", "A-1,2017-01-01,failure"))
    table = record.lives("valves")
    assert (table.as_of, codes(table)) == ("2016-01-01", ["events-after-as-of"])
    assert codes(record.lives("valves", as_of="2017-02-01")) == []
    assert codes(record.lives("valves", as_of="2018-01-01")) == ["as-of-after-records"]


def test_every_contradiction_is_listed(valves, csv):
    valves.import_files(csv("tag,date,kind", "V-3,2009-01-01,defect", "V-1,2016-01-03,failure"))
    with pytest.raises(InputError, match=r"V-1: event 6 .*already failed.*\n.*V-3: event 5 .*before commissioning"):
        valves.lives("valves")


@pytest.mark.parametrize("seed", [None, 1])
def test_the_reference_plant_in_any_order_of_rows(shared, cli, csv, seed):
    files = sorted((shared / "examples" / "plant").glob("*.csv"))
    if seed is not None:
        tables = [file.read_text("utf-8").splitlines() for file in files]
        files = [csv(lines[0], *random.Random(seed).sample(lines[1:], len(lines) - 1)) for lines in tables]
    cli("init", "--plant", "Reference")
    assert cli("import", *map(str, files)).status == 0
    for case in json.loads((shared / "reference" / "plant.json").read_text("utf-8")):
        assert cli("group", "set", "case", *shlex.split(case["group"])).status == 0
        lives = cli("lives", "case", "--as-of", case["as_of"], "--json").json
        assert [{key: life[key] for key in ("tag", "entry", "left", "right")} for life in lives] == case["lives"]
