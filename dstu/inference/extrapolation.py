"""Warns of an answer that rests on the law's shape where no data bear it out, and sets another law beside it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dstu.core.model import Model
from dstu.core.protocols import Estimate, Request, Side
from dstu.inference.estimands import Estimand
from dstu.inference.limits import limits_by
from dstu.inference.resolving import build_problem
from dstu.inference.selection import choose_bounds
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.options.settings import Settings
from dstu.results.assessment import Assessment
from dstu.results.figures import Figures, Indicator
from dstu.runtime.registry import registry

WELL_PAST = 1.5
_SHARES = np.append(np.geomspace(1e-5, 0.999, 127), 1)

PAST_PEAK = phrase(
    "{label} reaches the age of {age} {unit}, past the peak of the {model} hazard near {peak:rough} {unit}. "
    "From there on the law makes an older unit look better, which worn plant is not."
)
PAST_DATA = phrase(
    "{label} reaches the age of {age:rough} {unit}, and no unit was seen beyond {oldest} {unit}. "
    "The figure rests on the shape of the law {model}, not on the data."
)
PAST_EVERY_LAW = Note(
    "extrapolation",
    "{label} reaches the age of {age:rough} {unit}, and no unit was seen beyond {oldest} {unit}. "
    "The figure rests on the shapes of the usual laws, not on the data.",
    severity="limits",
)
BOTH = phrase("For {asked}, the law {other} gives {estimate}, with a {bounds} lower bound of {lower}: {options}.")
BOUND = phrase("For {asked}, the law {other} gives a {bounds} lower bound of {lower}: {options}.")
NO_FIGURE = phrase("The law {other} keeps ageing, but gave no figure to set beside it: {cause}")
_MODEL, _FIX = Note("", "--model {key}"), Note("", "--fix {name}={value}")
EXTRAPOLATION = Note("extrapolation", "{sentences:sentences}", severity="limits")


def extrapolation(
    estimate: Estimate, asked: Sequence[Estimand], shown: Sequence[Figures], settings: Settings
) -> Note | None:
    """One warning, for the indicator that reaches furthest."""
    problem, theta = estimate.problem, (estimate.values or [])[: len(estimate.problem.model.parameters)]
    if (oldest := problem.oldest) is None:
        return None
    for age, index in sorted(_ages(shown), reverse=True):
        indicator = shown[0].indicators[index]
        peak = _peak(problem.model, theta, age) if theta and indicator.is_probability else None
        if peak is None and age <= WELL_PAST * oldest:
            continue
        about = {"age": age, "peak": peak, "oldest": oldest, "model": problem.model.key, "unit": indicator.unit}
        sentences = [(PAST_PEAK if peak else PAST_DATA)(label=_what_reaches(indicator), **about)]
        if beside := _beside(estimate, asked[index], indicator, settings):
            sentences.append(beside)
            about |= {key: value for key, value in beside.values.items() if not isinstance(value, dict)}
        return EXTRAPOLATION(sentences=sentences, **about)
    return None


def under_every_law(result: Assessment) -> Assessment:
    """Bounds that span laws still rest on them beyond the ages seen. Where those decide, the warning is of them."""
    if not (result.any_law and result.any_law_decides and result.oldest) or result.assumes_no_law:
        return result
    warnings = [each for each in result.warnings if each.code != EXTRAPOLATION.code]
    age, index = max(_ages([result.any_law]), default=(0, 0))
    if age > WELL_PAST * result.oldest:
        label = _what_reaches(result.indicators[index])
        warnings.append(PAST_EVERY_LAW(label=label, age=age, oldest=result.oldest, unit=result.unit))
    return replace(result, warnings=warnings)


def _what_reaches(indicator: Indicator) -> Note:
    name = indicator.name_in_words
    return name if indicator.is_probability else phrase("The lower bound of the {label}", label=name)


def _ages(shown: Sequence[Figures]) -> Iterator[tuple[float, int]]:
    for index, indicator in enumerate(shown[0].indicators):
        if "time" in indicator.arguments:
            yield indicator.arguments["time"] + indicator.arguments.get("duration", 0), index
        elif "gamma" in indicator.arguments:
            yield max(each.indicators[index].lower or 0 for each in shown), index


def _peak(model: Model, theta: Sequence[float], age: float) -> float | None:
    """The age at which the hazard peaked, if it rose and has fallen again by `age`."""
    ages = age * _SHARES
    hazards = np.nan_to_num(model.hazard(ages, *theta))
    top = int(np.argmax(hazards))
    if not hazards[top] > max(hazards[0], hazards[-1]) * (1 + 1e-7):
        return None
    ages = np.linspace(ages[top - 1], ages[top + 1], 256)
    return float(ages[np.argmax(model.hazard(ages, *theta))])


def _beside(estimate: Estimate, estimand: Estimand, indicator: Indicator, settings: Settings) -> Note | None:
    """The same indicator under the law's alternative."""
    key = estimate.problem.model.alternative
    if key is None:
        return None
    plain = Settings(model=key, confidence=settings.confidence, plan=settings.plan, unit=settings.unit)
    data, kind = estimate.problem.data, type(estimate.problem)
    try:
        problem, fix = build_problem(data, plain, Log(), kind)[0], {}
        if len(estimate.problem.free) < len(estimate.problem.parameters) or problem.maximum is None:
            fix = _like_shape(estimate, registry().model(key))
            problem = build_problem(data, plain.replace(fix=fix), Log(), kind)[0]
        if problem.maximum is None and (problem.sample_size or len(problem.free) > 1):
            raise InputError("its likelihood has no maximum.")
        values = problem.values_at_maximum if problem.has_estimate else None
        method, quantity = choose_bounds(problem, None), estimand.quantity(problem, settings.series or 1)
        request = Request(Estimate(values, problem), settings.seed, Log())
        lower = float(quantity.natural(limits_by(method, request, [quantity], Side.LOWER)[0]))
    except InputError as error:
        return NO_FIGURE(other=key, cause=error.note)
    middle = None if values is None else float(quantity.natural(quantity.working(problem.point(values))))
    name = indicator.name_in_words
    return (BOUND if middle is None else BOTH)(
        other=key,
        asked=name if indicator.is_probability else phrase("the {label}", label=name),
        bounds=method.key,
        other_estimate=middle,
        other_lower=lower,
        estimate=indicator.said(middle),
        lower=indicator.said(lower, "down"),
        options=options_for(key, {name: f"{value:g}" for name, value in fix.items()}),
    )


def options_for(model: str, held: Mapping[str, str]) -> Note:
    """What a user gives to get a law with some of its parameters held."""
    fixes = (_FIX(name=name, value=value) for name, value in held.items())
    return Note("", "{each:sentences}")(each=[_MODEL(key=model), *fixes])


def _like_shape(estimate: Estimate, other: Model) -> dict[str, float]:
    """Where the data cannot tell the other law's shape, the one that has about the same ν, if that was held.

    A ν that these data gave must not come back as a shape that is known.
    """
    problem = estimate.problem
    pairs = zip(problem.parameters, estimate.values or (), strict=False)
    nus = [value for each, value in pairs if each.takes_prior and not problem.is_free(each.name)]
    if not nus:
        return {}
    guessed = zip(other.parameters, other.guess(1.0, nus[0]), strict=True)
    return {each.name: float(f"{value:.2g}") for each, value in guessed if not each.scales_time}
