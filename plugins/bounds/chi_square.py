"""The exponential law's exact bounds: the mean lies between 2S/χ²_q and 2S/χ²_(1 − q)."""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from dstu.plugin import BoundMethod, Lives, Note, Problem, Quantity, Request, Side, hookimpl, worded

_POINTS = 33
_STOP_AT_FAILURE = ("NUN", "NUr", "NRr", "NMr")

AT_FAILURE = Note(
    "chi-square-failure-terminated",
    "Observation ended at a failure, so the mean's bounds are 2S/χ², with S = {total_time} and "
    "2r = {degrees} degrees of freedom.",
)
AT_TIME = Note(
    "chi-square-time-terminated",
    "Observation did not end at a failure, so the mean's bounds are 2S/χ², with S = {total_time} and "
    "2r + 2 = {lower} degrees of freedom for the lower, 2r = {upper} for the upper.",
)
RANDOM_TOTAL = Note(
    "chi-square-approximate",
    "The χ² bounds are exact where the total time or the number of failures was set beforehand. "
    "The plan {plan} sets neither, so here they are an approximation.",
)


class ChiSquare(BoundMethod):
    key = "chi-square"
    title = "the exponential law's χ² bounds"
    priority = 2
    holds_level = True

    def objection(self, problem: Problem) -> str | None:
        if not problem.model.memoryless or len(problem.parameters) != 1:
            return worded("it is for the exponential law, not {key}", key=problem.model.key)
        if problem.plan is None:
            return "it is for one table of lives, or for totals"
        if not problem.free:
            return "the mean is held, so there is nothing to bound"
        if isinstance(problem.data, Lives) and problem.data.interval.any():
            return "it needs the total operating time, which failures found at inspections leave unknown"
        return problem.no_likelihood

    def limits(self, request: Request, quantities: Sequence[Quantity], side: Side) -> Sequence[float]:
        problem, level = request.problem, request.confidence
        assert problem.plan is not None
        failures, total, plan = problem.failures, problem.data.total_time, problem.plan.key
        at_failure = failures > 0 and plan in _STOP_AT_FAILURE
        if at_failure:
            request.log.step(AT_FAILURE(total_time=total, degrees=2 * failures))
        else:
            request.log.step(AT_TIME(total_time=total, lower=2 * failures + 2, upper=2 * failures))
            if failures and not problem.plan.repairs and plan != "NRT":
                request.log.step(RANDOM_TOTAL(plan=plan))
        if not failures and side is Side.UPPER:
            return [np.inf] * len(quantities)
        # Half of a χ² with 2k degrees of freedom is a gamma variable of shape k.
        means = [total / gammaincinv(failures if at_failure else failures + 1, level)]
        if failures:
            means.append(total / gammainccinv(failures, level))
        ends = np.array([problem.point([mean / problem.model.mean(1.0)]) for mean in means])
        # A quantity need not be monotone in the mean.
        points = np.linspace(ends[0], ends[-1], _POINTS)
        return [side * float(np.max(side * each.working(points))) for each in quantities]


@hookimpl
def dstu_bounds() -> list[BoundMethod]:
    return [ChiSquare()]
