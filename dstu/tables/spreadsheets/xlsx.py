"""xlsx and xlsb. The library gives the values. It gives errors and uncomputed formulas as empty cells, and knows
nothing of hidden rows or formats, so an xlsx sheet's XML is surveyed first.
"""

import io
import posixpath
import re
from dataclasses import dataclass, field
from functools import cache
from typing import IO, Any
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from dstu.messages.errors import worded
from dstu.tables.spreadsheets.sheet import NOT_COMPUTED, Extent, Sheet, chosen, digits_of, local

_WORKBOOK = "xl/workbook.xml"
_REFERENCE = re.compile(r"\$?([A-Za-z]+)\$?(\d+)")
_TRUE = ("1", "true")


def read(content: bytes, archive: ZipFile, name: str, wanted: str | None) -> list[Sheet]:
    package = _Package(archive) if _WORKBOOK in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    visible = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    sheets = []
    for title in chosen(wanted, book.sheet_names, visible):
        survey = _Survey(Extent(worded("{name}, sheet {sheet!r},", name=name, sheet=title)))
        if package is not None:
            package.survey(title, survey)
        found = book.get_sheet_by_name(title, load_merged_cells=True)
        if package is None and found.end is not None:
            survey.extent.add(*found.end, count=(found.end[0] + 1) * 8)
            survey.extent.check()
        rows = [] if found.end is None else found.to_python(skip_empty_area=False)
        sheets.append(sheet := Sheet(title, package.form if package else {"format": "xlsb"}, rows, survey.hidden))
        for (row, column), text in survey.unusable.items():
            sheet.put(row, column, text)
        for row, column, digits in survey.padded:
            sheet.pad(row, column, digits)
        merged = found.merged_cell_ranges or ()
        sheet.merge((top, bottom, left, right) for (top, left), (bottom, right) in merged)
    return sheets


@dataclass
class _Survey:
    extent: Extent
    hidden: list[int] = field(default_factory=list)
    unusable: dict[tuple[int, int], str] = field(default_factory=dict)
    padded: list[tuple[int, int, int]] = field(default_factory=list)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)
    """The saved value of each."""


class _Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive, self._members = archive, {each.casefold(): each for each in archive.namelist()}
        book = ElementTree.fromstring(archive.read(_WORKBOOK))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {each.get("Id"): each.get("Target", "") for each in links}
        self._sheets = {
            sheet.get("name"): targets.get(
                next((value for key, value in sheet.items() if local(key) == "id"), None), ""
            )
            for sheet in book.iterfind(".//{*}sheet")
        }
        said = {key for each in book.iter() for key, value in each.items() if value in _TRUE}
        self.form: dict[str, Any] = {"format": "xlsx", **({"epoch": 1904} if "date1904" in said else {})}
        self._computed_on_opening, self._digits = "fullCalcOnLoad" in said, self._padding_styles()

    def _open(self, target: str) -> IO[bytes]:
        path = target if target.startswith(("/", "xl/")) else f"xl/{target}"
        return self._archive.open(self._members[posixpath.normpath(path).lstrip("/").casefold()])

    def _padding_styles(self) -> dict[str | None, int]:
        if "xl/styles.xml" not in self._members:
            return {}
        with self._open("styles.xml") as stream:
            styles = ElementTree.parse(stream)
        formats = styles.iterfind("{*}numFmts/{*}numFmt")
        digits = {each.get("numFmtId"): digits_of(each.get("formatCode", "")) for each in formats}
        used = (digits.get(each.get("numFmtId")) for each in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number): width for number, width in enumerate(used) if width}

    def survey(self, title: str, survey: _Survey) -> None:
        row = -1
        with self._open(self._sheets[title]) as stream:
            for _, element in ElementTree.iterparse(stream):
                if element.tag.endswith("row") and local(element.tag) == "row":
                    row = int(element.get("r", row + 2)) - 1
                    if element.get("hidden") in _TRUE and len(element):
                        survey.hidden.append(row)
                    self._survey_row(element, row, survey)
                    element.clear()
        survey.extent.check()
        # Some programs write 0 for every formula, and leave it to the spreadsheet to compute them on opening.
        if self._computed_on_opening:
            computed = {column for (_, column), value in survey.formulas.items() if value != "0"}
            survey.unusable |= {cell: NOT_COMPUTED for cell in survey.formulas if cell[1] not in computed}

    def _survey_row(self, cells: ElementTree.Element, row: int, survey: _Survey) -> None:
        column = -1
        for cell in cells:
            found = _REFERENCE.match(cell.get("r", ""))
            row, column = (int(found[2]) - 1, _column(found[1])) if found else (row, column + 1)
            kind = cell.get("t")
            if not len(cell) and kind != "e":
                continue
            survey.extent.add(row, column)
            if kind == "e" or len(cell) > 1 or cell[0].tag.endswith("f"):
                parts = {local(each.tag): (each.text or "").strip() for each in cell}
                if kind == "e":
                    survey.unusable[row, column] = parts.get("v") or "#N/A"
                elif "f" in parts and parts.get("v"):
                    survey.formulas[row, column] = parts["v"]
                elif "f" in parts and "is" not in parts and not (kind == "str" and "v" in parts):
                    survey.unusable[row, column] = NOT_COMPUTED
            if digits := self._digits.get(cell.get("s")):
                survey.padded.append((row, column, digits))


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1
