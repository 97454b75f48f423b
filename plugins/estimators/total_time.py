"""The standard's estimator for repaired units: the mean time between failures is the total time over the failures."""

from dstu.plugin import Estimate, Estimator, Lives, Log, Note, Problem, Totals, hookimpl

from .._standard_law import is_standard, nu_is_free, prior_nu, standard_objection
from .mle import maximum_likelihood

REPAIRED = Note("estimator-repaired", "The estimator is total-time, since the units are repaired.")
RATIO = Note(
    "total-time",
    "The mean time between failures is S/m = {total_time}/{failures} = {mean}. "
    "The law's mean is {factor}·μ, so μ = {mu}.",
)
UNSEEN_TIME = Note(
    "time-before-finding",
    "For {count} failures only an interval is known. The total time counts each up to its interval's start.",
)


class TotalTime(Estimator):
    key = "total-time"
    title = "total operating time over the number of failures"
    priority = 30
    follows_standard = True

    def recommends(self, problem: Problem) -> Note | None:
        return (
            REPAIRED
            if problem.plan and problem.plan.repairs and problem.failures and is_standard(problem.model)
            else None
        )

    def objection(self, problem: Problem) -> str | None:
        if objection := standard_objection(problem):
            return objection
        if not problem.failures or not problem.data.total_time:
            return "it needs at least one failure, and some time in which units are known to have worked"
        if isinstance(problem.data, Totals) and nu_is_free(problem):
            return "totals cannot tell ν, so leave out --free-nu"
        return None

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        data, model = problem.data, problem.model
        if nu_is_free(problem):
            gaps = maximum_likelihood(problem, log)
            assert gaps.values is not None
            problem, nu = gaps.problem, gaps.values[1]
        else:
            nu = prior_nu(problem).value
        if isinstance(data, Lives) and data.interval.any():
            log.step(UNSEEN_TIME(count=round(data.count[data.interval].sum())))
        mean = data.total_time / data.failures
        mu = mean / float(model.mean(1.0, nu))
        step = RATIO(total_time=data.total_time, failures=data.failures, mean=mean, factor=mean / mu, mu=mu)
        log.step(step.citing(model.formulas.get("total-time")))
        return Estimate((mu, nu), problem)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [TotalTime()]
