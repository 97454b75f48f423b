"""The standard's estimator for no failure at all."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from dstu.plugin import Estimate, Estimator, InputError, Lives, Log, Note, Problem, hookimpl, worded

from .._no_failure import where_each_survives
from .._standard_law import is_standard, nu_is_free, prior_nu, relative_life

FEWEST_UNITS = 4

NONE_FAILED = Note("estimator-no-failure", "The estimator is zero-failure, since no unit failed.")
CHANCE = Note(
    "zero-failure-chance",
    "All {units} units survive with a chance of (1 − q)/2 = {chance}: each with P = {each}, if their times are equal.",
    formula="40",
)
LOWER = Note(
    "zero-failure-lower",
    "At the upper ν = {nu}, that chance gives the lower μ = t/x(1 − P, ν) = {age}/{x} = {mu_lower}.",
)
LOWER_UNEQUAL = Note(
    "zero-failure-lower", "At the upper ν = {nu}, Π P(t)/P(entry) equals that chance at the lower μ = {mu_lower}."
)
ESTIMATE = Note("zero-failure-estimate", "At ν = {nu}, x(1 − q, ν) = {x}, and μ = {mu_lower}/x = {mu}.")
CONVENTION = Note(
    "conventional-estimate",
    "With no failure, only the lower bounds have a statistical meaning. The estimates and the standard's upper "
    "bounds are conventions.",
)
NO_ESTIMATE = Note("no-estimate", "With no failure the data by themselves give lower bounds, and no estimate.")
FEW_UNITS = Note("few-units", "The standard asks for at least 4 units when none has failed, and there are {units}.")


class ZeroFailure(Estimator):
    key = "zero-failure"
    title = "the standard's formula for no failure"
    priority = 40
    follows_standard = True

    def recommends(self, problem: Problem) -> Note | None:
        return NONE_FAILED if problem.free and not problem.failures else None

    def objection(self, problem: Problem) -> str | None:
        if problem.failures:
            return worded("it is for data with no failure, and these have {failures}", failures=problem.failures)
        free = [problem.parameters[index] for index in problem.free]
        if is_standard(problem.model) and nu_is_free(problem):
            return "with no failure ν cannot be estimated, so give --nu or leave out --free-nu"
        if len(free) != 1 or not free[0].scales_time:
            advice = (
                worded("hold the rest, as with --fix {name}=VALUE", name=free[-1].name)
                if free
                else worded("leave it free")
            )
            return worded("with no failure only a law's scale can be bounded, so {advice}", advice=advice)
        return problem.no_likelihood

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        if not (problem.standard_applies and is_standard(problem.model)):
            log.warn(NO_ESTIMATE)
            return Estimate(None, problem)
        model, prior, units = problem.model, prior_nu(problem), problem.data.units or 1
        chance = (1 - problem.confidence) / 2
        mu_lower = problem.jointly(partial(_lower_scales, chance=chance), self.key)
        if not 0 < mu_lower < np.inf:
            raise InputError("The units were watched too briefly for their survival to bound μ. More time is needed.")
        x = float(relative_life(model, 1 - problem.confidence, prior.value))
        log.step(CHANCE(units=units, chance=chance, each=chance ** (1 / units)))
        age, lives = problem.data.total_time / units, problem.data
        equal = not isinstance(lives, Lives) or (lives.plain and lives.left.min() == lives.oldest)
        step = (LOWER if equal else LOWER_UNEQUAL)(nu=prior.high, age=age, x=age / mu_lower, mu_lower=mu_lower)
        log.step(step.citing(model.formulas.get(LOWER.code)))
        step = ESTIMATE(nu=prior.value, x=x, mu_lower=mu_lower, mu=mu_lower / x)
        log.step(step.citing(model.formulas.get(ESTIMATE.code)))
        log.warn(CONVENTION)
        if units < FEWEST_UNITS:
            log.warn(FEW_UNITS(units=units))
        return Estimate((mu_lower / x, prior.value), problem)


def _lower_scales(problems: Sequence[Problem], chance: float) -> list[float]:
    """At the upper ν, the μ at which all of each problem's units survive with this `chance`."""
    first, starts = problems[0], np.array([each.starts[0] for each in problems])
    starts[:, 1] = np.log(prior_nu(first).high)
    found = where_each_survives(first.stacked(problems), 0, starts, np.arange(len(starts)), chance)
    return list(np.exp(found[:, 0]).tolist())


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [ZeroFailure()]
