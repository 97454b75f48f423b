"""An assessment as the parts of a study."""

from dataclasses import replace
from typing import Any, NamedTuple

from dstu.messages.notes import Note, phrase
from dstu.results.assessment import Assessment
from dstu.results.figures import Figures, Indicator, Interval
from dstu.results.study import listing
from dstu.results.tables import LOWER, UPPER
from dstu.results.wording import SET_ASIDE, about_repairs, about_the_law, nothing_proved, vanishes

AT_LEAST = Note("lower-bound", "With {confidence:percent} confidence, the {label} is at least {lower}.")


CHANCE = Note("lower-bound", "With {confidence:percent} confidence, {label} is at least {lower}.")


_KEPT = (
    *("model", "bounds", "parameters", "indicators", "cross_check", "any_law", "deciding", "verdict"),
    *("confidence", "seed", "unit", "units", "failures", "log_likelihood"),
)


class Summary(NamedTuple):
    answer: list[Note]
    """The lower bound of the leading indicator, and any verdict."""
    listing: dict[str, Any]
    values: dict[str, Any]


def summary_of(result: Assessment, title: Note | None) -> Summary:
    lead, whole = result.stated, result.to_dict()
    about = {"confidence": result.confidence, "label": lead.name_in_words}
    note = CHANCE if lead.is_probability else AT_LEAST
    answer = [
        note(lower=lead.said(lead.lower, "down"), **about)
        if lead.lower and not vanishes(result, lead)
        else replace(nothing_proved(result, lead), code="no-bound")
    ]
    if lead.lower and not vanishes(result, lead) and (said := about_the_law(result)):
        answer.append(replace(said, code="about-the-law"))
    if result.blocked and result.decider:
        answer.insert(0, replace(SET_ASIDE(model=result.model), code="poor-fit", severity="blocks"))
    answer += [replace(said, code="about-repairs") for said in about_repairs(result) if result.in_service]
    answer += [Note.from_dict(result.verdict["reason"])] if result.verdict else []
    columns = {
        "quantity": (phrase("quantity"), ""),
        "shown": (phrase("estimate"), ""),
        "shown_lower": (phrase("lower"), ""),
        "shown_upper": (phrase("upper"), ""),
    }
    rows = _rows(result, "shown")
    if check := result.cross_check:
        columns["checked_lower"] = LOWER(bounds=check.bounds), ""
        columns["checked_upper"] = UPPER(bounds=check.bounds), ""
        for row, checked in zip(rows, _rows(check, "checked"), strict=True):
            row |= {key: checked[key] for key in ("checked_lower", "checked_upper")}
    if result.any_law and result.any_law.bounds != result.bounds:
        columns["any_law_lower"] = LOWER(bounds=result.any_law.bounds), ""
        columns["shown_lower"] = LOWER(bounds=result.bounds), ""
        columns["shown_upper"] = UPPER(bounds=result.bounds), ""
        for row, spanned in zip(rows, _rows(result.any_law, "any_law"), strict=True):
            row["any_law_lower"] = spanned["any_law_lower"]
    for index, row in enumerate(rows[: len(result.indicators)]):
        row |= result.deciding_cells(index)
    layout = listing("summary", title or phrase("Indicators and their bounds"), **columns)
    return Summary(answer, layout, {key: whole[key] for key in _KEPT} | {"summary": rows})


def _rows(found: Figures, prefix: str) -> list[dict[str, Any]]:
    """The indicators and parameters as the rows of one table. Rows differ in style, so each carries its own cells."""
    parameters = [Indicator(**vars(each), name=name) for name, each in found.parameters.items()]
    rows = []
    for each in [*found.indicators, *parameters]:
        bare = replace(each, unit="")
        cells = {
            "quantity": each.heading,
            prefix: bare.said(each.estimate),
            f"{prefix}_lower": bare.said(each.lower, "down"),
            f"{prefix}_upper": bare.said(each.upper, "up"),
        }
        rows.append({"name": each.name, **each.arguments, **Interval.to_dict(each), **cells})
    return rows
