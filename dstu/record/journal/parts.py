"""How an entry's parts are stored: as they are or, those of a file, compressed and as differences from an earlier file.

A digest covers only a part's own bytes, so the same record may be stored in any of these ways.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, bindparam, select

from dstu.record.journal import chain, deltas
from dstu.record.journal.canonical import PART_BYTES, Entry, Part, sha256
from dstu.record.storage import schema
from dstu.record.storage.database import insert_rows, raw

FILE = "file"
LONGEST_CHAIN = 50
"""The most files that rest on one whole copy, with it. That bounds the time to give one back, and what damage takes."""

_WORTH_COMPRESSING = 512
_LEVEL = 4
_COPIES_TRIED = 3
_REMEMBERED_BYTES = 16 << 20
_LONGEST_DELTA = 4 * PART_BYTES


class DamagedPartError(ValueError):
    def __init__(self, entry: int) -> None:
        self.entry = entry
        """The one in which the damage lies. It may be an earlier one than was being read."""


class Stored(NamedTuple):
    form: bytes
    """`zlib`, or `delta` and the base's entry. Empty for a part that is stored as it is."""
    data: bytes

    @property
    def body(self) -> bytes:
        return self.form + b" " + self.data if self.form else self.data

    @property
    def base(self) -> int | None:
        return int(self.form.removeprefix(b"delta ")) if self.form.startswith(b"delta ") else None

    @classmethod
    def in_form(cls, body: bytes) -> "Stored":
        """Of a body that is not the part itself."""
        *words, data = body.split(b" ", 2 if body.startswith(b"delta ") else 1)
        if words != [b"zlib"] and not (len(words) == 2 and words[1].isdigit() and len(words[1]) < 10):
            raise ValueError("no known form")
        return cls(b" ".join(words), data)


class _File(NamedTuple):
    content: bytes
    chain: int
    """How many files it takes to make it, with itself."""


def write(connection: Connection, entry: Entry, parts: Iterable[Part]) -> Iterator[Part]:
    """Stores each part, and passes it on."""
    place = 0
    for kind, run in groupby(parts, lambda part: part.kind):
        if kind == FILE and entry.kind == "import":
            pairs = _compressed(connection, entry, list(run))
        else:
            pairs = ((part, Stored(b"", part.body)) for part in run)
        for part, stored in pairs:
            insert_rows(connection, schema.journal_parts, [(entry.entry, place := place + 1, stored.body)])
            yield part


def _compressed(connection: Connection, entry: Entry, parts: Sequence[Part]) -> Iterator[tuple[Part, Stored]]:
    form, bodies = b"zlib", [part.body for part in parts]
    size = sum(map(len, bodies))
    is_worth_it = size >= _WORTH_COMPRESSING and max(map(len, bodies)) <= PART_BYTES
    for number, content in _bases(connection, entry) if is_worth_it else ():
        found = list(map(deltas.Base(content).delta_of, bodies))
        # A file that takes little from another is not made to depend on it.
        if 3 * min(len(content), sum(each.copied for each in found)) >= size:
            form, bodies = b"delta %d" % number, [each.body for each in found]
            break
    for part, body in zip(parts, bodies, strict=True):
        stored = Stored(form, zlib.compress(body, _LEVEL)) if is_worth_it else None
        yield part, stored if stored and len(stored.body) < len(part.body) else Stored(b"", part.body)


def _bases(connection: Connection, entry: Entry) -> Iterator[tuple[int, bytes]]:
    """The same file, as for another sheet or plant, and then the last copies of the same export."""
    imports = schema.imports.c
    earlier = select(imports.entry).where(imports.entry < entry.entry).order_by(imports.entry.desc())
    same = earlier.where(imports.digest == entry.data["digest"]).limit(1)
    copies = earlier.where(imports.series == entry.data["series"]).limit(_COPIES_TRIED)
    for number in dict.fromkeys([*connection.scalars(same), *connection.scalars(copies)]):
        try:
            file = _file(connection, number)
        except DamagedPartError:
            continue
        if file.chain >= LONGEST_CHAIN:
            return
        yield number, file.content


