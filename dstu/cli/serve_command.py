"""The command that serves the pages."""

from pathlib import Path
from typing import Any

import click

import dstu
from dstu.cli.options import author_option, db_option, example, lang_option, option, plugin_option
from dstu.messages.notes import Note, phrase


@click.command(epilog=example("dstu serve --open", "dstu serve --host 0.0.0.0 --users users.txt --read-only"))
@option("--host", "ADDRESS", "Where to listen. Default: 127.0.0.1. Any other needs --users or --proxy-header.")
@option("--port", "N", "Default: 8000.", type=click.IntRange(0, 65535))
@option("--open", None, "Open the pages in your browser.")
@option("--read-only", None, "Let nobody change the record.")
@option("--max-upload", "MB", "The most that one request may send. Default: 50.", type=click.FloatRange(0.001, 1024))
@option("--users", "FILE", "The accounts that may sign in.")
@option("--add-user", "NAME", "Ask for a password, put the account in the file of --users, and stop.")
@option(
    "--role", "ROLE", "With --add-user: viewer, engineer, approver or administrator. A known user keeps the password."
)
@option("--proxy-header", "HEADER", "The header in which an authenticating proxy names the user.")
@option("--trusted-proxy", "ADDRESS", "That proxy's address or network. Repeatable.", multiple=True)
@option("--allow-host", "NAME", "A name by which browsers reach this server. Repeatable.", multiple=True)
@option("--certificate", "FILE.pem", "Serve HTTPS with this certificate and its key.")
@author_option
@db_option
@plugin_option
@lang_option
def serve(add_user: str | None, role: str | None, **options: Any) -> None:
    """Work with the record in a browser, or through a JSON API."""
    if add_user is not None:
        click.echo(_add_user(options["users"], add_user, role, by_proxy=bool(options["proxy_header"])).message)
    elif role is not None:
        raise dstu.InputError("--role needs --add-user NAME, the account that is to have it.")
    else:
        dstu.serve(**{name: value for name, value in options.items() if value is not None})


def _add_user(file: str | None, name: str, role: str | None, *, by_proxy: bool) -> Note:
    from dstu.web import accounts, roles

    if file is None:
        raise dstu.InputError("--add-user needs --users FILE, the file that holds the accounts.")
    # Nobody should type a password twice only to hear that the rest was wrong.
    name, role = accounts.user_name(name), role and roles.role_named(role)
    only_role = by_proxy or (role is not None and Path(file).exists() and name in accounts.read_users(file))
    password = None if only_role else _new_password()
    accounts.add_user(file, name, password, role)
    said = phrase("{name} now has the role “{role}”.") if only_role else phrase("{name} can now sign in, as “{role}”.")
    return said(name=name, role=accounts.read_accounts(file)[name].role)


def _new_password() -> str:
    """Click's own confirmation speaks only English."""
    prompts = phrase("New password"), phrase("The new password again")
    first, second = (str(click.prompt(each.message, hide_input=True)) for each in prompts)
    if first != second:
        raise dstu.InputError("The two passwords differ. Type them again.")
    return first
