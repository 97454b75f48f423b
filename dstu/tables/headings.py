"""Finds the row of headings among the titles above a table."""

import re
from collections.abc import Sequence

from dstu.tables.options import FORMS, ReadOptions
from dstu.tables.vocabulary import bare, meanings, role_of

SEARCHED_ROWS = 60

_BRACKETED = re.compile(r"[(\[]\D+[)\]]")
_DATA = re.compile(
    r"[-+−>≥]?\s*[.,]?\d[\d\s.,:/'’+TZeE-]*|\d{1,2}[ -]\w{3,9}\.?[ ,-]+\d{2,4}.*|\w{3,9}\.? \d{1,2}, \d{4}.*"
)


def looks_like_data(cell: str) -> bool:
    """Whether it is a number or a date."""
    return _DATA.fullmatch(cell.strip()[:60]) is not None


def find_heading(rows: Sequence[Sequence[str]], options: ReadOptions) -> tuple[int, int]:
    """The place of the row in which most headings are recognised, and their number."""
    named = options.named_headings()

    def merit(place: int) -> tuple[int, bool, int]:
        cells = [cell for cell in rows[place] if cell.strip()]
        roles = max(len({role_of(cell, form) for cell in cells if bare(cell) not in named} - {None}) for form in FORMS)
        score, wordy = roles + sum(bare(cell) in named for cell in cells), not any(map(looks_like_data, cells))
        # A row of data can hold one word, such as "failed", that is also a heading.
        return score if wordy or score > 1 else 0, wordy and bool(cells), len(cells)

    place = max(range(len(rows)), key=merit, default=0)
    return place, merit(place)[0] if rows else 0


def joined(above: Sequence[str], row: Sequence[str], below: Sequence[str]) -> tuple[list[str], bool]:
    """The headings, with a second row folded in; and whether the row below was that second row."""
    filled = [cell for cell in below if cell]
    if filled and all(
        not bare(cell) or bare(cell) in meanings("units") or _BRACKETED.fullmatch(cell) for cell in filled
    ):
        return [
            f"{name} ({unit.strip('()[]')})" if name and bare(unit) else name
            for name, unit in zip(row, below, strict=True)
        ], True
    if _is_second_row(row, below):
        return _stacked(row, below), True
    if _is_second_row(above, row):
        return _stacked(above, row), False
    return list(row), False


def _is_second_row(first: Sequence[str], second: Sequence[str]) -> bool:
    """Some heading spans several below it, and some other spans both rows."""
    pairs = list(zip(first, second, strict=True))
    wordy = not any(map(looks_like_data, [*first, *second])) and sum(map(bool, first)) > 1
    return (
        wordy
        and any(low and not high for high, low in pairs)
        and any(high and low in ("", high) for high, low in pairs)
    )


def _stacked(first: Sequence[str], second: Sequence[str]) -> list[str]:
    headings, parent = [], ""
    for high, low in zip(first, second, strict=True):
        parent = high or (parent if low else "")
        both = low or parent if low in ("", parent) or not parent else f"{parent} {low}"
        known = (name for name in (both, low) if any(role_of(name, form) for form in FORMS))
        headings.append(next(known, both))
    return headings
