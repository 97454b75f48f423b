"""Maximum likelihood, for any law and any kind of censoring."""

from dstu.plugin import (
    FEW_FAILURES,
    Estimate,
    Estimator,
    InputError,
    LifeProblem,
    Log,
    Note,
    Problem,
    Totals,
    hookimpl,
    words,
)

from .._standard_law import is_standard, named_values, nu_is_free, nu_name

MANY = Note("estimator-many-failures", "The estimator is mle, since there are more than 6 failures.")
GENERAL = Note("estimator-general", "The estimator is mle, which serves any law and any held parameter.")
MAXIMUM = Note("mle", "The log-likelihood is greatest, {log_likelihood}, where {values:cases}.")
AT_FALLBACK = Note("mle", "The log-likelihood is {log_likelihood} at the estimate, where {values:cases}.")
NO_MAXIMUM = Note(
    "no-finite-mle",
    "The likelihood has no maximum at any finite μ and ν, so these data cannot tell ν. "
    "The prior ν = {nu:rough} is used instead, and the result depends on it.",
    severity="limits",
)


def with_maximum(problem: Problem, log: Log) -> Problem:
    """The problem itself if its likelihood has a maximum, else the same with ν held at its prior."""
    can_fall_back = is_standard(problem.model) and nu_is_free(problem) and nu_name(problem) in problem.priors
    if problem.maximum is None and can_fall_back:
        problem = problem.holding(nu_name(problem))
        log.warn(NO_MAXIMUM(nu=problem.priors[nu_name(problem)].value))
    return problem


def _refuse_at_edge(problem: Problem) -> None:
    """The plain causes for which a law with a closed parameter has no maximum."""
    closed, model = [each for each in problem.parameters if each.closed], problem.model
    if not (closed and isinstance(problem, LifeProblem)):
        return
    name, first = closed[0].name, float(problem.data.right.min())
    if problem.is_free(name) and problem.failures < len(problem.free):
        raise InputError(
            "The law {key} has {free} parameters to estimate, and needs as many failures. There are {failures}. Use a "
            "simpler law, or hold a parameter, as with --fix {name}=VALUE.",
            key=model.key,
            free=len(problem.free),
            failures=problem.failures,
            name=name,
        )
    if not problem.is_free(name) and closed[0].scales_time and problem.priors[name].value >= first:
        raise InputError(
            "A unit had failed by the age of {first:g}, which --fix {name}={value:g} rules out. Hold it lower.",
            first=first,
            name=name,
            value=problem.priors[name].value,
        )


def maximum_likelihood(problem: Problem, log: Log) -> Estimate:
    problem = with_maximum(problem, log)
    free = [problem.parameters[index].name for index in problem.free]
    if problem.maximum is None:
        _refuse_at_edge(problem)
        advice = (
            words("Hold a parameter with --fix {name}=VALUE", name=free[-1])
            if len(free) > 1
            else words("Try another law, or other --fix values")
        )
        raise InputError(
            "The likelihood of {key} has no maximum for these data (no-finite-mle), or one too sharp to find, so "
            "they give no estimate of {listed:and}. {advice}.",
            key=problem.model.key,
            listed=list(filter(None, [", ".join(free[:-1]), *free[-1:]])) or [words("anything")],
            advice=advice,
        )
    values = [
        float(value) if index in problem.free else problem.priors[parameter.name].value
        for index, (parameter, value) in enumerate(
            zip(problem.parameters, problem.values(problem.maximum.point), strict=True)
        )
    ]
    fell_back = isinstance(problem, LifeProblem) and problem.edge is not None and not problem.edge.peaked
    said = AT_FALLBACK if fell_back else MAXIMUM
    step = said(log_likelihood=problem.maximum.value, values=named_values(problem, values))
    topic = "mle-complete" if problem.plan and problem.plan.censoring == "none" else "mle"
    log.step(step.citing(problem.model.formulas.get(topic) if problem.standard_applies else None))
    return Estimate(values, problem)


class MaximumLikelihood(Estimator):
    key = "mle"
    title = "maximum likelihood"
    priority = 10
    maximises = True

    def recommends(self, problem: Problem) -> Note | None:
        return (
            MANY
            if problem.standard_applies and is_standard(problem.model) and problem.failures > FEW_FAILURES
            else GENERAL
        )

    def objection(self, problem: Problem) -> str | None:
        if problem.free and not problem.sample_size:
            return "with no failure the likelihood has no maximum"
        scale_alone = len(problem.free) < 2 and all(problem.parameters[index].scales_time for index in problem.free)
        if isinstance(problem.data, Totals) and not scale_alone:
            return "totals can tell only a law's scale, so hold its shape with --nu or --fix"
        if isinstance(problem.data, Totals) and problem.model.never_failing(*problem.values(problem.starts[0])) > 0:
            return "totals need a law under which every unit fails in the end"
        return problem.no_likelihood

    def estimate(self, problem: Problem, log: Log) -> Estimate:
        return maximum_likelihood(problem, log)


@hookimpl
def dstu_estimators() -> list[Estimator]:
    return [MaximumLikelihood()]
