import hashlib
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from dstu.api import record as api
from dstu.messages.errors import DstuError, InputError, RecordError
from dstu.record.importing import importing
from dstu.record.journal import canonical, journal
from dstu.record.journal.projection import project
from dstu.record.storage import schema

pytestmark = pytest.mark.usefixtures("flags")


@pytest.fixture
def busy(valves, csv, monkeypatch):
    """A record with every kind of entry, and an import in several parts."""
    monkeypatch.setattr(canonical, "PART_BYTES", 50)
    monkeypatch.setattr(importing, "PART_ROWS", 2)
    events = [f"e{n},V-3,2015-01-0{n},reading,{n}.5,тріщина" for n in range(1, 6)]
    valves.import_files(csv("id,tag,date,kind,reading,note", "a,V-1,2016-01-02,failure,,", *events), reason="typo")
    valves.import_files(csv("tag,type,commissioned,System", "V-9,valve,2011-01-01,cooling"))
    valves.reassess("valves")
    valves.approve(1)
    valves.void_import(6, reason="another plant's")
    valves.through("2021-01-01")
    valves.rename_group("valves", "check-valves")
    return valves


def test_the_chain_can_be_checked_with_the_standard_library(busy, sql):
    previous, kinds = "0" * 64, []
    for number, body, digest in sql.execute(sa.text("SELECT entry, body, digest FROM journal ORDER BY entry")).all():
        previous = hashlib.sha256(previous.encode() + b"\n" + body).hexdigest()
        entry = json.loads(body)
        parts = sql.scalars(sa.text(f"SELECT body FROM journal_parts WHERE entry = {number} ORDER BY part")).all()
        assert (digest, entry["entry"], entry["format"], entry["author"]) == (previous, number, 2, "engineer")
        assert [hashlib.sha256(part).hexdigest() for part in parts] == [part["sha256"] for part in entry["parts"]]
        kinds.append(entry["kind"])
    assert kinds == [
        "plant",
        "import",
        "import",
        "group",
        "import",
        "import",
        "study",
        "mark",
        "void-import",
        "through",
        "group-name",
    ]


def test_every_other_table_is_the_projection_of_the_journal(busy, sql):
    expected = {}
    for number in range(1, 12):
        for table, rows in project(*journal.read(sql, number)):
            expected.setdefault(table.name, set()).update(rows)
    projections = [table for table in schema.metadata.tables.values() if not table.name.startswith("journal")]
    assert {table.name: set(map(tuple, sql.execute(table.select()))) for table in projections} == expected


def test_an_import_keeps_its_file_and_each_facts_row(busy, sql, tmp_path):
    entry, parts = journal.read(sql, 5)
    content = (tmp_path / "file-3.csv").read_bytes()
    assert b"".join(part.body for part in parts if part.kind == "file") == content
    assert (entry.data["name"], entry.data["digest"]) == ("file-3.csv", hashlib.sha256(content).hexdigest())
    versions = sql.execute(sa.text("SELECT event, supersedes, source_row FROM events WHERE entry = 5 ORDER BY event"))
    assert versions.all()[:2] == [(1, 3, 2), (5, None, 3)]


def test_the_database_refuses_to_change_any_table(busy, sql):
    for table in schema.metadata.tables.values():
        for statement in (table.delete(), table.update().values(entry=99)):
            with pytest.raises(sa.exc.DBAPIError, match="append-only"):
                sql.execute(statement)


def test_replace_cannot_take_a_rows_place(busy, sql):
    if sql.dialect.name != "sqlite":
        pytest.skip("only SQLite has REPLACE")
    statements = [f"REPLACE INTO {name} SELECT * FROM {name}" for name in schema.metadata.tables]
    for statement in [*statements, "REPLACE INTO marks (rowid, study, entry, mark) VALUES (1, 7, 7, 'approved')"]:
        with pytest.raises(sa.exc.DBAPIError, match="append-only"):
            sql.exec_driver_sql(statement)


@pytest.mark.usefixtures("server")
def test_the_server_refuses_to_truncate_any_table(busy, sql):
    for table in schema.metadata.tables:
        with pytest.raises(sa.exc.DBAPIError, match="append-only"):
            sql.execute(sa.text(f"TRUNCATE {table}"))
    assert busy.verify().ok


def test_an_edited_assessment_is_not_shown(busy, sql):
    trigger = "no_update" if sql.dialect.name == "sqlite" else "append_only ON journal_parts"
    sql.execute(sa.text(f"DROP TRIGGER journal_parts_{trigger}"))
    sql.execute(schema.journal_parts.update().where(schema.journal_parts.c.entry == 7).values(body=b"{}"))
    with pytest.raises(RecordError, match="Entry 7 has been changed"):
        busy.show(1)


def test_the_migrations_build_the_schema(record, sql):
    context = MigrationContext.configure(sql, opts={"version_table": schema.VERSION_TABLE})
    assert compare_metadata(context, schema.metadata) == []


def test_writers_at_once_lose_nothing(record, db, sql):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda number: api.init(db, plant=f"Plant {number}"), range(12)))
    assert len(record.plants()) == 13
    assert sql.scalars(sa.text("SELECT plant FROM plants ORDER BY entry")).all() == list(range(1, 14))


def test_only_init_creates_a_record(tmp_path):
    with pytest.raises(RecordError, match="dstu init"):
        api.open(tmp_path / "typo.sqlite")
    assert not list(tmp_path.iterdir())


def test_an_odd_path_is_taken_as_it_is(tmp_path):
    path = tmp_path / "блок 1 #2 %41.sqlite"
    assert api.init(path, plant="Блок 1").plants() == ["Блок 1"]
    assert list(tmp_path.iterdir()) == [path]


def test_other_files_are_refused_and_left_alone(tmp_path):
    text, other = tmp_path / "notes.txt", tmp_path / "other.sqlite"
    text.write_bytes(b"not a database, but long enough to have a header")
    with closing(sqlite3.connect(other)) as connection:
        connection.execute("CREATE TABLE parts (name)")
    for path in (text, other):
        before = path.read_bytes()
        with pytest.raises(RecordError, match="not a dstu record"):
            api.init(path, plant="North")
        assert path.read_bytes() == before


def test_a_newer_record_is_refused(record, db, sql):
    sql.execute(sa.text(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(RecordError, match="newer dstu"):
        api.open(db)


def test_a_urls_password_is_never_shown():
    with pytest.raises(DstuError) as caught:
        api.open("nosuchdatabase://user:secret@/plant")
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize("known_at", [0, 5, "-1", "yesterday", "1999-01-01", "9" * 30])
def test_a_bad_known_at(valves, known_at):
    with pytest.raises(InputError, match="--known-at"):
        valves.lives("valves", known_at=known_at)


def test_known_at_a_time(valves, sql):
    time = sql.scalar(sa.text("SELECT time FROM entries WHERE entry = 3"))
    table = valves.lives("valves", known_at=time)
    assert (table.known_at, [note.code for note in table.warnings]) == (3, ["group-is-newer"])
