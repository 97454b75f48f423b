"""Fits each law, tests it, and ranks them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from dstu.plugin import (
    FEW_FAILURES,
    Assessment,
    Context,
    Fit,
    Indicator,
    InputError,
    Lives,
    Log,
    Model,
    Note,
    PluginError,
    Settings,
    Study,
    judge_fit,
    listing,
    lives_to_test,
    phrase,
)

from .._by import about, first_column, in_turn, labelled, parts
from .options import CompareOptions

CLOSE = 2.0
"""Laws within this much of the best AICc fit about as well."""
PLAUSIBLE = 7.0
REJECTED_BELOW = 0.05
MOST_PARAMETERS = 2
_MOST_IN_WORDS = 3

TOO_FEW = Note("cannot-choose", "With so few failures ({failures}), the data cannot choose between laws.")
TIED = Note("cannot-choose", "The data cannot choose between {models}: their AICc differ by less than 2.")
FAVOURED = Note("favoured", "The data favour {model}.")
NONE_FITS = Note("poor-fit", "Even the best of these laws, {model}, fits badly (p = {p:.2g}).", severity="blocks")
SPREAD = Note("dependence", "Under the laws that the data allow, the lower bound of {label} runs from {low} to {high}.")
RANKING = Note(
    "aicc",
    "AICc = −2·log L + 2k + 2k(k + 1)/(n − k − 1), for k estimated parameters and n = {units} lives. Less is better.",
)
RANKING_EACH = Note(
    "aicc", "AICc = −2·log L + 2k + 2k(k + 1)/(n − k − 1), for k estimated parameters and n lives. Less is better."
)
TESTING = Note(
    "fit-test",
    "Each p-value is the share of tables, simulated from the fitted law and fitted anew, that fit worse than the data "
    "(seed {seed:d}). The bounds are those of the likelihood, one-sided at {confidence:percent}.",
)
SAMPLED = Note("fit-test-sampled", "The tests of fit use {tested} lives, drawn at random from the {rows}.")
UNRANKED = Note(
    "no-finite-mle",
    "The likelihood of {models} has no maximum, so there is no AICc. Any figure shown for it rests on the prior ν.",
    severity="limits",
)
OF_LAW = Note("", "{model}: {said}")
_EXPLAIN_A_ROW = ("no-finite-life", "threshold-at-first-failure")
"""The warnings of one law without which its row of the table would mislead."""

LEFT_OUT = Note("part-left-out", "{group} is left out. {cause}", severity="limits")
OVERALL = Note("overall", "Summed over {count} values of {by}, each with parameters of its own: {note}")
NOT_SUMMED = Note("overall", "That leaves out the values for which some law has no AICc ({count}).")
NO_OVERALL = Note("cannot-choose", "The values of {by} have too few failures to rank all these laws.")
_TOGETHER = listing(
    "together",
    phrase("Laws by the sum of their AICc"),
    model=(phrase("law"), ""),
    aicc=(phrase("AICc"), ".2f"),
    weight=(phrase("weight"), ".2f"),
)


class Ranking(NamedTuple):
    """The laws of one part, best first."""

    rows: list[dict[str, Any]]
    answer: list[Note]
    best: Assessment


def compare(context: Context, options: CompareOptions) -> Study:
    lives_of, log = parts(context, options.by), context.log
    simple = (law.key for law in context.installed("model") if len(law.parameters) <= MOST_PARAMETERS)
    laws: list[Model] = [context.plugin("model", key) for key in options.model or simple]
    if stray := sorted({*(context.settings.fix or ())} - {each.name for law in laws for each in law.parameters}):
        raise InputError("--fix {stray}: none of these laws has that parameter.", stray=stray[0])
    rankings = dict(_rankings(context, laws, lives_of))
    best = next(iter(rankings.values())).best
    log.step(RANKING(units=lives_of[None].units) if options.by is None else RANKING_EACH)
    log.step(TESTING(seed=best.seed, confidence=best.confidence))
    answer = in_turn({group: own.answer for group, own in rankings.items()})
    values = {
        "laws": [row for group, own in rankings.items() for row in labelled(group, own.rows)],
        "units": sum(lives.units for lives in lives_of.values()),
        "failures": sum(lives.failures for lives in lives_of.values()),
    }
    layout = [_layout(best.lead, options.by)]
    if options.by is not None:
        ranked = [group for group, own in rankings.items() if all(row["aicc"] is not None for row in own.rows)]
        together = _together([rankings[group].rows for group in ranked]) if len(ranked) > 1 else []
        overall = _overall(together, sum(lives_of[group].failures for group in ranked), options.by, len(lives_of))
        answer = [*overall, *(answer if len(rankings) <= _MOST_IN_WORDS else _misfits(rankings))]
        counts = [
            {"group": group, "units": lives.units, "failures": lives.failures, "oldest": lives.oldest}
            for group, lives in lives_of.items()
            if group in rankings
        ]
        values |= {"by": options.by, "groups": counts, "together": together}
        layout.append(_TOGETHER)
    return context.result(answer, layout, **values)


def _rankings(
    context: Context, laws: list[Model], lives_of: dict[str | None, Lives]
) -> Iterator[tuple[str | None, Ranking]]:
    """A part that no law can be fitted to stops no other."""
    of_data, errors = list(context.log.warnings), []
    for group, lives in lives_of.items():
        log = Log()
        try:
            ranking = _ranked(context, laws, lives, log)
        except InputError as error:
            errors.append(error)
            context.log.warn(LEFT_OUT(group=group, cause=error.note))
            continue
        for row in ranking.rows:
            said = [*ranking.answer, *of_data]
            row["warnings"] += [note.to_dict() for note in said if note.template != FAVOURED.template]
        context.log.warn(*(about(group, note) for note in log.warnings))
        yield group, ranking
    if len(errors) == len(lives_of):
        raise errors[0]


def _ranked(context: Context, laws: list[Model], lives: Lives, log: Log) -> Ranking:
    tested = lives_to_test(lives)
    fits = [_fit(context, law, lives, tested) for law in laws]
    fits.sort(key=lambda fit: math.inf if fit[0]["aicc"] is None else fit[0]["aicc"])
    rows, results = [row for row, _ in fits], [result for _, result in fits if result]
    if not results:
        raise InputError("No law could be fitted. {error}", error=rows[0]["error"])
    _weigh(rows)
    if tested is not lives:
        log.warn(SAMPLED(tested=tested.units, rows=lives.units))
    if lives.failures and (unranked := [row["model"] for row in rows if row["log_likelihood"] is None]):
        log.warn(UNRANKED(models=unranked))
    for result in results:
        log.warn(*(_of_law(result.model, note) for note in result.warnings if note.code in _EXPLAIN_A_ROW))
    return Ranking(rows, list(_conclusions(rows, lives.failures, results[0].lead)), results[0])


def _of_law(model: str, note: Note) -> Note:
    return replace(OF_LAW(model=model, said=note), code=note.code, severity=note.severity)


def _together(rankings: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Each law's AICc, summed over these parts. Each part keeps its own parameters."""
    sums: dict[str, float] = defaultdict(float)
    for row in chain.from_iterable(rankings):
        sums[row["model"]] += row["aicc"]
    rows = [{"model": key, "aicc": sums[key], "groups": len(rankings)} for key in sorted(sums, key=sums.__getitem__)]
    _weigh(rows)
    return rows


