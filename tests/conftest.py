import gc
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import dstu
from dstu.messages.naming import as_flag, naming_options
from dstu.record.storage.backends.sqlite import SQLite
from dstu.runtime.registry import registry

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


def pytest_collection_finish():
    """The collector would otherwise walk every module and every parsed source file, over and over."""
    gc.set_threshold(50_000, 10, 20)


@pytest.fixture(scope="session")
def shared():
    """Reference values and public data, which are no part of the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference data are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


def _refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out, parse_constant=_refuse_constant)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""
    from dstu.cli.main import run

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DSTU_DB", raising=False)
    monkeypatch.delenv("DSTU_AUTHOR", raising=False)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture(autouse=True)
def _forget_loaded_plugins():
    before = len(registry().installed), len(registry().failures)
    yield
    if (len(registry().installed), len(registry().failures)) != before:
        registry.cache_clear()


@pytest.fixture(autouse=True)
def _no_wait_for_the_disk(request, monkeypatch):
    """No test cuts the power, and waiting for the disk at each commit would take a twentieth of their time."""
    connect = SQLite._connect

    def quickly(self):
        connection = connect(self)
        connection.cursor().execute("PRAGMA synchronous = OFF")
        return connection

    if request.path.name not in ("test_databases.py", "test_durability.py"):
        monkeypatch.setattr(SQLite, "_connect", quickly)


@pytest.fixture
def flags():
    """Messages name options as the command line does, so that one expectation serves a call and its command."""
    with naming_options(as_flag):
        yield


def pytest_make_parametrize_id(val):
    """A workbook's bytes hold the second at which it was made, and workers must agree on each test's name."""
    return "workbook" if isinstance(val, bytes) and val.startswith(b"PK") else None


@pytest.fixture(scope="session")
def _valves_assessed_twice(tmp_path_factory):
    record = dstu.init(file := tmp_path_factory.mktemp("valves") / "plant.sqlite", plant="Made-up plant", author="demo")
    plant = Path(__file__).parents[1] / "examples/plant"
    record.import_files(plant / "objects.csv", plant / "events-2023.csv", through="2024-01-01")
    record.set_group("check-valves", where="type=check-valve", equipment="valve")
    record.reassess("check-valves")
    record.import_files(plant / "inspection-2024.csv", through="2024-10-01")
    record.reassess("check-valves")
    return file


@pytest.fixture
def valves_plant(_valves_assessed_twice):
    """Copies the first seven entries of the demo, those of its check valves, to a path, and gives that as text."""
    return lambda path: str(shutil.copy(_valves_assessed_twice, path))
