"""Whether measured paths behave as one Wiener process with a steady drift."""

import numpy as np
from scipy.special import chdtr, chdtrc, fdtrc, ndtr, ndtri, stdtr

from dstu.plugin import Floats, Note, Prior

from .differences import Differences
from .paths import Increments

LEVEL = 0.01
LEAST_NU = 1e-6

UNITS_DIFFER = Note(
    "units-differ",
    "The units' own drifts, from {low:rough} to {high:rough}, differ more than the model allows. The bounds claim "
    "too much, above all for the fast units. Give --rates own.",
    severity="blocks",
)
SPEEDS_UP = Note(
    "drift-changes",
    "The drift speeds up with age, and the model takes it as steady, so the residual lives are too long. "
    "Transform the values and the limit so that the paths are straight.",
    severity="blocks",
)
SLOWS_DOWN = Note(
    "drift-changes",
    "The drift slows down with age, and the model takes it as steady, so the residual lives are too short. "
    "Transform the values and the limit so that the paths are straight.",
    severity="blocks",
)
CONTRADICTED = Note(
    "held-value-contradicted",
    "The paths contradict the held {name} = {value}, and point to {found:rough}. Check the value and the limit, or "
    "do not hold it.",
    severity="blocks",
)


def doubts(steps: Increments) -> tuple[dict[str, float | None], list[Note]]:
    """The p-values of two weighted F tests, of one drift for all units and of no trend in it, and their warnings."""
    owner = np.unique(steps.owner, return_inverse=True)[1]
    spans = np.bincount(owner, steps.duration)
    drifts = np.bincount(owner, steps.change) / spans
    rest = steps.change - drifts[owner] * steps.duration
    within, freedom = float(np.sum(rest**2 / steps.duration)), len(owner) - len(spans)
    dust = 1e-20 * float(np.sum(steps.change**2 / steps.duration))
    alike, steady, warnings = None, None, []
    if len(spans) > 1 and freedom:
        between = float(spans @ (drifts - steps.drift) ** 2)
        alike = float(fdtrc(len(spans) - 1, freedom, between / (len(spans) - 1) / ((within + dust) / freedom)))
        if alike < LEVEL:
            warnings.append(units_differ(steps))
    if freedom > 1:
        age = steps.middle - (np.bincount(owner, steps.duration * steps.middle) / spans)[owner]
        trend = float(age @ rest)
        explained = trend**2 / float(steps.duration @ age**2)
        steady = float(fdtrc(1, freedom - 1, explained / (max(within - explained, dust) / (freedom - 1))))
        if steady < LEVEL:
            warnings.append(SPEEDS_UP if trend * steps.drift > 0 else SLOWS_DOWN)
    return {"same_drift": alike, "steady_drift": steady}, warnings


def units_differ(steps: Increments) -> Note:
    owner = np.unique(steps.owner, return_inverse=True)[1]
    drifts = np.bincount(owner, steps.change) / np.bincount(owner, steps.duration)
    return UNITS_DIFFER(low=drifts.min(), high=drifts.max())


def bends(data: Differences, split: Floats) -> tuple[float | None, list[Note]]:
    """The test of no trend in the drift again, where the gauge's error ties each step to the next."""
    freedom = int(np.count_nonzero(data.duration)) - np.count_nonzero(data.span)
    if freedom < 2:
        return None, []
    columns = np.array([data.duration, data.rest, data.duration * (data.middle - data.middle.mean())])
    products = data.by_unit(columns[:, None] * data.solve(split, list(columns))[1][:, 0])
    # Each unit's own rate is taken out first.
    of_rate = products[0] / np.sqrt(np.where(data.span > 0, products[0, 0], np.inf))
    (within, trend), (_, size) = (products.sum(axis=-1) - of_rate @ of_rate.T)[1:, 1:]
    freedom += int(np.count_nonzero(data.duration == 0)) - 1
    explained, dust = trend**2 / size, 1e-20
    steady = float(fdtrc(1, freedom, explained / (max(within - explained, dust) / freedom)))
    return steady, [SPEEDS_UP if trend > 0 else SLOWS_DOWN] * (steady < LEVEL)


def doubts_of_held(steps: Increments, distance: float, mu: Prior | None, nu: Prior | None) -> list[Note]:
    """Tests a held μ against the way covered, and a held ν against the scatter. Any ν in its range may serve."""
    duration, freedom = float(steps.duration.sum()), len(steps.owner) - 1
    # In shares of the way, the way covered is N(m, ν²m) with m = duration/μ, and the squares are ν²m·χ².
    covered, squares = float(steps.change.sum()) / distance, steps.scatter * duration / distance**2
    found = []
    if mu is not None and (nu is not None or freedom):
        expected = duration / mu.value
        gap = -abs(covered - expected)
        tail = ndtr(gap / (nu.high * np.sqrt(expected))) if nu else stdtr(freedom, gap / np.sqrt(squares / freedom))
        if tail < LEVEL / 2:
            found.append(CONTRADICTED(name="μ", value=mu.value, found=duration / covered))
    # Paths that are straight to the last digit were drawn and not measured, and say nothing of ν.
    if nu is not None and freedom and (own := np.sqrt(squares / (freedom + 1) / covered)) >= LEAST_NU:
        # Each side takes the m that suits it best, within bounds that use up a tenth of the level.
        reach = ndtri(1 - LEVEL / 20) / 2
        most = nu.high * (np.sqrt(covered + (reach * nu.high) ** 2) + reach * nu.high)
        least = nu.low * (np.sqrt(covered + (reach * nu.low) ** 2) - reach * nu.low)
        if min(chdtrc(freedom, squares / most**2), chdtr(freedom, squares / least**2)) < 0.45 * LEVEL:
            found.append(CONTRADICTED(name="ν", value=nu.value, found=own))
    return found
