"""Reassessing on several processes, and on a real Dask cluster on this computer."""

import os

import pytest
from worker_tasks import packages, square

import dstu
from dstu.record.results import reassessment
from dstu.record.results.reassessment import GroupsFailed
from dstu.runtime import worker_cluster
from dstu.runtime.registry import registry
from dstu.runtime.worker_errors import WorkerError
from dstu.runtime.workers import Workers

# The first worker that loads it dies.
PLUGIN = """
import os
from pathlib import Path
from dstu.plugin import hookimpl
from dstu_plugins.models.weibull import Weibull

if os.getpid() != {parent} and not Path({mark!r}).exists():
    Path({mark!r}).touch()
    os._exit(1)

class Own(Weibull):
    key = "own"

@hookimpl
def dstu_models():
    return [Own()]
"""


@pytest.fixture
def fleet(valves, tmp_path):
    """Groups with a cross-check, with no objects, with no answer, and with a law from a file; and a broken plugin."""
    (tmp_path / "own.py").write_text(PLUGIN.format(parent=os.getpid(), mark=str(tmp_path / "died")), encoding="utf-8")
    dstu.load_plugin(tmp_path / "own.py")
    (tmp_path / "broken.py").write_text("1 / 0", encoding="utf-8")
    dstu.load_plugin(tmp_path / "broken.py")
    valves.set_group("checked", where="type=valve", equipment="valve")
    valves.set_group("empty", where="type=pump")
    valves.set_group("bare", where="tag=V-8", survivors="last-inspection")
    valves.set_group("own", where="type=valve", model="own", fix={"shape": 2}, no_check=True)
    return valves


def _outcome(record, **options):
    with pytest.raises(GroupsFailed) as failed:
        record.reassess([group.name for group in record.groups()], known_at=8, **options)
    kept = ("group", "lives", "settings", "result", "alternatives", "software")
    return str(failed.value), [{key: each.document[key] for key in kept} for each in failed.value.assessments]


def test_processes_give_the_same_results_though_one_dies(fleet, tmp_path):
    alone = _outcome(fleet)
    assert [each["group"] for each in alone[1]] == ["checked", "own", "valves"]
    assert _outcome(fleet, jobs=2) == alone
    assert (tmp_path / "died").exists()
    assert fleet.verify().ok


def test_ctrl_c_keeps_what_was_stored_and_the_next_run_does_the_rest(valves, db, cli, monkeypatch, ctrl_c_at):
    valves.set_group("more", where="type=valve", nu=0.5, no_check=True)
    monkeypatch.setattr(reassessment, "_BATCH", 1)
    with ctrl_c_at(2):
        assert cli("reassess", "--all", "--jobs", 2, "--db", db).status == 130
    assert valves.verify().ok
    assert [each.out_of_date for each in valves.status()] == [False, True]
    assert [each["id"] for each in cli("reassess", "--all", "--json", "--db", db).json] == [1, 2]


# Dask's own clean-up leaves sockets to the collector.
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_cluster_gives_the_same_results_though_its_worker_dies(fleet, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path,
    ) as cluster:
        address = cluster.scheduler_address
        assert _outcome(fleet, scheduler=address) == _outcome(fleet)
        assert (tmp_path / "died").exists()

        assert "own.py" in next(Workers(scheduler=address).map(packages, [0]))
        registry.cache_clear()
        assert "own.py" not in next(Workers(scheduler=address).map(packages, [0]))

        monkeypatch.setattr(worker_cluster, "dstu_version", lambda: "0.0.1")
        with pytest.raises(WorkerError, match=r"this is dstu 0\.0\.1\. Install the same"):
            list(Workers(scheduler=address).map(square, [1]))

        monkeypatch.undo()
        monkeypatch.setattr(worker_cluster, "RETURN_SECONDS", 0.1)
        with pytest.raises(WorkerError, match="workers are all gone"):
            list(Workers(scheduler=address).map(square, _closing_its_workers(cluster)))


def _closing_its_workers(cluster):
    yield 1
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    yield from range(2, 9)
