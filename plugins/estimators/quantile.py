"""The standard's estimator for one to six failures: each age over its quantile at the prior ν, averaged."""

import numpy as np

from dstu.plugin import FEW_FAILURES, Estimate, Estimator, Floats, Lives, Log, Note, Problem, hookimpl

from .._standard_law import is_standard, nu_is_free, nu_name, prior_nu, relative_life, standard_objection
from .mle import MaximumLikelihood, maximum_likelihood

_POINTS_SHOWN = 40

FEW_SINGLE = Note(
    "estimator-few-failures",
    "The estimator is quantile, since there are no more than 6 failures. Its formula is for singly censored data.",
)
FEW_MULTIPLE = Note(
    "estimator-few-failures",
    "The estimator is quantile, since there are no more than 6 failures. Its formula is for multiply censored data.",
)
POINT = Note("quantile-point", "At t = {age}: k = {count}, F = {share}, x(F, ν) = {x}, t/x = {ratio}.")
SINGLE = Note(
    "quantile-single", "Singly censored, so over the failures, with F = j/N: μ = Σ(k·t/x)/Σk = {total}/{count} = {mu}."
)
MULTIPLE = Note(
    "quantile-multiple",
    "Multiply censored, so over all lives, with F by Kaplan–Meier: μ = Σ(k·t/x)/Σk = {total}/{count} = {mu}.",
)
LEFT_OUT = Note(
    "points-left-out",
    "The quantile formula leaves out {count} of the lives, since F is 0 or 1 at their age. "
    "The standard is silent there.",
)
NOT_PLAIN = Note(
    "quantile-not-applicable",
    "The quantile formula cannot take late entry or failures found at inspections, so mle is used, with the prior ν.",
)
NO_POINTS = Note(
    "quantile-not-applicable",
    "F is 0 or 1 at every age, which leaves the quantile formula nothing, so mle is used, with the prior ν.",
)


class Quantile(Estimator):
    key = "quantile"
    title = "the standard's formula for few failures"
    priority = 20
    follows_standard = True

    def recommends(self, problem: Problem) -> Note | None:
        if not is_standard(problem.model) or nu_is_free(problem) or not 1 <= problem.failures <= FEW_FAILURES:
            return None
        return FEW_SINGLE if _is_single(problem) else FEW_MULTIPLE

    def objection(self, problem: Problem) -> str | None:
        if not isinstance(problem.data, Lives) or not problem.failures:
            return "the quantile formula needs the age of at least one failure"
        if objection := standard_objection(problem):
            return objection
        if nu_name(problem) not in problem.priors or (nu_is_free(problem) and problem.failures <= FEW_FAILURES):
            return "the quantile formula needs a prior ν and cannot estimate one"
        return None

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        problem = problem.holding(nu_name(problem))
        lives, nu = problem.data, prior_nu(problem).value
        assert isinstance(lives, Lives)
        single = _is_single(problem)
        ages, counts, shares = _points(lives, single)
        usable = (shares > 0) & (shares < 1)
        if not lives.plain or not usable.any():
            log.warn(NO_POINTS if lives.plain else NOT_PLAIN)
            return Estimate(maximum_likelihood(problem, log).values, problem, MaximumLikelihood.key)
        if not usable.all():
            log.warn(LEFT_OUT(count=round(counts[~usable].sum())))
        ages, counts, shares = ages[usable], counts[usable], shares[usable]
        # F never falls, and is the same from one failure to the next.
        rises = np.concatenate([[True], shares[1:] != shares[:-1]])
        xs = relative_life(problem.model, shares[rises], nu)[rises.cumsum() - 1]
        mu = float((ages / xs * counts).sum() / counts.sum())
        if len(ages) <= _POINTS_SHOWN:
            for age, count, share, x, ratio in np.array([ages, counts, shares, xs, ages / xs]).T.tolist():
                log.steps.append(POINT(age=age, count=round(count), share=share, x=x, ratio=ratio))
        note = SINGLE if single else MULTIPLE
        log.step(
            note(total=mu * counts.sum(), count=round(counts.sum()), mu=mu).citing(
                problem.model.formulas.get(note.code)
            )
        )
        return Estimate((mu, nu), problem)


def _is_single(problem: Problem) -> bool:
    return problem.plan is not None and problem.plan.censoring != "multiple"


def _points(lives: Lives, single: bool) -> tuple[Floats, Floats, Floats]:
    """Each age in the sum, the lives that it stands for, and F there. At a tied age, failures come first."""
    ages, which = np.unique(lives.left, return_inverse=True)
    counts = np.bincount(which, lives.count).astype(float)
    failed = np.bincount(which, lives.count * lives.failed).astype(float)
    if single:
        return ages[failed > 0], failed[failed > 0], np.cumsum(failed[failed > 0]) / lives.units
    at_risk = lives.units - np.cumsum(counts) + counts
    return ages, counts, 1 - np.cumprod(1 - failed / at_risk)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [Quantile()]
