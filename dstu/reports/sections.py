"""The sections of a report. They show whatever notes a result has, so a plugin's steps need no code here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dstu.core.lives import Lives
from dstu.messages.notes import Note, by_severity, phrase, styled
from dstu.reports.document import Document, Words
from dstu.reports.settings import asked_of
from dstu.reports.wording import for_a_reader
from dstu.results.assessment import Assessment
from dstu.results.layout import cited
from dstu.results.study import Study
from dstu.results.tables import brief_methods, full_table
from dstu.results.wording import usual_laws
from dstu.runtime.registry import registry

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

Pairs = Sequence[tuple[Words, Words]]
Settings = Mapping[str, tuple[Words, Words]]

ASSESSMENT_TITLE = phrase("Assessment of reliability")
MOST_ROWS = 60
HEAD = phrase("The record's head, at entry {entry:d}")

_RESTS_ON = phrase("What it rests on")
_GRADES = {"blocks": phrase("Rules out a verdict. {note}"), "limits": phrase("Limits the answer. {note}")}
_ONE_SIDED = phrase(
    "Each bound is one-sided, at {confidence:percent}. Lower bounds are rounded down, and upper bounds up."
)
_CALIBRATED = phrase(
    "The calibrated bounds are set from what else might have been seen, so that they hold at that level."
)
_ANY_LAW = phrase("The any-law bounds hold under {laws}.")
_NO_LAW = phrase("Here the any-law bounds assume no law.")
_NOTATION = phrase(
    "Φ is the normal distribution function and U its quantile; q is the confidence; F = 1 − P. x(F, ν) is the law's "
    "quantile at μ = 1, and K(u, ν) = (νu/2 + √(1 + ν²u²/4))². The formula numbers are those of the draft standard."
)


def joined(sentences: Sequence[Note]) -> Note:
    return phrase("{sentences:sentences}", sentences=sentences)


@for_a_reader()
def conclusion(document: Document, result: Assessment | Study, figure: Note | None) -> None:
    """`figure` is the one that decides, where there is one."""
    document.heading(phrase("Conclusion"))
    if figure:
        document.text(Note("", "{figure:capital}")(figure=figure), "figure")
    if isinstance(result, Study) and _ends_in_a_verdict(result):
        document.text(result.answer[-1], "answer")
        document.text(joined(result.answer[:-1]))
    else:
        document.text(result.headline, "answer")
    if isinstance(result, Assessment):
        _basis(document, result)
    else:
        _tables(document, result, has_figure=figure is not None)
    warnings(document, result.warnings)


def _ends_in_a_verdict(result: Study) -> bool:
    """It would be lost at the end of a long answer. A doubt that rules it out must stay first."""
    return bool((result.values.get("conclusion") or {}).get("verdict")) and not result.blocked


def _tables(document: Document, result: Study, has_figure: bool) -> None:
    tables = replace(result, layout=list(map(_without_codes, result.layout))).tables(most=10 * MOST_ROWS)
    if tables and has_figure:
        document.heading(_RESTS_ON)
    for caption, headings, rows in tables:
        document.table(headings, rows, caption)


def _without_codes(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """A column of warning codes is for programs. The warnings themselves name the rows in doubt."""
    return {**table, "columns": [column for column in table["columns"] if column[2] != "codes"]}


def _basis(document: Document, result: Assessment) -> None:
    document.heading(_RESTS_ON)
    document.text(result.basis.message)
    document.table(*result.brief_table())
    document.text(" ".join(each.message for each in _about_columns(result)), "small")


def _about_columns(result: Assessment) -> Iterator[Note]:
    shown = [each.bounds for each in brief_methods(result)]
    if shown:
        yield _ONE_SIDED(confidence=result.confidence)
    if result.cross_check and result.cross_check.bounds in shown and not result.calibration_fell_back:
        yield _CALIBRATED
    if result.any_law and result.any_law.bounds in shown:
        yield _NO_LAW if result.assumes_no_law else _ANY_LAW(laws=usual_laws(result))


@for_a_reader()
def warnings(document: Document, notes: Sequence[Note]) -> None:
    if notes:
        document.heading(phrase("Warnings"))
        document.bullets(map(_graded, by_severity(notes)))


def _graded(note: Note) -> Note:
    return note.within(_GRADES[note.severity]) if note.severity in _GRADES else note


def data(document: Document, about: Pairs, result: Assessment, lives: Lives | None) -> None:
    document.heading(phrase("Objects, period and data"))
    counts = [(phrase("Lives"), styled(result.units)), (phrase("Failures"), styled(result.failures))]
    watched = [(phrase("Time observed, {unit}", unit=result.unit), styled(lives.total_time))] if lives else []
    document.table([], [*about, *counts, *watched])
    if lives is not None:
        _lives(document, lives.canonical(), result.unit)


def _lives(document: Document, lives: Lives, unit: str) -> None:
    shown = lives.take((~lives.failed).argsort(kind="stable")[:MOST_ROWS])
    ends = zip(shown.left.tolist(), shown.right.tolist(), shown.failed.tolist(), strict=True)
    ages, outcomes = zip(*(_end(*each) for each in ends), strict=True)
    columns: list[tuple[Note, Iterable[Any]]] = [
        (phrase("lives"), map(styled, shown.count.tolist()))
        if shown.position is None
        else (phrase("tag"), shown.position.tolist()),
        *([(phrase("watched from, {unit}", unit=unit), map(styled, shown.entry.tolist()))] if lives.late_entry else []),
        (phrase("age, {unit}", unit=unit), ages),
        (phrase("outcome"), outcomes),
    ]
    cut = phrase("The first {most} rows of {count}, failures first", most=MOST_ROWS, count=len(lives))
    document.table(
        [name for name, _ in columns],
        zip(*(cells for _, cells in columns), strict=True),
        cut if len(shown) < len(lives) else "",
    )


def _end(left: float, right: float, failed: bool) -> tuple[str, Note]:
    """A life's age, and how it ended."""
    if failed and left < right:
        return f"{styled(left, 'rough7')}–{styled(right, 'rough7')}", phrase("failed between these ages")
    return styled(left, "rough7"), phrase("failed") if failed else phrase("survived")


