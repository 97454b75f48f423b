"""Explains the change between two assessments by making one change at a time. The steps add up to the whole."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from dstu.core.lives import Observed
from dstu.inference.fit import Fit
from dstu.messages.errors import InputError, PluginError
from dstu.messages.notes import Log, Note, phrase
from dstu.options.settings import ANY_LAW, Settings
from dstu.record.facts.snapshot import Snapshot
from dstu.record.lives.life_table import observed
from dstu.record.lives.population import Population, population_behind
from dstu.record.results.stored import StoredAssessment, changes
from dstu.record.storage import schema
from dstu.results.assessment import Assessment
from dstu.results.figures import Indicator
from dstu.results.study import Study, listing

FIGURES = ("estimate", "lower", "calibrated", "deciding")
_DUST = 1e-9

CAUSES = {
    "software": phrase("software"),
    "corrections": phrase("corrections"),
    "time": phrase("new time in service"),
    "events": phrase("new events"),
    "settings": phrase("settings"),
    "formula": phrase("change of formula"),
    "unexplained": phrase("unexplained"),
}
MOVED = Note(
    "difference",
    "From assessment {first} to {second}, the lower bound of {label} goes from {then} to {now} (bounds: {methods}).",
)
TO_FILE = Note("standard-difference", "The standard's bound, which is the one to file, goes from {then} to {now}.")
OTHER_GROUPS = Note("groups-differ", "These assessments are of different groups: {first} and {second}.")
JUDGEMENTS = {
    "better": Note("better", "That is better."),
    "worse": Note("worse", "That is worse."),
    "same": Note("same", "That is no change."),
}
OTHER_BASIS = Note("basis-changed", "The two bounds rest on different assumptions, which explains part of the change.")
MOVED_BACK = Note(
    "not-comparable", "The as-of date goes back, from {then} to {now}, so the change says nothing of the equipment."
)
WHAT_IF = Note("not-comparable", "One of the two is a what-if, so the change says nothing of the equipment.")
ONLY_SOFTWARE = Note("not-comparable", "Only the software moves the bound, which says nothing of the equipment.")
ORDER = Note(
    "order-of-steps",
    "Each step makes one more change and assesses again. Another order would share out the same total differently.",
)
FORMULA = Note(
    "formula-changed",
    "With the {cause}, the standard's formula changes from {then} to {now}. That moves its figures by itself, and "
    "says nothing of the equipment. A group's --plan keeps the formula fixed.",
)
MERGED = Note("step-merged", "The {cause} cannot be assessed alone, so the next step includes that change. {error}")
STUCK = Note("not-recomputed", "The assessments cannot be made again, so the change is not explained. {error}")

Figures = dict[str, float | None]


class _Stage(NamedTuple):
    cause: str
    population: Population
    settings: Settings


def difference(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> Study:
    first, second = sorted((first, second), key=lambda each: (each.known_at, each.id))
    lead, log = _shared_indicator(first.result, second.result), Log(steps=[ORDER])
    if first.result.unit != second.result.unit:
        raise InputError(
            "Assessment {id} is in {unit} and assessment {other_id} in {other_unit}, so their figures cannot be "
            "compared. Give two assessments in one unit.",
            id=first.id,
            unit=first.result.unit,
            other_id=second.id,
            other_unit=second.result.unit,
        )
    if first.group != second.group:
        log.warn(OTHER_GROUPS(first=first.group, second=second.group))
    start, end = (_figures(each.result, lead) for each in (first, second))
    try:
        path = list(_path(_stages(connection, first, second), lead, log))
        # An assessment that was stored with no cross-check takes its calibrated bound from today's.
        start, end = (_filled(own, again) for own, (_, again) in ((start, path[0]), (end, path[-1])))
        path.append(("software", end))
    except (InputError, PluginError) as error:
        log.warn(STUCK(error=error.note))
        path = [("unexplained", end)]
    steps = _steps(start, path)
    total = {name: _change(start[name], end[name]) for name in FIGURES}
    then, now = (lead.said(each["deciding"], "down") for each in (start, end))
    deciders = [each.result.decider for each in (first, second)]
    methods = Note("", "{bounds} → {check}" if len({each and each.bounds for each in deciders}) > 1 else "{bounds}")(
        bounds=deciders[0] and deciders[0].bounds, check=deciders[1] and deciders[1].bounds
    )
    answer = [MOVED(first=first.id, second=second.id, label=lead.name_in_words, then=then, now=now, methods=methods)]
    judgement = None
    if second.as_of < first.as_of or "what-if" in (first.state.role, second.state.role):
        answer.append((MOVED_BACK if second.as_of < first.as_of else WHAT_IF)(then=first.as_of, now=second.as_of))
    elif [step["cause"] for step in steps if step["deciding"]] == ["software"]:
        answer.append(ONLY_SOFTWARE)
    else:
        answer += _judged(total, [each and each.bounds for each in deciders])
        # Programs have always had this by the calibrated bound, unless the group relies on another.
        judgement = _judgement(total["deciding" if second.result.rely_on == ANY_LAW else "calibrated"])
    if all(each.result.is_standard and each.result.decider is not each.result for each in (first, second)):
        answer.append(TO_FILE(then=lead.said(start["lower"], "down"), now=lead.said(end["lower"], "down")))
    if since := [note for note in second.warnings if note.code != "superseded"]:
        log.warn(
            Note(since[0].code, "{title}. {warnings:sentences}", severity="limits")(title=second.title, warnings=since)
        )
    return Study.of(
        "diff",
        answer,
        log,
        [_layout(lead, second.result.bounds)],
        **{"from": {"id": first.id, **start}, "to": {"id": second.id, **end}},
        indicator={"name": lead.name, **lead.arguments},
        total=total,
        judgement=judgement,
        causes=steps,
        differs=changes(first.document, second.document),
    )


def _judgement(gain: float | None) -> str | None:
    return None if gain is None else "better" if gain > 0 else "worse" if gain < 0 else "same"


def _judged(total: Figures, methods: list[Any]) -> list[Note]:
    if (found := _judgement(total["deciding"])) is None:
        return []
    return [JUDGEMENTS[found]] if methods[0] == methods[1] else [OTHER_BASIS]


def _shared_indicator(first: Assessment, second: Assessment) -> Indicator:
    held = [(each.name, each.arguments) for each in first.indicators]
    return next(each for each in (second.lead, *reversed(second.indicators)) if (each.name, each.arguments) in held)


def _figures(result: Assessment, lead: Indicator) -> Figures:
    place = [(each.name, each.arguments) for each in result.indicators].index((lead.name, lead.arguments))
    own, trusted = result.indicators[place], result if result.holds_level else result.cross_check
    return {
        "estimate": own.estimate,
        "lower": own.lower,
        "calibrated": trusted.indicators[place].lower if trusted else None,
        "deciding": result.decided(place).lower,
    }


def _filled(stored: Figures, again: Figures) -> Figures:
    return stored | ({"calibrated": again["calibrated"]} if stored["calibrated"] is None else {})


def _stages(connection: Connection, first: StoredAssessment, second: StoredAssessment) -> list[_Stage]:
    old, new = (Settings.of(**each.document["settings"]).replace(no_check=None) for each in (first, second))
    then, now = Snapshot(connection, first.known_at), Snapshot(connection, second.known_at)
    everything = population_behind(now, first.document)
    corrected = everything.known_up_to(then.last_number(schema.objects), then.last_number(schema.events))
    return [
        _Stage("software", population_behind(then, first.document), old),
        _Stage("corrections", corrected, old),
        _Stage("time", corrected.aged_to(second.as_of), old),
        _Stage("events", replace(everything, as_of=second.as_of), old),
        _Stage("settings", population_behind(now, second.document), new),
    ]


def _path(stages: list[_Stage], lead: Indicator, log: Log) -> Iterator[tuple[str, Figures]]:
    """The figures after each cause."""
    before: Assessment | None = None
    for cause, population, settings in stages:
        try:
            lives = observed(population.life_table())
            result = Fit(lives.lives, settings).assessment
        except InputError as error:
            if before is None or cause == stages[-1].cause:
                raise
            log.warn(MERGED(cause=CAUSES[cause], error=error.note))
            continue
        if before is not None and cause != "settings" and _formula(before) != _formula(result):
            log.warn(FORMULA(cause=CAUSES[cause], then=_named(before, result), now=_named(result, before)))
            if (pinned := _by_formula_of(before, lives, settings)) is not None:
                unmoved = {name: _figures(result, lead)[name] for name in ("calibrated", "deciding")}
                yield cause, _figures(pinned, lead) | unmoved
                cause = "formula"
        yield cause, _figures(before := result, lead)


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


def _change(before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return after - before if abs(after - before) > _DUST * abs(before) else 0.0


def _steps(start: Figures, path: list[tuple[str, Figures]]) -> list[dict[str, Any]]:
    """One row a cause. Where a figure does not exist at some step, its change falls to the next that has it."""
    rows: dict[str, dict[str, Any]] = {}
    last = dict(start)
    for cause, figures in path:
        row = rows.setdefault(cause, {"cause": cause, "title": CAUSES[cause], **dict.fromkeys(FIGURES)})
        for name in FIGURES:
            if (change := _change(last[name], figures[name])) is not None:
                row[name], last[name] = (row[name] or 0.0) + change, figures[name]
    return list(rows.values())


def _layout(lead: Indicator, bounds: str) -> Mapping[str, Any]:
    return listing(
        "causes",
        phrase("Change in {label}", label=lead.heading),
        title=(phrase("cause"), ""),
        deciding=(phrase("deciding bound"), "signed"),
        lower=(phrase("{bounds} lower", bounds=bounds), "signed"),
        estimate=(phrase("estimate"), "signed"),
    )
