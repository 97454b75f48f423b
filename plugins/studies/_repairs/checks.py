"""Whether repaired units bear out their fit: one law for all, at every age, and with failures that come singly."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtrc, gammainc, ndtr

from dstu.plugin import Floats, Model, Note, Problem, Values, differentiate, generator

from .exposure import Exposure
from .history import History
from .significance import any_order
from .simulation import Scheme

_LEVEL = 0.005
"""For each check, so that the two that block wrongly do so in 1 sample of 100 at most."""
_SAMPLES, _MOST_SIMULATED = 999, 500_000
_GRID, _DEGREE = 256, 3
_SOON = 0.1
"""The hazard that a unit meets in about a tenth of a usual run."""

UNITS_DIFFER = Note(
    "units-differ",
    "The units differ by more than chance (p = {p_value:rough2}): {name} had {seen} failures, where one law for all "
    "expects about {expected:rough2}. The figures are for an average unit, and understate the worst. Take the units "
    "apart.",
    severity="blocks",
)
POOR_FIT = Note(
    "poor-fit",
    "The law {model} does not follow the cumulative failures (p = {p_value:rough2}): up to the age of {age:rough} "
    "{unit} there were {seen}, where it expects about {expected:rough2}. Look for a change of duty or a second way of "
    "failing, and try other laws and kinds of repair.",
    severity="blocks",
)
NOT_RENEWED = Note(
    "trend",
    "Failures speed up (p = {p_value:rough2}), so a repair does not leave a unit as good as new, and these figures "
    "understate the rate. Give --repair partial or --repair minimal.",
    severity="blocks",
)
CLUSTERED = Note(
    "clustered-failures",
    "{seen} failures came soon after the one before, where about {expected:rough2} are expected. Some repairs may not "
    "have worked, or one failure may be on record twice. The bounds are then too narrow.",
    severity="limits",
)


def misfits(problem: Problem, point: Floats, unit: str) -> Iterator[Note]:
    history, model, theta = problem.data, problem.model, problem.values(point)
    met = _hazards(model, theta, history.entry, history.lasted)
    found = units_differ(history, model, theta), _departure(problem, point, unit), _clustered(history, met)
    yield from filter(None, found)
    if history.kind == "renewal" and (tested := any_order(history)).outcome == "rising":
        yield NOT_RENEWED(p_value=tested.p_value)


def _hazards(model: Model, theta: Sequence[Values], entry: Floats, time: Floats) -> Floats:
    return np.asarray(model.cumulative_hazard(entry + time, *theta) - model.cumulative_hazard(entry, *theta))


def units_differ(history: History, model: Model, theta: Sequence[Values]) -> Note | None:
    """The score test for a spread in the units' rates, against simulated fleets of like units."""
    if history.units < 2:
        return None
    seen = np.bincount(history.unit, history.failed).astype(float)
    expected = np.bincount(history.unit, _hazards(model, theta, history.entry, history.lasted)).astype(float)
    score = float(_spread(seen, expected))
    if score < 1:
        return None
    if _SAMPLES * (history.failures + history.units) > 10 * _MOST_SIMULATED:
        p_value = float(ndtr(-score))
    else:
        p_value = (1 + np.sum(_spread(*_simulated(history, model, theta)) >= score - 1e-9)) / (_SAMPLES + 1)
    if p_value > _LEVEL:
        return None
    worst = int(np.argmax((seen - expected) / np.sqrt(expected + 1)))
    name = str(history.names[np.argmax(history.unit == worst)])
    return UNITS_DIFFER(p_value=p_value, name=name, seen=int(seen[worst]), expected=expected[worst])


def _spread(seen: Floats, expected: Floats) -> Floats:
    """About a standard score. The expected numbers are scaled to the total, as a fit would do."""
    expected = expected * (seen.sum(axis=-1) / expected.sum(axis=-1))[..., None]
    excess = ((seen - expected) ** 2 - seen).sum(axis=-1) / np.sqrt(2 * (expected**2).sum(axis=-1))
    return np.asarray(np.nan_to_num(excess, nan=-np.inf))