def _overall(together: list[dict[str, Any]], failures: int, by: str, values: int) -> list[Note]:
    if not together or failures <= FEW_FAILURES:
        return [NO_OVERALL(by=by)] if values > 1 else []
    close = [row["model"] for row in together if row["delta_aicc"] < CLOSE]
    said = TIED(models=close) if len(close) > 1 else FAVOURED(model=close[0])
    summed = together[0]["groups"]
    left_out = [NOT_SUMMED(count=values - summed)] if summed < values else []
    return [said.within(OVERALL, count=summed, by=by), *left_out]


def _misfits(rankings: dict[str | None, Ranking]) -> list[Note]:
    return [about(group, note) for group, own in rankings.items() for note in own.answer if note.code == NONE_FITS.code]


def _for_law(settings: Settings, law: Model, failures: int) -> Settings:
    """The settings that bear on this law, with whatever the data can tell left free."""
    names = {each.name for each in law.parameters}
    fix = {name: value for name, value in (settings.fix or {}).items() if name in names} or None
    own = settings.replace(model=law.key, fix=fix, no_check=True)
    if not any(each.takes_prior and each.name not in (fix or ()) for each in law.parameters):
        return own.replace(equipment=None, process=None, nu=None, nu_range=None)
    return own.replace(free_nu=bool(failures) and settings.nu is None)


