"""Accounts and their roles, the rule of approval, and one's own password."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from starlette.responses import Response

from dstu.messages.notes import phrase
from dstu.web import accounts
from dstu.web.access import session_cookie
from dstu.web.accounts import Account
from dstu.web.refusal import RefusedError
from dstu.web.roles import ROLE_NAMES, needs, role_named
from dstu.web.routing import page
from dstu.web.site import NoRecordError
from dstu.web.visit import Visit


@page("/administration", shows_progress=False)
@needs("administrator")
def administration(visit: Visit) -> Response:
    file, rule = visit.site.access.users, None
    with suppress(NoRecordError):
        rule = visit.record.approval_rule()
    return visit.page(
        "administration",
        accounts=visit.paged(sorted(accounts.read_accounts(file).items())) if file else None,
        idle_lines=list(accounts.idle_lines(file)) if file else [],
        rule=rule,
    )


@administration.action
@needs("administrator")
def set_approval_rule(visit: Visit) -> Response:
    rule = visit.typed.get("rule", "")
    written = visit.record.set_approval_rule(rule, author=visit.signer(), **visit.given("reason"))
    return visit.wrote(written, "/administration")


@administration.action
@needs("administrator")
def add_account(visit: Visit) -> Response:
    name, role = accounts.user_name(visit.typed.get("user", "").strip()), role_named(visit.typed.get("role", ""))
    hashed = _new_password(visit) if visit.site.access.has_passwords else None
    with _editing(visit) as every:
        if name in every:
            raise RefusedError(409, phrase("{name} has an account already. Open it to change it.", name=name))
        every[name] = Account(hashed, role)
    return _with_role(visit, name, every[name])


@page("/administration/account", shows_progress=False)
@needs("administrator")
def account(visit: Visit) -> Response:
    file = visit.site.access.users
    found = _named(visit, accounts.read_accounts(file) if file else {})
    return visit.page("account", name=visit["user"], account=found)


@account.action
@needs("administrator")
def set_role(visit: Visit) -> Response:
    name, role = visit["user"], role_named(visit.typed.get("role", ""))
    with _editing(visit) as every:
        was = _named(visit, every)
        if visit.seen() not in (None, was.role):
            changed = phrase("Someone has made {name} “{role}” since you opened this page. Open it again.")
            raise RefusedError(409, changed(name=name, role=ROLE_NAMES[was.role]))
        every[name] = was._replace(role=role)
    return _with_role(visit, name, every[name])


@account.action
@needs("administrator")
def set_password(visit: Visit) -> Response:
    name, hashed = visit["user"], _new_password(visit)
    with _editing(visit) as every:
        every[name] = _named(visit, every)._replace(hashed=hashed)
    return _after_new_password(visit, name, "/administration")


@account.action
@needs("administrator")
def remove_account(visit: Visit) -> Response:
    with _editing(visit) as every:
        _named(visit, every)
        del every[visit["user"]]
    said = phrase("The account of {name} is removed.", name=visit["user"])
    return visit.go("/sign-in" if visit["user"] == visit.user else "/administration", said)


@page("/password", shows_progress=False)
def own_password(visit: Visit) -> Response:
    _owner(visit)
    return visit.page("password")


@own_password.action
@needs("viewer")
def change_password(visit: Visit) -> Response:
    name = _owner(visit)
    if not visit.site.access.fitting_hash(visit.request, name, visit.typed.get("present_password", "")):
        raise RefusedError(400, phrase("The present password is wrong."))
    hashed = _new_password(visit)
    with _editing(visit) as every:
        if name in every:
            every[name] = every[name]._replace(hashed=hashed)
    return _after_new_password(visit, name, "/")


def _owner(visit: Visit) -> str:
    if not visit.user or not visit.site.access.has_passwords or visit.site.read_only:
        raise RefusedError(404, phrase("There is no such page."))
    return visit.user


@contextmanager
def _editing(visit: Visit) -> Iterator[dict[str, Account]]:
    access = visit.site.access
    if not access.users:
        raise RefusedError(404, phrase("This server has no accounts: nobody signs in to it."))
    with accounts.editing(access.users, by_proxy=not access.has_passwords) as every:
        yield every


def _named(visit: Visit, every: dict[str, Account]) -> Account:
    if visit["user"] not in every:
        raise RefusedError(404, phrase("There is no account called “{name}”.", name=visit["user"]))
    return every[visit["user"]]


def _new_password(visit: Visit) -> str:
    password = visit.typed.get("password", "")
    if password != visit.typed.get("password_again", ""):
        raise RefusedError(400, phrase("The two passwords differ. Type them again."))
    return accounts.hash_of(password)


def _with_role(visit: Visit, name: str, now: Account) -> Response:
    said = phrase("{name} now has the role “{role}”.", name=name, role=ROLE_NAMES[now.role])
    stepped_down = name == visit.user and now.role != "administrator"
    return visit.go("/" if stepped_down else "/administration", said)


def _after_new_password(visit: Visit, name: str, path: str) -> Response:
    """A new password ends every session of the account, so whoever changed their own gets a new one."""
    response, access = visit.go(path, phrase("{name} has a new password.", name=name)), visit.site.access
    if name != visit.user or not access.has_passwords:
        return response
    key = access.sign_in(visit.request, name, visit.typed["password"])
    return visit.with_cookie(response, session_cookie(visit.request), key)
