"""An assessment in words."""

import html
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from dstu.messages import numbers
from dstu.messages.notes import Note, phrase
from dstu.messages.text import bullet, paragraph, text_table

if TYPE_CHECKING:
    from dstu.results.assessment import Assessment, Indicator, Interval

Shown = tuple[str, list[str], list[list[str]]]
"""A table as text: its title, headings and cells."""

_LASTS = phrase("{subject} lasts {time:given} {unit} with a probability of at least {lower}")
_LASTS_LONGER = phrase(
    "{subject} that has reached {time:given} {unit} lasts {duration:given} {unit} more "
    "with a probability of at least {lower}"
)
_NOTHING = phrase("With {level:percent} confidence, these data prove nothing about the {label}.")
_CLAIMS = phrase("That is the {check} bound; the {bounds} one claims {ours}.")
_BESIDE = phrase("That is the {bounds} bound; the {check} one is {theirs}.")


def label(indicator: "Indicator") -> Note:
    match indicator.name:
        case "mean_life":
            return phrase("mean life")
        case "gamma_life":
            return phrase("{gamma:percent} life", **indicator.arguments)
        case "reliability":
            return phrase("P({time:given} {unit})", **indicator.arguments, unit=indicator.unit)
    return phrase("P({time:given} {unit}, {duration:given} {unit} more)", **indicator.arguments, unit=indicator.unit)


def digits(interval: "Interval") -> int:
    """Three, or more where the bounds are so close that three would not tell them apart."""
    if interval.lower and interval.upper and 0 < interval.lower < interval.upper:
        return min(max(3, 1 - math.floor(math.log10(1 - interval.lower / interval.upper))), 7)
    return 3


def _claim(indicator: "Indicator") -> Note:
    several = (indicator.series or 1) > 1
    if indicator.name == "gamma_life":
        claim = phrase("{gamma:percent} of {subject} last at least {lower}")
        subject = phrase("systems of {series} such units in series") if several else phrase("these units")
    elif indicator.name == "mean_life":
        claim = phrase("the mean life of {subject} is at least {lower}")
        subject = phrase("systems of {series} such units in series") if several else phrase("these units")
    else:
        claim = _LASTS if indicator.name == "reliability" else _LASTS_LONGER
        subject = phrase("a system of {series} such units in series") if several else phrase("a unit")
    values = {"lower": indicator.said(indicator.lower, "down"), "unit": indicator.unit, **indicator.arguments}
    return claim(subject=subject(series=indicator.series), **values)


def _sentences(result: "Assessment") -> Iterator[Note]:
    lead, level = result.lead, result.confidence
    if result.has_warning("poor-fit"):
        yield phrase("The law {model} fits these data badly, so do not rely on this figure.", model=result.model)
    if not lead.lower:
        yield _NOTHING(level=level, label=lead.name_in_words)
        return
    yield phrase("With {level:percent} confidence, {claim}.", level=level, claim=_claim(lead))
    own = result.indicators[result.lead_index]
    if check := result.cross_check:
        ours, theirs = (own.said(each.lower, "down") for each in (own, check.indicators[result.lead_index]))
        if ours.message != theirs.message:
            sentence = _CLAIMS if own.lower != lead.lower else _BESIDE
            yield sentence(check=check.bounds, bounds=result.bounds, ours=ours, theirs=theirs)
    elif not result.holds_level:
        yield phrase("That is the {bounds} bound, with no cross-check of its confidence.", bounds=result.bounds)


def answer(result: "Assessment") -> Note:
    """It claims no more than the cross-check allows, and says at once if the law fits badly."""
    verdict = [Note.from_dict(result.verdict["reason"])] if result.verdict else []
    return phrase("{sentences:sentences}", sentences=[*_sentences(result), *verdict])


def headline(result: "Assessment") -> str:
    return answer(result).message


def table(result: "Assessment") -> tuple[list[str], list[list[str]]]:
    check, series = result.cross_check, [phrase("exact").message] if result.series else []
    headings = ["", phrase("estimate").message, *series]
    for bounded in filter(None, (result, check)):
        headings += [phrase("{bounds} lower", bounds=bounded.bounds).message, phrase("upper").message]
    rows = []
    for index, own in enumerate(result.indicators):
        row = [own.heading.message, own.show(own.estimate)]
        row += [own.show(own.exact)] if series else []
        for each in [own, *([check.indicators[index]] if check else [])]:
            row += [own.show(each.lower, "down"), own.show(each.upper, "up")]
        rows.append(row)
    for name, parameter in result.parameters.items():
        shown = digits(parameter)
        row = [symbol(name), numbers.significant(parameter.estimate, shown), *[""] * len(series)]
        for interval in [parameter, *([check.parameters[name]] if check else [])]:
            row += [
                numbers.significant(interval.lower, shown, "down"),
                numbers.significant(interval.upper, shown, "up"),
            ]
        rows.append(row)
    return headings, rows


def symbol(parameter: str) -> str:
    return {"mu": "μ", "nu": "ν"}.get(parameter, parameter)


def cited(note: Note) -> str:
    return f"{note.message} [{note.formula_in_words}]" if note.formula else note.message


def coded(note: Note) -> str:
    return f"{note.message} ({note.code})"


def _lists(
    reasons: Sequence[Note], warnings: Sequence[Note], steps: Sequence[Note] = ()
) -> list[tuple[str, list[str]]]:
    lists = [
        (phrase("How"), list(map(cited, reasons))),
        (phrase("Steps, with the draft standard's formula numbers"), list(map(cited, steps))),
        (phrase("Warnings"), list(map(coded, warnings))),
    ]
    return [(title.message, items) for title, items in lists if items]


def as_text(answer: str, tables: Sequence[Shown], *notes: Sequence[Note]) -> str:
    """An answer, its tables, then its reasons, warnings and perhaps steps."""
    blocks = [paragraph(answer)]
    blocks += [f"{title}\n{text_table(headings, rows)}".lstrip("\n") for title, headings, rows in tables]
    return "\n\n".join([*blocks, *("\n".join([title, *map(bullet, items)]) for title, items in _lists(*notes))])


def as_html(answer: str, tables: Sequence[Shown], *notes: Sequence[Note]) -> str:
    """The same, for a notebook."""
    blocks = [f"<p>{_tags('b', [answer])}</p>"]
    for title, headings, rows in tables:
        body = "".join(f"<tr>{_tags('td', row)}</tr>" for row in rows)
        blocks.append(f"<table>{_tags('caption', [title])}<tr>{_tags('th', headings)}</tr>{body}</table>")
    return "".join(
        [*blocks, *(f"{_tags('p', [title])}<ul>{_tags('li', items)}</ul>" for title, items in _lists(*notes))]
    )


def _tags(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)


def readable(result: "Assessment", steps: bool = False) -> str:
    return as_text(
        result.headline, [("", *table(result))], result.reasons, result.warnings, result.steps if steps else ()
    )
