"""The method of moments, for complete samples."""

import numpy as np

from dstu.plugin import Estimate, Estimator, InputError, Lives, Log, Note, Problem, hookimpl

from .._standard_law import nu_is_free, prior_nu, standard_objection

BOTH = Note("moments", "The mean s = {mean} and the variance D = {variance} give μ = {mu} and ν = {nu}.")
MEAN_ALONE = Note("moments-mean", "The mean s = {mean} gives μ = {mu} at the prior ν = {nu}.")


class Moments(Estimator):
    key = "moments"
    title = "the mean and variance of a complete sample"

    def objection(self, problem: Problem) -> str | None:
        lives = problem.data
        if not isinstance(lives, Lives) or not lives.exact.all() or lives.late_entry:
            return "moments need every unit to have failed at a known age, watched from new"
        if objection := standard_objection(problem):
            return objection
        if nu_is_free(problem) and np.ptp(lives.left) == 0:
            return "all failures have one age, so their variance cannot tell ν; give --nu"
        return None

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        lives, model = problem.data, problem.model
        assert isinstance(lives, Lives)
        mean = lives.total_time / lives.units
        if not nu_is_free(problem):
            nu = prior_nu(problem).value
            mu = mean / float(model.mean(1.0, nu))
            log.step(MEAN_ALONE(mean=mean, mu=mu, nu=nu).citing(model.formulas.get("mean_life")))
            return Estimate((mu, nu), problem)
        variance = float(lives.count @ (lives.left - mean) ** 2) / (lives.units - 1)
        values = model.by_moments(mean, variance)
        if values is None:
            raise InputError(
                "No {key} law is known with the mean {mean:g} and the variance {variance:g}. Leave out --estimator, "
                "or give --nu.",
                key=model.key,
                mean=mean,
                variance=variance,
            )
        log.step(BOTH(mean=mean, variance=variance, mu=values[0], nu=values[1]).citing(model.formulas.get("moments")))
        return Estimate(values, problem)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [Moments()]
