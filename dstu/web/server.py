"""Listens, and runs the application until it is interrupted."""

import os
import socket
import webbrowser
from contextlib import suppress

import uvicorn

from dstu.messages.errors import InputError
from dstu.runtime.progress import reporting_to
from dstu.web.access import is_loopback
from dstu.web.accounts import idle_lines
from dstu.web.app import create_app
from dstu.web.site import Site


def server_for(site: Site, certificate: str | os.PathLike[str] | None = None) -> uvicorn.Server:
    # With proxy headers believed, a client could claim the trusted proxy's address.
    config = uvicorn.Config(
        create_app(site),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        ssl_certfile=certificate,
        timeout_graceful_shutdown=5,
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(
            "Cannot use {certificate}: {error}. Give one PEM file with the certificate and its key.",
            certificate=certificate,
            error=error,
        ) from None
    return uvicorn.Server(config)


def run(site: Site, host: str, port: int, certificate: str | os.PathLike[str] | None, show: bool) -> None:
    server = server_for(site, certificate)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(
            "Cannot listen on {host}, port {port}: {error}. Give another --port or --host.",
            host=host,
            port=port,
            error=error,
        ) from None
    name = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    address = f"{'https' if certificate else 'http'}://{name}:{listener.getsockname()[1]}/"
    print(f"The pages are at {address}{' (read-only)' * site.read_only}. Ctrl+C stops them.", flush=True)
    if site.access.has_passwords and not certificate and not is_loopback(host):
        print("Passwords will cross the network unencrypted. Give --certificate, or use an HTTPS proxy.", flush=True)
    for note in idle_lines(site.access.users) if site.access.users else ():
        print(note.message, flush=True)
    if show:
        webbrowser.open(address)
    with listener, suppress(KeyboardInterrupt), reporting_to(None):
        server.run([listener])
