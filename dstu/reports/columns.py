"""The widths of a table's columns and the size of its type, from the widths of its words."""

import math
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font

# In points.
_LINE, _PADDING, _GAP = 480.0, 9.0, 9.0
_SIZES = (8.0, 7.5, 7.0, 6.5, 6.0)
# In units of the type's size.
_PROSE = 28.0
"""A wider cell is wrapped."""
_LONGEST_WORD = 12.0
"""A wider word is broken, unless it is a figure."""


class Columns(NamedTuple):
    widths: list[float]
    """As shares of the line."""
    size: float


def font_folder() -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf")


@cache
def _font(is_bold: bool) -> "FT2Font":
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_folder() / ("DejaVuSans-Bold.ttf" if is_bold else "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def _advance(letter: str, is_bold: bool) -> float:
    font = _font(is_bold)
    if not (glyph := font.get_char_index(ord(letter))):
        return 1.0
    return font.load_glyph(glyph).linearHoriAdvance / 65536 / 100


def _width(text: str, is_bold: bool = False) -> float:
    """In the PDF's font, which is wider than those that a DOCX gets."""
    return sum(_advance(letter, is_bold) for letter in text)


def _needs(cells: Sequence[str], heading: str, is_numeric: bool) -> tuple[float, float]:
    """The width that breaks no word, and the width that wraps no short cell."""
    words = [_width(word) for cell in cells for word in re.split(r"[ \n]", cell)]
    longest, mean = max(map(_width, cells)), sum(map(_width, cells)) / len(cells)
    least = longest if is_numeric else min(max(words), _LONGEST_WORD)
    least = max(least, min(max(_width(word, is_bold=True) for word in heading.split(" ")), _LONGEST_WORD))
    # Columns of prose make the shortest table when their widths go as the roots of their lengths.
    wanted = longest if longest <= _PROSE else max(_PROSE, math.sqrt(_PROSE * mean))
    return least, max(least, wanted, _width(heading, is_bold=True) / 2)


def columns_of(columns: Sequence[Sequence[str]], headings: Sequence[str], numeric: Sequence[bool]) -> Columns:
    """Each has room for its longest word, in smaller type if need be. Long text shares what is left."""
    least, wanted = zip(*map(_needs, columns, headings, numeric), strict=True)
    # Text that follows a figure stands off from it.
    margins = [_PADDING + _GAP * (after and not own) for after, own in zip([False, *numeric], numeric, strict=False)]
    room = _LINE - sum(margins)
    size = next((each for each in _SIZES if each * sum(least) <= room), _SIZES[-1])
    spare = max(room / size - sum(least), 0)
    part = min(spare / ((sum(wanted) - sum(least)) or 1), 1)
    widths = [
        margin + size * (first + part * (full - first))
        for margin, first, full in zip(margins, least, wanted, strict=True)
    ]
    return Columns([each / sum(widths) for each in widths], size)


PAIRS = Columns([0.28, 0.72], _SIZES[0])
"""Those of labels and their values."""
