"""P(t) = exp(−∫λ) and the mean life ∫P, from a hazard given as a table, a formula or a law."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dstu.api.assessing import Given, split_options
from dstu.core.lives import Lives, Observed
from dstu.inference.settings import DEFAULT_GAMMA, DEFAULT_UNIT
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Floats, Values
from dstu.numerics.roots import find_root
from dstu.options import values as read
from dstu.results.study import Study, listing, rows_of
from dstu.studies.known_law import KnownLaw, expected_law, taken
from dstu.studies.tabulated import by_age, open_table

MEAN = Note("mean-life", "The mean life is {mean:rough4} {unit}.")
NO_MEAN = Note("no-finite-mean", "This hazard gives no finite mean life.")
LINEAR = Note("hazard-linear", "The hazard runs straight from each row to the next.")
STEPWISE = Note("hazard-stepwise", "Each row's hazard holds from the age before up to its own.")
BEFORE = Note("hazard-before-table", "The table starts at {age}. Its first hazard is taken to hold from 0.")
BEYOND = Note(
    "extrapolation",
    "The table ends at {age}, where P is {left:rough}. Its last hazard is taken to go on.",
    severity="limits",
)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_LEVELS = np.concatenate([np.geomspace(1e-12, 1, 80), np.geomspace(1.2, 600, 60)])


@dataclass(frozen=True)
class _Hazard:
    rate: Callable[[Floats], Values]
    total: Callable[[Floats], Values]
    knots: Floats | None = None
    known_mean: float | None = None

    def age_at(self, totals: Floats) -> Floats:
        """The ages at which ∫λ reaches `totals`; infinite where it never does."""
        return np.exp(find_root(lambda x: np.log(self.total(np.exp(x)) / totals), np.zeros(len(totals)), reach=300))

    def mean(self) -> float:
        if self.known_mean is not None:
            return self.known_mean
        ages = self.age_at(_LEVELS)
        if not np.isfinite(ages).all():
            return np.inf
        edges = np.unique([0, *ages, *(() if self.knots is None else self.knots)])
        half = np.diff(edges)[:, None] / 2
        return float(np.sum(half * _WEIGHTS * np.exp(-self.total(edges[:-1, None] + half * (1 + _NODES)))))


@np.errstate(all="ignore")
def hazard(data: Given = None, **options: Any) -> Study:
    """From a table of `time` and `hazard`, the `term` pairs (c, p) of λ = Σ c·t^p, a given law or a group's."""
    terms, stepwise = taken(options, "term", _terms), taken(options, "stepwise", read.switch)
    mean = options.pop("mean", None)
    about, settings = split_options(options)
    log, unit, tabulated = Log(), None, data is not None and not isinstance(data, Lives | Observed)
    sources = [data is not None, bool(terms), data is None and bool(settings.model or settings.fix or mean)]
    if sum(sources) != 1 or (tabulated and (settings.model or settings.fix or settings.nu or mean)):
        raise InputError("Give the hazard in one way: a table, --term, or a law with --model and --fix or --mean.")
    if stepwise and not tabulated:
        raise InputError("--stepwise is for a table of hazards. Leave it out.")
    if terms:
        given = _of_terms(terms)
    elif data is None or isinstance(data, Lives | Observed):
        given = _of_law(expected_law(data, about, settings, mean, log)[0])
    else:
        ages, rates, unit = by_age(open_table(data, about), "hazard", log)
        given = _of_table(ages, rates, bool(stepwise), log)
    unit, gammas = settings.unit or unit or DEFAULT_UNIT, np.array(settings.gamma or [DEFAULT_GAMMA])
    lives, mean_life = given.age_at(-np.log(gammas)), given.mean()
    usual = given.age_at(-np.log([0.99, 0.9, 0.5, 0.1, 0.01])) if given.knots is None else given.knots
    times = np.array(settings.at) if settings.at else usual[np.isfinite(usual)]
    if given.knots is not None:
        end, left = given.knots[-1], float(np.exp(-np.asarray(given.total(given.knots))[-1]))
        if left > 0.001 or max(times.max(), lives.max()) > end:
            log.warn(BEYOND(age=end, left=left))
    rate, total = given.rate(times), given.total(times)
    curve = {"time": times, "hazard": rate, "reliability": np.exp(-total), "density": rate * np.exp(-total)}
    age = phrase("age, {unit}", unit=unit)
    shown = {"hazard": (phrase("hazard"), ".3e"), "reliability": (phrase("P"), "rough4")}
    return Study.of(
        "hazard",
        [MEAN(mean=mean_life, unit=unit) if np.isfinite(mean_life) else NO_MEAN],
        log,
        [
            listing("curve", phrase("By age"), time=(age, ""), **shown),
            listing("gamma_lives", phrase("γ-percent life"), gamma=(phrase("γ"), "percent"), life=(age, "rough4")),
        ],
        unit=unit,
        mean_life=mean_life,
        curve=rows_of(curve),
        gamma_lives=rows_of({"gamma": gammas, "life": lives}),
    )


def _terms(value: Any, name: str) -> list[tuple[float, float]]:
    terms = read.pairs(value, name)
    if any(factor <= 0 or power <= -1 for factor, power in terms):
        raise InputError("--term needs a factor above 0, then a power above −1, such as --term 2e-8 1.")
    return terms


def _of_terms(terms: list[tuple[float, float]]) -> _Hazard:
    return _Hazard(
        lambda t: sum(factor * t**power for factor, power in terms),
        lambda t: sum(factor * t ** (power + 1) / (power + 1) for factor, power in terms),
    )


def _of_law(law: KnownLaw) -> _Hazard:
    law.need_scale()
    model, theta = law.model, law.theta
    return _Hazard(
        lambda t: model.hazard(t, *theta), lambda t: model.cumulative_hazard(t, *theta), None, float(model.mean(*theta))
    )


def _of_table(ages: Floats, rates: Floats, stepwise: bool, log: Log) -> _Hazard:
    log.step(STEPWISE if stepwise else LINEAR)
    knots = ages
    if ages[0] > 0:
        if not stepwise:
            log.warn(BEFORE(age=ages[0]))
        ages, rates = np.append(0, ages), np.append(rates[0], rates)
    # Each piece has a hazard at its start and a slope. The last piece has no end.
    level = np.append(rates[1:], rates[-1]) if stepwise else rates
    width = np.diff(ages)
    slope = np.zeros(len(ages)) if stepwise else np.append(np.diff(rates) / width, 0)
    before = np.append(0, np.cumsum(width * (level[:-1] + slope[:-1] * width / 2)))

    def rate(t: Floats) -> Values:
        piece = np.maximum(np.searchsorted(ages, t) - 1, 0)
        return np.maximum(level[piece] + slope[piece] * (t - ages[piece]), 0)

    def total(t: Floats) -> Values:
        piece = np.maximum(np.searchsorted(ages, t) - 1, 0)
        return np.asarray(before[piece] + (t - ages[piece]) * (level[piece] + rate(t)) / 2)

    return _Hazard(rate, total, knots)
