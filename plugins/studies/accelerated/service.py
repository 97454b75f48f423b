"""Carries the lives of a test to service, by a known factor or a fitted relation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import (
    Assessment,
    Context,
    Data,
    Floats,
    InputError,
    Interval,
    Lives,
    Note,
    Prior,
    Problem,
    Settings,
    Study,
    listing,
    phrase,
    rows_of,
)

from .._covariates.curves import curves
from .._covariates.design import Design, confounded
from .._covariates.problem import carried, check_scale, has_scale
from .._covariates.terms import Covariate
from .options import AcceleratedOptions
from .problem import StressProblem
from .stresses import Stress, stresses_of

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
        return _study(context, result, [BY_FACTOR(factor=factor)], relation="factor", factor=factor, levels=[])
    stresses = stresses_of(options)
    design, more = _design(context, stresses), _as_given(stresses)
    fixed = dict(context.settings.fix or {})
    held = {each.slope: fixed.pop(each.slope) for each in stresses if each.slope in fixed}
    if len(held) == len(stresses):
        for name, slope in held.items():
            context.log.step(KNOWN_SLOPE(name=name, value=slope))
        factors = np.exp(-design.columns @ list(held.values()))[design.cell]
        result, problem = _by_known_factor(context, design.lives, factors, context.settings.replace(fix=fixed))
        result = _with_slopes(result, held)
    else:
        _check_fittable(context, design, held)
        context.ignore("estimator")
        fit = context.fit(design, context.settings.replace(estimator=None), kind=StressProblem)
        result, problem = fit.assessment, fit.problem
        assert isinstance(problem, StressProblem)
        # Release 1 gave null here, so a cross-check's bounds stand in the summary's rows alone.
        more |= {"checks": {"one_relation": problem.agreement}, "cross_check": None}
    context.log.warn(*_doubts_of_slopes(problem, design, held))
    where = [AT_SERVICE(column=each.term.column, service=each.service) for each in stresses]
    more |= {"levels": _levels(design, result, problem), "curves": _curves(design, result, problem)}
    return _study(context, result, where, **more)


def _design(context: Context, stresses: Sequence[Stress]) -> Design:
    if context.data is None or isinstance(context.data, Lives):
        term = stresses[0].term
        raise InputError(
            "{key:option} needs a table with the column {column!r}, or a group whose objects have that attribute.",
            key=term.form,
            column=term.column,
        )
    table = context.described(*(each.term.column for each in stresses))
    covariates = [Covariate(term, table.numbers(term.column, term.zero), service) for term, service, _ in stresses]
    for each in stresses:
        context.log.step(each.note)
    return Design.of(table.lives, covariates, [each.slope for each in stresses], context.plan_of)


def _as_given(stresses: Sequence[Stress]) -> dict[str, Any]:
    """Each is a list where there are several stresses."""
    rows = [(each.term.column, each.term.form, each.service, each.term.degrees) for each in stresses]
    columns = zip(("column", "relation", "service", "degrees"), zip(*rows, strict=True), strict=True)
    return {key: values if len(stresses) > 1 else values[0] for key, values in columns}


def _study(context: Context, result: Assessment, where: Sequence[Note], **values: Any) -> Study:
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
    return context.result([*where, *summary.answer], [summary.listing, stresses], **summary.values | values)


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


def _doubts_of_slopes(solved: Problem, design: Design, held: Mapping[str, float]) -> list[Note]:
    """Sets the problem that was solved with `held` slopes against the same with those free that the data can tell."""
    law, failing, doubts = solved.model, design.failed > 0, list[Note]()
    first = len(law.parameters)
    places, tested = [index - first for index in solved.free if index >= first], dict[str, float]()
    for place, (stress, slope) in enumerate(zip(design.covariates, design.slopes, strict=True)):
        if slope.name not in held:
            continue
        if has_scale(law) and failing.any() and not confounded(design, failing, [*places, place]):
            places, tested = [*places, place], tested | {slope.name: held[slope.name]}
        elif np.any(stress.values != stress.stated):
            doubts.append(UNTESTED(name=slope.name, value=held[slope.name], service=stress.stated))
    if not tested:
        return doubts
    free = (*(index for index in solved.free if index < first), *sorted(first + place for place in places))
    priors = {**solved.priors, **{name: Prior.exactly(value) for name, value in held.items()}}
    return [*doubts, *StressProblem(law, design, None, priors, free).doubts(tested)]


def _with_slopes(result: Assessment, slopes: Mapping[str, float]) -> Assessment:
    held = {name: Interval(slope, slope, slope) for name, slope in slopes.items()}
    others: dict[str, Any] = {
        key: replace(figures, parameters={**figures.parameters, **held})
        for key in ("cross_check", "any_law", "under_nu_range")
        if (figures := getattr(result, key))
    }
    return replace(result, parameters={**result.parameters, **held}, **others)


def _check_fittable(context: Context, design: Design, held: Mapping[str, float]) -> None:
    check_scale(context.law())
    fitted, failing = [place for place, each in enumerate(design.slopes) if each.name not in held], design.failed > 0
    for place in fitted:
        if (count := len(np.unique(design.values[failing, place]))) < 2:
            raise InputError(
                "The fit needs failures at two values of {column} or more, and there are {count} such. "
                "If the {slope} is known, give --fix {slope}=VALUE.",
                column=design.covariates[place].term.column,
                count=count,
                slope=design.slopes[place].name,
            )
    if tangled := confounded(design, failing, fitted):
        raise InputError(
            "Among the failures, {columns} change only together, so their effects cannot be told apart. "
            "Test another combination, or hold a known slope with --fix.",
            columns=tangled,
        )


def _levels(design: Design, found: Assessment, solved: Problem) -> list[dict[str, Any]]:
    slopes = [found.parameters[each.name].estimate or 0.0 for each in design.slopes]
    scale = next((found.parameters[each.name].estimate for each in solved.model.parameters if each.scales_time), None)
    factors = np.exp(-design.columns @ slopes)
    columns = {
        "stress": design.values if len(slopes) > 1 else design.values[:, 0],
        "units": np.round(design.in_cells()).astype(int),
        "failures": np.round(design.failed).astype(int),
        "factor": factors,
        "scale": [scale and scale / factor for factor in factors],
    }
    return rows_of(columns)


def _curves(design: Design, found: Assessment, solved: Problem) -> list[dict[str, Any]]:
    """At the estimates that the result states. With no failure there are none."""
    problem = StressProblem(solved.model, design, None, {}, ())
    stated = [found.parameters[each.name].estimate for each in problem.parameters]
    values = [each for each in stated if each is not None]
    return curves(problem, problem.point(values)) if len(values) == len(stated) else []
