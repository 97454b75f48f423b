"""The part of `Record` that keeps named documents: mappings and catalogue entries."""

from dstu.api.facts import Facts, entry_seen
from dstu.messages.errors import unknown_key
from dstu.record.facts import kept as documents
from dstu.record.facts.kept import Kept
from dstu.record.facts.snapshot import Snapshot
from dstu.record.facts.written import Written
from dstu.record.groups import own_catalogue
from dstu.record.importing.columns import check_meanings
from dstu.record.journal.journal import KnownAt
from dstu.record.values import checked_name
from dstu.tables.mapping_text import checked_mapping


class Keeping(Facts):
    def keep(
        self,
        kind: str,
        name: str,
        text: str,
        *,
        seen: int | str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> Written:
        """Keep a `mapping` or a `catalogue` entry under a name, or make a new version of it.

        `seen` is the `entry` of the version that you read, or 0 if the name should be free. If that is no longer so,
        nothing is written.
        """
        kind, name, signature = _kind(kind), checked_name(name, "The name"), self._signature(author, reason)
        if kind == "mapping":
            check_meanings(checked_mapping(name, text))
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            if kind == own_catalogue.KIND:
                return own_catalogue.keep(snapshot, name, text, _seen(snapshot, seen), signature)
            return documents.keep(snapshot, kind, name, text, _seen(snapshot, seen), signature)

    def kept(self, kind: str, *, known_at: KnownAt = None, versions: bool = False) -> list[Kept]:
        """The latest version of each document of a kind, by name. With `versions`, every version, oldest first."""
        with self._database.reading() as connection:
            snapshot = Snapshot.at(connection, known_at)
            if versions:
                return documents.versions(snapshot, _kind(kind))
            return list(documents.current(snapshot, _kind(kind)).values())

    def drop_kept(
        self,
        kind: str,
        name: str,
        *,
        seen: int | str | None = None,
        reason: str | None = None,
        author: str | None = None,
    ) -> Written:
        """Take a kept document out of use. Its versions stay in the journal."""
        kind, name, signature = _kind(kind), checked_name(name, "The name"), self._signature(author, reason)
        with self._database.writing() as connection:
            snapshot = Snapshot.at(connection)
            if kind == own_catalogue.KIND:
                return own_catalogue.drop(snapshot, name, _seen(snapshot, seen), signature)
            return documents.drop(snapshot, kind, name, _seen(snapshot, seen), signature)


def _kind(kind: str) -> str:
    if kind not in documents.KINDS:
        raise unknown_key("kind", str(kind), documents.KINDS)
    return kind


def _seen(snapshot: Snapshot, seen: int | str | None) -> int | None:
    return documents.NONE_SEEN if str(seen) == str(documents.NONE_SEEN) else entry_seen(snapshot, seen)
