"""P(t) = exp(−∫λ) and the mean life ∫P, from a hazard given as a table, a formula or a law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dstu.plugin import (
    Context,
    Floats,
    GroupData,
    InputError,
    Lives,
    Log,
    Note,
    Study,
    Values,
    find_root,
    listing,
    phrase,
    rows_of,
)

from .._known_law import KnownLaw, expected_law
from .options import HazardOptions
from .reading import by_age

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


def hazard(context: Context, options: HazardOptions) -> Study:
    given, log = _given(context, options), context.log
    settings = context.settings
    unit, gammas = settings.unit, np.array(settings.gamma)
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
    return context.result(
        [MEAN(mean=mean_life, unit=unit) if np.isfinite(mean_life) else NO_MEAN],
        [
            listing("curve", phrase("By age"), time=(age, ""), **shown),
            listing("gamma_lives", phrase("γ-percent life"), gamma=(phrase("γ"), "percent"), life=(age, "rough4")),
        ],
        unit=unit,
        mean_life=mean_life,
        curve=rows_of(curve),
        gamma_lives=rows_of({"gamma": gammas, "life": lives}),
    )


def _given(context: Context, options: HazardOptions) -> _Hazard:
    data, settings, mean = context.data, context.settings, options.mean
    tabulated = data is not None and not isinstance(data, Lives | GroupData)
    sources = [data is not None, bool(options.term), data is None and bool(settings.model or settings.fix or mean)]
    if tabulated and settings.nu:
        raise InputError("Give the hazard in one way: --nu is for a law, and this is a table.")
    if sum(sources) != 1 or (tabulated and (settings.model or settings.fix or mean)):
        raise InputError("Give the hazard in one way: a table, --term, or a law with --model and --fix or --mean.")
    if options.stepwise and not tabulated:
        raise InputError("--stepwise is for a table of hazards. Leave it out.")
    if data is None or tabulated:
        context.ignore("plan", "confidence")
    if not (options.term or tabulated):
        law = expected_law(context, mean)
        if context.seen is not None and context.seen.failures:
            context.ignore("confidence")
        return _of_law(law)
    context.ignore("equipment", "process", "nu", "nu_range", "catalogue", "free_nu", "estimator")
    if options.term:
        context.ignore(*context.reading)
        return _of_terms(options.term)
    return _of_table(*by_age(context, "hazard"), options.stepwise, context.log)


def _of_terms(terms: Sequence[tuple[float, float]]) -> _Hazard:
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