@for_a_reader()
def calculation(document: Document, result: Assessment) -> None:
    document.heading(phrase("Why this law, plan and ν"))
    document.bullets(map(cited, result.reasons))
    document.heading(phrase("The standard's calculation") if result.is_standard else phrase("Calculation"))
    if not result.is_standard:
        document.text(phrase("These bounds are not by the draft standard's formulas."))
    steps = [(f"[{note.formula_in_words}]" if note.formula else "", note) for note in result.steps]
    document.table([phrase("Formula"), phrase("Step")], steps)
    if any(note.formula for note in result.steps):
        document.text(_NOTATION, "small")
    headings, rows = full_table(result, lambda value: styled(value, "rough8"))
    # With each method's two bounds side by side, the table would be too wide for a page.
    first = 2 + bool(result.series)
    for start in range(first, len(headings), 4):
        kept = [*range(first), *range(start, min(start + 4, len(headings)))]
        cells = [[row[place] for place in kept] for row in [headings, *rows]]
        document.table(cells[0], cells[1:], phrase("The results, to eight digits"))


@for_a_reader()
def workings(document: Document, result: Study, about: Pairs = (), settings: Settings | None = None) -> None:
    """`settings` are its group's. Those that were in force take their place."""
    if asked := [*about, *{**(settings or {}), **asked_of(result)}.values()]:
        document.heading(phrase("Data and settings"))
        document.table([], asked)
    if result.steps:
        document.heading(phrase("Calculation"))
        document.bullets(map(cited, result.steps))
    if all(each.key != result.kind for each in registry().studies()):
        document.heading(phrase("Plots"))
        document.text(
            phrase("Any plots are missing, since the plugin of the study {key} is not loaded.", key=result.kind)
        )


def plots(document: Document, pictures: Sequence["Picture"]) -> None:
    if pictures:
        document.heading(phrase("Plots"))
        for picture in pictures:
            document.picture(picture)


def provenance(
    document: Document, about: Pairs, software: Mapping[str, str], plugins: Sequence[Mapping[str, str]]
) -> None:
    document.heading(phrase("Provenance"))
    rows = [*about, (phrase("Software"), ", ".join(f"{name} {number}" for name, number in sorted(software.items())))]
    if plugins:
        rows.append(
            (phrase("Plugins"), ", ".join(f"{each['key']} ({each['package']} {each['version']})" for each in plugins))
        )
    document.table([], rows)
    document.sign_off()
