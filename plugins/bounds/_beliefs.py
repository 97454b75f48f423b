"""The prior of each unknown parameter, as a density on its working scale."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from dstu.plugin import Floats, InputError, Note, Parameter, Request, Values, phrase

_WIDE = {"positive": (0.01, 100.0), "share": (0.05, 0.95)}

GIVEN = Note("prior-given", "The prior of {name} is {family}, with a 90% chance of {low} to {high}, as given.")
EXPECTED = Note(
    "prior-expected-range", "The prior of {name} is {family}, with a 90% chance of its range, {low} to {high}."
)
WIDE = Note("prior-wide", "With no --prior, that of {name} is {family}, with a 90% chance of {low} to {high}.")
UNIFORM = Note("prior-uniform", "The prior of {name} is uniform over its range, {low} to {high}.")
FLAT = Note("prior-flat", "With no --prior, that of {name} is flat.")
FLAT_IN_LOG = Note("prior-flat-log", "With no --prior, that of {name} is flat in its logarithm.")
FLAT_IN_HAZARD = Note(
    "prior-flat-hazard",
    "With no failure and no --prior, that of {name} is flat in the units' total cumulative hazard. "
    "It gives no upper bounds.",
)
_FAMILIES = {"positive": phrase("lognormal"), "share": phrase("logit-normal"), "real": phrase("normal")}


class Belief(NamedTuple):
    parameter: int
    note: Note
    log_density: Callable[[Floats], Values] = np.zeros_like
    proper: bool = False
    ends: tuple[float, float] | None = None
    """Where it stops, if it does."""

    @property
    def flat_in_hazard(self) -> bool:
        return self.note.code == FLAT_IN_HAZARD.code


def beliefs(request: Request) -> list[Belief]:
    """One for each parameter that is free or ranged, a free scale first."""
    problem = request.problem
    for name in request.beliefs:
        if not problem.is_free(name):
            raise InputError(
                "--prior {name} does not apply, since {name} is held. Leave out one of the two; for ν, give its "
                "range with --nu-range.",
                name=name,
            )
    free = sorted(problem.free, key=lambda index: not problem.parameters[index].scales_time)
    found = [_of_free(request, index) for index in free]
    if problem.ranged is not None:
        parameter = problem.parameters[problem.ranged]
        prior = problem.priors[parameter.name]

        def uniform(x: Floats) -> Values:
            return np.log(parameter.natural(x + 1e-4) - parameter.natural(x - 1e-4))

        note = UNIFORM(name=parameter.name, low=prior.low, high=prior.high)
        ends = parameter.working(prior.low), parameter.working(prior.high)
        found.append(Belief(problem.ranged, note, uniform, True, ends))
    return found


def _of_free(request: Request, index: int) -> Belief:
    problem = request.problem
    parameter = problem.parameters[index]
    name, prior = parameter.name, problem.priors.get(parameter.name)
    if name in request.beliefs:
        low, high = request.beliefs[name]
        if not (low < high and parameter.admits(low) and parameter.admits(high)):
            raise InputError(
                "--prior {name} needs two different values that {name} can take. To hold it, use --fix.", name=name
            )
        return _bell(index, parameter, GIVEN, low, high)
    if prior and prior.ranged:
        # Data enough to estimate ν may overrule its range, so the prior must not stop at the ends.
        return _bell(index, parameter, EXPECTED, prior.low, prior.high)
    if parameter.scales_time:
        return Belief(index, (FLAT_IN_LOG if problem.sample_size else FLAT_IN_HAZARD)(name=name))
    if parameter.domain == "real":
        return Belief(index, FLAT(name=name))
    # Many a likelihood levels off as a shape grows, and a flat prior would leave the posterior improper.
    return _bell(index, parameter, WIDE, *_WIDE[parameter.domain])


def _bell(index: int, parameter: Parameter, note: Note, low: float, high: float) -> Belief:
    start, end = parameter.working(low), parameter.working(high)
    centre, deviation = (start + end) / 2, (end - start) / (2 * ndtri(0.95))
    said = note(name=parameter.name, family=_FAMILIES[parameter.domain], low=low, high=high)
    return Belief(index, said, lambda x: -(((x - centre) / deviation) ** 2) / 2, True)
