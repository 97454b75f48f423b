"""What a planned test will take and give: its duration, its failures, and the precision found by simulation."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri

from dstu.plugin import Batch, Lives, generator, maximise

from .._known_law import KnownLaw
from .trial import Trial

_FEWEST_RUNS, _MOST_RUNS, _USUAL_LIVES = 200, 4000, 400_000
_POSITIONS = 20_000


def _runs(trial: Trial, fewest: int = _FEWEST_RUNS) -> int:
    lives = trial.units + trial.renews * trial.failures
    return int(np.clip(_USUAL_LIVES // lives, fewest, _MOST_RUNS))


def spread_of(law: KnownLaw) -> float:
    """ν; for a law that has none, the relative standard error of its scale from one failure, which plays ν's part."""
    if law.nu_index is not None:
        return law.theta[law.nu_index]
    nodes, weights = np.polynomial.laguerre.laggauss(60)
    ages, step = law.model.inverse_log_survival(-nodes, *law.theta), 1e-5
    up, down = (law.model.log_density(ages * np.exp(each), *law.theta) for each in (step, -step))
    return float((weights @ (1 + (up - down) / (2 * step)) ** 2) ** -0.5)


def durations(trial: Trial, law: KnownLaw, chances: list[float], seed: int) -> list[float]:
    """The times by which the trial's failures have come, with each of these chances."""
    if trial.renews:
        # The larger the test, the less its duration varies, so a few runs serve.
        stops = replace(trial, duration=None).draw(law, generator([seed, 1]), _runs(trial, 3)).stop
        return list(np.quantile(stops, chances))
    shares = betaincinv(trial.failures, trial.units - trial.failures + 1, chances)
    return list(np.asarray(law.model.quantile(shares, *law.theta)))


def failures_of_one(law: KnownLaw, duration: float, renews: bool, seed: int) -> float:
    """The failures that one position is expected to have."""
    first = float(law.model.cdf(duration, *law.theta))
    if not renews:
        return first
    size = max(int(_POSITIONS / max(duration / float(law.model.quantile(0.5, *law.theta)) / 10, 1)), 20)
    runs = Trial(1, 0, True, duration).draw(law, generator([seed, 2]), size)
    return first + float(np.sum(runs.failed & (runs.start > 0))) / size


@np.errstate(all="ignore")
def precision(trial: Trial, law: KnownLaw, target: int, spread: float, level: float, seed: int) -> dict[str, Any]:
    """Runs the test many times, and estimates the parameter `target` from each run by maximum likelihood."""
    size, free = _runs(trial), sorted({law.scale_index, target})
    runs = trial.draw(law, generator(seed), size)
    batch = Batch.of(law.model, Lives.from_times(runs.age, runs.failed), runs.run, size)
    truth = np.array([each.working(value) for each, value in zip(law.model.parameters, law.theta, strict=True)])
    failures = np.bincount(runs.run, runs.failed, size)
    top = maximise(lambda points, rows: batch.take(rows).slopes(points, free, 2), np.tile(truth, (size, 1)), free)
    found = top.found & (failures > 0)
    figures = {"runs": size, "failures": failures.mean(), "no_estimate": 1 - found.mean()}
    if not found.any():
        return figures | {"error": None, "lower_holds": None}
    ratio = np.exp(truth[target] - top.point[found, target])
    low, high = np.quantile(ratio, [1 - level, level])
    claimed = np.exp(-2 * np.arcsinh(ndtri(level) * spread / np.sqrt(failures[found]) / 2))
    return figures | {"error": (high - low) / 2, "lower_holds": np.mean(claimed <= ratio)}
