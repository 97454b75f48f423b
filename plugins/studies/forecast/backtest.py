"""Forecasts each trial from its own past, and says how often the limits held."""

import math
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from scipy.special import bdtr, betaincinv

from dstu.plugin import (
    Context,
    Fit,
    GroupData,
    InputError,
    Log,
    Note,
    Settings,
    Study,
    listing,
    phrase,
    prepare_together,
)

from .._prediction.counts import Period
from .._prediction.failures import failures_ahead
from .._repairs.fitting import settings_of
from . import repairs
from .options import BacktestOptions
from .trials import Split, Trial, places_apart, trials_of

if TYPE_CHECKING:
    from .pooled_trials import PastPlants

T = TypeVar("T")
R = TypeVar("R")

SIGNIFICANCE = 0.05
_ROWS_AT_ONCE = 5000
"""Trials are fitted until their tables have so many rows, which bounds the memory."""

HELD = Note(
    "backtest-held",
    "The {confidence:percent} upper limit on the failures in the next {horizon} {unit} held in {kept} of {count} "
    "trials ({held:.0%}).",
)
OUTCOMES = {
    "fell-short": Note("backtest-outcome", "That is less often than it claims, by more than chance."),
    "too-few": Note(
        "backtest-outcome", "The trials are too few to tell: the limit may hold as seldom as {least:.0%} of the time."
    ),
    "consistent": Note(
        "backtest-outcome",
        "That is no worse than chance allows, and shows with 95% confidence that it holds at least {least:.0%} of the "
        "time.",
    ),
}
TOTALS = Note("backtest-totals", "Failures in all trials: {seen} seen, and about {expected:rough2} expected.")
TOTALS_APART = Note(
    "backtest-totals",
    "Failures in the {count} trials that do not overlap: {seen} seen, and about {expected:rough2} expected.",
)
TOO_LOW = Note("backtest-totals-differ", "That is more than all their upper limits together, which come to {upper}.")
TOO_HIGH = Note("backtest-totals-differ", "That is fewer than all their lower limits together, which come to {lower}.")
FELL_SHORT = Note(
    "backtest-fell-short",
    "The upper limit was exceeded in {missed} of {count} separate trials, where {confidence:percent} allows about "
    "{allowed:rough2} (p = {p_value:rough2}). Do not rely on forecasts with these settings: check the law and ν.",
    severity="limits",
)
SKIPPED = Note(
    "backtest-skipped",
    "Trials that could not be made, and are not in the score: {count} of {total}. The first: {reason}",
    severity="limits",
)
OVERLAP = Note(
    "backtest-overlap",
    "Some trials overlap, and so share failures. The level is judged on those that do not ({count}).",
)
EXPOSED = Note(
    "backtest-exposure",
    "Each forecast is for the time that the units were really watched in the period, so that one which came late or "
    "left early does not flatter the score.",
)
JUDGED = Note(
    "backtest-test",
    "The share held is set against the level by a one-sided binomial test at {significance:percent}, which takes the "
    "trials as independent.",
)
HINDSIGHT = Note(
    "backtest-hindsight",
    "The entry's range may have been learnt from the failures that these trials forecast, which would flatter the "
    "score. Use --pool with the equipment that it was learnt under.",
    severity="limits",
)
IN_SMALLEST = Note("", "In the trial with the fewest failures to fit: {note}")


class _Fitted(NamedTuple):
    split: Split
    fit: Fit
    period: Period


class _Forecast(NamedTuple):
    split: Split
    figures: dict[str, Any]
    origins: list[Note]
    """Where its held parameters came from."""


