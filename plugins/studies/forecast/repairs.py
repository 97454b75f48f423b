"""A forecast for units that a repair does not renew."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import Context, Data, Fit, GroupData, Lives, Log, Note, Settings

from .._prediction.counts import Period
from .._repairs import reading
from .._repairs.fitting import posed, settings_of
from .._repairs.history import History
from .._repairs.problem import RepairProblem
from .._repairs.significance import no_trend
from .trials import Split

KEPT = {
    "minimal": Note("repair-restores", "A repair is taken to restore nothing."),
    "mixed": Note("repair-restores", "Some repairs renewed the unit and others restored nothing, as the events say."),
    "partial": Note("repair-restores", "Ages are virtual: a repair is taken to leave {q:.0%} of a unit's age."),
}
Q_RANGE = Note("repair-range", "The bounds allow for any share from {low:.0%} to {high:.0%}.")


def history_of(data: object, lives: Data, kind: str | None, log: Log) -> History | None:
    """None where the table of lives serves as it stands: each life begins with a renewal, or none is repaired."""
    if not isinstance(lives, Lives):
        return None
    source = data if isinstance(data, GroupData) else lives
    if kind in (None, "renewal") and not reading.keeps_ages(source):
        return None
    if isinstance(source, GroupData):
        return reading.of_group(source, kind, log)
    return None if kind == "minimal" and not reading.has_histories(lives) else reading.of_lives(lives, kind, log)


def fit_history(context: Context, history: History) -> Fit:
    history, settings, kind = posed(history, settings_of(context), context.log)
    return context.fit(history, settings, kind=kind)


def said_of_repairs(problem: RepairProblem, warnings: Sequence[Note]) -> list[Note]:
    history, q = problem.data, problem.likely_q
    tested = no_trend(history, warnings)
    trend = [] if tested.outcome == "not-established" else [tested.in_words]
    kept = [KEPT[history.kind](q=q.value)] if history.kind in KEPT else []
    return [*trend, *kept, *[Q_RANGE(low=q.low, high=q.high)] * q.ranged]


def past_trial(split: Split, settings: Settings, kind: str | None) -> tuple[Fit, Period]:
    """The fit of a group as it stood, and the period that followed, with its units at their virtual ages."""
    assert split.group is not None
    history, settings, problem = posed(reading.of_group(split.group, kind, Log()), settings, Log())
    _, ages, positions = history.in_service
    then = dict(zip(positions, np.column_stack(ages).tolist(), strict=True))
    both = [then.get(tag or "", [age, age]) for tag, age in zip(split.carried, split.period.ages, strict=True)]
    renewed, kept = np.transpose(both) if kind else (split.period.ages, split.period.ages)
    return Fit(history, settings, kind=problem), split.period._replace(ages=renewed, kept=kept, repair=history.ahead)
