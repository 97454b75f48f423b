"""Carries the lives of a test to service, by a known factor or a fitted relation."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import (
    Assessment,
    Context,
    Data,
    Fit,
    Floats,
    GroupData,
    InputError,
    Interval,
    Lives,
    Model,
    Note,
    Problem,
    Settings,
    Study,
    listing,
    phrase,
)

from .options import AcceleratedOptions
from .problem import Level, StressedLives, StressProblem
from .stresses import Relation, carried

BY_FACTOR = Note("in-service", "In service, life is taken as exactly {factor:given} times that in the test.")
AT_SERVICE = Note("in-service", "In service, {column} is {service:given}.")
KNOWN_SLOPE = Note("slope-fixed", "Each age is carried to service with {name} = {value:given}, taken as exact.")
UNTESTED = Note(
    "stress-extrapolation",
    "These data cannot test {name} = {value:given}. The bounds assume that it, and the way of failing, hold as far "
    "as {service:given}.",
    severity="limits",
)
SLOWER = Note(
    "factor-below-one", "A factor below 1 makes service harsher than the test. Check that it is not inverted."
)


def accelerated(context: Context, options: AcceleratedOptions) -> Study:
    if (factor := options.factor) is not None:
        observed = context.observed()
        context.log.warn(*[SLOWER] * (factor < 1))
        result, _ = _by_known_factor(context, observed, factor, context.settings)
        return _study(context, result, BY_FACTOR(factor=factor), relation="factor", factor=factor, levels=[])
    relation = Relation.of(options)
    if context.data is None or isinstance(context.data, Lives | GroupData):
        raise InputError(
            "{key:option} needs a table with the column {column!r}. For a group, give --factor.",
            key=relation.key,
            column=relation.column,
        )
    lives, stress = context.lives_with(relation.column, above=relation.zero)
    context.log.step(relation.note)
    more: dict[str, Any] = {"relation": relation.key, "service": relation.service, "degrees": relation.degrees}
    if relation.slope in (fixed := dict(context.settings.fix or {})):
        slope = fixed.pop(relation.slope)
        context.log.step(KNOWN_SLOPE(name=relation.slope, value=slope))
        factors = np.exp(slope * relation.severity(stress))
        result, problem = _by_known_factor(context, lives, factors, context.settings.replace(fix=fixed))
        result = _with_slope(result, relation.slope, slope)
        context.log.warn(*_doubts_of_slope(context, problem, lives, stress, relation, slope))
    else:
        fit = _fit(context, lives, stress, relation)
        assert isinstance(fit.problem, StressProblem)
        # Release 1 gave null here, so a cross-check's bounds stand in the summary's rows alone.
        result, more = fit.assessment, more | {"checks": {"one_relation": fit.problem.agreement}, "cross_check": None}
    levels = _levels(lives, stress, relation, result, context.law())
    return _study(context, result, AT_SERVICE(column=relation.column, service=relation.service), levels=levels, **more)


def _study(context: Context, result: Assessment, where: Note, **values: Any) -> Study:
    summary = context.summary(result, phrase("In service"))
    stresses = listing(
        "levels",
        phrase("The test"),
        stress=(phrase("stress"), "given"),
        units=(phrase("units"), ""),
        failures=(phrase("failed"), ""),
        factor=(phrase("acceleration"), "rough"),
        scale=(phrase("scale, {unit}", unit=result.unit), "rough"),
    )
    return context.result([where, *summary.answer], [summary.listing, stresses], **summary.values | values)


def _by_known_factor(
    context: Context, data: Data, factor: Floats | float, settings: Settings
) -> tuple[Assessment, Problem]:
    """With known factors the test is an ordinary one, in ages of service."""
    if not np.all((factor > 1e-30) & (factor < 1e30)):
        raise InputError("The acceleration factor is beyond belief. Check --factor or --fix; an energy is in eV.")
    if isinstance(data, Lives):
        # The likelihood is stated for the ages of the test, whose densities are higher by the factor.
        stretch = float(np.log(np.broadcast_to(factor, len(data))) @ (data.count * data.exact))
        data = carried(data, factor)
    else:
        stretch, data = 0.0, replace(data, total_time=data.total_time * float(factor))
    # The standard has no bounds for such a test, so the default is a method that holds its level.
    bounds = settings.bounds or next(each.key for each in context.installed("bounds") if each.holds_level)
    fit = context.fit(data, settings.replace(bounds=bounds), by_likelihood=True)
    found = fit.assessment.log_likelihood
    return replace(fit.assessment, log_likelihood=None if found is None else found + stretch), fit.problem


def _doubts_of_slope(
    context: Context, held: Problem, lives: Lives, stress: Floats, relation: Relation, slope: float
) -> list[Note]:
    """Sets the problem that was solved with a `held` slope against the same with that slope free."""
    if len(np.unique(stress[lives.failed])) < 2 or not _has_scale(held.model):
        untested = UNTESTED(name=relation.slope, value=slope, service=relation.service)
        return [untested] if np.any(stress != relation.service) else []
    data, free = _stressed(context, lives, stress, relation), (*held.free, len(held.parameters))
    return list(StressProblem(held.model, data, None, held.priors, free).doubts(slope))


def _has_scale(law: Model) -> bool:
    return {each.domain for each in law.parameters if each.scales_time} == {"positive"}


def _stressed(context: Context, lives: Lives, stress: Floats, relation: Relation) -> StressedLives:
    tables = {float(level): lives.take(stress == level) for level in np.unique(stress)}
    return StressedLives(relation, [Level(level, own, context.plan_of(own)) for level, own in tables.items()])


def _with_slope(result: Assessment, name: str, slope: float) -> Assessment:
    held = {name: Interval(slope, slope, slope)}
    others: dict[str, Any] = {
        key: replace(figures, parameters={**figures.parameters, **held})
        for key in ("cross_check", "any_law", "under_nu_range")
        if (figures := getattr(result, key))
    }
    return replace(result, parameters={**result.parameters, **held}, **others)


def _fit(context: Context, lives: Lives, stress: Floats, relation: Relation) -> Fit:
    law, failing = context.law(), np.unique(stress[lives.failed])
    if not _has_scale(law):
        raise InputError(
            "The law {key} has no positive scale for a stress to act on. Name another --model.", key=law.key
        )
    if len(failing) < 2:
        raise InputError(
            "The fit needs failures at two stresses or more, and there are {count} such. "
            "If the {slope} is known, give --fix {slope}=VALUE.",
            count=len(failing),
            slope=relation.slope,
        )
    context.ignore("estimator")
    return context.fit(
        _stressed(context, lives, stress, relation), context.settings.replace(estimator=None), kind=StressProblem
    )


def _levels(lives: Lives, stress: Floats, relation: Relation, found: Assessment, law: Model) -> list[Any]:
    slope = found.parameters[relation.slope].estimate or 0.0
    scale = next((found.parameters[each.name].estimate for each in law.parameters if each.scales_time), None)
    rows = []
    for level in np.unique(stress):
        own, factor = lives.take(stress == level), np.exp(slope * relation.severity(level))
        counts = {"units": own.units, "failures": own.failures}
        rows.append({"stress": level, **counts, "factor": factor, "scale": scale and scale / factor})
    return rows
