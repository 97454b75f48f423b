"""Writes rows as CSV or xlsx, in which a user's text never becomes a formula."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dstu.messages.errors import InputError
from dstu.messages.notes import plain
from dstu.tables import limits

Rows = Sequence[Mapping[str, Any]]

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SHEET_ROWS = 1_048_575


def _lines(rows: Rows) -> tuple[list[str], Iterable[list[Any]]]:
    headings = list(dict.fromkeys(key for row in rows for key in row))
    return headings, ([_flat(row.get(key)) for key in headings] for row in rows)


def _flat(cell: Any) -> Any:
    """A number that is not finite does not exist, as in JSON."""
    cell = plain(cell)
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, list | dict) else cell


def to_csv(rows: Rows) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe, which dstu takes off again."""

    def written(cell: Any) -> Any:
        if isinstance(cell, str):
            return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
        return str(cell).removesuffix(".0") if isinstance(cell, float) else cell

    text, (headings, lines) = io.StringIO(), _lines(rows)
    csv.writer(text, lineterminator="\n").writerows(map(written, line) for line in [headings, *lines])
    return text.getvalue()


def to_xlsx(sheets: Mapping[str, Rows]) -> bytes:
    import xlsxwriter

    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            if len(rows) > _SHEET_ROWS:
                raise InputError(
                    "A sheet holds at most {sheet_rows:,} rows, and there are {count:,}. Write CSV.",
                    sheet_rows=_SHEET_ROWS,
                    count=len(rows),
                )
            sheet, (headings, lines) = book.add_worksheet(title), _lines(rows)
            for number, line in enumerate([headings, *lines]):
                for place, cell in enumerate(line):
                    if isinstance(cell, str) and cell.startswith("<r>"):
                        # Before 3.3.5, XlsxWriter takes such a text for XML of its own, unless it comes in pieces.
                        sheet.write_rich_string(number, place, cell[:1], cell[1:2], cell[2 : limits.CELL_LENGTH])
                    elif isinstance(cell, str):
                        sheet.write_string(number, place, cell[: limits.CELL_LENGTH], None if number else bold)
                    elif cell is not None:
                        sheet.write(number, place, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return out.getvalue()
