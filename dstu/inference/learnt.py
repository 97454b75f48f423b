"""A catalogue entry whose range was learnt from failures. They may be among those at hand, and must count only once."""

import math
from collections.abc import Iterator
from dataclasses import replace

from dstu.core.model import Model
from dstu.core.parameter import Parameter, Prior
from dstu.core.problem import Problem
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Floats
from dstu.options.settings import Settings
from dstu.standard.catalogue import Entry

_CONTRADICTS, _DOUBTS = 2.326, 1.645
"""The signed roots of one-sided tests at 1% and at 5%."""

HELD = Note(
    "nu-learnt",
    "{name} = {value}, within {low} to {high}: the entry {key}, learnt from {failures} failures in {data}. "
    "The failures here may be among those, so they neither narrow this range nor move it.",
)
SET_ASIDE = Note(
    "nu-learnt",
    "With --free-nu, {name} comes from these lives alone. The entry {key} adds nothing to it, so no failure counts "
    "twice.",
)
OTHER_LAW = Note(
    "learnt-under-another-law",
    "The entry {key} was learnt under the law {law}, and its range need not hold under {model}. Pool again with that "
    "law.",
    severity="limits",
)
LOWER_LEVEL = Note(
    "learnt-at-a-lower-level",
    "The entry {key} was learnt at a confidence of {learnt:percent}, so its range is too narrow for "
    "{confidence:percent}. Pool again with that --confidence.",
    severity="limits",
)
OUTGROWN = Note(
    "entry-outgrown",
    "These lives have {failures} failures, and the entry {key} was learnt from only {learnt}. Pool again to bring it "
    "up to date.",
)
CONTRADICTED = Note(
    "entry-contradicted",
    "These lives alone give {name} = {estimate:rough}, further from the entry's range of {low} to {high} than chance "
    "explains. These units may be unlike those that it was learnt from. Give --free-nu to take {name} from these "
    "lives.",
    severity="blocks",
)


def parameter_of(entry: Entry, model: Model) -> Parameter | None:
    """The one whose range this entry has learnt. ν serves any law that takes it, and another shape only its own."""
    if entry.learnt is None or not (entry.is_of_nu or entry.law == model.key):
        return None
    if entry.is_of_nu:
        return next((each for each in model.parameters if each.takes_prior), None)
    found = next((each for each in model.parameters if each.name == entry.learnt.parameter), None)
    if found is None or found.scales_time or not found.admits(entry.high):
        raise InputError(
            "The entry {key} gives a range of {name}, which is no shape of the law {model}. Save the entry again.",
            key=entry.key,
            name=entry.learnt.parameter,
            model=model.key,
        )
    return found


def learnt_prior(entry: Entry, model: Model, settings: Settings, failures: int, log: Log) -> Prior:
    """`failures` are those at hand."""
    learnt = entry.learnt
    assert learnt is not None
    about = {"name": "ν" if entry.is_of_nu else learnt.parameter, "key": entry.key}
    if settings.free_nu:
        log.step(SET_ASIDE(**about))
    else:
        origin = {"failures": learnt.failures, "data": learnt.data or entry.source}
        log.step(HELD(**about, **origin, value=learnt.estimate, low=entry.low, high=entry.high))
        if entry.law != model.key:
            log.warn(OTHER_LAW(key=entry.key, law=entry.law, model=model.key))
        if settings.confidence > learnt.confidence:
            log.warn(LOWER_LEVEL(key=entry.key, learnt=learnt.confidence, confidence=settings.confidence))
        if failures > learnt.failures:
            log.warn(OUTGROWN(key=entry.key, failures=failures, learnt=learnt.failures))
    return Prior(learnt.estimate, entry.low, entry.high, learnt.failures, learnt.within)


def against_the_entry(problem: Problem) -> Iterator[Note]:
    """A learnt range is held however many the failures. They may not narrow it, but they may refute it."""
    for place, parameter in enumerate(problem.parameters):
        prior = problem.priors.get(parameter.name)
        if prior is None or not prior.learnt_from or place in problem.free or not problem.tells_nu:
            continue
        released = replace(problem, free=tuple(sorted((*problem.free, place))))
        if (top := released.maximum) is None or (held := problem.best_point) is None:
            continue
        estimate = float(parameter.natural(top.point[place]))
        if prior.low <= estimate <= prior.high:
            continue
        root = math.sqrt(2 * max(top.value - float(problem.log_likelihood(held)), 0))
        if _scatter(problem, top.point) < _scatter(problem, held):
            # Each fitted parameter makes few failures understate the scatter.
            root -= len(released.free) / math.sqrt(2 * problem.sample_size)
        if root > _DOUBTS:
            name = "ν" if parameter.takes_prior else parameter.name
            said = CONTRADICTED(name=name, estimate=estimate, low=prior.low, high=prior.high)
            yield said if root > _CONTRADICTS else replace(said, severity="limits")


def _scatter(problem: Problem, point: Floats) -> float:
    theta = problem.values(point)[: len(problem.model.parameters)]
    return float(problem.model.quantile(0.5, *theta) / problem.model.quantile(0.1, *theta))
