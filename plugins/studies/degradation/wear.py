"""From measured paths to the answer: each unit's residual life and next measurement, and a new unit's life."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import Assessment, Conclusion, Context, GroupData, Log, Note, Study, blocking, listing, phrase

from . import concluding
from .asked import Asked
from .deciding import Decision, decide
from .findings import Findings
from .jumps import JUMPED
from .options import DegradationOptions
from .paths import WearPath, averaged, listed, read_paths, unmeasured
from .residuals import Row, counted_from_now, proved, residual_listing
from .schedule import Schedule
from .start import NoApproachError, doubts_of_start, known_start, stated_start
from .unseen import doubts_of_unseen, scheduled
from .unworn import Unworn, level_start

_MOST_PROJECTED = 8
_PROJECTED_POINTS = 17

BESIDE = Note("annex-b", "By annex Б alone, the lower bound would be {lower} for a new unit.")
BESIDE_BOTH = Note(
    "annex-b", "By annex Б alone, the lower bounds would be {own} for unit {name}, and {lower} for a new unit."
)
TOO_FEW = Note("too-few-readings", "There is no residual life to give. {cause}")
NO_SCATTER = Note(
    "too-few-readings",
    "The readings are too few to show how wear scatters, so they bound nothing. Add measurements, or hold ν with --nu.",
)
REACHED = Note("limit-reached", "Units that have reached the limit: {count}.")
SIDE_UNKNOWN = Note(
    "side-unknown",
    "The readings do not show on which side of the limit a new unit starts, so these units may all be beyond it. "
    "Give --start.",
    severity="limits",
)
NO_NET_WEAR = Note(
    "no-net-wear",
    "The readings show no net wear, so no life has an estimate. The bounds are for the fastest wear that their "
    "scatter could hide.",
)


def degradation(context: Context, options: DegradationOptions) -> Study:
    readings, asked = read_paths(context, options), Asked.of(context, options)
    try:
        decision = decide(context, options, asked, readings)
    except NoApproachError as error:
        if not asked.is_groups_question:
            raise
        why = TOO_FEW(cause=error.note)
        return _without_wear(context, options, asked, readings) or _without_figures(
            context, options, asked, readings, why
        )
    if asked.is_groups_question and decision.findings.rests_on_catalogue:
        return _without_figures(context, options, asked, readings, NO_SCATTER)
    if _may_be_beyond(options, readings, decision.findings):
        if asked.is_groups_question:
            return _without_figures(context, options, asked, readings, SIDE_UNKNOWN)
        context.log.warn(SIDE_UNKNOWN)
    return _Answer(context, options, asked, readings, decision).study()


def _may_be_beyond(options: DegradationOptions, readings: list[WearPath], found: Findings) -> bool:
    """Walls below their limit that read a little thicker by chance look like values that rise towards it."""
    is_plain = stated_start(readings, options.start) is not None or any(row["reached"] for row in found.rows.values())
    return found.may_start_beyond and not is_plain


def _without_wear(
    context: Context, options: DegradationOptions, asked: Asked, readings: list[WearPath]
) -> Study | None:
    """For a group whose readings do not approach the limit. None if they bound no residual life."""
    group, unit, confidence = context.data, context.settings.unit, context.settings.confidence
    assert isinstance(group, GroupData)
    measured = averaged(readings, Log())
    start = level_start(measured, options) if asked.of_each_unit else None
    if start is None or concluding.breach_of(readings, options.limit, start):
        return None
    unread = unmeasured(context, measured, start)
    model, schedule = Unworn(readings, unread, start, options), Schedule(options, group, unit)
    if not (model.is_credible() and (rows := model.rows(asked, confidence))):
        return None
    paths = {path.unit: path for path in [*measured, *unread]}
    rows = [counted_from_now(scheduled(row, paths[row["unit"]], schedule, group), paths[row["unit"]]) for row in rows]
    rows.sort(key=lambda row: (proved(row, asked.figure), proved(row)))
    context.ignore("nu", "fix", "prior", "model", "lives", "at", "interval", "series")
    context.log.steps += schedule.steps(asked.gamma)
    context.log.warn(*doubts_of_unseen(list(paths.values()), rows, group), *model.doubts())
    worst, as_of = concluding.of_worst_unit(rows[0], asked, unit), group.date_after(0)
    return context.result(
        [
            *concluding.worst_in_words(worst, rows[0], confidence, as_of),
            NO_NET_WEAR,
            *_next_measurement(schedule, rows, context.log),
        ],
        [residual_listing(rows, asked, unit, as_of)],
        **_of_readings(context, options, measured, start),
        confidence=confidence,
        gamma=asked.gamma,
        horizon=asked.horizon,
        measure_after=schedule.share,
        residual=rows,
        conclusion=worst,
    )


def _without_figures(
    context: Context, options: DegradationOptions, asked: Asked, readings: list[WearPath], why: Note
) -> Study:
    """A group has an answer even so, since a unit may be known to be beyond its limit."""
    paths = averaged(readings, Log())
    start = known_start(paths, options.start, options.limit)
    conclusion = replace(
        concluding.of_worst_unit(None, asked, context.settings.unit),
        required=asked.requirement["least"] if asked.requirement else None,
        breach=None if options.specimens else concluding.breach_of(readings, options.limit, start),
    )
    return context.result([why], **_of_readings(context, options, paths, start), residual=[], conclusion=conclusion)


def _of_readings(
    context: Context, options: DegradationOptions, paths: list[WearPath], start: float | None
) -> dict[str, Any]:
    """What a result holds where no drift leads to the limit."""
    figures = {"unit": context.settings.unit, "units": len(paths), "limit": options.limit, "start": start}
    return figures | {"projections": [], "paths": listed(paths)}


class _Answer:
    def __init__(
        self, context: Context, options: DegradationOptions, asked: Asked, readings: list[WearPath], decision: Decision
    ) -> None:
        self._context, self._options, self._asked = context, options, asked
        self._readings, self._decision, self._found = readings, decision, decision.findings
        self._measured = paths = averaged(readings, Log())
        self._unit, self._start = context.settings.unit, decision.findings.figures["start"]
        self._group = group = context.data if isinstance(context.data, GroupData) else None
        self._as_of = group.date_after(0) if group else None
        self._schedule = None if options.specimens else Schedule(options, group, self._unit)
        unread = unmeasured(context, paths, decision.annex_b.figures["start"])
        self._paths = {path.unit: path for path in [*paths, *unread]}
        rows = map(self._row, self._found.rows.values())
        # Of those with no life left to prove, the nearest to the limit, or the furthest beyond it, is the worst.
        self._rows = sorted(rows, key=lambda row: (proved(row, asked.figure), not row["reached"], self._to_go(row)))

    def study(self) -> Study:
        context, asked, found = self._context, self._asked, self._found
        self._log()
        summary = context.summary(replace(found.new_unit, verdict=None), phrase("A new unit"))
        worst = concluding.of_worst_unit(self._worst, asked, self._unit)
        new = concluding.of_new_unit(found.new_unit, asked)
        conclusion = self._concluded(worst if asked.of_each_unit else new)
        figures = summary.values | found.figures
        figures["checks"] |= {"simple_model": self._decision.p_value}
        figures["verdict"] = concluding.as_verdict(conclusion, asked, blocking(context.log.warnings))
        table = summary.listing
        if self._decision.why:
            figures["summary"], table = _beside(figures["summary"], table, self._decision.annex_b.new_unit)
        return context.result(
            self._sentences(worst, new),
            [residual_listing(self._rows, asked, self._unit, self._as_of), table],
            **figures | {"units": len(self._measured)},
            limit=self._options.limit,
            gamma=asked.gamma,
            horizon=asked.horizon,
            measure_after=self._schedule and self._schedule.share,
            residual=self._rows,
            annex_b=_kept(self._decision.annex_b) if self._decision.why else None,
            paths=listed(self._measured),
            projections=self._projections(),
            conclusion=conclusion,
        )

    @property
    def _worst(self) -> Row | None:
        return self._rows[0] if self._rows else None

    def _to_go(self, row: Row) -> float:
        return float((self._options.limit - row["level"]) / (self._options.limit - self._start))

    def _row(self, row: Row) -> Row:
        path = self._paths[row["unit"]]
        beside = {"annex_b_lower": proved(self._decision.annex_b.rows[path.unit])} if self._decision.why else {}
        return counted_from_now(scheduled(row | beside, path, self._schedule, self._group), path)

    def _log(self) -> None:
        context, options, log = self._context, self._options, self._context.log
        log.steps += self._found.log.steps
        log.warn(*doubts_of_start(self._measured, options.start, self._start, options.limit, not self._decision.why))
        log.warn(*self._found.log.warnings)
        log.warn(*doubts_of_unseen(list(self._paths.values()), self._rows, self._group))
        if self._schedule:
            log.steps += self._schedule.steps(self._asked.gamma)
        else:
            context.ignore("measure_after", "measure_within")

    def _concluded(self, lead: Conclusion) -> Conclusion:
        start = self._decision.annex_b.figures["start"]
        breach = None if self._options.specimens else concluding.breach_of(self._readings, self._options.limit, start)
        return replace(lead, bound=lead.bound if self._found.holds_level else None, breach=breach)

    def _sentences(self, worst: Conclusion, new: Conclusion) -> list[Note]:
        confidence = self._found.new_unit.confidence
        of_new = [concluding.new_unit_in_words(new, confidence)]
        if self._schedule is None:
            reached = sum(row["reached"] for row in self._rows)
            return [*of_new, *self._of_the_model(), *[REACHED(count=reached)] * bool(reached)]
        of_worst = concluding.worst_in_words(worst, self._worst, confidence, self._as_of)
        both = [*of_worst, *of_new] if self._asked.of_each_unit else [*of_new, *of_worst]
        return [*both, *self._of_the_model(), *_next_measurement(self._schedule, self._rows, self._found.log)]

    def _of_the_model(self) -> list[Note]:
        if (why := self._decision.why) is None:
            return []
        new, row = concluding.of_new_unit(self._decision.annex_b.new_unit, self._asked), self._worst
        if row is None or row["reached"] or self._schedule is None or self._asked.figure != "gamma_life":
            return [why, BESIDE(lower=new.said(new.bound))]
        own = concluding.of_worst_unit(row, self._asked, self._unit).said(row["annex_b_lower"])
        return [why, BESIDE_BOTH(own=own, name=row["unit"], lower=new.said(new.bound))]

    def _projections(self) -> list[dict[str, Any]]:
        """The worst units' true values to come, until a little after each is expected at the limit."""
        paths = [self._paths[row["unit"]] for row in self._rows if not row["reached"]][:_MOST_PROJECTED]
        if not paths:
            return []
        # Some may never get there.
        longest = 3 * max(path.time[-1] + path.since for path in self._paths.values())
        lives = [self._found.rows[path.unit]["mean_life"] for path in paths]
        spans = [longest if life is None else min(1.4 * life, longest) for life in lives]
        times = np.outer(spans, np.linspace(0, 1, _PROJECTED_POINTS) ** 2)
        expected, *edges = self._found.project(paths, times)
        columns = zip(paths, times, expected, np.minimum(*edges), np.maximum(*edges), strict=True)
        return [
            {"unit": path.unit, "time": path.time[-1] + time, "value": value, "lower": lower, "upper": upper}
            for path, time, value, lower, upper in columns
        ]


