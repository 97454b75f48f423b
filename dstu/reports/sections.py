"""The sections of a report. They show whatever notes a result has, so a plugin's steps need no code here."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from dstu.core.lives import Lives
from dstu.messages.naming import as_flag, naming_options
from dstu.messages.notes import Note, by_severity, phrase, styled
from dstu.options.options import IGNORED
from dstu.reports.document import Document, Words
from dstu.results.assessment import Assessment
from dstu.results.layout import cited, coded
from dstu.results.study import Study
from dstu.results.tables import brief_methods, full_table
from dstu.results.wording import usual_laws
from dstu.runtime.registry import registry

if TYPE_CHECKING:
    from dstu.drawing.picture import Picture

Pairs = Sequence[tuple[Words, Words]]

ASSESSMENT_TITLE = phrase("Assessment of reliability")
MOST_ROWS = 60
# A report reads the same, whichever front end asked for it.
_as_flags = naming_options(as_flag)

_ONE_SIDED = phrase(
    "Each bound is one-sided, at {confidence:percent}. Lower bounds are rounded down, and upper bounds up."
)
_CALIBRATED = phrase("The calibrated bounds are set by simulation, so that they hold at that level.")
_ANY_LAW = phrase("The any-law bounds hold under {laws}.")
_NO_LAW = phrase("Here the any-law bounds assume no law.")
_NOTATION = phrase(
    "Φ is the normal distribution function and U its quantile; q is the confidence; F = 1 − P. x(F, ν) is the law's "
    "quantile at μ = 1, and K(u, ν) = (νu/2 + √(1 + ν²u²/4))². The formula numbers are those of the draft standard."
)


@_as_flags
def conclusion(document: Document, result: Assessment) -> None:
    document.heading(phrase("Conclusion"))
    document.text(result.headline, "answer")
    document.text(result.basis.message)
    document.table(*result.brief_table())
    document.text(" ".join(each.message for each in _about_columns(result)), "small")
    warnings(document, result.warnings)


def _about_columns(result: Assessment) -> Iterator[Note]:
    shown = [each.bounds for each in brief_methods(result)]
    if shown:
        yield _ONE_SIDED(confidence=result.confidence)
    if result.cross_check and result.cross_check.bounds in shown and not result.calibration_fell_back:
        yield _CALIBRATED
    if result.any_law and result.any_law.bounds in shown:
        yield _NO_LAW if result.assumes_no_law else _ANY_LAW(laws=usual_laws(result))


@_as_flags
def warnings(document: Document, notes: Sequence[Note]) -> None:
    if notes:
        document.heading(phrase("Warnings"))
        document.bullets(map(coded, by_severity(notes)))


def data(document: Document, about: Pairs, result: Assessment, lives: Lives | None) -> None:
    document.heading(phrase("Objects, period and data"))
    counts = [(phrase("Lives"), styled(result.units)), (phrase("Failures"), styled(result.failures))]
    watched = [(phrase("Time observed, {unit}", unit=result.unit), styled(lives.total_time))] if lives else []
    document.table([], [*about, *counts, *watched])
    if lives is not None:
        _lives(document, lives.canonical(), result.unit)


def _lives(document: Document, lives: Lives, unit: str) -> None:
    shown = lives.take((~lives.failed).argsort(kind="stable")[:MOST_ROWS])
    outcomes = [
        phrase("failed")
        if left == right
        else phrase("survived")
        if not failed
        else phrase("found failed at {age}", age=right)
        for left, right, failed in zip(shown.left.tolist(), shown.right.tolist(), shown.failed.tolist(), strict=True)
    ]
    columns: list[tuple[Note, Iterable[Any]]] = [
        (phrase("lives"), map(styled, shown.count.tolist()))
        if shown.position is None
        else (phrase("tag"), shown.position.tolist()),
        *([(phrase("watched from, {unit}", unit=unit), map(styled, shown.entry.tolist()))] if lives.late_entry else []),
        (phrase("age, {unit}", unit=unit), (styled(age, "rough7") for age in shown.left.tolist())),
        (phrase("outcome"), outcomes),
    ]
    cut = phrase("The first {most} rows of {count}, failures first", most=MOST_ROWS, count=len(lives))
    document.table(
        [name for name, _ in columns],
        zip(*(cells for _, cells in columns), strict=True),
        cut if len(shown) < len(lives) else "",
    )


@_as_flags
def calculation(document: Document, result: Assessment) -> None:
    document.heading(phrase("Why this law, plan and ν"))
    document.bullets(map(cited, result.reasons))
    document.heading(phrase("Calculation"))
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


@_as_flags
def study(document: Document, result: Study, about: Pairs = ()) -> None:
    document.heading(phrase("Conclusion"))
    document.text(result.headline, "answer")
    for caption, headings, rows in result.tables(most=10 * MOST_ROWS):
        document.table(headings, rows, caption)
    warnings(document, result.warnings)
    if asked := [*about, *_asked(result)]:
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


def _asked(result: Study) -> Pairs:
    """The data, the law and the confidence, then each other setting under its flag."""
    labels = {"data": phrase("Data"), "model": phrase("Law"), "confidence": phrase("Confidence")}
    ignored = [name for note in result.warnings if note.code == IGNORED.code for name in note.options]
    asked = {name: value for name, value in result.asked.items() if name not in ignored}
    # A study may have settled these by itself.
    asked |= {
        name: found for name in ("model", "confidence") if isinstance(found := result.values.get(name), str | float)
    }
    return [
        (labels.get(name) or as_flag(name), _setting(name, asked[name]))
        for name in dict.fromkeys([*labels, *asked])
        if name in asked
    ]


def _setting(name: str, value: Any) -> Words:
    if name == "seed":
        return str(value)
    return phrase("yes") if value is True else styled(value, "percent" if name == "confidence" else "given")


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
