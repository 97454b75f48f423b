"""Bounds of P(t) at many ages, by the methods that an assessment used."""

import math
from dataclasses import dataclass

import numpy as np

from dstu.core.lives import Data, Lives, Totals
from dstu.core.protocols import Request, Side
from dstu.drawing.law import Law
from dstu.drawing.steps import MOST_ROWS, condensed
from dstu.inference.estimands import question, reliability
from dstu.inference.limits import limits_by
from dstu.inference.pipeline import build_problem
from dstu.inference.selection import choose_bounds, choose_estimator
from dstu.inference.settings import Settings
from dstu.messages.errors import DstuError
from dstu.messages.notes import Log
from dstu.numerics.arrays import Floats
from dstu.results.assessment import Assessment
from dstu.runtime.blame import blaming_plugins

_NODES = 7
_SAME = 0.02
"""Today's figures may differ from the stored ones by this share: a simulation's last digit can move them."""


@dataclass(frozen=True)
class Band:
    ages: Floats
    lower: Floats
    upper: Floats
    rough: bool
    """Whether it is from condensed lives."""


@np.errstate(all="ignore")
def band(lives: Lives | None, result: Assessment, settings: Settings, law: Law, ages: Floats) -> Band | None:
    """The widest of the result's methods at each age. None unless today's fit is the result's own."""
    if (data := lives or _totals(result)) is None:
        return None
    rough = isinstance(data, Lives) and len(data) > MOST_ROWS and not data.repaired
    if isinstance(data, Lives) and rough:
        data = condensed(data)
    stated = [age for age, _ in stated_points(result) if ages[0] < age < ages[-1]]
    nodes = np.unique([*np.geomspace(ages[0], ages[-1] / 3, _NODES), *np.linspace(0.45, 1, _NODES) * ages[-1], *stated])
    try:
        with blaming_plugins():
            found = _limits(data, result, settings, nodes)
    except DstuError:
        return None
    if found is None or np.isnan(found[0]).all():
        return None
    ages = np.union1d(ages, nodes)
    lower, upper = (_between(law, nodes, limits, ages, gone) for limits, gone in zip(found, (0.0, 1.0), strict=True))
    for age, chance in stated_points(result):
        lower = np.where(ages >= age, np.minimum(lower, chance), lower)
    return Band(ages, lower, upper, rough)


def stated_points(result: Assessment) -> list[tuple[float, float]]:
    """The result's lower bounds that lie in the plane of age and P. Those of units in series do not."""
    points = []
    for each in map(result.defensible, range(len(result.indicators) if (result.series or 1) == 1 else 0)):
        if each.lower and each.name == "gamma_life":
            points.append((each.lower, each.arguments["gamma"]))
        elif each.lower and each.name == "reliability":
            points.append((each.arguments["time"], each.lower))
    return points


def _totals(result: Assessment) -> Totals | None:
    times = [note.values["total_time"] for note in result.reasons if "total_time" in note.values]
    return Totals(times[0], result.failures, result.units) if times else None


def _limits(data: Data, result: Assessment, settings: Settings, nodes: Floats) -> tuple[Floats, Floats] | None:
    """On the working scale of a probability."""
    problem = build_problem(data, settings.resolved(), Log())[0]
    estimate = choose_estimator(problem, settings.estimator)[0].estimate(problem, Log())
    problem, stored = estimate.problem, [each.estimate for each in result.parameters.values()]
    if (problem.model.key, data.failures) != (result.model, result.failures):
        return None
    if not all(map(_same, estimate.values or (), stored)):
        return None
    request, lead = Request(estimate, result.seed, Log(), settings.prior or {}), result.lead
    quantities, lows, highs = [reliability(age).quantity(problem) for age in nodes.tolist()], [], []
    for figures in filter(None, (result, result.cross_check)):
        method = choose_bounds(problem, figures.bounds)
        check = question(lead.name, **lead.arguments).quantity(problem, result.series or 1, method.follows_standard)
        *low, today = limits_by(method, request, [*quantities, check], Side.LOWER)
        now, then = float(check.natural(today)), figures.indicators[result.lead_index].lower
        if lead.is_probability and then and then > 0.5:
            now, then = 1 - now, 1 - then
        if not _same(now, then):
            return None
        lows.append(low)
        # With no failure an upper bound is only a convention.
        highs.append(limits_by(method, request, quantities, Side.UPPER) if data.failures else nodes * np.inf)
    return np.min(lows, axis=0), np.max(highs, axis=0)


def _same(today: float, stored: float | None) -> bool:
    return not stored or math.isclose(today, stored, rel_tol=_SAME, abs_tol=1e-14)


def _between(law: Law, nodes: Floats, limits: Floats, ages: Floats, gone: float) -> Floats:
    """A bound is nearly straight on the law's own paper, so it is interpolated there. `gone` is P with no bound."""
    places = np.log(law.model.inverse_log_survival(-np.exp(-limits), *law.theta))
    known, outward = np.isfinite(places), 1 - 2 * gone
    if not known.any():
        return np.full(len(ages), gone)
    shift = outward * _above(np.log(ages), np.log(nodes[known]), outward * (places - np.log(nodes))[known])
    chances, missing = law.survival(ages * np.exp(shift)), np.interp(ages, nodes, ~known) > 0
    # A bound of 0 or 1 has no place on the paper. Next to one, take the wider of the two interpolations.
    inside = np.interp(ages, nodes, np.nan_to_num(np.exp(-np.exp(-limits)), nan=gone))
    return np.where(missing, np.minimum(chances, inside) if gone == 0 else np.maximum(chances, inside), chances)


def _above(x: Floats, nodes: Floats, values: Floats) -> Floats:
    """An interpolation that errs upwards: where a curve bulges over its chord, twice the bulge is added."""
    chords = np.interp(x, nodes, values)
    if len(nodes) < 3:
        return np.asarray(chords)
    bend = np.pad(-np.diff(np.diff(values) / np.diff(nodes)) / (nodes[2:] - nodes[:-2]), 1, "edge").clip(0)
    piece = (np.searchsorted(nodes, x) - 1).clip(0, len(nodes) - 2)
    bulge = np.maximum(bend[piece], bend[piece + 1]) * ((x - nodes[piece]) * (nodes[piece + 1] - x)).clip(0)
    return np.asarray(chords + 2 * bulge)
