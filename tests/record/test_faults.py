"""What the disk or the server can do to a writer: each gives a clear error, and loses nothing."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa
import writers

from dstu.api import record as api
from dstu.messages.errors import RecordError
from dstu.record.importing import importing
from dstu.record.storage.backends.sqlite import SQLite


def filled(path):
    record = api.init(path, plant="North")
    record.import_files(pd.DataFrame([{"tag": "V-3", "type": "valve", "commissioned": "2010-01-01"}]))
    return record


def assert_nothing_lost(record, before):
    assert record.verify().ok
    assert record.head() == before
    assert record.import_files(writers.defects("large"))[0].added == writers.ROWS


def test_a_full_disk(tmp_path, monkeypatch):
    record, connect = filled(tmp_path / "full.sqlite"), SQLite._connect
    before = record.head()

    def cramped(self):
        connection = connect(self)
        connection.execute(f"PRAGMA max_page_count = {connection.execute('PRAGMA page_count').fetchone()[0] + 20}")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(SQLite, "_connect", cramped)
        with pytest.raises(RecordError, match=r"disk is full\. Nothing was changed\. Free some space"):
            api.open(str(record)).import_files(writers.defects("large", 3000))
    assert_nothing_lost(record, before)


def test_a_file_that_the_system_stops_growing(tmp_path):
    pytest.importorskip("resource")
    record, (ours, theirs) = filled(path := tmp_path / "full.sqlite"), writers.processes.Pipe()
    before = record.head()
    assert writers.run(writers.import_with_files_limited, path, path.stat().st_size + 50_000, theirs) == 0
    assert ours.poll()
    assert "Nothing was changed. Check the disk and its free space" in ours.recv()
    assert_nothing_lost(record, before)


@contextmanager
def without_privileges():
    """Root may write to any file."""
    if os.name == "nt" or os.geteuid():
        yield
        return
    os.seteuid(65534)
    try:
        yield
    finally:
        os.seteuid(0)


@pytest.mark.parametrize(("file_mode", "folder_mode"), [(0o444, 0o777), (0o666, 0o555)], ids=["file", "folder"])
def test_a_read_only_record_can_be_verified_but_not_changed(file_mode, folder_mode):
    if os.name == "nt" and folder_mode == 0o555:
        pytest.skip("a folder's mode means nothing here")
    # Only its owner can enter pytest's own folder.
    with tempfile.TemporaryDirectory() as folder:
        record = filled(path := Path(folder, "kept.sqlite"))
        before, content = record.head(), path.read_bytes()
        path.chmod(file_mode)
        path.parent.chmod(folder_mode)
        with without_privileges():
            assert record.verify().ok
            with pytest.raises(RecordError, match=r"Nothing was changed\. Ask for the right to write"):
                api.init(path, plant="South")
        assert path.read_bytes() == content
        path.chmod(0o600)
        path.parent.chmod(0o700)
        assert_nothing_lost(record, before)


@pytest.mark.parametrize("content", [b"", b"tag,date,kind\n" * 100, bytes(4096)], ids=["empty", "text", "zeros"])
@pytest.mark.parametrize("command", ["log", "verify", "upgrade"])
def test_a_file_that_is_no_record(cli, tmp_path, content, command):
    (path := tmp_path / "other").write_bytes(content)
    result = cli(command, "--db", path)
    assert (result.status, path.read_bytes(), list(tmp_path.iterdir())) == (2, content, [path])
    assert "not a dstu record. Check --db" in result.err


def test_someone_elses_database_is_left_alone(db, sql):
    sql.execute(sa.text("CREATE TABLE parts (name text)"))
    with pytest.raises(RecordError, match="not a dstu record"):
        api.init(db, plant="North")
    assert sa.inspect(sql).get_table_names() == ["parts"]


def test_a_read_only_server(server, valves, db):
    before, name = valves.head(), sa.make_url(db).database
    server.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    with pytest.raises(RecordError, match=r"Nothing was changed\. The server or this account is read-only"):
        valves.import_files(writers.defects("large"))
    assert valves.verify().ok
    server.exec_driver_sql(f"ALTER DATABASE {name} RESET ALL")
    assert_nothing_lost(valves, before)


@pytest.mark.parametrize("statement", ["INSERT INTO events", "INSERT INTO journal "])
def test_a_connection_lost_during_an_import(server, valves, db, statement, monkeypatch):
    before, record = valves.head(), api.open(db)
    monkeypatch.setattr(importing, "PART_ROWS", 10)

    @sa.event.listens_for(record._database.backend.engine, "after_cursor_execute")
    def _(connection, cursor, text, *_):
        if text.startswith(statement):
            server.exec_driver_sql(f"SELECT pg_terminate_backend({cursor.connection.info.backend_pid}, 60000)")

    with pytest.raises(RecordError, match=r"that the server is running\. An entry is whole or absent"):
        record.import_files(writers.defects("large"))
    assert_nothing_lost(valves, before)
