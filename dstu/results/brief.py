"""An assessment on one screen: the answer, what it rests on, one small table, and what to do next."""

from collections.abc import Iterator

from dstu.messages.notes import Note, by_severity, phrase
from dstu.messages.text import bullet, paragraph, text_table
from dstu.results.layout import coded, with_the_answer
from dstu.results.outcome import Outcome
from dstu.results.tables import brief_table
from dstu.results.wording import RESTS_ON_THE_LAW, answer_of, basis_of, rests_on_the_law, trend_of

FOOTNOTE = "large-relative-error"
"""Nearly every small sample gets this warning."""


def brief_text(result: Outcome) -> str:
    lesser = [note for note in by_severity(result.warnings) if note.severity == "notes"]
    listed = [bullet(coded(note)) for note in lesser if note.code != FOOTNOTE]
    blocks = [
        with_the_answer(answer_of(result).message, [each for each in result.warnings if each.code != RESTS_ON_THE_LAW]),
        paragraph(basis_of(result).message),
        text_table(*brief_table(result)),
        "\n".join([phrase("Warnings").message, *listed]) if listed else "",
        paragraph(" ".join(note.message for note in _next(result))),
        *(paragraph(coded(note), "* ", "  ") for note in lesser if note.code == FOOTNOTE),
    ]
    return "\n\n".join(filter(None, blocks))


def _next(result: Outcome) -> Iterator[Note]:
    yield phrase("Next:")
    # The answer has said the rest of this warning.
    if result.has_warning(RESTS_ON_THE_LAW):
        yield phrase("--rely-on any-law lets the any-law bound decide ({code}).", code=RESTS_ON_THE_LAW)
    elif rests_on_the_law(result):
        yield phrase("--rely-on any-law lets the any-law bound decide.")
    if result.in_service or trend_of(result):
        yield phrase("`dstu trend` gives the rate of failure now, and the failures to come.")
    elif result.blocked:
        yield phrase("`dstu compare` and `dstu plot paper` show how each law fits.")
    elif result.verdict is None:
        yield phrase("--require gives a verdict.")
    elif result.verdict["outcome"] == "not-shown" and _can_be_planned(result):
        if result.any_law_decides:
            yield phrase("`dstu demonstrate --rely-on any-law` plans a test that would show it.")
        else:
            yield phrase("`dstu demonstrate` plans a test that would show it.")
    yield phrase("--steps gives every bound and the whole calculation.")


def _can_be_planned(result: Outcome) -> bool:
    """A test is planned under a law, for single units from new."""
    from_new = "duration" not in result.decided().arguments
    return from_new and (result.series or 1) == 1 and not result.assumes_no_law
