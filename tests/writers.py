"""Writers that the record's tests run in other processes, which must be able to import them."""

import multiprocessing
import signal
import time
from importlib.metadata import entry_points
from itertools import count

import pandas as pd
import sqlalchemy as sa

from dstu.api import record as api
from dstu.messages.errors import RecordError
from dstu.record.importing import importing

ROWS = 50
TASKS = "import", "reassessment"
STAGES = "outside a transaction", "with rows written", "in the commit"

if "forkserver" in multiprocessing.get_all_start_methods():
    processes = multiprocessing.get_context("forkserver")
    dialects = "sqlalchemy.dialects.sqlite", "sqlalchemy.dialects.postgresql", "psycopg"
    plugins = [each.module for each in entry_points(group="dstu")]
    processes.set_forkserver_preload(["pytest", "dstu.api.record", "pandas.io.formats.csvs", *dialects, *plugins])
else:
    processes = multiprocessing.get_context("spawn")


def defects(name, rows=ROWS, tag="V-3"):
    ids = [f"{name}-{row}" for row in range(rows)]
    return pd.DataFrame({"id": ids, "tag": tag, "date": "2015-01-01", "kind": "defect"})


def run(target, *arguments):
    process = processes.Process(target=target, args=arguments, daemon=True)
    process.start()
    process.join(120)
    process.kill()
    return process.exitcode


def work_until_killed(db, name, aim, state, seconds):
    """Imports and reassesses in turn. `state` shows the task, its stage, and the number of tasks done.

    `aim` is a task, a stage and a delay from that stage's start. With none, one round fills in the stages' `seconds`.
    The alarm has no handler, so the kernel ends the process as it does for SIGKILL, but at a finer time.
    """
    record, started = api.open(db, author="victim"), {}
    engine, importing.PART_ROWS = record._database.backend.engine, ROWS // 5
    commit = engine.dialect.do_commit

    def enter(stage):
        state[1], started[stage] = stage, time.perf_counter()
        if aim and aim[:2] == (state[0], stage) and not signal.getitimer(signal.ITIMER_REAL)[0]:
            signal.setitimer(signal.ITIMER_REAL, aim[2] + 1e-6)

    def watched_commit(connection):
        if aim and aim[:2] == (state[0], 1):
            # However quick the machine is just now, this kill lands before the commit.
            signal.pause()
        enter(2)
        commit(connection)
        state[1], started[3] = 0, time.perf_counter()

    @sa.event.listens_for(engine, "after_cursor_execute")
    def _(connection, cursor, statement, *_):
        if statement.startswith("INSERT") and not state[1]:
            enter(1)
        elif statement == "BEGIN IMMEDIATE":
            # As in a large import, pages reach the file before the commit.
            cursor.execute("PRAGMA cache_size = 5")

    engine.dialect.do_commit = watched_commit
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    for step in count() if aim else range(2):
        state[0] = step % 2
        enter(0)
        if step % 2:
            record.reassess("valves")
        else:
            record.import_files(defects(f"{name}-{step}", tag="P-1"), source=f"{name}-{step}")
        state[2] += 1
        if not aim:
            seconds[3 * step : 3 * step + 3] = [started[end] - started[at] for at, end in ((0, 3), (1, 2), (2, 3))]


def write_among_others(db, name, rounds, start):
    record = api.open(db, author=name)
    start.wait(120)
    for step in range(rounds):
        record.import_files(defects(f"{name}-{step}", 5), source=f"{name}-{step}")
        if step % 5 == 0:
            record.reassess("valves")
            assert record.verify().ok


def import_with_files_limited(db, size, pipe):
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    try:
        api.open(db, author="engineer").import_files(defects("large", 3000))
    except RecordError as error:
        pipe.send(str(error))


def write_and_say_when_waiting(db, pipe):
    from dstu.cli.main import run
    from dstu.record.storage.backends import waiting

    def sleep(seconds):
        pipe.send("waiting")
        time.sleep(120)

    waiting.sleep = sleep
    signal.signal(signal.SIGINT, signal.default_int_handler)
    raise SystemExit(run(["init", "--plant", "South", "--author", "engineer", "--db", db]))
