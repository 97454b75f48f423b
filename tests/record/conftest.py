import pytest
import sqlalchemy as sa

from dstu.record import api


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.delenv("DSTU_DB", raising=False)
    monkeypatch.setenv("DSTU_AUTHOR", "engineer")


@pytest.fixture
def db(tmp_path):
    """The URL of an empty database. Every test of the record reaches its database through this."""
    return f"sqlite:///{(tmp_path / 'record.sqlite').as_posix()}"


@pytest.fixture
def record(db):
    return api.init(db, plant="North")


@pytest.fixture
def sql(db):
    """A connection that goes behind dstu's back."""
    with sa.create_engine(db, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT").connect() as connection:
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
