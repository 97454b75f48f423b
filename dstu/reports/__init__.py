"""Reports to sign: one self-contained HTML file, a PDF, or a DOCX to edit."""

import hashlib
from datetime import date
from pathlib import PurePath
from typing import Any

from dstu.api.assessing import Given, observe, split_options
from dstu.core.lives import Lives
from dstu.inference.pipeline import assess_data
from dstu.messages.language import language
from dstu.messages.notes import phrase, styled
from dstu.messages.translation import local_date
from dstu.provenance.software import software
from dstu.reports import sections
from dstu.reports.document import Document, Words
from dstu.reports.formats import File, format_of, written
from dstu.tables.reader import Content, load


def report(
    data: Given = None, file: File = None, *, format: str | None = None, lang: str | None = None, **options: Any
) -> bytes:
    """Assess as `dstu.assess` does, and give the report. The name of `file`, if there is one, tells its format."""
    from dstu.plots.api import assessment_pictures

    form, (about_data, settings) = format_of(file, format), split_options(options)
    source = load(data) if isinstance(data, str | PurePath | Content) else None
    observed, settings, warnings = observe(source or data, about_data, settings)
    result, lives = assess_data(observed, settings, warnings), observed if isinstance(observed, Lives) else None
    with language(lang):
        name = (
            PurePath(source.name).name if source else phrase("Totals") if lives is None else phrase("A table of lives")
        )
        document, about = Document.titled(sections.ASSESSMENT_TITLE, name), list[tuple[Words, Words]]()
        made: list[tuple[Words, Words]] = [(phrase("Written on"), local_date(date.today().isoformat()))]
        if source:
            about.append((phrase("File"), name))
            made.append((phrase("The file's SHA-256"), hashlib.sha256(source.content).hexdigest()))
        elif lives is None:
            about.append((phrase("Time observed, {unit}", unit=result.unit), styled(observed.total_time)))
        sections.conclusion(document, result)
        sections.data(document, about, result, lives)
        sections.calculation(document, result)
        sections.plots(document, assessment_pictures(lives, result, settings))
        made += [
            (phrase("Record"), phrase("This assessment is not kept in a record.")),
            (phrase("Seed"), str(result.seed)),
        ]
        sections.provenance(document, made, software(), result.plugins)
        return written(document, file, form)
