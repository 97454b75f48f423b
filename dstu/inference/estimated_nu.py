"""Says when an answer rests on a ν that a handful of failures put outside its range."""

from dataclasses import replace

from dstu.core.problem import Problem
from dstu.core.protocols import BoundMethod, Estimate, Request
from dstu.inference.cross_check import TOLERANCE, is_worse
from dstu.inference.estimands import Estimand
from dstu.inference.figures import figures
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.options.settings import Settings
from dstu.results.figures import Figures, Indicator

ENOUGH_FAILURES = 30
"""From so many on, the estimate of ν is good to about an eighth, and outweighs a catalogue."""

RESTS = Note(
    "rests-on-estimated-nu",
    "This rests on ν = {nu:rough}, which only {failures} failures put outside its range of {low:rough} to "
    "{high:rough}. With ν in that range, the lower bound of {label} is {bound}.",
    severity="limits",
)


def under_range(method: BoundMethod, request: Request, asked: list[Estimand], settings: Settings) -> Figures | None:
    """The bounds with ν held in its range, where its estimate lies outside."""
    if (name := _stray_nu(request)) is None:
        return None
    held = request.problem.holding(name)
    anew = replace(request, estimate=Estimate(held.values_at_maximum, held), posed=held, log=Log())
    try:
        anew = replace(anew, memo={}, lower_at=[], plausible=[])
        return figures(method, anew, held.values_at_maximum, asked, settings, shortcut=False)
    except InputError:
        # The warning that ν is outside its range is then all that can be said.
        return None


def rests_on_nu(request: Request, deciding: Indicator, ranged: Indicator) -> list[Note]:
    if not deciding.lower or not is_worse(deciding, ranged.lower or 0.0, deciding.lower, TOLERANCE):
        return []
    name = _stray_nu(request) or ""
    prior, about = (
        request.problem.priors[name],
        {"nu": _estimate(request, name), "failures": request.problem.sample_size},
    )
    bound = ranged.said(ranged.lower or 0.0, "down")
    return [RESTS(**about, low=prior.low, high=prior.high, label=deciding.name_in_words, bound=bound)]


def _stray_nu(request: Request) -> str | None:
    problem: Problem = request.problem
    for name in (each.name for each in problem.parameters if each.takes_prior and each.name in problem.priors):
        if problem.is_free(name) and request.estimate.values and problem.sample_size < ENOUGH_FAILURES:
            return None if problem.priors[name].low <= _estimate(request, name) <= problem.priors[name].high else name
    return None


def _estimate(request: Request, name: str) -> float:
    return float((request.estimate.values or ())[[each.name for each in request.problem.parameters].index(name)])
