import os
import shutil
import socket
import threading
import warnings
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from dstu.web.app import create_app
from dstu.web.server import server_for
from dstu.web.site import Site

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Using `httpx`")
    from starlette.testclient import TestClient

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def db(valves_plant, tmp_path):
    return Path(valves_plant(tmp_path / "plant.sqlite"))


def patient_site(db, *access, **options):
    site = Site(db, *access, **options)
    site.patience = 120
    return site


@pytest.fixture
def client_of():
    """A client of the application, with no socket between them."""

    def make(db, *access, peer="127.0.0.1", **options):
        app = create_app(patient_site(db, *access, **options))
        return TestClient(app, base_url="http://localhost", client=(peer, 50000))

    return make


@pytest.fixture
def client(client_of, db):
    return client_of(db, author="tester")


@contextmanager
def _running(site):
    server = server_for(site)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def served():
    """Starts a real server, and gives its address."""
    with ExitStack() as stack:
        yield lambda db, **options: stack.enter_context(_running(patient_site(db, **options)))


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
