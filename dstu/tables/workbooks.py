"""The sheets of an xlsx, xls or ods workbook as grids."""

from itertools import zip_longest

from dstu.tables import limits
from dstu.tables.cells import Cells, Grid, objects
from dstu.tables.spreadsheets.process import OLE, ZIP, read_sheets
from dstu.tables.spreadsheets.sheet import Sheet


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def workbook_grids(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The sheet of that name or number, else every visible one."""
    sheets = read_sheets(content, name, sheet)
    cells = sum(len(each.rows) * max(map(len, each.rows), default=0) for each in sheets)
    limits.check(name, cells, limits.SHEET_CELLS, "cells")
    return [_grid(each, name) for each in sheets]


def _grid(sheet: Sheet, name: str) -> Grid:
    # A truth value would pass for the number 1 or 0.
    columns = (
        [str(cell) if cell is True or cell is False else cell for cell in each]
        for each in zip_longest(*sheet.rows, fillvalue="")
    )
    cells = [Cells.of(objects(column)).within_length(name) for column in columns]
    return Grid(cells, sheet.form | {"sheet": sheet.name}, sheet.hidden, frozenset(sheet.padded))
