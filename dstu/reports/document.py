"""A document as a list of plain blocks. Each format only lays them out, so all formats say the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dstu.messages.notes import Note, phrase
from dstu.messages.text import is_numeric, printable
from dstu.messages.translation import current_language
from dstu.reports.columns import PAIRS, columns_of
from dstu.reports.wording import for_a_reader

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

Words = Note | str

DRAFT = phrase(
    "The method follows a draft standard (DSTU, 2015). This document claims no compliance with any regulation."
)


def said(words: Words) -> str:
    # A document reads the same whichever front end asked for it.
    with for_a_reader():
        text = words.message if isinstance(words, Note) else words
    return printable(text).encode("utf-8", "replace").decode().replace("\ufffe", "").replace("\uffff", "")


def _is_figure(cell: str) -> bool:
    """A number, or a range of them."""
    return all(map(is_numeric, cell.split("–")))


@dataclass
class Document:
    title: str
    subtitle: str
    footer: str = ""
    is_brief: bool = False
    """Whether it is set tightly, to be read at a glance."""
    language: str = field(default_factory=current_language)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    pictures: list["Picture"] = field(default_factory=list)

    @classmethod
    def titled(cls, title: Words, subtitle: Words) -> "Document":
        return cls(said(title), said(subtitle))

    def heading(self, words: Words) -> None:
        number = 1 + sum(block["kind"] == "heading" for block in self.blocks)
        self.blocks.append({"kind": "heading", "text": f"{number}. {said(words)}"})

    def text(self, words: Words, kind: str = "text") -> None:
        """`kind` may also be `figure`, `answer`, `alert` or `small`."""
        self.blocks.append({"kind": kind, "text": said(words)})

    def bullets(self, items: Iterable[Words]) -> None:
        self.blocks.append({"kind": "bullets", "lines": list(map(said, items))})

    def table(self, headings: Sequence[Words], rows: Iterable[Sequence[Words]], caption: Words = "") -> None:
        """With no headings, the first column labels the second."""
        cells = [list(map(said, row)) for row in rows]
        if not cells:
            return
        columns = list(zip(*cells, strict=True))
        numeric = [bool(headings) and all(map(_is_figure, column)) for column in columns]
        names = list(map(said, headings))
        widths, size = columns_of(columns, names, numeric) if names else PAIRS
        block = {"headings": names, "rows": cells, "numeric": numeric, "widths": widths, "size": size}
        self.blocks.append({"kind": "table", "caption": said(caption), **block})

    def picture(self, picture: "Picture") -> None:
        caption = phrase("Figure {number}. {caption}", number=len(self.pictures) + 1, caption=picture.caption)
        self.blocks.append({"kind": "picture", "number": len(self.pictures), "caption": said(caption)})
        self.pictures.append(picture)

    def sign_off(self) -> None:
        self.text(DRAFT, "small")
        headings = ["", *map(said, (phrase("Name and post"), phrase("Signature"), phrase("Date")))]
        roles = list(map(said, (phrase("Prepared by"), phrase("Checked by"), phrase("Approved by"))))
        self.blocks.append({"kind": "signatures", "headings": headings, "roles": roles})
