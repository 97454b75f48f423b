"""The true likelihood of a repaired fleet. Unlike S/m, it does not take the fleet to be in its steady state."""

from dstu.plugin import Estimate, Estimator, Lives, Log, Note, Problem, hookimpl, worded

from .mle import MaximumLikelihood, maximum_likelihood

GAPS = Note("renewal-gaps", "Each gap between failures is a life, and each unit's last, unfinished gap a survivor.")
COUNT = Note("renewal-count", "The likelihood is the chance of {failures} failures among units that all started new.")


class Renewal(MaximumLikelihood):
    key = "renewal"
    title = "maximum likelihood for repaired units"
    priority = 15

    def recommends(self, problem: Problem) -> Note | None:
        return None

    def objection(self, problem: Problem) -> str | None:
        if problem.plan is None:
            return "it is for the lives or totals of repaired units"
        if not problem.plan.repairs:
            return worded("it is for repaired units, and the plan here is {key}", key=problem.plan.key)
        return super().objection(problem)

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        log.step(GAPS if isinstance(problem.data, Lives) else COUNT(failures=problem.failures))
        return maximum_likelihood(problem, log)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [Renewal()]
