"""An assessment in words."""

import math
from typing import TYPE_CHECKING

from dstu.core import numbers
from dstu.core.notes import Note
from dstu.core.text import bullet, paragraph, text_table

if TYPE_CHECKING:
    from dstu.assessment.result import Assessment, Indicator, Interval

_SYMBOLS = {"mu": "μ", "nu": "ν"}


def label(indicator: "Indicator") -> str:
    given = {name: f"{numbers.as_given(value)} {indicator.unit}" for name, value in indicator.arguments.items()}
    match indicator.name:
        case "mean_life":
            return "mean life"
        case "gamma_life":
            return f"{numbers.percent(indicator.arguments['gamma'])} life"
        case "reliability":
            return f"P({given['time']})"
        case "interval_reliability":
            return f"P({given['time']}, {given['duration']} more)"
    return indicator.name


def digits(interval: "Interval") -> int:
    """Three, or more where the bounds are so close that three would not tell them apart."""
    if interval.lower and interval.upper and 0 < interval.lower < interval.upper:
        return min(max(3, 1 - math.floor(math.log10(1 - interval.lower / interval.upper))), 7)
    return 3


def _claim(indicator: "Indicator") -> str:
    lower, unit = indicator.show(indicator.lower, "down"), indicator.unit
    given = {name: numbers.as_given(value) for name, value in indicator.arguments.items()}
    several = (indicator.series or 1) > 1
    if indicator.name == "gamma_life":
        subject = f"systems of {indicator.series} such units in series" if several else "these units"
        return f"{numbers.percent(indicator.arguments['gamma'])} of {subject} last at least {lower} {unit}"
    subject = f"a system of {indicator.series} such units in series" if several else "a unit"
    if indicator.name == "reliability":
        return f"{subject} lasts {given['time']} {unit} with a probability of at least {lower}"
    return (
        f"{subject} that has reached {given['time']} {unit} lasts {given['duration']} {unit} more "
        f"with a probability of at least {lower}"
    )


def headline(result: "Assessment") -> str:
    """The answer. It claims no more than the cross-check allows, and says at once if the law fits badly."""
    lead, level = result.lead, numbers.percent(result.confidence)
    doubt = result.has_warning("poor-fit")
    sentences = [f"The law {result.model} fits these data badly, so do not rely on this figure."] if doubt else []
    if not lead.lower:
        return " ".join([*sentences, f"With {level} confidence, these data prove nothing about the {lead.label}."])
    sentences.append(f"With {level} confidence, {_claim(lead)}.")
    own = result.indicators[result.lead_index]
    if result.cross_check:
        checked = result.cross_check.indicators[result.lead_index]
        unit = "" if lead.is_probability else f" {lead.unit}"
        ours, theirs = (own.show(each.lower, "down") + unit for each in (own, checked))
        if ours != theirs and own.lower != lead.lower:
            sentences.append(f"That is the {result.cross_check.bounds} bound; the {result.bounds} one claims {ours}.")
        elif ours != theirs:
            sentences.append(f"That is the {result.bounds} bound; the {result.cross_check.bounds} one is {theirs}.")
    elif not result.holds_level:
        sentences.append(f"That is the {result.bounds} bound, with no cross-check of its confidence.")
    return " ".join(sentences)


def table(result: "Assessment") -> tuple[list[str], list[list[str]]]:
    check, series = result.cross_check, ["exact"] if result.series else []
    headings = ["", "estimate", *series, f"{result.bounds} lower", "upper"]
    headings += [f"{check.bounds} lower", "upper"] if check else []
    rows = []
    for index, own in enumerate(result.indicators):
        row = [own.label if own.is_probability else f"{own.label}, {own.unit}", own.show(own.estimate)]
        row += [own.show(own.exact)] if series else []
        for each in [own, *([check.indicators[index]] if check else [])]:
            row += [own.show(each.lower, "down"), own.show(each.upper, "up")]
        rows.append(row)
    for name, parameter in result.parameters.items():
        shown = digits(parameter)
        row = [_SYMBOLS.get(name, name), numbers.significant(parameter.estimate, shown), *[""] * len(series)]
        for interval in [parameter, *([check.parameters[name]] if check else [])]:
            row += [
                numbers.significant(interval.lower, shown, "down"),
                numbers.significant(interval.upper, shown, "up"),
            ]
        rows.append(row)
    return headings, rows


def cited(note: Note) -> str:
    return f"{note.message} [{note.formula}]" if note.formula else note.message


def warning_lines(warnings: "list[Note] | tuple[Note, ...]") -> list[str]:
    return [bullet(f"{note.message} ({note.code})") for note in warnings]


def readable(result: "Assessment", steps: bool = False) -> str:
    blocks = [paragraph(result.headline), text_table(*table(result))]
    blocks.append("\n".join(["How", *(bullet(cited(note)) for note in result.reasons)]))
    if steps:
        heading = "Steps, with the draft standard's formula numbers"
        blocks.append("\n".join([heading, *(bullet(cited(note)) for note in result.steps)]))
    if result.warnings:
        blocks.append("\n".join(["Warnings", *warning_lines(list(result.warnings))]))
    return "\n\n".join(blocks)
