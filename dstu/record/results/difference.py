"""Explains the change between two assessments of a group, whichever question it asks."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from sqlalchemy import Connection

from dstu.core.lives import Observed
from dstu.inference.fit import Fit
from dstu.messages.errors import InputError, PluginError
from dstu.messages.notes import Log, Note, phrase
from dstu.messages.text import bullet
from dstu.options.settings import ANY_LAW, Settings
from dstu.record.lives.life_table import observed
from dstu.record.results.causes import (
    CAUSES,
    JUDGEMENTS,
    STUCK,
    Figures,
    Stage,
    assessed_in_turn,
    diff_study,
    judgement,
    stages,
    steps_of,
    total_of,
    why_not_comparable,
)
from dstu.record.results.explanation import why_it_changed
from dstu.record.results.group_studies import answered
from dstu.record.results.stored import StoredAssessment
from dstu.results.assessment import Assessment
from dstu.results.conclusion import Conclusion
from dstu.results.figures import Indicator
from dstu.results.study import Study, listing

MOVED = Note(
    "difference",
    "From assessment {first} to {second}, the lower bound of {label} goes from {then} to {now} (bounds: {methods}).",
)
ANSWER_MOVED = Note("difference", "From assessment {first} to {second}, the answer goes from “{then}” to “{now}”.")
TO_FILE = Note("standard-difference", "The standard's bound, which is the one to file, goes from {then} to {now}.")
OTHER_BASIS = Note(
    "basis-changed", "The two bounds rest on different assumptions, which may explain some or all of the change."
)
FORMULA = Note(
    "formula-changed",
    "With the {cause}, the standard's formula changes from {then} to {now}. That moves its figures by itself, and "
    "says nothing of the equipment. A plan that is set for the group keeps the formula fixed.",
)

OF_NEW_UNITS = Note("of-new-units", "That is for a new unit. For the units in service, {then} became {now}.")
OF_PRESENT_AGES = Note(
    "of-present-ages",
    "Repairs have left the units old, so the deciding bound counts from their present ages where that is lower. The "
    "other figures are for a new unit.",
)


class Difference(Study):
    """The change between two assessments: its causes in figures, and `why` in words."""

    @property
    def why(self) -> list[Note]:
        return [Note.from_dict(note) for note in self["why"]]

    def tables(self, most: int | None = None) -> list[tuple[str, list[str], list[list[str]]]]:
        """Where no figure moved, a table of zeros would only hide the reason."""
        moved = any(step[name] for step in self["causes"] for name in self["total"])
        return super().tables(most) if moved else []

    def __str__(self) -> str:
        summary, _, rest = super().__str__().partition("\n\n")
        why = "\n".join(bullet(note.message) for note in self.why)
        return "\n\n".join(filter(None, [summary, why, rest]))

    __repr__ = __str__


def difference(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> Difference:
    first, second = sorted((first, second), key=lambda each: (each.known_at, each.id))
    study = _in_figures(connection, first, second)
    why = [note.to_dict() for note in why_it_changed(connection, first, second)]
    fields: dict[str, Any] = vars(study) | {"values": {**study.values, "why": why}}
    return Difference(**fields)


def _in_figures(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> Study:
    then, now = first.conclusion, second.conclusion
    if first.question != second.question:
        raise InputError(
            "Assessment {id} answers the question {question} and assessment {other_id} the question {other}, so their "
            "figures cannot be compared. Give two assessments of one question.",
            id=first.id,
            question=first.question,
            other_id=second.id,
            other=second.question,
        )
    if isinstance(first.result, Assessment) and isinstance(second.result, Assessment):
        return _of_lives(connection, first, second, first.result, second.result)
    if then.nature != now.nature:
        raise InputError(
            "Assessment {id} leads with “{label}” and assessment {other_id} with “{other}”, which cannot be "
            "compared. Give two assessments that lead with one figure.",
            id=first.id,
            label=then.heading,
            other_id=second.id,
            other=now.heading,
        )
    return _of_conclusions(connection, first, second)


def _of_conclusions(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> Study:
    then, now, log = first.conclusion, second.conclusion, Log()

    def figures(found: Conclusion) -> Figures:
        is_alike = found.nature == now.nature
        return {"estimate": found.estimate if is_alike else None, "deciding": found.bound if is_alike else None}

    def again(stage: Stage) -> Figures:
        return figures(Conclusion.from_dict(answered(stage.population)["result"]["conclusion"]))

    start, end = figures(then), figures(now)
    try:
        found = assessed_in_turn(stages(connection, first, second), again, log)
        path = [*((stage.cause, each) for stage, each in found), ("software", end)]
    except (InputError, PluginError) as error:
        log.warn(STUCK(error=error.note))
        path = [("unexplained", end)]
    steps, judged = steps_of(start, path), None
    answer = [ANSWER_MOVED(first=first.id, second=second.id, then=then.in_words, now=now.in_words)]
    if doubt := why_not_comparable(first, second, steps):
        answer.append(doubt)
    elif (moved := total_of(start, end)["deciding"]) is not None:
        # A lower bound is better the higher it is, and an upper one the lower.
        judged = judgement(-now.side * moved)
        answer.append(JUDGEMENTS[judged or "same"])
    layout = _layout(now.heading)
    indicator = {"name": now.label.english}
    return diff_study(
        [(first, start), (second, end)], answer, log, layout, indicator=indicator, judgement=judged, causes=steps
    )


def _of_lives(
    connection: Connection, first: StoredAssessment, second: StoredAssessment, old: Assessment, new: Assessment
) -> Study:
    lead, log = _shared_indicator(old, new), Log()
    if old.unit != new.unit:
        raise InputError(
            "Assessment {id} is in {unit} and assessment {other_id} in {other_unit}, so their figures cannot be "
            "compared. Give two assessments in one unit.",
            id=first.id,
            unit=old.unit,
            other_id=second.id,
            other_unit=new.unit,
        )
    # Only a leading indicator has a figure at the units' present ages.
    at_age = bool(old.in_service or new.in_service) and _place(old, lead) == old.lead_index
    at_age = at_age and _place(new, lead) == new.lead_index
    figures = partial(_figures, lead=lead, at_age=at_age)
    start, end = figures(old), figures(new)
    try:
        path = list(_path(stages(connection, first, second), figures, log))
        # An assessment that was stored with no cross-check takes its calibrated bound from today's.
        start, end = (_filled(own, again) for own, (_, again) in ((start, path[0]), (end, path[-1])))
        path.append(("software", end))
    except (InputError, PluginError) as error:
        log.warn(STUCK(error=error.note))
        path = [("unexplained", end)]
    steps, total, judged = steps_of(start, path), total_of(start, end), None
    then, now = (lead.said(each["deciding"], "down") for each in (start, end))
    bounds = [each.decider and each.decider.bounds for each in (old, new)]
    methods = Note("", "{bounds} → {check}" if len(set(bounds)) > 1 else "{bounds}")(bounds=bounds[0], check=bounds[1])
    answer = [MOVED(first=first.id, second=second.id, label=lead.name_in_words, then=then, now=now, methods=methods)]
    if doubt := why_not_comparable(first, second, steps):
        answer.append(doubt)
    else:
        answer += _judged(total, bounds)
        # Programs have always had this by the calibrated bound, unless another one gives the verdict.
        judged = judgement(total["deciding" if at_age or new.rely_on == ANY_LAW else "calibrated"])
    if all(each.is_standard and each.decider is not each for each in (old, new)):
        answer.append(TO_FILE(then=lead.said(start["lower"], "down"), now=lead.said(end["lower"], "down")))
    if at_age:
        answer.append(OF_PRESENT_AGES)
    elif new.in_service:
        answer.append(OF_NEW_UNITS(then=first.conclusion.in_words, now=second.conclusion.in_words))
    layout = _layout(lead.heading, lower=(phrase("{bounds} lower", bounds=new.bounds), "signed"))
    indicator = {"name": lead.name, **lead.arguments}
    return diff_study(
        [(first, start), (second, end)], answer, log, layout, indicator=indicator, judgement=judged, causes=steps
    )


def _judged(total: Figures, methods: list[Any]) -> list[Note]:
    if (found := judgement(total["deciding"])) is None:
        return []
    return [JUDGEMENTS[found]] if methods[0] == methods[1] else [OTHER_BASIS]


def _shared_indicator(first: Assessment, second: Assessment) -> Indicator:
    held = [(each.name, each.arguments) for each in first.indicators]
    return next(each for each in (second.lead, *reversed(second.indicators)) if (each.name, each.arguments) in held)


def _place(result: Assessment, lead: Indicator) -> int:
    return [(each.name, each.arguments) for each in result.indicators].index((lead.name, lead.arguments))


def _figures(result: Assessment, lead: Indicator, at_age: bool) -> Figures:
    place = _place(result, lead)
    own, trusted = result.indicators[place], result if result.holds_level else result.cross_check
    return {
        "estimate": own.estimate,
        "lower": own.lower,
        "calibrated": trusted.indicators[place].lower if trusted else None,
        "deciding": (result.judged()[1] if at_age else result.decided(place)).lower,
    }


def _filled(stored: Figures, again: Figures) -> Figures:
    return stored | ({"calibrated": again["calibrated"]} if stored["calibrated"] is None else {})


def _path(every: list[Stage], figures: Callable[[Assessment], Figures], log: Log) -> Iterator[tuple[str, Figures]]:
    """The figures after each cause."""

    def again(stage: Stage) -> tuple[Observed, Settings, Assessment]:
        lives = observed(stage.population.life_table())
        settings = Settings.of(**stage.document["settings"]).replace(no_check=None)
        return lives, settings, Fit(lives.lives, settings, lives.warnings).assessment

    before: Assessment | None = None
    for (cause, *_), (lives, settings, result) in assessed_in_turn(every, again, log):
        if before is not None and cause != "settings" and _formula(before) != _formula(result):
            log.warn(FORMULA(cause=CAUSES[cause], then=_named(before, result), now=_named(result, before)))
            if (pinned := _by_formula_of(before, lives, settings)) is not None:
                unmoved = {name: figures(result)[name] for name in ("calibrated", "deciding")}
                yield cause, figures(pinned) | unmoved
                cause = "formula"
        yield cause, figures(before := result)


def _formula(result: Assessment) -> tuple[str, set[str]]:
    return result.estimator, {note.formula for note in result.steps if note.formula}


def _named(result: Assessment, other: Assessment) -> str:
    numbers = "; ".join(sorted(_formula(result)[1] - _formula(other)[1]))
    return f"{result.estimator}, {result.plan}" + (f" [{numbers}]" if numbers else "")


def _by_formula_of(earlier: Assessment, lives: Observed, settings: Settings) -> Assessment | None:
    """The new lives by the old formula, where it can take them."""
    try:
        result = Fit(
            lives.lives, settings.replace(plan=earlier.plan, estimator=earlier.estimator, no_check=True, rely_on=None)
        ).assessment
    except InputError:
        return None
    return result if _formula(result) == _formula(earlier) else None


def _layout(heading: Note, **others: tuple[Note, str]) -> Mapping[str, Any]:
    return listing(
        "causes",
        phrase("Change in {label}", label=heading),
        title=(phrase("cause"), ""),
        deciding=(phrase("deciding bound"), "signed"),
        **others,
        estimate=(phrase("estimate"), "signed"),
    )
