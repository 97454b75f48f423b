"""A document as a list of plain blocks. Each format only lays them out, so all formats say the same."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dstu.messages.naming import as_flag, naming_options
from dstu.messages.notes import Note, phrase
from dstu.messages.text import is_numeric, printable
from dstu.messages.translation import current_language

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

Words = Note | str

_DRAFT = phrase(
    "The method follows a draft standard (DSTU, 2015). This document claims no compliance with any regulation."
)


def _said(words: Words) -> str:
    # A document reads the same whichever front end asked for it.
    with naming_options(as_flag):
        text = words.message if isinstance(words, Note) else words
    return printable(text).encode("utf-8", "replace").decode().replace("\ufffe", "").replace("\uffff", "")


def _width(column: Sequence[str], heading: str) -> float:
    longest_word = max(map(len, " ".join([*column, heading]).split(" ")))
    return 2 + max(min(max(map(len, column)), 45), min(longest_word * 1.4, 18))


@dataclass
class Document:
    title: str
    subtitle: str
    footer: str = ""
    language: str = field(default_factory=current_language)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    pictures: list["Picture"] = field(default_factory=list)

    @classmethod
    def titled(cls, title: Words, subtitle: Words) -> "Document":
        return cls(_said(title), _said(subtitle))

    def heading(self, words: Words) -> None:
        number = 1 + sum(block["kind"] == "heading" for block in self.blocks)
        self.blocks.append({"kind": "heading", "text": f"{number}. {_said(words)}"})

    def text(self, words: Words, kind: str = "text") -> None:
        """`kind` may also be `answer`, `alert` or `small`."""
        self.blocks.append({"kind": kind, "text": _said(words)})

    def bullets(self, items: Iterable[Words]) -> None:
        self.blocks.append({"kind": "bullets", "lines": list(map(_said, items))})

    def table(self, headings: Sequence[Words], rows: Iterable[Sequence[Words]], caption: Words = "") -> None:
        """With no headings, the first column labels the second."""
        cells = [list(map(_said, row)) for row in rows]
        if not cells:
            return
        columns = list(zip(*cells, strict=True))
        numeric = [bool(headings) and all(map(is_numeric, column)) for column in columns]
        names = list(map(_said, headings))
        # A column is at least as wide as its longest word, and long text shares what is left.
        widths = [_width(column, name) for column, name in zip(columns, names, strict=True)] if names else [1, 3]
        block = {
            "headings": names,
            "rows": cells,
            "numeric": numeric,
            "widths": [each / sum(widths) for each in widths],
        }
        self.blocks.append({"kind": "table", "caption": _said(caption), **block})

    def picture(self, picture: "Picture") -> None:
        caption = phrase("Figure {number}. {caption}", number=len(self.pictures) + 1, caption=picture.caption)
        self.blocks.append({"kind": "picture", "number": len(self.pictures), "caption": _said(caption)})
        self.pictures.append(picture)

    def sign_off(self) -> None:
        self.text(_DRAFT, "small")
        headings = ["", *map(_said, (phrase("Name and post"), phrase("Signature"), phrase("Date")))]
        roles = list(map(_said, (phrase("Prepared by"), phrase("Checked by"), phrase("Approved by"))))
        self.blocks.append({"kind": "signatures", "headings": headings, "roles": roles})
