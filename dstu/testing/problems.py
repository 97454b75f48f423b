"""Checks of a new kind of data, on a fit of the author's own sample."""

import numpy as np

from dstu.core.problem import Problem
from dstu.inference.fit import Fit
from dstu.messages.errors import PluginError
from dstu.numerics.arrays import Floats
from dstu.numerics.derivatives import Slopes
from dstu.numerics.draws import generator
from dstu.testing.checks import BrokenError, Check, NotApplicableError, agree, require
from dstu.testing.samples import SEED

_SIZE = 4000
_MOST_OUTCOMES = 1_000_000


def _point(fit: Fit) -> Floats:
    return fit.problem.starts[0] if fit.values is None else fit.problem.point(fit.values)


def _simulated(fit: Fit, order: int) -> Slopes:
    problem, point = fit.problem, _point(fit)
    if not problem.free:
        raise NotApplicableError("This fit has no free parameter.")
    own = type(problem).outcomes is not Problem.outcomes
    size = max(200, min(_SIZE, _MOST_OUTCOMES // max(len(problem.outcomes) if own else problem.sample_size, 1)))
    try:
        return problem.simulator(SEED, size)(point).slopes(point[None], problem.free, order)
    except PluginError as error:
        raise BrokenError(str(error)) from None


def _errors(terms: Floats, slack: Floats | float = 0.0) -> float:
    """How many standard errors the furthest column's mean lies from 0."""
    excess = np.maximum(np.abs(terms.mean(axis=0)) - slack, 0)
    return float(np.max(excess / (terms.std(axis=0) + 1e-9) * np.sqrt(len(terms))))


def guesses(fit: Fit) -> None:
    parameters = fit.problem.parameters
    names, found = ", ".join(each.name for each in parameters), fit.problem.guesses()
    require(len(found) > 0, "guesses gives none. Give a list of at least one.")
    for guess in found:
        require(np.shape(guess) == (len(parameters),), f"A guess is {guess!r}. Give a value for each of {names}.")
        for each, value in zip(parameters, guess, strict=True):
            require(each.admits(value), f"A guess has {each.name} = {value:g}. Keep it in its domain, {each.domain}.")


def draw(fit: Fit) -> None:
    problem = fit.problem
    if type(problem).draw is Problem.draw:
        raise NotApplicableError("It has no draw, and so needs its own simulator.")
    theta, wanted = problem.values(_point(fit)), (50, len(problem.outcomes))
    first, again = (problem.draw(generator(SEED), 50, *theta) for _ in range(2))
    require(np.shape(first) == wanted, f"draw gives the shape {np.shape(first)}. Give (size, outcomes): {wanted}.")
    agree(first, again, "One seed draws {found}, then {wanted}. Take every random number from `rng`.")


def log_chances(fit: Fit) -> None:
    problem = fit.problem
    if type(problem).log_chances is Problem.log_chances:
        raise NotApplicableError("It has no log_chances, and so needs its own slopes.")
    outcomes, points = np.asarray(problem.outcomes), _point(fit) + np.array([[0.0], [0.01], [-0.01]])
    found, wanted = problem.log_chances(outcomes[None], *problem.values(points[:, None])), (3, len(outcomes))
    require(np.shape(found) == wanted, f"For 3 points, log_chances gives the shape {np.shape(found)}. Give {wanted}.")
    alone = problem.log_chances(outcomes[None], *problem.values(points[:1, None]))
    require(np.isfinite(alone), "log_chances is not finite for the data at the estimate. Check its formula.")
    agree(np.asarray(found)[:1], alone, "A term is {found} among other points, and {wanted} alone. Make it broadcast.")


def score(fit: Fit) -> None:
    errors = _errors(_simulated(fit, 1).gradient)
    require(
        errors < 5,
        f"The mean score lies {errors:.3g} standard errors from 0. log_chances must give logarithms, and of the "
        "same chances by which draw works.",
    )


def information(fit: Fit) -> None:
    slopes = _simulated(fit, 2)
    squares = slopes.gradient**2
    errors = _errors(squares + np.diagonal(slopes.hessian, axis1=1, axis2=2), 0.1 * squares.mean(axis=0))
    require(
        errors < 5,
        f"The score's variance and the likelihood's curvature lie {errors:.3g} standard errors apart. Check the sign "
        "and the weights in log_chances, and that draw makes the outcomes independent.",
    )


CHECKS = (
    Check("guesses", "Each guess has a value for every parameter, in its domain.", guesses),
    Check("draw", "It draws as many samples as asked, and the same ones from the same seed.", draw),
    Check("log-chances", "It gives a term for each outcome, at many points at once.", log_chances),
    Check("score", "Simulated samples have a mean score of 0, as real ones do.", score),
    Check("information", "The variance of their score is the likelihood's mean curvature.", information),
)
