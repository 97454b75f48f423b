"""Plain-text layout, shared by every readable result."""

import re
import textwrap
from collections.abc import Iterable, Sequence

WIDTH = 100

_NUMBER = re.compile(r"[-+>–]?[\d,.\xa0]*(e[-+]?\d+)?%?")
# Control characters and direction marks in a user's text could rewrite a terminal's screen.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def is_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def paragraph(text: str, first: str = "", rest: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False, break_long_words=False
    )


def bullet(text: str) -> str:
    return paragraph(text, "  - ", "    ")


def text_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, numbers to the right."""
    body = [
        [re.sub(r"[ \t\n]+", " ", printable("" if cell is None else str(cell))).strip() for cell in row] for row in rows
    ]
    columns = list(zip(headings, *body, strict=True))
    widths = [max(map(len, column)) for column in columns]
    aligns = [str.rjust if all(map(is_numeric, column[1:])) else str.ljust for column in columns]
    lines = [headings, ["-" * width for width in widths], *body]
    return "\n".join(
        "  ".join(align(cell, width) for cell, width, align in zip(line, widths, aligns, strict=True)).rstrip()
        for line in lines
    )
