"""By which names the server answers, and who is asking."""

import base64
import hashlib
import ipaddress
import os
import socket
import threading
from collections.abc import Iterable
from urllib.parse import urlsplit

from starlette.requests import Request

from dstu.messages.errors import InputError
from dstu.messages.notes import phrase
from dstu.web.accounts import password_fits, read_accounts, read_users
from dstu.web.cache import Cache
from dstu.web.refusal import RefusedError
from dstu.web.roles import ROLE_OF_RELEASE_1, Role

MOST_ATTEMPTS = 10


def _several(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def session_cookie(request: Request) -> str:
    """A browser gives a host's cookies to all its ports, so each server needs a name of its own.

    Both ports count: a proxy may hide the one that the browser asked for, and containers may share the other.
    """
    listening = (request.scope.get("server") or (None, None))[1]
    where = f"{request.headers.get('host', '').lower()} {listening}"
    return f"dstu_session_{hashlib.sha256(where.encode()).hexdigest()[:8]}"


class Access:
    def __init__(
        self,
        host: str = "127.0.0.1",
        users: str | os.PathLike[str] | None = None,
        proxy_header: str | None = None,
        trusted_proxy: str | Iterable[str] = (),
        allow_host: str | Iterable[str] = (),
    ) -> None:
        self.users, self.proxy_header, names = users, proxy_header, [host, *_several(allow_host)]
        try:
            self._proxies = [ipaddress.ip_network(each, strict=False) for each in _several(trusted_proxy)]
        except ValueError as error:
            raise InputError(
                "--trusted-proxy needs an address such as 10.0.0.5 or 10.0.0.0/24: {error}.", error=error
            ) from None
        if bool(proxy_header) != bool(self._proxies):
            raise InputError("--proxy-header and --trusted-proxy go together: the header, and who may send it.")
        if not self.needs_user and not all(map(is_loopback, names)):
            raise InputError(
                "Other machines could reach the record, so users must sign in. Give --users FILE (--add-user NAME "
                "makes it), or --proxy-header and --trusted-proxy."
            )
        if users and not read_accounts(users):
            raise InputError("The users file {users} has no accounts. Add one with --add-user NAME.", users=users)
        own = [socket.gethostname()] if host in ("0.0.0.0", "::") else []
        self._names = {name.lower() for name in ("localhost", "127.0.0.1", "::1", *names, *own)}
        self._sessions: Cache[tuple[str, str]] = Cache(10_000)
        self._failures: Cache[int] = Cache(100_000, seconds=300)
        self._one_attempt = threading.Lock()

    @property
    def needs_user(self) -> bool:
        return bool(self.users or self.proxy_header)

    @property
    def has_passwords(self) -> bool:
        """Behind a proxy, a users file gives only the roles."""
        return bool(self.users and not self.proxy_header)

    def role_of(self, user: str | None) -> Role:
        """Read anew for each request, so that a change holds at once."""
        if not self.needs_user:
            return "administrator"
        if user is None:
            return "viewer"
        if not self.users:
            return ROLE_OF_RELEASE_1
        account = read_accounts(self.users).get(user)
        return account.role if account else "viewer"

    def answers_to(self, request: Request) -> bool:
        """Another name for this address would let any site read the record, by rebinding its DNS."""
        try:
            name = urlsplit(f"//{request.headers.get('host', '')}").hostname
        except ValueError:
            return False
        return name is not None and name in {*self._names, (request.scope.get("server") or [None])[0]}

    def user_of(self, request: Request) -> str | None:
        if self.proxy_header:
            return self._named_by_proxy(request, self.proxy_header)
        if not self.users:
            return None
        if session := self._sessions.get(request.cookies.get(session_cookie(request))):
            # A new password, or a deleted line, ends the account's sessions.
            return session[0] if read_users(self.users).get(session[0]) == session[1] else None
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        try:
            name, _, password = base64.b64decode(secret).decode().partition(":")
        except ValueError:
            return None
        return name if scheme.lower() == "basic" and self.fitting_hash(request, name, password) else None

    def sign_in(self, request: Request, name: str, password: str) -> str:
        """The key of a new session."""
        if self.has_passwords and (account := self.fitting_hash(request, name, password)):
            self.sign_out(request)
            return self._sessions.add((name, account))
        raise RefusedError(403, phrase("The name or the password is wrong."))

    def sign_out(self, request: Request) -> None:
        self._sessions.drop(request.cookies.get(session_cookie(request)))

    def fitting_hash(self, request: Request, name: str, password: str) -> str | None:
        """The user's hash, if the password fits it."""
        who = (request.client and request.client.host, name[:200])
        users = read_users(self.users) if self.users else {}
        with self._one_attempt:
            failures = self._failures.get(who) or 0
            if failures >= MOST_ATTEMPTS:
                raise RefusedError(429, phrase("Too many wrong passwords. Try again in five minutes."))
            fits = password_fits(users, name, password)
            self._failures.put(who, 0 if fits else failures + 1)
        return users[name] if fits else None

    def _named_by_proxy(self, request: Request, header: str) -> str | None:
        names = request.headers.getlist(header)
        try:
            peer = ipaddress.ip_address(request.client.host if request.client else "")
            # Proxies send UTF-8, and HTTP servers read headers as Latin-1.
            name = names[0].encode("latin-1").decode().strip() if len(names) == 1 else ""
        except ValueError:
            return None
        return name if name and any(peer in network for network in self._proxies) else None
