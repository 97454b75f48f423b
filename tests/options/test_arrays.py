"""NumPy's arrays and pandas' columns serve wherever lists do."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dstu
from dstu.messages.notes import plain

from .inputs import FILES, TABLES
from .values import DECLARED, VALUES


def series(items):
    return pd.Series(items, index=range(9, 9 + len(items)))


@pytest.mark.parametrize("array", [np.array, series])
def test_every_repeatable_or_pair_option_takes_them(array):
    several = [
        (holder, name)
        for _, holder, name in DECLARED
        if holder.declared[name].repeats or holder.declared[name].arity > 1
    ]
    assert {"gamma", "nu_range", "term", "where", "column", "model"} <= {name for _, name in several}
    for holder, name in several:
        value = holder.parsed({name: VALUES[name][0]})[name]
        if isinstance(value, dict):
            inside = {key: array(each) if isinstance(each, list | tuple) else each for key, each in value.items()}
            forms = [array(holder.declared[name].write(value)), inside]
        else:
            forms = [array(list(value)), list(np.array(value))]
        for form in forms:
            # By `repr`, NumPy's own numbers and texts would show.
            assert repr(holder.parsed({name: form})[name]) == repr(value)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    for name, text in {**FILES, "lives.csv": TABLES["lives"], "log.csv": TABLES["log"]}.items():
        (folder / name).write_text(text, encoding="utf-8")
    record = dstu.init(folder / "dstu.sqlite", plant="North")
    record.import_files(folder / "objects.csv", folder / "events.csv")
    for name in ("a", "b"):
        record.set_group(name, where="type=valve", model="exponential", no_check=True)
    return folder


def _set(record, **options):
    return vars(record.set_group("c", reason="A crane hit it", **options).definition)


def _stored(record, kind, group=None, **options):
    document = record.show(record.study(kind, group, store=True, **options)["id"]).document
    return document["options"], document["result"]


def _corrected(record, **values):
    record.correct(object="V1", reason="By its passport", **values)
    return record.objects(where="tag=V1")


def _system(many):
    units = {"a": {"file": "lives.csv", "nu_range": many([0.3, 0.6]), "no_check": True}}
    return {"at": many([3000.0, 4000.0]), "units": units, "blocks": {"pair": {"parallel": many(["a", "a"])}}}


CALLS = {
    "import_files": lambda record, many: [
        each.to_dict() for each in record.import_files(many(["log.csv"]), column=many(["date=date", "tag=tag"]))
    ],
    "objects": lambda record, many: record.objects(where=many(["type=valve", "tag=V1"])),
    "objects by a mapping": lambda record, many: record.objects(where={"tag": many(["V1", "V2"])}),
    "numbered_events": lambda record, many: record.numbered_events(many([3, 1])),
    "correct": lambda record, many: _corrected(record, attribute=many(["make=A", "size=2"])),
    "set_group": lambda record, many: _set(
        record,
        where=many(["type=valve", "tag=V*"]),
        mode=many(["leak", "stuck"]),
        exclude=many([1, 3]),
        at=many([1, 2]),
    ),
    "reassess": lambda record, many: [
        (each.group, each.result.to_dict()) for each in record.reassess(many(["b", "a"]))
    ],
    "study": lambda record, many: _stored(record, "forecast", "a", age=many([1000, 2000]), at=many([1, 2])),
    "system": lambda record, many: _stored(record, "system", data=_system(many)),
    "assess": lambda _, many: dstu.assess(
        "lives.csv", gamma=many([90, 95]), require=many(["mean=5000"]), plugin=many(["law.py"]), no_check=True
    ).to_dict(),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_gives_the_same_as_with_lists(made, tmp_path, monkeypatch, name):
    monkeypatch.chdir(made)
    found = [
        CALLS[name](dstu.open(shutil.copy("dstu.sqlite", tmp_path / f"{number}.sqlite")), many)
        for number, many in enumerate([list, np.array, series])
    ]
    assert found[0]
    assert plain(found[1:]) == plain([found[0]] * 2)