def _simulated(history: History, model: Model, theta: Sequence[Values]) -> tuple[Floats, Floats]:
    scheme = Scheme(history)
    sample, watch, runs = scheme.simulate(model, theta, generator(0), _SAMPLES)
    whole = np.nan_to_num(scheme.hazards(model, theta), posinf=0)
    cell, cells = sample * history.units + scheme.unit[watch], _SAMPLES * history.units
    seen = np.zeros(cells)
    expected = np.tile(np.bincount(scheme.unit, whole).astype(float), _SAMPLES)
    expected -= np.bincount(cell, whole[watch], cells)
    for run in runs:
        np.add.at(seen, cell[run.rows], run.failed)
        np.add.at(expected, cell[run.rows], _hazards(model, theta, run.start.virtual, (run.worked + run.found) / 2))
    return seen.reshape(_SAMPLES, -1), expected.reshape(_SAMPLES, -1)


def _departure(problem: Problem, point: Floats, unit: str) -> Note | None:
    """Neyman's smooth test. Under the fit, each failure's share of all the expected failures is uniform."""
    history, model, theta = problem.data, problem.model, problem.values(point)
    ends = history.entry + history.lasted
    exposure = Exposure.of(history.entry, ends)
    hazards = np.asarray(model.cumulative_hazard(exposure.ages, *theta))
    expected = exposure.total(hazards)
    ages = np.sort(ends[history.failed])
    shares = np.interp(ages, exposure.ages, expected) / expected[-1]
    # A failure that ended the oldest run is last by design, and not by chance.
    counted = shares[:-1] if ages[-1] == ends.max() else shares

    # The fit has taken from the polynomials whatever its scores explain.
    grid = (np.arange(_GRID) + 0.5) / _GRID
    at_grid = model.inverse_log_survival(-np.interp(grid * expected[-1], expected, hazards), *theta)

    def log_hazard(points: Floats) -> Values:
        return np.log(model.hazard(at_grid, *problem.values(points)))

    scores = differentiate(log_hazard, np.tile(point, (_GRID, 1)), problem.free, 1).gradient
    explained = np.column_stack([np.ones(_GRID), np.nan_to_num(scores, posinf=0, neginf=0)])
    curves = _polynomials(grid)
    unexplained = curves - explained @ np.linalg.lstsq(explained, curves, rcond=1e-6)[0]
    variances, axes = np.linalg.eigh(unexplained.T @ unexplained / _GRID)
    # A direction that the law nearly spans has so little variance that any rounding would swamp it.
    telling = variances > 0.5
    whitened = unexplained @ axes[:, telling] / np.sqrt(variances[telling])
    sums = whitened[np.minimum((counted * _GRID).astype(int), _GRID - 1)].sum(axis=0)
    p_value = float(chdtrc(telling.sum(), sums @ sums / len(counted))) if telling.any() else 1.0
    if p_value > _LEVEL:
        return None
    worst = int(np.argmax(np.abs(np.arange(0.5, len(shares)) - shares * expected[-1])))
    about = {"age": ages[worst], "seen": worst + 1, "expected": shares[worst] * expected[-1]}
    return POOR_FIT(model=model.key, p_value=p_value, unit=unit, **about)


def _polynomials(shares: Floats) -> Floats:
    """Legendre's, each with a mean of 0 and a variance of 1."""
    degrees = np.arange(1, _DEGREE + 1)
    return np.asarray(np.polynomial.legendre.legvander(2 * shares - 1, _DEGREE)[:, 1:] * np.sqrt(2 * degrees + 1))


def _clustered(history: History, met: Floats) -> Note | None:
    after = history.follows
    seen, expected = int(np.sum(history.failed[after] & (met[after] < _SOON))), np.minimum(met[after], _SOON).sum()
    # Each run has at most one failure, so a Poisson count with all the runs' hazard overstates the chance.
    most = _SOON * after.sum()
    return CLUSTERED(seen=seen, expected=expected) if seen and gammainc(seen, most) < _LEVEL else None
