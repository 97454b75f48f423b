"""An assessment's figures as the text of a table."""

from collections.abc import Callable

from dstu.messages import numbers
from dstu.messages.notes import phrase
from dstu.messages.translation import word
from dstu.results.figures import Figures, symbol
from dstu.results.outcome import Outcome

Cells = tuple[list[str], list[list[str]]]

LOWER, UPPER = phrase("{bounds} lower"), phrase("{bounds} upper")


def brief_methods(result: Outcome) -> list[Figures]:
    """Where the law fits badly, its own bounds would only mislead. The standard's must still be filed."""
    deciding = result.decider and result.decider.bounds
    return [
        each
        for each in result.methods
        if not result.law_is_rejected or each.bounds == deciding or (each is result and result.is_standard)
    ]


def brief_table(result: Outcome) -> Cells:
    if result.decider is None:
        return _nothing_to_rely_on(result)
    stands, methods = not result.law_is_rejected, brief_methods(result)
    headings = ["", *[phrase("estimate").message] * stands, *(LOWER(bounds=each.bounds).message for each in methods)]
    rows = [
        [
            own.heading.message,
            *[own.show(own.estimate)] * stands,
            *(own.show(each.indicators[index].lower, "down") for each in methods),
        ]
        for index, own in enumerate(result.indicators)
    ]
    return headings, rows


def _nothing_to_rely_on(result: Outcome) -> Cells:
    filed = result.is_standard
    headings = ["", phrase("bound to rely on").message, *[phrase("standard lower, only to file").message] * filed]
    none = phrase("none").message
    return headings, [[own.heading.message, none, *[own.show(own.lower, "down")] * filed] for own in result.indicators]


def full_table(result: Outcome, show: Callable[[float | None], str] | None = None) -> Cells:
    """Both bounds by every method, and the parameters. `show` takes the place of each figure's own rounding."""
    methods: list[Figures] = [result, *(each for each in result.methods if each.bounds != result.bounds)]
    headings = ["", phrase("estimate").message, *[phrase("exact").message] * bool(result.series)]
    headings += [side(bounds=each.bounds).message for each in methods for side in (LOWER, UPPER)]
    rows = []
    for index, own in enumerate(result.indicators):
        figures: list[tuple[float | None, numbers.Rounding]] = [(own.estimate, "nearest")]
        figures += [(own.exact, "nearest")] if result.series else []
        for each in (method.indicators[index] for method in methods):
            figures += [(each.lower, "down"), (each.upper, "up")]
        rows.append([own.heading.message, *(show(value) if show else own.show(value, way) for value, way in figures)])
    for name, parameter in result.parameters.items():
        figures = [(parameter.estimate, "nearest")]
        for interval in (method.parameters[name] for method in methods):
            figures += [(interval.lower, "down"), (interval.upper, "up")]
        cells = [show(value) if show else numbers.significant(value, parameter.digits, way) for value, way in figures]
        rows.append([word("parameter", symbol(name)), cells[0], *[""] * bool(result.series), *cells[1:]])
    return headings, rows