def _fit(context: Context, law: Model, lives: Lives, tested: Lives) -> tuple[dict[str, Any], Assessment | None]:
    row: dict[str, Any] = dict.fromkeys(("model", "log_likelihood", "aicc", "delta_aicc", "weight", "free_parameters"))
    row |= {
        "model": law.key,
        "statistic": None,
        "p_value": None,
        "simulations": 0,
        "parameters": {},
        "indicators": [],
        "estimate": None,
    }
    row |= {"lower": None, "error": None, "warnings": []}
    try:
        fit = Fit(lives, _for_law(context.settings, law, lives.failures), by_likelihood=True)
        result, problem = fit.assessment, fit.posed
        if problem.maximum is not None:
            free, top = len(problem.free), problem.maximum.value
            spare = lives.units - free - 1
            aicc = -2 * top + 2 * free + 2 * free * (free + 1) / spare if spare > 0 else None
            if tested is not lives:
                problem = replace(problem, data=tested, plan=context.plan_of(tested, named=False))
            row |= {"log_likelihood": top, "aicc": aicc, "free_parameters": free}
            row |= judge_fit(problem, result.seed, REJECTED_BELOW)._asdict()
    except (InputError, PluginError) as error:
        return row | {"error": error.note.worded}, None
    figures = result.to_dict()
    row |= {name: figures[name] for name in ("parameters", "indicators", "warnings")}
    return row | {"estimate": result.lead.estimate if lives.failures else None, "lower": result.lead.lower}, result


def _weigh(rows: list[dict[str, Any]]) -> None:
    ranked = [row for row in rows if row["aicc"] is not None]
    for row in ranked:
        row["delta_aicc"] = row["aicc"] - ranked[0]["aicc"]
    total = sum(math.exp(-row["delta_aicc"] / 2) for row in ranked)
    for row in ranked:
        row["weight"] = math.exp(-row["delta_aicc"] / 2) / total


def _conclusions(rows: list[dict[str, Any]], failures: int, lead: Indicator) -> Iterator[Note]:
    best, few = rows[0], failures <= FEW_FAILURES or rows[0]["aicc"] is None
    close = [row["model"] for row in rows if row["aicc"] is not None and row["delta_aicc"] < CLOSE]
    if few:
        yield TOO_FEW(failures=failures)
    else:
        yield TIED(models=close) if len(close) > 1 else FAVOURED(model=best["model"])
    if best["p_value"] is not None and best["p_value"] < REJECTED_BELOW:
        yield NONE_FITS(model=best["model"], p=best["p_value"])
    allowed = rows if few else [row for row in rows if row["aicc"] is not None and row["delta_aicc"] < PLAUSIBLE]
    lowers = [row["lower"] for row in allowed if row["lower"] is not None]
    if len(lowers) > 1:
        yield SPREAD(label=lead.name_in_words, low=lead.said(min(lowers), "down"), high=lead.said(max(lowers), "down"))


def _layout(lead: Indicator, by: str | None) -> dict[str, Any]:
    return listing(
        "laws",
        phrase("Laws by AICc, with their {label}", label=lead.heading),
        **first_column(by),
        model=(phrase("law"), ""),
        log_likelihood=(phrase("log L"), ".2f"),
        aicc=(phrase("AICc"), ".2f"),
        weight=(phrase("weight"), ".2f"),
        p_value=(phrase("p of fit"), ".3f"),
        estimate=(phrase("estimate"), "chance" if lead.is_probability else "rough"),
        lower=(phrase("lower"), "lower-chance" if lead.is_probability else "lower"),
    )
