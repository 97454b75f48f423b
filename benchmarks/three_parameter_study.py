"""How often bounds and forecasts hold under laws of three parameters or more, on lives that SciPy draws.

python benchmarks/three_parameter_study.py bounds|forecasts [--samples N] [--only TEXT]
"""

import argparse
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

import dstu
from dstu.plugin import Estimand, Log, Model, Parameter, Side, hookimpl
from dstu.runtime.registry import registry
from dstu_plugins.studies._prediction import counts as prediction

LEVEL = 0.9


class Blend:
    """The share `share` of the units follow one of SciPy's laws. The rest follow another, or never fail."""

    def __init__(self, first, share=1.0, second=None):
        self.first, self.share, self.second = first, share, second

    def sf(self, ages):
        return self.share * self.first.sf(ages) + (1 - self.share) * (self.second.sf(ages) if self.second else 1)

    def rvs(self, size, rng):
        others = self.second.rvs(size, random_state=rng) if self.second else np.inf
        return np.where(rng.random(size) < self.share, self.first.rvs(size, random_state=rng), others)

    def life(self, gamma):
        return self.first.ppf((1 - gamma) / self.share) if 1 - gamma < self.share else math.inf


class Case(NamedTuple):
    model: str
    law: Blend
    units: int
    stop: float
    """The age at which watching ends."""
    latest_entry: float = 0.0
    inspected: float = 0.0
    """The time between inspections, if failures are found only there."""
    renewed: bool = True
    """Whether a unit that fails in a forecast's period is replaced."""


def weibull(shape, threshold=0.0, share=1.0):
    return Blend(stats.weibull_min(shape, threshold), share)


BOUNDS = {
    "Threshold 1, shape 3; 20 units, all failed": Case("threshold", weibull(3, 1), 20, 9),
    "Threshold 1, shape 1.5; 20 units, all failed": Case("threshold", weibull(1.5, 1), 20, 20),
    "Threshold 1, shape 1; 30 units, 19 failures": Case("threshold", weibull(1, 1), 30, 2),
    "Threshold 1, shape 0.7; 30 units, 19 failures": Case("threshold", weibull(0.7, 1), 30, 2),
    "Threshold 0, shape 2; 30 units, 19 failures": Case("threshold", weibull(2), 30, 1),
    "Threshold 0, shape 2; 40 units, 6 failures": Case("threshold", weibull(2), 40, 0.4),
    "Threshold 0.5, shape 2; 40 units, 6 failures": Case("threshold", weibull(2, 0.5), 40, 0.9),
    "Threshold 0.5, shape 2; 40 units, late entry": Case("threshold", weibull(2, 0.5), 40, 1.5, latest_entry=1.2),
    "Threshold 0.5, shape 2; 40 units, inspected": Case("threshold", weibull(2, 0.5), 40, 1.6, inspected=0.2),
    "Threshold 1, lognormal; 30 units, 21 failures": Case("threshold:lognormal", Blend(stats.lognorm(0.7, 1)), 30, 2.5),
    "Share 0.2, old survivors; 100 units, 20 failures": Case("defective", weibull(2, share=0.2), 100, 3),
    "Share 0.05, old survivors; 120 units, 6 failures": Case("defective", weibull(1, share=0.05), 120, 5),
    "Share 0.3, young survivors; 150 units, 14 failures": Case("defective", weibull(2, share=0.3), 150, 0.6),
    "Share 1, young survivors; 60 units, 13 failures": Case("defective", weibull(2), 60, 0.5),
    "Share 0.5; 60 units, late entry": Case("defective", weibull(2, share=0.5), 60, 1.5, latest_entry=0.8),
}
FORECASTS = {
    "Threshold 1, shape 2; 60 units, 13 failures": Case("threshold", weibull(2, 1), 60, 1.5),
    "Threshold 0, shape 2; 60 units, 13 failures": Case("threshold", weibull(2), 60, 0.5),
    "Threshold 1, shape 1; 60 units, 6 failures": Case("threshold", weibull(1, 1), 60, 1.1),
    "Share 0.3; 100 units, 19 failures": Case("defective", weibull(2, share=0.3), 100, 1),
    "Share 1; 60 units, 13 failures": Case("defective", weibull(2), 60, 0.5),
    "An outside threshold law, shape 3; 80 units, 32 failures": Case("shifted", weibull(3, 0.5), 80, 1.3),
    "A mixture of two Weibull laws; 120 units, 60 failures; no renewal": Case(
        "mixture", Blend(stats.weibull_min(2, 0, 0.2), 0.25, stats.weibull_min(4, 0, 1.25)), 120, 1, renewed=False
    ),
}
AHEAD = 0.3
"""A forecast's period, as a share of the survivors' age."""


class Shifted(Model):
    """A three-parameter Weibull law as an outside author would write it, with no closed parameter."""

    key = "shifted"
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"), Parameter("start", scales_time=True))

    def guess(self, typical, spread):
        return 0.8 * typical, 1 / spread, 0.2 * typical

    def log_survival(self, t, scale, shape, start):
        return -((np.maximum(t - start, 0) / scale) ** shape)

    def log_density(self, t, scale, shape, start):
        z = np.maximum(t - start, 0) / scale
        return np.where(z > 0, np.log(shape / scale) + (shape - 1) * np.log(z) - z**shape, -np.inf)

    def inverse_log_survival(self, log_p, scale, shape, start):
        return start + scale * (-log_p) ** (1 / shape)

    @hookimpl
    def dstu_models(self):
        return [self]


