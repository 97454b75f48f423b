"""The whole record as lines of plain text, from which any database gets the same digests."""

import base64
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sqlalchemy import Connection, select

from dstu.messages.errors import InputError, RecordError, worded
from dstu.messages.notes import phrase
from dstu.record.journal import chain, journal, parts
from dstu.record.journal.canonical import NO_DIGEST
from dstu.record.journal.projection import project
from dstu.record.storage import schema
from dstu.record.storage.database import Database, insert_rows
from dstu.runtime.files import new_file
from dstu.runtime.progress import tracked

WHOLE, COMPACT = 1, 2
"""The formats. Programs written for release 1 read only the first, in which every part is whole."""
_HEADING = b"dstu-archive "
_LONGEST_LINE = 1 << 30


def export(connection: Connection, file: str | os.PathLike[str], form: int = WHOLE) -> tuple[int, str]:
    """Returns the number of entries and the head digest."""
    last, head = journal.head(connection)
    with new_file(file, replace=False) as out:
        out.writelines(lines(connection, last, form))
    return last, head


def lines(connection: Connection, last: int, form: int) -> Iterator[bytes]:
    """The archive of the record as it was at this entry."""
    yield b"%s%d\n" % (_HEADING, form)
    head = NO_DIGEST
    for link in tracked(chain.links(connection, end=last), "Exporting", last):
        if link.fault:
            raise RecordError(
                "Entry {number} cannot be exported: {fault}. Run `dstu verify`.",
                number=link.number,
                fault=link.fault,
            )
        head = link.digest
        yield b"entry %s %s\n" % (head.encode(), link.body)
        for part, stored in journal.parts_as_stored(connection, link.number, link.opened()[1]):
            as_stored = form == COMPACT and stored.form
            yield b"%s %s\n" % (stored.form, base64.b64encode(stored.data)) if as_stored else _line_of(part.body)
    yield b"end %d %s\n" % (last, head.encode())


def _line_of(content: bytes) -> bytes:
    try:
        readable = content.decode("utf-8").isprintable() and content == content.strip()
    except UnicodeDecodeError:
        readable = False
    return b"text %s\n" % content if readable else b"base64 %s\n" % base64.b64encode(content)


def restore(database: Database, file: str | os.PathLike[str]) -> None:
    try:
        source = Path(file).open("rb")  # noqa: SIM115
    except OSError as error:
        raise InputError("Cannot read {file}: {cause}. Check the path.", file=file, cause=error.strerror) from None
    with source, database.creating() as connection:
        if connection.scalar(select(schema.journal.c.entry).limit(1)) is not None:
            raise RecordError(
                "{database} already holds a record. Restore into a new one, with --db.", database=database
            )
        _Reader(source, str(file)).copy_to(connection)


class _Reader:
    def __init__(self, source: BinaryIO, name: str) -> None:
        self._source, self._name, self._line = source, name, 0

    def copy_to(self, connection: Connection) -> None:
        heading = self._source.readline(100).strip()
        if heading not in (b"%s%d" % (_HEADING, form) for form in (WHOLE, COMPACT)):
            newer = heading.startswith(_HEADING)
            raise InputError(
                "{name} needs a newer dstu." if newer else "{name} is not a dstu archive.", name=self._name
            )
        self._line, number, previous = 1, 0, NO_DIGEST
        for word, rest in tracked(iter(self._next, None), "Restoring"):
            if word != b"entry":
                if (word, rest) != (b"end", b"%d %s" % (number, previous.encode())) or not number:
                    raise self._damaged(
                        worded("after entry {number} comes neither an entry nor the right ending", number=number)
                    )
                if self._source.read(100).strip():
                    raise self._damaged(worded("there is more after the ending"))
                return
            number, (digest, _, body) = number + 1, rest.partition(b" ")
            link = chain.checked(number, body, digest.decode("ascii", "replace"), previous)
            if fault := link.fault:
                raise self._damaged(worded("entry {number}: {why}", number=number, why=phrase("{fault}", fault=fault)))
            previous = digest.decode()
            self._copy_entry(connection, link)
            insert_rows(connection, schema.journal, [(number, body, previous)])

    def _copy_entry(self, connection: Connection, link: chain.Link) -> None:
        entry, listed = link.opened()
        read = (parts.opened(connection, entry.entry, about, self._stored()) for about in listed)
        try:
            # Each file is stored anew, so one that release 1 kept whole comes to be a difference too.
            for table, rows in project(entry, parts.write(connection, entry, read)):
                insert_rows(connection, table, rows)
        except (ValueError, TypeError, LookupError):
            raise self._damaged(worded("a part of entry {entry} is changed or missing", entry=entry.entry)) from None

    def _stored(self) -> parts.Stored:
        word, rest = self._next()
        if word in (b"text", b"base64"):
            return parts.Stored(b"", rest if word == b"text" else base64.b64decode(rest))
        form, data = parts.Stored.in_form(word + b" " + rest)
        return parts.Stored(form, base64.b64decode(data))

    def _next(self) -> tuple[bytes, bytes]:
        self._line += 1
        word, _, rest = self._source.readline(_LONGEST_LINE).rstrip(b"\r\n").partition(b" ")
        return word, rest

    def _damaged(self, cause: str) -> InputError:
        return InputError(
            "{name}, line {line}: {cause}. Nothing was restored. Use another copy.",
            name=self._name,
            line=self._line,
            cause=cause,
        )
