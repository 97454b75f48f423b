"""Life in service from a test at higher stress."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from dstu.api.assessing import Given, observe, split_options, with_unit
from dstu.core.lives import Data, Lives
from dstu.inference.estimands import questions
from dstu.inference.pipeline import LIVES, assess_data
from dstu.inference.selection import choose_plan
from dstu.inference.settings import DEFAULT_CONFIDENCE, Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Floats
from dstu.options import values as read
from dstu.problems.lives import LifeProblem
from dstu.results.assessment import Figures, Interval
from dstu.results.study import Study, listing
from dstu.runtime.blame import blaming_plugins
from dstu.runtime.registry import registry
from dstu.standard.priors import priors_of
from dstu.studies.bounding import bounded, claim, summary, summary_listing, with_default_bounds
from dstu.studies.stress_problem import InService, StressProblem
from dstu.studies.stresses import Relation

_LEVEL = 0.01
_FEWEST_TO_CHECK = 5

BY_FACTOR = Note("in-service", "In service, life is taken as exactly {factor:given} times that in the test.")
AT_SERVICE = Note("in-service", "In service, {column} is {service:given}.")
KNOWN_SLOPE = Note("slope-fixed", "Each age is carried to service with {name} = {value:given}, taken as exact.")
UNRELIABLE = Note("poor-fit", "The model fits these data badly, so do not rely on this figure.", severity="blocks")
SLOWER = Note(
    "factor-below-one", "A factor below 1 makes service harsher than the test. Check that it is not inverted."
)
BEYOND = Note(
    "stress-extrapolation",
    "Failures were seen only from {low} to {high}. The bounds assume that the relation and the way of failing "
    "stay the same as far as {service:given}.",
    severity="limits",
)
LENGTHENS = Note(
    "stress-lengthens-life", "In these data a higher stress gives a longer life. Check the column.", severity="limits"
)
DISAGREE = Note(
    "levels-disagree",
    "The stresses do not share one shape and this relation. The way of failing may change between them.",
    severity="blocks",
)
NO_MAXIMUM = Note(
    "no-finite-mle", "The likelihood has no maximum with ν free. The prior ν is used instead.", severity="limits"
)


@np.errstate(all="ignore")
def accelerated(data: Given = None, **options: Any) -> Study:
    """Indicators in service, by a known `factor`, or by a fit over the column that `arrhenius` or `power` names.

    `service` is that column's value in service, and `degrees` is C, K or F. Other options are those of `assess`.
    """
    factor, arrhenius, power, service, degrees = (
        options.pop(name, None) for name in ("factor", "arrhenius", "power", "service", "degrees")
    )
    if sum(each is not None for each in (factor, arrhenius, power)) != 1:
        raise InputError("Give one of --factor K, --arrhenius COLUMN and --power COLUMN.")
    if degrees is not None and arrhenius is None:
        raise InputError("--degrees is for --arrhenius. Leave it out.")
    about, settings = split_options(options, check=False)
    if factor is not None:
        if service is not None:
            raise InputError("--factor already says how service differs from the test. Leave out --service.")
        factor = read.positive(factor, "factor")
        observed, settings, warnings = observe(data, about, settings)
        log = Log(warnings=[*warnings, *([SLOWER] if factor < 1 else [])])
        found, values = _carried(observed, factor, settings, log)
        return _study(found, BY_FACTOR(factor=factor), settings, log, relation="factor", factor=factor, **values)
    relation = Relation.of(arrhenius, power, service, degrees)
    reading, stress = relation.read(data, about)
    settings, lives = with_unit(settings, reading.table).resolved(), reading.lives
    log = Log([relation.note], reading.warnings)
    if relation.slope in (fixed := dict(settings.fix or {})):
        slope = fixed.pop(relation.slope)
        log.step(KNOWN_SLOPE(name=relation.slope, value=slope))
        found, values = _carried(lives, np.exp(slope * relation.severity(stress)), replace(settings, fix=fixed), log)
        found = replace(found, parameters={**found.parameters, relation.slope: Interval(slope, slope, slope)})
    else:
        with blaming_plugins():
            found, values = _fitted(lives, stress, relation, settings, log)
    return _study(
        found,
        AT_SERVICE(column=relation.column, service=relation.service),
        settings,
        log,
        _levels(lives, stress, relation, found, settings),
        relation=relation.key,
        service=relation.service,
        degrees=relation.degrees,
        **values,
    )


def _study(
    found: Figures, where: Note, settings: Settings, log: Log, levels: Sequence[Any] = (), **values: Any
) -> Study:
    settings = settings.resolved()
    doubted = any(note.code in (UNRELIABLE.code, DISAGREE.code) for note in log.warnings)
    check: Figures | None = values.pop("cross_check", None)
    stresses = listing(
        "levels",
        phrase("The test"),
        stress=(phrase("stress"), "given"),
        units=(phrase("units"), ""),
        failures=(phrase("failed"), ""),
        factor=(phrase("acceleration"), "rough"),
        scale=(phrase("scale, {unit}", unit=settings.unit), "rough"),
    )
    return Study.of(
        "accelerated",
        [*([UNRELIABLE] if doubted else []), where, claim(found, settings, check)],
        log,
        [summary_listing(phrase("In service")), stresses],
        model=settings.model,
        **found.to_dict(),
        cross_check=check and check.to_dict(),
        **values,
        confidence=settings.confidence,
        seed=settings.seed,
        unit=settings.unit,
        levels=levels,
        summary=summary(found),
    )


def _carried(data: Data, factor: Floats | float, settings: Settings, log: Log) -> tuple[Figures, dict[str, Any]]:
    """With known factors the test is an ordinary one, in ages of service."""
    if not np.all((factor > 1e-30) & (factor < 1e30)):
        raise InputError("The acceleration factor is beyond belief. Check --factor or --fix; an energy is in eV.")
    stretch = 0.0
    if isinstance(data, Lives):
        factors, seen = np.broadcast_to(factor, len(data)), data.inspections
        stretch = float(np.log(factors) @ (data.count * data.exact))
        if seen is not None:
            rows = zip(seen, factors, strict=True)
            seen = np.fromiter((tuple(age * own for age in ages) for ages, own in rows), object, len(data))
        window = None if data.window is None else data.window * factors
        left, right, entry = data.left * factors, data.right * factors, data.entry * factors
        data = replace(data, left=left, right=right, entry=entry, window=window, inspections=seen)
    else:
        data = replace(data, total_time=data.total_time * float(factor))
    result = assess_data(data, with_default_bounds(settings), by_likelihood=True)
    log.steps += result.reasons
    log.warnings += result.warnings
    found = Figures(result.bounds, result.parameters, result.indicators)
    return found, {
        "units": result.units,
        "failures": result.failures,
        "log_likelihood": None if result.log_likelihood is None else result.log_likelihood + stretch,
        "cross_check": result.cross_check,
    }


def _fitted(
    lives: Lives, stress: Floats, relation: Relation, settings: Settings, log: Log
) -> tuple[Figures, dict[str, Any]]:
    law, failing = settings.law(), np.unique(stress[lives.failed])
    if {each.domain for each in law.parameters if each.scales_time} != {"positive"}:
        raise InputError(
            "The law {key} has no positive scale for a stress to act on. Name another --model.", key=law.key
        )
    if len(failing) < 2:
        raise InputError(
            "The fit needs failures at two stresses or more, and there are {count} such. If the {slope} is "
            "known, give --fix {slope}=VALUE.",
            count=len(failing),
            slope=relation.slope,
        )
    model, confidence = InService(law, relation.slope), settings.confidence or DEFAULT_CONFIDENCE
    known, levels = priors_of(model, settings), []
    free = known.free(lives.failures)
    for level in np.unique(stress):
        own = lives.take(stress == level)
        plan = choose_plan(own, settings.plan, Log())
        levels.append((float(relation.severity(level)), LifeProblem(law, own, plan, known.priors, free[:-1])))
    plan = choose_plan(lives, settings.plan, Log())
    problem = StressProblem(model, lives, plan, known.priors, free, confidence, levels=levels)
    if problem.maximum is None and known.nu in known.priors and problem.is_free(known.nu):
        problem = problem.holding(known.nu)
        log.warn(NO_MAXIMUM)
    if problem.maximum is None:
        raise InputError(
            "The likelihood of {key} has no maximum for these data (no-finite-mle). Hold a parameter with --fix.",
            key=law.key,
        )
    names = (each.name for each in model.parameters)
    origins = known.explain(problem, dict(zip(names, map(float, problem.values(problem.maximum.point)), strict=True)))
    log.steps += [LIVES(units=lives.units, failures=lives.failures, model=law.key, title=law.title), *origins.steps]
    log.warnings += [*registry().failures, *origins.warnings]
    if (agreement := _agreement(problem)) is not None and agreement < _LEVEL:
        log.warn(DISAGREE)
    if problem.maximum.point[-1] < 0:
        log.warn(LENGTHENS)
    if not failing[0] <= relation.service <= failing[-1]:
        log.warn(BEYOND(low=failing[0], high=failing[-1], service=relation.service))
    values = {"units": lives.units, "failures": lives.failures, "log_likelihood": problem.maximum.value}
    return bounded(problem, questions(settings), settings, log), values | {"checks": {"one_relation": agreement}}


def _agreement(problem: StressProblem) -> float | None:
    """The p-value of the likelihood ratio against a law of its own at each stress that has enough failures."""
    own = [
        (x, replace(each, free=problem.free[:-1])) for x, each in problem.levels if each.failures >= _FEWEST_TO_CHECK
    ]
    tops = [(x, each, each.maximum.value) for x, each in own if each.maximum is not None]
    freedom = len(tops) * (len(problem.free) - 1) - len(problem.free)
    joint = replace(problem, levels=[(x, each) for x, each, _ in tops]).maximum if freedom > 0 else None
    return joint and float(chdtrc(freedom, max(2 * (sum(value for *_, value in tops) - joint.value), 0)))


def _levels(lives: Lives, stress: Floats, relation: Relation, found: Figures, settings: Settings) -> list[Any]:
    slope = found.parameters[relation.slope].estimate or 0.0
    scale = next((found.parameters[each.name].estimate for each in settings.law().parameters if each.scales_time), None)
    rows = []
    for level in np.unique(stress):
        own, factor = lives.take(stress == level), np.exp(slope * relation.severity(level))
        counts = {"units": own.units, "failures": own.failures}
        rows.append({"stress": level, **counts, "factor": factor, "scale": scale and scale / factor})
    return rows
