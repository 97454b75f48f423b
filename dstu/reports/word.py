"""A document as DOCX, in named styles, to be edited."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from dstu.reports.document import Document

_WIDTH_CM = 17.0
_MINUS = re.compile(r"(?<=[ (])-(?=\d)")
_TIGHTER = 0.9
_INK = RGBColor(0x1F, 0x3A, 0x5F)
# For each style: its size, whether it is bold, and the space before and after it.
_STYLES: dict[str, tuple[float, bool, float, float]] = {
    "Normal": (10, False, 0, 6),
    "Title": (20, True, 0, 4),
    "Subtitle": (11, False, 0, 10),
    "Heading 1": (12.5, True, 14, 5),
    "Caption": (9, False, 6, 4),
    "Footer": (7, False, 0, 0),
    "figure": (15, True, 2, 6),
    "answer": (10.5, True, 0, 8),
    "alert": (10, True, 0, 6),
    "small": (8.5, False, 4, 6),
    "cell": (8, False, 2, 2),
}


def as_docx(document: Document) -> bytes:
    word = docx.Document()
    _set_up(word, document)
    word.add_paragraph(document.title, "Title")
    word.add_paragraph(document.subtitle, "Subtitle")
    for block in document.blocks:
        match block["kind"]:
            case "heading":
                word.add_heading(block["text"], 1)
            case "bullets":
                for line in block["lines"]:
                    word.add_paragraph(line, "List Bullet")
            case "table":
                if block["caption"]:
                    word.add_paragraph(block["caption"], "Caption").paragraph_format.keep_with_next = True
                _table(word, block["headings"], block["rows"], block["widths"], block["numeric"], block["size"])
            case "signatures":
                # The signatures stay on one page with the provenance that they sign.
                for paragraph in [
                    *word.paragraphs[-2:],
                    *(cell.paragraphs[0] for cell in word.tables[-1].columns[0].cells),
                ]:
                    paragraph.paragraph_format.keep_with_next = True
                rows = [[f"\n{role}\n", "", "", ""] for role in block["roles"]]
                _table(word, block["headings"], rows, [0.2, 0.4, 0.24, 0.16], [False] * 4, _STYLES["cell"][0])
            case "picture":
                # The words that lead to a picture stay with it.
                if (before := word.paragraphs[-1]).style == word.styles["Normal"]:
                    before.paragraph_format.keep_with_next = True
                word.add_picture(io.BytesIO(document.pictures[block["number"]].png()), width=Cm(_WIDTH_CM - 2))
                word.paragraphs[-1].paragraph_format.keep_with_next = True
                word.add_paragraph(block["caption"], "Caption")
            case kind:
                word.add_paragraph(block["text"], "Normal" if kind == "text" else kind)
    for run in list(word.element.body.iter(qn("w:r"))):
        _keep_signs(run)
    out = io.BytesIO()
    word.save(out)
    return out.getvalue()


def _keep_signs(run: Any) -> None:
    """A line may break after a hyphen, which would part a number from its minus."""
    first, *rest = _MINUS.split(run.text)
    if rest:
        run.text = first
        for part in rest:
            run.append(OxmlElement("w:noBreakHyphen"))
            following = OxmlElement("w:r")
            following.text = part
            run.extend(following)


def _set_up(word: Any, document: Document) -> None:
    page, about = word.sections[0], word.core_properties
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = Cm(2)
    page.top_margin = page.bottom_margin = Cm(1.6 if document.is_brief else 2)
    page.footer_distance = Cm(0.9)
    about.title, about.author, about.comments, about.language = document.title, "", "", document.language
    for name, (size, bold, before, after) in _STYLES.items():
        if document.is_brief:
            size, before, after = max(round(size * _TIGHTER * 2) / 2, 7), before * 0.7, after * 0.7
        style = word.styles[name] if name in word.styles else word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        fonts = style.element.get_or_add_rPr().get_or_add_rFonts()
        # The template's theme fonts would override the one named here.
        fonts.attrib.clear()
        style.font.name, style.font.size, style.font.bold, style.font.italic = "Arial", Pt(size), bold, False
        style.font.color.rgb = _INK if name in ("Title", "Heading 1", "figure") else RGBColor(0, 0, 0)
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        style.paragraph_format.line_spacing = 1.05
    word.styles["Normal"].element.rPr.append(OxmlElement("w:lang", {qn("w:val"): document.language}))
    footer = page.footer.paragraphs[0]
    footer.text = f"{document.footer}    "
    footer._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))


def _table(
    word: Any,
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    widths: Sequence[float],
    numeric: Sequence[bool],
    size: float,
) -> None:
    table, style = word.add_table(0, len(widths), "Table Grid"), word.styles["cell"]
    table.autofit = False
    margins = OxmlElement("w:tblCellMar")
    margins.extend(OxmlElement(f"w:{side}", {qn("w:w"): "70", qn("w:type"): "dxa"}) for side in ("left", "right"))
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, share in zip(table.columns, widths, strict=True):
        column.width = Cm(_WIDTH_CM * share)
    lines = [headings, *rows] if headings else rows
    for number, line in enumerate(lines):
        row, is_heading = table.add_row(), bool(headings) and not number
        row._tr.get_or_add_trPr().extend(map(OxmlElement, ["w:cantSplit", *["w:tblHeader"] * is_heading]))
        for cell, text, right in zip(row.cells, line, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style, paragraph.alignment = style, WD_ALIGN_PARAGRAPH.RIGHT if right else None
            paragraph.paragraph_format.keep_with_next = is_heading or (len(lines) < 9 and number + 1 < len(lines))
            run = paragraph.add_run(text)
            run.bold, run.font.size = is_heading or None, Pt(size) if Pt(size) < style.font.size else None
    word.add_paragraph(style="cell")
