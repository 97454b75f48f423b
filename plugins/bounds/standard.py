"""The standard's own bounds. Users must file them, though with few failures they do not hold their level."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from dstu.plugin import BoundMethod, Floats, Note, Problem, Quantity, Request, Side, hookimpl

from .._standard_law import nu_is_free, prior_nu, relative_life, standard_objection
from ..models._diffusion import k_factor

SCALE = Note(
    "scale-bounds",
    "With m = {failures}, ν/√m = {spread}. The bounds of μ are μ·x(1 − q, ν/√m) = {lower} and μ·x(q, ν/√m) = {upper}.",
)
SCALE_WITHOUT_FAILURE = Note("zero-failure-upper", "The upper bound of μ is μ·x(q, ν) = {upper}.")
SHAPE = Note(
    "shape-bounds", "V = √((1 + 2ν²)/(2m)) = {spread}. The bounds of ν are ν·K(∓U_q, V) = {lower} and {upper}."
)
CORNERS = Note(
    "indicator-bounds", "An indicator's bounds are its least and greatest value over μ in {mus} and ν in {nus}."
)


class Standard(BoundMethod):
    key = "standard"
    title = "the draft standard's formulas"
    priority = 30
    follows_standard = True

    def objection(self, problem: Problem) -> str | None:
        return standard_objection(problem)

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        if self.key not in request.memo:
            request.memo[self.key] = _corners(request)
        values = np.array([quantity.working(request.memo[self.key]) for quantity in quantities])
        return list(side * (side * values).max(axis=1))


def _corners(request: Request) -> Floats:
    """Both bounds of μ, each with the lower, the estimated and the upper ν."""
    problem, level, log = request.problem, request.confidence, request.log
    assert request.estimate.values is not None
    (mu, nu), failures, formulas = request.estimate.values, problem.failures, problem.model.formulas

    # With no failure the standard's two bounds are those that m = 1 gives.
    spread = nu / math.sqrt(max(failures, 1))
    mus = mu * relative_life(problem.model, np.array([1 - level, level]), spread)
    note = SCALE if failures else SCALE_WITHOUT_FAILURE
    log.step(note(failures=failures, spread=spread, lower=mus[0], upper=mus[1]).citing(formulas.get(note.code)))

    if nu_is_free(problem):
        spread = math.sqrt((1 + 2 * nu**2) / (2 * failures))
        nus = nu * k_factor(ndtri(level) * np.array([-1, 0, 1]), spread)
        log.step(SHAPE(spread=spread, lower=nus[0], upper=nus[2]).citing(formulas.get(SHAPE.code)))
    else:
        nus = np.unique([prior_nu(problem).low, nu, prior_nu(problem).high])
    log.step(CORNERS(mus=mus, nus=nus).citing(formulas.get(CORNERS.code)))
    return np.log([(each_mu, each_nu) for each_mu in mus for each_nu in nus])


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [Standard()]
