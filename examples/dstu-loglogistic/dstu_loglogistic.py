"""The log-logistic law for dstu: P(t) = 1/(1 + (t/median)^shape)."""

import numpy as np

from dstu.plugin import Model, Parameter, hookimpl


class LogLogistic(Model):
    key = "loglogistic"
    title = "log-logistic, whose odds of failure are a power of age"
    parameters = (Parameter("median", scales_time=True), Parameter("shape"))

    def guess(self, typical, spread):
        return typical, 1.8 / spread

    def log_density(self, t, median, shape):
        z = shape * np.log(t / median)
        return np.log(shape / t) + z - 2 * np.logaddexp(0, z)

    def log_survival(self, t, median, shape):
        return -np.logaddexp(0, shape * np.log(t / median))

    # Optional: without it dstu solves for each quantile, which is slower.
    def inverse_log_survival(self, log_p, median, shape):
        return median * np.exp((np.log(-np.expm1(log_p)) - log_p) / shape)


@hookimpl
def dstu_models():
    return [LogLogistic()]