def _next_measurement(schedule: Schedule, rows: list[Row], log: Log) -> list[Note]:
    """The warning of a jump asks for a measurement now, ahead of any that is planned."""
    return [] if any(note.code == JUMPED.code for note in log.warnings) else schedule.answer(rows)


def _kept(annex_b: Findings) -> dict[str, Any]:
    whole = annex_b.new_unit.to_dict()
    kept = {key: whole[key] for key in ("model", "bounds", "parameters", "indicators", "cross_check", "log_likelihood")}
    return kept | {key: annex_b.figures[key] for key in ("start", "drift", "variance")}


def _beside(rows: list[Row], table: dict[str, Any], annex_b: Assessment) -> tuple[list[Row], dict[str, Any]]:
    """A new unit's table, with annex Б's lower bounds in a last column."""
    simple = [annex_b.defensible(place) for place in range(len(annex_b.indicators))]
    cells = [{"annex_b_lower": replace(each, unit="").said(each.lower, "down")} for each in simple]
    cells += [{"annex_b_lower": Note("", "{value:lower}")(value=each.lower)} for each in annex_b.parameters.values()]
    column = listing("", phrase("A new unit"), annex_b_lower=(phrase("annex Б lower"), ""))["columns"]
    rows = [row | cell for row, cell in zip(rows, cells, strict=True)]
    return rows, table | {"columns": [*table["columns"], *column]}
