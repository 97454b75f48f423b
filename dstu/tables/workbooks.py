"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from dstu.core.errors import InputError, unknown_key
from dstu.tables import limits
from dstu.tables.cells import Cells, Grid, objects

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,9})(\d{1,12})"[^>/]*>')
_ERROR = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>]*\bt="e"[^>]*>(?:<[^>]*>[^<]*){0,2}?<(?:\w+:)?v>(#[ -;]*[!-;=-~]*)<'
)

Errors = dict[tuple[int, int], str]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def workbook_grids(content: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The sheet of that name or number, else every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        form = _survey(content, name) if content.startswith(_ZIP) else {"format": "xls"}
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        chosen = visible if sheet is None else [_named(sheet, book.sheet_names)]
        errors = _error_cells(content) if form["format"] == "xlsx" else {}
        return [
            _grid(book.get_sheet_by_name(each), name, form | {"sheet": each}, errors.get(each, {})) for each in chosen
        ]
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        # The library's own panics are no Exception.
        raise InputError(
            f"{name} cannot be read as a workbook ({str(error)[:100]}). It may be damaged, protected by a password, "
            "or another kind of file. Open it, and save it again as xlsx."
        ) from None


def _named(sheet: str, names: list[str]) -> str:
    by_key = {str(place): each for place, each in enumerate(names, 1)} | {
        each.casefold().strip(): each for each in names
    }
    if sheet.casefold().strip() not in by_key:
        raise unknown_key("sheet", sheet, names)
    return by_key[sheet.casefold().strip()]


def _survey(content: bytes, name: str) -> dict[str, Any]:
    """Checks the sizes before the library unpacks anything, since it makes room for every empty cell too."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check(name, sum(each.file_size for each in archive.infolist()), limits.UNPACKED_BYTES, "bytes unpacked")
        members = archive.namelist()
        for member in (each for each in members if "worksheets/" in each and each.endswith(".xml")):
            rows = columns = 0
            for piece in _pieces(archive, member):
                places = _CELL.findall(piece)
                rows = max([rows, *(int(row) for _, row in places)])
                columns = max([columns, *map(_column_number, {letters for letters, _ in places})])
                limits.check_shape(name, rows, columns)
        if "xl/workbook.xml" not in members:
            return {"format": "ods" if "content.xml" in members else "xlsb"}
        from_1904 = re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml"))
        return {"format": "xlsx", **({"epoch": 1904} if from_1904 else {})}


def _error_cells(content: bytes) -> dict[str, Errors]:
    """For each sheet, its cells such as #N/A. The library gives them as empty, which can mean a survivor."""
    found: dict[str, Errors] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        members = {each.get("Id"): "xl/" + each.get("Target", "").removeprefix("/xl/") for each in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            member = members[next(value for key, value in sheet.items() if key.endswith("}id"))]
            cells = (cell for piece in _pieces(archive, member) if b't="e"' in piece for cell in _ERROR.findall(piece))
            found[sheet.get("name", "")] = {
                (int(row) - 1, _column_number(letters) - 1): error.decode() for letters, row, error in cells
            }
    return found


def _pieces(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    tail = b""
    with archive.open(member) as stream:
        while piece := stream.read(1 << 22):
            yield tail + piece
            tail = piece[-10_000:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _grid(sheet: Any, name: str, form: dict[str, Any], errors: Errors) -> Grid:
    if sheet.end is None:
        return Grid([], form)
    limits.check_shape(name, sheet.end[0] + 1, sheet.end[1] + 1)
    rows = sheet.to_python(skip_empty_area=False)
    for (row, column), error in errors.items():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = error
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        # A cell that is merged downwards holds for each of its rows.
        for cells in rows[top + 1 : bottom + 1] if left <= sheet.end[1] else ():
            cells[left] = rows[top][left]
    # A truth value would pass for the number 1 or 0.
    columns = (
        [str(cell) if cell is True or cell is False else cell for cell in each] for each in zip(*rows, strict=True)
    )
    return Grid([Cells.of(objects(column)) for column in columns], form)
