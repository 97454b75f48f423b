"""The command that serves the pages."""

from typing import Any

import click

import dstu
from dstu.cli.options import author_option, db_option, example, lang_option, option, plugin_option


@click.command(epilog=example("dstu serve --open", "dstu serve --host 0.0.0.0 --users users.txt --read-only"))
@option("--host", "ADDRESS", "Where to listen. Default: 127.0.0.1. Any other needs --users or --proxy-header.")
@option("--port", "N", "Default: 8000.", type=click.IntRange(0, 65535))
@option("--open", None, "Open the pages in your browser.")
@option("--read-only", None, "Let nobody change the record.")
@option("--max-upload", "MB", "The most that one request may send. Default: 50.", type=click.FloatRange(0.001, 1024))
@option("--users", "FILE", "The accounts that may sign in.")
@option("--add-user", "NAME", "Ask for a password, put the account in the file of --users, and stop.")
@option("--proxy-header", "HEADER", "The header in which an authenticating proxy names the user.")
@option("--trusted-proxy", "ADDRESS", "That proxy's address or network. Repeatable.", multiple=True)
@option("--allow-host", "NAME", "A name by which browsers reach this server. Repeatable.", multiple=True)
@option("--certificate", "FILE.pem", "Serve HTTPS with this certificate and its key.")
@author_option
@db_option
@plugin_option
@lang_option
def serve(add_user: str | None, **options: Any) -> None:
    """Work with the record in a browser, or through a JSON API."""
    if add_user is None:
        dstu.serve(**{name: value for name, value in options.items() if value is not None})
        return
    from dstu.web import accounts

    if options["users"] is None:
        raise dstu.InputError("--add-user needs --users FILE, the file that holds the accounts.")
    accounts.add_user(options["users"], add_user, click.prompt("Password", hide_input=True, confirmation_prompt=True))
    click.echo(f"{add_user} can now sign in.")
