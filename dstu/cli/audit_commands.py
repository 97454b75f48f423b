"""The commands that prove a record, and keep it for decades."""

import sys
from collections.abc import Callable
from typing import Any

import click

import dstu
from dstu.cli.options import db_option, example, json_option, known_at_option, option, plugin_option, signed_options
from dstu.cli.output import emit, emit_result, emit_rows
from dstu.messages.notes import phrase

CHECK_FAILED = 1


@click.command(epilog=example("dstu log"))
@known_at_option
@db_option
@json_option
def log(db: str | None, as_json: bool, **options: Any) -> None:
    """List the journal's entries."""
    from dstu.record.facts.listings import said

    rows = dstu.open(db).log(**options)
    shown = [row | {"time": row["time"][:19].replace("T", " "), "summary": said(row).message} for row in rows]
    emit_rows(as_json, rows, "entry time author kind summary reason", shown)


@click.command(epilog=example('dstu approve 2 --reason "minutes 14/25"'))
@click.argument("id")
@option("--key", "FILE", "Also sign the approval, with this private Ed25519 key of OpenSSH.")
@signed_options
def approve(db: str | None, as_json: bool, **options: Any) -> None:
    """Mark an assessment as approved.

    If anything undercuts it, that is said, and the entry keeps it.
    """
    emit_result(as_json, _with_passphrase(dstu.open(db).approve, **options))


@click.command(epilog=example("dstu seal --key my-key"))
@click.option("--key", required=True, metavar="FILE", help="Your private Ed25519 key of OpenSSH. It is not stored.")
@signed_options
def seal(db: str | None, as_json: bool, **options: Any) -> None:
    """Sign the record as it stands, so that a rewrite would show."""
    emit_result(as_json, _with_passphrase(dstu.open(db).seal, **options))


def _with_passphrase(sign: Callable[..., Any], **options: Any) -> Any:
    """It is asked for, and is no flag, which the shell's history and other users would see."""
    from dstu.record.journal.sshsig import LockedKeyError

    try:
        return sign(**options)
    except LockedKeyError:
        if not sys.stdin.isatty():
            raise
    return sign(**options, passphrase=click.prompt(phrase("The key's passphrase").message, hide_input=True, err=True))


@click.command(epilog=example('dstu withdraw 2 --reason "the wrong clock"'))
@click.argument("id")
@signed_options
def withdraw(db: str | None, as_json: bool, **options: Any) -> None:
    """Mark an assessment as withdrawn. It stays readable."""
    emit_result(as_json, dstu.open(db).withdraw(**options))


@click.command("approval-rule", epilog=example("dstu approval-rule", "dstu approval-rule not-the-author"))
@click.argument("rule", required=False)
@signed_options
def approval_rule(rule: str | None, db: str | None, as_json: bool, **options: Any) -> None:
    """Show or set who may approve a result.

    RULE is `anyone` or `not-the-author`. To go back to `anyone`, give a reason.
    """
    from dstu.record.facts.summaries import approval_rule_in_words

    if rule is not None:
        emit_result(as_json, dstu.open(db).set_approval_rule(rule, **options))
        return
    if any(options.values()):
        raise dstu.InputError("--reason and --author go with a new rule. Name it: anyone or not-the-author.")
    rule = dstu.open(db).approval_rule()
    emit(as_json, {"rule": rule}, f"{rule}: {approval_rule_in_words(rule).message}")


@click.command(epilog=example("dstu verify --replay"))
@option("--replay", None, "Also make each stored result again, from the facts as known then.")
@option("--head", "DIGEST", "Check that the record still holds the entry with this digest.")
@option("--signers", "FILE", "Check that the seals are by those in this allowed_signers file of OpenSSH.")
@plugin_option
@db_option
@json_option
def verify(db: str | None, as_json: bool, **options: Any) -> int:
    """Check that nothing was changed behind dstu's back."""
    found = dstu.open(db).verify(**options)
    emit_result(as_json, found)
    return 0 if found.ok else CHECK_FAILED


@click.command(epilog=example("dstu export plant-2025.txt"))
@click.argument("file")
@option("--compact", None, "Keep source files compressed and as differences, which the first release cannot read.")
@db_option
@json_option
def export(file: str, compact: bool | None, db: str | None, as_json: bool) -> None:
    """Write the whole record as a plain-text archive."""
    done = dstu.open(db).export(file, compact=bool(compact))
    emit(as_json, done, _archived(done, file))


@click.command(epilog=example("dstu restore plant-2025.txt --db copy.sqlite"))
@click.argument("file")
@db_option
@json_option
def restore(file: str, db: str | None, as_json: bool) -> None:
    """Make a new record from an archive."""
    record = dstu.restore(file, db)
    done = {"db": str(record), **record.head()}
    emit(as_json, done, _archived(done, str(record)))


def _archived(done: dict[str, Any], place: str) -> str:
    held = phrase("{count} entries are in {place}.", count=done["entries"], place=place)
    return f"{held.message}\n{phrase('Head {digest}', digest=done['head']).message}"


@click.command(epilog=example("dstu upgrade"))
@option("--backup", "FILE", "Where the backup goes. Default: beside the record, or for a server in this folder.")
@db_option
@json_option
def upgrade(db: str | None, backup: str | None, as_json: bool) -> None:
    """Back up an older record, and bring it up to date."""
    emit_result(as_json, dstu.upgrade(db, backup=backup))


COMMANDS: list[click.Command] = [log, approve, withdraw, approval_rule, seal, verify, export, restore, upgrade]
