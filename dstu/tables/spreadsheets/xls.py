"""The binary workbooks of Excel 97 to 2003."""

import io
import re
import struct
from datetime import datetime, time, timedelta
from typing import Any

import xlrd

from dstu.messages.errors import worded
from dstu.tables.spreadsheets.sheet import NOT_COMPUTED, Extent, Sheet, chosen, digits_of

_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_FORMULA, _START_OF_SHEET = 0x0006, 0x0809
# The token for "" in a formula, which may then rightly give an empty text.
_EMPTY_TEXT = re.compile(rb"\x17\x00[\x00\x01]")
_EMPTY = (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)


def read(content: bytes, name: str, wanted: str | None) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
    )
    formats = [getattr(book.format_map.get(each.format_key), "format_str", None) or "" for each in book.xf_list]
    names = book.sheet_names()
    visible = [] if wanted else [each for each in names if not book.sheet_by_name(each).visibility]
    unsaved = _unsaved_formulas(book)
    return [
        _sheet(book.sheet_by_name(each), formats, name, unsaved.get(book._sh_abs_posn[names.index(each)], set()))
        for each in chosen(wanted, names, visible)
    ]


def _unsaved_formulas(book: Any) -> dict[int, set[tuple[int, int]]]:
    """By the place where a sheet begins. A program that cannot compute saves an empty text for every formula."""
    place, sheet, found = book.base, 0, dict[int, set[tuple[int, int]]]()
    while place + 4 <= book.base + book.stream_len:
        code, length = struct.unpack_from("<HH", book.mem, place)
        if code == _START_OF_SHEET:
            sheet = place
        elif code == _FORMULA:
            row, column, _, saved = struct.unpack_from("<HHH8s", book.mem, place + 4)
            if (saved[:1], saved[6:]) != (b"\x03", b"\xff\xff"):
                return {}
            if not _EMPTY_TEXT.search(book.mem[place + 26 : place + 4 + length]):
                found.setdefault(sheet, set()).add((row, column))
        place += 4 + length
    return found


def _sheet(found: Any, formats: list[str], name: str, unsaved: set[tuple[int, int]]) -> Sheet:
    hidden = [row for row, about in found.rowinfo_map.items() if about.hidden]
    sheet, extent = (
        Sheet(found.name, {"format": "xls"}, hidden=hidden),
        Extent(worded("{name}, sheet {sheet!r},", name=name, sheet=found.name)),
    )
    for row in range(found.nrows):
        for column, cell in enumerate(found.row(row)):
            if cell.ctype not in _EMPTY:
                shown = formats[cell.xf_index] if cell.xf_index < len(formats) else ""
                extent.add(row, column)
                value = _value(cell.ctype, cell.value, shown, found.book.datemode)
                sheet.put(row, column, NOT_COMPUTED if (row, column) in unsaved else value)
                if digits := digits_of(shown):
                    sheet.pad(row, column, digits)
    extent.check()
    sheet.merge((top, below - 1, left, beyond - 1) for top, below, left, beyond in found.merged_cells)
    return sheet


def _value(kind: int, value: Any, shown: str, datemode: int) -> Any:
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(value, "#N/A")
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    if kind not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER) or not abs(value) < 2_900_000:
        return value
    if _ELAPSED.search(shown):
        return timedelta(milliseconds=round(value * 86_400_000))
    if kind == xlrd.XL_CELL_NUMBER or value < 0:
        return value
    moment: datetime = xlrd.xldate_as_datetime(value, datemode)
    return moment.time() if value < 1 else moment.date() if moment.time() == time() else moment
