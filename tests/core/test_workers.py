import itertools
import os
import socket
import subprocess
import sys

import pytest
from worker_tasks import square, square_and_process

from dstu.messages.errors import InputError
from dstu.runtime import worker_cluster, worker_processes
from dstu.runtime.worker_errors import WorkerError
from dstu.runtime.workers import Workers


@pytest.fixture
def started(monkeypatch):
    """The processes that the workers start."""
    processes, start = [], subprocess.Popen

    def noted(*arguments, **options):
        processes.append(start(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", noted)
    return processes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"jobs": jobs}, "whole number from 1") for jobs in (0, -1, "two", 1.5, True, "", 10**6)),
        ({"scheduler": " "}, "needs the address"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:8786"}, "one or the other"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Workers(**options)


def test_with_no_jobs_or_no_items_no_process_starts(started):
    assert list(Workers().map(lambda item: -item, [1, 2])) == [-1, -2]
    assert list(Workers(2).map(square, [])) == []
    assert not started


def test_results_keep_their_order_and_a_dead_worker_loses_nothing(tmp_path, started):
    items = [("slowly", 0), 1, ("die once", tmp_path / "died", 2), *range(3, 30)]
    assert list(Workers("2").map(square, items)) == [number**2 for number in range(30)]
    assert len(started) == 3
    assert all(process.poll() is not None for process in started)


@pytest.mark.slow
def test_a_process_that_joins_in_is_one_of_the_jobs(started):
    results = Workers(2).map(square_and_process, [*range(20), "refuse", 21], join_in=True)
    squares, processes = zip(*itertools.islice(results, 20), strict=True)
    assert squares == tuple(number**2 for number in range(20))
    assert set(processes) == {os.getpid(), started[0].pid}
    with pytest.raises(InputError, match="this and that"):
        next(results)
    assert [process.poll() is not None for process in started] == [True]


@pytest.mark.slow
def test_an_error_in_the_process_that_joins_in_waits_for_its_turn():
    results = Workers(2).map(square, [("slowly", 3), "refuse"], join_in=True)
    assert next(results) == 9
    with pytest.raises(InputError, match="this and that"):
        next(results)


def test_work_that_kills_every_worker_is_given_up(monkeypatch):
    monkeypatch.setattr(worker_processes, "ATTEMPTS", 1)
    with pytest.raises(WorkerError, match="may lack memory"):
        list(Workers(2).map(square, ["die"]))


def test_an_error_comes_in_its_turn_and_few_items_are_taken_ahead():
    endless = itertools.count()
    results = Workers(2).map(square, itertools.chain([3, "refuse"], endless))
    assert next(results) == 9
    with pytest.raises(InputError, match="this and that"):
        next(results)
    assert next(endless) < 10


def test_ctrl_c_ends_workers_in_the_middle_of_their_work(started):
    def items():
        yield from [1, *["hang"] * 7]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(Workers(2).map(square, items()))
    assert [process.poll() is not None for process in started] == [True, True]


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(WorkerError, match=r"\[dask\]"):
        list(Workers(scheduler="tcp://127.0.0.1:8786").map(square, [1]))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(worker_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(WorkerError, match=f"Cannot reach a Dask scheduler at {address}"):
            list(Workers(scheduler=address).map(square, [1]))
