import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from dstu.messages.naming import as_flag, naming_options
from dstu.runtime.registry import registry

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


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


@pytest.fixture
def flags():
    """Messages name options as the command line does, so that one expectation serves a call and its command."""
    with naming_options(as_flag):
        yield


def pytest_make_parametrize_id(val):
    """A workbook's bytes hold the second at which it was made, and workers must agree on each test's name."""
    return "workbook" if isinstance(val, bytes) and val.startswith(b"PK") else None
