"""A question as a form put it: its tables and its options, held so that its answer has an address."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dstu.messages.errors import DstuError
from dstu.messages.notes import Note, phrase
from dstu.messages.translation import current_language
from dstu.options.content import Content
from dstu.options.option import Option
from dstu.results.study import Study
from dstu.web import typing_in
from dstu.web.refusal import RefusedError
from dstu.web.visit import Visit

TABLE = "table"
"""The field of the first table. Any other has the name of its option."""

PLAIN_COLUMN = phrase("The numbers have no heading, so each was read as the age of one unit at its failure.")
_NUMBER = re.compile(r"\d+([.,]\d+)?([eE][+-]?\d+)?")


@dataclass
class Asked:
    typed: dict[str, str]
    files: dict[str, Content]
    """By the field of their table."""
    options: dict[str, Any] = field(default_factory=dict)
    """As they were read then, since another language may read the same text differently."""
    fault: DstuError | None = None
    """Why they could not be read. The question is held all the same, or its file would be lost."""
    language: str = field(default_factory=current_language)
    kind: str = ""
    group: str | None = None
    known_at: int | None = None
    """The journal's last entry when it was asked, so that what is stored is what was shown."""
    answer: Study | None = None
    stored_as: int | None = None

    @classmethod
    def of(cls, visit: Visit, tables: Iterable[str]) -> "Asked":
        """A browser never shows a chosen file again, so it stays until another file or a text takes its place."""
        earlier, asked = visit.site.questions.get(visit["held"]), cls(dict(visit.typed), {})
        for name in tables:
            is_dropped = asked.typed.pop(f"drop:{name}", None) or visit.given(name)
            if chosen := visit.chosen.get(file_field(name)):
                # Left in its field, the text would take the file's place the next time.
                asked.files[name], asked.typed[name] = chosen, ""
            elif earlier and name in earlier.files and not is_dropped:
                asked.files[name] = earlier.files[name]
        return asked

    def read(self, options: Callable[[], dict[str, Any]]) -> None:
        try:
            self.options = options()
        except DstuError as error:
            self.fault = error

    def table(self, name: str) -> Content | None:
        pasted = self.typed.get(name, "")
        if name in self.files or not pasted.strip():
            return self.files.get(name)
        return Content(phrase("Pasted data").message, pasted.encode("utf-8", "replace"))

    def hold(self, visit: Visit) -> str:
        size = sum(len(file.content) for file in self.files.values()) + 2 * sum(map(len, self.typed.values()))
        # The answer will be kept with it.
        return visit.site.questions.add(self, size + 500_000)

    def refill(self, visit: Visit, declared: Mapping[str, Option[Any]]) -> None:
        """Puts it back in the form, with its numbers as the page's language now writes them."""
        is_same = self.language == current_language()
        visit.typed = self.typed if is_same else self.typed | typing_in.retyped(declared, self.options)


def file_field(table: str) -> str:
    return "file" if table == TABLE else f"file:{table}"


def held(visit: Visit) -> Asked:
    if (found := visit.site.questions.get(visit["held"])) is None:
        raise RefusedError(410, phrase("These data are no longer kept. Send them again."))
    asked: Asked = found
    return asked


def with_heading(table: Content | None) -> tuple[Content | None, list[Note]]:
    """A plain column of numbers gets the heading of times, and a caution that says so."""
    lines = table.content.decode("utf-8-sig", "replace").split("\n") if table else []
    cells = [re.sub(r"(?<=\d)[ \xa0](?=\d{3}\b)", "", line.strip()) for line in lines if line.strip()]
    if table is None or not cells or not all(map(_NUMBER.fullmatch, cells)):
        return table, []
    # With a second column, a decimal comma cannot be taken for what parts the cells.
    rows = ["time;status", *(f"{cell};failed" for cell in cells)]
    return Content(table.name, "\n".join(rows).encode()), [PLAIN_COLUMN]
