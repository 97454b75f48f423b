"""One entry's trend and failures ahead, by the same steps as `dstu trend`."""

from typing import Any, NamedTuple

import numpy as np

from dstu.plugin import Fit, InputError, Log, Note

from .._prediction.counts import Period
from .._prediction.failures import failures_ahead
from .._repairs.fitting import posed, settings_of
from .._repairs.history import History
from .._repairs.problem import FEWEST_FAILURES
from .._repairs.significance import Tested, no_trend
from .chance import Gaps
from .entries import Entry

_NONE_IN_SERVICE = {"expected": 0.0, "lower": 0, "upper": 0, "spares": 0}


class Outlook(NamedTuple):
    trend: Tested = Tested(None, False)
    trend_assumes_chance: bool = False
    """Whether its test takes failures to come singly. That of renewed units holds for any law of the gaps."""
    gaps: Gaps = Gaps()
    in_service: int | None = None
    ahead: dict[str, Any] | None = None
    doubts: tuple[Note, ...] = ()
    """The warnings that limit or block the failures ahead."""
    units_differ: bool = False
    keeps_age: bool = False
    """Whether the failures ahead take a repair to restore nothing."""
    is_vague: bool = False
    """Whether its failures are known only within intervals so wide that their middles could feign a trend."""


def outlook_of(entry: Entry, service_level: float) -> Outlook:
    if entry.history is None:
        return Outlook()
    history = entry.history(log := Log())
    in_service, ahead, fit = len(history.in_service.tags), None, None
    if (entry.horizon and in_service) or _may_differ(history):
        fit = _fit(entry, history, log)
    if entry.horizon and not in_service:
        ahead = _NONE_IN_SERVICE
    elif entry.horizon and fit is not None:
        ahead = _ahead(fit, entry.horizon, service_level, log)
    is_vague = _is_vague(history)
    return Outlook(
        Tested(None, False) if is_vague else no_trend(history, log.warnings),
        history.kind not in ("renewal", "partial"),
        Gaps.of(history),
        in_service,
        ahead,
        tuple(note for note in log.warnings if note.severity != "notes" or note.code == "no-prediction"),
        any(note.code == "units-differ" for note in log.warnings),
        ahead is not None and bool(in_service) and history.kind != "partial" and history.ahead.is_minimal,
        is_vague,
    )


def _is_vague(history: History) -> bool:
    """Each middle may shift the test's sum by about a third of its interval's share of all ages."""
    widths, ends = (history.found - history.worked)[history.failed], history.entry + history.lasted
    return bool(widths.sum() > np.sqrt(history.failures) * (ends.max() - history.entry.min()))


def _may_differ(history: History) -> bool:
    """Whether a fit could find that the units differ, which changes the test of trend."""
    most = np.bincount(history.unit, history.failed).max()
    return bool(history.units > 1 and history.failures >= FEWEST_FAILURES and most > 1)


def _fit(entry: Entry, history: History, log: Log) -> Fit:
    history, settings, kind = posed(history, settings_of(entry.context), log)
    fit = Fit(history, settings, kind=kind)
    log.warn(*fit.warnings)
    return fit


def _ahead(fit: Fit, horizon: float, service_level: float, log: Log) -> dict[str, Any] | None:
    try:
        found = failures_ahead(fit, Period.of(fit.problem.data, horizon), service_level, [], log)
    except InputError as error:
        # One row with too many failures to simulate must not stop the rest.
        log.warn(Note("no-prediction", "{error}")(error=error.note))
        return None
    return found and {name: found[name] for name in _NONE_IN_SERVICE}
