"""Verification, replay and archives."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa

import dstu
from dstu.record.results import staleness
from dstu.record.storage import schema
from dstu.runtime.registry import registry

FROZEN = sorted(folder for folder in (Path(__file__).parent / "frozen").iterdir() if folder.name.isdecimal())


@pytest.fixture
def full(valves, csv):
    """A record with a row in every table and a value in every column."""
    valves.import_files(csv("tag,type,commissioned,observed_from,system", "V-9,valve,2011-01-01,2012-01-01,cooling"))
    (extra,) = valves.import_files(
        csv("id,tag,date,kind,reading,mode,note,value", "e,V-3,2015-01-01,defect,5,m,тріщина,2")
    )
    valves.correct(object="V-9", type="pump", reason="survey")
    valves.reassess("valves")
    valves.approve(1)
    valves.void_import(extra.entry, reason="draft")
    valves.correct(2, note="by hand", reason="checked")
    register, log = "tag,type,commissioned", "id,tag,date,kind,mode"
    valves.import_files(csv(register, "V-9,valve,2011-02-01"), csv(log, "b,V-1,2016-01-05,replacement,m"), reason="new")
    valves.import_files(csv(f"{register},serial,retired", "V-10,pump,2011-01-01,S1,2019-01-01"))
    valves.record("V-10", "demand", date="2015-01-01", serial="S1", count=3, cost=1.5)
    valves.through("2020-02-01")
    valves.retire_group("valves")
    return valves


@pytest.fixture
def unguarded(full, sql):
    for name in schema.metadata.tables:
        if sql.dialect.name == "sqlite":
            for change in ("update", "delete", "replace"):
                sql.exec_driver_sql(f"DROP TRIGGER {name}_no_{change}")
        else:
            sql.exec_driver_sql(f"ALTER TABLE {name} DISABLE TRIGGER USER")
    return sql


def edited(value):
    if isinstance(value, bool):
        return not value
    return value + {bytes: b" ", str: " ", int: 1000, float: 1e-9}[type(value)]


def one_row(table, row):
    return sa.and_(*(key == row[key.name] for key in table.primary_key))


def named(record):
    return {problem.entry for problem in record.verify().problems}


@pytest.mark.slow
def test_an_edit_of_any_column_of_any_table_is_found_and_its_entry_named(full, unguarded):
    for table in schema.metadata.tables.values():
        for column in table.c:
            row = unguarded.execute(table.select().where(column.is_not(None)).limit(1)).one()._asdict()
            new = row | {column.name: edited(row[column.name])}
            unguarded.execute(table.update().where(one_row(table, row)).values(new))
            assert row["entry"] in named(full), column
            unguarded.execute(table.update().where(one_row(table, new)).values(row))
    assert full.verify().ok
    assert [note.code for note in full.verify().warnings] == ["triggers-missing"]


def test_a_removed_or_added_row_of_any_table_is_found(full, unguarded):
    for table in schema.metadata.tables.values():
        row = unguarded.execute(table.select().limit(1)).one()._asdict()
        unguarded.execute(table.delete().where(one_row(table, row)))
        assert row["entry"] in named(full), table
        for entry in (-1, 500):
            stray = row | {key.name: edited(row[key.name]) for key in table.primary_key} | {"entry": entry}
            unguarded.execute(table.insert().values([stray] if entry > 0 else [row, stray]))
            assert entry in named(full), table
            unguarded.execute(table.delete().where(one_row(table, stray)))
    assert full.verify().ok


def test_a_cut_tail_shows_only_against_a_digest_kept_elsewhere(full, unguarded):
    head, earlier = full.head(), full.log()[3]["digest"]
    for table in schema.metadata.tables.values():
        unguarded.execute(table.delete().where(table.c.entry == head["entries"]))
    assert full.verify(head=earlier).ok
    assert [problem.kind for problem in full.verify(head=head["head"]).problems] == ["head-missing"]


def replayed(record):
    return [problem.kind for problem in record.verify(replay=True).problems if problem.study]


def test_replay_tells_a_changed_record(full, unguarded):
    assert replayed(full) == []
    unguarded.execute(schema.events.update().where(schema.events.c.event == 1).values(date="2014-01-01"))
    assert replayed(full) == ["record-changed"]
    unguarded.execute(schema.events.update().where(schema.events.c.event == 1).values(date="rubbish"))
    assert replayed(full) == ["record-changed"]


def test_replay_tells_changed_software_and_forgives_last_digits(full, monkeypatch):
    law = type(dstu.model("dm"))
    mean, versions = law.mean, staleness.software() | {"scipy": "99"}
    monkeypatch.setattr(law, "mean", lambda *arguments: mean(*arguments) * (1 + 1e-11))
    assert replayed(full) == []
    monkeypatch.setattr(law, "mean", lambda *arguments: mean(*arguments) * 1.001)
    assert replayed(full) == ["result-differs"]
    monkeypatch.setattr(staleness, "software", lambda: versions)
    assert replayed(full) == ["software-changed"]


def test_replay_tells_a_missing_plugin_whose_result_stays_readable(valves, examples):
    dstu.load_plugin(next((examples / "dstu-loglogistic").rglob("dstu_loglogistic.py")))
    valves.set_group("other", where="type=valve", model=registry().installed[-1].key, no_check=True)
    text = str(valves.reassess("other")[0])
    assert replayed(valves) == []
    registry.cache_clear()
    assert replayed(valves) == ["missing-plugin"]
    assert str(valves.show(1)) == text
    assert "not-recomputed" in [note.code for note in valves.diff(1, 1).warnings]


def independent_check(examples, archive):
    command = [sys.executable, "-I", "-S", examples / "check_archive.py", archive]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_an_archive_is_checked_without_dstu_and_restores_whole(full, examples, tmp_path):
    archive = Path(full.export(tmp_path / "record.txt")["file"])
    assert independent_check(examples, archive).stdout == "{entries} entries, head {head}\n".format(**full.head())
    archive.write_bytes(archive.read_bytes().replace(b"\n", b"\r\n"))
    copy = dstu.restore(archive, tmp_path / "copy.sqlite")
    assert (copy.log(), copy.events(versions=True)) == (full.log(), full.events(versions=True))
    assert copy.verify(replay=True).ok
    with pytest.raises(dstu.RecordError, match="already holds"):
        dstu.restore(archive, tmp_path / "copy.sqlite")
    with pytest.raises(dstu.InputError, match="exists already"):
        full.export(archive)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace(b'"2016-01-01"', b'"2017-01-01"'),
        lambda text: text.replace(b'"reason":"survey"', b'"reason":"audit"'),
        lambda text: text[: text.rindex(b"\nentry ")],
        lambda text: text[: len(text) // 2],
        lambda text: b"tag,date\n",
    ],
)
def test_a_damaged_archive_is_refused_by_both(full, examples, tmp_path, damage):
    archive = Path(full.export(tmp_path / "record.txt")["file"])
    archive.write_bytes(damage(archive.read_bytes()))
    assert independent_check(examples, archive).returncode == 1
    with pytest.raises(dstu.InputError, match=r"record\.txt"):
        dstu.restore(archive, tmp_path / "copy.sqlite")
    assert not (tmp_path / "copy.sqlite").exists()


@pytest.mark.parametrize("folder", FROZEN, ids=lambda folder: folder.name)
def test_a_record_and_an_archive_of_each_format_open_verify_and_replay(folder, db, tmp_path):
    head = (folder / "archive.txt").read_text(encoding="utf-8").split()[-1]
    file = shutil.copy(folder / "record.sqlite", tmp_path / "frozen.sqlite")
    dstu.upgrade(file)
    for record in (dstu.open(file), dstu.restore(folder / "archive.txt", db)):
        found = record.verify(replay=True, head=head, signers=next(folder.glob("allowed_signers"), None))
        assert found.problems == []
        assert found.replayed >= 3
        assert "last at least" in str(record.show(1))
        assert all(str(record.show(number)) for number in range(2, found.replayed + 1))
    assert head in record.report(3).decode()


def test_the_present_format_is_frozen():
    assert FROZEN[-1].name == schema.REVISION
