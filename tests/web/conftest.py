import os
import shutil
import socket
import threading
import warnings
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import argon2
import pytest
from record.conftest import new_db, server  # noqa: F401

from dstu.web import add_user
from dstu.web.access import Access
from dstu.web.app import create_app
from dstu.web.roles import ROLES
from dstu.web.server import server_for
from dstu.web.site import Site

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Using `httpx`")
    from starlette.testclient import TestClient

NGINX = os.environ.get("DSTU_TEST_NGINX")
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
def _running(site, port=0):
    uvicorn = server_for(site)
    with socket.create_server(("127.0.0.1", port)) as listener:
        thread = threading.Thread(target=uvicorn.run, args=([listener],))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            yield address
        finally:
            uvicorn.should_exit = True
            thread.join()


@pytest.fixture
def served():
    """Starts a real server, and gives its address."""
    with ExitStack() as stack:
        yield lambda db, port=0, **options: stack.enter_context(_running(patient_site(db, **options), port))


@pytest.fixture
def users(tmp_path, monkeypatch):
    """A users file with an account for each role, named after it. Its hashes are cheap."""
    monkeypatch.setattr(argon2, "PasswordHasher", partial(argon2.PasswordHasher, 1, 8, 1))
    for role in ROLES:
        add_user(tmp_path / "users.txt", role, "a made-up password", role)
    return tmp_path / "users.txt"


@pytest.fixture
def behind_nginx(browser, served, tmp_path):
    """Serves a record behind the nginx of `.ci/nginx`. Gives its address, and a way to open a page as some user."""
    if not NGINX:
        pytest.skip("DSTU_TEST_NGINX names no server")

    def page_of(user):
        credentials = {"username": user, "password": os.environ["DSTU_TEST_NGINX_PASSWORD"]}
        # The certificate was made a moment ago, and nobody has signed it.
        return browser.new_page(http_credentials=user and credentials, ignore_https_errors=True)

    def serve(db, role):
        add_user(tmp_path / "roles.txt", "tester", None, role)
        access = Access(users=tmp_path / "roles.txt", proxy_header="X-Forwarded-User", trusted_proxy="127.0.0.1")
        served(db, port=int(os.environ["DSTU_TEST_NGINX_UPSTREAM"]), access=access)
        return NGINX, page_of

    return serve


@pytest.fixture
def first_day(request, browser, served, new_db):  # noqa: F811
    """A page, a server's address, and its empty database. Under `.ci/postgresql` and `.ci/nginx` they use those."""
    db = new_db()
    if not NGINX:
        return browser.new_page(), served(db, author="tester"), db
    address, page_of = request.getfixturevalue("behind_nginx")(db, "approver")
    return page_of("tester"), address, db


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)
