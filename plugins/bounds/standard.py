"""The standard's own bounds. Users must file them, though with few failures they do not hold their level."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dstu.plugin import (
    BoundMethod,
    Estimate,
    Floats,
    Note,
    Problem,
    Quantity,
    Request,
    Side,
    Values,
    hookimpl,
    working_values,
)

from .._standard_law import nu_is_free, prior_nu, relative_life, standard_objection
from ..models._diffusion import k_factor

SCALE = Note(
    "scale-bounds",
    "With m = {failures}, ν/√m = {spread}. The bounds of μ are μ·x(1 − q, ν/√m) = {mu}·{down} = {lower} and "
    "μ·x(q, ν/√m) = {mu}·{up} = {upper}.",
)
SCALE_WITHOUT_FAILURE = Note("zero-failure-upper", "The upper bound of μ is μ·x(q, ν) = {mu}·{up} = {upper}.")
SHAPE = Note(
    "shape-bounds", "V = √((1 + 2ν²)/(2m)) = {spread}. The bounds of ν are ν·K(∓U_q, V) = {lower} and {upper}."
)
CORNERS = Note(
    "indicator-bounds",
    "An indicator's bounds are its least and greatest value over μ in {{{mus:cases}}} and ν in {{{nus:cases}}}.",
)


class Standard(BoundMethod):
    key = "standard"
    title = "the draft standard's formulas"
    priority = 30
    follows_standard = True

    def objection(self, problem: Problem) -> str | None:
        return standard_objection(problem)

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if (key := (self.key, *quantities)) not in request.memo:
            keys = [each.key for each in quantities]
            work = partial(_worked, quantities=quantities)
            found = request.estimate.jointly(work, None if None in keys else (self.key, *keys))
            _explain(request, found.mus, found.nus)
            corners = list(product(found.mus, found.nus))
            request.lower_at[:] = [corners[place] for place in found.lower_at]
            request.memo[key] = found.lower, found.upper
        return list(request.memo[key][int(side is Side.UPPER)])

    def limits_of_many(
        self, problem: Problem, points: Floats, failures: Floats, quantities: Sequence[Quantity]
    ) -> Floats:
        values = _at_corners(*_corners(problem, np.exp(points), failures), quantities)
        return np.array([values.min(axis=2), values.max(axis=2)])


class _Worked(NamedTuple):
    mus: list[float]
    nus: list[float]
    lower: list[float]
    upper: list[float]
    lower_at: list[int]


def _worked(estimates: Sequence[Estimate], quantities: Sequence[Quantity]) -> list[_Worked]:
    values, failures = np.array([each.values for each in estimates]), [each.problem.failures for each in estimates]
    mus, nus = _corners(estimates[0].problem, values, np.array(failures))
    found = _at_corners(mus, nus, quantities).swapaxes(0, 1)
    columns = mus, nus, found.min(axis=2), found.max(axis=2), found.argmin(axis=2)
    return list(map(_Worked, *(each.tolist() for each in columns)))


def _spreads(nu: Values, failures: Values) -> tuple[Values, Values]:
    """ν/√m and V. With no failure the standard's two bounds are those that m = 1 gives."""
    count = np.maximum(failures, 1)
    return nu / np.sqrt(count), np.sqrt((1 + 2 * nu**2) / (2 * count))


def _corners(problem: Problem, estimates: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """For each estimate, both bounds of μ, and the lower, the estimated and the upper ν."""
    mu, nu, level = estimates[:, :1], estimates[:, 1:], problem.confidence
    of_mu, of_nu = _spreads(nu, failures[:, None])
    mus = mu * relative_life(problem.model, np.array([1 - level, level]), of_mu)
    if nu_is_free(problem):
        return mus, nu * k_factor(ndtri(level) * np.array([-1, 0, 1]), of_nu)
    prior = prior_nu(problem)
    return mus, np.array([sorted({prior.low, prior.value, prior.high})] * len(mus))


def _at_corners(mus: Floats, nus: Floats, quantities: Sequence[Quantity]) -> Floats:
    points = np.empty((len(mus), 2, nus.shape[1], 2))
    points[..., 0], points[..., 1] = np.log(mus)[:, :, None], np.log(nus)[:, None]
    return working_values(quantities, points.reshape(1, len(mus), -1, 2))


def _explain(request: Request, mus: list[float], nus: list[float]) -> None:
    problem, log = request.problem, request.log
    assert request.estimate.values is not None
    failures, formulas = problem.failures, problem.model.formulas
    of_mu, of_nu = _spreads(request.estimate.values[1], failures)
    note = SCALE if failures else SCALE_WITHOUT_FAILURE
    mu, (lower, upper) = request.estimate.values[0], mus
    step = note(failures=failures, spread=of_mu, mu=mu, down=lower / mu, up=upper / mu, lower=lower, upper=upper)
    log.step(step.citing(formulas.get(note.code)))
    if nu_is_free(problem):
        log.step(SHAPE(spread=of_nu, lower=nus[0], upper=nus[2]).citing(formulas.get(SHAPE.code)))
    log.step(CORNERS(mus=mus, nus=nus).citing(formulas.get(CORNERS.code)))


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [Standard()]
