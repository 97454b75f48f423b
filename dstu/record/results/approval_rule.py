"""Who may approve a result. The rule is in the journal, so it holds however the record is reached."""

import unicodedata

from sqlalchemy import Connection, func, select

from dstu.messages.errors import InputError
from dstu.messages.notes import Note, phrase
from dstu.record.facts.written import Written, write
from dstu.record.journal import journal
from dstu.record.journal.journal import DamagedEntry, Signature
from dstu.record.results.stored import StoredAssessment
from dstu.record.storage import schema

KIND = "approval-rule"
ANYONE, NOT_THE_AUTHOR = RULES = ("anyone", "not-the-author")


def in_force(connection: Connection) -> str:
    """A rule that cannot be read is an error, and never the lack of a rule."""
    entries = schema.entries.c
    number = connection.scalar(select(func.max(entries.entry)).where(entries.kind == KIND))
    if number is None:
        return ANYONE
    entry = journal.read(connection, number)[0]
    if entry.kind != KIND:
        raise DamagedEntry(number)
    return str(entry.data["rule"])


def put_in_force(connection: Connection, rule: str, signature: Signature) -> Written:
    if rule == in_force(connection):
        raise InputError("That rule of approval is in force already. Nothing was changed.")
    if rule == ANYONE and signature.reason is None:
        raise InputError("To let authors approve their own results again, give --reason TEXT.")
    return write(connection, signature, KIND, {"rule": rule})


def bar(connection: Connection, stored: StoredAssessment, approver: str) -> Note | None:
    """Why this person may not approve this result, if so."""
    author = stored.document["author"]
    if _person(approver) != _person(author) or in_force(connection) == ANYONE:
        return None
    return phrase(
        "{author} stored result {id:d}, so by this record's rule someone else must approve it.",
        author=author,
        id=stored.id,
    )


def _person(name: str) -> str:
    """Many a login is the same in any case of letters."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
