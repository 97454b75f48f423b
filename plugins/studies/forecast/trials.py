"""Cuts a history or a table into trials: what was known at some point, and what followed."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import Bools, Context, GroupData, InputError, Lives, Log, Note, Stretch, phrase

from .._prediction.counts import Period
from .exposure import Followed, without_renewal
from .options import BacktestOptions

MOST_DATES = 500
_HOUR = 3600

DATES = Note(
    "backtest-dates",
    "The trials go back from {last}, as far as leaves one period of history. Each lasts {days:rough} days, and its law "
    "is fitted to the events up to its date.",
)
PACE = Note(
    "backtest-pace",
    "The group's clock is taken to run {pace:rough} {unit} a day, to set the dates. It does not set any unit's time.",
)
CUT = Note("backtest-ages", "Each law is fitted to the lives as they stood at the trial's age. No unit is renewed.")
RENEWING = Note("backtest-renewal", "The failures of repaired and replaced units are forecast and counted too.")
FIRST_ONLY = Note("backtest-renewal", "Only the first failure at each position in a trial is forecast and counted.")
SELDOM_RENEWED = Note(
    "backtest-first-failures",
    "Most failures in this group were found at inspections, or their units were not put back. So the forecasts that "
    "are scored are those of --no-renewal.",
)
FOUND_LATE = Note(
    "backtest-found-late",
    "A failure that was found at an inspection counts in the trial in which it was found, which may not be the one in "
    "which it happened. A group with --survivors last-inspection is scored from one inspection to another.",
    severity="limits",
)
STRADDLES = Note(
    "", "Some failures are not known to be before or after the age {age:given}. Start and end at inspections."
)


class Split(NamedTuple):
    past: Lives
    period: Period
    seen: int
    unscored: int = 0
    """Later failures at positions that had already failed, where no renewal is forecast."""
    group: GroupData | None = None
    """As it stood then."""
    carried: Sequence[str | None] = ()
    """For a group, the tag of each unit of the period that was in service then."""


class Trial(NamedTuple):
    name: dict[str, Any]
    """What identifies it in the result."""
    start: float
    """Its age, or how far back it ends."""
    length: float
    split: Callable[[], Split]
    """Raises `InputError` where there is nothing to fit or to score."""


def trials_of(context: Context, options: BacktestOptions) -> list[Trial]:
    if isinstance(context.data, GroupData):
        for name in (name for name in ("at", "by") if name in options.given):
            raise InputError("{name:option} is for a file. A group's trials are at dates of its history.", name=name)
        return _of_group(context, context.data, options)
    if options.every is not None:
        raise InputError("--every is for a group of the record. A file has no dates, so give --at for each age.")
    if options.repair in ("minimal", "partial"):
        raise InputError("--repair is for a group here. A file's trials count only first failures.")
    if context.data is None or not options.at:
        raise InputError("Give a group of the record, or a file of lives with --at AGE to cut them at.")
    context.ignore("no_renewal", "repair")
    if (column := options.pool or options.by) is None:
        parts: dict[str | None, Lives] = {None: context.lives()}
    else:
        lives, labels, which = context.lives_by(column)
        parts = {label: lives.take(which == place) for place, label in enumerate(labels)}
    context.log.step(CUT)
    ages, seed = sorted(options.at), context.settings.seed
    return [
        Trial({"at": age, "group": label}, age, options.horizon, partial(_cut, lives, age, options.horizon, seed))
        for age in ages
        for label, lives in parts.items()
    ]


def places_apart(trials: Sequence[Trial]) -> Iterator[int]:
    """The places of as many trials as share no failure."""
    free: dict[str | None, float] = {}
    for place, trial in sorted(enumerate(trials), key=lambda each: each[1].start):
        group = trial.name.get("group")
        if trial.start >= free.get(group, -math.inf) - 1e-9 * trial.length:
            free[group] = trial.start + trial.length
            yield place


def _cut(lives: Lives, age: float, horizon: float, seed: int) -> Split:
    # Typed as 0.1 and 0.2, the period must end at a life's 0.3.
    end = float(f"{age + horizon:.15g}")
    for edge in (edge for edge in (age, end) if (lives.failed & (lives.left < edge) & (edge < lives.right)).any()):
        raise InputError(STRADDLES(age=edge))
    past, _ = as_it_stood(lives, age)
    on = lives.take((lives.last_seen > age) & (lives.entry < end))
    _need_some(len(on))
    ages, units, failed = np.maximum(on.entry, age), on.count.round().astype(np.intp), on.right <= end
    if not np.allclose(units, on.count):
        raise InputError(phrase("Failures can be counted only among whole numbers of units."))
    rows = Followed(ages, units, np.minimum(on.last_seen, end) - ages, failed, on.entry <= age, end - ages)
    return Split(past, without_renewal(rows, horizon, seed), int(units[failed].sum()))


def as_it_stood(lives: Lives, age: float) -> tuple[Lives, Bools]:
    """The lives up to an age, and which rows those are. A failure that came to light later is not yet known."""
    failed = lives.right <= age
    rows = failed | (lives.entry < np.minimum(lives.left, age))
    if not rows.any():
        raise InputError(phrase("No unit had been watched by then."))
    young = lives.take(rows)
    right = np.where(failed[rows], young.right, np.inf)
    return Lives.of(np.minimum(young.left, age), right, young.count, young.entry), rows


def _need_some(count: int) -> None:
    if not count:
        raise InputError(phrase("No unit was watched in the period."))


def _of_group(context: Context, group: GroupData, options: BacktestOptions) -> list[Trial]:
    log, pace, (began, ended) = context.log, group.pace(), group.watched()
    renewed = _renews(context.lives(), options, log)
    last = datetime.fromisoformat(ended)
    history = (last - datetime.fromisoformat(began)).total_seconds()
    length, step = (
        max(round(min(each / pace * _HOUR, history)), 1) for each in (options.horizon, options.every or options.horizon)
    )
    # From a few days of history the limit is so wide that it cannot fail.
    count = math.floor((history - 2 * length) / step) + 1
    if count < 1:
        raise InputError(
            "The log covers {since} to {last}, and a trial needs two periods: one to fit and one to score. Give a "
            "shorter --horizon.",
            since=began,
            last=ended,
        )
    if count > MOST_DATES:
        raise InputError(
            "That makes {count:,} trials, and the most is {most}. Give a longer --horizon or --every.",
            count=count,
            most=MOST_DATES,
        )
    log.step(DATES(last=ended, days=length / _HOUR / 24))
    if not group.follows_calendar():
        log.step(PACE(pace=24 * pace, unit=context.settings.unit))

    def date(back: int) -> str:
        return str(last - timedelta(seconds=back)).removesuffix(":00").removesuffix(" 00:00")

    # The trials of one date come together.
    between, stood = lru_cache(1)(group.between), lru_cache(1)(group.as_it_stood)
    values = {tag: text.strip() for tag, text in group.attributes(options.pool).items()} if options.pool else {}

    def split(first: str, until: str, value: str | None) -> Split:
        stretches = [each for each in between(first, until) if values.get(each.tag) == value]
        _need_some(len(stretches))
        past = stood(first)
        if any(each.found_late for each in stretches):
            log.warn(FOUND_LATE)
        if renewed:
            return _with_renewal(past, stretches, options.horizon)
        return _to_first_failures(past, stretches, options.horizon, context.settings.seed)

    backs = range(0, count * step, step)
    dated = [(date(back + length), date(back)) for back in backs]
    parts: list[dict[str, str]] = [{"group": value} for value in sorted(set(values.values()))] or [{}]
    return [
        Trial({"date": first, "until": until, **part}, back, length, partial(split, first, until, part.get("group")))
        for (first, until), back in reversed(list(zip(dated, backs, strict=True)))
        for part in parts
    ]


def _renews(lives: Lives, options: BacktestOptions, log: Log) -> bool:
    """Forecasting the failures of replacements that never ran would flatter the limit."""
    lives = lives.canonical()
    assert lives.position is not None
    put_back = lives.exact[:-1] & (lives.position[1:] == lives.position[:-1])
    usually = 2 * int(put_back.sum()) >= lives.failures
    if not (usually or options.no_renewal):
        log.warn(SELDOM_RENEWED)
    renewed = usually and not options.no_renewal
    log.step(RENEWING if renewed else FIRST_ONLY)
    return renewed


def _with_renewal(past: GroupData, stretches: Sequence[Stretch], horizon: float) -> Split:
    """A unit and those that followed its failure are one. Any other newcomer is forecast from its own age."""
    firsts: list[Stretch] = []
    times: list[float] = []
    for before, each in zip([None, *stretches], stretches, strict=False):
        if before is None or before.tag != each.tag or not before.failed:
            firsts.append(each)
            times.append(0)
        times[-1] += each.end - each.start
    ages = np.array([each.start for each in firsts])
    period = Period(ages, np.ones(len(ages), np.intp), horizon, True, np.array(times))
    return Split(past.lives, period, sum(each.failed for each in stretches), 0, past, _carried(firsts))


def _carried(stretches: Sequence[Stretch]) -> list[str | None]:
    return [each.tag if each.carried else None for each in stretches]


def _to_first_failures(past: GroupData, stretches: Sequence[Stretch], horizon: float, seed: int) -> Split:
    kept = []
    for _, own in groupby(stretches, key=lambda each: each.tag):
        for each in own:
            kept.append(each)
            if each.failed:
                break
    rows = [
        (each.start, 1, each.end - each.start, each.failed, each.carried, (each.reach or np.inf) - each.start)
        for each in kept
    ]
    period = without_renewal(Followed._make(map(np.array, zip(*rows, strict=True))), horizon, seed)
    seen = sum(each.failed for each in kept)
    return Split(past.lives, period, seen, sum(each.failed for each in stretches) - seen, past, _carried(kept))
