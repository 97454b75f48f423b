"""Says when an answer rests on a ν that a handful of failures put outside its range."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from dstu.core.peers import as_peers
from dstu.core.problem import Problem
from dstu.core.protocols import Estimate, Request
from dstu.inference.cross_check import TOLERANCE, is_worse
from dstu.inference.estimands import Estimand
from dstu.inference.figures import figures
from dstu.messages.errors import InputError
from dstu.messages.notes import Note, by_severity
from dstu.options.settings import Settings
from dstu.results.assessment import Assessment
from dstu.runtime.registry import registry

ENOUGH_FAILURES = 30
"""From so many on, the estimate of ν is good to about an eighth, and outweighs a catalogue."""

RESTS = Note(
    "rests-on-estimated-nu",
    "This rests on ν = {nu:rough}, which only {failures} failures put outside its range of {low:rough} to "
    "{high:rough}. With ν in that range, the lower bound of {label} is {bound}.",
    severity="limits",
)


def beside_the_range(result: Assessment, request: Request, asked: list[Estimand], settings: Settings) -> Assessment:
    """Where the estimate of ν lies outside its range, the result with the deciding method's bounds under that range."""
    problem, decider = request.problem, result.decider
    nus = [each.name for each in problem.parameters if each.takes_prior and problem.is_free(each.name)]
    if result.blocked or not decider or not nus or nus[0] not in problem.priors or result.failures >= ENOUGH_FAILURES:
        return result
    prior, nu = problem.priors[nus[0]], result.parameters[nus[0]].estimate
    if nu is None or prior.low <= nu <= prior.high:
        return result
    held = problem.jointly(partial(_holding, nus[0]), "in the range")
    anew = replace(request, estimate=Estimate(held.values_at_maximum, held), posed=held, rejected=None)
    method = registry().find("bounds", decider.bounds).provided
    try:
        found = figures(method, anew, asked, settings)
    except InputError:
        # The warning that ν is outside its range is then all that can be said.
        return result
    lead, lower, said = result.decided(), found.indicators[result.lead_index].lower or 0.0, []
    if lead.lower and is_worse(lead, lower, lead.lower, TOLERANCE):
        about = {"nu": nu, "failures": result.failures, "low": prior.low, "high": prior.high}
        said.append(RESTS(**about, label=lead.name_in_words, bound=lead.said(lower, "down")))
    return replace(result, under_nu_range=found, warnings=by_severity([*said, *result.warnings]))


def _holding(name: str, problems: Sequence[Problem]) -> list[Problem]:
    """Each with ν in its range. Those whose maximum lies outside it will be asked, and so share their work."""
    held = [each.holding(name) for each in problems]
    prior, place = problems[0].priors[name], [each.name for each in problems[0].parameters].index(name)
    maxima = (each.values_at_maximum for each in problems)
    as_peers(each for each, at in zip(held, maxima, strict=True) if at and not prior.low <= at[place] <= prior.high)
    return held