def draw(case, rng, stratum):
    """Where all are watched from new, the number of failures is its law's quantile at `stratum`, to cut the noise."""
    ages, entry = case.law.rvs(40 * case.units, rng), case.latest_entry * rng.random(40 * case.units)
    seen = np.flatnonzero(ages > entry)[: case.units]
    if not case.latest_entry:
        failures = int(stats.binom.ppf(stratum, case.units, 1 - case.law.sf(case.stop)))
        failed, running = np.flatnonzero(ages < case.stop), np.flatnonzero(ages >= case.stop)
        seen = np.append(failed[:failures], running[: case.units - failures])
    ages, entry = ages[seen], entry[seen]
    if not case.inspected:
        return dstu.Lives.from_times(np.minimum(ages, case.stop), ages < case.stop, entry=entry)
    before = np.minimum(np.floor(ages / case.inspected) * case.inspected, case.stop)
    return dstu.Lives.of(before, np.where(ages < case.stop, before + case.inspected, np.inf))


def fits(case, samples, seed):
    """A fit for each sample, but for those that are refused."""
    rng = np.random.default_rng(seed)
    for stratum in (np.arange(samples) + 0.5) / samples:
        try:
            yield dstu.fit(draw(case, rng, stratum).canonical(), model=case.model, bounds="calibrated", no_check=True)
        except dstu.InputError:
            continue


def bounds_held(case, samples, seed=1):
    """The share of samples that got an answer, and among those the share in which each calibrated bound holds."""
    law, later = case.law, min(1.3 * case.stop, case.law.first.ppf(0.95))
    added = law.share if case.model.startswith("defective") else law.first.support()[0]
    asked = [
        (Estimand.of("added", lambda *theta: theta[-1], "real"), added),
        (Estimand.gamma_life(0.99), law.life(0.99)),
        (Estimand.gamma_life(0.9), law.life(0.9)),
        (Estimand.reliability(later), law.sf(later)),
    ]
    estimands, truth = [each for each, _ in asked], np.array([each for _, each in asked])
    held = [
        [*(fit.limits(estimands, Side.LOWER, Log()) <= truth), fit.limits(estimands[:1], Side.UPPER, Log())[0] >= added]
        for fit in fits(case, samples, seed)
    ]
    lower, *indicators, upper = np.mean(held, axis=0)
    return len(held) / samples, lower, upper, *indicators


def chances_of_one(case, rng):
    """Of 0, 1, 2, … failures in the period, at a position whose unit has reached the age `stop`."""
    lives = np.minimum(case.law.rvs((400_000, 6 if case.renewed else 1), rng), 1e9)
    ends = lives[lives[:, 0] > case.stop].cumsum(axis=1)
    return np.bincount((ends <= case.stop * (1 + AHEAD)).sum(axis=1)) / len(ends)


@np.errstate(all="ignore")
def forecasts_held(case, samples, seed=1):
    """The share that got an answer, and the chances that its limits and spares hold. Each is scored on all futures."""
    one, scores = chances_of_one(case, np.random.default_rng(seed)), []
    ages = np.array([case.stop], float)
    for sample, fit in enumerate(fits(case, samples, seed)):
        survivors = case.units - fit.problem.failures
        period = prediction.Period(ages, np.array([survivors]), AHEAD * case.stop, case.renewed)
        found = prediction.predict(fit.problem, period, 0.95, sample)
        ahead = np.polynomial.polynomial.polypow(one, survivors)
        held = ahead[found.lower :].sum(), ahead[: found.upper + 1].sum(), ahead[: found.spares + 1].sum()
        scores.append((*held, found.upper - found.lower, np.ptp(ahead.cumsum().searchsorted([1 - LEVEL, LEVEL]))))
    *chances, width, least = np.mean(scores, axis=0).tolist()
    return len(scores) / samples, *chances, width / least


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["bounds", "forecasts"])
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--only", default="", help="Only the cases with this text in their name.")
    given = parser.parse_args()
    registry().add(Shifted, "benchmark", "", "shifted")
    if given.table == "bounds":
        headings = ["Lower bound of it", "Upper bound of it", "99% life", "90% life", "P(t)"]
        cases, score = BOUNDS, bounds_held
    else:
        headings = ["90% lower limit", "90% upper limit", "Spares for 95%", "Width"]
        cases, score = FORECASTS, forecasts_held
    print("|", " | ".join(["Case", "Answered", *headings]), "|\n" + "|---" * (len(headings) + 2) + "|")
    for name in filter(lambda each: given.only in each, cases):
        answered, *figures = score(cases[name], given.samples)
        cells = [f"{x:.2f}" if heading == "Width" else f"{x:.1%}" for heading, x in zip(headings, figures, strict=True)]
        print("|", " | ".join([name, f"{answered:.0%}", *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
