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
    """Serve the record until interrupted. The options are those of `dstu serve`; `max_upload` is in megabytes."""
    if missing := [name for name in ("fastapi", "python_multipart", "uvicorn") if find_spec(name) is None]:
        raise InputError('The pages need {listed}. In a clone of dstu: pip install ".[web]"', listed=", ".join(missing))
    from dstu.web.access import Access
    from dstu.web.server import run
    from dstu.web.site import Site

    access = Access(host, users, proxy_header, trusted_proxy, allow_host)
    site = Site(db, access, lang=lang, author=author, read_only=read_only, max_upload=max_upload)
    run(site, host, port, certificate, open)