def read(connection: Connection, entry: int, listed: Sequence[Mapping[str, str]]) -> Iterator[tuple[Part, Stored]]:
    """One at a time, each checked against its digest in `listed`."""
    for place, about in enumerate(listed, 1):
        stored = _stored(connection, entry, place, about)
        yield opened(connection, entry, about, stored) if stored.form else Part(about["kind"], stored.data), stored


def opened(connection: Connection, entry: int, about: Mapping[str, str], stored: Stored) -> Part:
    """Raises `DamagedPartError` unless it is the part that `about` lists."""
    base = _base_of(entry, stored)
    return _opened(entry, about, stored, b"" if base is None else _file(connection, base).content)


def _base_of(entry: int, stored: Stored) -> int | None:
    if stored.base is not None and not 0 < stored.base < entry:
        raise DamagedPartError(entry)
    return stored.base


def _opened(entry: int, about: Mapping[str, str], stored: Stored, base: bytes) -> Part:
    try:
        content = _inflated(stored.data) if stored.form else stored.data
        content = content if stored.base is None else deltas.applied(content, base, PART_BYTES)
    except (ValueError, zlib.error):
        raise DamagedPartError(entry) from None
    if sha256(content) != about["sha256"]:
        raise DamagedPartError(entry)
    return Part(about["kind"], content)


def _inflated(data: bytes) -> bytes:
    stream = zlib.decompressobj()
    content = stream.decompress(data, _LONGEST_DELTA)
    if not stream.eof or stream.unused_data:
        raise ValueError("the stream ends elsewhere than the part")
    return content


@cache
def _body() -> Select[Any]:
    parts = schema.journal_parts.c
    return select(raw(parts.body)).where(parts.entry == bindparam("entry"), parts.part == bindparam("part"))


def _stored(connection: Connection, entry: int, place: int, about: Mapping[str, str]) -> Stored:
    """A body that has the part's digest is the part, whatever it begins with."""
    body = connection.scalar(_body(), {"entry": entry, "part": place})
    if not isinstance(body, bytes):
        raise DamagedPartError(entry)
    try:
        return Stored(b"", body) if sha256(body) == about["sha256"] else Stored.in_form(body)
    except ValueError:
        raise DamagedPartError(entry) from None


def _file(connection: Connection, entry: int) -> _File:
    """An import's whole file. The last few are remembered for the transaction, so that a pass over all is linear."""
    known: dict[int, _File] = connection.info.setdefault("files", {})
    steps, number = [], entry
    while number not in known:
        pieces, base = _pieces(connection, number)
        steps.append((number, pieces))
        if base is None:
            file = _File(b"", 0)
            break
        number = base
    else:
        file = known.pop(number)
    for number, pieces in reversed(steps):
        content = b"".join([_opened(number, about, stored, file.content).body for about, stored in pieces])
        file = _File(content, file.chain + 1)
    while known and sum(len(each.content) for each in known.values()) > _REMEMBERED_BYTES:
        del known[next(iter(known))]
    known[entry] = file
    return file


def _pieces(connection: Connection, entry: int) -> tuple[list[tuple[Mapping[str, str], Stored]], int | None]:
    """The parts of an entry's file, and their base."""
    if (listed := chain.parts_listed(connection, entry)) is None:
        raise DamagedPartError(entry)
    of_file = [(place, about) for place, about in enumerate(listed, 1) if about["kind"] == FILE]
    pieces: list[tuple[Mapping[str, str], Stored]] = [
        (about, _stored(connection, entry, place, about)) for place, about in of_file
    ]
    if len(bases := {_base_of(entry, stored) for _, stored in pieces} - {None}) > 1:
        raise DamagedPartError(entry)
    return pieces, next(iter(bases), None)
