"""Credible bounds: quantiles of the posterior, by quadrature over up to two parameters."""

from collections.abc import Sequence

import numpy as np

from dstu.plugin import BoundMethod, Note, Problem, Quantity, Request, Side, hookimpl, worded

from ._beliefs import WIDE, Belief, beliefs
from ._posterior import Posterior

QUANTILES = Note("bayes-bounds", "Each bound is a quantile of the posterior. The estimates do not use the priors.")
CONFLICT = Note(
    "prior-conflict",
    "The data move the median of {name} to {median:rough}, outside the prior's {low} to {high}. "
    "Check that the prior describes these units.",
    severity="limits",
)
DECIDES = Note(
    "prior-decides",
    "The data hardly confine {name}, which may lie from {low:rough} to {high:rough}, so the bounds depend on its "
    "default prior. Give --prior {name}=LOW:HIGH, or hold it with --fix.",
    severity="limits",
)
_VAGUE = np.log(30)


class Bayes(BoundMethod):
    key = "bayes"
    title = "quantiles of the posterior"
    priority = 5
    takes_beliefs = True

    def objection(self, problem: Problem) -> str | None:
        unknown = len(problem.free) + (problem.ranged is not None)
        if unknown > 2:
            return worded(
                "it integrates over at most two parameters and {unknown} are unknown, so hold some with --fix",
                unknown=unknown,
            )
        if closed := [each.name for each in problem.parameters if each.closed and problem.is_free(each.name)]:
            return worded(
                "its priors cannot reach the end of the range of {closed}, so hold that with --fix", closed=closed[0]
            )
        if any(prior.learnt_from for prior in problem.priors.values()):
            return "it would weigh the entry's range by failures that the range may have been learnt from"
        return problem.no_likelihood

    @np.errstate(all="ignore")
    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        priors = beliefs(request)
        if not priors:
            return [float(each.working(request.problem.starts[0])) for each in quantities]
        if self.key not in request.memo:
            for note in [*(each.note for each in priors), QUANTILES]:
                request.log.step(note)
            request.memo[self.key] = Posterior(request.problem, priors)
            _warn_of_conflict(request, request.memo[self.key])
            _warn_of_vagueness(request, request.memo[self.key], priors)
        if side is Side.UPPER and priors[0].flat_in_hazard:
            return [np.inf] * len(quantities)
        share = request.confidence if side is Side.UPPER else 1 - request.confidence
        return [request.memo[self.key].quantile(each, share) for each in quantities]


def _warn_of_conflict(request: Request, posterior: Posterior) -> None:
    names = [each.name for each in request.problem.parameters]
    for name, (low, high) in request.beliefs.items():
        quantity = _parameter(request.problem, names.index(name))
        median = float(quantity.natural(posterior.quantile(quantity, 0.5)))
        if not low <= median <= high:
            request.log.warn(CONFLICT(name=name, median=median, low=low, high=high))


def _warn_of_vagueness(request: Request, posterior: Posterior, priors: Sequence[Belief]) -> None:
    for prior in priors:
        if prior.note.code == WIDE.code:
            quantity = _parameter(request.problem, prior.parameter)
            low, high = (posterior.quantile(quantity, share) for share in (0.05, 0.95))
            if high - low > _VAGUE:
                request.log.warn(DECIDES(name=quantity.name, low=quantity.natural(low), high=quantity.natural(high)))


def _parameter(problem: Problem, index: int) -> Quantity:
    parameter = problem.parameters[index]
    return Quantity(parameter.name, lambda points: points[..., index], parameter.natural)


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [Bayes()]
