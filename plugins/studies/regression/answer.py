"""Fits the regression, and puts its effects, its checks and the life under stated conditions into one result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dstu.plugin import Assessment, Context, Fit, InputError, Interval, Note, Shared, Study, phrase

from .._covariates.beyond import beyond_the_data
from .._covariates.curves import curves
from .._covariates.design import Design
from .._covariates.problem import check_scale
from .checks import Checks, shown
from .effects import EFFECTS, Row, effects_of, in_words
from .options import RegressOptions
from .problem import MANY_FAILURES, Regression
from .reading import design_of

_FEWEST_FOR_A_SHAPE = 1.0

MODEL = Note("regression", "All lives share one shape, and ln scale = b0 + Σ b·x, where {slopes:cases}.")
OF_LEVEL = phrase("{name} is for {column} {level}")
OF_FORM = {
    "number": phrase("{name} is for {column}, read as a number"),
    "log": phrase("{name} is for the logarithm of {column}"),
    "arrhenius": phrase("{name} is the energy in eV, for 1/kT with {column} read in {degrees}"),
}
TESTS = Note(
    "regression-tests",
    "Each p-value is that of a likelihood ratio, and is two-sided. It allows for few failures by the exact binomial "
    "and by Student's t, or for a whole category by Bartlett's correction and Fisher's F.",
)
NORMAL = Note("regression-normal", "With so many failures, the log-likelihood is taken as quadratic about its maximum.")
CONDENSED = Note(
    "regression-condensed", "The estimates are from every life. The bounds and tests pool lives of nearly one age."
)
UNCHECKED = Note("regression-unchecked", "The data do not allow these checks: {checks:cases}.")
CHECKED = Note("regression-checked", "The checks of fit give these p-values: {checks:cases}.")
CHECK_NAMES = {
    "one_shape": phrase("one shape across {columns}"),
    "straight_line": phrase("a straight line in {columns}"),
    "no_interaction": phrase("no interaction of {columns}"),
}
NO_FAILURE = Note(
    "level-without-failure",
    "No unit failed with {column} {levels:or}. The life there has no estimate and no upper bound, so a ratio with it "
    "has at most one bound.",
    severity="limits",
)
NO_ESTIMATE = Note(
    "level-without-failure",
    "The likelihood has no maximum in {terms}: the failures, or the survivors, all lie to one side. So there is no "
    "estimate, and at most one bound.",
    severity="limits",
)
UNCALIBRATED = Note(
    "effects-not-calibrated",
    "The {bounds} bounds of a ratio may claim too much with few failures. Leave out --bounds for ones that hold their "
    "level, as the p-values do.",
    severity="limits",
)
HELD_THERE = Note(
    "held-under-conditions",
    "--fix holds {name} for {conditions:cases}. Elsewhere it grows and shrinks with the scale, so the ratios depend on "
    "the conditions of --for.",
    severity="limits",
)
STATED = Note("conditions", "This is for {conditions:cases}.")
_CONDITION = Note("", "{column} = {value}")


def regress(context: Context, options: RegressOptions) -> Study:
    _check_law(context)
    design = design_of(context, options)
    if not options.for_:
        context.ignore(*Shared.INDICATORS, "no_check")
    settings = context.settings if options.for_ else context.settings.replace(no_check=True)
    fit = context.fit(design, settings, kind=Regression)
    problem = fit.problem
    assert isinstance(problem, Regression)
    assert problem.maximum is not None
    _check_freedom(problem)

    checks = Checks(problem, fit.settings.unit)
    context.log.warn(*checks.warnings)
    context.log.step(MODEL(slopes=list(_slopes_in_words(design))))
    for each in problem.model.parameters:
        if each.scales_time and (fit.settings.fix or {}).get(each.name):
            context.log.warn(HELD_THERE(name=each.name, conditions=_conditions(design)))
    life, tables, values, bounded = (_under_conditions if options.for_ else _effects_alone)(context, fit, problem)
    effects, terms = effects_of(problem, bounded)
    context.log.steps += [
        TESTS,
        *[NORMAL] * problem.is_normal,
        *[CONDENSED] * (problem.rough is not problem),
        *_checks_in_words(checks),
    ]
    context.log.warn(*_without_estimates(effects, terms))
    if not context.plugin("bounds", values["bounds"]).holds_level and problem.counted.fewest < MANY_FAILURES:
        context.log.warn(UNCALIBRATED(bounds=values["bounds"]))

    values |= {
        "log_likelihood": problem.maximum.value,
        "effects": effects,
        "terms": terms,
        "checks": checks.rows(),
        "conditions": {each.term.column: each.said(each.stated) for each in design.covariates},
        "curves": curves(problem, problem.maximum.point, stated=bool(options.for_)),
    }
    return context.result([*life, *in_words(effects, terms, fit.settings.confidence)], [EFFECTS, *tables], **values)


Parts = tuple[list[Note], list[dict[str, Any]], dict[str, Any], Mapping[str, Interval]]
"""The sentences, tables and figures that tell of the law, and the bounds of every parameter."""


def _effects_alone(context: Context, fit: Fit, problem: Regression) -> Parts:
    bounded, settings = fit.bound([]), fit.settings
    for step in bounded.steps:
        context.log.step(step)
    context.log.warn(*bounded.warnings)
    parameters = _of_the_law(bounded.figures.parameters, problem)
    values = {
        "model": problem.model.key,
        "bounds": bounded.figures.bounds,
        "parameters": {name: each.to_dict() for name, each in parameters.items()},
        "indicators": [],
        "verdict": None,
        **{name: getattr(settings, name) for name in ("confidence", "seed", "unit")},
        **dict(zip(("units", "failures"), problem.counts, strict=True)),
    }
    return [], [], values, bounded.figures.parameters


def _under_conditions(context: Context, fit: Fit, problem: Regression) -> Parts:
    context.log.warn(*beyond_the_data(problem))
    whole = fit.assessment
    result: Assessment = replace(whole, parameters=_of_the_law(whole.parameters, problem))
    if check := whole.cross_check:
        result = replace(result, cross_check=replace(check, parameters=_of_the_law(check.parameters, problem)))
    if problem.ridge is not None:
        # That step would give the point which stands for the top of the ridge as an estimate.
        result = replace(result, steps=[each for each in result.steps if each.code != "mle"])
    conditions = _conditions(problem.data)
    summary = context.summary(result, phrase("For {conditions:cases}", conditions=conditions))
    return [*summary.answer, STATED(conditions=conditions)], [summary.listing], summary.values, whole.parameters


def _conditions(design: Design) -> list[Note]:
    return [_CONDITION(column=each.term.column, value=each.said(each.stated)) for each in design.covariates]


def _of_the_law(parameters: Mapping[str, Interval], problem: Regression) -> dict[str, Interval]:
    """Without the slopes. The shape has its estimate even where the scale has none."""
    assert problem.values_at_maximum is not None
    found = {each.name: parameters[each.name] for each in problem.model.parameters}
    for index in problem.free_shapes:
        name = problem.parameters[index].name
        found[name] = replace(found[name], estimate=problem.values_at_maximum[index])
    return found


def _check_law(context: Context) -> None:
    law = context.law()
    check_scale(law)
    shapes = [each.name for each in law.parameters if each.closed or not each.scales_time]
    for name in (each for each in context.settings.fix or {} if each not in shapes):
        raise InputError(
            "Here --fix can hold only a shape or a threshold of the law {key}, and {name} is neither. "
            "To hold a slope, use `dstu accelerated`.",
            key=law.key,
            name=name,
        )


def _check_freedom(problem: Regression) -> None:
    if problem.scatter.freedom < _FEWEST_FOR_A_SHAPE - 1e-9 or (problem.free_shapes and problem.failures < 2):
        raise InputError(
            "The failures, {failures}, are too few to tell both the effect of {columns} and the shape of {key}. Hold "
            "the shape with --fix {name}=VALUE, or take a law that has a ν, such as dm.",
            failures=problem.failures,
            columns=[each.term.column for each in problem.data.covariates],
            key=problem.model.key,
            name=problem.parameters[problem.free_shapes[0]].name,
        )


def _slopes_in_words(design: Design) -> Iterator[Note]:
    names = (each.name for each in design.slopes)
    for each in design.covariates:
        term = each.term
        yield from (OF_LEVEL(name=next(names), column=term.column, level=level) for level in each.levels[1:])
        if not each.levels:
            yield OF_FORM[term.form](name=next(names), column=term.column, degrees=term.degrees and term.symbol)


def _checks_in_words(checks: Checks) -> Iterator[Note]:
    named = [(CHECK_NAMES[each.check](columns=each.columns), each.p_value) for each in checks.made]
    with_value = Note("", "{name}: {p_value:rough2}")
    if made := [with_value(name=name, p_value=shown(p)) for name, p in named if p is not None]:
        yield CHECKED(checks=made)
    if unmade := [name for name, p_value in named if p_value is None]:
        yield UNCHECKED(checks=unmade)


def _without_estimates(effects: Sequence[Row], terms: Sequence[Row]) -> Iterator[Note]:
    explained = set()
    for term in terms:
        if empty := [each["level"] for each in term["levels"] if not each["failures"]]:
            explained |= {(term["column"], level) for level in empty}
            yield NO_FAILURE(column=term["column"], levels=empty)
    others = [
        row["term"]
        for row in effects
        if row["estimate"] is None and explained.isdisjoint((row["column"], row[key]) for key in ("level", "against"))
    ]
    if others:
        yield NO_ESTIMATE(terms=others)