def backtest(context: Context, options: BacktestOptions) -> Study:
    plants, by = None, options.pool or options.by
    if options.pool is not None:
        from .pooled_trials import PastPlants

        plants = PastPlants(context, options, options.pool)
    law, trials, log = context.law(), trials_of(context, options), context.log
    settings, rows, skipped, made, origins = context.settings, [], [], [], []
    # The kind of repair is one of the group's rules, so today's serves for every trial.
    history = None
    if isinstance(context.data, GroupData):
        history = repairs.history_of(context.data, context.lives(), options.repair, log)
    if history is not None:
        law = context.law(settings := settings_of(context))
    outcomes = _pooled(trials, plants) if plants else _unpooled(trials, settings, history is not None, options.repair)
    for trial, outcome in zip(trials, outcomes, strict=True):
        if isinstance(outcome, InputError):
            skipped.append(trial.name | {"reason": outcome.note, "message": outcome.note.english})
            continue
        split, found, said = outcome
        rows.append(trial.name | _scored(split, found))
        origins.append((found["failures_before"], said))
        made.append(trial)
    if not rows:
        raise InputError("No trial could be made. The last: {reason}", reason=skipped[-1]["reason"])
    for note in min(origins, key=lambda each: each[0])[1]:
        log.step(note.within(IN_SMALLEST))
    log.step(EXPOSED)
    if any(note.code == "nu-learnt" for _, said in origins for note in said) and not settings.free_nu:
        log.warn(HINDSIGHT)
    if skipped:
        log.warn(SKIPPED(count=len(skipped), total=len(trials), reason=skipped[0]["reason"]))
    apart = [rows[place] for place in places_apart(made)]
    if len(apart) < len(rows):
        log.warn(OVERLAP(count=len(apart)))
    about = {"model": law.key, "unit": settings.unit, "confidence": settings.confidence, "horizon": options.horizon}
    kept, judged = sum(row["held"] for row in rows), _judged([row["held"] for row in apart], settings.confidence, log)
    totals = {key: sum(row[key] for row in apart) for key in ("seen", "expected")}
    shares = {"held": kept / len(rows), "lower_held": sum(row["seen"] >= row["lower"] for row in rows) / len(rows)}
    answer = [
        HELD(**about, kept=kept, count=len(rows), held=100 * kept // len(rows) / 100),
        OUTCOMES[judged["outcome"]](least=math.floor(100 * judged["held_at_least"]) / 100),
        *_totals_said(apart, overlap=len(apart) < len(rows)),
    ]
    figures = {
        **about,
        "by": by,
        "pool": options.pool,
        "repair": history and history.kind,
        **shares,
        **judged,
        **totals,
    }
    tables = {"trials": rows, "ages": _by_age(rows) if by and "at" in rows[0] else [], "skipped": skipped}
    return context.result(answer, _layout(rows, by), **figures, **tables)


def _totals_said(apart: list[dict[str, Any]], overlap: bool) -> Iterator[Note]:
    """A few large misses, or forecasts that are all far too high, do not show in the share that held."""
    sums = {key: sum(row[key] for row in apart) for key in ("seen", "expected", "lower", "upper")}
    yield (TOTALS_APART if overlap else TOTALS)(count=len(apart), **sums)
    if not sums["lower"] <= sums["seen"] <= sums["upper"]:
        yield (TOO_LOW if sums["seen"] > sums["upper"] else TOO_HIGH)(**sums)


def _tried(work: Callable[[T], R], given: T | InputError) -> R | InputError:
    """A trial that cannot be made stops no other."""
    try:
        return given if isinstance(given, InputError) else work(given)
    except InputError as error:
        return error


def _pooled(trials: list[Trial], plants: "PastPlants") -> Iterator[_Forecast | InputError]:
    def forecast(trial: Trial) -> _Forecast:
        split = trial.split()
        return _Forecast(split, *plants.forecast(trial.name, split))

    return (_tried(forecast, trial) for trial in trials)


def _unpooled(
    trials: list[Trial], settings: Settings, keeps_ages: bool, kind: str | None
) -> Iterator[_Forecast | InputError]:
    """Some trials at a time are fitted first and asked afterwards, so that like ones share their work."""

    def fitted(trial: Trial) -> _Fitted:
        split = trial.split()
        # Not the context's fit: a doubt about one trial's law must not block the score, which is the test of that law.
        fit, period = (
            repairs.past_trial(split, settings, kind) if keeps_ages else (Fit(split.past, settings), split.period)
        )
        # The group as it stood holds all its events, which a long history would keep many times over.
        return _Fitted(split._replace(group=None), fit, period)

    waiting = iter(trials)
    while chunk := list(_a_chunk(_tried(fitted, trial) for trial in waiting)):
        prepare_together([each.fit for each in chunk if isinstance(each, _Fitted)])
        yield from (_tried(_forecast, each) for each in chunk)


def _a_chunk(fits: Iterator[_Fitted | InputError]) -> Iterator[_Fitted | InputError]:
    rows = 0
    for each in fits:
        yield each
        rows += len(each.split.past) if isinstance(each, _Fitted) else 0
        if rows >= _ROWS_AT_ONCE:
            return


def _forecast(fitted: _Fitted) -> _Forecast:
    (split, fit, period), own = fitted, Log()
    found = failures_ahead(fit, period, fit.settings.confidence, [], own)
    if found is None:
        raise InputError(own.warnings[-1])
    return _Forecast(split, found | {"failures_before": split.past.failures}, fit.origins)


def _scored(split: Split, found: dict[str, Any]) -> dict[str, Any]:
    period = split.period
    assert period.exposures is not None
    return {
        "failures_before": found["failures_before"],
        "units": int(period.units.sum()),
        "exposure": float(period.units @ period.exposures),
        **{key: found[key] for key in ("renewed", "expected", "lower", "upper", "shape") if key in found},
        "seen": split.seen,
        "unscored": split.unscored,
        "held": split.seen <= found["upper"],
    }


def _judged(held: list[bool], level: float, log: Log) -> dict[str, Any]:
    kept, count = sum(held), len(held)
    p_value = float(bdtr(kept, count, level)) if count else 1.0
    least = float(betaincinv(kept, count - kept + 1, SIGNIFICANCE)) if kept else 0.0
    log.step(JUDGED(significance=SIGNIFICANCE))
    if p_value < SIGNIFICANCE:
        outcome, allowed = "fell-short", count * (1 - level)
        log.warn(FELL_SHORT(missed=count - kept, count=count, confidence=level, allowed=allowed, p_value=p_value))
    else:
        # A pass means little unless it rules out a limit that fails about three times as often as it claims.
        outcome = "consistent" if least >= level**3 else "too-few"
    return {"outcome": outcome, "p_value": p_value, "held_at_least": least}


def _by_age(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A limit that is too wide for young units can hide, in the total, that it is too low for old ones."""
    ages = {age: list(own) for age, own in groupby(rows, key=lambda row: row["at"])}
    return [
        {"at": age, "trials": len(own), "held": sum(row["held"] for row in own) / len(own)}
        | {key: sum(row[key] for row in own) for key in ("expected", "seen")}
        for age, own in ages.items()
    ]


def _layout(rows: list[dict[str, Any]], by: str | None) -> list[dict[str, Any]]:
    names = {"date": (phrase("from"), "")} if "date" in rows[0] else {"at": (phrase("age"), "given")}
    names |= {"group": (phrase("{column}", column=by), "")} if by else {}
    later = {"unscored": (phrase("later failures"), "")} if any(row["unscored"] for row in rows) else {}
    trials = listing(
        "trials",
        phrase("Failures forecast and seen"),
        **names,
        failures_before=(phrase("failed before"), ""),
        units=(phrase("units"), ""),
        expected=(phrase("expected"), "rough2"),
        lower=(phrase("lower"), ""),
        upper=(phrase("upper"), ""),
        seen=(phrase("seen"), ""),
        **later,
    )
    ages = listing(
        "ages",
        phrase("The trials of each age"),
        at=(phrase("age"), "given"),
        trials=(phrase("trials"), ""),
        held=(phrase("limit held"), ".0%"),
        expected=(phrase("expected"), "rough"),
        seen=(phrase("seen"), ""),
    )
    return [
        trials,
        ages,
        listing("skipped", phrase("Trials that could not be made"), **names, reason=(phrase("why"), "")),
    ]
