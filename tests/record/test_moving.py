"""A record that goes to another database, or to a later format."""

import shutil
from pathlib import Path

import pytest
import sqlalchemy as sa

import dstu_migrations
from dstu.api import record as api
from dstu.messages.errors import RecordError
from dstu.record.storage import schema

MIGRATION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{previous}"


def upgrade():
    op.create_table("later", sa.Column("entry", sa.Integer))
    op.execute("INSERT INTO later SELECT entry FROM journal")
    op.drop_index("events_by_date")
    {last_step}
"""


def test_there_and_back_keeps_every_digest(valves, new_db, csv, tmp_path):
    rows = "V-3,2015-01-01,measurement,0.1,тріщина 🔧", "V-4,2015-01-01,measurement,1e-300,50% 'a' \\n"
    valves.import_files(csv("tag,date,kind,value,note", *rows))
    valves.correct(1, date="2016-01-02", reason="typo")
    valves.approve(valves.reassess("valves")[0].id)
    first, second, third = (tmp_path / f"{name}.txt" for name in ("first", "second", "third"))
    valves.export(first)
    in_a_file = api.restore(first, tmp_path / "copy.sqlite")
    in_a_file.export(second)
    back = api.restore(second, new_db())
    back.export(third)
    assert first.read_bytes() == second.read_bytes() == third.read_bytes()
    for copy in (in_a_file, back):
        assert copy.verify(replay=True, head=valves.head()["head"]).problems == []
        assert (copy.events(versions=True), copy.log()) == (valves.events(versions=True), valves.log())


@pytest.fixture
def later_dstu(valves, tmp_path, monkeypatch):
    """Makes this dstu one with a further migration."""

    def install(last_step=""):
        folder = shutil.copytree(next(iter(dstu_migrations.__path__)), tmp_path / "migrations")
        text = MIGRATION.format(previous=schema.REVISION, last_step=last_step)
        (folder / "versions" / "r9000_later.py").write_text(text, "utf-8")
        monkeypatch.setattr(dstu_migrations, "__path__", [str(folder)])
        monkeypatch.setattr(schema, "REVISION", "9000")

    return install


def contents(sql):
    inspector = sa.inspect(sql)
    return {
        name: (set(sql.execute(sa.text(f"SELECT * FROM {name}"))), [i["name"] for i in inspector.get_indexes(name)])
        for name in inspector.get_table_names()
    }


def test_an_upgrade_backs_up_then_migrates(cli, valves, db, sql, later_dstu, new_db, monkeypatch):
    head, previous = valves.head(), schema.REVISION
    later_dstu()
    done = cli("upgrade", "--db", db, "--json").json
    assert (done["previous"], done["format"]) == (previous, "9000")
    assert len(contents(sql)["later"][0]) == head["entries"]
    assert api.open(db).verify(head=head["head"]).ok
    assert cli("upgrade", "--db", db, "--json").json["backup"] is None

    monkeypatch.setattr(schema, "REVISION", previous)
    backup = api.open(done["backup"]) if sql.dialect.name == "sqlite" else api.restore(done["backup"], new_db())
    assert (backup.verify().ok, backup.head()) == (True, head)


@pytest.mark.parametrize("last_step", ["op.execute('DELETE FROM journal')", "raise ValueError('a bug')"])
def test_a_failing_migration_leaves_the_record_as_it_was(cli, db, sql, later_dstu, last_step):
    before = contents(sql)
    later_dstu(last_step)
    result = cli("upgrade", "--db", db, "--backup", "kept")
    assert (result.status, contents(sql), Path("kept").is_file()) == (2, before, True)
    assert "is as it was, and its backup is kept" in result.err


@pytest.mark.parametrize("backup", ["taken", "no-folder/backup"])
def test_no_upgrade_without_a_backup(cli, db, sql, later_dstu, backup):
    before = contents(sql)
    later_dstu()
    Path("taken").write_bytes(b"mine")
    result = cli("upgrade", "--db", db, "--backup", backup)
    assert (result.status, contents(sql), Path("taken").read_bytes()) == (2, before, b"mine")
    assert Path(backup).name in result.err


def test_only_an_upgrade_changes_an_older_record(valves, db, sql, later_dstu, tmp_path):
    before = contents(sql)
    valves.export(archive := tmp_path / "archive.txt")
    later_dstu()
    for attempt in (lambda: api.open(db), lambda: api.init(db, plant="South"), lambda: api.restore(archive, db)):
        with pytest.raises(RecordError, match="dstu upgrade"):
            attempt()
    assert contents(sql) == before
