"""OpenDocument sheets, read from their XML.

The libraries lose errors, merged cells and durations of over a day, and make room for every repeat of an empty cell.
"""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from dstu.messages.errors import worded
from dstu.tables import limits
from dstu.tables.spreadsheets.sheet import NOT_COMPUTED, Extent, Sheet, chosen, is_unusable, local

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}


class _Block(NamedTuple):
    """One filled cell, which may repeat down and across."""

    rows: range
    columns: range
    value: Any
    spanned: tuple[int, int]
    """How many rows and columns it is merged over."""
    digits: int


class _Table(NamedTuple):
    blocks: list[_Block]
    hidden: list[range]


def read(archive: ZipFile, name: str, wanted: str | None) -> list[Sheet]:
    tables: dict[str, _Table] = {}
    hidden_styles, visible, table, row = set(), [], _Table([], []), 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row := row + _count(element, "number-rows-repeated"))
                table.blocks.extend(own := list(_blocks(element, rows)))
                if own and element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                    table.hidden.append(rows)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                title = element.get(f"{_TABLE}name", "")
                visible += [] if element.get(f"{_TABLE}style-name") in hidden_styles else [title]
                tables[title], table, row = table, _Table([], []), 0
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(each.get(f"{_TABLE}display") == "false" for each in element):
                hidden_styles.add(element.get(f"{_STYLE}name"))
    return [_sheet(tables[title], title, name) for title in chosen(wanted, list(tables), visible)]


def _sheet(table: _Table, title: str, name: str) -> Sheet:
    sheet, extent = Sheet(title, {"format": "ods"}), Extent(worded("{name}, sheet {sheet!r},", name=name, sheet=title))
    for block in table.blocks:
        # A repeat counts for little, or a few bytes could pass for a full sheet.
        extent.add(block.rows[-1], block.columns[-1], min(len(block.rows) * len(block.columns), 20))
    extent.check()
    for block in table.blocks:
        for row in block.rows:
            for column in block.columns:
                sheet.put(row, column, block.value)
                if block.digits:
                    sheet.pad(row, column, block.digits)
    sheet.merge(
        (rows[0], rows[0] + down - 1, columns[0], columns[0] + across - 1)
        for rows, columns, _, (down, across), _ in table.blocks
        if down * across > 1
    )
    sheet.hidden = [row for rows in table.hidden for row in rows]
    return sheet


def _count(element: Element, attribute: str) -> int:
    return min(max(int(element.get(f"{_TABLE}{attribute}", 1)), 1), limits.ROWS)


def _blocks(cells: Element, rows: range) -> Iterator[_Block]:
    column = 0
    for cell in cells:
        if cell.tag in (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            columns = range(column, column := column + _count(cell, "number-columns-repeated"))
            shown = "\n".join("".join(_words(each)) for each in cell.iterfind(f"{_TEXT}p"))
            if (value := _value(cell, shown)) != "":
                digits = len(shown) if re.fullmatch(r"0\d+", shown) else 0
                spanned = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
                yield _Block(rows, columns, value, spanned, digits)


def _words(element: Element) -> Iterator[str]:
    yield element.text or ""
    for part in element:
        if space := _SPACES.get(local(part.tag)):
            yield space * min(int(part.get(f"{_TEXT}c", 1)), limits.CELL_LENGTH)
        elif local(part.tag) != "annotation":
            yield from _words(part)
        yield part.tail or ""


def _value(cell: Element, shown: str) -> Any:
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    marked = any(local(key) == "value-type" and value == "error" for key, value in cell.items())
    if marked or (is_formula and is_unusable(shown)):
        return shown if is_unusable(shown) else "#N/A"
    if kind in (None, "void", "string"):
        # LibreOffice saves an empty result with no type either, so that counts where the formula can give one.
        may_be_empty = cell.find(f"{_TEXT}p") is not None and '""' in cell.get(f"{_TABLE}formula", "")
        unsaved = is_formula and kind != "string" and not (shown or may_be_empty)
        return NOT_COMPUTED if unsaved else cell.get(f"{_OFFICE}string-value") or shown
    own = cell.get(f"{_OFFICE}{kind}-value", cell.get(f"{_OFFICE}value"))
    if own is None:
        return shown or (NOT_COMPUTED if is_formula else "")
    try:
        return _typed(kind, own)
    except (ValueError, OverflowError):
        return own


def _typed(kind: str | None, text: str) -> Any:
    if kind == "boolean":
        return text.casefold() in ("true", "1")
    if kind == "date":
        return datetime.fromisoformat(text).replace(tzinfo=None) if "T" in text else date.fromisoformat(text[:10])
    if kind != "time" or not (found := _DURATION.fullmatch(text)):
        return float(text)
    days, hours, minutes, seconds = (float(each or 0) for each in found.groups()[1:])
    length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if found[1] else 1)
    return (datetime.min + length).time() if timedelta() <= length < timedelta(days=1) else length
