"""Pages and a JSON API over the public Python API. They need the extra `web`."""

import os
from collections.abc import Iterable
from importlib.util import find_spec

from dstu.messages.errors import InputError
from dstu.web.accounts import add_user

__all__ = ["add_user", "serve"]


def serve(
    db: str | os.PathLike[str] | None = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    open: bool = False,
    lang: str | None = None,
    author: str | None = None,
    read_only: bool = False,
    max_upload: float = 50,
    users: str | os.PathLike[str] | None = None,
    proxy_header: str | None = None,
    trusted_proxy: str | Iterable[str] = (),
    allow_host: str | Iterable[str] = (),
    certificate: str | os.PathLike[str] | None = None,
) -> None:
    """Serve the record as pages and a JSON API, until interrupted.

    Args:
        db: A path or a database's URL. Default: DSTU_DB, else dstu.sqlite here.
        host: Where to listen. Any address but this computer's own needs `users` or `proxy_header`.
        port: The port to listen on.
        open: Open the pages in your browser.
        lang: The pages' language at first, `en` or `uk`.
        author: Who signs changes when nobody is signed in.
        read_only: Let nobody change the record.
        max_upload: The most that one request may send, in megabytes.
        users: The file of accounts that may sign in, with their roles. Behind a proxy it gives only the roles.
        proxy_header: The header in which an authenticating proxy names the user.
        trusted_proxy: That proxy's addresses or networks.
        allow_host: The names by which browsers reach this server.
        certificate: A PEM file with a certificate and its key, to serve HTTPS.
    """
    if missing := [
        name for name in ("cachetools", "fastapi", "python_multipart", "uvicorn") if find_spec(name) is None
    ]:
        raise InputError('The pages need {listed}. In a clone of dstu: pip install ".[web]"', listed=", ".join(missing))
    from dstu.web.access import Access
    from dstu.web.server import run
    from dstu.web.site import Site

    access = Access(host, users, proxy_header, trusted_proxy, allow_host)
    site = Site(db, access, lang=lang, author=author, read_only=read_only, max_upload=max_upload)
    run(site, host, port, certificate, open)
