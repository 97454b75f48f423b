"""From a study's data to the unavailability, with the steps and the warnings that go with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dstu.plugin import Context, Floats, GroupData, InputError, Lives, Note, Totals, phrase

from . import history as histories
from .constant_rate import rate_warnings
from .history import History
from .shares import likeness
from .unavailability import Repair, Unavailability

_OVERDUE = 1.5
"""A test is overdue after this many of the unit's usual intervals."""
_UNEVEN = 1.1
_MOST_CASES = 8

COUNTED = Note(
    "tests-counted",
    "Tests: {tests:d}. Failures that lay hidden: {found:d}. Failures that showed at once, and waited for no test: "
    "{evident:d}.",
)
RATE = Note(
    "hidden-rate",
    "Hidden failures come at a constant rate λ of about {estimate:rough} per {unit}, and at most {upper:upper}, by the "
    "exact bound on the share of tests that fail. With tests every T and a repair time R, a unit is down for about "
    "λT/2 + λR of the time.",
)
REPAIR = Note(
    "repair-time",
    "The mean repair time is about {mean:rough} {unit}. To allow for rare long repairs, the bound takes it as up to "
    "{upper:upper} {unit}.",
)
STATED_REPAIR = Note("repair-time", "The repair time is taken as {mean:given} {unit}.")
STATED = Note("test-interval", "Every unit is taken to have been tested every {interval:given} {unit}.")
UNEVEN = Note(
    "test-interval",
    "Tests were from {shortest:rough} to {longest:rough} {unit} apart. Long gaps count for more, so they act like "
    "tests every {interval:rough} {unit}.",
)
INFERRED = Note(
    "test-interval-inferred",
    "Failures known only to an interval are taken as hidden until its end. The data list no passed test, so units are "
    "taken to be tested every {interval:rough} {unit}, the mean of those intervals, and for the bound every "
    "{longest:rough} {unit}. If you know the interval, give --tested-every.",
    severity="limits",
)
SET_ASIDE = Note(
    "tests-set-aside",
    "--tested-every takes the place of the tests on record, which act like tests every {interval:rough} {unit}.",
    severity="limits",
)
OVERDUE = Note(
    "test-overdue",
    "Some units went untested for far longer than usual after their last test, and may have failed unseen. That time "
    "lengthens the test interval, and is no proof that they worked. Cases ({count}): {cases:cases}.",
    severity="limits",
)
AT_DEMANDS = Note(
    "found-at-demands",
    "Failures on the day of a failed demand ({count:d}) count once, as having lain hidden.",
)
TESTS_DIFFER = Note(
    "units-not-alike",
    "The units differ in how often tests find them failed (p = {p_value:.2g}), so the figure for all of them "
    "understates the worst, {name}.",
    severity="limits",
)


class Analysis(NamedTuple):
    of_all: Unavailability
    p_value: float | None
    of_worst: Unavailability | None
    """Where the units differ."""

    @property
    def deciding(self) -> Unavailability:
        worst = self.of_worst
        return worst if worst and worst.at().upper > self.of_all.at().upper else self.of_all


def history_of(context: Context, tested_every: float | None) -> History | None:
    """The tests of the lives or totals. None if neither they nor `tested_every` tell of any."""
    data, log, unit = context.observed(), context.log, context.settings.unit
    if isinstance(data, Totals):
        watched, failures = np.array([[data.total_time], [data.failures]], float)
        return stated_totals(context, [""], watched, failures, tested_every) if tested_every else None
    group = context.data if isinstance(context.data, GroupData) else None
    found, history = histories.found_at_tests(data), None
    if histories.lists_passed_tests(data):
        history = histories.as_recorded(data, group.in_service() if group else ())
    if tested_every:
        log.step(STATED(interval=tested_every, unit=unit))
        if history:
            log.warn(SET_ASIDE(interval=history.schedule.interval, unit=unit))
        # Data that mark no failure as found at a test give each at the time when it was found.
        history = histories.at_interval(data, found if found.any() or history else data.failed, tested_every)
    elif history is None and found.any():
        history = histories.by_widths(data)
        log.warn(INFERRED(interval=history.schedule.interval, longest=history.longest, unit=unit))
    if history is None or group is None:
        return history
    counted = history.with_hidden(failures_at_demands(group))
    if moved := round(float(counted.found.sum() - history.found.sum())):
        log.step(AT_DEMANDS(count=moved))
    return counted


def stated_totals(context: Context, names: Sequence[str], watched: Floats, found: Floats, interval: float) -> History:
    unit = context.settings.unit
    for place in np.flatnonzero(found > np.ceil(watched / interval)):
        raise InputError(
            "Tests every {interval:g} {unit} cannot find {found:g} failures in {watched:g} {unit}. Check "
            "--tested-every, and its unit of time.",
            interval=interval,
            found=found[place],
            watched=watched[place],
            unit=unit,
        )
    context.log.step(STATED(interval=interval, unit=unit))
    return histories.of_totals(names, watched, found, interval)


def failures_at_demands(group: GroupData) -> list[str]:
    """The tag of each failure that a demand brought to light."""
    demanded = {(each.tag, each.date[:10]) for each in group.events("failed-demand")}
    return [each.tag for each in group.events("failure") if (each.tag, each.date[:10]) in demanded]


def analyse(context: Context, history: History, repair: Repair) -> Analysis:
    log, unit = context.log, context.settings.unit
    of_all = Unavailability(history, repair, context.settings.confidence)
    for step in _steps(of_all, unit):
        log.step(step)
    log.warn(*_overdue(history, unit))
    if isinstance(context.seen, Lives):
        log.warn(*rate_warnings(context.seen))
    # Each unit's time is counted in intervals of one length, so that a unit is not called worse for its rarer tests.
    time = history.tested_time
    trials = np.maximum(np.round(time * history.tests.sum() / time.sum()), history.found)
    p_value, worst = likeness(history.found, trials, context.settings.seed)
    if worst is None:
        return Analysis(of_all, p_value, None)
    log.warn(TESTS_DIFFER(p_value=p_value, name=history.names[worst]))
    return Analysis(of_all, p_value, replace(of_all, history=history.of_unit(worst)))


def _steps(model: Unavailability, unit: str) -> Iterator[Note]:
    history, (estimate, _, upper), repair = model.history, model.rates, model.repair
    tests, found, evident = (round(float(each.sum())) for each in (history.tests, history.found, history.evident))
    yield COUNTED(tests=tests, found=found, evident=evident)
    lengths = history.schedule.length
    if history.schedule.interval > _UNEVEN * np.median(lengths):
        yield UNEVEN(shortest=lengths.min(), longest=lengths.max(), interval=history.schedule.interval, unit=unit)
    if upper < np.inf:
        yield RATE(estimate=estimate, upper=upper, unit=unit)
    if repair.mean:
        yield (REPAIR if repair.upper > repair.mean else STATED_REPAIR)(**repair._asdict(), unit=unit)


def _overdue(history: History, unit: str) -> Iterator[Note]:
    time = history.tested_time
    usual = np.where(history.tests > 0, time / np.maximum(history.tests, 1), time.sum() / history.tests.sum())
    late = [each for each in history.untested if each.length > _OVERDUE * usual[each.unit]]
    cases = [
        phrase("{name}, for {length:rough} {unit}", name=history.names[each.unit], length=each.length, unit=unit)
        for each in sorted(late, key=lambda each: -each.length)[:_MOST_CASES]
    ]
    if late:
        yield OVERDUE(count=len(late), cases=cases)
