"""What one server holds: its settings, its record, and what it keeps between requests."""

import os
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from starlette.requests import Request

import dstu
from dstu.messages.language import language
from dstu.messages.notes import Note
from dstu.messages.translation import current_language
from dstu.options.content import Content
from dstu.web.access import Access
from dstu.web.cache import Cache
from dstu.web.jobs import Job
from dstu.web.returning import Answered
from dstu.web.roles import Rights
from dstu.web.unsent import Unsent

T = TypeVar("T")
MEGABYTE = 1_000_000


class NoRecordError(dstu.RecordError):
    """There is no record yet, or it cannot be opened."""


class Site:
    def __init__(
        self,
        db: str | os.PathLike[str] | None = None,
        access: Access | None = None,
        *,
        lang: str | None = None,
        author: str | None = None,
        read_only: bool = False,
        max_upload: float = 50,
    ) -> None:
        self.db, self.access, self.author, self.read_only = db, access or Access(), author, read_only
        with language(lang):
            self.lang = current_language()
        self.most_bytes = int(max_upload * MEGABYTE)
        self.patience = 2.0
        """The seconds that a page may take before its progress is shown."""
        self.uploads: Cache[tuple[list[Content], dict[str, str]]] = Cache(8 * self.most_bytes)
        self.answered: Cache[Answered] = Cache(2 * self.most_bytes)
        self.questions: Cache[Any] = Cache(4 * self.most_bytes)
        self.unsent = Unsent(2 * self.most_bytes)
        self.messages: Cache[tuple[list[Note], list[Note]]] = Cache(500)
        self.pictures: Cache[Any] = Cache(300, seconds=3600)
        self.jobs: Cache[Job] = Cache(200)
        self._answers: Cache[Any] = Cache(12)
        self._record: dstu.Record | None = None

    @property
    def record(self) -> dstu.Record:
        if self._record is None:
            try:
                self._record = dstu.open(self.db)
            except dstu.RecordError as error:
                raise NoRecordError(error.note) from None
        return self._record

    def head(self) -> str | None:
        try:
            return str(self.record.head()["head"])
        except dstu.RecordError:
            return None

    def rights(self, request: Request) -> Rights:
        return Rights(getattr(request.state, "role", "viewer"), self.read_only)

    def signer(self, request: Request) -> str | None:
        """The author of a change. Every write asks for it, so a viewer writes nothing, whatever a route declares."""
        self.rights(request).require("engineer")
        return getattr(request.state, "user", None) or self.author

    def remembered(self, key: Hashable, find: Callable[[], T]) -> T:
        """An answer from the record. It stands until the journal grows, whoever writes to it."""
        dated = (self.head(), key)
        found: T | None = self._answers.get(dated)
        if found is None:
            found = find()
        self._answers.put(dated, found)
        return found
