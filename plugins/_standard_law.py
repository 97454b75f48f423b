"""What the standard's formulas need of a law: a scale μ and a coefficient of variation ν, in that order."""

from collections.abc import Sequence

from dstu.plugin import Model, Note, Prior, Problem, Values, worded


def is_standard(model: Model) -> bool:
    parameters = model.parameters
    return len(parameters) == 2 and parameters[0].scales_time and parameters[1].takes_prior


def standard_objection(problem: Problem) -> str | None:
    if not problem.standard_applies:
        return "the standard's formulas are for one table of lives, or for totals"
    if not is_standard(problem.model):
        return worded("the standard's formulas need a law with μ and ν, and {key} is not one", key=problem.model.key)
    if 0 not in problem.free:
        return "the standard's formulas estimate μ, and --fix holds it"
    return None


def nu_name(problem: Problem) -> str:
    return problem.parameters[1].name


def nu_is_free(problem: Problem) -> bool:
    return 1 in problem.free


def prior_nu(problem: Problem) -> Prior:
    return problem.priors[nu_name(problem)]


def named_values(problem: Problem, values: Sequence[float]) -> list[Note]:
    """Each parameter with its value, for a step. μ and ν go by the standard's symbols."""
    symbols = ({"mu": "μ", "nu": "ν"}.get(each.name, each.name) for each in problem.parameters)
    return [Note("", "{name} = {value}")(name=name, value=value) for name, value in zip(symbols, values, strict=True)]


def relative_life(model: Model, share_failed: Values, nu: Values) -> Values:
    """The standard's x(F, ν): the quantile where μ is 1."""
    return model.quantile(share_failed, 1.0, nu)
