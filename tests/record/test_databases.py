"""What SQLite and PostgreSQL really do."""

import shutil
import sqlite3
from pathlib import Path
from uuid import uuid4

import pandas as pd
import pytest

import dstu
from dstu.record.storage import migrate, schema
from dstu.record.storage.backends.sqlite import SQLite
from dstu.record.storage.database import Database

OLD = Path(__file__).parents[1] / "releases/release_1"


def test_a_commit_outlasts_a_power_cut(tmp_path):
    with Database(tmp_path / "record.sqlite", create=True).writing() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 3


def test_no_statement_has_more_than_999_variables(tmp_path, monkeypatch):
    def limited(self, connect=SQLite._connect):
        connection = connect(self)
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        return connection

    monkeypatch.setattr(SQLite, "_connect", limited)
    record, tags = dstu.init(tmp_path / "record.sqlite", plant="North"), [f"V-{number}" for number in range(1100)]
    for day, ids in (("2010-01-01", {"id": tags}), ("2010-01-02", {})):
        register = pd.DataFrame({"tag": tags, "type": "valve", "commissioned": day})
        log = pd.DataFrame({"tag": tags, "date": "2015-01-01", "kind": "inspection", "note": day, **ids})
        reports = record.import_files(register, log, reason="new export")
        record.set_group("valves", where={"tag": tags}, nu=0.5, no_check=True)
        record.reassess("valves")
    record.void_import(reports[1].entry, reason="a draft")
    record.unvoid(entry=reports[1].entry, reason="it was final")
    assert [len(each.corrections) for each in record.history("valves")] == [4400, 2200]
    assert len(record.objects(where={"tag": tags})) == 1100


def test_a_long_attribute_moves_to_any_database_and_can_be_searched(db, tmp_path):
    dstu.upgrade(upgraded := shutil.copy(OLD / "record.sqlite", tmp_path / "old.sqlite"))
    for record in (dstu.open(upgraded), dstu.restore(OLD / "archive.txt", db)):
        remark = uuid4().hex.join(uuid4().hex for _ in range(100))
        record.correct(object="KV-103", attribute={"remark": remark}, reason="by its passport")
        for tag, text in (("KV-102", "long " * 800), ("KV-103", remark)):
            assert [each["tag"] for each in record.objects(where={"remark": text})] == [tag]
        found = record.verify()
        assert (found.problems, found.warnings) == ([], [])


def test_a_tag_too_long_to_index_is_refused(record):
    with pytest.raises(dstu.InputError, match="over 300 characters"):
        record.import_files(pd.DataFrame({"tag": ["x" * 3000], "type": "valve", "commissioned": "2010-01-01"}))


def test_a_server_that_rounds_its_numbers_still_verifies(server, valves, sql):
    valves.record("V-3", "reading", date="2015-01-01", reading=0.1 + 0.2)
    server.exec_driver_sql(f"ALTER DATABASE {sql.engine.url.database} SET extra_float_digits = 0")
    assert (valves.verify().ok, valves.events("V-3")[0]["reading"]) == (True, 0.1 + 0.2)


def test_no_statement_is_prepared_on_a_server(server, valves, db):
    with Database(db).reading() as connection:
        for _ in range(20):
            connection.execute(schema.plants.select().where(schema.plants.c.plant == 1))
        assert connection.exec_driver_sql("SELECT count(*) FROM pg_prepared_statements").scalar() == 0


def test_a_database_that_is_not_utf8_is_refused(server):
    name = f"dstu_test_{uuid4().hex}"
    server.exec_driver_sql(f"CREATE DATABASE {name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0")
    try:
        with pytest.raises(dstu.RecordError, match="LATIN1"):
            dstu.init(server.engine.url.set(database=name).render_as_string(hide_password=False), plant="North")
    finally:
        server.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


def test_an_upgrade_gives_new_tables_the_rights_of_the_old(server, db, sql, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, Database(db).writing() as connection:
        patch.setattr(schema, "REVISION", "0001")
        migrate.migrate(connection)
    sql.exec_driver_sql("GRANT SELECT ON ALL TABLES IN SCHEMA public TO PUBLIC")
    dstu.upgrade(db, backup=tmp_path / "backup.txt")
    readable = "SELECT has_table_privilege('public', %s, 'SELECT'), has_table_privilege('public', %s, 'INSERT')"
    assert {tuple(sql.exec_driver_sql(readable, (name, name)).one()) for name in schema.metadata.tables} == {
        (True, False)
    }
