"""Writers that are killed, and writers that meet. `pytest -s` prints the figures of docs/evidence/durability.md."""

import os
import random
import signal
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
import sqlalchemy as sa
import writers
from writers import ROWS, STAGES, TASKS, processes

from dstu.api import record as api
from dstu.messages.errors import RecordError
from dstu.record.storage.backends import waiting
from dstu.record.storage.database import Database

IN_CI = os.environ.get("CI") == "true"
# Each seed has a record of its own, which stays small enough to verify after every kill.
SEEDS, KILLS, ROUNDS = (5, 40, 10) if IN_CI else (1, 20, 2)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no timer can kill a process here")
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_killed_writer_leaves_each_entry_whole_or_absent(valves, db, sql, csv, seed):
    valves.import_files(csv("tag,type,commissioned", "P-1,pump,2010-01-01"))
    seconds, chance, landed = processes.RawArray("d", 6), random.Random(seed), Counter()
    assert writers.run(writers.work_until_killed, db, "trial", None, processes.RawArray("i", 3), seconds) == 0
    before = valves.verify()
    for kill in range(KILLS):
        # Most of a task is spent outside its transaction, so each stage gets an equal share of the kills.
        task, stage, state = kill % 2, kill % 3, processes.RawArray("i", 3)
        aim = task, stage, chance.random() * seconds[3 * task + stage]
        assert writers.run(writers.work_until_killed, db, f"k{kill}", aim, state, None) == -signal.SIGALRM
        landed[TASKS[state[0]], STAGES[state[1]]] += 1
        if sql.dialect.name == "postgresql":
            # The server may still be finishing the dead client's commit.
            with Database(db).writing(keep=False):
                pass
        after = valves.verify(head=before.head)
        assert after.ok, (kill, after.problems)
        assert after.entries - before.entries - state[2] in ((0,) if state[1] == 1 else (0, 1))
        before = after
    sizes = sql.scalars(sa.text("SELECT count(*) FROM events WHERE entry > 5 GROUP BY entry")).all()
    assert sizes == [ROWS] * sql.scalar(sa.text("SELECT count(*) FROM imports WHERE entry > 5"))
    assert len(valves.history("valves")) == before.entries - 5 - len(sizes)
    assert all(landed[task, STAGES[1]] >= KILLS // 6 for task in TASKS)
    print(f"\n{sql.dialect.name}, {KILLS} kills, {before.entries} entries:", *sorted(landed.items()), sep="\n")


@pytest.mark.slow
def test_eight_processes_write_at_once(valves, db, sql):
    start, names = processes.Barrier(8), [f"writer-{number}" for number in range(8)]
    running = [
        processes.Process(target=writers.write_among_others, args=(db, name, ROUNDS, start), daemon=True)
        for name in names
    ]
    for process in running:
        process.start()
    for process in running:
        process.join(300)
    assert [process.exitcode for process in running] == [0] * 8
    each = ROUNDS + len(range(0, ROUNDS, 5))
    authors = sql.scalars(sa.text("SELECT author FROM entries WHERE entry > 4 ORDER BY entry")).all()
    assert Counter(authors) == dict.fromkeys(names, each)
    assert sql.scalar(sa.text("SELECT count(DISTINCT event) FROM events WHERE entry > 4")) == 8 * ROUNDS * 5
    found = valves.verify()
    assert (found.ok, found.entries) == (True, 4 + 8 * each)
    print(f"\n{sql.dialect.name}, 8 writers: {len(authors)} entries")


@pytest.fixture
def held(tmp_path):
    """An SQLite record, and another program's connection to it."""
    record = api.init(tmp_path / "held.sqlite", plant="North")
    with closing(sqlite3.connect(str(record), isolation_level=None)) as other:
        yield record, other


LOCKS = pytest.mark.parametrize(
    "statements",
    [["BEGIN EXCLUSIVE"], ["BEGIN IMMEDIATE"], ["BEGIN", "SELECT count(*) FROM journal"]],
    ids=["to read", "to write", "to commit"],
)


@LOCKS
@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_stops_a_writer_that_waits(held, statements):
    (record, other), (ours, theirs) = held, processes.Pipe()
    for statement in statements:
        other.execute(statement).fetchall()
    process = processes.Process(target=writers.write_and_say_when_waiting, args=(str(record), theirs), daemon=True)
    process.start()
    assert ours.poll(60)
    os.kill(process.pid, signal.SIGINT)
    process.join(60)
    assert process.exitcode == 130
    other.rollback()
    assert record.plants() == ["North"]


@LOCKS
def test_a_writer_gives_up_at_last_or_goes_on_once_the_lock_is_free(held, statements, monkeypatch):
    record, other = held
    for statement in statements:
        other.execute(statement).fetchall()
    with monkeypatch.context() as patch:
        patch.setattr(waiting, "WAIT_SECONDS", 0)
        with pytest.raises(RecordError, match=r"another program has held it.*Try again"):
            api.init(str(record), plant="East")
    monkeypatch.setattr(waiting, "sleep", lambda _: other.rollback())
    assert api.init(str(record), plant="South").plants() == ["North", "South"]
