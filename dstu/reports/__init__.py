"""Reports to sign: one self-contained HTML file, a PDF, or a DOCX to edit."""

import hashlib
from datetime import date
from pathlib import PurePath
from typing import Any

from dstu.core.lives import Lives as Lives
from dstu.drawing.kinds import pictures_of
from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.messages.notes import Note, phrase, styled
from dstu.messages.translation import local_date
from dstu.options.content import Content
from dstu.options.signatures import takes
from dstu.plots.plotting import study_pictures
from dstu.provenance.software import software
from dstu.reports import sections
from dstu.reports.document import Document, Words
from dstu.reports.formats import File, format_of, written
from dstu.results.conclusion import Conclusion
from dstu.results.study import Study
from dstu.studies.context import Context
from dstu.studies.declaration import ASSESSING, keywords_of
from dstu.tables.reader import load_file


@takes(keywords_of(ASSESSING))
def report(
    data: Any = None, file: File = None, *, format: str | None = None, lang: str | None = None, **options: Any
) -> bytes:
    """Assess as `dstu.assess` does, and write the report. Given a finished study, it reports on that.

    Args:
        data: A path, a DataFrame, `Lives` or a `Study`. Leave it out to give totals.
        file: Where to write it. Its name tells the format.
        format: `html`, `pdf` or `docx`, where there is no file.
        lang: `en` or `uk`.

    Example:
        >>> dstu.report(dstu.table("G.3"), format="html")[:15]
        b'<!doctype html>'
    """
    form = format_of(file, format)
    if isinstance(data, Study):
        if options:
            raise InputError("A finished study takes no {name:option}. Leave it out.", name=next(iter(options)))
        with language(lang):
            return written(_on_a_study(data), file, form)
    source = load_file(data) if isinstance(data, str | PurePath | Content) else None
    fit = Context(ASSESSING, source or data, options).fit()
    scene = fit.scene()
    result, lives = scene.result, scene.lives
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
            about.append((phrase("Time observed, {unit}", unit=result.unit), styled(result.total_time)))
        sections.conclusion(document, result, _figure(result.conclusion, result.confidence))
        sections.data(document, about, result, lives)
        sections.calculation(document, result)
        sections.plots(document, pictures_of(scene))
        made += [
            (phrase("Record"), phrase("This assessment is not kept in a record.")),
            (phrase("Seed"), str(result.seed)),
        ]
        sections.provenance(document, made, software(), result.plugins)
        return written(document, file, form)


def _figure(conclusion: Conclusion, confidence: float | None) -> Note:
    said = phrase("{answer}, at {confidence:percent}", answer=conclusion.in_words, confidence=confidence)
    return conclusion.in_words if confidence is None else said


def _on_a_study(study: Study) -> Document:
    document = Document.titled(phrase("Study of reliability"), study.kind)
    found = study.values.get("conclusion")
    sections.conclusion(document, study, found and _figure(Conclusion.from_dict(found), study.values.get("confidence")))
    sections.workings(document, study)
    sections.plots(document, study_pictures(study))
    made: sections.Pairs = [
        (phrase("Written on"), local_date(date.today().isoformat())),
        (phrase("Record"), phrase("This assessment is not kept in a record.")),
    ]
    sections.provenance(document, made, software(), [])
    return document
