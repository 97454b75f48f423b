"""An outside plugin with all four hooks, written against release 1. It is never edited."""

import numpy as np
from scipy.special import expit, ndtri

from dstu.plugin import (
    BoundMethod,
    Estimate,
    Estimator,
    Lives,
    Model,
    Note,
    Parameter,
    Plan,
    Windows,
    differentiate,
    find_root,
    hookimpl,
    phrase,
)

MEDIAN = Note("median", "The median of the lives is {median}, {how}.")


class LogLogistic(Model):
    key = "fisk"
    title = "log-logistic"
    parameters = (Parameter("scale", scales_time=True), Parameter("shape"))

    def guess(self, typical, spread):
        return typical, 1.8 / spread

    def log_survival(self, t, scale, shape):
        return -np.logaddexp(0, shape * np.log(t / scale))

    def log_density(self, t, scale, shape):
        return np.log(shape / t * expit(shape * np.log(t / scale))) + self.log_survival(t, scale, shape)


class Campaign(Plan):
    key = "campaign"
    title = "every failed unit would have been watched to the greatest age seen"

    def scheme(self, lives):
        return Windows.of(lives, failed_until=lives.oldest)


class Median(Estimator):
    key = "median"
    title = "the scale that matches the median age"

    def objection(self, problem):
        return None if isinstance(problem.data, Lives) and problem.free == (0,) else "it estimates only a scale"

    def estimate(self, problem, log):
        median = np.median(np.repeat(problem.data.left, problem.data.count.astype(int)))
        held = [problem.priors[each.name].value for each in problem.parameters[1:]]
        log.step(MEDIAN(median=median, how=phrase("survivors included")))
        shift = find_root(lambda x: 0.5 - problem.model.cdf(median, median * np.exp(x), *held), 0.0)
        return Estimate([median * float(np.exp(shift)), *held], problem)


class Wald(BoundMethod):
    key = "wald"
    title = "the normal approximation"

    def objection(self, problem):
        return None if problem.free and problem.maximum and problem.ranged is None else "it needs one maximum"

    def limits(self, request, quantities, side):
        problem = request.problem
        covariance = np.linalg.inv(-problem.maximum.hessian)
        slopes = [differentiate(each.working, problem.maximum.point[None], problem.free, 1) for each in quantities]
        errors = [np.sqrt(each.gradient[0] @ covariance @ each.gradient[0]) for each in slopes]
        reach = side * ndtri(request.confidence)
        return [each.value[0] + reach * error for each, error in zip(slopes, errors, strict=True)]


@hookimpl
def dstu_models():
    return [LogLogistic()]


@hookimpl
def dstu_plans():
    return [Campaign()]


@hookimpl
def dstu_estimators():
    return [Median()]


@hookimpl
def dstu_bounds():
    return [Wald()]
