"""The value of a new unit."""

import numpy as np

from dstu.plugin import Floats, InputError, Note

from .paths import WearPath, steps_of

START = Note(
    "start-estimated",
    "No unit was measured at age 0. The drift puts a new unit at {start}, which is taken as exact. Give --start.",
)
START_ALLOWED_FOR = Note(
    "start-estimated", "No unit was measured at age 0. The drift puts a new unit at {start}. Give --start."
)
STARTS_ELSEWHERE = Note("starts-differ", "--start is {start}, though new units measured {found} on average.")
STARTS = Note(
    "starts-differ", "New units start from {low} to {high}. The law is for one that starts at their mean, {start}."
)


class NoApproachError(InputError):
    """The readings cannot tell how fast the units near the limit."""


def when_new(paths: list[WearPath]) -> Floats:
    return np.array([path.value[0] for path in paths if path.time[0] == 0])


def stated_start(paths: list[WearPath], given: float | None) -> float | None:
    """As it was given or measured."""
    if given is not None or not len(new := when_new(paths)):
        return given
    return float(new.mean()) if np.ptp(new) else float(new[0])


def known_start(paths: list[WearPath], given: float | None, limit: float) -> float | None:
    """The same, or else by the drift, if that leads to the limit."""
    try:
        return start_of(paths, given, limit)
    except NoApproachError:
        return stated_start(paths, given)


def start_of(paths: list[WearPath], given: float | None, limit: float) -> float:
    steps = steps_of([path.from_new(given) for path in paths])
    if not len(steps.owner):
        raise NoApproachError(
            "No unit was measured at two ages. Add measurements, or give a new unit's value as --start."
        )
    if (start := stated_start(paths, given)) is None:
        drift = steps.drift
        start = float(np.mean([path.value[0] - drift * path.time[0] for path in paths]))
    if not 1e-100 < abs(limit - start) < 1e100 or steps.drift * (limit - start) <= 0:
        raise NoApproachError(
            "The paths start at {start:g} and drift by {drift:.3g} per unit of time, so they do not approach the "
            "limit {limit:g}. Check --limit and --start.",
            start=start,
            drift=steps.drift,
            limit=limit,
        )
    return start


def doubts_of_start(paths: list[WearPath], given: float | None, start: float, limit: float, exact: bool) -> list[Note]:
    """`exact` says that the bounds take an estimated start as known."""
    new, notable = when_new(paths), 0.1 * abs(limit - start)
    if given is not None:
        return (
            [STARTS_ELSEWHERE(start=start, found=new.mean())] if len(new) and abs(new.mean() - start) > notable else []
        )
    if not len(new):
        return [(START if exact else START_ALLOWED_FOR)(start=start)]
    return [STARTS(low=new.min(), high=new.max(), start=start)] if np.ptp(new) > notable else []
