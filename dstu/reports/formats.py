"""A document as HTML, PDF or DOCX. None needs a network, TeX or a system font."""

import base64
import json
import os
import re
from importlib import resources
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from dstu.messages.errors import InputError
from dstu.reports.columns import font_folder
from dstu.reports.document import Document
from dstu.runtime.files import new_file

File = str | os.PathLike[str] | None

FORMATS = ("html", "pdf", "docx")

# A line breaks by itself after a hyphen that a letter follows.
_LONG_WORD = re.compile(r"(?:[^\s-]|-(?![^\W\d])){24,}")


def format_of(file: File, named: str | None) -> str:
    chosen = named or (Path(file).suffix.lower().removeprefix(".") if file else "html")
    if chosen not in FORMATS:
        raise InputError(
            "Cannot write a report as {chosen!r}. End the file's name with .html, .pdf or .docx.", chosen=chosen
        )
    return chosen


def written(document: Document, file: File, form: str) -> bytes:
    if form == "docx":
        from dstu.reports.word import as_docx

        content = as_docx(document)
    else:
        content = _as_pdf(document) if form == "pdf" else _as_html(document)
    if file is not None:
        with new_file(file) as out:
            out.write(content)
    return content


def _template(name: str) -> str:
    return resources.files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _as_html(document: Document) -> bytes:
    from jinja2 import Environment, StrictUndefined

    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    images = [base64.b64encode(picture.svg()).decode() for picture in document.pictures]
    return pages.from_string(_template("report.html")).render(document=document, images=images).encode()


def _as_pdf(document: Document) -> bytes:
    import typst

    with TemporaryDirectory() as name:
        folder = Path(name)
        # The words go in as data, so none of them can be taken for markup.
        words = {key: _breakable(getattr(document, key)) for key in ("title", "subtitle", "language", "blocks")}
        (folder / "document.json").write_text(
            json.dumps(words | {"footer": document.footer, "is_brief": document.is_brief}), encoding="ascii"
        )
        (folder / "report.typ").write_text(_template("report.typ"), encoding="utf-8")
        for number, picture in enumerate(document.pictures):
            (folder / f"{number}.svg").write_bytes(picture.svg())
        fonts = [str(font_folder())]
        content: bytes = typst.compile(str(folder / "report.typ"), font_paths=fonts, ignore_system_fonts=True)
        return content


def _breakable(value: Any) -> Any:
    if isinstance(value, str):
        return _LONG_WORD.sub(_with_breaks, value)
    if isinstance(value, dict):
        return {key: _breakable(each) for key, each in value.items()}
    return list(map(_breakable, value)) if isinstance(value, list) else value


def _with_breaks(word: re.Match[str]) -> str:
    """A very long word would run out of its cell. A digest stays whole, to be copied."""
    return word[0] if re.fullmatch("[0-9a-f]{64}", word[0]) else "\u200b".join(re.findall(".{1,14}", word[0]))
