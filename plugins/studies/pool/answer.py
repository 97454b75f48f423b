"""Whether the plants may be taken together, the shape that they share, and each one's own figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dstu.plugin import Context, Estimand, Indicator, Interval, Log, Note, Settings, Side, Study, listing, phrase

from .._pooling.checks import check
from .._pooling.fit import PooledFit
from .._pooling.reading import fit_plants
from .._pooling.wording import doubt_beyond, shape_said
from .entry import entry_of
from .options import PoolOptions

DIFFER = Note(
    "plants-differ", "The {count} plants differ by more than chance (p = {p_value:rough2}), so do not take them as one."
)
ALIKE = Note(
    "plants-alike",
    "The {count} plants differ no more than chance allows (p = {p_value:rough2}). That does not prove them alike, so "
    "each keeps its own bounds.",
)
UNTESTED = Note("plants-untested", "These failures cannot tell whether the {count} plants differ.")
WEAKEST = Note(
    "pooled-life",
    "With {confidence:percent} confidence, {label} is at least {bound} at {name}, whose bound is the lowest.",
)
TESTED = Note(
    "one-scale-test",
    "The test of one scale sets the gain in likelihood from a scale for each plant against {tables} tables, simulated "
    "from the best fit to all the lives together (seed {seed:d}).",
)


def pool(context: Context, options: PoolOptions) -> Study:
    fit, names = fit_plants(context, options.by)
    settings, log = context.settings, context.log
    said, tested = _one_scale(fit, log)
    shape_p_value = check(fit, names, log, are_alike=said.code == ALIKE.code)
    asked, lead = _asked(settings)
    indicators = list(zip(*(_indicators(fit, each) for each in asked), strict=True))
    groups = [
        {"group": name, **counts, "parameters": own, "indicators": [each.to_dict() for each in figures]}
        | Interval.to_dict(figures[lead])
        for name, counts, own, figures in zip(names, _counts(fit), _parameters(fit), indicators, strict=True)
    ]
    # A lower bound with no figure is infinite where too few units can ever fail.
    lowers = np.nan_to_num(fit.limit(asked[lead], Side.LOWER), posinf=np.inf)
    weakest = int(np.argmin(lowers))
    first = indicators[weakest][lead]
    doubt_beyond(fit, [_age_reached(each) for own in indicators for each in own], log)
    bound = {"label": first.name_in_words, "bound": first.said(first.lower or 0, "down"), "name": names[weakest]}
    answer = [said, *shape_said(fit)]
    answer += [WEAKEST(confidence=settings.confidence, **bound)] if np.isfinite(lowers[weakest]) else []
    entry = entry_of(fit, names, options.new_entry, log) if options.new_entry else None
    return context.result(
        answer,
        [_layout(options.by, first)],
        model=fit.sharing.model.key,
        unit=settings.unit,
        confidence=settings.confidence,
        by=options.by,
        failures=fit.plants.lives.failures,
        shape=fit.shape_figures,
        log_likelihood=fit.log_likelihood,
        **tested,
        shape_p_value=shape_p_value,
        lead_index=lead,
        groups=groups,
        catalogue_entry=entry,
    )


def _one_scale(fit: PooledFit, log: Log) -> tuple[Note, dict[str, float | None]]:
    together, count, seed = fit.together, fit.plants.size, fit.sharing.settings.seed
    if (point := together.best_point) is None:
        return UNTESTED(count=count), {"p_value": None, "ratio_statistic": None}
    found = fit.plants.one_scale(point, seed)
    log.step(TESTED(tables=found.tables, seed=seed))
    apart, one = fit.log_likelihood, together.maximum
    # A shape that is learnt within a range is held in the fit to all together, so the two do not compare.
    is_kept = fit.shape is not None and fit.is_learnt and not fit.shape.is_free
    ratio = None if apart is None or one is None or is_kept else max(2 * (apart - one.value), 0)
    said = (DIFFER if found.is_rejected else ALIKE)(count=count, p_value=found.p_value)
    return said, {"p_value": found.p_value, "ratio_statistic": ratio}


def _asked(settings: Settings) -> tuple[list[Estimand], int]:
    """As in an assessment: the mean, a γ-percent life and all that was asked for, the first of which leads."""
    asked = [getattr(Estimand, each.pop("name"))(**each) for each in settings.asked()]
    usual = [Estimand.mean_life(), *[Estimand.gamma_life(settings.gamma[0])] * ("gamma" not in settings.given)]
    return [*usual, *asked], len(usual) - (not asked)


def _indicators(fit: PooledFit, estimand: Estimand) -> list[Indicator]:
    figures = np.array([fit.estimate(estimand), fit.limit(estimand, Side.LOWER), fit.limit(estimand, Side.UPPER)])
    about = {"name": estimand.name, "arguments": estimand.arguments, "unit": fit.sharing.settings.unit}
    return [Indicator(*map(_number, own), **about) for own in figures.T]  # type: ignore[arg-type]


def _age_reached(indicator: Indicator) -> float:
    if indicator.is_probability:
        return indicator.arguments["time"] + indicator.arguments.get("duration", 0)
    return (indicator.lower or 0) if indicator.name == "gamma_life" else 0


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _counts(fit: PooledFit) -> list[dict[str, int]]:
    units = np.bincount(fit.plants.owner, fit.plants.lives.count)
    return [{"units": round(n), "failures": round(r)} for n, r in zip(units, fit.plants.failures, strict=True)]


def _parameters(fit: PooledFit) -> list[dict[str, Any]]:
    sharing = fit.sharing
    shared = {name: Interval(prior.value, prior.low, prior.high) for name, prior in sharing.priors.items()}
    shared |= {sharing.name: fit.shape.stated} if fit.shape and sharing.name else {}

    def of_plant(scale: Sequence[float]) -> dict[str, Any]:
        return {
            each.name: (Interval(*map(_number, scale)) if place == sharing.scale else shared[each.name]).to_dict()
            for place, each in enumerate(sharing.model.parameters)
        }

    return list(map(of_plant, zip(*fit.scales(), strict=True)))


def _layout(by: str, lead: Indicator) -> dict[str, Any]:
    styles = ("chance", "lower-chance", "upper-chance") if lead.is_probability else ("rough", "lower", "upper")
    return listing(
        "groups",
        phrase("Each plant's {heading}", heading=lead.heading),
        group=(phrase("{column}", column=by), ""),
        units=(phrase("lives"), ""),
        failures=(phrase("failures"), ""),
        estimate=(phrase("estimate"), styles[0]),
        lower=(phrase("lower"), styles[1]),
        upper=(phrase("upper"), styles[2]),
    )
