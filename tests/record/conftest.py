import os
from contextlib import contextmanager
from uuid import uuid4

import pytest
import sqlalchemy as sa

from dstu.api import record as api
from dstu.record.results import reassessment

SERVER = os.environ.get("DSTU_TEST_POSTGRESQL")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"new_db", "server"} & set(getattr(item, "fixturenames", ())):
            item.add_marker("database")


def _connect(location):
    url = sa.make_url(location)
    url = url if url.drivername == "sqlite" else url.set(drivername="postgresql+psycopg")
    return sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT").connect()


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.delenv("DSTU_DB", raising=False)
    monkeypatch.setenv("DSTU_AUTHOR", "engineer")


@pytest.fixture
def server():
    """An administrator's connection to the PostgreSQL server that DSTU_TEST_POSTGRESQL names."""
    if not SERVER:
        pytest.skip("DSTU_TEST_POSTGRESQL names no server")
    with _connect(SERVER) as connection:
        yield connection


@pytest.fixture
def new_db(request, tmp_path):
    """Makes an empty database, on the server if there is one, and gives its URL."""
    server, names = request.getfixturevalue("server") if SERVER else None, []

    def make():
        names.append(f"dstu_test_{uuid4().hex}" if SERVER else f"record{len(names) or ''}.sqlite")
        if not SERVER:
            return f"sqlite:///{(tmp_path / names[-1]).as_posix()}"
        server.exec_driver_sql(f"CREATE DATABASE {names[-1]}")
        return server.engine.url.set(database=names[-1]).render_as_string(hide_password=False)

    yield make
    for name in names if SERVER else ():
        server.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def db(new_db):
    """The URL of an empty database. Every test of the record reaches its database through this."""
    return new_db()


@pytest.fixture
def record(db):
    return api.init(db, plant="North")


@pytest.fixture
def sql(db):
    """A connection that goes behind dstu's back."""
    with _connect(db) as connection:
        yield connection


@pytest.fixture
def csv(tmp_path):
    """Writes lines to a new file."""
    written = []

    def write(*lines):
        written.append(tmp_path / f"file-{len(written) + 1}.csv")
        written[-1].write_bytes("".join(f"{line}\n" for line in lines).encode())
        return written[-1]

    return write


@pytest.fixture
def valves(record, csv):
    """Eight valves of 2010; V-1 and V-2 (events 1 and 3) failed and were replaced. Entries 2, 3 and the group's 4."""
    register = csv("tag,type,commissioned", *(f"V-{number},valve,2010-01-01" for number in range(1, 9)))
    events = csv(
        "id,tag,date,kind",
        "a,V-1,2016-01-01,failure",
        "b,V-1,2016-01-05,replacement",
        "c,V-2,2019-01-01,failure",
        "d,V-2,2019-01-05,replacement",
    )
    record.import_files(register, events, through="2020-01-01")
    record.set_group("valves", where="type=valve", equipment="valve", no_check=True)
    return record


@pytest.fixture
def ctrl_c_at(monkeypatch):
    """Within it, Ctrl-C comes when the assessment of that number is written, and not yet committed."""

    @contextmanager
    def patched(number):
        store = reassessment.studies.store

        def interrupted(*arguments):
            if number in dict(stored := store(*arguments)):
                raise KeyboardInterrupt
            return stored

        with monkeypatch.context() as patch:
            patch.setattr(reassessment.studies, "store", interrupted)
            yield

    return patched
